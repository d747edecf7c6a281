"""Alerts that stand and that have passed, those of the history, silences, and the logbook."""

from datetime import datetime
from functools import partial

from dash import html

from analytics.alerts import handling
from analytics.alerts.alert import Alert
from analytics.alerts.handling import Silence
from analytics.alerts.kinds import KINDS
from analytics.alerts.models import detectable_losses
from analytics.model.loop_model import DETECTION_DAYS
from analytics.records.logbook import notes
from dashboard.cards.alert_details import (
    alert_card,
    finding_card,
    finding_key,
    findings_table,
    gravest_first,
)
from dashboard.cards.summaries import alert_state, alert_table, changes_card
from dashboard.live import versions
from dashboard.ui import widgets
from dashboard.ui.replay import begin_replay
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, action_form, card, chip, entry, hint
from dashboard.ui.wording import alert_title, local_time, loop_label, t, tr

_ROWS_AT_ONCE = 30
_MAX_COUNT_DIGITS = 6
"""Of a number of rows in the URL, only so many digits are read."""
_MAX_OPENED = 3


def page(view: View) -> Part:
    plant = view.plant
    alerts = handling.stored_alerts(view.history, with_pending=True)[::-1]
    standing = [alert for alert in alerts if alert.state in ("firing", "acknowledged")]
    selected = [alert for alert in alerts if str(alert.id) == view.text("id")]
    opened = selected or ([] if view.text("found") else standing[:_MAX_OPENED])
    is_watched = bool(plant.polled_channels or plant.files.watch or alerts)
    has_history = not plant.polled_channels or bool(view.text("history") or view.text("found"))
    finding, findings = None, chip(t("Look through the history"), view.url(history=1))
    if has_history:
        finding, findings = _history(view, may_open=not opened)
    upkeep = [_logbook(view), _silences(view) if is_watched else None]
    return [
        versions.follow(view),
        versions.alerts_shown(view),
        *(_stored_alert(view, alert) for alert in opened),
        finding,
        card(t("All alerts"), *_listing(view, alerts), *_what_can_be_found(view))
        if is_watched
        else None,
        findings if has_history else widgets.toolbar(findings),
        widgets.grid(*upkeep),
        changes_card(plant),
    ]


def _history(view: View, may_open: bool) -> tuple[Part, Part]:
    """The card of the chosen or else the gravest finding, and that of them all."""
    title, replay = t("Found in the history"), begin_replay(view)
    sentence = t("The alert rules are going through the records. The result will appear here.")
    waiting = versions.awaiting(view, replay, title, sentence)
    if waiting is not None or replay is None:
        return None, waiting
    if replay.exception():
        return None, widgets.attempt(title, replay.result)
    if view.history.extent() is None:
        return None, card(title, hint(t("This plant has no records yet.")))
    if not (alerts := sorted(replay.result(), key=lambda alert: -alert.since_s)):
        return None, card(title, hint(t("The alert rules find nothing in the stored records.")))
    first, last = view.stored_days
    origin = t(
        "The alert rules find these faults in the records of {first} to {last}. These alerts were "
        "not raised at the time, and nobody was told. Select an alert to see its plot.",
        first=str(first),
        last=str(last),
    )
    shown = _rows_shown(view, "findings")
    older = _older(view, "findings") if len(alerts) > shown else None
    listing = card(title, hint(origin), findings_table(view, alerts[:shown]), older)
    if not (key := view.text("found")):
        return finding_card(view, gravest_first(alerts)[0]) if may_open else None, listing
    if chosen := next((alert for alert in alerts if finding_key(alert) == key), None):
        return finding_card(view, chosen), listing
    gone = t("The rules no longer find that alert. The records or marks have changed.")
    return html.P(gone, className="status neutral"), listing


def _what_can_be_found(view: View) -> list[Part]:
    """A loss of all the heat or more is none that can be found."""
    losses = {loop_label(view.plant, loop): x for loop, x in detectable_losses(view.plant).items()}
    sentences = [
        t(
            "{loop}: if the collectors give {loss:.0%} less heat than usual, an alert very likely "
            "comes within {days} sunny days.",
            loop=loop,
            loss=loss,
            days=DETECTION_DAYS,
        )
        if loss < 1
        else t(
            "{loop}: heliodaq cannot yet tell whether the collectors give too little heat.",
            loop=loop,
        )
        for loop, loss in losses.items()
    ]
    caveat = t(
        "Smaller losses may not be noticed. A loss must be larger to be noticed in winter, with "
        "poor sensors, and in the first weeks."
    )
    return [hint(*sentences, caveat)] if sentences else []


def _stored_alert(view: View, alert: Alert) -> Part:
    title, form = alert_title(view.plant, alert), partial(action_form, view)
    actions = []
    if alert.state == "firing":
        actions.append(form("acknowledge", t("Acknowledge"), id=alert.id))
    if alert.cleared_s is None:
        question = t(
            "Close “{title}”? heliodaq will then treat the plant's present state as normal. This "
            "cannot be undone. If you have repaired the fault, the alert ends by itself.",
            title=title,
        )
        actions += [
            form(
                "silence", t("Silence for 24 h"), hours=24, kind=alert.kind, subject=alert.subject
            ),
            form("close", t("Close, and take as normal"), confirm=question, id=alert.id),
        ]
    heading = f"{alert.id}. {title}"
    tools = widgets.toolbar(*actions)
    return alert_card(view, alert, heading, alert_state(alert), view.now_s, tools)


def _listing(view: View, alerts: list[Alert]) -> list[Part]:
    if not alerts:
        return [hint(t("No alert has been raised so far."))]
    shown = _rows_shown(view, "alerts")
    standing_first = sorted(alerts, key=lambda alert: alert.cleared_s is not None)
    older = _older(view, "alerts") if len(alerts) > shown else None
    has_dash = any(None in (alert.cleared_s, alert.lost_kwh) for alert in standing_first[:shown])
    dashes = t(
        "A dash means that the alert has not cleared yet, or that no lost heat was estimated."
    )
    return [alert_table(view, standing_first[:shown]), older, hint(dashes) if has_dash else None]


def _older(view: View, key: str) -> Part:
    return chip(t("Show older ones"), view.url(**{key: 2 * _rows_shown(view, key)}))


def _rows_shown(view: View, key: str) -> int:
    return int(view.text(key)[:_MAX_COUNT_DIGITS]) if view.text(key).isdecimal() else _ROWS_AT_ONCE


def _logbook(view: View) -> Part:
    now = f"{datetime.fromtimestamp(view.now_s, view.plant.zone):%Y-%m-%dT%H:%M}"
    form = action_form(
        view,
        "note",
        t("Add note"),
        entry(t("Time"), "time", now, "datetime-local"),
        entry(t("Note"), "text"),
    )
    written, shown = notes(view.history)[::-1], _rows_shown(view, "notes")
    rows = [
        [
            local_time(view.plant, note.time_s),
            note.text,
            action_form(view, "remove-note", t("Remove"), id=note.id),
        ]
        for note in written[:shown]
    ]
    if not (rows or view.can_change):
        return None
    listing = (
        widgets.table([t("Time"), t("Note"), ""], rows, text_columns=2)
        if rows
        else hint(t("Notes appear on the charts."))
    )
    older = _older(view, "notes") if len(written) > shown else None
    return card(t("Logbook"), form, listing, older, style="logbook")


def _silences(view: View) -> Part:
    lines = [
        html.P(
            t(
                "Silent until {time}: {what}. {reason}",
                time=local_time(view.plant, each.end_s),
                what=_silenced(view, each),
                reason=each.reason,
            )
        )
        for each in handling.silences(view.history, view.now_s).values()
    ]
    if not (lines or view.can_change):
        return None
    start = action_form(
        view, "silence", t("Silence"), entry(t("Hours"), "hours", 2), entry(t("Reason"), "reason")
    )
    end = action_form(view, "end-silences", t("End all silences")) if lines else None
    return card(
        t("Maintenance"),
        start,
        *lines,
        end,
        hint(t("During a silence, alerts are raised but nobody is told.")),
    )


def _silenced(view: View, silence: Silence) -> str:
    if silence.kind not in KINDS or silence.kind is None:
        return silence.subject or silence.kind or t("everything")
    if silence.subject is None:
        return tr(KINDS[silence.kind].title)
    return alert_title(view.plant, Alert(silence.kind, silence.subject, "info", 0, "", []))
