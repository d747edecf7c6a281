"""A few polls as the logger makes them, for `check`."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from daq.common.gaps import GAP_TEXTS, Gap
from daq.inputs.combined import BUS_SHARE, Inputs
from daq.inputs.contract import Trace
from daq.plant import Plant
from daq.plant.calibration import calibrated

_LONGEST_PERIOD_S = 10.0
"""Nobody would wait out several polls of a plant that is polled more seldom than this."""
_TOLERATED_MISSES = 1
"""A single lost reply is no fault of the set-up."""
_NO_TIME = (
    "the poll had no time left to read this channel. Raise `poll_s` or `baud`, or split the bus"
)
_WAIT_LONGER = "check the topic with `probe`, or give a slow sensor time with --wait 330"


class ChannelReading(NamedTuple):
    value: float
    """The last that it had, calibrated."""
    problem: str | None
    polls: int
    good_polls: int


class Trial(NamedTuple):
    channels: dict[str, ChannelReading]
    latencies_s: dict[str, float]
    """Of each device that answered."""
    warnings: dict[str, str | None]
    """By bus."""


def poll_on_trial(
    plant: Plant, now_s: float, polls: int, trace: Trace | None = None, wait_s: float = 0.0
) -> Trial:
    """Poll as the logger does, with its requests, pace and time limits, and store nothing.

    Before that, wait up to `wait_s` for the values that come unasked.
    """
    if not plant.polled_channels:
        return Trial({}, {}, {})
    outcomes: dict[str, list[tuple[float, str | None]]] = {n: [] for n in plant.polled_channels}
    latencies_s: dict[str, float] = {}
    awaited: dict[str, str] = {}
    with closing(Inputs(plant, trace)) as inputs:
        inputs.wait_for_first_values(wait_s)
        for time_ms in _paced_times_ms(plant, now_s, polls):
            values, gaps, devices, warnings, _ = inputs.poll(
                time_ms, BUS_SHARE * plant.acquisition.poll_s
            )
            latencies_s |= {d.device: d.latency_s for d in devices if d.latency_s is not None}
            for name, value, gap in zip(inputs.channels, values, map(Gap, gaps), strict=True):
                if gap in (Gap.NO_REPLY, Gap.REFUSED):
                    outcomes[name].append((math.nan, inputs.explain(name) or _NO_TIME))
                elif gap == Gap.AWAITED:  # no miss, if a message comes after all
                    awaited[name] = f"{inputs.explain(name)}; {_WAIT_LONGER}"
                elif gap == Gap.NONE:
                    outcomes[name].append(checked_value(plant, name, time_ms, value))
                elif gap != Gap.NOT_DUE:
                    outcomes[name].append((math.nan, inputs.explain(name) or GAP_TEXTS[gap]))
    for name, problem in awaited.items():
        outcomes[name] = outcomes[name] or [(math.nan, problem)] * polls
    return Trial({name: _summary(own) for name, own in outcomes.items()}, latencies_s, warnings)


def _paced_times_ms(plant: Plant, now_s: float, polls: int) -> Iterator[int]:
    """They begin with a time at which every device is due."""
    cycle_ms = math.lcm(*map(plant.device_poll_ms, plant.devices))
    first_ms, started = int(now_s * 1000) // cycle_ms * cycle_ms, time.monotonic()
    period_s = min(plant.acquisition.poll_s, _LONGEST_PERIOD_S)
    for index in range(polls):
        time.sleep(max(started + index * period_s - time.monotonic(), 0))
        yield first_ms + index * plant.acquisition.poll_ms


def checked_value(plant: Plant, name: str, time_ms: int, raw: float) -> tuple[float, str | None]:
    """A channel's calibrated value in one poll, and what is wrong with it."""
    channel = plant.channels[name]
    value = float(calibrated(plant, channel, np.array([time_ms]), np.array([raw]))[0])
    low, high = channel.plausible
    is_plausible = channel.is_totaliser or low <= value <= high
    return value, None if is_plausible else GAP_TEXTS[Gap.IMPLAUSIBLE]


def _summary(outcomes: list[tuple[float, str | None]]) -> ChannelReading:
    values = [value for value, _ in outcomes if not math.isnan(value)]
    problems = [problem for _, problem in outcomes if problem]
    polls, good_polls = len(outcomes), len(outcomes) - len(problems)
    problem = None
    if not good_polls or len(problems) > _TOLERATED_MISSES:
        # The later errors know more, such as that replies come late. Lack of time is their symptom.
        problem = next((text for text in reversed(problems) if text != _NO_TIME), _NO_TIME)
        if good_polls:
            problem = f"only {good_polls} of {polls} polls were good: {problem}"
    return ChannelReading(values[-1] if values else math.nan, problem, polls, good_polls)
