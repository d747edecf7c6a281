"""The form of a Modbus device: its unit id, its profile, and the points to log."""

from pathlib import Path
from typing import NamedTuple

from daq.common.errors import InputError
from daq.common.translation import say
from daq.inputs.modbus.profile import Profile, load_profile, profile_files
from daq.inputs.modbus.registers import modbus_channels
from daq.inputs.modbus.settings import modbus_buses, modbus_devices
from daq.plant import Plant
from daq.plant.changes import Tables
from daq.plant.naming import free_name, plain_name
from daq.plant.places import PLACES
from dashboard.setup import forms
from dashboard.setup.buses import entries
from dashboard.setup.draft import Draft
from dashboard.setup.guide import Guide

_PLACES_OF_POINTS = {
    "air_temperature": "air_temperature",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "humidity": "humidity",
    "global_irradiance": "global_horizontal",
}
"""A pyranometer's or a temperature module's points could be anywhere, so they are not here."""


class Profiles(NamedTuple):
    usable: dict[str, Profile]
    errors: list[str]
    """One faulty file of the user's must not hide the other profiles."""


def profiles_beside(plant_file: Path) -> Profiles:
    profiles = Profiles({}, [])
    for name, path in profile_files(plant_file.parent).items():
        try:
            profiles.usable[name] = load_profile(path)
        except InputError as error:
            profiles.errors.append(str(error))
    return profiles


def point_channels(plant: Plant, device: str | None) -> dict[str, list[str]]:
    """By point. The form's label is that of the first channel."""
    found: dict[str, list[str]] = {}
    for name, channel in modbus_channels(plant).items():
        if channel.point and channel.device == device:
            found.setdefault(channel.point, []).append(name)
    return found


def keep_device(guide: Guide, bus: str, name: str | None) -> str:
    """Without a name, it adds a device. Gives the device's name."""
    draft = guide.draft
    profiles = profiles_beside(draft.path).usable
    profile, unit_id = forms.choice("profile", ["", *profiles]), _unit_id(draft.plant, bus, name)
    points = profiles[profile].points if profile else {}
    ticked = [point for point in points if forms.text(f"log:{point}")]
    before, logged = modbus_devices(draft.plant).get(name or ""), point_channels(draft.plant, name)
    if points and not ticked and not before:
        raise InputError(say("Tick at least one point to log."))
    added = {}
    with draft.editing() as tables:
        devices = tables.setdefault("devices", {})
        if name is None:
            wanted = plain_name(forms.text("name") or profile, f"unit_{unit_id}")
            name = free_name(wanted, draft.plant.devices)
        table = devices.setdefault(name, {"bus": bus})
        if not before or (before.unit_id, before.profile or "") != (unit_id, profile):
            forms.put(table, unit_id=unit_id, profile=profile)
        dropped = [each for point in logged if point not in ticked for each in logged[point]]
        entries.remove_channels(draft, tables, dropped)
        for point in ticked:
            if point in logged:
                channel = tables["channels"][logged[point][0]]
                label = draft.plant.channels[logged[point][0]].label
                new_label = entries.typed_label(f"label:{point}", label)
                entries.put_changed(channel, {"label": label}, label=new_label)
            else:
                added[_add_point(draft, tables, name, point)] = point
    for channel_name in dropped:
        guide.likely_places.pop(channel_name, None)
    for channel_name, point in added.items():
        place = _PLACES_OF_POINTS.get(point)
        if place and points[point].quantity in PLACES[place].quantities:
            guide.likely_places[channel_name] = place
    return name


def remove_device(draft: Draft, name: str) -> list[str]:
    """With its channels. Gives their names."""
    channels = [each for each, channel in draft.plant.channels.items() if channel.device == name]
    with draft.editing() as tables:
        entries.remove_channels(draft, tables, channels)
        entries.remove(draft, tables, "devices", [name])
    return channels


def _unit_id(plant: Plant, bus: str, name: str | None) -> int:
    lowest = 0 if modbus_buses(plant)[bus].framing == "tcp" else 1  # on a line, 0 is a broadcast
    unit_id = entries.required_whole_number("unit_id", lowest, 255)
    devices = modbus_devices(plant).items()
    owners = [other for other, each in devices if (each.bus, each.unit_id) == (bus, unit_id)]
    if owners and name not in owners:
        raise forms.FieldError(
            "unit_id", say("The device {device} already has this unit id.", device=owners[0])
        )
    return unit_id


def _add_point(draft: Draft, tables: Tables, device: str, point: str) -> str:
    label, channels = forms.text(f"label:{point}"), tables.setdefault("channels", {})
    saved = point_channels(draft.saved_plant, device) if draft.saved_plant else {}
    if point in saved and saved[point][0] not in channels:
        # Ticking it again undoes its removal: it keeps its records and its calibration.
        name = saved[point][0]
        channels[name] = draft.saved("channels", name)
    else:
        unlabelled = plain_name(f"{device} {point}" if point in channels else point, "value")
        name = entries.new_channel_name(draft, tables, plain_name(label, unlabelled))
        channels[name] = {"device": device, "point": point}
    if label:
        channels[name]["label"] = label
    return name
