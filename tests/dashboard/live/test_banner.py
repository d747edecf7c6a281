"""The status line and the key figures, from the polls of a simulated plant of three fields."""

import json
from dataclasses import replace

import pytest
from plotly.utils import PlotlyJSONEncoder

from analytics.alerts.handling import silence
from daq.common.clock import Clock
from dashboard.live.advice import advice_card
from dashboard.live.key_figures import field_figures, plant_total
from dashboard.live.status import banner, status_line
from dashboard.ui.view import Dashboard, View
from heliodaq.services.alerting import alerting
from simulators.faults import parse_fault
from simulators.plant.simulation import Simulation
from tests.support.plants import SITE, write_plant
from tests.support.running import log_between
from tests.support.three_fields import three_fields_text

FAULT_FROM_S, POLLED_S = 10, 24


def viewed(directory, url, *faults):
    """14 s into the faults, which leaves 6 of the 20 s for the page to refresh."""
    plant = write_plant(directory, three_fields_text(url))
    start_s = plant.moment("2026-07-10T14:00")
    timed = [parse_fault(f"{fault},from={FAULT_FROM_S}", plant) for fault in faults]
    simulation = Simulation(plant, start_s, 0, timed)
    log_between(plant, simulation.readings_at, start_s, start_s + POLLED_S)
    clock = Clock.starting_at(start_s + POLLED_S, speed=0)
    return View.at(Dashboard.of([plant], clock), "/", "advice=1")


def text_of(part):
    return json.dumps(part, cls=PlotlyJSONEncoder, ensure_ascii=False)


@pytest.mark.parametrize(
    ("fault", "sentence", "advice"),
    [
        ("throttled:south,value=0", "South roof: it is on, but there is no flow", "closed valve"),
        ("swapped:east", "swapped: Collector outlet, East roof reads colder", "which pipe"),
        ("pump_off:west", "West roof: it is stopped, although", "fuse"),
    ],
)
def test_a_fault_shows_at_once_with_its_advice(tmp_path, tcp_url, fault, sentence, advice):
    view = viewed(tmp_path, tcp_url, fault)
    text = text_of(banner(view))
    assert sentence in text and "more)" not in text and "/?advice=1" in text
    assert advice in text_of(advice_card(view))


def test_a_healthy_plant_has_its_total_and_shows_a_silence(tmp_path, tcp_url):
    view = viewed(tmp_path, tcp_url)
    assert status_line(replace(view.snapshot, health=None))[0] == "good"  # its logger has ended
    total, values = plant_total([*field_figures(view.snapshot).values()]), view.snapshot.now.current
    heat_w = values["east.power"] + values["south.power"] + values["west.power"]
    sun_w = 8 * values["gti_east"] + 12 * values["gti_south"] + 10 * values["gti_west"]
    assert (total.heat_w, total.efficiency) == pytest.approx((heat_w, heat_w / sun_w))

    silence(view.history, 2, view.now_s, reason="Service")
    text = text_of(banner(View.at(Dashboard.of([view.plant], view.dashboard.clock), "/", "")))
    assert "All notifications are silenced until 2026-07-10 16:00 (Service)" in text


@pytest.mark.parametrize("address", ["", "json://127.0.0.1:9/"])
def test_a_start_without_a_recipients_address_shows(tmp_path, monkeypatch, address):
    monkeypatch.setenv("NOTIFY_LAB", address)
    plant = write_plant(tmp_path, SITE + '[alerts.notify.lab]\nurl_env = "NOTIFY_LAB"\n')
    snapshot = View.at(Dashboard.of([plant], Clock()), "/", "").snapshot
    with alerting(plant, {str(plant.path): plant.path.read_text()}, Clock()):
        assert ("gets no alerts" in status_line(snapshot)[1]) == (not address)
    assert "gets no alerts" not in status_line(snapshot)[1]
