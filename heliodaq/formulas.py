"""The plain functions of the public API. docs/commands.md lists them."""

from analytics.design.absorption import absorption_cycle, ideal_cop
from analytics.design.air_collector import air_collector_state, sky_temperature_c
from analytics.design.construction import collector_state, stagnation_c
from analytics.design.inputs import Absorption, AirCollector, Construction
from analytics.design.sizing import payback, rite_1998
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
