"""The worst values are read from the stored records."""

import pytest

from analytics.alerts import handling
from analytics.alerts.engine import replay
from analytics.quality.history import History
from daq.common.clock import HOUR_S
from tests.support.editing import edited
from tests.support.notifying import queued
from tests.support.plants import DEMO, FILED, NOON_S, samples, simulated, store, write_plant
from tests.support.watching import watch_until

RECIPIENTS = {"all": {"url_env": "A"}, "boss": {"url_env": "B", "severity": "critical"}}
STANDING = edited(FILED, add={"alerts": {"notify": RECIPIENTS}})
OUTLET_C = [110, 122, 126, 130, 135, 142, 150, 158, 166, 175, 181, 176, 165, 150, 135, 122]


def test_a_pump_failure_tells_of_the_hottest_collectors_and_of_stagnation(tmp_path):
    fault = f"pump_off:primary,from={11 * HOUR_S}"
    plant, _ = simulated(tmp_path, DEMO, "2025-06-05", "2025-06-05", faults=[fault])
    hottest_c = History(plant).table(["t_out"]).column("t_out").max()
    [alert] = replay(History(plant))
    entry = alert.public(plant)
    assert (entry["kind"], entry["escalated"]) == ("pump_off", True) and hottest_c > 160
    for words in (f"reached {hottest_c:.0f} °C", "was at its worst", "in stagnation"):
        assert words in entry["message"]


def test_a_threshold_keeps_its_worst_value(tmp_path):
    limits = {"thresholds": {"low": {"channel": "t_in", "below": 10}}}
    plant = write_plant(tmp_path, edited(FILED, add={"alerts": limits}))
    store(plant, samples(600, t_in=[12, 9, 4, 7, 9]))
    assert [alert.seen for alert in replay(History(plant))] == ["t_in is 4 °C, below 10."]


@pytest.fixture
def stagnating(tmp_path):
    """The pump stands for 16 records, and then runs."""
    plant = write_plant(tmp_path, STANDING)
    outlet_c, flow = [*OUTLET_C, *range(70, 62, -1)], [0] * 16 + [0.25] * 8
    store(plant, samples(600, t_out=outlet_c, t_in=range(30, 54), flow=flow))
    return plant


def records(first, last):
    return [NOON_S + 600 * number for number in range(first, last + 1)]


def heard(plant):
    return [(name, title.partition("] ")[2].split()[0]) for name, title, _ in queued(plant)]


def test_each_recipient_hears_of_an_escalation_once_even_if_it_was_acknowledged(
    stagnating, monkeypatch
):
    watch_until(monkeypatch, stagnating, *records(1, 6))
    handling.acknowledge(History(stagnating), 1, NOON_S + 3700)
    [alert] = watch_until(monkeypatch, stagnating, *records(7, 11))
    assert alert.severity == "critical" and "181 °C" in alert.seen
    watch_until(monkeypatch, stagnating, *records(12, 24))
    assert heard(stagnating) == [
        ("all", "Stagnation:"),
        *[("all", "Worse."), ("boss", "Worse.")],
        *[("all", "Cleared."), ("boss", "Cleared.")],
    ]


def test_who_never_heard_of_an_alert_is_not_told_of_its_end(stagnating, monkeypatch):
    watch_until(monkeypatch, stagnating, *records(1, 6))
    handling.silence(History(stagnating), 24, NOON_S + 3700)
    watch_until(monkeypatch, stagnating, *records(7, 24))
    assert heard(stagnating) == [("all", "Stagnation:"), ("all", "Cleared.")]
