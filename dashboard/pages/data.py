"""Downloads, each channel's coverage, and periods marked as bad or vouched for."""

from datetime import date, timedelta

import numpy as np
from dash import html

from analytics.quality.history import Mark
from analytics.records.periods import Periods, ratio
from analytics.reporting.export import parse_days
from analytics.reporting.frames import chosen_channels
from daq.common.arrays import Floats
from daq.plant import Plant
from dashboard.ui import plotting, widgets
from dashboard.ui.channel_picker import channel_chips
from dashboard.ui.forms import kept_selection
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, action_form, card, chip, entry, hint, selection
from dashboard.ui.wording import channel_label, local_time, percent, shortened, t, t_plural

_MAX_CHANNELS = 60
_MAX_DAYS_SHOWN = 370
_MAX_NAME_CHARACTERS = 28


def page(view: View) -> Part:
    plant = view.plant
    first, last = view.period(days=30)
    if (days := parse_days(view.query.get("days", []))) and not view.text("from"):
        first, last = days[0], days[-1]
    chosen = chosen_channels(plant, view.query.get("channel", []))
    eras = plant.eras(plant.timestamp(first), plant.timestamp(last + timedelta(1)))
    fitted = list(dict.fromkeys(name for era in eras for name in era.plant.channels))
    return [
        _download_card(view, chosen, first, last),
        card(
            t("Coverage"),
            widgets.period_form(view, first, last),
            *_coverage(view, chosen or fitted, first, last),
        ),
        card(
            t("Bad periods"),
            *_marks(view, last, "mark", t("Mark as bad"), view.history.marks()),
            hint(t("Analyses and downloads leave a marked period out. The data stay stored.")),
            style="marks",
        ),
        card(
            t("Periods confirmed as good"),
            *_marks(view, last, "vouch", t("Confirm as good"), view.history.vouches()),
            hint(t("Readings in such a period are used, even if they look suspect.")),
            style="vouches",
        ),
    ]


def _download_card(view: View, chosen: list[str], first: date, last: date) -> Part:
    """Of the days that were picked on the Days page, or else of a period."""
    days = parse_days(view.query.get("days", []))
    choices = {
        "table": (
            t("Table"),
            {
                "records": t("Records"),
                "samples": t("Raw samples"),
                "days": t("Totals of days"),
                "months": t("Totals of months"),
            },
        ),
        "compact": (t("Columns"), {"0": t("All, in full"), "1": t("Compact, rounded")}),
        "units": (t("Units"), {"stored": t("Standard"), "declared": t("Each channel's own")}),
        "format": (
            t("Format"),
            {
                "csv": "CSV",
                "excel-es": t("CSV for Spanish Excel"),
                "xlsx": "xlsx",
                "parquet": "Parquet",
            },
        ),
        "keep_suspect": (t("Suspect records"), {"0": t("Leave out"), "1": t("Keep")}),
    }
    period = [entry(t("From"), "from", first, "date"), entry(t("To"), "to", last, "date")]
    form = widgets.go_form(
        view.url("/download", channel=chosen, days=days),
        t("Download"),
        *([] if days else period),
        *(kept_selection(view, label, name, options) for name, (label, options) in choices.items()),
        download=True,
    )
    removals = [
        chip(f"{day} ✕", view.url(days=[other for other in days if other != day]), is_on=True)
        for day in days
    ]
    advice = hint(
        t("If you choose no channel, the file has all channels."),
        t("The file always has the useful heat. Its last column says where the data come from."),
        t(
            "A compact file has only times, means, heat, efficiency and quality. It cannot be "
            "imported."
        ),
    )
    return card(
        t("Download"),
        channel_chips(view, chosen),
        widgets.toolbar(html.Span(t("Only these days:")), *removals) if days else None,
        form,
        advice,
        style="download",
    )


def _coverage(view: View, channels: list[str], first: date, last: date) -> list[Part]:
    plant, shown = view.plant, channels[:_MAX_CHANNELS]
    notes = []
    if len(channels) > _MAX_CHANNELS:
        notes.append(
            t_plural(
                "Only the first channel is shown.",
                "Only the first {count} channels are shown.",
                _MAX_CHANNELS,
            )
        )
    if (last - first).days >= _MAX_DAYS_SHOWN:
        first = last - timedelta(_MAX_DAYS_SHOWN - 1)
        notes.append(
            t_plural(
                "Only the last day is shown.",
                "Only the last {count} days are shown.",
                _MAX_DAYS_SHOWN,
            )
        )
    edges_s = np.array(
        [plant.timestamp(first + timedelta(day)) for day in range((last - first).days + 2)]
    )
    due_s = np.diff(np.minimum(edges_s, view.now_s))  # the future is not missing
    table = view.history.as_read(shown, edges_s[0], edges_s[-1])
    days = Periods(
        [first + timedelta(day) for day in range(len(due_s))],
        due_s,
        np.searchsorted(edges_s, table.starts_s, "right") - 1,
        "day",
    )
    covered_s = {name: days.sum(table.covered_s(name)) for name in shown}
    if not shown or not due_s.any():
        return [hint(t("This period has no records."))]
    fitted_s = _fitted_s(plant, shown, np.minimum(edges_s, view.now_s))
    chart = graph(_coverage_chart(plant, days, fitted_s, covered_s), "fill")
    notes.append(t("A day in full colour is complete. A pale day has gaps, or is marked as bad."))
    return [html.Div(chart, style={"height": f"{70 + 18 * len(shown)}px"}), hint(*notes)]


def _fitted_s(plant: Plant, channels: list[str], edges_s: Floats) -> dict[str, Floats]:
    """For how long in each day the plant had each channel. Only then can it be missing."""
    seconds = {name: np.zeros(len(edges_s) - 1) for name in channels}
    for era in plant.eras():
        within_s = np.diff(np.clip(edges_s, era.start_s, era.end_s))
        for name in seconds.keys() & era.plant.recorded_channels.keys():
            seconds[name] += within_s
    return seconds


def _coverage_chart(
    plant: Plant, days: Periods, due_s: dict[str, Floats], covered_s: dict[str, Floats]
) -> Figure:
    """A row for each channel, and a cell for each day."""
    heatmap = {
        "type": "heatmap",
        "x": days.labels,
        "zmin": 0,
        "zmax": 100,
        "ygap": 2,
        "z": [
            plotting.values(np.minimum(ratio(100 * seconds, due_s[name]), 100))
            for name, seconds in covered_s.items()
        ],
        "colorscale": [
            [0, "rgba(125,135,147,0.1)"],
            [0.9, "rgba(59,123,220,0.45)"],
            [1, plotting.COLD],
        ],
        "showscale": False,
        "hovertemplate": "%{x}: %{z:.0f} %<extra></extra>",
    }
    labels = []
    for name, seconds in covered_s.items():
        share = min(seconds.sum() / due_s[name].sum(), 1) if due_s[name].any() else None
        label = shortened(channel_label(plant, name), _MAX_NAME_CHARACTERS)
        figure = t("not fitted") if share is None else percent(share)
        labels.append(plotting.literal_text(f"{label}: {figure}"))
    y_axis = plotting.axis(
        tickvals=list(range(len(covered_s))),
        ticktext=labels,
        autorange="reversed",
        showgrid=False,
        zeroline=False,
    )
    x_axis = plotting.axis(
        type="date", tickformat="%Y-%m-%d", hoverformat="%Y-%m-%d", nticks=4, showgrid=False
    )
    return plotting.figure([heatmap], x_axis, y_axis, hovermode="closest")


def _marks(view: View, day: date, action: str, button: str, marks: list[Mark]) -> list[Part]:
    """A form that adds one, and those that there are."""
    plant = view.plant
    form = action_form(
        view,
        action,
        button,
        selection(
            t("Channel"),
            "channel",
            {name: channel_label(plant, name) for name in plant.all_channels},
        ),
        entry(t("From"), "start", f"{day}T00:00", "datetime-local"),
        entry(t("To"), "end", f"{day + timedelta(1)}T00:00", "datetime-local"),
        entry(t("Reason"), "reason"),
    )
    rows = [
        [
            channel_label(plant, mark.channel),
            mark.reason,
            local_time(plant, mark.start_s),
            local_time(plant, mark.end_s),
            action_form(view, "unmark", t("Undo"), id=mark.id),
        ]
        for mark in marks[::-1]
    ]
    if not rows:
        return [form, None if form else html.P(t("There are none."))]
    headings = [t("Channel"), t("Reason"), t("From"), t("To"), *([""] if form else [])]
    return [form, widgets.table(headings, [row[: len(headings)] for row in rows], text_columns=2)]
