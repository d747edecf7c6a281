"""The forms of buses, devices and channels. None of them contacts a bus."""

import pytest

from daq.inputs.modbus.settings import modbus_devices
from tests.support.bus_pages import PAGE, bus_pages
from tests.support.plants import HOT_WATER, SITE

MIXED = (
    SITE
    + """
[buses]
line = { url = "ascii:///no/such/port", baud = 14400, data_bits = 7, close_after_poll = true }
"the gate" = { url = "rtu+tcp://Gate.invalid", baud = 19200, timeout_s = 1.0 }
broker = { url = "mqtts://[::1]", username_env = "WHO", password_env = "secret", valid_s = 60 }
[devices]
meter = { bus = "line", profile = "tuf-2000m" }
"a/b" = { bus = "the gate", unit_id = 7 }
[channels]
flow = { device = "meter", point = "flow", label = " <b>Flow</b> ", scale = 1.02 }
flow_again = { device = "meter", point = "flow" }
alarm = { device = "a/b", quantity = "state", address = 40003, bit = 3 }
tank = { topic = "tele/tank ", json_key = 0, quantity = "temperature", unit = "°C" }
"""
)
REGISTER = {
    "label": "Tank, middle",
    "quantity": "temperature",
    "unit": "degC",
    "table": "holding",
    "address": "2",
    "type": "int16",
}


@pytest.mark.parametrize("text", [HOT_WATER, MIXED], ids=["hot water", "mixed"])
def test_forms_that_are_sent_unchanged_make_no_edit(tmp_path, text):
    with bus_pages(tmp_path, text) as pages:
        plant = pages.draft.plant
        assert "Channels and live values" in pages.text()
        for name in plant.buses:
            pages.keep("connection", {"bus": name})
        for name in modbus_devices(plant):
            pages.keep("device", {"device": name})
        for name in plant.polled_channels:
            pages.keep("channel", {"channel": name})
        assert pages.edits() == {}


@pytest.mark.parametrize(
    ("typed", "table"),
    [
        (
            {"serial_port": "/no/port", "baud": "19200", "parity": "even"},
            {"url": "rtu:///no/port", "baud": 19200, "parity": "even"},
        ),
        ({"scheme": "tcp", "host": "gate.invalid"}, {"url": "tcp://gate.invalid:502"}),
        (
            {"scheme": "rtu+tcp", "host": "::1", "port": "4196", "gateway_baud": "9600"},
            {"url": "rtu+tcp://[::1]:4196", "baud": 9600},
        ),
        (
            {"scheme": "mqtts", "host": "b.invalid", "username": "lab", "password_env": "MQTT_PW"},
            {"url": "mqtts://b.invalid:8883", "username": "lab", "password_env": "MQTT_PW"},
        ),
    ],
)
def test_a_new_bus_gets_only_the_keys_of_its_kind(tmp_path, typed, table):
    with bus_pages(tmp_path) as pages:
        pages.keep("connection", **typed)
        assert list(pages.draft.get("buses").values()) == [table]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({}, "serial_port"),
        ({"scheme": "tcp"}, "host"),
        ({"serial_port": "rtu:///no/port"}, "serial_port"),
        ({"scheme": "tcp", "host": "gate.invalid:502"}, "host"),
        ({"scheme": "mqtt", "host": "lab:hunter2@b.invalid"}, "host"),
        ({"scheme": "tcp", "host": "gate.invalid", "port": "5.5"}, "port"),
        ({"scheme": "mqtt", "host": "b.invalid", "password_env": "hunter2"}, "password_env"),
        ({"scheme": "mqtt", "host": "b.invalid", "password_env": "MQTT_PW"}, "username"),
    ],
)
def test_a_wrong_connection_names_its_field_and_no_password(tmp_path, typed, field):
    with bus_pages(tmp_path) as pages:
        answer = pages.send("connection", **typed)
        assert answer["field"] == field
        assert "hunter2" not in answer["error"]
        assert pages.draft.get("buses") is None


def test_a_second_broker_leaves_the_channels_of_the_first_where_they_are(tmp_path):
    with bus_pages(tmp_path, MIXED) as pages:
        pages.keep("connection", scheme="mqtt", host="b.invalid")
        assert pages.edits() == {
            "buses.broker_2": {"url": "mqtt://b.invalid:1883"},
            "channels.tank.bus": "broker",
        }


def test_ticked_points_become_channels_and_only_plain_places_are_suggested(tmp_path):
    with bus_pages(tmp_path) as pages:
        pages.keep("connection", serial_port="/no/port")
        query = {"bus": "rs485", "unit_id": 5, "profile": "lufft-ws"}
        assert "Tick at least one" in pages.send("device", query)["error"]
        ticks = {"log:air_temperature": "on", "log:dew_point": "on", "label:dew_point": "Rocío"}
        pages.keep("device", query, name="Roof mast", **ticks)
        assert pages.draft.get("devices") == {
            "roof_mast": {"bus": "rs485", "unit_id": 5, "profile": "lufft-ws"}
        }
        assert pages.draft.get("channels") == {
            "air_temperature": {"device": "roof_mast", "point": "air_temperature"},
            "rocio": {"device": "roof_mast", "point": "dew_point", "label": "Rocío"},
        }
        assert pages.guide.likely_places == {"air_temperature": "air_temperature"}
        assert pages.send("device", query, **ticks)["field"] == "unit_id"

        pages.press("remove", bus="rs485")
        assert list(pages.draft.tables) == ["plant"]
        assert pages.guide.likely_places == {}


def test_a_users_own_profile_is_offered_although_another_is_faulty(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "broken.toml").write_text("name = ")
    (tmp_path / "profiles" / "mine.toml").write_text(
        'name = "My box"\nsources = []\nnotes = "Mind the <fuse>."\n'
        'points.level = { quantity = "number", address = 1, type = "uint16" }'
    )
    with bus_pages(tmp_path, HOT_WATER) as pages:
        html = pages.client.get(f"{PAGE}/device?bus=main&profile=mine").text
        for words in ("broken.toml", "Mind the &lt;fuse&gt;.", "not tried on real", "Log level"):
            assert words in html


def test_a_point_that_is_ticked_again_is_the_same_channel(tmp_path):
    with bus_pages(tmp_path, MIXED) as pages:
        pages.keep("device", {"device": "meter"}, **{"log:flow": None})
        assert pages.edits() == {"channels.flow": None, "channels.flow_again": None}
        pages.keep("device", {"device": "meter"}, **{"log:flow": "on"})
        assert pages.edits() == {"channels.flow_again": None}


def test_a_new_channel_does_not_take_the_records_of_a_removed_one(tmp_path):
    with bus_pages(tmp_path, MIXED) as pages:
        pages.press("remove-channel", channel="alarm")
        pages.keep("channel", {"device": "a/b"}, **REGISTER | {"label": "Alarm"})
        assert pages.edits().keys() == {"channels.alarm", "channels.alarm_2"}


def test_what_a_loop_or_field_uses_cannot_be_removed(tmp_path):
    with bus_pages(tmp_path, HOT_WATER) as pages:
        answers = {
            "loops.primary.flow": pages.press("remove-channel", channel="flow"),
            "fields.roof.irradiance": pages.press("remove-device", device="pyranometer"),
            "cannot be removed": pages.press("remove", bus="main"),
            "weather.wind_speed": pages.send(
                "device", {"device": "weather"}, **{"log:wind_speed": None}
            ),
        }
        for words, answer in answers.items():
            assert words in answer["error"]
        assert pages.edits() == {}


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"address": "40003"}, "address", "address 2 in the table “Holding"),
        ({"address": "300011"}, "address", "address 10 in the table “Input"),
        ({"address": "10001", "table": "discrete"}, "address", "address 0 in the table “Discrete"),
        ({"address": "70000"}, "address", "65535"),
        ({"unit": "l/h"}, "unit", "Choose"),
        ({"type": ""}, "type", "Choose"),
        ({"scale": "0"}, "scale", "erase"),
    ],
)
def test_a_wrong_register_is_explained(tmp_path, typed, field, words):
    with bus_pages(tmp_path, HOT_WATER) as pages:
        answer = pages.send("channel", {"device": "inputs"}, **REGISTER | typed)
        assert answer["field"] == field
        assert words in answer["error"]


def test_a_high_address_is_taken_once_the_user_confirms_it(tmp_path):
    with bus_pages(tmp_path, HOT_WATER) as pages:
        typed = REGISTER | {"address": "40003", "is_zero_based": "on", "scale": "0,1"}
        pages.keep("channel", {"device": "inputs"}, **typed)
        table = REGISTER | {"device": "inputs", "address": 40003, "scale": 0.1}
        assert pages.edits() == {"channels.tank_middle": table}


def test_codes_for_a_failed_sensor_are_kept_shown_and_removed(tmp_path):
    with bus_pages(tmp_path, MIXED) as pages:
        pages.keep("channel", {"device": "a/b"}, **REGISTER, invalid="0x8000, \N{MINUS SIGN}2000")
        assert pages.draft.get("channels", "tank_middle", "invalid") == [32768, -2000]
        pages.keep("channel", {"channel": "tank"}, invalid="85; -127,5")
        pages.keep("channel", {"channel": "tank"}, label="Tank")
        assert pages.draft.get("channels", "tank", "invalid") == [85, -127.5]
        assert pages.send("channel", {"channel": "tank"}, invalid="open")["field"] == "invalid"
        pages.keep("channel", {"channel": "tank"}, invalid="")
        assert pages.draft.get("channels", "tank", "invalid") is None
