"""The status line: the plant's state in a sentence or two."""

from dash import dcc, html

from analytics.alerts.alert import Alert
from analytics.alerts.handling import Silence
from analytics.alerts.kinds import KINDS
from daq.acquisition import locks
from daq.acquisition.processes import outage_sentence
from daq.common.errors import HeliodaqError
from daq.notify.courier import UNADDRESSED
from daq.plant.alerts import SEVERITIES
from dashboard.live.advice import sign_sentence
from dashboard.ui import wording
from dashboard.ui.snapshot import Snapshot
from dashboard.ui.view import View
from dashboard.ui.widgets import SYMBOLS, Part
from dashboard.ui.wording import t, t_plural, tr

_MAX_CHANNELS_NAMED = 5
_REASON_CHARACTERS = 60


def banner(view: View) -> html.P:
    """The status line, with links to what it speaks of."""
    try:
        snapshot = view.snapshot
    except HeliodaqError as error:
        text = f"{SYMBOLS['bad']} {wording.reason(error)}"
        return html.P([text], id="status", className="status bad failed")
    state, sentence = status_line(snapshot)
    if view.path == "/controller" and view.text("time"):
        sentence = t("Now: {state}", state=sentence)
    content: list[Part] = [f"{SYMBOLS[state]} {sentence}"]
    if snapshot.signs:
        content += [" ", dcc.Link(t("See what to check"), href=view.url("/", advice=1))]
    if (snapshot.alerts or snapshot.silences) and view.path != "/alerts":
        content += [" ", dcc.Link(t("See the alerts"), href=view.url("/alerts"))]
    return html.P(content, id="status", className=f"status {state}")


def status_line(snapshot: Snapshot) -> tuple[str, str]:
    """The state (good, neutral, warning or bad), and a sentence or two."""
    state, sentence = _of_plant(snapshot)
    if snapshot.plant.alerts.notify and locks.is_held(snapshot.plant, UNADDRESSED):
        warning = t(
            "A recipient gets no alerts, because the address is missing. Stop heliodaq. Then set "
            "the address's environment variable, or give the address in `heliodaq setup`."
        )
        sentence = warning if state == "good" else f"{sentence.removesuffix('.')}. {warning}"
        state = "bad" if state == "bad" else "warning"
    if not snapshot.silences:
        return state, sentence
    silences = sorted(snapshot.silences, key=lambda each: -each.end_s)
    silenced = _first_of([_of_silence(snapshot, each) for each in silences])
    return "neutral" if state == "good" else state, f"{sentence.removesuffix('.')}. {silenced}."


def _of_silence(snapshot: Snapshot, silence: Silence) -> str:
    end = wording.local_time(snapshot.plant, silence.end_s)
    kind = tr(KINDS[silence.kind].title) if silence.kind in KINDS else silence.kind
    subject = silence.subject
    if subject and silence.kind:
        subject = wording.subject_label(snapshot.plant, silence.kind, subject)
    if which := ": ".join(filter(None, (kind, subject))):
        text = t("Notifications of “{which}” are silenced until {end}", which=which, end=end)
    else:
        text = t("All notifications are silenced until {end}", end=end)
    reason = wording.shortened(silence.reason, _REASON_CHARACTERS)
    return f"{text} ({reason})" if reason else text


def _of_plant(snapshot: Snapshot) -> tuple[str, str]:
    now, plant = snapshot.now, snapshot.plant
    if snapshot.down:
        return "bad", "; ".join(tr(outage_sentence(*each)) for each in snapshot.down.items())
    if plant.files.watch and not plant.polled_channels and (now.stale or now.time_s is None):
        return _between_files(snapshot)
    if now.time_s is None:
        return "bad", t("No data yet. Start `heliodaq run`, or import a logger file.")
    if now.stale and not plant.polled_channels:
        end = wording.local_time(plant, now.time_s)
        return "neutral", t("This plant is not polled. Its records end at {end}.", end=end)
    if now.stale and not (snapshot.health and snapshot.health.logging):
        age = wording.age(snapshot.now_s - now.time_s)
        since = wording.local_time(plant, now.time_s, seconds=True)
        return "bad", t("Stale: no new data for {age}, since {since}.", age=age, since=since)
    if snapshot.signs:
        return _of_signs(snapshot)
    if snapshot.alerts:
        return _of_alerts(snapshot)
    if problems := _passing_problems(snapshot):
        return "warning", _first_of(problems)
    if now.samples is None:
        return "good", t(
            "All is well. These are the latest {span} means.",
            span=wording.age(snapshot.today.window_s),
        )
    return "good", t("All is well. Every channel is answering.")


def _between_files(snapshot: Snapshot) -> tuple[str, str]:
    """Old values are usual then, and the alerts say when they are too old."""
    if snapshot.now.time_s is None:
        sentence = t("No file has been read from the watched folder yet.")
    else:
        end = wording.local_time(snapshot.plant, snapshot.now.time_s)
        sentence = t("This plant is read from files. Its records end at {end}.", end=end)
    if not snapshot.alerts:
        return "neutral", sentence
    state, titles = _of_alerts(snapshot)
    return state, f"{titles}. {sentence}"


def _of_signs(snapshot: Snapshot) -> tuple[str, str]:
    """They are news, so no alert hides them. Nor do they hide an alert or a silent device."""
    signs = _first_of([sign_sentence(snapshot, sign) for sign in snapshot.signs])
    if snapshot.alerts:
        state, titles = _of_alerts(snapshot)
        return state, f"{titles}. {signs}"
    problems = _passing_problems(snapshot)
    return "warning", f"{_first_of(problems)} {signs}" if problems else signs


def _of_alerts(snapshot: Snapshot) -> tuple[str, str]:
    alerts = sorted(snapshot.alerts, key=lambda alert: -SEVERITIES.index(alert.severity))
    state = "bad" if alerts[0].severity == "critical" else "warning"
    return state, _first_of([_alert_title(snapshot, alert) for alert in alerts])


def _alert_title(snapshot: Snapshot, alert: Alert) -> str:
    title = wording.alert_title(snapshot.plant, alert)
    return t("{title} (acknowledged)", title=title) if alert.acknowledged_s else title


def _first_of(problems: list[str]) -> str:
    first, *others = problems
    if not others:
        return first
    return t_plural(
        "{first} (and {count} more)", "{first} (and {count} more)", len(others), first=first
    )


def _passing_problems(snapshot: Snapshot) -> list[str]:
    """Those too young for an alert."""
    plant, now, health = snapshot.plant, snapshot.now, snapshot.health
    devices = health.status["devices"] if health and health.status else {}
    problems = [
        t("Device {name} answers, but with faults. See the System page.", name=name)
        if device.get("is_heard")
        else t("Device {name} does not answer.", name=name)
        for name, device in devices.items()
        if device["fault"]
    ]
    current = now.current
    silent = [name for name in plant.polled_channels if name not in current]
    if silent and not problems:
        named = "; ".join(wording.channel_label(plant, n) for n in silent[:_MAX_CHANNELS_NAMED])
        problems.append(t("No current value of {channels}.", channels=named))
    if not problems and health and health.problems:
        problems.append(
            t(
                "The logger reports a problem ({what}). See the System page.",
                what=", ".join(health.problems),
            )
        )
    return problems
