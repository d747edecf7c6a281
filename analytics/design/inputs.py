"""Each study's inputs. The command's options and the page's form are made from these.

Nothing heavy is imported here, so that `heliodaq --help` stays quick.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Literal, NamedTuple, Self

from daq.common.clock import parse_date
from daq.common.errors import InputError, suggest
from daq.common.translation import say

USES = {  # litres a day for one unit, after IDAE; the middle where it gives a range
    "house": (40.0, say("house, per person")),
    "flats": (30.0, say("flats, per person")),
    "hospital": (80.0, say("hospital, per bed")),
    "hotel-4": (100.0, say("4-star hotel, per bed")),
    "hotel-3": (80.0, say("3-star hotel, per bed")),
    "hotel-2": (60.0, say("2-star hotel, per bed")),
    "hostel": (50.0, say("hostel, per bed")),
    "camping": (60.0, say("camp site, per pitch")),
    "residence": (80.0, say("residence, per bed")),
    "showers": (20.0, say("showers, per use")),
    "school": (5.0, say("school, per pupil")),
    "barracks": (30.0, say("barracks, per person")),
    "factory": (20.0, say("factory, per person")),
    "office": (5.0, say("office, per person")),
    "gym": (35.0, say("gym, per user")),
    "laundry": (6.0, say("laundry, per kg")),
    "restaurant": (11.5, say("restaurant, per meal")),
    "cafe": (2.0, say("café, per lunch")),
}
_MAX_LISTED = 8
"""The most values in a list input. Each is one more run of the plant's model."""


class Spec(NamedTuple):
    """How one input is shown and read, and the range that its numbers must lie in."""

    label: str
    unit: str
    kind: Literal["number", "numbers", "date", "use", "file"]
    low: float
    high: float


def _number(default: float | None, label: str, unit: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"spec": Spec(label, unit, "number", low, high)})


def _numbers(default: tuple[float, ...], label: str, unit: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"spec": Spec(label, unit, "numbers", low, high)})


def _other(kind: Literal["date", "use", "file"], label: str) -> Any:
    return field(default=None, metadata={"spec": Spec(label, "", kind, 0, 0)})


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Where a default is None or empty, the plant file or its records decide."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {each.name: each.metadata["spec"] for each in fields(cls)}

    @classmethod
    def parsed(cls, texts: dict[str, str]) -> Self:
        """From what a user typed. A blank text leaves the default."""
        specs = cls.specs()
        given = {key: text.strip() for key, text in texts.items() if text.strip()}
        return cls(**{key: _parse(specs[key], text) for key, text in given.items()})

    def __post_init__(self) -> None:
        for key, spec in self.specs().items():
            value = getattr(self, key)
            if value is None:
                continue
            if spec.kind == "use":
                _check_use(value)
            elif spec.kind == "number":
                _check_numbers(spec, [value])
            elif spec.kind == "numbers":
                _check_numbers(spec, value)


def _check_use(name: str) -> None:
    if name not in USES:
        raise InputError(
            say("There is no use '{name}'. {hint}", name=name, hint=suggest(name, USES))
        )


def _check_numbers(spec: Spec, numbers: Sequence[float]) -> None:
    if not all(spec.low <= number <= spec.high for number in numbers):
        raise InputError(
            say(
                "{label}: give {low:g} to {high:g} {unit}.",
                label=spec.label,
                low=spec.low,
                high=spec.high,
                unit=spec.unit,
            )
        )
    if len(numbers) > _MAX_LISTED:
        raise InputError(
            say("{label}: give at most {most} values.", label=spec.label, most=_MAX_LISTED)
        )


def _parse(spec: Spec, text: str) -> Any:
    try:
        if spec.kind == "numbers":
            # In "2,5 4" and "2,5; 4" the comma is a decimal mark; in "2,5" it parts two values.
            words = re.split(r"[,;]?\s+|;", text.rstrip(",;"))
            words = words if len(words) > 1 else words[0].split(",")
            return tuple(float(word.replace(",", ".")) for word in words)
        if spec.kind == "number":
            return float(text.replace(",", "."))
    except ValueError:
        raise InputError(
            say("{label}: '{text}' is not a number.", label=spec.label, text=text)
        ) from None
    return parse_date(text) if spec.kind == "date" else text


@dataclass(frozen=True, kw_only=True)
class Sizing(Inputs):
    """Solar fraction against area, storage and tilt, and the collectors that a target needs."""

    target_percent: float = _number(60, say("Target solar fraction"), "%", 1, 100)
    collector_m2: float = _number(2.5, say("Area of one collector"), "m²", 0.1, 100)
    use: str | None = _other("use", say("Building use"))
    units: float | None = _number(None, say("Persons, beds or other units"), "", 0.1, 1e6)


@dataclass(frozen=True, kw_only=True)
class Economics(Inputs):
    """Cost, payback and CO2 against a gas boiler and against an electric heater."""

    cost_per_m2: float = _number(450, say("Cost of the plant per m²"), "", 0, 1e7)
    subsidy_percent: float = _number(0, say("Subsidy"), "%", 0, 100)
    upkeep_per_year: float = _number(0, say("Upkeep per year"), "", 0, 1e9)
    solar_kwh: float | None = _number(None, say("Solar heat per year"), "kWh", 0, 1e10)
    boiler_percent: float | None = _number(None, say("Boiler efficiency"), "%", 10, 120)
    gas_price: float | None = _number(None, say("Gas price per kWh"), "", 0, 1e4)
    electricity_price: float | None = _number(None, say("Electricity price per kWh"), "", 0, 1e4)


@dataclass(frozen=True, kw_only=True)
class Construction(Inputs):
    """A collector's losses, factors and curve from how it is built: flat plate and evacuated
    tube.

    The input of `collector_state` and `stagnation_c`, which give the equations and their source.
    All arguments are keywords with defaults. One outside its range in `specs()` raises InputError.

    Args:
        irradiance_w_m2: On the collector, at normal incidence, in W/m².
        inlet_c: The water at the inlet, in °C.
        air_c: The air, and the sky, in °C.
        wind_m_s: The wind's speed, in m/s.
        flow_l_h_m2: The water's flow, in litres an hour per m² of absorber.
        length_m, width_m: Of the box, in m.
        depth_mm: Of the box, in mm.
        covers: The number of glass covers. An evacuated tube always has one.
        gap_mm: The air gap under each cover, in mm.
        transmittance: Of one cover, for sunlight, as a fraction.
        absorptance: Of the plate, for sunlight, as a fraction.
        emittance: Of the plate, for heat radiation, as a fraction.
        insulation_mm: The insulation's thickness at the back and the edges, in mm.
        insulation_w_mk: Its conductivity, in W/(m K).
        plate_mm: The plate's thickness, in mm.
        plate_w_mk: Its conductivity, in W/(m K).
        pitch_mm: From the middle of one tube on the plate to the next, in mm.
        tube_mm: The diameter of such a tube, in mm.
        film_w_m2k: The heat transfer from its wall to the water, in W/(m² K).
        bond_w_mk: The conductance from the plate to it, per metre of tube, in W/(m K).
    """

    irradiance_w_m2: float = _number(800, say("Irradiance"), "W/m²", 50, 1400)
    inlet_c: float = _number(50, say("Inlet temperature"), "°C", -20, 150)
    air_c: float = _number(20, say("Air temperature"), "°C", -30, 50)
    wind_m_s: float = _number(3, say("Wind"), "m/s", 0, 15)
    flow_l_h_m2: float = _number(72, say("Flow"), "l/(h m²)", 5, 500)
    length_m: float = _number(2, say("Length"), "m", 0.3, 10)
    width_m: float = _number(1, say("Width"), "m", 0.3, 10)
    depth_mm: float = _number(80, say("Depth of the box"), "mm", 20, 300)
    covers: float = _number(1, say("Covers"), "", 1, 3)
    gap_mm: float = _number(25, say("Gap under a cover"), "mm", 10, 100)
    transmittance: float = _number(0.9, say("Transmittance of a cover"), "", 0.3, 0.98)
    absorptance: float = _number(0.95, say("Absorptance of the plate"), "", 0.3, 1)
    emittance: float = _number(0.1, say("Emittance of the plate"), "", 0.02, 1)
    insulation_mm: float = _number(50, say("Insulation"), "mm", 5, 300)
    insulation_w_mk: float = _number(
        0.04, say("Conductivity of the insulation"), "W/(m K)", 0.005, 0.5
    )
    plate_mm: float = _number(0.3, say("Thickness of the plate"), "mm", 0.05, 10)
    plate_w_mk: float = _number(385, say("Conductivity of the plate"), "W/(m K)", 0.1, 500)
    pitch_mm: float = _number(120, say("Pitch of the tubes"), "mm", 30, 400)
    tube_mm: float = _number(10, say("Diameter of a tube"), "mm", 3, 29)
    film_w_m2k: float = _number(300, say("Heat transfer inside a tube"), "W/(m² K)", 20, 10_000)
    bond_w_mk: float = _number(400, say("Conductance of the bond"), "W/(m K)", 0.5, 1e6)


@dataclass(frozen=True, kw_only=True)
class AirCollector(Inputs):
    """The elliptical two-channel air collector, and its F-chart. The defaults are Macachín's
    winter.

    The input of `air_collector_state`, which gives the equations and their source. All arguments
    are keywords with defaults. One outside its range in `specs()` raises InputError.

    Args:
        irradiance_w_m2: On the collector, in W/m².
        air_c: The outside air, in °C.
        inlet_c: The air at the inlet, in °C. None is the outside air's.
        humidity_percent: The outside air's relative humidity, in %.
        pressure_hpa: The air's pressure at the site, in hPa.
        wind_m_s: The wind's speed, in m/s.
        speed_m_s: The air's speed in both channels, in m/s.
        length_m: Along the flow, in m.
        width_m: Of the plate, which is the ellipse's long axis, in m.
        height_m: The ellipse's short axis, across both channels, in m.
        transmittance: Of the upper cover, for sunlight, as a fraction.
        absorptance: Of the plate, for sunlight, as a fraction.
        insulation_mm: The thickness of the foam at the back, in mm.
        fan_percent: The fan's efficiency, in %.
    """

    irradiance_w_m2: float = _number(560, say("Irradiance"), "W/m²", 50, 1400)
    air_c: float = _number(9.07, say("Air temperature"), "°C", -30, 45)
    inlet_c: float | None = _number(None, say("Inlet temperature"), "°C", -30, 80)
    humidity_percent: float = _number(70.1, say("Humidity"), "%", 5, 100)
    pressure_hpa: float = _number(997, say("Pressure"), "hPa", 500, 1100)
    wind_m_s: float = _number(2.82, say("Wind"), "m/s", 0, 15)
    speed_m_s: float = _number(2, say("Air speed inside"), "m/s", 0.3, 10)
    length_m: float = _number(5.8, say("Length"), "m", 0.5, 30)
    width_m: float = _number(0.9, say("Width"), "m", 0.3, 3)
    height_m: float = _number(0.1, say("Height of the ellipse"), "m", 0.03, 0.3)
    transmittance: float = _number(0.75, say("Transmittance of a cover"), "", 0.3, 0.95)
    absorptance: float = _number(0.96, say("Absorptance of the plate"), "", 0.3, 1)
    insulation_mm: float = _number(10, say("Insulation"), "mm", 0, 200)
    fan_percent: float = _number(50, say("Efficiency of the fan"), "%", 5, 100)


@dataclass(frozen=True, kw_only=True)
class Absorption(Inputs):
    """The single-effect LiBr-water cycle, and the cooling that the tank's temperature allows.

    The input of `absorption_cycle`, which gives the equations and their source. All arguments are
    keywords with defaults. One outside its range in `specs()` raises InputError.

    Args:
        tank_c: The hot water that drives the chiller, in °C. `absorption_cycle` takes None as
            80 °C; the study first looks for the tank's last record.
        approach_k: How much cooler than the tank the generator is, in K.
        condenser_c, absorber_c, evaporator_c: The temperatures in these vessels, in °C.
        exchanger_percent: The effectiveness of the solution exchanger, in %.
        solution_kg_s: The flow of weak solution through the pump, in kg/s.
    """

    tank_c: float | None = _number(None, say("Tank temperature"), "°C", 0, 130)
    approach_k: float = _number(5, say("Tank hotter than the generator by"), "K", 0, 30)
    condenser_c: float = _number(33, say("Condenser"), "°C", 15, 55)
    absorber_c: float = _number(33, say("Absorber"), "°C", 15, 55)
    evaporator_c: float = _number(6, say("Evaporator"), "°C", 1, 14)
    exchanger_percent: float = _number(
        65, say("Effectiveness of the solution exchanger"), "%", 0, 95
    )
    solution_kg_s: float = _number(0.05, say("Flow of the solution pump"), "kg/s", 0.001, 100)


@dataclass(frozen=True, kw_only=True)
class Period(Inputs):
    first: date | None = _other("date", say("From"))
    last: date | None = _other("date", say("To"))
    air_c: float | None = _number(None, say("Air temperature, if not measured"), "°C", -30, 50)


@dataclass(frozen=True, kw_only=True)
class Transient(Period):
    """The whole plant's model on measured days or a weather file, beside the measurements."""

    weather: str | None = _other("file", say("An EPW, TMY3 or PVGIS file, in place of the records"))
    tank_c: float | None = _number(None, say("Tank at the start"), "°C", 5, 98)
    tank_l: float | None = _number(None, say("Tank volume"), "l", 10, 1e8)
    hot_water_l_day: float | None = _number(None, say("Hot water a day"), "l", 0, 1e8)
    step_s: float | None = _number(None, say("Time step"), "s", 2, 600)


@dataclass(frozen=True, kw_only=True)
class Sweep(Transient):
    """The plant's model with other numbers of collectors, and other tanks."""

    collector_m2: float = _number(2, say("Area of one collector"), "m²", 0.1, 100)
    collectors: tuple[float, ...] = _numbers((), say("Numbers of collectors"), "", 1, 1e5)
    tanks_l: tuple[float, ...] = _numbers((), say("Tank volumes"), "l", 10, 1e8)


@dataclass(frozen=True, kw_only=True)
class Thresholds(Transient):
    """The heat, pump hours and starts that other controller settings would give."""

    above_w_m2: tuple[float, ...] = _numbers(
        (25, 100, 200), say("Irradiances that start the pump"), "W/m²", 0, 1000
    )
    difference_k: tuple[float, ...] = _numbers(
        (3, 8, 12), say("Temperature differences that start charging"), "K", 0, 50
    )
    hysteresis_k: tuple[float, ...] = _numbers((0, 4), say("Hysteresis values"), "K", 0, 50)


@dataclass(frozen=True, kw_only=True)
class FieldTest(Period):
    """The collectors' model alone, given the measured inlet, flow and weather."""

    fit_first: date | None = _other("date", say("Fit the curve from"))
    fit_last: date | None = _other("date", say("Fit the curve up to"))


STUDIES: dict[str, tuple[str, type[Inputs]]] = {
    "sizing": (say("Sizing"), Sizing),
    "economics": (say("Payback"), Economics),
    "collector": (say("Collector"), Construction),
    "air-collector": (say("Air collector"), AirCollector),
    "chiller": (say("Chiller"), Absorption),
    "transient": (say("Plant model"), Transient),
    "field": (say("Field model"), FieldTest),
    "sweep": (say("Other sizes"), Sweep),
    "controller": (say("Controller settings"), Thresholds),
}
