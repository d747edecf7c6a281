"""What `check` and `probe` say of devices that answer wrongly."""

import json
import time

import pytest

from tests.support.devices import Device, data_pdu
from tests.support.plants import PATIENT_S
from tests.support.quirks import (
    HASTY_S,
    ONE_REQUEST,
    REGISTERS,
    strict,
    with_transaction_zero,
    with_unit,
)


@pytest.fixture
def check(plant_for, cli):
    def run(device, *arguments, options=("--polls", 2), **keys):
        with device.serving() as url:
            plant = plant_for(url, *arguments, **{"poll_s": 1} | keys)
            result = cli("check", plant.path, "--json", *options)
        found = json.loads(result.out)
        assert result.code == (0 if found["ok"] else 1)
        problems = {channel["channel"]: channel["problem"] for channel in found["channels"]}
        return found | {"problems": problems, "err": result.err}

    return run


def with_last_digit_changed(device, ask):
    reply = bytearray(strict(device, ask))
    reply[-3] ^= 1
    return bytes(reply)


@pytest.mark.parametrize(
    ("scheme", "answer", "named"),
    [
        ("tcp", with_unit(255), "unit id 255, not 1. If this is the right device, give it `reply_unit_id = 255`"),
        ("rtu+tcp", with_unit(7), "`reply_unit_id = 7`"),
        ("tcp", with_transaction_zero, "transaction id 0"),
        ("udp", with_transaction_zero, "`ignore_transaction_id = true`"),
        ("rtu+tcp", with_last_digit_changed, "bad CRC"),
        ("ascii+tcp", with_last_digit_changed, "bad LRC"),
        ("tcp", lambda d, ask: strict(d, ask)[:-1], "cut short"),
        ("rtu+tcp", lambda d, ask: strict(d, ask)[:-1], "cut short"),
        ("rtu+tcp", lambda d, ask: strict(d, ask._replace(count=8)), "16 data bytes, not 4"),
        ("tcp", lambda d, ask: strict(d, ask._replace(function=4)), "function code 4, not 3"),
        ("rtu+tcp", lambda d, ask: Device("ascii", None).reply(ask, REGISTERS), "ASCII framing"),
        ("rtu+tcp", lambda d, ask: b"\xf8\x00\x78\xfe", "not a Modbus frame (F8 00 78 FE)"),
    ],
)  # fmt: skip
def test_check_names_what_came_back(scheme, answer, named, check):
    problem = check(Device(scheme, answer), ONE_REQUEST, 0.6)["problems"]["r0"]
    assert named in problem and "wiring" not in problem


def test_only_silence_is_blamed_on_the_wiring(check):
    assert "wiring" in check(Device("tcp", lambda *_: None), [0], HASTY_S)["problems"]["r0"]


def test_each_channel_shows_its_own_error(check):
    def answer(device, ask):
        pdu = {10: b"\x83\x06", 20: b"\x83\x02"}.get(ask.address) or data_pdu(ask, REGISTERS)
        return None if ask.address == 30 else device.frame(ask, pdu)

    problems = check(Device("tcp", answer), (0, 10, 20, 30), 0.6)["problems"]
    assert problems["r0"] is None
    assert "busy" in problems["r10"] and "no such register" in problems["r20"]
    assert "holding 30: no reply" in problems["r30"] and "wiring" not in problems["r30"]


def test_check_fails_a_device_that_answers_only_at_first(check):
    device = Device(
        "tcp", lambda device, ask: strict(device, ask) if len(device.asked) < 3 else None
    )
    found = check(device, [0], 0.6, options=())
    assert found["problems"]["r0"].startswith("only 2 of 5 polls were good")
    assert found["channels"][0]["value"] == 100


def test_check_keeps_to_the_loggers_time_limit(check):
    def slow(device, ask):
        time.sleep(0.5)
        return strict(device, ask)

    found = check(Device("tcp", slow), [0], options=(), poll_s=0.2)
    assert "Raise `poll_s`" in found["problems"]["r0"]


def test_check_and_probe_print_the_frames(check, cli):
    frames = ["sent     01 03 00 00 00 01 84 0A", "received 01 03 02 00 64 B9 AF"]
    printed = check(Device("rtu+tcp", strict), [0], options=("--frames", "--polls", 1))["err"]
    assert all(frame in printed for frame in frames)
    with Device("rtu+tcp", strict).serving() as url:
        printed = cli("probe", url, "--count", 1, "--frames", "--timeout", PATIENT_S).err
    assert all(frame in printed for frame in frames)


def test_a_scan_says_when_replies_came_that_it_could_not_use(cli):
    with Device("tcp", with_transaction_zero).serving() as url:
        scan = ("probe", url, "--scan", "--last-unit", 1, "--timeout", 1)
        result = cli(*scan)
        assert "transaction id 0" in result.err and "wiring" not in result.err
        assert cli.json(*scan, "--ignore-transaction-id") == {"unit_ids": [1]}


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
def test_foreign_replies_that_cannot_be_mistaken_cost_no_value(scheme, check):
    def answer(device, ask):
        return strict(device, ask._replace(unit=9, transaction=0)) + strict(device, ask)

    found = check(Device(scheme, answer), ONE_REQUEST)
    assert found["ok"] and "unit 9 sends replies that nobody asked" in found["buses"][0]["warning"]


def test_probe_shows_what_it_could_read_of_a_device_that_ignores_the_rest(cli):
    def answer(device, ask):
        return strict(device, ask) if ask.address + ask.count <= 3 else None

    with Device("tcp", answer).serving() as url:
        rows = cli.json("probe", url, "--count", 4, "--timeout", 1)
    assert [row["raw"] for row in rows] == [100, 101, 102]
