"""The newest value of each channel of one bus, for someone who watches. Nothing is stored."""

import math
import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from daq.acquisition.commissioning import checked_value
from daq.common.gaps import Gap
from daq.inputs.combined import BUS_SHARE, Inputs
from daq.plant import Plant
from daq.plant.channels import Channel
from daq.plant.holding import Holding
from daq.storage import journal
from daq.storage.database import open_store, store_path

_LONGEST_PERIOD_S = 10.0
"""Someone who watches a plant that is polled more seldom gets its polls at this pace."""
_GRACE_S = 3.0
"""A value stays fresh for this long after the next one should have come."""


class LiveValue(NamedTuple):
    value: float
    """Calibrated, in the stored unit. NaN for a gap, except for one that is implausible."""
    gap: Gap
    detail: str | None
    """What the driver knows about the gap."""
    read_s: float
    fresh_until_s: float
    """These two times are monotonic."""


def channels_on(plant: Plant, bus: str) -> dict[str, Channel]:
    polled = plant.polled_channels.items()
    return {name: each for name, each in polled if plant.devices[str(each.device)].bus == bus}


def part_on(plant: Plant, bus: str) -> Plant:
    """Only for polling. It lacks the thermocouples whose cold junction is on another bus."""
    on_bus, channels, devices = channels_on(plant, bus), {}, {}
    for name, channel in on_bus.items():
        junction = channel.sensor.cold_junction if channel.sensor else None
        if isinstance(junction, str) and junction not in on_bus:
            continue
        # A driver tells the age of messages by device, so each such channel gets its own.
        device = name if isinstance(channel, Holding) else str(channel.device)
        channels[name] = channel.model_copy(update={"device": device})
        devices[device] = plant.devices[str(channel.device)]
    parts = {"buses": {bus: plant.buses[bus]}, "devices": devices, "channels": channels}
    return plant.model_copy(update=parts)


class LivePoll(NamedTuple):
    values: dict[str, LiveValue]
    """Of the channels that were due."""
    warnings: list[str]


def live_polls(plant: Plant, goes_on_after: Callable[[float], bool]) -> Iterator[LivePoll]:
    """Polls as the logger does. When they end, the buses are free.

    `goes_on_after` waits for so many seconds before each poll, and says whether to make it.
    """
    period_s = min(plant.acquisition.poll_s, _LONGEST_PERIOD_S)
    due_s, inputs = time.monotonic(), Inputs(plant)
    try:
        for grid_ms in count(0, plant.acquisition.poll_ms):  # at 0, every device is due
            if not goes_on_after(max(due_s - time.monotonic(), 0)):
                return
            due_s = max(due_s, time.monotonic()) + period_s
            yield _poll(plant, inputs, grid_ms, period_s)
    finally:
        inputs.close(patience_s=None)


def _poll(plant: Plant, inputs: Inputs, grid_ms: int, period_s: float) -> LivePoll:
    readings = inputs.poll(grid_ms, BUS_SHARE * plant.acquisition.poll_s)
    now_s, values = time.monotonic(), {}
    ages_s = {each.device: each.message_age_s for each in readings.devices}
    for name, raw, gap in zip(inputs.channels, readings.values, readings.gaps, strict=True):
        if gap == Gap.NOT_DUE:
            continue
        device = str(plant.channels[name].device)
        polls_apart = plant.device_poll_ms(device) / plant.acquisition.poll_ms
        values[name] = LiveValue(
            *_checked(plant, name, raw, Gap(gap)),
            detail=inputs.explain(name) if gap else None,
            read_s=now_s - (ages_s.get(device) or 0.0),
            fresh_until_s=now_s + (polls_apart + 1) * period_s + _GRACE_S,
        )
    return LivePoll(values, [text for text in readings.warnings.values() if text])


def logged_values(plant: Plant) -> dict[str, LiveValue]:
    """What a logger has stored last. No bus is contacted."""
    if not plant.polled_channels or not store_path(plant).exists():
        return {}
    with open_store(plant) as db:
        polls = journal.read_latest(db, max(map(plant.device_poll_ms, plant.devices)))
    times_ms, values = polls.readings.times_ms, {}
    for name in plant.polled_channels.keys() & polls.readings.columns.keys():
        step_ms = polls.readings.steps_ms[name]
        if not len(due := np.flatnonzero(times_ms % step_ms == 0)):
            continue
        raw, gap = polls.readings.columns[name][due[-1]], Gap.NONE
        if math.isnan(raw):  # only the very last poll tells the reason
            gap = polls.last_gaps.get(name, Gap.NOT_DUE)
        read_s = time.monotonic() - abs(time.time() - times_ms[due[-1]] / 1000)
        fresh_until_s = read_s + step_ms / 1000 + plant.acquisition.poll_s + _GRACE_S
        if gap != Gap.NOT_DUE:
            values[name] = LiveValue(*_checked(plant, name, raw, gap), None, read_s, fresh_until_s)
    return values


def _checked(plant: Plant, name: str, raw: float, gap: Gap) -> tuple[float, Gap]:
    if gap != Gap.NONE:
        return math.nan, gap
    value, problem = checked_value(plant, name, round(time.time() * 1000), raw)
    return value, Gap.IMPLAUSIBLE if problem else Gap.NONE
