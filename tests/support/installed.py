"""Tries the heliodaq in the virtual environment $INSTALLED, through its commands and HTTP alone.

tests/check-install.sh runs these tests. They import nothing of heliodaq.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import threading
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

import pytest
from packaging.utils import canonicalize_name
from packaging.version import Version
from playwright.sync_api import expect

from tests.support import libmodbus
from tests.support.browser import ready
from tests.support.influxd import Influxd
from tests.support.project import LOWER_BOUNDS, PACKAGES, ROOT
from tests.support.system import wait_for

pytest_plugins = ["tests.dashboard.conftest"]  # for `page`

ENVIRONMENT = Path(os.environ["INSTALLED"])
PROGRAM = ENVIRONMENT / "bin/heliodaq"
(SITE,) = ENVIRONMENT.glob("lib/python*/site-packages")
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


class Channel(NamedTuple):
    device: str
    table: str
    address: int
    words: list[int]  # what libmodbus holds from that address on
    keys: str
    value: float
    shown: str


CELSIUS = 'quantity = "temperature", unit = "degC"'
TENTHS = f'{CELSIUS}, type = "int16", scale = 0.1'
FLOAT = f'{CELSIUS}, type = "float32"'
LIGHT = 'quantity = "irradiance", unit = "W/m2", type = "uint32", scale = 0.01'
STATE = 'quantity = "state"'
# The devices hold different values at the same addresses, so that a mix-up shows.
CHANNELS = {
    "t_in": Channel("tcp", "holding", 3, [412], TENTHS, 41.2, "41.2 °C"),
    "t_out": Channel("tcp", "input", 3, [0x4276, 0x0000], FLOAT, 61.5, "61.5 °C"),
    "gti": Channel("tcp", "holding", 4, [0x0001, 0x5504], LIGHT, 873, "873 W/m²"),
    "pump": Channel("tcp", "coil", 2, [1], STATE, 1, "on"),
    "valve": Channel("tcp", "discrete", 2, [0], STATE, 0, "off"),
    "t_air": Channel("rtu", "holding", 3, [0xFFCB], TENTHS, -5.3, "−5.3 °C"),
    "t_tank": Channel("rtu", "input", 3, [0x425A, 0x0000], FLOAT, 54.5, "54.5 °C"),
    "ghi": Channel("rtu", "holding", 4, [0x0001, 0x0A68], LIGHT, 682, "682 W/m²"),
    "heater": Channel("rtu", "coil", 2, [0], STATE, 0, "off"),
    "fan": Channel("rtu", "discrete", 2, [1], STATE, 1, "on"),
}
VALUES = pytest.approx({name: channel.value for name, channel in CHANNELS.items()})
PLANT = """
plant = {{ id = "installed", latitude = 40.4, longitude = -3.8, timezone = "Europe/Madrid" }}
acquisition = {{ poll_s = 1, average_s = 2 }}
buses.tcp = {{ url = "{tcp_url}", timeout_s = 5 }}
buses.rtu = {{ url = "{rtu_url}", timeout_s = 5 }}
devices = {{ tcp.bus = "tcp", rtu.bus = "rtu" }}
weather = {{ air_temperature = "t_air", global_horizontal = "ghi" }}
tanks.store = {{ volume_l = 500, top = "t_tank" }}
loops.primary = {{ cold = "t_in", hot = "t_out", pump = "pump", fixed_flow_l_s = 0.05, fluid.kind = "water" }}
fields.roof = {{ loop = "primary", irradiance = "gti", area_m2 = 10, tilt_deg = 45, azimuth_deg = 180 }}

[channels]
"""


def contents_of(device):
    return {
        (channel.table, address): word
        for channel in CHANNELS.values()
        if channel.device == device
        for address, word in enumerate(channel.words, channel.address)
    }


def plant_text(tcp_url, rtu_url):
    return PLANT.format(tcp_url=tcp_url, rtu_url=rtu_url) + "".join(
        f'{name} = {{ device = "{c.device}", table = "{c.table}", address = {c.address}, {c.keys} }}\n'
        for name, c in CHANNELS.items()
    )


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # With it, every command would compile pandas and the others anew.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture
def plant(tmp_path):
    """A plant file whose two devices are being served."""
    server, path = libmodbus.build_server(tmp_path), tmp_path / "plant.toml"
    with (
        libmodbus.tcp_device(server, contents_of("tcp")) as tcp_url,
        libmodbus.rtu_device(server, contents_of("rtu"), tmp_path) as rtu_url,
    ):
        path.write_text(plant_text(tcp_url, rtu_url))
        yield path


def run(*arguments):
    result = subprocess.run([PROGRAM, *arguments], stdout=subprocess.PIPE, text=True, timeout=90)
    assert result.returncode == 0, result.stdout
    return result.stdout


@contextmanager
def serving(*arguments):
    """Gives the dashboard's address. Afterwards, the command must stop cleanly."""
    log = Path("output.log")
    with log.open("w") as output:
        process = subprocess.Popen(
            [PROGRAM, *arguments, "--port", "0"], stdout=output, start_new_session=True
        )

    def address():
        assert process.poll() is None, "the command ended"
        return re.search(r"http://127\.0\.0\.1:\d+", log.read_text())

    try:
        yield wait_for(address, 120)[0]
        process.terminate()
        assert process.wait(60) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(log.read_text())


def latest(origin):
    channels = json.load(fetch(f"{origin}/api/latest", timeout=60))["channels"]
    return {name: each["value"] for name, each in channels.items() if each["value"] is not None}


def test_every_file_is_installed():
    files = [
        path.relative_to(ROOT)
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.*")
        if path.suffix != ".pyc"
    ]
    assert [path for path in files if not (SITE / path).exists()] == []


def test_the_versions_are_the_lower_bounds():
    """uv passes over a bound that it cannot install, which would then never be tried."""
    versions = {
        canonicalize_name(each.name): Version(each.version)
        for each in distributions(path=[str(SITE)])
    }
    assert {name: versions[name] for name in LOWER_BOUNDS} == LOWER_BOUNDS


def test_check_reads_libmodbus(plant):
    channels = json.loads(run("check", plant, "--polls", "2", "--json"))["channels"]
    assert {each["channel"]: each["value"] for each in channels} == VALUES


def test_run_polls_libmodbus_into_influxdb_and_onto_the_live_page(plant, tmp_path, page):
    def stored():
        return {
            name: record["mean"]
            for (name, _), record in influxd.points("solar").items()
            if name in CHANNELS and record.get("mean") is not None
        }

    with Influxd(tmp_path) as influxd:
        plant.write_text(plant.read_text() + influxd.section("solar"))
        with serving("run", plant) as origin:
            wait_for(lambda: stored().keys() == CHANNELS.keys(), 60)
            assert stored() == VALUES

            page.goto(f"{origin}/?channels=all")
            ready(page)
            for name, channel in CHANNELS.items():
                row = page.get_by_role("row").filter(has=page.locator(f"a[href*='sensor={name}']"))
                expect(row.get_by_role("cell").last).to_have_text(channel.shown)
            expect(page.locator("#schematic")).to_contain_text(CHANNELS["t_out"].shown)
            page.close()  # or it logs the requests that the stopped server fails


def test_the_starter_plant_is_valid_and_can_notify_a_webhook(monkeypatch):
    run("init", "plant.toml")
    run("check", "plant.toml", "--no-read")
    posts = []

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with Path("plant.toml").open("a") as plant:
        plant.write('[alerts.notify.hook]\nurl_env = "HOOK_URL"\n')
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        monkeypatch.setenv("HOOK_URL", f"json://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.handle_request, daemon=True).start()
        run("alert", "test", "plant.toml")
    assert "Solar hot water" in posts[0]["title"]


def test_the_demo_polls_and_serves_its_assets():
    with serving("demo") as origin:
        first = wait_for(lambda: latest(origin), 60)
        # The demo starts with stored days, so only a change shows that it polls.
        wait_for(lambda: latest(origin) not in ({}, first), 60)
        assets = re.findall(r'(?:src|href)="(/[^"]+)"', fetch(origin).read().decode())
        assert assets
        for asset in assets:
            assert fetch(origin + asset).read()


def test_an_import_gives_the_published_heat_and_a_report_in_spanish():
    plant = shutil.copy(SITE / "heliodaq/examples/uc3m-measured.toml", ".")
    run("import", plant, SITE / "heliodaq/examples/uc3m-2007-measured.csv")
    first = json.loads(run("report", "days", plant, "--json"))[0]
    # Table 3.21 of the UC3M thesis
    assert first["heat_gain_kwh"] * 3600 == pytest.approx(259_181, rel=1e-4)
    run("report", "html", plant, "--month", "2007-07", "--language", "es", "-o", "report.html")
    assert "Calor" in Path("report.html").read_text(encoding="utf-8")


def test_the_guide_edits_a_plant_file_and_keeps_its_comments(page):
    run("examples", ".")
    text = Path("hot-water.toml").read_text()
    with serving("setup", "hot-water.toml") as origin:
        page.goto(f"{origin}/setup/sensors")
        page.get_by_label("Tilt, in degrees", exact=True).fill("30")
        page.get_by_role("button", name="Next").click()
        page.get_by_role("link", name="Next").click()
        page.get_by_role("button", name="Save the plant file").click()
        expect(page.get_by_text("The plant file is saved.")).to_be_visible()
    assert Path("hot-water.toml").read_text() == text.replace("tilt_deg = 45", "tilt_deg = 30")
