"""A month's report: what it holds, and in which order."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any

from dash import html

from analytics.alerts.alert import Alert
from analytics.performance.yields import yields
from analytics.quality.history import History
from analytics.records.eras import versions_in
from analytics.records.fields import analysed_channels
from analytics.records.logbook import Note, notes
from analytics.records.periods import next_month
from analytics.records.table import RecordTable
from analytics.reporting.flagged import flagged_curves, flagged_power_checks, flagged_yields
from analytics.reporting.reports import alerts_report, standing_within
from daq import VERSION
from daq.common.errors import HeliodaqError, InputError
from daq.common.translation import say
from dashboard.cards.balance import balance_cards, balance_rows
from dashboard.cards.checked_months import checked_months
from dashboard.cards.collectors import curve_cards, power_check_cards
from dashboard.cards.fraction import fraction_cards, fraction_rows
from dashboard.cards.labelled_flags import labelled
from dashboard.cards.monthly_yield import loops_card, lost_heat_card, monthly_yield_card
from dashboard.cards.power_history import power_history_card
from dashboard.cards.summaries import changes_card, yield_tiles
from dashboard.report.document import html_document
from dashboard.report.opening import opening
from dashboard.ui import plotting, widgets, wording
from dashboard.ui.graph import graph
from dashboard.ui.replay import replayed_alerts
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, attempt, card, hint
from dashboard.ui.wording import t, tr

_OTHER_MEASURES = say(
    "These figures can differ from the figures at the top. They also count the time without "
    "weather data. Heat gained leaves out the times when heat was lost. The comparison here is "
    "with the data sheet, not with this plant when it is healthy."
)


def month_report(view: View, day: date) -> str:
    """As an HTML file, of the month that this day lies in."""
    plant, history = view.plant, view.history
    month = f"{day:%Y-%m}"
    first = day.replace(day=1)
    last = next_month(first) - timedelta(1)
    table = history.table(analysed_channels(plant), first, last)
    if not len(table):
        raise InputError(say("There are no records in {month}.", month=month))
    start_s, end_s = plant.timestamp(first), plant.timestamp(last + timedelta(1))
    month_notes = [note for note in notes(history) if start_s <= note.time_s < end_s]
    title = f"{wording.plant_label(plant, plant.title)}, {month}"
    badge = widgets.simulated_badge() if table.is_simulated(plant.plant) else None
    shortfall = history.shortfall(first, last)
    fields = flagged_yields(history, table, "month").to_dict("records")
    content = [
        html.Header([html.H1(title), badge], id="heading"),
        html.P(f"⚠ {tr(shortfall)}", className="status warning") if shortfall else None,
        opening(view, first, last, fields, _alerts(view, first, last)),
        _comparison_cards(view, first, last),
        _field_cards(history, table, fields, month_notes, (start_s, end_s)),
        _analysis_cards(history, table),
        changes_card(plant, start_s, end_s),
        _logbook_card(view, month_notes, start_s, end_s),
        hint(f"heliodaq {VERSION}. {plant.plant.timezone}."),
    ]
    return html_document(title, content)


def work_on_all_years(view: View) -> None:
    """Makes and keeps what any month's report needs of the whole history."""
    if not view.plant.polled_channels:
        replayed_alerts(view)
    checked_months(view)


def _alerts(view: View, first: date, last: date) -> list[Alert]:
    """Nothing watches a plant that is not polled, so its alerts come from a replay."""
    if view.plant.polled_channels:
        return alerts_report(view.history, first, last)
    return standing_within(view.plant, replayed_alerts(view), first, last)


def _comparison_cards(view: View, first: date, last: date) -> list[Part]:
    """The month among the twelve before it. The verdict has said why there may be none."""
    try:
        month = checked_months(view).get(f"{first:%Y-%m}")
    except HeliodaqError:
        return []
    if month is None:
        return []
    since = max(first.replace(year=first.year - 1), view.stored_days[0].replace(day=1))
    return [
        loops_card(view, month),
        monthly_yield_card(view, since, last, with_table=False),
        lost_heat_card(view, first, last),
        attempt(t("Power check over time"), partial(power_history_card, view, since, last)),
    ]


def _field_cards(
    history: History,
    table: RecordTable,
    fields: list[dict[Any, Any]],
    month_notes: list[Note],
    span_s: tuple[float, float],
) -> list[Part]:
    """For each field, the month's totals and a chart of its days."""
    plant, cards = history.plant, []
    all_days = yields(plant, table, "day")
    for month in fields:
        days = all_days[all_days["field"] == month["field"]]
        noons = [f"{day}T12:00" for day in days["date"]]
        expected_kwh = days["heat_expected_kwh"]
        data = [plotting.bars(t("Heat gained"), noons, days["heat_gain_kwh"], plotting.HEAT)]
        if expected_kwh.notna().any():
            name = t("By the data sheet")
            data.append(plotting.points(name, noons, expected_kwh, plotting.GREY, "diamond"))
        chart = plotting.figure(data, plotting.time_axis(plant, *span_s), plotting.axis("kWh"))
        cards.append(
            card(
                wording.field_prefix(plant, month["field"]) + t("Days"),
                yield_tiles(month | {"flags": labelled(plant, month["flags"])}),
                graph(plotting.with_notes(chart, plant, month_notes)),
                hint(_OTHER_MEASURES) if expected_kwh.notna().any() else None,
            )
        )
    return cards


def _analysis_cards(history: History, table: RecordTable) -> list[Part]:
    plant, versions = history.plant, versions_in(history.plant, table)
    analyses: dict[str, Callable[[], Part]] = {
        t("Solar fraction"): lambda: fraction_cards(plant, fraction_rows(history, table), versions),
        t("Energy balance"): lambda: balance_cards(plant, balance_rows(history, table), versions),
        t("Power check, ISO 24194"): lambda: power_check_cards(
            plant, flagged_power_checks(history, table)
        ),
        t("Efficiency curve"): lambda: curve_cards(plant, flagged_curves(history, table)),
    }
    return [attempt(title, make) for title, make in analyses.items()]


def _logbook_card(view: View, month_notes: list[Note], start_s: float, end_s: float) -> Part:
    """The notes, and the periods marked as bad. Without either there is no card."""
    plant = view.plant
    rows = [[wording.local_time(plant, note.time_s), note.text] for note in month_notes]
    for mark in view.history.marks():
        if mark.start_s < end_s and mark.end_s > start_s:
            text = t(
                "{channel} is left out until {end}: {reason}",
                channel=wording.channel_label(plant, mark.channel),
                end=wording.local_time(plant, mark.end_s),
                reason=mark.reason,
            )
            rows.append([wording.local_time(plant, mark.start_s), text])
    if not rows:
        return None
    return card(t("Logbook"), widgets.table([t("Time"), t("Note")], rows, text_columns=2))
