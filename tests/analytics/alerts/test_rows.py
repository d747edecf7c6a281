"""Parallel rows, with faults written into days that pvlib made."""

import numpy as np
import pytest

from analytics.alerts.engine import replay
from daq.common.errors import InputError
from tests.support.editing import edited
from tests.support.plants import write_plant
from tests.support.weeks import FIRST_S, PLANT, Days

FAULT_H = 5 * 24
USUAL_SHARES = {"a": 1.0, "b": 1.1, "c": 0.9, "d": 1.02}


def _text(outlets):
    channels = {f"channels.{row}": {"quantity": "temperature", "unit": "degC"} for row in "abcd"}
    return edited(PLANT, add=channels | {"fields.roof.row_outlets": list(outlets)})


def _alerts(directory, outlets, factors, until_h=10_000, count=8, gap_h=0):
    days = Days(count, 600)
    inlet_c, faulty = days.columns["t_in"], days.during(FAULT_H, until_h)
    for row, share in USUAL_SHARES.items():
        rise_k = 2 * share * (days.columns["t_out"] - inlet_c)
        days.columns[row] = inlet_c + rise_k * (1 + faulty * (factors.get(row, 1) - 1))
    for channel in days.columns:
        days.set(channel, FAULT_H, FAULT_H + gap_h, np.nan)
    alerts = replay(days.history(directory, _text(outlets)))
    return [alert for alert in alerts if alert.kind == "row_behind"]


@pytest.mark.parametrize(
    ("outlets", "factors", "named", "cause"),
    [
        ("abcd", {"c": 1.25}, "c", "too little flow"),
        ("abcd", {"b": 0.7}, "b", "too little light"),
        ("abcd", {"d": 0.0}, "d", "no flow"),
        ("abc", {"a": 1.5}, "a", "too little flow"),
        ("ab", {"a": 1.15, "b": 0.88}, "a", "too little flow"),
        ("ab", {"b": 0.7}, "b", "too little light"),
    ],
)
def test_the_row_that_leaves_its_usual_share_is_named(tmp_path, outlets, factors, named, cause):
    [alert] = _alerts(tmp_path, outlets, factors)
    assert alert.subject == named
    assert cause in alert.seen
    assert FAULT_H + 24 < (alert.raised_s - FIRST_S) / 3600 < FAULT_H + 48


def test_unequal_rows_that_change_together_are_not_behind(tmp_path):
    assert not _alerts(tmp_path, "abcd", dict.fromkeys("abcd", 0.6))


@pytest.mark.parametrize(("row", "named"), [("a", []), ("b", ["b"])])
def test_only_a_front_row_may_gain_as_the_sun_sinks(tmp_path, row, named):
    # From June to November. At FHW, the front row gains a quarter on the others in that time.
    alerts = _alerts(tmp_path, "abcd", {row: 1.25}, count=160, gap_h=150 * 24)
    assert [alert.subject for alert in alerts] == named


def test_a_fault_is_not_learnt_and_its_repair_clears_it(tmp_path):
    [alert] = _alerts(tmp_path, "abcd", {"c": 1.3}, until_h=20 * 24, count=23)
    assert 21 * 24 < (alert.cleared_s - FIRST_S) / 3600 < 22 * 24


@pytest.mark.parametrize(
    ("outlets", "message"),
    [
        (["a"], "Name two or more"),
        (["a", "a"], "named for two rows"),
        (["a", "e"], "there is no channel 'e'"),
        (["a", "gti"], "name a channel of temperature"),
        (["a", "t_in"], "is the loop's inlet"),
    ],
)
def test_outlets_that_cannot_be_compared_are_refused(tmp_path, outlets, message):
    with pytest.raises(InputError, match=f"fields.roof.row_outlets: .*{message}"):
        write_plant(tmp_path, _text(outlets))
