"""The logger's totals from a meter that reports seldom. It counts a steady 12 kW."""

import threading
from types import SimpleNamespace

import pytest

from daq.acquisition.logger import run_logger
from daq.inputs.mqtt import driver, subscription
from daq.inputs.mqtt.inbox import Message
from tests.support.mosquitto import mqtt_text
from tests.support.plants import NOON_S, stored, write_plant
from tests.support.running import SteppedClock

REPORT_S, OUTAGE_S = 300, (1000, 1900)


class ReportingClock(SteppedClock):
    """Stands in for the connection too, so that an hour passes at once."""

    def subscribe(self, _bus, _directory, _topics, inbox):
        self._inbox = inbox
        inbox.subscribed([], self.now())
        return SimpleNamespace(close=lambda patience_s: None)

    def sleep(self, seconds, stop):
        super().sleep(seconds, stop)
        elapsed_s = round(self.now() - NOON_S)
        if elapsed_s == OUTAGE_S[0]:
            self._inbox.lost("gone", self.now())
        elif elapsed_s == OUTAGE_S[1]:
            self._inbox.subscribed([], self.now())
        elif elapsed_s % REPORT_S == 0 and not OUTAGE_S[0] < elapsed_s < OUTAGE_S[1]:
            payload = f'{{"total": {5000 + elapsed_s / REPORT_S}, "increment": 1}}'
            self._inbox.received(Message("meter", payload.encode(), False, self.now()))


# From the first message to the twelfth; or twelve increments, less three in the outage.
@pytest.mark.parametrize(("counter", "expected_kwh"), [("total", 11), ("increment", 9)])
def test_heat_follows_the_messages_and_not_the_polls(tmp_path, monkeypatch, counter, expected_kwh):
    meter = {"topic": "meter", "json_key": counter, "counter": counter}
    text = mqtt_text(
        "mqtt://127.0.0.1:1",
        {"meter": meter | {"quantity": "energy", "unit": "kWh"}},
        acquisition={"poll_s": 10},
        loops={"solar": {"power": "meter"}},
        fields={"roof": {"loop": "solar", "area_m2": 20, "tilt_deg": 45, "azimuth_deg": 180}},
    )
    plant, clock = write_plant(tmp_path, text), ReportingClock(NOON_S, NOON_S + 3700)
    monkeypatch.setattr(driver, "steady_time_s", clock.now)
    monkeypatch.setattr(subscription, "Subscription", clock.subscribe)
    run_logger(plant, clock, threading.Event())
    heat = [each for (name, _), each in stored(plant).items() if name == "solar.power"]
    joules = sum(each["mean"] * each["covered_s"] for each in heat)
    assert joules / 3.6e6 == pytest.approx(expected_kwh)
