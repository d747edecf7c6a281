"""Numbers and times as the pages write them."""

import math
from datetime import datetime

from daq.plant import Plant
from daq.plant.quantities import Quantity

NO_VALUE = "–"
_DECIMALS = {"°C": 1, "W/m²": 0, "m/s": 1, "°": 0, "%": 0, "hPa": 0, "mm": 1, "lx": 0, "V": 2}


def number(value: float, unit: str, decimals: int = 1) -> str:
    if not math.isfinite(value):
        return NO_VALUE
    digits = f"{value:z,.{decimals}f}".replace(",", "\u202f").replace("-", "−")
    return f"{digits}{unit}" if unit in ("°", "") else f"{digits} {unit}"


def measure(value: float, quantity: Quantity) -> str:
    if quantity.reduction == "duty":
        return NO_VALUE if math.isnan(value) else "on" if value > 0.5 else "off"
    if quantity.symbol == "W":
        return power(value)
    usual = 3 if abs(value) < 1 else 2 if abs(value) < 100 else 0
    return number(value, quantity.symbol, _DECIMALS.get(quantity.symbol, usual))


def power(watts: float) -> str:
    return number(watts / 1000, "kW", 2 if abs(watts) < 100_000 else 0)


def percent(fraction: float) -> str:
    return number(100 * fraction, "%", 0 if math.isclose(fraction, 1, abs_tol=5e-4) else 1)


def age(seconds: float) -> str:
    for limit, length, unit in ((120, 1, "s"), (7200, 60, "min"), (172_800, 3600, "h")):
        if abs(seconds) < limit:
            return f"{abs(seconds) / length:.0f} {unit}"
    return f"{abs(seconds) / 86_400:.0f} days"


def local_time(plant: Plant, time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, plant.zone):%Y-%m-%d %H:%M:%S}"


def channel_label(plant: Plant, name: str) -> str:
    return (name in plant.channels and plant.channels[name].label) or name
