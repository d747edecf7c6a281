"""Each controller rule: its live comparisons, its verdict, and whether the pump obeys."""

import math

from dash import html

from analytics import control
from analytics.control import Comparison, Verdict
from dashboard import wording
from dashboard.snapshot import Snapshot

_TITLES = {
    "collector": "Collector circuit",
    "storage": "Storage circuit",
    "consumption": "Consumption circuit",
}
_SUBJECTS = {
    "irradiance": "Irradiance",
    "collector_outlet": "Collector outlet against tank",
    "air": "Outdoor air",
    "tank": "Tank against generator outlet",
}
_CALLS = {True: "calls for ON", False: "calls for OFF", None: "no verdict"}
_PUMP = {True: "Pump is running", False: "Pump is stopped", None: "Pump state unknown"}
_TICKS = {True: ("✓", "met"), False: ("✗", "unmet"), None: ("?", "unknown")}


def rule_cards(snapshot: Snapshot) -> list[html.Div | html.P]:
    if not snapshot.now.verdicts:
        return [html.P("The plant file has no [controller] rules.", className="hint")]
    return [_card(snapshot, rule, verdict) for rule, verdict in snapshot.now.verdicts.items()]


def disagrees(snapshot: Snapshot, rule: str) -> bool:
    called = control.pump_called(snapshot.plant, rule, snapshot.now.verdicts)
    return {called, _is_running(snapshot, rule)} == {True, False}


def _is_running(snapshot: Snapshot, rule: str) -> bool | None:
    return control.is_running(control.pump_signal(snapshot.plant, rule), snapshot.now.current)


def _card(snapshot: Snapshot, rule: str, verdict: Verdict) -> html.Div:
    rows = [_comparison(comparison) for comparison in verdict.comparisons]
    if verdict.in_hours is not None and (consumption := snapshot.plant.controller.consumption):
        start, end = consumption.hours
        now = wording.local_time(snapshot.plant, snapshot.now_s)[11:16]
        text = f"{now} {'within' if verdict.in_hours else 'outside'} {start:%H:%M}–{end:%H:%M}"
        rows.insert(0, _condition("Air-conditioning hours", text, "", verdict.in_hours))
    pump, is_wrong = _PUMP[_is_running(snapshot, rule)], disagrees(snapshot, rule)
    state = {True: "on", False: "off", None: "unknown"}[verdict.called]
    return html.Div(
        [
            html.Header(
                [
                    html.H3(_TITLES[rule]),
                    html.Span(_CALLS[verdict.called], className=f"verdict {state}"),
                ]
            ),
            *rows,
            html.P(
                f"⚠ {pump}, against the rules" if is_wrong else pump,
                className="observed wrong" if is_wrong else "observed",
            ),
        ],
        id=f"rule-{rule}",
        className="rule",
    )


def _comparison(comparison: Comparison) -> html.Div:
    unit, decimals = ("W/m²", 0) if comparison.subject == "irradiance" else ("°C", 1)
    limit = f"{comparison.threshold:g}"
    if comparison.reference is not None:
        limit = f"{wording.number(comparison.reference, '', decimals)} + {limit}"
    if comparison.hysteresis:
        limit += f" − {comparison.hysteresis:g}"
    sign = "≤" if comparison.holds is False else ">"
    text = f"{wording.number(comparison.value, unit, decimals)} {sign} {limit} {unit}"
    margin = wording.number(comparison.margin, "K" if unit == "°C" else unit, decimals)
    note = "" if math.isnan(comparison.margin) else f"margin {margin}"
    subject = _SUBJECTS[comparison.subject] + (", with hysteresis" if comparison.hysteresis else "")
    return _condition(subject, text, note, comparison.holds)


def _condition(subject: str, text: str, margin: str, holds: bool | None) -> html.Div:
    tick, state = _TICKS[holds]
    return html.Div(
        [
            html.Span(tick, className=f"tick {state}", title=state),
            html.Span(subject, className="subject"),
            html.Span(text, className="comparison"),
            html.Span(margin, className="margin"),
        ],
        className="condition",
    )
