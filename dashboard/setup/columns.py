"""The form's row for each column of a file, and the channels that the rows become."""

from typing import Any, NamedTuple

from daq.common.translation import say
from daq.files.drafting.channels import Drafted
from daq.files.drafting.meaning import is_counter
from daq.plant import Plant
from daq.plant.channels import Channel
from daq.plant.naming import free_name
from daq.plant.quantities import QUANTITIES, UNIT_SPELLINGS
from dashboard.setup import forms
from dashboard.setup.forms import FieldError

QUANTITY_WORDS = {
    "temperature": say("Temperature"),
    "irradiance": say("Irradiance"),
    "volume_flow": say("Volume flow"),
    "power": say("Power"),
    "state": say("On or off"),
    "energy": say("Energy counter"),
    "volume": say("Volume counter"),
    "speed": say("Wind speed"),
    "direction": say("Wind direction"),
    "humidity": say("Humidity"),
    "pressure": say("Pressure"),
    "rain": say("Rain"),
    "illuminance": say("Illuminance"),
    "voltage": say("Voltage"),
    "number": say("Plain number"),
}
COUNTERS = {"total": say("A meter's total"), "increment": say("Each row's own amount")}
_SYMBOLS = {unit: text for text, unit in UNIT_SPELLINGS.items() if not text.startswith("L")}


class Choice(NamedTuple):
    is_used: bool
    channel: str
    """One that the plant has. Empty for a new one."""
    label: str
    quantity: str
    unit: str
    counter: str


def unit_symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit)


def channel_choice(plant: Plant, name: str) -> Choice:
    channel = plant.channels[name]
    return Choice(True, name, channel.label or "", channel.quantity, channel.unit, channel.counter)


def first_choices(plant: Plant, columns: list[Drafted]) -> list[Choice]:
    """If the plant already reads these files, the columns that it ignores stay unused."""
    is_new = not any(each.present in plant.channels for each in columns)
    return [
        channel_choice(plant, each.present)
        if each.present and each.present in plant.channels
        else Choice(
            is_new,
            "",
            each.label,
            each.meaning.quantity,
            each.meaning.unit,
            each.meaning.counter or "total",
        )
        for each in columns
    ]


def posted_choice(plant: Plant, row: int, first: Choice) -> Choice:
    is_used = bool(forms.text(f"use_{row}"))
    name = forms.text(f"channel_{row}") and forms.choice(f"channel_{row}", readable(plant))
    if name and plant.channels[name].device:  # its device decides the quantity and the unit
        return channel_choice(plant, name)._replace(
            is_used=is_used, label=forms.text(f"label_{row}")
        )
    quantity = forms.choice(f"quantity_{row}", QUANTITIES)
    unit = QUANTITIES[quantity].unit and forms.choice(f"unit_{row}", QUANTITIES[quantity].units)
    counter = forms.choice(f"counter_{row}", COUNTERS) if is_counter(quantity) else first.counter
    return Choice(is_used, name, forms.text(f"label_{row}"), quantity, unit, counter)


def readable(plant: Plant) -> list[str]:
    """The channels that a column can feed."""
    return [name for name, channel in plant.channels.items() if not channel.formula]


def check_choices(columns: list[Drafted], choices: list[Choice], trusts_file: bool) -> None:
    taken = set()
    for row, (column, choice) in enumerate(zip(columns, choices, strict=True)):
        if not choice.is_used:
            continue
        if choice.channel and choice.channel in taken:
            message = say("Another column already goes to this channel. Choose a new channel.")
            raise FieldError(f"channel_{row}", message)
        taken.add(choice.channel)
        stated = column.meaning
        is_same = stated.quantity == choice.quantity and not stated.is_converted
        if (
            trusts_file
            and not choice.channel
            and stated.stated
            and is_same
            and stated.unit != choice.unit
        ):
            message = say(
                "The file says {unit}. If the file is wrong, open 'How the files are read' and "
                "choose that the plant file's units are right.",
                unit=stated.stated,
            )
            raise FieldError(f"unit_{row}", message)
    if not taken:
        raise FieldError("use_0", say("Tick at least one column."))


def write_channels(
    tables: dict[str, Any], plant: Plant, saved: Plant | None, rows: list[tuple[Drafted, Choice]]
) -> dict[str, Drafted]:
    """Gives the columns that are used, by channel."""
    channels = tables.setdefault("channels", {})
    kept = {choice.channel for _, choice in rows if choice.is_used}
    used = {}
    for row, (column, _) in enumerate(rows):
        if column.present in plant.channels and column.present not in kept:
            _release(channels, str(column.present), plant, saved, row)
    for row, (column, choice) in enumerate(rows):
        if not choice.is_used:
            continue
        name = choice.channel or free_name(column.name, {*plant.channels, *channels})
        table = channels.get(name, {}) if choice.channel else column.table()
        before = channel_choice(plant, name) if choice.channel else None
        _apply(table, choice, before)
        if choice.channel and column.present != name:
            table["column"] = column.column.key
        if choice.channel:
            _add_codes(table, column, plant.channels[name], row)
        if table:
            channels[name] = table
        used[name] = column
    return used


def _apply(table: dict[str, Any], choice: Choice, before: Choice | None) -> None:
    """Only what differs, so that the file keeps its own spellings."""
    if not before or choice.label != before.label:
        forms.put(table, label=choice.label)
    if not before or (choice.quantity, choice.unit) != (before.quantity, before.unit):
        if not before and choice.unit != table.get("unit"):
            table.pop("range", None)
        forms.put(table, quantity=choice.quantity, unit=choice.unit)
    if not is_counter(choice.quantity):
        table.pop("counter", None)
    elif not before or choice.counter != before.counter:
        table["counter"] = choice.counter


def _add_codes(table: dict[str, Any], column: Drafted, channel: Channel, row: int) -> None:
    """Those that would pass for readings."""
    (factor, shift), (low, high) = channel.conversion, channel.plausible
    passing = [code for code in column.invalid if low <= code * factor + shift <= high]
    if passing and channel.device:  # its `invalid` is about the device's answers
        message = say(
            "This column has a code for 'no sensor' that a device's channel would take for a "
            "reading. Choose a new channel."
        )
        raise FieldError(f"channel_{row}", message)
    if new := [code for code in passing if code not in channel.invalid]:
        table["invalid"] = [*channel.invalid, *new]


def _release(
    channels: dict[str, Any], name: str, plant: Plant, saved: Plant | None, row: int
) -> None:
    """A channel that the guide has only just made goes again with its column."""
    if not plant.channels[name].device and not (saved and name in saved.all_channels):
        del channels[name]
    elif "column" in channels.get(name, {}):
        del channels[name]["column"]
    else:
        message = say(
            "The channel '{name}' reads this column because they have the same name. Keep the "
            "column in that channel, or choose another column for that channel.",
            name=name,
        )
        raise FieldError(f"use_{row}", message)
