"""Where a sensor probably sits, going by the words of its heading."""

import re

from daq.files.drafting.words import (
    COLLECTOR,
    DIFFERENCE,
    INLET,
    NO_MEASUREMENT,
    OUTDOORS,
    OUTLET,
    PUMP,
    RELAY,
    SPREAD,
    TANK,
    WIND,
    any_of,
)

_NOT_THE_COLLECTORS = any_of(
    r"se[ck]|secondary|secundario|sekundar\w*|process|load|dhw|acs|ecs|mains|water|warmwasser",
    r"row|exh|hx|hex|room|indoors?|inside|interior|cpu|logger|battery|dew|set|pv|chiller",
)
_TOP = any_of(r"top|upper|oben|arriba|superior|sup|alto|haut")
_MIDDLE = any_of(r"mid|middle|mitte|medio|milieu")
_BOTTOM = any_of(r"bot|bottom|lower|unten|abajo|inferior|inf|bajo|bas")
_DIFFUSE = any_of(r"dhi|diffus\w*|difusa|gd")
_NOT_GLOBAL = any_of(r"dni|bni|bhi|bti|dti|beam|direct\w*|direkt\w*|gb|reflect\w*|gflux|net")
_HORIZONTAL = any_of(r"ghi|gh|hor|horiz\w*|slr\w*")
"""Campbell's weather stations call their pyranometer Slr."""
_TILTED = any_of(r"gti|gt|poa|tilt\w*|plane?|plano|inclin\w+|geneigt", COLLECTOR.pattern)
_CONTROLLER_INPUTS = {"1": "collector_outlet", "2": "tank_bottom", "3": "tank_top"}
"""As the usual controllers' first scheme has them."""
_OF_QUANTITY = {"direction": "wind_direction", "humidity": "humidity"}


def likely_place(words: str, quantity: str) -> str | None:
    """A key of `PLACES`."""
    if NO_MEASUREMENT.search(words) or DIFFERENCE.search(words) or SPREAD.search(words):
        return None
    if quantity == "temperature":
        return _place_of_temperature(words)
    if quantity == "irradiance":
        return _place_of_light(words)
    if quantity == "speed":
        return "wind_speed" if WIND.search(words) else None
    if _NOT_THE_COLLECTORS.search(words):
        return None
    if quantity == "state":
        is_first_relay = RELAY.search(words) and words.endswith(" 1")
        return "collector_pump" if PUMP.search(words) or is_first_relay else None
    if quantity == "number":
        is_speed = re.search(r"speed|drehzahl|velocidad|vitesse|pwm|pump$", words)
        return "collector_pump_speed" if is_speed and PUMP.search(words) else None
    if quantity in ("power", "energy"):
        is_heat = re.search(r"heat|therm|warme|calor|chaleur", words) or COLLECTOR.search(words)
        return "collector_heat" if is_heat else None
    return "collector_flow" if quantity == "volume_flow" else _OF_QUANTITY.get(quantity)


def _place_of_temperature(words: str) -> str | None:
    is_inlet, is_outlet = INLET.search(words), OUTLET.search(words) or re.search(r"\bflow\b", words)
    if TANK.search(words):
        if is_inlet or is_outlet:
            return None
        if _BOTTOM.search(words):
            return "tank_bottom"
        return "tank_top" if _TOP.search(words) else "tank_middle"
    if _NOT_THE_COLLECTORS.search(words):
        return None
    if words == "temp out" or (OUTDOORS.search(words) and not (is_inlet or is_outlet)):
        return "air_temperature"
    if is_inlet:
        return "collector_inlet"
    if is_outlet or COLLECTOR.search(words):
        return "collector_outlet"
    for pattern, place in ((_TOP, "tank_top"), (_MIDDLE, "tank_middle"), (_BOTTOM, "tank_bottom")):
        if pattern.search(words):
            return place
    found = re.fullmatch(r"temp\w* sensor (\d)|s (\d)", words)
    return _CONTROLLER_INPUTS.get(found[1] or found[2]) if found else None


def _place_of_light(words: str) -> str | None:
    if _NOT_GLOBAL.search(words):
        return None
    if _DIFFUSE.search(words):
        return None if _TILTED.search(words) else "diffuse_horizontal"
    is_global = re.search(r"\bglobal", words) and not _TILTED.search(words)
    return "global_horizontal" if _HORIZONTAL.search(words) or is_global else "plane_irradiance"
