"""Tells the user of a counter's steps that were not counted."""

from datetime import datetime

from daq.averaging.counters import Discard
from daq.plant import Plant


def discard_text(plant: Plant, name: str, discards: list[Discard]) -> str:
    time_ms, before, after = discards[0]
    channel = plant.era_at(time_ms / 1000).plant.channels[name]
    factor, moment = channel.conversion[0], datetime.fromtimestamp(time_ms / 1000, plant.zone)
    others = f" (and {len(discards) - 1} more steps are not counted)" if len(discards) > 1 else ""
    remedy = "`max_per_hour`" if after > before else "`rollover`"
    return (
        f"{name}: the step from {before / factor:.10g} to {after / factor:.10g} {channel.unit} at "
        f"{moment:%Y-%m-%d %H:%M:%S} is not counted{others}. It looks like a wrong reading, a "
        f"reset or a new meter. If the meter really counted this step, set the channel's {remedy}."
    )
