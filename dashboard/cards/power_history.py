"""The power check, month by month."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from analytics.performance.power_check import MIN_HOURS, PowerCheckResult, power_checks
from analytics.records.fields import collector_channels
from analytics.records.periods import Periods, ratio
from daq.common.arrays import Floats
from daq.plant import Plant
from dashboard.charts.months import month_axis
from dashboard.ui import plotting, wording
from dashboard.ui.cached import days_s, of_period, settled_until
from dashboard.ui.graph import graph
from dashboard.ui.plotting import GREY, Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, hint
from dashboard.ui.wording import percent, t, t_plural

_MARGIN_PERCENT = 8
"""The axis reaches this far beyond the figures, lest a difference of a point fill the chart."""


class MonthlyCheck(NamedTuple):
    labels: list[str]
    ratios: Floats
    """Measured over estimated power; NaN in a month without a valid hour."""
    hours: Floats


def by_month(plant: Plant, check: PowerCheckResult) -> MonthlyCheck:
    months = Periods.of(plant, check.starts_s, "month")
    ratios = ratio(months.sum(check.measured_w_m2), months.sum(check.estimated_w_m2))
    return MonthlyCheck(months.labels, ratios, months.sum(np.ones(len(check.starts_s))))


def checks_within(view: View, first: date, last: date) -> list[PowerCheckResult]:
    """Each field's valid hours. Its summary may be that of only some of them."""
    plant, history = view.plant, view.history
    month = settled_until(view, days_s(plant, first, last))

    def part(since: date, until: date) -> list[PowerCheckResult]:
        def make() -> list[PowerCheckResult]:
            table = history.table(collector_channels(plant), since, until)
            return power_checks(plant, table) if len(table) or not month else []

        return of_period(view, "valid hours", days_s(plant, since, until), make, [PowerCheckResult])

    if month is None:
        return part(first, last)
    settled, recent = part(first, month), part(month - timedelta(1), last)
    if not settled or not recent:
        return settled or recent
    return [_joined(*pair, plant.timestamp(month)) for pair in zip(settled, recent, strict=True)]


def _joined(settled: PowerCheckResult, recent: PowerCheckResult, at_s: float) -> PowerCheckResult:
    is_own = np.concatenate([settled.starts_s < at_s, recent.starts_s >= at_s])
    hours = {
        key: np.concatenate([getattr(settled, key), getattr(recent, key)])[is_own]
        for key in ("starts_s", "measured_w_m2", "estimated_w_m2")
    }
    return replace(settled, **hours)


def power_history_card(view: View, first: date, last: date) -> Part:
    plant, title = view.plant, t("Power check over time")
    checks = checks_within(view, first, last)
    if not (checks := [check for check in checks if len(check.starts_s)]):
        return card(
            title,
            hint(t("No hour of this period was sunny and steady enough for the power check.")),
        )
    chart = _chart(plant, checks, [f"{first:%Y-%m}", f"{last:%Y-%m}"])
    notes = [
        t(
            "Each point is the measured power divided by the power that the data sheet promises. "
            "Only sunny and steady hours count (ISO 24194). A month without such hours has no "
            "point. A hollow point is based on under {hours} hours, which is too few for a "
            "verdict.",
            hours=MIN_HOURS,
        )
    ]
    notes.append(t("Sunny hours in which the pump was stopped count too."))
    if any(check.since_s > plant.timestamp(first) for check in checks):
        notes.append(t("Hours before the last change of the collectors are left out."))
    return card(title, graph(chart), hint(*notes))


def _chart(plant: Plant, checks: Sequence[PowerCheckResult], span: list[str]) -> Figure:
    data = []
    for index, check in enumerate(checks):
        months = by_month(plant, check)
        name = wording.field_prefix(plant, check.summary["field"]) + t("Measured over estimated")
        hours = [t_plural("{count} hour", "{count} hours", int(count)) for count in months.hours]
        line = plotting.line(
            name, months.labels, 100 * months.ratios, plotting.nth_colour(index), index
        )
        symbols = ["circle" if count >= MIN_HOURS else "circle-open" for count in months.hours]
        marker = {"size": 10, "symbol": symbols}
        data.append(line | {"mode": "lines+markers", "marker": marker, "hovertext": hours})
    x_axis = month_axis(span)
    every_month = x_axis["categoryarray"]
    for factor in {check.summary["safety_factor"] for check in checks}:
        name = t("Needed to pass: {share}", share=percent(factor, 0))
        data.append(plotting.line(name, every_month, [100 * factor] * len(every_month), GREY, 1))
    shown = [value for trace in data for value in trace["y"] if value is not None]
    limits = [min(shown) - _MARGIN_PERCENT, max(shown) + _MARGIN_PERCENT]
    return plotting.figure(data, x_axis, plotting.axis("%", range=limits))
