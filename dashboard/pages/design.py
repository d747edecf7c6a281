"""The design studies: a form made from a study's inputs, and its result."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from dash import html

from analytics.design.inputs import STUDIES, USES, FieldTest, Inputs, Period, Spec
from analytics.design.results import Column, Result, Table
from daq.common.errors import InputError
from daq.common.translation import say
from dashboard.cards.labelled_flags import labelled
from dashboard.ui import plotting, widgets, wording
from dashboard.ui.flags import flag_list
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, entry
from dashboard.ui.wording import t, tr

_MAX_DAYS, _MAX_FIT_DAYS = 31, 370
"""The longest run, and the longest period to fit on, that a page starts."""
_FULL_RUN_STEP_S = 30
"""With a shorter time step, a run may have fewer days in proportion."""
_TILES = 4
"""The first figures of a result are tiles, and the rest a table."""
_DASH_REASONS = {
    "collectors": say("No number of collectors reaches the target."),
    "payback_years": say("A dash for the payback means that the plant never pays for itself."),
    "daily_error": say(
        "The period has no sunny day, so the mean error of a sunny day cannot be computed."
    ),
    "error": say("The error cannot be computed for a day without measured heat."),
}
_OTHER_DASH = say("A dash means that the figure does not exist for these inputs.")


def page(view: View) -> Part:
    name = view.choice("study", list(STUDIES))
    title, kind = STUDIES[name]
    # A URL must not name a file to be read.
    specs = {key: spec for key, spec in kind.specs().items() if spec.kind != "file"}
    links = [
        widgets.chip(tr(label), view.url("/design", study=key), key == name)
        for key, (label, _) in STUDIES.items()
    ]
    fields = [_field(key, spec, view.text(key), getattr(kind, key)) for key, spec in specs.items()]
    form = widgets.go_form(view.url("/design", study=name), t("Calculate"), *fields)
    has_blanks = any(getattr(kind, key) in (None, ()) for key in specs)
    advice = widgets.hint()
    if has_blanks:
        advice = widgets.hint(
            t("If you leave an entry empty, its value comes from the plant file or the records.")
        )

    def result() -> Part:
        assert view.dashboard.run_study
        given = _bounded(view, kind.parsed({key: view.text(key) for key in specs}))
        return _result(view, view.dashboard.run_study(view.history, given))

    return [
        html.Div(links, className="chips"),
        card(tr(title), form, advice, style="inputs"),
        widgets.attempt(t("Result"), result),
    ]


def _field(key: str, spec: Spec, text: str, default: Any) -> Part:
    label = ", ".join(filter(None, (tr(spec.label), spec.unit)))
    if spec.kind == "use":
        uses = {"": t("as in the plant file")} | {
            use: tr(description) for use, (_, description) in USES.items()
        }
        chosen_first = {text: uses[text]} if text in uses else {}
        return widgets.selection(label, key, chosen_first | uses)
    usual = ""
    if default is not None:
        numbers = default if isinstance(default, tuple) else (default,)
        usual = " ".join(map(wording.short, numbers)).replace("−", "-")
    return entry(label, key, text or usual, "date" if spec.kind == "date" else "text")


def _bounded(view: View, given: Inputs) -> Inputs:
    """A page must not keep the server busy for minutes."""
    if not isinstance(given, Period):
        return given
    oldest, newest = view.stored_days
    last = given.last
    if last is None and given.first:
        last = min(newest, given.first + timedelta(_MAX_DAYS - 1))
    days = (last - given.first).days + 1 if last and given.first else 1
    fit_days = 0
    if isinstance(given, FieldTest) and (given.fit_first or given.fit_last):
        fit_days = ((given.fit_last or newest) - (given.fit_first or oldest)).days
    step_s = getattr(given, "step_s", None) or _FULL_RUN_STEP_S
    has_too_many_steps = days * _FULL_RUN_STEP_S > _MAX_DAYS * step_s
    if days > _MAX_DAYS or fit_days > _MAX_FIT_DAYS or has_too_many_steps:
        raise InputError(
            say(
                "That period is too long to simulate on this page. Choose up to 31 days, or use "
                "`heliodaq design`."
            )
        )
    return replace(given, last=last)


def _text(value: Any, unit: str, decimals: int) -> str:
    if isinstance(value, str):
        return tr(value)
    return (
        wording.percent(value, decimals)
        if unit == "%"
        else wording.number(value, tr(unit), decimals)
    )


def _result(view: View, result: Result) -> Part:
    figures = [
        (tr(each.label), _text(each.value, each.unit, each.decimals)) for each in result.figures
    ]
    cards = [part for table in result.tables for part in _table_cards(view, table)]
    tiles = [widgets.tile(label, value) for label, value in figures[:_TILES]]
    if details := figures[_TILES:]:
        cards.append(card(t("Details"), widgets.table(["", ""], details)))
    warnings = [
        html.P(tr(note), className="status warning")
        for note in result.notes
        if note.startswith("⚠")
    ]
    return html.Div(
        [
            *warnings,
            widgets.tiles(*tiles) if tiles else None,
            flag_list(labelled(view.plant, result.flags)),
            widgets.grid(*cards, style="roomy"),
            widgets.hint(
                *_reasons_for_dashes(result),
                *(note for note in result.notes if not note.startswith("⚠")),
            ),
        ],
        className="stack",
    )


def _reasons_for_dashes(result: Result) -> list[str]:
    values = {each.key: [each.value] for each in result.figures}
    for table in (table for table in result.tables if table.show == "table"):
        values |= {column.key: list(column.values) for column in table.columns}
    return [
        _DASH_REASONS.get(key, _OTHER_DASH)
        for key, own in values.items()
        if any(_text(value, "", 0) == wording.NO_VALUE for value in own)
    ]


def _table_cards(view: View, table: Table) -> list[Part]:
    columns = [column for column in table.columns if column.label]
    title = tr(table.title)
    if table.show == "table":
        return [card(title, _table(columns))]
    x, *ys = columns
    cards = []
    for unit in dict.fromkeys(y.unit for y in ys):
        chart = _chart(view, x, [y for y in ys if y.unit == unit])
        cards.append(card(title, graph(chart)))
    return cards


def _table(columns: list[Column]) -> Part:
    headings = [tr(column.label) for column in columns]
    cells = [
        [_text(value, column.unit, column.decimals) for value in column.values]
        for column in columns
    ]
    is_text = [isinstance(column.values[0], str) for column in columns]
    first_numeric = 1 if all(is_text) else is_text.index(False)
    return widgets.table(headings, zip(*cells, strict=True), text_columns=max(first_numeric, 1))


def _chart(view: View, x: Column, ys: list[Column]) -> Figure:
    """A measured series has the colour of its modelled one. Over time, it is dotted."""
    is_over_time = x.unit == "time"
    places: list[Any]
    if is_over_time:
        places = plotting.wall_clock(view.plant, x.values)
        x_axis = plotting.time_axis(view.plant, x.values[0], x.values[-1])
    else:
        places = plotting.values(x.values)
        x_axis = plotting.axis(title=", ".join(filter(None, (tr(x.label), tr(x.unit)))))
    keys = list(dict.fromkeys(y.key.removeprefix("measured_") for y in ys))
    data = []
    for y in ys:
        index = keys.index(y.key.removeprefix("measured_"))
        dash = index
        if is_over_time:
            dash = plotting.DASHES.index("dot" if y.key.startswith("measured_") else "solid")
        values = np.asarray(y.values, float)
        values = np.where(np.isfinite(values), values, np.nan)
        if y.unit == "%":
            values = 100 * values
        data.append(plotting.line(tr(y.label), places, values, plotting.nth_colour(index), dash))
    return plotting.figure(data, x_axis, plotting.axis(tr(ys[0].unit)))
