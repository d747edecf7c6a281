"""Reading the stored alerts, and what people do about them."""

import math
from dataclasses import asdict, dataclass

from analytics.alerts.alert import Alert
from analytics.alerts.kinds import KINDS
from analytics.alerts.state import ALERT, load_state
from analytics.quality.history import History
from daq.common.clock import HOUR_S
from daq.common.errors import InputError, suggest
from daq.common.translation import say

RESPONSE, SILENCE = "response", "silence"
"""Kinds of stored documents."""
MAX_SILENCE_H = 24 * 90
_MAX_REASON_LENGTH = 1000
"""A longer reason for a silence is cut to this many characters."""


@dataclass(frozen=True)
class Silence:
    """Alerts are still raised meanwhile, but nobody is told until it ends."""

    start_s: float
    end_s: float
    kind: str | None
    subject: str | None
    reason: str

    def covers(self, alert: Alert) -> bool:
        return self.kind in (None, alert.kind) and self.subject in (None, alert.subject)


def stored_alerts(history: History, with_pending: bool = False, from_s: float = 0) -> list[Alert]:
    """Oldest first, without those that the watch had cleared by `from_s`.

    Only the logger's own machine knows the pending ones.
    """
    bodies = history.uncleared_documents(ALERT, from_s)
    alerts = {name: Alert.restored(body) for name, body in bodies.items()}
    for name, response in history.documents(RESPONSE).items():
        if alert := alerts.get(name):
            alert.acknowledged_s = response["acknowledged_s"]
            alert.cleared_s = alert.cleared_s or response.get("closed_s")
    found = sorted(alerts.values(), key=lambda alert: alert.id or 0)
    if with_pending and (state := load_state(history.plant)):
        found += [Alert.restored(body) for body in state["alerts"] if body["raised_s"] is None]
    return found


def acknowledge(history: History, number: int, now_s: float, close: bool = False) -> Alert:
    """Closing also forgets what was usual, so that the plant's present state is learnt anew."""
    alert = next((alert for alert in stored_alerts(history) if alert.id == number), None)
    if alert is None:
        raise InputError(
            say("There is no alert {number}. `heliodaq alerts` lists them.", number=number)
        )
    if alert.cleared_s is not None:
        raise InputError(say("Alert {number} has already cleared.", number=number))
    alert.acknowledged_s = alert.acknowledged_s or now_s
    alert.cleared_s = now_s if close else None
    response = {"acknowledged_s": alert.acknowledged_s, "closed_s": alert.cleared_s}
    history.put_document(RESPONSE, str(number), response, now_s)
    return alert


def close_abandoned(history: History) -> None:
    """Alerts that stood when their watch was lost. It raises them anew if their fault lasts."""
    state = load_state(history.plant)
    watched = {body["id"] for body in state["alerts"]} if state else set()
    for alert in stored_alerts(history):
        if alert.cleared_s is None and alert.id not in watched:
            alert.cleared_s = max(alert.last_bad_s, alert.raised_s or alert.since_s)
            history.put_document(ALERT, str(alert.id), alert.stored(), alert.cleared_s)


def silences(history: History, now_s: float) -> dict[str, Silence]:
    """Those in force, by id."""
    found = {name: Silence(**body) for name, body in history.documents(SILENCE).items()}
    return {name: silence for name, silence in found.items() if now_s < silence.end_s}


def silence(
    history: History,
    hours: float,
    now_s: float,
    kind: str | None = None,
    subject: str | None = None,
    reason: str = "",
) -> Silence:
    if not (math.isfinite(hours) and 0 < hours <= MAX_SILENCE_H):
        raise InputError(
            say("A silence must last more than 0 and up to {most} hours.", most=MAX_SILENCE_H)
        )
    if kind is not None and kind not in KINDS:
        raise InputError(
            say("There is no kind of alert '{name}'. {hint}", name=kind, hint=suggest(kind, KINDS))
        )
    made = Silence(now_s, now_s + HOUR_S * hours, kind, subject, reason[:_MAX_REASON_LENGTH])
    history.put_document(SILENCE, None, asdict(made), now_s)
    return made


def end_silences(history: History, now_s: float) -> int:
    ended = silences(history, now_s)
    for name, each in ended.items():
        history.put_document(SILENCE, name, asdict(each) | {"end_s": now_s}, now_s)
    return len(ended)
