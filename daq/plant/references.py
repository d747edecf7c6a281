"""Checks that the tables of a plant file agree with one another."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError

from daq.common.errors import suggest
from daq.plant.computed import computed_in_order
from daq.plant.model import Plant, heat_channels
from daq.plant.section import Section

Problem = tuple[tuple[str, ...], str]

_MAX_CYCLE_SHOWN = 10
_TEMPERATURE = ("temperature",)
_IRRADIANCE = ("irradiance",)
# A key means the same in whichever table it stands.
_CHANNEL_KEYS = {
    **dict.fromkeys(("cold", "hot", "top", "middle", "bottom", "tank", "air"), _TEMPERATURE),
    **dict.fromkeys(("air_temperature", "collector_outlet", "generator_outlet"), _TEMPERATURE),
    **dict.fromkeys(("irradiance", "beam", "diffuse"), _IRRADIANCE),
    **dict.fromkeys(("global_horizontal", "diffuse_horizontal"), _IRRADIANCE),
    **dict.fromkeys(("cold_junction", "room"), _TEMPERATURE),
    "flow": ("volume_flow", "volume"),
    "power": ("power", "energy"),
    "pump": ("state",),
    "pump_speed": ("number",),
    "row_outlets": _TEMPERATURE,
    "shaded": ("state",),
    "wind_speed": ("speed",),
    "wind_direction": ("direction",),
    "humidity": ("humidity",),
    "pressure": ("pressure",),
    "rain": ("rain",),
    "angle": ("number",),
    "azimuth": ("direction",),
}


def find_problems(plant: Plant) -> list[Problem]:
    problems = [
        problem
        for place, key, name in _named_values(plant, ())
        for problem in _reference_problems(plant, (*place, key), name)
    ]
    problems += _formula_problems(plant)
    # The other checks follow references, so they need sound ones.
    return problems or [*_device_problems(plant), *_channel_problems(plant), *_row_problems(plant)]


def problems_across_eras(plant: Plant) -> Iterator[Problem]:
    """A name must stand for one series of records throughout."""
    last, versions = plant.all_channels, plant.versions
    for name, channel in last.items():
        quantities = {v.channels[name].quantity for v in versions if name in v.channels}
        if len(quantities) > 1:
            remedy = f"retire it, and add a channel of {channel.quantity} with a new name"
            yield ("channels", name, "quantity"), f"cannot change by date; {remedy}"
    for group, parts in (("channels", last), ("loops", plant.all_loops)):
        taken = set(parts)
        for name, part in parts.items():
            for old in part.formerly:
                if old in taken:
                    cause = f"'{old}' is also the name, or former name, of another part"
                    remedy = (
                        "To rename a part, write the new name throughout the file, without a date"
                    )
                    yield (
                        (group, name, "formerly"),
                        f"{cause}. A name cannot be used again. {remedy}",
                    )
                taken.add(old)


def _named_values(
    section: Section, place: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    for key, value in section:
        if isinstance(value, str):
            yield place, key, value
        elif isinstance(value, list) and key in _CHANNEL_KEYS:
            yield from ((place, key, name) for name in value)
        elif isinstance(value, Section):
            yield from _named_values(value, (*place, key))
        elif isinstance(value, dict):
            for name, entry in value.items():
                if isinstance(entry, Section):
                    yield from _named_values(entry, (*place, key, name))


def _reference_problems(plant: Plant, place: tuple[str, ...], name: str) -> Iterator[Problem]:
    key = place[-1]
    targets: Mapping[str, object]
    if key in _CHANNEL_KEYS:
        noun, targets = "channel", plant.channels
    elif key.endswith("loop") or key in ("primary", "secondary"):
        noun, targets = "loop", plant.loops
    elif key == "twin":
        yield from _twin_problems(plant, place, name)
        return
    elif key == "channel":
        noun, targets = "recorded channel", plant.recorded_channels
    elif key in ("bus", "device"):
        noun, targets = key, plant.buses if key == "bus" else plant.devices
    else:
        return
    if name not in targets:
        yield place, f"there is no {noun} '{name}'. {suggest(name, targets)}"
    elif noun == "channel" and (found := plant.channels[name].quantity) not in _CHANNEL_KEYS[key]:
        wanted = " or ".join(_CHANNEL_KEYS[key])
        yield place, f"'{name}' measures {found}; name a channel of {wanted}"


def _formula_problems(plant: Plant) -> Iterator[Problem]:
    for name, channel in plant.channels.items():
        for unknown in (each for each in channel.inputs if each not in plant.channels):
            hint = suggest(unknown, plant.channels)
            yield ("channels", name, "formula"), f"there is no channel '{unknown}'. {hint}"
    try:
        computed_in_order(plant.channels)
    except CycleError as error:
        cycle = error.args[1][::-1]
        cause = f"is part of a cycle: {' needs '.join(cycle[:_MAX_CYCLE_SHOWN])}"
        yield ("channels", cycle[0], "formula"), f"{cause}; compute one of them from other channels"


def _twin_problems(plant: Plant, place: tuple[str, ...], name: str) -> Iterator[Problem]:
    quantity = plant.channels[place[-2]].quantity
    alike = [
        n for n, each in plant.channels.items() if each.quantity == quantity and n != place[-2]
    ]
    if quantity not in (*_TEMPERATURE, *_IRRADIANCE):
        yield place, "only temperatures and irradiances are compared with a twin. Remove this key"
    elif name not in alike:
        yield place, f"there is no other channel '{name}' of {quantity}. {suggest(name, alike)}"


def _device_problems(plant: Plant) -> Iterator[Problem]:
    acquisition = plant.acquisition
    for name, device in plant.devices.items():
        period_ms = plant.device_poll_ms(name)
        if device.poll_s and (
            not period_ms
            or period_ms % acquisition.poll_ms
            or acquisition.average_s * 1000 % period_ms
        ):
            rule = f"a multiple of {acquisition.poll_s:g} s that divides {acquisition.average_s} s"
            yield ("devices", name, "poll_s"), f"does not fit the polling grid. Choose {rule}"


def _row_problems(plant: Plant) -> Iterator[Problem]:
    seen: set[str] = set()
    for name, field in plant.fields.items():
        place = ("fields", name, "row_outlets")
        if len(field.row_outlets) == 1:
            yield (
                place,
                "rows are compared with each other. Name two or more rows, or remove this key",
            )
        elif field.row_outlets and not (field.loop and plant.loops[field.loop].cold):
            yield (
                place,
                "needs the rows' inlet temperature. Give the field a `loop` that has a `cold` "
                "sensor",
            )
        for outlet in field.row_outlets:
            if outlet in seen:
                yield place, f"'{outlet}' is named for two rows; name each row's own sensor"
            elif field.loop and outlet == plant.loops[field.loop].cold:
                yield place, f"'{outlet}' is the loop's inlet; name the sensor at the row's end"
            seen.add(outlet)


def _channel_problems(plant: Plant) -> Iterator[Problem]:
    for loop in plant.loops:
        for name in plant.channels.keys() & heat_channels(loop):
            yield ("channels", name), f"this name is taken by the heat of loop '{loop}'; rename it"
    for name, metered in plant.loops.items():
        meter = plant.channels.get(metered.power or "")
        if metered.flow_cutoff_l_s and meter and meter.quantity == "energy":
            problem = (
                "cannot take back what an energy counter has counted. Set the cut-off in the meter "
                "itself"
            )
            yield ("loops", name, "flow_cutoff_l_s"), problem
    for name, channel in plant.polled_channels.items():
        if channel.sensor and isinstance(channel.sensor.cold_junction, str):
            junction = plant.channels[channel.sensor.cold_junction]
            if not junction.device or (junction.sensor and junction.sensor.kind == "thermocouple"):
                place = ("channels", name, "sensor", "cold_junction")
                yield (
                    place,
                    "name a polled channel that is not a raw thermocouple, or give a temperature "
                    "in °C",
                )
