"""The form of a bus: how it is connected."""

import ipaddress
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from serial.tools.list_ports import comports

from daq.acquisition.live_values import channels_on
from daq.common.translation import say
from daq.inputs.modbus.settings import ModbusBus, modbus_buses
from daq.inputs.mqtt.settings import PORTS, MqttBus, mqtt_channels
from daq.plant.changes import Tables
from daq.plant.naming import free_name
from dashboard.setup import forms
from dashboard.setup.buses import entries
from dashboard.setup.buses.words import PARITIES, SCHEMES
from dashboard.setup.draft import Draft
from dashboard.setup.forms import FieldError

USUAL_BAUDS = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
_SERIAL_SCHEMES, _MODBUS_PORT = ("rtu", "ascii"), 502
_NAMES = dict.fromkeys(_SERIAL_SCHEMES, "rs485") | dict.fromkeys(PORTS, "broker")
_LINE_KEYS = ("baud", "parity", "data_bits", "stop_bits")
_STABLE_NAMES = Path("/dev/serial/by-id")
_HOST = re.compile(r"[\w-]+(\.[\w-]+)*\.?")
_VARIABLE, _USUAL_VARIABLE = re.compile(r"[A-Za-z_]\w*", re.ASCII), re.compile(r"[A-Z]+_[A-Z0-9_]+")


def serial_ports() -> list[str]:
    """No port is opened. The names that survive a restart come first."""
    stable = sorted(map(str, _STABLE_NAMES.glob("*")))
    return [*stable, *sorted(port.device for port in comports())]


def shown_settings(draft: Draft, name: str | None) -> dict[str, Any]:
    """What the form's fields hold at first."""
    table = draft.get("buses", name) if name else {}
    defaults = {key: ModbusBus.model_fields[key].default for key in _LINE_KEYS}
    shown = defaults | table | {"gateway_baud": table.get("baud")}
    if name:
        scheme, _, rest = table["url"].partition("://")
        if scheme in _SERIAL_SCHEMES:
            return shown | {"scheme": scheme, "serial_port": rest, "gateway_baud": None}
        address = urlsplit(table["url"])
        shown |= {"scheme": scheme, "host": address.hostname, "port": address.port}
    return shown


def keep_bus(draft: Draft, name: str | None) -> None:
    """Without a name, it adds a bus."""
    scheme, before = forms.choice("scheme", SCHEMES), shown_settings(draft, name)
    with draft.editing() as tables:
        buses = tables.setdefault("buses", {})
        name = name or free_name(_NAMES.get(scheme, "network"), buses)
        table = buses.setdefault(name, {})
        if scheme != before.get("scheme"):
            _change_scheme(draft, tables, name, scheme)
        if scheme in _SERIAL_SCHEMES:
            _put_serial(table, scheme, before)
        else:
            _put_address(table, scheme, before)
        if scheme in PORTS:
            _put_login(table, scheme)
            forms.put(table, timeout_s=forms.number("timeout_s", 0.5, 60))
        else:
            forms.put(table, timeout_s=forms.number("timeout_s", 0.001, 60))
            _refuse_shared_line(draft, name, table["url"])


def remove_bus(draft: Draft, name: str) -> list[str]:
    """With its devices and channels. Gives the channels' names."""
    channels = list(channels_on(draft.plant, name))
    devices = [device for device, each in draft.plant.devices.items() if each.bus == name]
    with draft.editing() as tables:
        entries.remove_channels(draft, tables, channels)
        entries.remove(draft, tables, "devices", devices)
        entries.remove(draft, tables, "buses", [name])
    return channels


def _change_scheme(draft: Draft, tables: Tables, name: str, scheme: str) -> None:
    """Drops the keys that the new kind of connection cannot have."""
    table, plant = tables["buses"][name], draft.plant
    if name in plant.buses and isinstance(plant.buses[name], MqttBus) != (scheme in PORTS):
        if any(device.bus == name for device in plant.devices.values()):
            raise FieldError(
                "scheme",
                say("A bus with devices cannot change between Modbus and MQTT. Add another bus."),
            )
        table.clear()
    for key, schemes in (
        ("ignore_transaction_id", ("tcp", "udp")),
        ("data_bits", ("ascii", "ascii+tcp")),
        ("ca_file", ("mqtts",)),
    ):
        if scheme not in schemes:
            table.pop(key, None)
    if scheme in PORTS and name not in plant.buses:  # with one broker, channels need not name it
        for channel, each in mqtt_channels(plant).items():
            if "device" not in tables["channels"][channel]:
                tables["channels"][channel]["bus"] = plant.devices[str(each.device)].bus


def _put_serial(table: Tables, scheme: str, before: dict[str, Any]) -> None:
    port = forms.required_text("serial_port")
    if "://" in port or "@" in port or ("/" not in port and port.rpartition(":")[2].isdigit()):
        raise FieldError("serial_port", say("Give only the port's path, such as /dev/ttyUSB0."))
    table["url"] = f"{scheme}://{port}"
    # A line that the user has just described is written out, even where it has the defaults.
    entries.put_changed(
        table,
        before if before.get("scheme") in _SERIAL_SCHEMES else {"stop_bits": before["stop_bits"]},
        baud=entries.required_whole_number("baud", 300, 4_000_000),
        parity=forms.choice("parity", PARITIES),
        stop_bits=entries.required_whole_number("stop_bits", 1, 2),
    )
    if scheme == "ascii":
        data_bits = entries.required_whole_number("data_bits", 7, 8)
        entries.put_changed(table, before, data_bits=data_bits)


def _put_address(table: Tables, scheme: str, before: dict[str, Any]) -> None:
    host, port = forms.required_text("host"), entries.whole_number("port", 1, 65_535)
    if (scheme, host, port) != (before.get("scheme"), before.get("host"), before.get("port")):
        table["url"] = f"{scheme}://{_in_url(host)}:{port or PORTS.get(scheme, _MODBUS_PORT)}"
    if scheme not in PORTS:
        forms.put(table, baud=entries.whole_number("gateway_baud", 300, 4_000_000))


def _in_url(host: str) -> str:
    with suppress(ValueError):
        return f"[{ipaddress.IPv6Address(host.strip('[]'))}]"
    if not _HOST.fullmatch(host):
        raise FieldError(
            "host", say("Give only the name or the IP address. The port has its own field.")
        )
    return host


def _put_login(table: Tables, scheme: str) -> None:
    username, variable = forms.text("username"), forms.text("password_env")
    # Many passwords would pass for a variable's name, and would then stand in the file.
    is_known = variable in os.environ or variable == table.get("password_env")
    if variable and not (_VARIABLE if is_known else _USUAL_VARIABLE).fullmatch(variable):
        raise FieldError(
            "password_env",
            say(
                "Do not type the password here. Give the name of the environment variable that "
                "holds it, such as MQTT_PASSWORD."
            ),
        )
    if username:
        table.pop("username_env", None)
    elif variable and "username_env" not in table:
        raise FieldError("username", say("A password needs a user name."))
    forms.put(table, username=username, password_env=variable)
    if scheme == "mqtts":
        forms.put(table, ca_file=forms.text("ca_file"))


def _refuse_shared_line(draft: Draft, name: str, url: str) -> None:
    for other, bus in modbus_buses(draft.plant).items():
        if other != name and bus.url == url and bus.framing != "tcp":
            raise FieldError(
                "serial_port" if bus.is_serial else "host",
                say("The bus {bus} already uses this line. Add the devices there.", bus=other),
            )
