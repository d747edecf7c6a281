"""Compares the units that a file states, and the values it holds, with the plant file's units."""

import re
import statistics
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from daq.common.arrays import Floats
from daq.common.errors import InputError
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.plant import Plant
from daq.plant.channels import Channel
from daq.plant.quantities import QUANTITIES

_SPELLINGS = {
    **dict.fromkeys(("c", "oc", "degreesc", "celsius"), "degc"),
    **dict.fromkeys(("f", "of", "degreesf", "fahrenheit"), "degf"),
    **{"kelvin": "k", "degk": "k", "wm-2": "w/m2", "lpm": "l/min", "lph": "l/h", "degrees": "deg"},
    **{"degreec": "degc", "gradc": "degc", "degreef": "degf", "degreescelsius": "degc"},
    **{"degreesfahrenheit": "degf", "kph": "km/h", "kmh": "km/h", "ms-1": "m/s", "mb": "mbar"},
    **{"knots": "knot", "kt": "knot", "kts": "knot", "gal/min": "gpm", "l/hr": "l/h"},
    **{"inch": "in", "inches": "in", "whm-2": "wh/m2", "kwm-2": "kw/m2", "m3/hr": "m3/h"},
    **{"gal/hr": "gal/h"},
}
_GALLON_L, _BTU_J, _FOOT_M = 3.785411784, 1055.05585262, 0.3048
_FOREIGN: dict[str, dict[str, float | None]] = {
    "volume_flow": {
        **{"ml/min": 1 / 60_000, "ml/s": 1e-3, "m3/min": 1000 / 60},
        **dict.fromkeys(("gal/h", "gph"), _GALLON_L / 3600),
        **dict.fromkeys(("kg/s", "kg/min", "kg/h", "t/h")),
    },
    "power": {
        **dict.fromkeys(("btu/h", "btu/hr"), _BTU_J / 3600),
        **{"kcal/h": 1.163, "kj/h": 1 / 3.6, "mj/h": 1000 / 3.6},
    },
    "energy": {"kj": 1 / 3600, "btu": _BTU_J / 3.6e6, "kcal": 1.163e-3},
    "pressure": {"inhg": 33.8639, "mmhg": 1.333224, "mpa": 10_000},
    "speed": {"ft/s": _FOOT_M},
    "volume": {"gal": _GALLON_L},
    "irradiance": {"mw/cm2": 10, "btu/hft2": _BTU_J / 3600 / _FOOT_M**2},
}
"""Units that no channel can have, with their factors to the stored unit where there is one."""
_IRRADIATION_J_M2 = {
    **{"wh/m2": 3600, "kwh/m2": 3.6e6, "j/m2": 1, "kj/m2": 1e3, "mj/m2": 1e6, "j/cm2": 1e4},
}
_BTU_PER_HOUR_AND_AREA = re.compile(r"btu(/?hr?[-/.]?(ft2|sqft)|/(ft2|sqft)[-/.]?hr?)")
_WORD_BREAK = re.compile(r"[\s,;:=_\[\]()<>{}\"]+")
# What the median of a real plant's readings can be, in the stored unit: by role, or by quantity.
_MEDIANS = {
    "air_temperature": (-60.0, 56.0),
    "air_pressure": (400.0, 1100.0),
    "temperature": (-60.0, 230.0),
    "humidity": (1.05, 105.0),
}


def stated_unit(channel: Channel, texts: list[str]) -> str | None:
    """The first of the texts that names a unit of the channel's quantity."""
    units = {_spelling(unit): unit for unit in channel.kind.units if unit}
    return next((units[_spelling(text)] for text in texts if _spelling(text) in units), None)


def is_unit(text: str) -> bool:
    return _spelling(text) in _known_spellings()


def units_named(text: str) -> dict[str, str]:
    """By quantity, the unit of a channel that the text names."""
    return {
        name: unit
        for name, quantity in QUANTITIES.items()
        for unit in quantity.units
        if unit and _spelling(unit) == _spelling(text)
    }


def converted_quantity(text: str) -> str | None:
    """Of a unit that no channel can have, but that `--units file` converts."""
    if _spelling(text) in _IRRADIATION_J_M2:
        return "irradiance"
    return next((name for name, units in _FOREIGN.items() if units.get(_spelling(text))), None)


def named_units(texts: list[str]) -> list[str]:
    """Those that are units, each in one spelling."""
    return [_spelling(text) for text in texts if is_unit(text)]


def units_in(text: str) -> list[str]:
    """The units within it, the last first. A lone letter or `in` counts only where set apart."""
    found = re.findall(r"[\[(,/] *([^\[\](),]+?) *(?=[\])(,]|$)", text)[::-1]
    words = [word.rstrip(".") for word in _WORD_BREAK.split(text) if word]
    for index in reversed(range(len(words))):
        word = words[index]
        if index:
            found.append(f"{words[index - 1]} {word}")
        if len(word) > 1 and word.lower() not in ("in", "of", "oc", "deg", "degrees"):
            found.append(word)
    found += re.findall(r"[°º˚ﾟ] ?[CF](?![a-z])|[℃℉]", text)
    found += re.findall(r"temp\w*[ _]([cfk])$", text, re.IGNORECASE)
    return [each for each in found if is_unit(each)]


def foreign_factor(
    place: str,
    channel: Channel,
    texts: list[str],
    options: ReadOptions,
    step_s: Callable[[], float | None],
) -> float:
    """From a unit that the file states, and that the channel cannot have, to the channel's."""
    foreign = _FOREIGN.get(channel.quantity, {})
    sums = _IRRADIATION_J_M2 if channel.quantity == "irradiance" else {}
    for text in texts if options.units != "plant" else []:
        if stated_unit(channel, [text]):
            break
        if (unit := _spelling(text)) in sums:
            seconds = step_s()
            factor = sums[unit] / seconds if seconds else None
        elif unit in foreign:
            factor = foreign[unit]
        else:
            continue
        both = f"{place} in {text.strip()}, but the plant file gives it in {channel.unit}."
        if factor is None:
            advice = "Convert it with the channel's `calibration`, and give --units plant."
            raise Question(f"{both} {advice}", "units", "plant")
        factor /= channel.conversion[0]
        if factor != 1 and not options.units:
            advice = "Say which is right for this file: --units file or --units plant."
            raise Question(f"{both} {advice}", "units", "file", "plant")
        return factor
    return 1.0


def check_magnitude(place: str, plant: Plant, name: str, unit: str, numbers: Floats) -> None:
    """Stop where the numbers, as written, cannot be in `unit` but make sense in another."""
    channel, weather = plant.channels[name], plant.weather
    roles = {weather.air_temperature: "air_temperature", weather.pressure: "air_pressure"}
    bounds = _MEDIANS.get(roles.get(name, channel.quantity))
    # A `range` is the user's word that odd values are right, and 0 is what dead inputs read.
    if bounds is None or channel.range or not len(numbers):
        return
    median = statistics.median(numbers.tolist())  # numpy's is slower for so few
    if median == 0:
        return
    low, high = bounds
    conversions = {other: channel.kind.conversion(other) for other in channel.kind.units}
    fitting = [
        other
        for other, (factor, shift) in conversions.items()
        if low <= median * factor + shift <= high
    ]
    if fitting and unit not in fitting:
        guess = "kelvin" if fitting[0] == "K" else fitting[0]
        raise InputError(
            f"{place}: channel '{name}' is read as {unit}. Its values lie around {median:.5g}, "
            f'which looks like {guess}. Set unit = "{fitting[0]}" in the plant file. If the '
            "values are right, give the channel a `range` instead."
        )


@lru_cache(maxsize=1)
def _known_spellings() -> set[str]:
    own = {_spelling(unit) for each in QUANTITIES.values() for unit in each.units if unit}
    return own.union(_IRRADIATION_J_M2, *_FOREIGN.values()) - {"fraction"}


@lru_cache(maxsize=4096)
def _spelling(text: str) -> str:
    """One spelling for the many ways of writing a unit."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚ﾟ]", "°", text)).lower().replace("°", "deg")
    text = re.sub(r"[\s\[\]()^*·_]", "", text).replace("−", "-")
    return "btu/hft2" if _BTU_PER_HOUR_AND_AREA.fullmatch(text) else _SPELLINGS.get(text, text)
