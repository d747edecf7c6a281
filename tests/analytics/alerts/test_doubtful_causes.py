"""Daily verdicts are fed to the tracker. The expected days follow from docs/reference/alerts.md."""

import pytest

from analytics.alerts.tracking import Check, Observation, Tracker
from daq.common.clock import DAY_S
from daq.plant_file import load_plant
from tests.support.plants import EXAMPLES

BAD, GOOD = Observation(0.5, "Bad."), Observation(-0.5)
LARGE = BAD._replace(is_large=True)


def daily(kind, verdicts, **details):
    """`verdicts` gives the observation of each day, from day 1 to day 60."""
    times_s = [day * DAY_S for day in range(1, 61)]
    return Check(kind, "roof", times_s, DAY_S, lambda index, _: verdicts(index + 1), **details)


def symptoms(cause_kind, cause, symptom, kind="underperformance"):
    checks = [
        daily(cause_kind, cause, blames=["t_out"], lead_s=14 * DAY_S),
        daily(kind, symptom, relies_on=["t_out"]),
    ]
    return [alert for alert in Tracker().follow(checks, False) if alert.kind == kind]


def loss_from(first_day, observation=LARGE):
    return lambda day: observation if day >= first_day else GOOD


@pytest.mark.parametrize("kind", ["sensor_offset", "pyranometer", "clock_wrong", "low_flow"])
def test_an_old_inference_does_not_delay_a_large_loss_and_is_named(kind):
    [alert] = symptoms(kind, lambda _: BAD, loss_from(40))
    assert alert.raised_s == 41 * DAY_S and alert.possible_cause.endswith(": roof")
    message = alert.public(load_plant(EXAMPLES / "hot-water.toml"))["message"]
    assert f"Another alert may explain this fault: {alert.possible_cause}." in message


def test_a_new_inference_has_three_days():
    [alert] = symptoms("sensor_offset", loss_from(40, BAD), loss_from(40))
    assert alert.raised_s == 43 * DAY_S


def test_causes_that_come_and_go_do_not_hide_it_either():
    [alert] = symptoms("sensor_offset", lambda day: GOOD if day % 4 > 1 else BAD, loss_from(40))
    assert alert.raised_s <= 43 * DAY_S and alert.cleared_s is None


def test_a_small_loss_stays_hidden():
    assert symptoms("sensor_offset", lambda _: BAD, loss_from(40, BAD)) == []


def test_a_cause_that_was_seen_hides_it_until_its_evidence_is_stale():
    assert symptoms("no_flow", lambda _: BAD, loss_from(10)) == []
    [alert] = symptoms("no_flow", lambda day: BAD if day <= 20 else None, loss_from(10))
    assert alert.raised_s == 25 * DAY_S


def test_the_loss_clears_while_the_doubt_lasts():
    [alert] = symptoms("pyranometer", lambda _: BAD, lambda day: LARGE if 9 < day < 20 else GOOD)
    assert alert.cleared_s == 21 * DAY_S


def test_a_later_inference_is_named_but_does_not_end_a_large_loss():
    [alert] = symptoms("pyranometer", loss_from(15, BAD), loss_from(10))
    assert alert.cleared_s is None and alert.possible_cause


def test_other_rules_are_not_asked_and_so_learn_nothing():
    asked = []
    symptoms("sensor_offset", loss_from(10, BAD), asked.append, kind="exchanger_fouled")
    assert asked == list(range(1, 10))


def test_a_rule_can_ask_whether_it_may_learn():
    tracker = Tracker()
    tracker.follow([daily("sensor_offset", loss_from(50, BAD), blames=["t_out"])], False)
    assert tracker.is_doubted("underperformance", ["t_out"], 60 * DAY_S, DAY_S)
    assert not tracker.is_doubted("underperformance", ["gti"], 60 * DAY_S, DAY_S)
    assert not tracker.is_doubted("underperformance", ["t_out"], 48 * DAY_S, DAY_S)


def test_the_model_is_forgotten_with_what_was_usual():
    learnt = {key: [1.0] for key in ("underperformance/a", "model/a", "model/b")}
    tracker = Tracker(baselines=learnt)
    tracker.forget("underperformance", "a")
    assert list(tracker.baselines) == ["model/b"]
