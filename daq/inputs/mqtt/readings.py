"""From what a message holds to a channel's reading."""

import math
import re
from itertools import islice
from typing import Any, NamedTuple

from daq.common.gaps import Gap
from daq.inputs.mqtt.payload import Unusable, is_container, leaves, quoted, shortened, way_to
from daq.inputs.mqtt.settings import MqttChannel
from daq.plant.quantities import UNIT_SPELLINGS
from daq.plant.sensors import measured_value

_STATES = {"on": 1.0, "true": 1.0, "yes": 1.0, "off": 0.0, "false": 0.0, "no": 0.0}
_NO_VALUE_WORDS = {
    *("", "nan", "-nan", "inf", "-inf", "null", "none", "n/a", "-", "--", "---"),
    *("unavailable", "unknown", "undefined", "offline", "error"),
}
_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[-+]?(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"\s*(?P<unit>(?:[^\W\d_]|[%°℃℉])(?:[^\W\d_]|[%°/]|(?<=m)[23])*)?"
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_MAX_NUMBER_CHARACTERS = 64
_SPELLINGS = UNIT_SPELLINGS | {
    **dict.fromkeys(("C", "ºC", "℃"), "degC"),
    **dict.fromkeys(("F", "ºF", "℉"), "degF"),
    **dict.fromkeys(("Ω", "Ohm"), "ohm"),
    "%RH": "%",
}
_SIGNAL_UNITS = {"thermocouple": "mV", "pt100": "ohm", "pt1000": "ohm", "current_loop": "mA"}
_KEYS_NAMED = 5


class Number(NamedTuple):
    value: float
    unit: str = ""
    """As the plant file would spell it."""
    is_state: bool = False
    """It was sent as a word, such as ON."""


def number_in(value: Any) -> Number:
    """Of a single JSON value or a text. Raises Unusable."""
    if isinstance(value, bool):
        return Number(float(value), is_state=True)
    if value is None or (isinstance(value, str) and value.strip().lower() in _NO_VALUE_WORDS):
        raise Unusable(Gap.NO_VALUE, f"the message says {quoted(value)}, which means 'no value'")
    number = Number(value) if isinstance(value, float) else _number_in_text(value.strip())
    if not math.isfinite(number.value):
        raise Unusable(Gap.NO_VALUE, f"the message says {quoted(value)}, which means 'no value'")
    return number


def _number_in_text(text: str) -> Number:
    if text.lower() in _STATES:
        return Number(_STATES[text.lower()], is_state=True)
    found = len(text) <= _MAX_NUMBER_CHARACTERS and _NUMBER_AND_UNIT.fullmatch(
        text.replace("\N{MINUS SIGN}", "-")
    )
    if not found:
        raise Unusable(Gap.UNREADABLE, f"{quoted(text)} is neither a number nor valid JSON")
    if _MAYBE_THOUSANDS.fullmatch(found["number"]):
        cause = f"the comma in {quoted(text)} may mark decimals or thousands"
        raise Unusable(Gap.UNREADABLE, f"{cause}. Set the sender to use a decimal point")
    unit = found["unit"] or ""
    return Number(float(found["number"].replace(",", ".")), _SPELLINGS.get(unit, unit))


def reading_of(channel: MqttChannel, document: Any) -> float:
    """In the stored unit, not yet calibrated. Raises Unusable."""
    *containers, value = way_to(document, channel.json_key or "")
    if is_container(value):
        found = islice(leaves(value, channel.json_key or ""), _KEYS_NAMED)
        keys = ", ".join(shortened(key) for key, _ in found) or "none in this message"
        raise Unusable(
            Gap.NO_KEY, f"the message is JSON. Choose a value with `json_key`, such as: {keys}"
        )
    number = number_in(value)
    if number.is_state and channel.kind.unit:
        cause = f"{quoted(value)} is no {channel.quantity}"
        raise Unusable(Gap.UNREADABLE, f"{cause}; check the topic, or write quantity = 'state'")
    if number.value in channel.invalid:
        raise Unusable(Gap.NO_VALUE, f"{quoted(value)} is listed in `invalid`")
    if not number.unit:
        _refuse_other_unit_nearby(channel, containers)
    unit = _unit_of(channel, number.unit)
    reading = number.value * channel.scale + channel.offset
    if sensor := channel.sensor:
        reading = measured_value(sensor, reading, float(sensor.cold_junction or 0.0))
        unit = unit if sensor.kind == "current_loop" else "degC"
    factor, shift = channel.kind.conversion(unit)
    if not math.isfinite(stored := reading * factor + shift):
        gap = Gap.BAD_SIGNAL if sensor else Gap.NO_VALUE
        raise Unusable(gap, f"no working sensor gives {quoted(value)}")
    return stored


def _unit_of(channel: MqttChannel, written: str) -> str:
    """A unit after the number counts, if it is one of the channel's quantity."""
    expected = _SIGNAL_UNITS[channel.sensor.kind] if channel.sensor else channel.unit
    is_free = channel.quantity == "number" or (channel.quantity, written) == ("state", "%")
    if written in ("", expected) or is_free:
        return channel.unit
    if written in channel.kind.units and not channel.is_scaled:
        return written
    raise Unusable(
        Gap.OTHER_UNIT,
        f"the message is in '{written}', but {expected or 'no unit'} is expected. Check "
        "`quantity`, `unit` and `scale`",
    )


def _refuse_other_unit_nearby(channel: MqttChannel, containers: list[Any]) -> None:
    """A key such as `TempUnit` may be meant for other values, so it only serves as a check."""
    if channel.is_scaled or not channel.unit:
        return
    for table in (each for each in reversed(containers) if isinstance(each, dict)):
        named = {
            _SPELLINGS.get(text.strip(), text.strip()): key
            for key, text in table.items()
            if isinstance(text, str) and "unit" in key.lower()
        }
        if channel.unit in named:
            return
        for unit in named.keys() & channel.kind.units:
            if channel.kind.conversion(unit) != channel.conversion:
                raise Unusable(
                    Gap.OTHER_UNIT,
                    f"the message's '{shortened(named[unit])}' says {unit}. Write unit = "
                    f"'{unit}'. If the value really is in {channel.unit}, write `scale = 1` "
                    "instead",
                )
