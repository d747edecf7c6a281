"""The plant description: one validated TOML file."""

from daq.plant.load import load_plant, parse_plant
from daq.plant.model import Plant

__all__ = ["Plant", "load_plant", "parse_plant"]
