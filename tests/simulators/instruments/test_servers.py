"""mbpoll, which is built on libmodbus, reads the simulator."""

import re
import subprocess

import pytest

from daq.acquisition.commissioning import poll_on_trial
from daq.common.clock import Clock
from simulators.instruments.servers import serving
from tests.support.editing import edited
from tests.support.plants import SITE, STEADY, UC3M_CSV, bench_text, write_plant
from tests.support.running import Command
from tests.support.system import program


def mbpoll(url, unit, kind, address, count=1, *extra):
    scheme, _, place = url.partition("://")
    host, _, port = place.partition(":")
    where = ["-p", port, host] if scheme == "tcp" else ["-b", "9600", "-P", "none", place]
    command = [
        program("mbpoll"),
        "-m",
        scheme,
        "-0",
        "-1",
        "-o",
        "5",
        "-a",
        unit,
        "-t",
        kind,
        "-r",
        address,
        "-c",
        count,
        *extra,
        *where,
    ]
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=30)
    return [float(value) for value in re.findall(r"\]:\s+(\S+)", output.stdout)] or output.stderr


@pytest.mark.parametrize("bus_url", ["tcp", "rtu"], indirect=True)
def test_mbpoll_reads_every_table_and_word_order(tmp_path, bus_url):
    state = {"quantity": "state", "device": "inputs"}
    more = {
        "channels.big": {"quantity": "number", "device": "inputs", "address": 10, "type": "int32"},
        "channels.fan": state | {"table": "coil", "address": 3},
        "channels.off": state | {"table": "discrete", "address": 0},
        "channels.on": state | {"table": "discrete", "address": 1},
    }
    plant = write_plant(tmp_path, edited(bench_text(bus_url), add=more))
    with serving(
        plant,
        lambda _: STEADY | {"t_air": -1.5, "big": -70_000, "fan": 1, "off": 0, "on": 1},
        Clock(),
    ):
        assert mbpoll(bus_url, 1, "4", 0, 2) == [200, 300]
        assert mbpoll(bus_url, 1, "4:float", 2) == [0.9]  # m³/h, low word first
        assert mbpoll(bus_url, 1, "4", 4) == [65536 - 15]
        assert mbpoll(bus_url, 1, "4:int", 10, 1, "-B") == [-70_000]
        assert mbpoll(bus_url, 2, "3", 5) == [800]
        assert mbpoll(bus_url, 1, "0", 3) == [1]
        assert mbpoll(bus_url, 1, "1", 0, 2) == [0, 1]
        assert "Illegal data address" in mbpoll(bus_url, 1, "4", 99)


@pytest.mark.slow
def test_the_command_replays_a_file_and_injects_a_fault(tmp_path, tcp_url):
    plant = write_plant(tmp_path, edited(bench_text(tcp_url), add={"channels.gti.column": "ghi"}))
    options = ["--replay", UC3M_CSV, "--start", "2007-06-30 08:00", "--fault", "no_value:t_out"]
    with Command(tmp_path, "simulate", plant.path, *options) as simulator:
        simulator.wait_until_ready()
        # The file's row is 119.622, 23.889, 21.053.
        assert mbpoll(tcp_url, 2, "3", 5) == [120]
        assert mbpoll(tcp_url, 1, "4", 0, 2) == [239, 32767]
        simulator.process.terminate()
        assert simulator.process.wait(20) == 0


def test_raw_inputs_arrive_as_the_values_that_were_served(tmp_path, tcp_url):
    def channel(name, address, keys, quantity="temperature", unit="degC"):
        return f'{name} = {{ quantity = "{quantity}", unit = "{unit}", device = "d", address = {address}, type = "float32", {keys} }}\n'

    text = f'{SITE}[buses.b]\nurl = "{tcp_url}"\n[devices.d]\nbus = "b"\n[channels]\n'
    text += channel(
        "couple",
        0,
        'sensor = { kind = "thermocouple", type = "T", cold_junction = "junction" }',
        unit="K",
    )
    text += channel("junction", 2, 'sensor = { kind = "pt1000" }')
    text += channel(
        "flow",
        4,
        'sensor = { kind = "current_loop", at_4_ma = 0, at_20_ma = 36 }',
        "volume_flow",
        "m3/h",
    )
    plant, truth = write_plant(tmp_path, text), {"couple": 100.0, "junction": 20.0, "flow": 5.0}
    with serving(plant, lambda _: truth, Clock()):
        # NIST: 4.279 − 0.790 mV. IEC 60751: 1077.94 Ω. Half of the span: 12 mA.
        assert mbpoll(tcp_url, 1, "4:float", 0, 3, "-B") == pytest.approx(
            [3.489, 1077.94, 12], rel=2e-4
        )
        assert {
            name: r.value for name, r in poll_on_trial(plant, 0, 1).channels.items()
        } == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(
    ("fault", "hint"),
    [
        ("silnt", "Did you mean 'silent'"),
        ("late:input", "Did you mean 'inputs'"),
        ("late,for=x", "not a number"),
    ],
)
def test_a_mistyped_fault_is_explained(tmp_path, tcp_url, cli, fault, hint):
    assert hint in cli.refused(
        "simulate", write_plant(tmp_path, bench_text(tcp_url)).path, "--fault", fault
    )
