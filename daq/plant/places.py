"""The usual places of sensors in a plant. Drafts suggest them, and the guide offers them."""

from typing import NamedTuple

from daq.common.translation import say


class Place(NamedTuple):
    label: str
    quantities: tuple[str, ...]
    """Of the channels that can sit there."""


_TEMPERATURE, _LIGHT, _FLOW = ("temperature",), ("irradiance",), ("volume_flow", "volume")

PLACES = {
    "collector_inlet": Place(say("Collector inlet"), _TEMPERATURE),
    "collector_outlet": Place(say("Collector outlet"), _TEMPERATURE),
    "collector_flow": Place(say("Flow through the collectors"), _FLOW),
    "collector_pump": Place(say("Collector pump, on or off"), ("state",)),
    "collector_pump_speed": Place(say("Collector pump's speed, in %"), ("number",)),
    "collector_heat": Place(say("Heat meter of the collectors"), ("power", "energy")),
    "plane_irradiance": Place(say("Irradiance in the collectors' plane"), _LIGHT),
    "global_horizontal": Place(say("Irradiance on the horizontal"), _LIGHT),
    "diffuse_horizontal": Place(say("Diffuse irradiance on the horizontal"), _LIGHT),
    "air_temperature": Place(say("Outdoor air"), _TEMPERATURE),
    "wind_speed": Place(say("Wind speed"), ("speed",)),
    "wind_direction": Place(say("Wind direction"), ("direction",)),
    "humidity": Place(say("Humidity"), ("humidity",)),
    "tank_top": Place(say("Top of the tank"), _TEMPERATURE),
    "tank_middle": Place(say("Middle of the tank"), _TEMPERATURE),
    "tank_bottom": Place(say("Bottom of the tank"), _TEMPERATURE),
    "mains_water": Place(say("Mains water"), _TEMPERATURE),
    "preheated_water": Place(say("Water from the tank"), _TEMPERATURE),
    "hot_water": Place(say("Water to the taps"), _TEMPERATURE),
    "hot_water_flow": Place(say("Flow to the taps"), _FLOW),
    "generator_inlet": Place(say("Generator inlet"), _TEMPERATURE),
    "generator_outlet": Place(say("Generator outlet"), _TEMPERATURE),
    "generator_flow": Place(say("Flow through the generator"), _FLOW),
    "generator_pump": Place(say("Generator pump, on or off"), ("state",)),
    "chilled_supply": Place(say("Chilled water to the rooms"), _TEMPERATURE),
    "chilled_return": Place(say("Chilled water from the rooms"), _TEMPERATURE),
    "chilled_flow": Place(say("Flow of chilled water"), _FLOW),
}
