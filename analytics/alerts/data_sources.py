"""The buses, devices and channels that can fall silent, and which of them explains which.

The records and the live logger raise the same alerts, so both take their subjects from here.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.common.translation import say
from daq.plant import Plant
from daq.plant.holding import Holding

ALL_DATA = "\\data"
"""For `blames` and `relies_on`: whatever blames it explains a `data_gap`."""
NO_REPLY = say("None of its channels has a value.")
NO_VALUE = say("This channel has no valid value, but other channels have values.")
_CHANNELS_SHOWN = 3
"""An alert about a bus or a device names no more of its channels than this."""


def data_sources(plant: Plant) -> Iterator[tuple[str, str, list[str]]]:
    """The kind of alert, its subject and its channels. A bus with one device is left to that,
    unless the device only stands in for the bus, for channels that name none."""
    by_device: dict[str, list[str]] = {}
    by_bus: dict[str, list[str]] = {bus: [] for bus in plant.buses}
    for name, channel in plant.polled_channels.items():
        by_device.setdefault(device := str(channel.device), []).append(name)
        by_bus[plant.devices[device].bus].append(name)
    for bus, names in by_bus.items():
        devices = {plant.channels[name].device for name in names}
        if devices == {bus} and isinstance(plant.buses[bus], Holding):
            yield "silent_bus", bus, by_device.pop(bus)
        elif len(devices) > 1:
            yield "silent_bus", bus, names
    for device, names in by_device.items():
        yield "silent_device", device, names
    for name in plant.channels:
        yield "sensor_open", name, [name]


def check_details(
    plant: Plant, kind: str, subject: str, channels: Sequence[str] = ()
) -> dict[str, Any]:
    """The `channels`, `relies_on` and `blames` of a check for missing data. A bus or a device
    needs its channels from `data_sources`."""
    if kind == "data_gap":
        return {"channels": list(plant.channels)[:1], "relies_on": [ALL_DATA]}
    if kind == "sensor_open":
        device = plant.channels[subject].device
        parts = [_device_part(device), _bus_part(plant.devices[device].bus)] if device else []
        return {"channels": [subject], "relies_on": parts}
    if kind == "silent_device":
        return {
            "channels": channels[:_CHANNELS_SHOWN],
            "blames": [_device_part(subject), ALL_DATA],
            "relies_on": [_bus_part(plant.devices[subject].bus)],
        }
    if kind == "silent_bus":
        return {
            "channels": channels[:_CHANNELS_SHOWN],
            "blames": [_bus_part(subject), ALL_DATA],
        }
    return {}


def _bus_part(name: str) -> str:
    return f"bus\\{name}"


def _device_part(name: str) -> str:
    return f"device\\{name}"
