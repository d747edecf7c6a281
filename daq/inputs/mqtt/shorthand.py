"""A channel may name just its bus, or just its topic. Here each gets the device that it implies."""

from pathlib import Path

from daq.common.errors import suggest
from daq.inputs.mqtt.settings import is_mqtt_url
from daq.plant.changes import Tables
from daq.plant.references import Problem
from daq.plant.section import KeyProblem
from daq.plant.toml_file import subtables

_OWN_KEYS = ("topic", "json_key")
_BUS_CHARACTERS_KEPT = 50
"""Leaves room for a suffix within the longest name."""


def complete_channels(tables: Tables, _plant_directory: Path) -> list[Problem]:
    """In place. The channels of a bus that name no device share one, which is named after it."""
    buses, devices = subtables(tables.get("buses")), subtables(tables.get("devices"))
    brokers = [name for name, bus in buses.items() if is_mqtt_url(bus.get("url"))]
    problems: list[Problem] = []
    implied: Tables = {}
    for name, channel in subtables(tables.get("channels")).items():
        try:
            if "device" in channel:
                _follow_device(channel, devices, buses)
            elif channel.get("bus") in brokers or any(key in channel for key in _OWN_KEYS):
                bus = _bus_of(channel, brokers)
                channel["device"] = device = _device_name(bus, devices)
                implied[device] = {"bus": bus}
        except KeyProblem as problem:
            problems.append((("channels", name, problem.key), str(problem)))
    if implied and isinstance(tables.setdefault("devices", {}), dict):
        tables["devices"] |= implied
    return problems


def _follow_device(channel: Tables, devices: Tables, buses: Tables) -> None:
    name = str(channel["device"])
    own_key = next((key for key in _OWN_KEYS if key in channel), None)
    device = devices.get(name, {})
    bus = str(device.get("bus"))
    if is_mqtt_url(buses.get(bus, {}).get("url")):
        if channel.get("bus", bus) != bus:
            raise KeyProblem(
                "bus",
                f"device '{name}' is on bus '{bus}'. Remove `bus` or `device` from this channel",
            )
        if "topic" in device:
            channel.setdefault("topic", device["topic"])
    elif own_key and name not in devices:
        raise KeyProblem("device", f"there is no device '{name}'. {suggest(name, devices)}")
    elif own_key:
        remedy = "give it a `bus` whose url begins with mqtt:// or mqtts://"
        raise KeyProblem(own_key, f"device '{name}' is not on an MQTT bus; {remedy}")


def _bus_of(channel: Tables, brokers: list[str]) -> str:
    if not brokers:
        remedy = 'add one: [buses.broker] with url = "mqtt://HOST:1883"'
        raise KeyProblem("topic", f"needs a bus whose url begins with mqtt://; {remedy}")
    if "bus" not in channel and len(brokers) > 1:
        raise KeyProblem("bus", f"is missing; choose from the MQTT buses: {', '.join(brokers)}")
    bus = str(channel.get("bus", brokers[0]))
    if bus not in brokers:
        raise KeyProblem("bus", f"there is no MQTT bus '{bus}'. {suggest(bus, brokers)}")
    return bus


def _device_name(bus: str, devices: Tables) -> str:
    name, number = bus, 1
    while name in devices:
        number += 1
        name = f"{bus[:_BUS_CHARACTERS_KEPT]} ({number})"
    return name
