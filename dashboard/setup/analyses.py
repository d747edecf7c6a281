"""Which analyses work with the draft, and what the others need, in the guide's words."""

from fnmatch import fnmatchcase
from typing import NamedTuple

from analytics.reporting.readiness import readiness
from daq.common.translation import either, say
from daq.plant import Plant

_WORDS_FOR_KEYS = {
    "[[]fields.NAME]": say("the collector field"),
    "[[]controller.RULE]": say("the controller's thresholds"),
    "[[]savings]": say("the efficiency of the heater that the sun replaces"),
    "[[]fchart]": say("the site's typical weather"),
    "[[]hot_water]": say("the hot water's use"),
    "fields.*.loop": say("the collectors' inlet and outlet sensors"),
    "fields.*.collector": say("the collector's data sheet"),
    "fields.*.irradiance": say("a pyranometer in the collectors' plane"),
    "weather.global_horizontal": say("a horizontal pyranometer"),
    "weather.air_temperature": say("an outdoor air sensor"),
    "loops.*.flow": say("a flow meter"),
    "loops.*.power": say("a heat meter"),
    "loops.*.fixed_flow_l_s": say("an assumed flow"),
    "loops.*.cold": say("a sensor on the loop's cold side"),
    "loops.*.hot": say("a sensor on the loop's hot side"),
    "controller.*.pump": say("the pump's signal"),
    "channels.*.accuracy": say("the sensors' accuracies"),
    "loops.*.accuracy*": say("the accuracy of the flow"),
    "tanks.*.top": say("a sensor in the tank"),
    "tanks.*.bottom": say("a sensor at the bottom of the tank"),
    "fchart.hot_water_l_day": say("the daily use of hot water"),
    "fchart.heating_kwh": say("the monthly demand for space heating"),
    "fchart.air_c": say("the monthly air temperatures"),
    "fchart.weather_file": say("a weather file"),
    "fchart.*_irradiation_*": say("the monthly irradiation"),
    "hot_water.*_loop": say("a flow meter and two sensors in the hot water"),
    "heating.*_loop": say("a flow meter and two sensors in the space heating"),
}
"""By patterns for `fnmatch`, in which `[[]` is a bracket."""


class Analysis(NamedTuple):
    name: str
    subject: str
    """Empty if only one part has this analysis."""
    needs: list[str]
    """In words. Empty if it works."""
    missing_keys: list[str]
    """The same, as keys of the plant file."""


def analyses(plant: Plant) -> list[Analysis]:
    """Those that work come first."""
    entries = readiness(plant)
    names = [entry.analysis for entry in entries]
    found = [
        Analysis(
            entry.analysis,
            entry.subject if names.count(entry.analysis) > 1 else "",
            list(dict.fromkeys(map(_in_words, entry.missing))),
            list(dict.fromkeys(entry.missing)),
        )
        for entry in entries
    ]
    return sorted(found, key=lambda analysis: bool(analysis.needs))


def _in_words(missing: str) -> str:
    """`missing` is one key, or several that are joined by "or". Any other text stays as it is."""
    words = [
        next((words for pattern, words in _WORDS_FOR_KEYS.items() if fnmatchcase(key, pattern)), "")
        for key in missing.split(" or ")
    ]
    return either(*dict.fromkeys(words)) if all(words) else missing
