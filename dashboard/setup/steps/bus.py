"""Step 2, for instruments: buses, their devices and channels, and live values."""

import threading
from collections.abc import Collection, Iterable
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for

from daq.inputs.modbus.settings import modbus_buses, modbus_devices
from daq.inputs.mqtt.settings import mqtt_buses
from daq.plant.quantities import QUANTITIES
from dashboard.setup import forms
from dashboard.setup.buses import bus_form, channel_form, device_form, entries, words
from dashboard.setup.buses.contact import add_contact
from dashboard.setup.buses.jobs import LOGGER_HAS_THE_BUS, Jobs
from dashboard.setup.buses.overview import bus_cards
from dashboard.setup.buses.watching import shown_values
from dashboard.setup.draft import Draft
from dashboard.setup.guide import Guide
from dashboard.ui.wording import channel_label

_PAGE = "/setup/data/bus"


def routes(guide: Guide) -> Blueprint:
    step, jobs = Blueprint("bus", __name__), Jobs(guide)
    guide.closers.append(jobs.close)
    _share_readings(step, guide, jobs)
    _add_pages(step, guide, jobs)
    _add_edits(step, guide, jobs)
    add_contact(step, guide.draft, jobs)
    return step


def _share_readings(step: Blueprint, guide: Guide, jobs: Jobs) -> None:
    """They are worked out for each page, so that none is stale and all are in its language."""
    shared: set[str] = set()
    lock = threading.Lock()

    @step.before_app_request
    def refresh_readings() -> None:
        jobs.note_visit()
        if not request.path.startswith("/setup/") or not guide.draft.tables:
            return
        with lock:
            shown = shown_values(guide.draft, jobs)
            fresh = {name: each.value for name, each in shown.items() if each.value}
            for name in shared - fresh.keys():
                guide.readings.pop(name, None)
            guide.readings.update(fresh)
            shared.clear()
            shared.update(fresh)


def _asked_for(key: str, names: Collection[str]) -> str | None:
    """An old link to something that is gone leads to the list of buses."""
    name = request.args.get(key)
    if name is not None and name not in names:
        abort(redirect(_PAGE))
    return name


def _device_settings(draft: Draft, name: str | None) -> object:
    """All that the form of a device can change."""
    return name and (draft.get("devices", name), device_form.point_channels(draft.plant, name))


def _add_pages(step: Blueprint, guide: Guide, jobs: Jobs) -> None:
    draft = guide.draft

    @step.context_processor
    def shared_words() -> dict[str, Any]:
        return {"words": words, "label_of": lambda name: channel_label(draft.plant, name)}

    @step.get(_PAGE)
    def page() -> str:
        if not draft.plant.buses:
            return connection()
        return render_template(
            "bus.html",
            cards=bus_cards(draft.plant, jobs),
            values=shown_values(draft, jobs),
            logger_has_the_bus=LOGGER_HAS_THE_BUS,
        )

    @step.get(f"{_PAGE}/connection")
    def connection() -> str:
        name = _asked_for("bus", draft.plant.buses)
        settings = bus_form.shown_settings(draft, name)
        return render_template(
            "bus/connection.html",
            name=name,
            settings=settings,
            bauds={baud: str(baud) for baud in sorted({*bus_form.USUAL_BAUDS, settings["baud"]})},
            ports=bus_form.serial_ports(),
        )

    @step.get(f"{_PAGE}/device")
    def device() -> str:
        devices = modbus_devices(draft.plant)
        name = _asked_for("device", devices)
        bus = devices[name].bus if name else _asked_for("bus", modbus_buses(draft.plant))
        if bus is None:
            abort(redirect(_PAGE))
        profiles = device_form.profiles_beside(draft.path)
        chosen = request.args.get("profile", devices[name].profile if name else "") or ""
        return render_template(
            "bus/device.html",
            bus=bus,
            name=name,
            unit_id=devices[name].unit_id if name else request.args.get("unit_id"),
            profiles=profiles,
            chosen=chosen,
            settings=_device_settings(draft, name),
            logged=device_form.point_channels(draft.plant, name),
        )

    @step.get(f"{_PAGE}/channel")
    def channel() -> str:
        plant, devices = draft.plant, modbus_devices(draft.plant)
        if name := _asked_for("channel", plant.polled_channels):
            owner = str(plant.channels[name].device)
            device, bus = (owner, None) if owner in devices else (None, plant.devices[owner].bus)
        else:
            device, bus = _asked_for("device", devices), _asked_for("bus", mqtt_buses(plant))
        if not device and not bus:
            abort(redirect(_PAGE))
        heard = {key: request.args.get(key) for key in ("topic", "json_key", "quantity", "unit")}
        return render_template(
            "bus/channel.html",
            name=name,
            device=device,
            bus=bus,
            channel=channel_form.shown_channel(draft, name) | ({} if name else heard),
            quantities=QUANTITIES,
        )


def _add_edits(step: Blueprint, guide: Guide, jobs: Jobs) -> None:
    draft = guide.draft

    def forget(channels: Iterable[str]) -> forms.Answer:
        for name in channels:
            guide.likely_places.pop(name, None)
        return {"go": _PAGE}

    @step.post("/action/bus")
    def keep_bus() -> forms.Answer:
        name = entries.named_if_given("bus", draft.plant.buses)
        forms.require_unchanged(draft.get("buses", name or ""))
        with jobs.changing(name or ""):
            bus_form.keep_bus(draft, name)
        return {"go": _PAGE}

    @step.post("/action/bus/remove")
    def remove_bus() -> forms.Answer:
        name = entries.named("bus", draft.plant.buses)
        with jobs.changing(name):
            return forget(bus_form.remove_bus(draft, name))

    @step.post("/action/bus/device")
    def keep_device() -> forms.Answer:
        bus = entries.named("bus", modbus_buses(draft.plant))
        known = entries.named_if_given("device", modbus_devices(draft.plant))
        forms.require_unchanged(_device_settings(draft, known))
        name = device_form.keep_device(guide, bus, known)
        needs_registers = not known and not forms.text("profile")
        return {"go": url_for(".channel", device=name) if needs_registers else _PAGE}

    @step.post("/action/bus/remove-device")
    def remove_device() -> forms.Answer:
        return forget(
            device_form.remove_device(draft, entries.named("device", draft.plant.devices))
        )

    @step.post("/action/bus/channel")
    def keep_channel() -> forms.Answer:
        if device := entries.named_if_given("device", modbus_devices(draft.plant)):
            owner = {"device": device}
        else:
            owner = {"bus": entries.named("bus", mqtt_buses(draft.plant))}
        name = entries.named_if_given("channel", draft.plant.polled_channels)
        forms.require_unchanged(draft.get("channels", name or ""))
        channel_form.keep_channel(draft, name, owner)
        return {"go": _PAGE}

    @step.post("/action/bus/remove-channel")
    def remove_channel() -> forms.Answer:
        name = entries.named("channel", draft.plant.polled_channels)
        with draft.editing() as tables:
            entries.remove_channels(draft, tables, [name])
        return forget([name])
