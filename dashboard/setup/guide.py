"""What the guide's steps share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from daq.common.translation import say
from daq.files.reading.containers import Source
from daq.plant import Plant
from dashboard.setup.draft import Draft

Kind = Literal["hot-water", "solar-cooling", "air-collector", "collector-field"]
KINDS: dict[Kind, str] = {
    "hot-water": say("Hot water, with a tank"),
    "solar-cooling": say("Solar cooling, with a tank and a chiller"),
    "air-collector": say("Air collector"),
    "collector-field": say("A collector field alone"),
}


@dataclass
class Guide:
    draft: Draft
    kind: Kind = "hot-water"
    """Decides which places the schematic offers. The plant file has no key for it."""
    readings: dict[str, str] = field(default_factory=dict)
    """By channel, a short text that helps to tell it: its live value, or its range in the file."""
    likely_places: dict[str, str] = field(default_factory=dict)
    """By channel, a guess at where it sits: a key of `daq.plant.places.PLACES`."""
    files: list[Source] = field(default_factory=list)
    """Are imported once the plant file is saved, with the settings of its [files]."""
    variables: dict[str, str] = field(default_factory=dict)
    """Those that the guide has put into the environment, each with its value less the secret."""
    closers: list[Callable[[], None]] = field(default_factory=list)
    """Are called when the guide ends, before a logger starts: they free buses and uploads."""
    finished: threading.Event = field(default_factory=threading.Event)
    """The user has asked for the dashboard."""

    def close(self) -> None:
        for close in self.closers:
            close()


def kind_of(plant: Plant) -> Kind:
    if plant.chiller:
        return "solar-cooling"
    if any(plant.loops[name].fluid.kind == "air" for name in plant.collector_loops):
        return "air-collector"
    return "hot-water" if plant.tanks or plant.hot_water or not plant.fields else "collector-field"
