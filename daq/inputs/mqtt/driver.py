"""MQTT as a kind of input. Messages come when they will, and a poll takes what counts just then."""

import math
import time
from functools import partial

import numpy as np

from daq.common.gaps import Gap
from daq.inputs.contract import BusPlan, DeviceOutcome, DevicePlan, InputKind, Readings, Trace
from daq.inputs.mqtt import settings
from daq.inputs.mqtt.inbox import Inbox, Reading, steady_time_s
from daq.inputs.mqtt.shorthand import complete_channels
from daq.plant import Plant

_NOT_DUE = Reading(math.nan, Gap.NOT_DUE)
_WITHOUT_MESSAGE = {Gap.NO_BROKER, Gap.AWAITED, Gap.EXPIRED}
_LOOK_EVERY_S = 0.05


class MqttDriver:
    def __init__(self, plant: Plant, trace: Trace | None = None) -> None:
        from daq.inputs.mqtt.subscription import Subscription  # only such plants load paho

        self._plant = plant
        channels, buses = settings.mqtt_channels(plant), settings.mqtt_buses(plant)
        self.channels = list(channels)
        self._by_bus = _channels_by_bus_and_device(plant)
        self._inboxes = {
            bus: Inbox(
                plant,
                {name: channels[name] for names in devices.values() for name in names},
                partial(trace, bus, "received") if trace else None,
            )
            for bus, devices in self._by_bus.items()
        }
        self._subscriptions = [
            Subscription(buses[bus], plant.path.parent, inbox.topics, inbox)
            for bus, inbox in self._inboxes.items()
        ]
        self._latest: dict[str, Reading] = {}
        self._outcomes: list[DeviceOutcome] = []

    def wait_for_first_values(self, deadline: float) -> None:
        while time.monotonic() < deadline and any(
            inbox.is_waiting(steady_time_s()) for inbox in self._inboxes.values()
        ):
            time.sleep(_LOOK_EVERY_S)

    def start_poll(self, time_ms: int, deadline: float) -> None:
        """The values are those of the poll's own time, however long the other buses take."""
        now_s = steady_time_s()
        self._latest, self._outcomes = dict.fromkeys(self.channels, _NOT_DUE), []
        for bus, inbox in self._inboxes.items():
            for device, names in self._by_bus[bus].items():
                if time_ms % self._plant.device_poll_ms(device) == 0:
                    readings, heard_s = inbox.take(names, now_s), inbox.last_heard_s(names)
                    age_s = None if heard_s is None else max(now_s - heard_s, 0.0)
                    self._latest |= readings
                    self._outcomes.append(_outcome(device, list(readings.values()), age_s))

    def finish_poll(self) -> Readings:
        return Readings(
            np.array([reading.value for reading in self._latest.values()]),
            np.array([reading.gap for reading in self._latest.values()], np.uint8),
            self._outcomes,
            {bus: inbox.warning(steady_time_s()) for bus, inbox in self._inboxes.items()},
            start_delay_s=0.0,
        )

    def explain(self, channel: str) -> str | None:
        return self._latest[channel].cause

    def close(self, patience_s: float | None = 1.0) -> None:
        for subscription in self._subscriptions:
            subscription.close(patience_s)


def _outcome(device: str, readings: list[Reading], age_s: float | None) -> DeviceOutcome:
    gaps = {reading.gap for reading in readings}
    is_silent = gaps <= _WITHOUT_MESSAGE
    is_awaited = is_silent and Gap.AWAITED in gaps
    error = readings[0].cause if is_silent and not is_awaited else None
    return DeviceOutcome(device, error, None, is_silent, age_s, is_awaited)


def _channels_by_bus_and_device(plant: Plant) -> dict[str, dict[str, list[str]]]:
    found: dict[str, dict[str, list[str]]] = {}
    for name, channel in settings.mqtt_channels(plant).items():
        device = str(channel.device)
        found.setdefault(plant.devices[device].bus, {}).setdefault(device, []).append(name)
    return found


def _plan(plant: Plant) -> dict[str, BusPlan]:
    channels = settings.mqtt_channels(plant)
    return {
        bus: BusPlan(
            {
                device: DevicePlan(None, list(dict.fromkeys(channels[n].topic for n in names)))
                for device, names in devices.items()
            },
            baud=None,
            needed_s=0.0,
            only_listens=True,
        )
        for bus, devices in _channels_by_bus_and_device(plant).items()
    }


MQTT = InputKind(
    schemes=settings.PORTS,
    bus=settings.MqttBus,
    device=settings.MqttDevice,
    channel=settings.MqttChannel,
    fill_in=complete_channels,
    find_problems=settings.find_problems,
    plan=_plan,
    open=MqttDriver,
)
