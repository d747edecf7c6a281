"""The truth is the simulated collector's data sheet, or the line that made the data."""

from datetime import date

import numpy as np
import pytest

from analytics.alerts.alert import Alert
from analytics.performance.regression import fit_determined
from analytics.quality.history import History
from daq.averaging.samples import Samples, combine
from simulators.plant.simulation import Simulation
from tests.support.editing import edited
from tests.support.plants import (
    HOT_WATER,
    on_the_store_of,
    simulated,
    store,
    write_plant,
)


def test_the_fit_recovers_the_simulated_collector_whatever_the_data_sheet_says(
    hot_water_year, tmp_path, cli
):
    wrong = edited(HOT_WATER, change={"fields.roof.collector": {"eta0": 0.6, "a1": 2}})
    plant = on_the_store_of(hot_water_year, tmp_path, wrong)
    (fit,) = cli.json("report", "curve", plant.path)
    found = {name: parameter["value"] for name, parameter in fit["parameters"].items()}
    assert found["eta0"] == pytest.approx(0.78, abs=0.005)
    assert (found["a1"], found["a5"]) == pytest.approx((3.7, 7000), rel=0.05)
    assert found["a2"] == pytest.approx(0.012, abs=0.003)
    assert fit["parameters"]["eta0"]["data_sheet"] == pytest.approx(0.6) and fit["simulated"]


def test_intervals_hold_the_truth_and_what_is_undetermined_is_said():
    random, days, hits = np.random.default_rng(1), np.repeat(np.arange(20), 6), 0
    for _ in range(400):
        terms = {"b": random.uniform(-1, 1, 20)[days], "a": np.ones(120)}
        target = 2 * terms["b"] + 5 + random.normal(0, 0.3, 20)[days] + random.normal(0, 0.1, 120)
        value, half = fit_determined(target, terms, days, {"b": 9, "a": 9}, {})["b"]
        hits += abs(value - 2) <= half
    assert 0.92 <= hits / 400 <= 0.98
    alike = {"b": np.full(120, 3.0), "a": np.ones(120)}
    fitted = fit_determined(np.full(120, 11.0), alike, days, {"b": 9, "a": 9}, {"b": 2})
    assert list(fitted) == ["a"] and fitted["a"].value == pytest.approx(5)


def test_three_days_determine_nothing(hot_water_year, cli):
    arguments = (
        "report",
        "curve",
        hot_water_year.path,
        "--from",
        "2025-06-01",
        "--to",
        "2025-06-03",
    )
    assert "at least 5 days" in cli.ok(*arguments)
    assert {p["value"] for p in cli.json(*arguments)[0]["parameters"].values()} == {None}


TRUE = {"eta0": 0.78, "a1": 3.7, "a2": 0.012, "a5": 7000}


@pytest.fixture(scope="module")
def spring(tmp_path_factory):
    """Readings at every minute."""
    plant = write_plant(tmp_path_factory.mktemp("spring"), HOT_WATER)
    simulation = Simulation(plant, plant.timestamp(date(2025, 4, 1)), 0, [])
    return combine(list(simulation.samples(plant.timestamp(date(2025, 6, 1)), 60)))


def fit_at(tmp_path, cli, fine, minutes, rows):
    average_s, given = minutes * 60, fine
    if rows != "records":
        parts = {name: values.reshape(-1, minutes) for name, values in fine.columns.items()}
        columns = {name: p.mean(1) if rows == "means" else p[:, 0] for name, p in parts.items()}
        steps_ms = dict.fromkeys(columns, minutes * 60_000)
        average_s, given = 600, Samples(fine.times_ms[::minutes], columns, steps_ms)
    plant = write_plant(tmp_path, edited(HOT_WATER, change={"acquisition.average_s": average_s}))
    store(plant, given)
    return cli.json("report", "curve", plant.path)[0]


@pytest.mark.slow
@pytest.mark.parametrize("rows", ["records", "means", "readings"])
@pytest.mark.parametrize("minutes", [10, 15, 30, 60])
def test_coarse_data_give_no_interval_that_excludes_the_truth(tmp_path, cli, spring, minutes, rows):
    fit = fit_at(tmp_path, cli, spring, minutes, rows)
    assert fit["parameters"]["a1"]["determined"] == (minutes < 60 or rows == "records")
    assert any("too coarse" in note for note in fit["notes"]) == (
        (minutes, rows) != (10, "records")
    )
    for name, true in TRUE.items():
        found = fit["parameters"][name]
        assert not found["determined"] or found["low"] <= true <= found["high"], name


@pytest.mark.slow
def test_the_hours_of_a_known_fault_are_left_out(tmp_path, cli):
    soiled = f"soiling,from={20 * 86400},value=0.7"
    plant, _ = simulated(tmp_path, HOT_WATER, "2025-05-01", "2025-05-30", faults=[soiled])
    since_s = plant.timestamp(date(2025, 5, 21))

    def fit_after(kind, subject):
        alert = Alert(kind, subject, "warning", since_s, "", [], raised_s=since_s)
        History(plant).put_document("alert", None, alert.stored(), since_s)
        return cli.json("report", "curve", plant.path)[0]

    assert fit_after("below_data_sheet", "primary")["hours_in_faults"] == 0
    whole = fit_after("low_flow", "tap")
    fit = fit_after("underperformance", "primary")
    (before,) = cli.json("report", "curve", plant.path, "--to", "2025-05-20")
    assert fit["hours_in_faults"] == whole["hours"] - before["hours"] > 0
    assert fit["parameters"]["eta0"]["value"] == pytest.approx(0.78, abs=0.01)
    assert f"{fit['hours_in_faults']} hours are left out because of known faults" in fit["notes"][0]
