"""The actions that contact a bus. Each is a button that the user presses for that bus."""

import re
from datetime import datetime

from flask import Blueprint, render_template

from daq.common.translation import say
from daq.inputs.modbus.settings import modbus_buses, modbus_devices
from daq.inputs.mqtt.settings import mqtt_buses
from dashboard.setup import forms
from dashboard.setup.buses import channel_form, entries
from dashboard.setup.buses.device_form import profiles_beside
from dashboard.setup.buses.exploring import SCAN_TIMEOUT_S, Listening, Scan, read_registers
from dashboard.setup.buses.jobs import Jobs
from dashboard.setup.buses.watching import Watch
from dashboard.setup.buses.words import TABLES
from dashboard.setup.draft import Draft

_TOPIC_FILTER = re.compile(r"((\+|[^/+#\x00-\x1f]*)/)*(\+|#|[^/+#\x00-\x1f]*)")


def add_contact(step: Blueprint, draft: Draft, jobs: Jobs) -> None:
    @step.post("/action/bus/scan")
    def scan() -> forms.Answer:
        buses = modbus_buses(draft.plant)
        name = entries.named("bus", buses)
        devices = [each.device for each in profiles_beside(draft.path).usable.values()]
        usual_ids = [each.unit_id for each in devices if each.unit_id]
        usual_ids += [d.unit_id for d in modbus_devices(draft.plant).values() if d.bus == name]
        table = forms.choice("table", TABLES) if forms.text("table") else "holding"
        address = entries.whole_number("address", 0, 65_535) or 0
        timeout_s = forms.number("timeout_s", 0.01, 60) or draft.get("buses", name, "timeout_s")
        jobs.start(
            Scan(name, buses[name], usual_ids, (table, address), timeout_s or SCAN_TIMEOUT_S)
        )
        return {}

    @step.post("/action/bus/listen")
    def listen() -> forms.Answer:
        buses = mqtt_buses(draft.plant)
        name, topic_filter = entries.named("bus", buses), forms.text("topic") or "#"
        if not _TOPIC_FILTER.fullmatch(topic_filter):
            message = say("Use + for one whole level, and # only at the end, as in tele/#.")
            raise forms.FieldError("topic", message)
        jobs.start(Listening(name, buses[name], topic_filter, draft.path.parent))
        return {}

    @step.post("/action/bus/watch")
    def watch() -> forms.Answer:
        jobs.start(Watch(entries.named("bus", draft.plant.buses), draft))
        return {}

    @step.post("/action/bus/stop")
    def stop() -> forms.Answer:
        jobs.stop(entries.named("bus", draft.plant.buses))
        return {}

    @step.post("/action/bus/read-register")
    def read_register() -> forms.Answer:
        devices = modbus_devices(draft.plant)
        device = devices[entries.named("device", devices)]
        channel = entries.named_if_given("channel", draft.plant.polled_channels)
        table, address = channel_form.typed_register(channel_form.shown_channel(draft, channel))
        count = channel_form.registers_to_read(table, address)
        watch = jobs.latest(device.bus, Watch)
        was_watched = watch is not None and watch.is_running
        with jobs.taking(device.bus):
            try:
                bus = modbus_buses(draft.plant)[device.bus]
                words = read_registers(bus, device, table, address, count)
            finally:
                if was_watched:
                    jobs.start(Watch(device.bus, draft))
        rows = channel_form.register_rows(table, address, words)
        now = datetime.now(draft.plant.zone).strftime("%H:%M:%S")
        html = render_template(
            "bus/register.html", rows=rows, table=table, address=address, time=now
        )
        return {"html": html}
