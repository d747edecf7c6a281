"""The plain functions of the public API. docs/commands.md lists them."""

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
    "air_flow_correction",
    "counterflow_effectiveness",
    "exchanger_factor",
    "load_exchanger_correction",
    "pebble_correction",
    "solar_fraction",
    "storage_correction",
    "water_correction",
]
