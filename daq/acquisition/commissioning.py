"""What `check` needs: the time that the requests take, and one reading of every channel."""

import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from daq.acquisition.buses import Buses
from daq.acquisition.logger import BUS_SHARE
from daq.gaps import GAP_TEXTS, Gap
from daq.modbus.decoder import Decoder
from daq.modbus.plan import Request, line_time_s, plan_plant
from daq.plant import Plant
from daq.plant.calibration import calibrated

TURNAROUND_S = 0.02
"""Assumed for each request: the device's time to answer, and the adapter's latency."""
_READ_BUDGET_S = 120.0


class BusPlan(NamedTuple):
    requests: dict[str, list[Request]]
    """By device."""
    needed_s: float
    """For a poll in which every device is due."""
    available_s: float


class ChannelReading(NamedTuple):
    value: float
    problem: str | None


def bus_plans(plant: Plant) -> dict[str, BusPlan]:
    plans, result = plan_plant(plant), {}
    for name, bus in plant.buses.items():
        own = {device: plans[device] for device in plans if plant.devices[device].bus == name}
        turnaround_s = TURNAROUND_S if bus.character_s else 0.0
        needed_s = bus.connect_pause_s if bus.close_after_poll else 0.0
        for device, requests in own.items():
            pause_s = plant.devices[device].pause_s
            needed_s += sum(
                line_time_s(bus, request) + turnaround_s + pause_s for request in requests
            )
        result[name] = BusPlan(own, needed_s, BUS_SHARE * plant.acquisition.poll_s)
    return result


def read_once(plant: Plant, now_s: float) -> tuple[dict[str, ChannelReading], dict[str, float]]:
    """Each polled channel's calibrated value, and each answering device's latency in seconds."""
    if not (plans := plan_plant(plant)):
        return {}, {}
    decoder = Decoder(plant, plans)
    period_ms = math.lcm(*map(plant.device_poll_ms, plans))
    time_ms = int(now_s * 1000) // period_ms * period_ms  # a time at which all are due
    # Nothing is stored, and a device that ignores markers should not look silent.
    with closing(Buses(plant, plans, expect_leftovers=False)) as buses:
        replies = buses.poll(time_ms, _READ_BUDGET_S)
    values, gaps = decoder.decode(time_ms, replies)
    errors = {reply.device: reply.error for reply in replies}

    readings = {}
    for name, value, gap in zip(decoder.names, values, gaps, strict=True):
        channel, problem = plant.channels[name], GAP_TEXTS.get(Gap(gap))
        if gap in (Gap.NO_REPLY, Gap.REFUSED):
            problem = errors.get(str(channel.device)) or problem
        value = float(calibrated(plant, channel, np.array([time_ms]), np.array([value]))[0])
        low, high = channel.plausible
        if not problem and not channel.is_totaliser and not low <= value <= high:
            problem = GAP_TEXTS[Gap.IMPLAUSIBLE]
        readings[name] = ChannelReading(value, problem)
    return readings, {r.device: r.latency_s for r in replies if r.latency_s is not None}
