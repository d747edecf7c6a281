"""The controller's rules: now, at a past moment, and over a day."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from dash import Dash, Input, Output, dcc, html

from analytics.control import logic
from analytics.control.past import Timeline, rule_channels, timelines
from daq.common.clock import HOUR_S, local_date
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from dashboard.live import parts, rules
from dashboard.live.parts import LivePart
from dashboard.live.past import past_moment
from dashboard.ui import plotting, widgets, wording
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip
from dashboard.ui.wording import number, t

_RULES = LivePart("controller-rules", lambda view: rules.rule_cards(view.snapshot), "fast")
LIVE_PARTS = (_RULES,)
_CLOCK_TIME = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d))?)?")
"""As people type it: 09:25, 9.25, 0925, 9 or 09:25:30."""


def page(view: View) -> Part:
    day = _day(view)
    shown = html.Div(_shown(view), id="moment")
    return [_picker(view, day), shown, dcc.Store(id="replayed"), *_timelines(view, day)]


def add_replay(app: Dash, view_at: Callable[[str], View]) -> None:
    """The slider asks for a moment alone, as a whole new page would take it out of the hand."""

    @app.callback(
        Output("moment", "children"), Input("replayed", "data"), prevent_initial_call=True
    )
    def replay(url: str) -> Part:
        return _shown(view_at(url))


def _shown(view: View) -> Part:
    if not view.text("time"):
        now = html.H2(t("The rules now"))
        return html.Div([now, parts.part(view, _RULES, "rules live")], className="stack")
    content = widgets.attempt(t("Controller"), lambda: past_moment(view, _time_s(view)))
    asked: dict[str, Any] = {"data-shown": view.text("time")}
    return html.Div(content, className="stack", **asked)


def _day(view: View) -> date:
    return view.day("date") or min(view.stored_days[1], local_date(view.now_s, view.plant.zone))


def _clock_time(text: str) -> time | None:
    if not (match := _CLOCK_TIME.fullmatch(text.strip())):
        return None
    try:
        return time(int(match[1]), int(match[2] or 0), int(match[3] or 0))
    except ValueError:
        return None


def _time_s(view: View) -> float:
    """Of an hour that comes twice, the first."""
    text = view.text("time")
    if (clock := _clock_time(text)) is None:
        raise InputError(say("'{text}' is not a time of day. Write it as 09:25.", text=text))
    return view.plant.timestamp(datetime.combine(_day(view), clock))


def _picker(view: View, day: date) -> Part:
    before, after = (view.url(date=date.fromordinal(day.toordinal() + step)) for step in (-1, 1))
    form = widgets.go_form(
        view.url(date=None, time=None),
        t("Show"),
        widgets.entry(t("Day"), "date", day, "date"),
        widgets.entry(t("Time (hh:mm)"), "time", view.text("time")),
    )
    clock = _clock_time(view.text("time"))
    # The page's script puts the slider in here.
    slider: dict[str, Any] = {
        "data-replay": view.url(date=day, time=None, lang=wording.language.get()),
        "data-day": str(day),
        "data-minute": "" if clock is None else 60 * clock.hour + clock.minute,
        "data-label": t("Replay the day"),
        "data-play": t("Play"),
        "data-pause": t("Pause"),
    }
    return card(
        t("Why did a pump run or stop? Choose a moment"),
        widgets.toolbar(chip(t("← Day before"), before), form, chip(t("Day after →"), after)),
        html.Div(className="replay", **slider),
        style="moment-picker",
    )


def _timelines(view: View, day: date) -> list[Part]:
    plant = view.plant
    span_s = plant.timestamp(day), plant.timestamp(day + timedelta(1))
    table = plotting.every_window(view.history.as_read(rule_channels(plant), *span_s), *span_s)
    times, x_axis = plotting.wall_clock(plant, table.middles_s), plotting.time_axis(plant, *span_s)
    cards = []
    for pump, timeline in _by_pump(plant, timelines(plant, table), span_s).items():
        chart = plotting.with_notes(_timeline(timeline, times, x_axis), plant, [])
        if clock := _clock_time(view.text("time")):
            _mark_moment(chart, datetime.combine(day, clock))
        summary = widgets.hint(_summary(timeline, table.window_s))
        cards.append(card(f"{pump}, {day}", graph(chart, "strip"), summary, style="timeline"))
    if not cards:
        return []
    explanation = t(
        "Click a timeline to see that moment. The timelines come from the records' means, so a "
        "single poll may differ from them. heliodaq switches nothing."
    )
    return [*cards, widgets.hint(explanation)]


def _by_pump(
    plant: Plant, by_rule: dict[str, Timeline], span_s: tuple[float, float]
) -> dict[str, Timeline]:
    """By its label. On the day of a change, a pump may pass from one rule to another."""
    found: dict[str, Timeline] = {}
    for era in plant.eras(*span_s):
        for rule in logic.pumps(era.plant):
            label, own = wording.pump_label(era.plant, rule), by_rule[rule]
            found[label] = Timeline(*np.fmax(found.get(label, own), own))
    return found


def _summary(timeline: Timeline, window_s: int) -> str:
    if np.isnan(timeline.called).all():
        return t("The rules give no verdict on this day, because values are missing.")
    called, ran, wrong = (
        number(float(np.nansum(shares)) * window_s / HOUR_S, "h")
        for shares in (timeline.called, timeline.observed, timeline.disagrees)
    )
    if np.isnan(timeline.observed).all():
        return t(
            "The rules asked the pump to run for {called}. It is not known whether the pump ran.",
            called=called,
        )
    return t(
        "The rules asked the pump to run for {called}. It ran for {ran}. The pump and the rules "
        "disagreed for {wrong}.",
        called=called,
        ran=ran,
        wrong=wrong,
    )


def _timeline(timeline: Timeline, times: list[str], x_axis: Figure) -> Figure:
    observed, called = t("Observed"), t("Called for")
    lanes = {
        "type": "heatmap",
        "x": times,
        "y": [observed, called],
        "zmin": 0,
        "zmax": 100,
        "ygap": 6,
        "showscale": False,
        "z": [plotting.values(100 * timeline.observed), plotting.values(100 * timeline.called)],
        "colorscale": [[0, "rgba(125,135,147,0.16)"], [1, plotting.HEAT]],
        "hovertemplate": "%{x}: %{z:.0f} %<extra></extra>",
        "hoverongaps": False,
    }
    wrong = [time for time, is_wrong in zip(times, timeline.disagrees, strict=True) if is_wrong]
    marks = plotting.points(t("Disagreement"), wrong, [], plotting.HOT, "x", 10)
    marks["y"] = [observed] * len(wrong)
    y_axis = plotting.axis(type="category", showgrid=False, fixedrange=True)
    return plotting.figure([lanes, marks], x_axis, y_axis, hovermode="closest")


def _mark_moment(chart: Figure, moment: datetime) -> None:
    at = moment.isoformat()
    line = {"type": "line", "x0": at, "x1": at, "y0": 0, "y1": 1, "yref": "paper"}
    chart["layout"].setdefault("shapes", []).append(
        line | {"line": {"color": plotting.COLD, "width": 3}}
    )
