"""The analyses of a table, each row with its `flags`.

Each imports the analyses that it alone needs, so that a report of days starts quickly.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from analytics.performance import bases
from analytics.performance.power_check import PowerCheckResult, power_checks
from analytics.performance.runs import latest_runs
from analytics.performance.yields import yields
from analytics.quality.basis import Basis
from analytics.quality.flag import IMPOSSIBLE_HEAT, OVER_100_PERCENT, PARTIAL_RATIO, Flag, flag
from analytics.quality.flags import Flags
from analytics.quality.history import History
from analytics.records.periods import Span
from analytics.records.table import RecordTable
from daq.common.translation import say
from daq.plant import Plant

if TYPE_CHECKING:
    from analytics.performance.curve_fit import CurveFit

_YEAR_KEYS = ("solar_fraction", "fchart_fraction")


def flagged_yields(
    history: History, table: RecordTable, span: Span, with_expected: bool = True
) -> pd.DataFrame:
    frame = yields(history.plant, table, span, with_expected)
    return _with_flags(frame, Flags(history, table), bases.yield_basis, span)


def flagged_months(history: History, table: RecordTable) -> pd.DataFrame:
    """The solar fractions are the whole plant's, and stand in each field's row."""
    from analytics.fchart import measured

    fractions = measured.fractions(history.plant, table)
    calendar_year = fractions["month"].astype(str).str[:4]
    years = {year: measured.load_weighted(rows) for year, rows in fractions.groupby(calendar_year)}
    for key in _YEAR_KEYS:
        fractions[f"year_{key}"] = [years[year][key] for year in calendar_year]
    frame = yields(history.plant, table, "month").merge(fractions, on="month")

    def basis_of(field: str, plant: Plant) -> Basis:
        return bases.yield_basis(field, plant) | bases.fraction_basis(plant)

    frame = _with_flags(frame, Flags(history, table), basis_of, "month")
    return _with_column(frame, [row["flags"] + _thin(row) for row in frame.to_dict("records")])


def flagged_fractions(history: History, table: RecordTable) -> pd.DataFrame:
    from analytics.fchart import measured

    frame = measured.fractions(history.plant, table)
    flags = Flags(history, table).by_period(bases.fraction_basis, "month")
    return _with_column(frame, [flags[r["month"]] + _thin(r) for r in frame.to_dict("records")])


def flagged_balance(
    history: History, table: RecordTable, span: Literal["day", "month"]
) -> list[dict[str, Any]]:
    from analytics.performance.balance import balance

    entries = balance(history.plant, table, span)
    flags = Flags(history, table).by_period(bases.balance_basis, span)
    return [entry | {"flags": flags[entry[_label(span)]]} for entry in entries]


def flagged_power_checks(
    history: History, table: RecordTable, formula: int | None = None
) -> list[PowerCheckResult]:
    flags, checks = Flags(history, table), []
    for check in power_checks(history.plant, table, formula):
        basis_of = partial(bases.power_check_basis, check.summary["field"])
        found = [] if check.summary["missing"] else flags.of_all(basis_of, since_s=check.since_s)
        checks.append(replace(check, summary=check.summary | {"flags": found}))
    return checks


def flagged_curves(history: History, table: RecordTable) -> list["CurveFit"]:
    from analytics.alerts.known_faults import known_faults
    from analytics.performance.curve_fit import curve_fits

    flags, fits = Flags(history, table), []
    runs = latest_runs(history.plant, table, with_data_sheet=False)
    for fit in curve_fits(history.plant, table, known_faults(history)):
        field = fit.summary["field"]
        since_s = runs[field].run.spells[0].start_s
        found = flags.of_all(partial(bases.curve_basis, field), since_s=since_s)
        fits.append(replace(fit, summary=fit.summary | {"flags": found}))
    return fits


def _label(span: Span) -> str:
    return "date" if span == "day" else "month"


def _with_flags(
    frame: pd.DataFrame, flags: Flags, basis_of: Callable[[str, Plant], Basis], span: Span
) -> pd.DataFrame:
    by_field = {
        field: flags.by_period(partial(basis_of, field), span) for field in set(frame["field"])
    }
    rows = zip(frame["field"], frame[_label(span)], frame["efficiency"], strict=True)
    return _with_column(
        frame,
        [_over_100(by_field[field][period], efficiency) for field, period, efficiency in rows],
    )


def _with_column(frame: pd.DataFrame, flags: list[list[Flag]]) -> pd.DataFrame:
    return frame.assign(flags=pd.Series(flags, frame.index, object))


def _over_100(flags: list[Flag], efficiency: float) -> list[Flag]:
    """With one more if the efficiency is over 100 % although the heat is possible."""
    if not efficiency > 1 or any(each["kind"] == IMPOSSIBLE_HEAT for each in flags):
        return flags
    message = say(
        "The efficiency is over 100 %, so it says nothing about the collectors. Either stored heat "
        "came out of the collectors, or the light is underestimated."
    )
    return [flag(OVER_100_PERCENT, message), *flags]


def _thin(month: dict[Any, Any]) -> list[Flag]:
    """A load is drawn by night too, so its gaps are not weighed by the sun."""
    if not month["thin"] or pd.isna(month["solar_fraction"]):
        return []
    message = say(
        "The solar fraction is based on only {share:.0%} of the month.",
        share=month["fraction_coverage"],
    )
    return [flag(PARTIAL_RATIO, message)]
