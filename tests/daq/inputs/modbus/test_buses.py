"""Reading buses over real sockets and pseudo-terminals, while the simulator misbehaves."""

import asyncio
import subprocess
import threading
import time
from contextlib import closing, contextmanager

import pytest
import serial

from daq.common.clock import Clock
from daq.common.errors import InputError
from daq.common.gaps import Gap
from daq.inputs.modbus import transport
from daq.inputs.modbus.bus import link_for
from daq.inputs.modbus.framing import read_frame
from daq.inputs.modbus.link import Target
from daq.inputs.modbus.plan import Request, plan_plant
from simulators.faults import Fault, Faults
from simulators.instruments.servers import serving
from tests.support.plants import PATIENT_S, SITE, write_plant
from tests.support.polling import Poller
from tests.support.system import program, wait_for

EVERY_KIND = pytest.mark.parametrize("bus_url", ["tcp", "rtu+tcp", "rtu", "ascii"], indirect=True)
# Device `one` has two requests whose replies look alike, which is where RTU mixes them up.
TRUTH = {"a": 11.0, "b": 22.0, "c": 33.0, "d": 44.0, "e": 55.0, "on": 1.0}
CHANNELS = """
[channels]
a = { quantity = "number", device = "one", address = 0, type = "int16" }
b = { quantity = "number", device = "one", address = 10, type = "int16" }
c = { quantity = "number", device = "two", table = "input", address = 0, type = "float32" }
d = { quantity = "number", device = "two", table = "input", address = 2, type = "int32" }
e = { quantity = "number", device = "two", table = "input", address = 4, type = "int64" }
on = { quantity = "state", device = "two", table = "coil", address = 9 }
"""
ONLY_TWO = {name: TRUTH[name] for name in ("c", "d", "e", "on")}
HASTY = "timeout_s = 0.3"


def two_devices(directory, url, bus="", one="", timeout_s=PATIENT_S):
    devices = (
        f'[devices.one]\nbus = "b"\nunit_id = 1\n{one}\n[devices.two]\nbus = "b"\nunit_id = 2\n'
    )
    return write_plant(
        directory,
        f'{SITE}[buses.b]\nurl = "{url}"\ntimeout_s = {timeout_s}\n{bus}\n{devices}{CHANNELS}',
    )


@contextmanager
def polling(plant, *faults, feed=lambda _: TRUTH):
    injected = Faults(Clock(), list(faults))
    with serving(plant, feed, Clock(), injected), closing(Poller(plant)) as poll:
        yield poll, injected.entries


@pytest.mark.parametrize(
    "bus_url", ["tcp", "udp", "rtu+tcp", "rtu+udp", "ascii+tcp", "rtu", "ascii"], indirect=True
)
def test_every_kind_of_bus_is_read(tmp_path, bus_url):
    with polling(two_devices(tmp_path, bus_url)) as (poll, _):
        assert poll() == poll() == TRUTH


@pytest.mark.slow
@EVERY_KIND
def test_a_silent_device_costs_only_its_own_channels_and_is_tried_last_and_less(tmp_path, bus_url):
    plant = two_devices(tmp_path, bus_url, one=HASTY)
    with polling(plant, Fault("silent", "one")) as (poll, faults):
        orders = []
        for _ in range(10):
            assert poll() == ONLY_TWO
            orders.append([reply.device for reply in poll.replies])
        assert poll.gaps["a"] == Gap.NO_REPLY
        assert all(order[0] == "two" for order in orders[1:]) and orders.count(["two"]) >= 4
        faults.clear()
        wait_for(lambda: poll() == TRUTH)


@pytest.mark.slow
def test_a_silent_device_gets_only_the_time_that_remains(tmp_path, tcp_url):
    with polling(two_devices(tmp_path, tcp_url, one="timeout_s = 1.5"), Fault("silent", "one")) as (
        poll,
        _,
    ):
        poll()
        poll()  # one lost reply would be repeated in full
        assert poll(budget_s=0.95) == ONLY_TWO
        assert "within 0." in poll.errors


@pytest.mark.slow
@EVERY_KIND
@pytest.mark.parametrize("delay_s", [0.4, 0.8])
def test_a_late_reply_is_never_taken_for_the_next(tmp_path, bus_url, delay_s):
    with polling(two_devices(tmp_path, bus_url, one=HASTY)) as (poll, faults):
        poll.until(lambda values: values == TRUTH, TRUTH)
        for _ in range(2):
            faults.append(Fault("late", "one", value=delay_s))
            poll.until(lambda values: "a" not in values, TRUTH)
            faults.clear()
            poll.until(
                lambda values: values == TRUTH, TRUTH
            )  # the late reply lands on another request


@pytest.mark.parametrize("bus_url", ["rtu"], indirect=True)
def test_a_reply_to_a_killed_loggers_request_is_not_taken_either(tmp_path, bus_url):
    plant = two_devices(tmp_path, bus_url)
    with polling(plant, Fault("late", "one", value=1.0)) as (poll, faults):
        with closing(transport.connect(plant.buses["b"], 1)) as killed:
            killed.send(read_frame("rtu", plan_plant(plant)["one"][1], 1, 0))
            time.sleep(0.3)
        faults.clear()
        poll.until(lambda values: values == TRUTH, TRUTH)


@pytest.mark.slow
@EVERY_KIND
def test_a_garbled_reply_is_a_gap_and_the_next_is_read(tmp_path, bus_url):
    with polling(two_devices(tmp_path, bus_url, timeout_s=0.15)) as (poll, faults):
        faults.append(Fault("garbled", chance=0.3))
        seen = [poll() for _ in range(12)]
        assert all(values.items() <= TRUTH.items() for values in seen) and any(
            v != TRUTH for v in seen
        )
        faults.clear()
        wait_for(lambda: poll() == TRUTH)


@EVERY_KIND
def test_polling_resumes_after_a_gateway_reboots_or_an_adapter_is_plugged_back(tmp_path, bus_url):
    advice = "connection refused" if "tcp" in bus_url else "/dev/serial/by-id"
    with polling(two_devices(tmp_path, bus_url)) as (poll, faults):
        for _ in range(2):
            wait_for(lambda: poll() == TRUTH)
            faults.append(Fault("down"))
            poll.until(lambda values: not values and advice in poll.errors, TRUTH)
            assert "cannot open" in poll.errors
            for _ in range(50):
                assert not poll()
            faults.clear()
        wait_for(lambda: poll() == TRUTH)


def test_a_connection_dropped_while_idle_costs_no_poll(tmp_path, tcp_url):
    plant = two_devices(tmp_path, tcp_url)
    with closing(Poller(plant)) as poll:
        for _ in range(2):
            with serving(plant, lambda _: TRUTH, Clock()):
                assert poll() == TRUTH


def test_two_buses_on_one_serial_port_are_refused(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "port")
    with pytest.raises(InputError, match="Put all the devices on 'b'"):
        two_devices(
            tmp_path, f"rtu://{tmp_path}/port", bus=f'[buses.c]\nurl = "ascii://{tmp_path}/by-id"'
        )


@pytest.mark.parametrize("bus_url", ["rtu"], indirect=True)
def test_a_second_program_cannot_share_the_serial_port(tmp_path, bus_url):
    plant = two_devices(tmp_path, bus_url)
    with polling(plant) as (poll, _), closing(Poller(plant)) as second:
        assert poll() == TRUTH
        assert not second() and "another program has the port open" in second.errors


@pytest.mark.slow
@pytest.mark.parametrize("bus_url", ["rtu"], indirect=True)
@pytest.mark.parametrize(
    ("fault", "bus", "device"),
    [
        (Fault("needs_pause", "one", value=0.25), "", "pause_s = 0.3"),
        (Fault("slow_start", value=1), "connect_pause_s = 2", ""),
    ],
)
def test_pauses_cure_slow_devices(tmp_path, bus_url, tcp_url, fault, bus, device):
    url = tcp_url if bus else bus_url
    with polling(two_devices(tmp_path, url, timeout_s=0.3), fault) as (poll, _):
        assert poll() != TRUTH
    with polling(two_devices(tmp_path, url, bus, device), fault) as (poll, _):
        assert poll() == poll() == TRUTH


@pytest.mark.slow
@pytest.mark.parametrize("bus_url", ["rtu"], indirect=True)
def test_a_reply_that_came_while_the_logger_was_held_up_is_read_whole(
    tmp_path, bus_url, monkeypatch
):
    real_read = serial.Serial.read

    def held_up(port, size):
        if size == 1:
            time.sleep(1.1)
        return real_read(port, size)

    plant = two_devices(tmp_path, bus_url)
    with polling(plant, Fault("late", value=0.05)), closing(link_for(plant.buses["b"])) as link:
        monkeypatch.setattr(serial.Serial, "read", held_up)
        assert link.read(Target(1, 1, 1), Request("holding", 0, 1)) == (11).to_bytes(2)


def test_a_device_with_one_tcp_slot_can_be_shared(tmp_path, tcp_url):
    holder = two_devices(tmp_path, tcp_url)
    polite = two_devices(tmp_path, tcp_url, "close_after_poll = true")
    with polling(holder, Fault("one_slot")) as (poll, _), closing(Poller(polite)) as other:
        assert poll() == TRUTH
        other.until(lambda values: not values and "single TCP connection" in other.errors, TRUTH)
        poll.close()
        wait_for(lambda: other() == TRUTH)
        wait_for(lambda: poll() == TRUTH)


@pytest.mark.parametrize("bus_url", ["tcp", "rtu"], indirect=True)
def test_a_block_that_is_too_long_is_split(tmp_path, bus_url):
    with polling(two_devices(tmp_path, bus_url), Fault("small_blocks", value=4)) as (poll, _):
        assert poll() == poll() == TRUTH


def test_a_missing_register_costs_only_its_channel(tmp_path, tcp_url):
    served = two_devices(tmp_path, tcp_url)
    ghost = 'ghost = { quantity = "number", device = "one", address = 1, type = "int16" }'
    with (
        polling(served),
        closing(Poller(write_plant(tmp_path, served.path.read_text() + ghost))) as poll,
    ):
        assert poll() == TRUTH
        assert poll.gaps["ghost"] == Gap.REFUSED and "no such register" in poll.errors


def test_a_busy_device_is_a_gap_and_never_zero(tmp_path, tcp_url):
    with polling(two_devices(tmp_path, tcp_url), Fault("busy", "one")) as (poll, _):
        assert poll() == ONLY_TWO and "busy" in poll.errors


def test_a_changing_scale_factor_and_a_status_bit(tmp_path, tcp_url):
    device = '[devices]\nd = { bus = "b", profile = "kipp-zonen-smp" }\n[channels]\ng = { device = "d", point = "irradiance" }'
    plant = write_plant(tmp_path, f'{SITE}[buses.b]\nurl = "{tcp_url}"\n{device}')
    with polling(plant, Fault("rescale"), feed=lambda _: {"g": 870.0}) as (poll, faults):
        factors = set()
        for _ in range(40):
            assert poll() == pytest.approx({"g": 870})
            factors.add(poll.replies[0].replies[0][1][4:6])
        assert len(factors) == 3
        faults.append(Fault("no_value"))
        assert not poll() and poll.gaps["g"] == Gap.STATUS


def test_a_slower_device_is_read_only_when_due(tmp_path, tcp_url):
    with polling(two_devices(tmp_path, tcp_url, one="poll_s = 10")) as (poll, _):
        assert poll(time_ms=10_000) == TRUTH
        assert poll(time_ms=12_000) == ONLY_TWO and poll.gaps["a"] == Gap.NOT_DUE


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_another_implementations_server_is_read_over_a_socat_line(tmp_path, framing):
    from pymodbus.server import ModbusSerialServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    ends = [tmp_path / "ours", tmp_path / "theirs"]
    socat = subprocess.Popen([program("socat"), *(f"pty,raw,echo=0,link={end}" for end in ends)])
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    async def start():
        device = SimDevice(1, [SimData(0, values=[11, *[0] * 9, 22], datatype=DataType.REGISTERS)])
        server = ModbusSerialServer(device, framer=framing, port=str(ends[1]), baudrate=9600)
        await server.serve_forever(background=True)
        return server

    try:
        wait_for(lambda: all(end.exists() for end in ends))
        server = asyncio.run_coroutine_threadsafe(start(), loop).result(10)
        url = f"{framing}://{ends[0]}"  # nobody serves device two
        plant = two_devices(tmp_path, url, one=f"timeout_s = {PATIENT_S}", timeout_s=0.3)
        with closing(Poller(plant)) as poll:
            assert poll() == {"a": 11, "b": 22}
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(10)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        socat.terminate()
        socat.wait()
