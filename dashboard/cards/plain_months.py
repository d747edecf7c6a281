"""The months of a plant whose yield cannot be checked: its heat if it has any, and how it ran."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from analytics.records.fields import collector_channels
from analytics.records.table import RecordTable
from analytics.reporting.flagged import flagged_yields
from analytics.reporting.operation_months import OperationMonths, operation_months
from daq.common.arrays import Floats
from dashboard.cards.labelled_flags import labelled
from dashboard.ui import plotting, widgets
from dashboard.ui.cached import days_s, of_period, period_rows
from dashboard.ui.flags import flagged_table
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.units import channel_text
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip, hint
from dashboard.ui.wording import channel_label, energy, field_label, number, percent, t

_WHOLE_FROM_COVERAGE = 0.9
_SMALLEST_SHARE = 0.01


def heat_card(view: View, first: date, last: date) -> Part:
    """There is none if no month has heat."""
    plant, history = view.plant, view.history

    def rows_of(table: RecordTable) -> list[dict[Any, Any]]:
        return flagged_yields(history, table, "month", with_expected=False).to_dict("records")

    if not any(loop.has_heat for loop in plant.all_loops.values()):
        return None
    found = period_rows(view, "plain heat", collector_channels(plant), (first, last), rows_of).rows
    if not any(row["coverage"] > 0 for row in found):
        return None
    bars: list[Figure] = []
    for name in dict.fromkeys(row["field"] for row in found):
        own = [row for row in found if row["field"] == name]
        months, heats, shares = (
            [r[k] for r in own] for k in ("month", "heat_gain_kwh", "coverage")
        )
        bars.append(_bars(field_label(plant, name), months, heats, shares, len(bars)))
    rows = [
        [
            row["month"],
            field_label(plant, row["field"]),
            energy(row["heat_gain_kwh"]) if row["coverage"] else t("no data"),
            _share(row["coverage"]),
        ]
        for row in found
    ]
    headings = [t("Month"), t("Field"), t("Heat gained"), t("Time with data")]
    table = flagged_table(headings, rows, [labelled(plant, row["flags"]) for row in found])
    return card(t("Heat gained"), _chart(bars, "kWh"), *table, hint(_hatching_note()))


def operation_card(view: View, first: date, last: date) -> Part:
    plant = view.plant
    make = partial(operation_months, view.history, first, last)
    found = of_period(view, "operation", days_s(plant, first, last), make, [OperationMonths])
    title, months = t("Month by month"), [f"{day:%Y-%m}" for day in found.firsts]
    if not months:
        return card(title, hint(t("This period has no records.")))

    def texts(values: Floats, write: Callable[[float], str]) -> list[Part]:
        return [t("no data") if np.isnan(value) else write(value) for value in values.tolist()]

    starts = [max(day, view.stored_days[0]) for day in found.firsts]
    links = [chip(f"{day:%Y-%m}", view.url("/days", date=day)) for day in starts]
    columns: list[tuple[str, list[Part]]] = [(t("Month"), links)]
    bars: list[Figure] = []
    for name, hours in found.running_h.items():
        heading = t("{channel}: hours on", channel=channel_label(plant, name))
        columns.append((heading, texts(hours, partial(number, unit="h", decimals=0))))
        bars.append(_bars(heading, months, hours, found.coverage, len(bars)))
    for name, values in found.highest.items():
        heading = t("{channel}: highest", channel=channel_label(plant, name))
        columns.append((heading, texts(values, partial(channel_text, plant, name))))
    for name, values in found.means.items():
        heading = t("{channel}: mean", channel=channel_label(plant, name))
        columns.append((heading, texts(values, partial(channel_text, plant, name))))
    columns.append((t("Time with data"), texts(found.coverage, _share)))

    notes = [t("Each figure covers only the time that has data."), _hatching_note() if bars else ""]
    if found.has_left_out:
        notes.append(t("Marked and suspect records are left out."))
    rows = zip(*(cells for _, cells in columns), strict=True)
    table = widgets.table([heading for heading, _ in columns], rows)
    return card(title, _chart(bars, "h") if bars else None, table, hint(*notes))


def _share(coverage: float) -> str:
    """A month that has figures cannot show 0 %."""
    is_slight = 0 < coverage < _SMALLEST_SHARE
    return f"< {percent(_SMALLEST_SHARE, 0)}" if is_slight else percent(coverage, 0)


def _bars(name: str, months: list[str], values: Any, coverage: Any, index: int) -> Figure:
    bars = plotting.bars(name, months, values, plotting.nth_colour(index, plotting.HEAT))
    hatching = ["" if share >= _WHOLE_FROM_COVERAGE else "/" for share in coverage]
    bars["marker"]["pattern"] = {"shape": hatching}
    return bars


def _chart(bars: list[Figure], unit: str) -> Part:
    months = plotting.axis(type="category", categoryorder="category ascending")
    return graph(plotting.figure(bars, months, plotting.axis(unit)))


def _hatching_note() -> str:
    return t(
        "A hatched month has data for under {share:.0%} of the time.", share=_WHOLE_FROM_COVERAGE
    )
