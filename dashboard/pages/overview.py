"""The first page of a plant that is not polled: its months, and what went wrong in them."""

from datetime import date
from functools import partial

from daq.plant.missing_keys import MissingKeys
from dashboard.cards.alert_details import findings_table, gravest_first
from dashboard.cards.checked_months import checked_months
from dashboard.cards.monthly_yield import monthly_yield_card
from dashboard.cards.plain_months import heat_card, operation_card
from dashboard.live import versions
from dashboard.ui import widgets
from dashboard.ui.replay import begin_replay
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip, hint
from dashboard.ui.wording import t

_MONTHS_AT_FIRST = 13
"""A year of files often reaches an hour into another month."""
_GRAVEST_SHOWN = 5


def page(view: View) -> Part:
    adding = chip(t("Add files"), view.url("/imports")) if view.can_change else None
    if view.history.extent() is None:
        return card(t("Overview"), hint(t("This plant has no records yet.")), adding)
    periods = _periods(*view.stored_days)
    first, last = periods[view.choice("period", list(periods))]
    labels = {key: key for key in periods} | {"all": t("All months")}
    if "latest" in labels:
        labels["latest"] = t("Latest months")
    choices = widgets.choices(view, "period", labels) if len(periods) > 1 else None
    tools = widgets.toolbar(choices, adding)

    checked = view.begin_kept("has yield check", partial(_has_yield_check, view))
    sentence = t("The months are being added up. They will appear here.")
    waiting = versions.awaiting(view, checked, t("Month by month"), sentence)
    if waiting is not None or checked is None:
        return [versions.follow(view), tools, waiting]
    if checked.result():
        months = [monthly_yield_card(view, first, last, with_table=True)]
    else:
        months = [heat_card(view, first, last), operation_card(view, first, last)]
    findings = widgets.attempt(t("Found in the history"), partial(_findings, view))
    latest = widgets.toolbar(chip(t("Latest values"), view.url("/live")))
    return [versions.follow(view), tools, *months, findings, latest]


def _periods(first: date, last: date) -> dict[str, tuple[date, date]]:
    """The first is the default."""
    year, month = divmod(12 * last.year + last.month - _MONTHS_AT_FIRST, 12)
    if (recent := date(year, month + 1, 1)) <= first:
        return {"all": (first, last)}
    years = {
        str(year): (date(year, 1, 1), date(year, 12, 31))
        for year in range(first.year, last.year + 1)
    }
    return {"latest": (recent, last), **years, "all": (first, last)}


def _has_yield_check(view: View) -> bool:
    try:
        return any(month.coverage > 0 for month in checked_months(view).values())
    except MissingKeys:
        return False


def _findings(view: View) -> Part:
    title, replay = t("Found in the history"), begin_replay(view)
    sentence = t("The alert rules are going through the records. The result will appear here.")
    waiting = versions.awaiting(view, replay, title, sentence)
    if waiting is not None or replay is None:
        return waiting
    if not (alerts := replay.result()):
        return card(title, hint(t("The alert rules find nothing in the stored records.")))
    shown = gravest_first(alerts)[:_GRAVEST_SHOWN]
    count = t(
        "These are the most serious alerts found in all the stored records ({shown} of {found}).",
        shown=len(shown),
        found=len(alerts),
    )
    everything = chip(t("See all that was found"), view.url("/alerts"))
    is_cut = len(shown) < len(alerts)
    return card(title, findings_table(view, shown), hint(count) if is_cut else None, everything)
