"""Searching, listening and live values, against devices that share no code with heliodaq."""

import threading

import pytest
import serial

from dashboard.setup.buses import jobs
from tests.support import libmodbus
from tests.support.bus_pages import PAGE, bus_pages
from tests.support.devices import Device
from tests.support.guide import guide_for, served
from tests.support.mosquitto import PASSWORD, USER, Mosquitto
from tests.support.plants import SITE
from tests.support.running import logging_in_background
from tests.support.system import wait_for

REGISTERS = {0: 215, 1: 0x7FFF}
QUICK = {"bus": "line", "timeout_s": "0.05"}
QUICK_DEVICE = """
[devices.quick]
bus = "line"
[channels.raw]
device = "quick"
quantity = "number"
address = 1
type = "int16"
"""
THERMOCOUPLE = """
[buses.other]
url = "URL"
[devices.module]
bus = "other"
profile = "pta8d08"
[channels.junction]
device = "module"
point = "temperature_0"
[channels.absorber]
device = "box"
quantity = "temperature"
unit = "degC"
address = 1
type = "int16"
sensor = { kind = "thermocouple", type = "K", cold_junction = "junction" }
"""


def plant_text(url, bus="", device=""):
    return f"""{SITE}
[acquisition]
poll_s = 0.2
[buses.line]
url = "{url}"
{bus}
[devices.box]
bus = "line"
{device}
[channels.tank]
device = "box"
quantity = "temperature"
unit = "degC"
address = 0
type = "int16"
scale = 0.1
"""


def units(*unit_ids, scheme="rtu"):
    return Device(
        scheme, lambda own, ask: own.reply(ask, REGISTERS) if ask.unit in unit_ids else None
    )


def is_polling():
    return any(each.name in ("guide line", "bus line") for each in threading.enumerate())


def test_no_page_and_no_edit_contacts_a_bus(tmp_path):
    device = units(1, scheme="tcp")
    with device.serving() as url, bus_pages(tmp_path, plant_text(url)) as pages:
        pages.keep("connection", {"bus": "line"}, timeout_s="2")
        pages.keep("device", {"device": "box"}, unit_id="2")
        pages.keep("channel", {"channel": "tank"}, label="Tank")
        assert "Start live values" in pages.text()
        assert not is_polling()
    assert device.connections == 0


def test_the_search_asks_the_usual_ids_first_and_gives_way_to_live_values(tmp_path):
    device = units(1, 144)
    with device.serving() as url, bus_pages(tmp_path, plant_text(url)) as pages:
        pages.press("scan", **QUICK)
        pages.wait_for_text("Unit 144 answered")
        assert list(dict.fromkeys(ask.unit for ask in device.asked))[:11] == [*range(1, 11), 144]
        pages.press("watch", bus="line")
        assert "The search was stopped" in pages.wait_for_text("21.5 °C")
        assert {ask.function for ask in device.asked} == {3}


@pytest.mark.slow
def test_the_search_finds_a_libmodbus_device_after_an_absent_id(tmp_path, monkeypatch):
    monkeypatch.setenv("SEARCHED_UNIT", "2")
    with (
        libmodbus.rtu_device(libmodbus.build_server(tmp_path), {}, tmp_path) as url,
        bus_pages(tmp_path, plant_text(url, bus='baud = 9600\nparity = "none"')) as pages,
    ):
        pages.press("scan", bus="line", timeout_s="0.1")
        pages.wait_for_text("Unit 2 answered")


def test_silence_and_a_missing_port_each_get_their_advice(tmp_path):
    with units().serving() as url, bus_pages(tmp_path, plant_text(url)) as pages:
        pages.press("scan", **QUICK)
        pages.wait_for_text("The wires A and B")
        pages.keep("connection", {"bus": "line"}, serial_port=str(tmp_path / "absent"))
        assert not is_polling()
        assert "The wires A and B" not in pages.text()
        pages.press("scan", **QUICK)
        assert "absent" in pages.wait_for_text("The bus cannot be used").partition("cannot be")[2]


def test_a_libmodbus_device_that_ignores_the_unit_id_is_listed_once_and_read(tmp_path):
    server = libmodbus.build_server(tmp_path)
    # 0x41480000 is 12.5 in IEEE 754.
    contents = {("holding", 0): 215, ("input", 4): 0x0000, ("input", 5): 0x4148}
    with (
        libmodbus.tcp_device(server, contents) as url,
        bus_pages(tmp_path, plant_text(url)) as pages,
    ):
        pages.press("scan", bus="line", timeout_s="5")
        assert pages.wait_for_text("ignores the id").count(" answered.") == 1
        pages.press("watch", bus="line")
        pages.wait_for_text("21.5 °C")
        # It takes one connection at a time, so it answers only if the polls have made way.
        html = pages.press("read-register", device="box", table="input", address="4")["html"]
        float_cells = html.partition("float32")[2].split("</td>")[1:5]
        assert [cell.endswith(">12.5") for cell in float_cells] == [False, True, False, False]
        pages.wait_for_text("21.5 °C")
        assert "error" in pages.press("read-register", device="box", table="input", address="500")


def test_live_values_follow_edits_and_never_outlast_their_device(tmp_path):
    registers = dict(REGISTERS)
    device = Device("rtu", lambda own, ask: own.reply(ask, registers) if registers else None)
    with device.serving() as url, bus_pages(tmp_path, plant_text(url, "timeout_s = 0.1")) as pages:
        pages.guide.readings["from_a_file"] = "1 to 2"
        pages.press("watch", bus="line")
        wait_for(lambda: pages.readings().get("tank") == "21.5 °C")
        assert "The poll fits this line" in pages.text()

        pages.keep("channel", {"channel": "tank"}, address="1")
        assert "tank" not in pages.readings()
        pages.wait_for_text("3 276.7 °C is not a plausible value")
        assert "tank" not in pages.readings()

        pages.keep("channel", {"channel": "tank"}, address="0", unit="degF")
        wait_for(lambda: pages.readings().get("tank") == "21.5 °F")
        registers.clear()
        assert "21.5" not in pages.wait_for_text("No value:")
        assert pages.readings() == {"from_a_file": "1 to 2"}
    assert not (tmp_path / "data").exists()


def test_a_slow_devices_value_stays_between_its_polls_but_not_once_it_is_overdue(
    tmp_path, monkeypatch
):
    device = units(1)
    with device.serving() as url:
        text = plant_text(url, "timeout_s = 5", "poll_s = 600") + QUICK_DEVICE
        with bus_pages(tmp_path, text) as pages:
            pages.press("watch", bus="line")
            wait_for(lambda: "raw" in pages.readings())
            monkeypatch.setattr("daq.acquisition.live_values._GRACE_S", -100)
            wait_for(lambda: pages.readings() == {"tank": "21.5 °C"})


def test_a_cold_junction_on_another_bus_is_not_fetched(tmp_path):
    other = units(1, scheme="tcp")
    with units(1).serving() as url, other.serving() as other_url:
        text = plant_text(url) + THERMOCOUPLE.replace("URL", other_url)
        with bus_pages(tmp_path, text) as pages:
            pages.press("watch", bus="line")
            assert "cold junction is on another bus" in pages.wait_for_text("21.5 °C")
    assert other.connections == 0


def test_a_line_that_is_too_slow_is_named(tmp_path):
    # A request and its reply have 15 characters of 10 bits: 0.5 s at 300 baud.
    with bus_pages(tmp_path, plant_text("rtu:///no/port", "baud = 300")) as pages:
        assert "The poll does not fit this line" in pages.text()


def test_closing_waits_until_a_slow_line_is_free(tmp_path):
    device = units()
    with device.serving() as url:
        with bus_pages(tmp_path, plant_text(url, "timeout_s = 1.6")) as pages:
            pages.press("watch", bus="line")
            wait_for(lambda: device.asked)
        serial.Serial(url.removeprefix("rtu://"), exclusive=True).close()


def test_polls_end_when_nobody_looks(tmp_path, monkeypatch):
    with units(1).serving() as url, bus_pages(tmp_path, plant_text(url)) as pages:
        pages.press("watch", bus="line")
        wait_for(pages.readings)
        with monkeypatch.context() as patch:
            patch.setattr(jobs, "IDLE_S", 0.1)
            wait_for(lambda: not is_polling())
        assert "nobody was looking" in pages.text()
        assert pages.readings() == {}


def test_the_guide_gives_way_to_a_logger_and_shows_what_it_stores(tmp_path):
    with units(1).serving() as url, bus_pages(tmp_path, plant_text(url)) as pages:
        pages.press("watch", bus="line")
        wait_for(pages.readings)
        with logging_in_background(pages.draft.saved_plant):
            wait_for(lambda: "guide line" not in [each.name for each in threading.enumerate()])
            for action in ("watch", "scan", "read-register"):
                answer = pages.press(action, bus="line", device="box", table="input", address="0")
                assert "logger of this plant is running" in answer["error"]
            assert "come from the logger" in pages.wait_for_text("21.5 °C")
            pages.keep("channel", {"channel": "tank"}, scale="1")
            assert pages.readings() == {}


@pytest.mark.slow
def test_a_brokers_topics_become_channels_whose_values_show_their_own_age(tmp_path, monkeypatch):
    monkeypatch.setenv("BROKER_PASSWORD", PASSWORD)
    monkeypatch.setattr("dashboard.setup.buses.watching._AGE_SHOWN_FROM_S", 1)
    text = f"{SITE}[acquisition]\npoll_s = 0.1\n"
    with (
        Mosquitto(tmp_path / "broker", is_secure=True) as broker,
        bus_pages(tmp_path, text) as pages,
    ):
        login = {"username": USER, "password_env": "BROKER_PASSWORD"}
        address = {"scheme": "mqtts", "host": "127.0.0.1", "port": str(broker.port)}
        pages.keep("connection", **address, **login, ca_file="broker/certificate.pem")
        assert pages.press("listen", bus="broker", topic="a/#/b")["field"] == "topic"
        broker.publish("tele/tank", '{"top": {"t": 51.5}}', retain=True)
        pages.press("listen", bus="broker", topic="tele/#")
        assert "tele/tank top.t 51.5" in pages.wait_for_text("It may be old")

        heard = {"bus": "broker", "topic": "tele/tank", "json_key": "top.t"}
        pages.keep("channel", heard, label="Top", quantity="temperature", unit="degC")
        pages.keep("channel", {"bus": "broker"}, label="Pump", quantity="state", topic="pump")
        pages.press("watch", bus="broker")

        def shows(name, topic, payload):
            broker.publish(topic, payload)
            return pages.readings().get(name)

        wait_for(lambda: shows("pump", "pump", "ON") == "on")
        assert "top" not in pages.readings()
        broker.publish("tele/tank", '{"top": {"t": 52.5}}')
        wait_for(lambda: shows("pump", "pump", "OFF") == "off" and "ago" in pages.readings()["top"])
        assert pages.readings()["top"].startswith("52.5 °C, ")
        assert PASSWORD not in pages.text() + pages.draft.text()


def test_in_a_browser_values_arrive_and_are_struck_out_when_the_guide_is_gone(tmp_path, page):
    def press(name, role="button"):
        page.get_by_role(role, name=name, exact=True).click()

    registers = dict(REGISTERS)
    device = Device("rtu", lambda own, ask: own.reply(ask, registers) if ask.unit == 1 else None)
    with device.serving() as url, served(guide_for(tmp_path / "plant.toml")) as address:
        page.goto(address + PAGE)
        page.get_by_label("Serial port").fill(url.removeprefix("rtu://"))
        press("Add the bus")
        press("Find devices")
        press("Add unit 1", "link")
        page.get_by_label("Profile").select_option("pta8d08")
        page.get_by_label("Label of temperature_0").fill("Tank")  # this ticks the point
        press("Add the device")
        press("Add a register of pta8d08", "link")
        page.get_by_label("Label").fill("Flow")
        page.get_by_label("Quantity").select_option("volume_flow")
        units_offered = page.get_by_label("Unit", exact=True).locator("option").all_inner_texts()
        assert "l/h" in units_offered
        assert "°C" not in units_offered
        page.get_by_label("Table").select_option("holding")
        page.get_by_label("Address", exact=True).fill("0")
        press("Read this register now")
        page.get_by_role("cell", name="215", exact=True).first.wait_for()
        press("Cancel", "link")
        press("Start live values")
        page.get_by_text("21.5 °C").wait_for()
        registers[0] = 300
        page.get_by_text("30 °C").wait_for()
        assert page.problems == []
        page.route("**/*", lambda route: route.abort())
        page.locator(".unreachable .live-value").wait_for()
        page.goto("about:blank")
        page.problems.clear()
