"""What a careful reader of a figure must know. docs/reference/flags.md describes each kind."""

from collections.abc import Iterable
from typing import NotRequired, TypedDict

LEFT_OUT = "left_out"
SUSPECT_KEPT = "suspect_kept"
IMPOSSIBLE_HEAT = "impossible_heat"
OVER_100_PERCENT = "efficiency_over_100"
SUNNY_HOURS_MISSING = "sunny_hours_missing"
PARTIAL_RATIO = "partial_ratio"
SHARED_OUT = "shared_out"
OUTDATED_SETTINGS = "outdated_settings"
PLANT_CHANGED = "plant_changed"
NO_HEAT = "no_heat"
ASSUMED_FLOW = "assumed_flow"
TRANSPOSED_IRRADIANCE = "transposed_irradiance"

OF_THE_METHOD = (ASSUMED_FLOW, TRANSPOSED_IRRADIANCE)
"""These follow from the plant's sensors, and so stand on its best days too."""


class Flag(TypedDict):
    kind: str
    message: str
    channel: NotRequired[str]


def flag(kind: str, message: str, channel: str | None = None) -> Flag:
    made = Flag(kind=kind, message=message)
    if channel:
        made["channel"] = channel
    return made


def distinct(flags: Iterable[Flag]) -> list[Flag]:
    return list({(each["kind"], each["message"]): each for each in flags}.values())
