"""The plain functions of the public API. docs/reference/api.md lists them.

Each function's docstring gives its equation, units and source. A name ends in its unit: `_c` is
°C, `_k` is kelvin, and `_w_m2k` is W/(m² K). Shares are from 0 to 1 unless they end in `_percent`.
"""

from analytics.design.absorption_model import absorption_cycle, ideal_cop
from analytics.design.air_collector_model import air_collector_state, sky_temperature_c
from analytics.design.construction_model import collector_state, stagnation_c
from analytics.design.economics import payback
from analytics.design.inputs import Absorption, AirCollector, Construction
from analytics.design.sizing import rite_1998
from analytics.fchart.correlations import (
    air_flow_correction,
    load_exchanger_correction,
    pebble_correction,
    solar_fraction,
    storage_correction,
    water_correction,
)
from analytics.physics.exchanger import counterflow_effectiveness, exchanger_factor

__all__ = [
    "Absorption",
    "AirCollector",
    "Construction",
    "absorption_cycle",
    "air_collector_state",
    "air_flow_correction",
    "collector_state",
    "counterflow_effectiveness",
    "exchanger_factor",
    "ideal_cop",
    "load_exchanger_correction",
    "payback",
    "pebble_correction",
    "rite_1998",
    "sky_temperature_c",
    "solar_fraction",
    "stagnation_c",
    "storage_correction",
    "water_correction",
]
