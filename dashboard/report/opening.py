"""What a month's report opens with: the verdict, and anything that went wrong."""

import math
from datetime import date
from typing import Any

from dash import html

from analytics.alerts.alert import Alert
from analytics.alerts.labels import with_labels
from analytics.model.plant_total import PlantMonth, year_before
from analytics.quality.flag import OF_THE_METHOD, PARTIAL_RATIO, PLANT_CHANGED, Flag, distinct
from daq.common.errors import HeliodaqError
from dashboard.cards.alert_details import gravest_first
from dashboard.cards.checked_months import checked_months, last_checked_day
from dashboard.cards.labelled_flags import labelled
from dashboard.cards.monthly_yield import what_is_counted
from dashboard.cards.summaries import alert_table
from dashboard.cards.verdict import month_name, troubles, verdict_sentences
from dashboard.ui import widgets
from dashboard.ui.view import View
from dashboard.ui.widgets import SYMBOLS, Part, card, hint, tile
from dashboard.ui.wording import NO_VALUE, alert_title, energy, percent, reason, t, t_plural, tr

_NO_PROBLEMS = (*OF_THE_METHOD, PLANT_CHANGED, PARTIAL_RATIO)
"""A change has its own card, and a partial ratio only repeats a gap."""
_MAX_EXPLAINED = 3
"""The table lists all alerts, and the gravest active ones are explained below it."""


def opening(
    view: View, first: date, last: date, fields: list[dict[Any, Any]], alerts: list[Alert]
) -> list[Part]:
    """`fields` holds each field's yield of the month, with its flags."""
    plant, month = view.plant, None
    try:
        month = checked_months(view).get(f"{first:%Y-%m}")
        why_not = t("No whole day has all the data that a verdict needs.")
    except HeliodaqError as error:
        why_not = t("There is no verdict. {reason}", reason=reason(error))
    verdict = verdict_sentences(plant, month) if month else _unjudged(first, fields, why_not)
    problems = troubles(plant, month) if month else []
    problems += [tr(each["message"]) for each in labelled(plant, _gaps_and_doubts(fields, month))]
    if alerts:
        verdict += " " + t_plural(
            "There was {count} alert.", "There were {count} alerts.", len(alerts)
        )
    kind = _kind(month, has_problems=bool(problems or alerts))
    checked = last_checked_day(view)
    is_cut_short = month and first <= checked < last
    return [
        html.P(f"{SYMBOLS[kind]} {verdict}", className=f"status {kind}", id="verdict"),
        hint(t("The month is counted up to {day}.", day=str(checked))) if is_cut_short else None,
        _problems_card(view, problems, alerts),
        _tiles(month, checked_months(view).get(year_before(month.month))) if month else None,
    ]


def _kind(month: PlantMonth | None, has_problems: bool) -> str:
    verdict = month.verdict if month else None
    if verdict == "below":
        return "bad"
    if has_problems:
        return "warning"
    return "good" if verdict else "neutral"


def _unjudged(first: date, fields: list[dict[Any, Any]], why_not: str) -> str:
    name, gains_kwh = month_name(first), [row["heat_gain_kwh"] for row in fields]
    outcome = t("The plant's heat in {month} is not known.", month=name)
    if gains_kwh and not math.isnan(sum(gains_kwh)):
        heat = energy(sum(gains_kwh))
        outcome = t("In {month}, the collectors gave {heat}.", month=name, heat=heat)
    return f"{outcome} {why_not}"


def _gaps_and_doubts(fields: list[dict[Any, Any]], month: PlantMonth | None) -> list[Flag]:
    """The yield check's flags only add what the fields' own do not say of a channel."""
    flags = [each for row in fields for each in row["flags"]]
    said = {(each["kind"], each.get("channel")) for each in flags}
    if month:
        flags += [each for each in month.flags if (each["kind"], each.get("channel")) not in said]
    return distinct(each for each in flags if each["kind"] not in _NO_PROBLEMS)


def _problems_card(view: View, problems: list[str], alerts: list[Alert]) -> Part:
    symbol = html.Span(SYMBOLS["warning"], className="state warning")
    items = [html.Li([symbol, sentence]) for sentence in problems]
    active = gravest_first([alert for alert in alerts if alert.cleared_s is None])
    content = [
        html.Ul(items, className="flags") if items else None,
        alert_table(view, alerts, with_links=False) if alerts else None,
        *(_explanation(view, alert) for alert in active[:_MAX_EXPLAINED]),
    ]
    notes = []
    if not problems and not alerts:
        notes.append(
            t(
                "heliodaq found nothing wrong. It ran only the checks that this plant's sensors "
                "allow."
            )
        )
    if alerts and not view.plant.polled_channels:
        notes.append(t("These alerts were found by running the alert rules on the stored records."))
    if any(alert.lost_kwh for alert in alerts):
        notes.append(
            t(
                "An alert has its own estimate of the lost heat. The estimate covers all the "
                "alert's days, including days in other months."
            )
        )
    if any(alert.lost_kwh is None for alert in alerts):
        notes.append(t("Not every kind of alert has an estimate of the lost heat."))
    return card(t("What went wrong"), *content, hint(*notes))


def _explanation(view: View, alert: Alert) -> Part:
    """The report's reader may never open the Alerts page."""
    plant = view.plant
    sentences = [alert.seen, *alert.loss_sentences(plant), alert.likely_causes, alert.advice]
    items = [html.Li(tr(with_labels(plant, each))) for each in sentences]
    return html.Div([html.Strong(alert_title(plant, alert)), html.Ul(items)])


def _tiles(month: PlantMonth, earlier: PlantMonth | None) -> Part:
    scope = t("net heat of all loops") if len(month.loops) > 1 else t("net heat")
    ratio_note = t("too uncertain") if math.isnan(month.ratio) else t("measured over expected")
    earlier_heat, earlier_note = NO_VALUE, t("no records")
    if earlier:
        earlier_heat, earlier_note = energy(earlier.measured_kwh), what_is_counted(earlier)
    return widgets.tiles(
        tile(t("Measured"), energy(month.measured_kwh), scope, "measured"),
        tile(t("Expected"), energy(month.expected_kwh), t("in the hours that it ran")),
        tile(t("Of expected"), percent(month.ratio, 0), ratio_note),
        tile(t("A year before"), earlier_heat, earlier_note),
    )
