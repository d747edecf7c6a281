"""Where a plant lies outside the ranges that the F-chart method was made for.

The ranges of area, (τα), U_L and tilt are as in Alonso Suárez and Vitale, "Método f-chart para
estimación de la fracción solar". The others are those of the method's corrections.
"""

from collections.abc import Iterator
from typing import NamedTuple

from analytics.fchart.system import System
from daq.common.translation import say
from daq.plant import Plant


class _Range(NamedTuple):
    low: float
    high: float
    unit: str
    """As it follows a number, with its space."""


_EFFECTIVE_AREA = _Range(5, 120, " m²")
_TAU_ALPHA = _Range(0.6, 0.9, "")
_LOSS_COEFFICIENT = _Range(2.1, 8.3, " W/(m² K)")
_TILT = _Range(30, 90, "°")
_WATER_STORE = _Range(37.5, 300.0, " l/m²")
_PEBBLE_BED = _Range(0.125, 1.0, " m³/m²")
_AIR_FLOW = _Range(5, 20, " l/(s m²)")
_LOAD_EXCHANGER_RATIO = _Range(0.5, 50, "")


def validity_warnings(plant: Plant, system: System) -> Iterator[str]:
    """A sentence for each figure that is outside its range."""
    for what, value, valid in _checks(plant, system):
        if not valid.low <= value <= valid.high:
            yield say(
                "{what} is {value:.3g}{unit}, outside the method's range of {low:g} to {high:g}.",
                what=what,
                value=value,
                unit=valid.unit,
                low=valid.low,
                high=valid.high,
            )
    for name in system.arrays:
        if plant.fields[name].tracker:
            yield say("{name} is on a tracker, but the method is for fixed collectors.", name=name)


def _checks(plant: Plant, system: System) -> Iterator[tuple[str, float, _Range]]:
    """F_R is not known apart, so (τα) and U_L are judged by their products with it."""
    effective_m2 = sum(array.area_m2 * array.exchanger_factor for array in system.arrays.values())
    yield "F'R·A", effective_m2, _EFFECTIVE_AREA
    for name, array in system.arrays.items():
        yield f"F_R(τα) ({name})", array.fr_tau_alpha, _TAU_ALPHA
        yield f"F_R·U_L ({name})", array.fr_ul, _LOSS_COEFFICIENT
        if not plant.fields[name].tracker:
            yield say("Tilt ({name})", name=name), plant.fields[name].tilt_deg, _TILT
    if system.storage:
        store_range = _PEBBLE_BED if system.is_air else _WATER_STORE
        yield say("Storage"), system.storage / system.area_m2, store_range
    if system.is_air:
        yield say("Air flow"), system.flow_l_s_m2, _AIR_FLOW
    elif system.load_exchanger_ratio:
        yield "load_exchanger_ratio", system.load_exchanger_ratio, _LOAD_EXCHANGER_RATIO
