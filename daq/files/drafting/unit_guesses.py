"""The likeliest unit of a quantity, from the size of its values."""

import math

import numpy as np

from daq.common.arrays import Floats
from daq.common.translation import say
from daq.files.drafting.guess import Guess, Meaning, plain_number
from daq.plant.quantities import QUANTITIES

_BY_SIZE: dict[str, list[tuple[float, str]]] = {
    "volume_flow": [(0.02, "m3/s"), (0.5, "l/s"), (30, "l/min"), (math.inf, "l/h")],
    "power": [(100, "kW"), (math.inf, "W")],
    "energy": [(500_000, "kWh"), (math.inf, "Wh")],
    "volume": [(math.inf, "l")],
    "speed": [(25, "m/s"), (200, "km/h")],
    "pressure": [(20, "bar"), (500, "kPa"), (5000, "hPa"), (math.inf, "Pa")],
    "irradiance": [(2, "kW/m2"), (2000, "W/m2")],
    "humidity": [(1.05, "fraction"), (105, "%")],
    "direction": [(360, "deg")],
    "rain": [(math.inf, "mm")],
    "illuminance": [(math.inf, "lx")],
    "voltage": [(500, "V"), (math.inf, "mV")],
}
"""The unit in which a plant's high values usually stay at or below each size."""
_TELLING_SIZES = {"irradiance": (200, 2000), "humidity": (5, 105), "pressure": (850, 1100)}
"""High values of such a size fit only one unit."""
_HIGH_PERCENTILE = 98
_KELVIN = (220, 500)
_CELSIUS = (-60, 230)
_HOTTEST_AIR_C, _HOTTEST_TANK_C = 50, 110


def guess_unit(quantity: str, values: Floats, temperature_unit: str | None) -> Meaning:
    """`temperature_unit` is the one that the file's other temperatures seem to have."""
    in_use = np.abs(values[values != 0])
    high = float(np.percentile(in_use, _HIGH_PERCENTILE)) if len(in_use) else 0.0
    if quantity == "temperature":
        unit = _temperature_unit(values, temperature_unit)
    elif not high:
        unit = QUANTITIES[quantity].unit
    else:
        unit = next((unit for most, unit in _BY_SIZE[quantity] if high <= most), None)
    if unit is None:
        reason = say("The values fit none of the usual units. They may need a factor.")
        return plain_number(reason, is_risky=True)
    least, most = _TELLING_SIZES.get(quantity, (math.inf, math.inf))
    others = tuple(other for other in QUANTITIES[quantity].units if other != unit)
    if least <= high <= most or not others:
        return Meaning(quantity, unit, Guess(say("The values fit only {unit}.", unit=unit)))
    return Meaning(quantity, unit, Guess(say("The file does not state the unit."), True, others))


def is_too_hot_for_celsius(values: Floats, place: str | None) -> bool:
    limit = {"air_temperature": _HOTTEST_AIR_C}.get(place or "", math.inf)
    limit = _HOTTEST_TANK_C if place and place.startswith("tank") else limit
    return bool(limit < np.percentile(values, _HIGH_PERCENTILE) and np.median(values) < _KELVIN[0])


def _temperature_unit(values: Floats, of_others: str | None) -> str | None:
    low, median = np.percentile(values, [100 - _HIGH_PERCENTILE, 50])
    if _KELVIN[0] <= low and median <= _KELVIN[1] and of_others in (None, "K"):
        return "K"
    unit = "degF" if of_others == "degF" else "degC"
    factor, shift = QUANTITIES["temperature"].conversion(unit)
    return unit if _CELSIUS[0] <= median * factor + shift <= _CELSIUS[1] else None
