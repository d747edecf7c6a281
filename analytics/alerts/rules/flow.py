"""A loop's flow against its pump, and against what is normal."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from analytics.alerts.baseline import Baseline
from analytics.alerts.rules import hot_collectors
from analytics.alerts.stretch import TANKS, Delays, Stretch
from analytics.alerts.tracking import Check, Observation, loop_part
from analytics.quality.circulation import Circulation, unmetered_loops
from analytics.records.loops import flow_l_s
from daq.common.arrays import Floats, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant.layout import loop_signal, standstill_flow_l_s

_NO_FLOW_DELAYS = Delays(raise_min=20, clear_min=20)
_NO_CIRCULATION_DELAYS = Delays(raise_min=30, clear_min=20)
"""Without a meter. Steam may block a loop for some minutes after a start on hot collectors."""

_FULL_FLOW_SUN_W_M2 = 800
"""A speed-controlled pump reaches its full flow only in strong sun."""
_LOW_FLOW_SHARE = 0.65
"""Under this share of the design flow, or else of the usual daily peak, the flow is low."""
_RECOVERED_FLOW_SHARE = 0.75
"""Above this share it is normal again."""
_LOW_FLOW_DELAYS = Delays(raise_min=60, clear_min=60)
_MIN_FULL_FLOW_S = 2 * HOUR_S
"""A day's peak is judged only if full flow was due for this long."""
_LOW_PEAK_DAYS = 2


def flows(stretch: Stretch) -> Iterator[Check]:
    plant = stretch.plant
    for name, loop in plant.loops.items():
        if loop.flow and (loop.pump or name in plant.collector_loops):
            flow = flow_l_s(plant, stretch.table, name)
            if loop.pump:
                yield from _no_flow(stretch, name, flow)
            yield from _low_flow(stretch, name, flow)
    for name in unmetered_loops(plant):
        if loop_signal(plant, name):
            yield from _no_circulation(stretch, name)


def _details(stretch: Stretch, name: str) -> dict[str, Any]:
    loop = stretch.plant.loops[name]
    return {"channels": [loop.flow, loop.pump], "relies_on": [loop.flow, loop_part(name)]}


def _no_flow(stretch: Stretch, name: str, flow: Floats) -> Iterator[Check]:
    standstill = standstill_flow_l_s(stretch.plant, name)
    collectors_c = hot_collectors.hottest_outlet_c(
        stretch, {name} & {*stretch.plant.collector_loops}
    )
    yield from stretch.check(
        "no_flow",
        name,
        bad=stretch.running(name) & (flow <= standstill),
        good=flow > standstill,
        delays=_NO_FLOW_DELAYS,
        describe=lambda row: hot_collectors.with_collectors(
            say("The pump is on, but the flow is {flow:.3f} l/s.", flow=flow[row]),
            collectors_c[row],
        ),
        badness=collectors_c,
        escalation=hot_collectors.INTO_STAGNATION,
        lost_w=stretch.could_collect_w(name),
        blames=[loop_part(name), TANKS],
        **_details(stretch, name),
    )


def _no_circulation(stretch: Stretch, name: str) -> Iterator[Check]:
    circulation = Circulation(stretch, name)
    yield from stretch.check(
        "no_flow",
        name,
        bad=circulation.is_blocked,
        good=circulation.circulates,
        delays=_NO_CIRCULATION_DELAYS,
        describe=circulation.describe,
        badness=hot_collectors.hottest_outlet_c(stretch, [name]),
        escalation=hot_collectors.INTO_STAGNATION,
        lost_w=stretch.could_collect_w(name),
        channels=circulation.sensors,
        relies_on=[*circulation.sensors, loop_part(name)],
        blames=[loop_part(name), TANKS],
    )


def _low_flow(stretch: Stretch, name: str, flow: Floats) -> Iterator[Check]:
    full_flow_due = stretch.running(name) & (flow > standstill_flow_l_s(stretch.plant, name))
    if name in stretch.light:
        full_flow_due &= stretch.light[name] > _FULL_FLOW_SUN_W_M2
    if design := stretch.plant.loops[name].design_flow_l_s:
        yield from stretch.check(
            "low_flow",
            name,
            bad=full_flow_due & (flow < _LOW_FLOW_SHARE * design),
            good=flow > _RECOVERED_FLOW_SHARE * design,
            delays=_LOW_FLOW_DELAYS,
            badness=-flow,
            describe=lambda row: _describe_low_flow(flow[row], design),
            **_details(stretch, name),
        )
    else:
        baseline = Baseline(stretch.tracker, "low_flow", name)
        judge = partial(_judge_peak_flow, stretch, baseline, flow, full_flow_due)
        yield stretch.daily("low_flow", name, judge, **_details(stretch, name))


def _judge_peak_flow(
    stretch: Stretch,
    baseline: Baseline,
    flow: Floats,
    full_flow_due: Mask,
    day: slice,
    is_firing: bool,
) -> Observation | None:
    if full_flow_due[day].sum() < stretch.rows(_MIN_FULL_FLOW_S):
        return None
    peak, usual = float(flow[day][full_flow_due[day]].max()), baseline.usual
    return baseline.judge(
        peak,
        is_bad=peak < _LOW_FLOW_SHARE * usual,
        is_good=peak > _RECOVERED_FLOW_SHARE * usual,
        is_firing=is_firing,
        days=_LOW_PEAK_DAYS,
        badness=-peak,
        seen=_describe_low_flow(peak, usual),
    )


def _describe_low_flow(flow: float, usual: float) -> str:
    return say(
        "The flow is {flow:.3f} l/s. The normal flow is {usual:.3f} l/s.", flow=flow, usual=usual
    )
