"""What recipients are sent."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial

from analytics.alerts.alert import Alert
from analytics.alerts.labels import alert_title, with_labels
from analytics.alerts.state import Notification
from analytics.quality.history import History
from analytics.records.fields import collector_channels
from daq.common.reader_language import in_language, t, tr
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.alerts import SEVERITIES
from daq.plant.labels import field_label, plant_label

_TONES = {"info": "info", "warning": "warning", "critical": "failure"}


def about_alert(plant: Plant, alert: Alert, now_s: float) -> Iterator[Notification]:
    tone, lines, severity = _TONES[alert.severity], alert.sentences(plant), alert.severity
    if alert.cleared_s is not None:
        severity = alert.untold_escalation_from or severity  # only those who heard of it
        tone = "success"
        lines[0] = say("This alert is over. Its last message was: {seen}", seen=alert.seen)
        lines.append(say("Alert {number}.", number=alert.id))
    else:
        lines.append(
            say(
                "Acknowledge the alert on the dashboard, or with `heliodaq alert acknowledge "
                "{file} {number}`.",
                file=plant.path.name,
                number=alert.id,
            )
        )
    for name, recipient in plant.alerts.notify.items():
        if SEVERITIES.index(severity) >= SEVERITIES.index(recipient.severity):
            with in_language(recipient.language):
                title = _title(plant, alert)
                if alert.untold_escalation_from and alert.cleared_s is None:
                    title = t("Worse. {title}", title=title)
            yield notification_for(plant, name, tone, title, lines, now_s)


def _title(plant: Plant, alert: Alert) -> str:
    title = alert_title(plant, alert)
    return title if alert.cleared_s is None else t("Cleared. {title}", title=title)


def trial_message(plant: Plant, recipient: str, now_s: float) -> Notification:
    lines: list[str] = [say("Alerts of this plant will arrive here.")]
    return notification_for(plant, recipient, "info", say("Test"), lines, now_s)


def digest(
    history: History, recipient: str, alerts: list[Alert], today: date, now_s: float
) -> Notification:
    """Yesterday's heat, and these alerts."""
    plant, day = history.plant, today - timedelta(1)
    with in_language(plant.alerts.notify[recipient].language):
        lines = _heat_lines(history, day) or [say("There are no heat data for that day.")]
        for alert in alerts:
            lines += ["", _title(plant, alert), *_reminder(plant, alert)]
    if not alerts:
        lines.append(say("No alerts."))
    title = say("Digest of {day}", day=str(day))
    return notification_for(plant, recipient, "info", title, lines, now_s)


def _reminder(plant: Plant, alert: Alert) -> list[str]:
    """Enough to act on, for a reader who missed the alert's own message."""
    if alert.cleared_s is not None:
        return alert.loss_sentences(plant)
    since = f"{datetime.fromtimestamp(alert.since_s, plant.zone):%Y-%m-%d %H:%M}"
    return [say("Since {time}.", time=since), *alert.loss_sentences(plant), alert.advice]


def _heat_lines(history: History, day: date) -> list[str]:
    # These bring in pandas.
    from analytics.performance.bases import yield_basis
    from analytics.performance.yields import yields
    from analytics.quality.flags import Flags

    lines: list[str] = []
    table = history.table(collector_channels(history.plant), day, day)
    flags = Flags(history, table)
    for row in yields(history.plant, table, "day").to_dict("records"):
        if not math.isnan(row["heat_gain_kwh"]):
            lines.append(
                say(
                    "{field}: {kwh:.1f} kWh gained, with data for {coverage:.0%} of the day.",
                    field=field_label(history.plant, row["field"]),
                    kwh=row["heat_gain_kwh"],
                    coverage=row["coverage"],
                )
            )
        if not math.isnan(ratio := row["performance_ratio"]):
            lines.append(
                say(
                    "In the sunny hours, the field gave {ratio:.0%} of the expected heat.",
                    ratio=ratio,
                )
            )
        lines += [each["message"] for each in flags.of_all(partial(yield_basis, row["field"]))]
        if row["simulated"]:
            lines.append(say("These data are simulated."))
    return lines


def notification_for(
    plant: Plant, recipient: str, tone: str, title: str, lines: list[str], now_s: float
) -> Notification:
    with in_language(plant.alerts.notify[recipient].language):
        body = "\n".join(tr(with_labels(plant, line)) for line in lines)
        heading = " ".join(f"[{plant_label(plant, plant.title)}] {tr(title)}".split())
    return Notification(recipient, tone, heading, body, int(now_s))
