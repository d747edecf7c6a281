"""Any channels over any period.

The URL has the days (`from`, `to`) or the last hour (`live`), and the part of them that has been
zoomed into (`start`, `end`).
"""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from dash import html

from analytics.reporting.frames import chosen_channels
from daq.common.clock import HOUR_S
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.model import power_channel
from dashboard.cards.labelled_flags import labelled
from dashboard.cards.period_actions import period_actions
from dashboard.charts.channels import by_unit
from dashboard.charts.trend import MAX_SAMPLES_SPAN_S, Trend
from dashboard.live import parts
from dashboard.live.parts import LivePart
from dashboard.ui import widgets
from dashboard.ui.channel_picker import channel_chips
from dashboard.ui.flags import flag_list
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip
from dashboard.ui.wording import age, local_time, t

Span = tuple[float, float]
_MAX_CHANNELS = 12
_ZOOM_OUT = 4
_URL_TIMES_S = 86_400, 7_258_118_400
"""1970-01-02 and 2200-01-01. A link that zooms out stays within the years that a URL may name."""


def page(view: View) -> Part:
    plant = view.plant
    first, last = view.period(days=7)
    zoom_s = _zoom(view)
    is_live = bool(view.text("live"))
    days_s = plant.timestamp(first), plant.timestamp(last + timedelta(1))
    whole_s = _last_hour(view) if is_live else days_s
    asked = view.query.get("channel") or _usual_channels(plant, whole_s)
    chosen = chosen_channels(plant, asked)[-_MAX_CHANNELS:]
    if is_live and not zoom_s:
        heading, content = t("The last hour, live"), _live_charts(view, chosen)
    else:
        heading, content = (
            t("Trends"),
            _charts(view, Trend.of(view, chosen, zoom_s or days_s)),
        )
    unzoomed = _without(view, "start", "end")
    zooming: dict[str, Any] = {"data-zoom-url": unzoomed.url(channel=chosen)}
    return html.Div(
        [
            widgets.toolbar(
                widgets.period_form(_without(unzoomed, "live"), first, last),
                _presets(unzoomed, first, last),
            ),
            card(heading, zoom_s and _zoom_bar(view, zoom_s), *content, _how_to(view)),
            zoom_s and period_actions(view, chosen, zoom_s),
            card(t("Channels"), channel_chips(view, chosen)),
        ],
        className="stack trends",
        **zooming,
    )


def _without(view: View, *keys: str) -> View:
    return replace(view, query={key: view.query[key] for key in view.query if key not in keys})


def _zoom(view: View) -> Span | None:
    start, end = view.text("start"), view.text("end")
    if not start and not end:
        return None
    if not start or not end:
        raise InputError(
            say("The page's address gives only one end of the period. Give start and end.")
        )
    span_s = view.plant.moment(start), view.plant.moment(end, is_end=True)
    if span_s[1] <= span_s[0]:
        raise InputError(say("The period ends before it starts. Check its two ends."))
    return span_s


def _last_hour(view: View) -> Span:
    return int(view.now_s) + 1 - HOUR_S, int(view.now_s) + 1


def _usual_channels(plant: Plant, span_s: Span) -> list[str]:
    versions = [era.plant for era in plant.eras(*span_s)]
    of_collectors = [
        name
        for version in versions
        for loop in version.collector_loops
        for name in (version.loops[loop].hot, power_channel(loop))
        if name
    ]
    return of_collectors or list(versions[-1].channels)[:1]


def _presets(view: View, first: date, last: date) -> html.Div:
    is_live = bool(view.text("live"))
    spans = {t("Day"): 1, t("Week"): 7, t("Month"): 30, t("Year"): 365}
    periods = {label: (last - timedelta(days - 1), last) for label, days in spans.items()}
    periods[t("All")] = view.stored_days
    presets = [
        chip(
            label,
            view.url(from_=days[0], to=days[1], live=None),
            not is_live and days == (first, last),
        )
        for label, days in periods.items()
    ]
    if view.plant.polled_channels:
        presets.insert(0, chip(t("Last hour"), view.url(live=1), is_live))
    return html.Div(presets, className="chips")


def _zoom_bar(view: View, span_s: Span) -> Part:
    plant, (start_s, end_s) = view.plant, span_s
    length_s = end_s - start_s

    def link(text: str, *limits_s: float) -> Part:
        start, end = (_url_time(plant, time_s) for time_s in np.clip(limits_s, *_URL_TIMES_S))
        return chip(text, view.url(start=start, end=end))

    start, end = (local_time(plant, s, seconds=bool(start_s % 60 or end_s % 60)) for s in span_s)
    margin_s = (_ZOOM_OUT - 1) / 2 * length_s
    links = [
        link(t("← Earlier"), start_s - length_s, start_s),
        link(t("Later →"), end_s, end_s + length_s),
        link(t("Zoom out"), start_s - margin_s, end_s + margin_s),
        chip(t("Reset zoom"), view.url(start=None, end=None)),
    ]
    period = html.Strong(f"{start} – {end.removeprefix(start[:11])}")
    return html.Div([period, html.Div(links, className="chips")], className="zoom-bar")


def _url_time(plant: Plant, time_s: float) -> str:
    """Only the hour that comes twice when summer time ends needs its offset."""
    moment = datetime.fromtimestamp(int(time_s), plant.zone)
    return (moment if moment.fold else moment.replace(tzinfo=None)).isoformat()


def _charts(view: View, trend: Trend) -> list[Part]:
    needs_badge = trend.is_simulated and not view.snapshot.now.simulated  # else the header has it
    return [
        html.P(widgets.simulated_badge()) if needs_badge else None,
        *map(graph, trend.charts(view.now_s)),
        *_remarks(trend),
    ]


def _remarks(trend: Trend) -> list[Part]:
    """What is known against the lines, and what they are made of."""
    if trend.is_judged:
        doubts = flag_list(labelled(trend.history.plant, trend.flags()))
    else:
        unjudged = t(
            "These are the readings as stored. Choose a year or less to see which are suspect."
        )
        doubts = html.P(unjudged, className="status warning")
    return [doubts, widgets.hint(*_resolution(trend))]


def _resolution(trend: Trend) -> list[str]:
    courses = trend.courses.values()
    samples_s = sorted({course.sample_step_s for course in courses if course.sample_step_s})
    means_s = sorted({course.mean_step_s for course in courses if course.mean_step_s})
    sentences = []
    if samples_s:
        sentences.append(t("Lines show single samples, one every {step}.", step=_steps(samples_s)))
    if means_s:
        sentences.append(
            t(
                "Lines with a band show means of {step}. The band runs from the lowest to the "
                "highest sample.",
                step=_steps(means_s),
            )
        )
    if not sentences:
        return [t("These channels have no readings in this period.")]
    if trend.span_s[1] - trend.span_s[0] > MAX_SAMPLES_SPAN_S:
        longest = age(MAX_SAMPLES_SPAN_S)
        sentences.append(
            t("Zoom in to {span} or less to see the samples that are stored.", span=longest)
        )
    return sentences


def _steps(steps_s: list[float]) -> str:
    return " / ".join(dict.fromkeys(map(age, steps_s)))


def _how_to(view: View) -> html.P:
    if view.can_change:
        advice = t(
            "Drag across a chart to zoom in on a period, to mark it as bad or to add a note."
        )
    else:
        advice = t("Drag across a chart to zoom in on a period.")
    switching = t("Select a name above a chart to hide or show its line.")
    return html.P(f"{advice} {switching}", className="hint how-to")


def _live_charts(view: View, channels: list[str]) -> list[Part]:
    """Each part's own URL names the channels that it shows."""

    def showing(names: list[str]) -> View:
        return replace(view, query=view.query | {"channel": names})

    charts = [parts.chart(showing(names), _LIVE_CHART) for names in by_unit(view.plant, channels)]
    return [
        html.Div(charts, className="stack live"),
        parts.part(showing(channels), _LIVE_REMARKS, "stack"),
    ]


def _live_trend(view: View) -> Trend:
    channels = chosen_channels(view.plant, view.query.get("channel"))[-_MAX_CHANNELS:]
    return Trend.of(view, channels, _last_hour(view))


def _live_chart(view: View) -> Figure:
    return _live_trend(view).charts(view.now_s)[0]


def _live_remarks(view: View) -> Part:
    return _remarks(_live_trend(view))


_LIVE_CHART = LivePart("trend", _live_chart, "fast")
_LIVE_REMARKS = LivePart("trend-remarks", _live_remarks, "slow")
LIVE_PARTS = (_LIVE_CHART, _LIVE_REMARKS)
