"""Checks on what the running logger says of itself, which is known sooner than any record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from analytics.alerts.data_sources import ALL_DATA, NO_REPLY, NO_VALUE, check_details, data_sources
from analytics.alerts.tracking import Check, Observation
from daq.acquisition.health import LOW_DISK_BYTES, Health
from daq.acquisition.processes import Processes, outage_sentence
from daq.acquisition.status import LoggerStatus
from daq.common.gaps import GAP_TEXTS
from daq.common.translation import Message, say, say_plural
from daq.plant import Plant

_RAISE_AFTER_S = {
    "low_disk": 30,
    "data_gap": 120,
    "backlog": 3600,
    "silent_bus": 30,
    "silent_device": 30,
    "sensor_open": 30,
}
"""How long each fault must last to raise its alert."""
_CLEAR_AFTER_S = 30
"""How long a fault must be gone to clear its alert."""
_SENSOR_CLEAR_AFTER_S = 90
"""Longer than it takes to raise, as a loose lead comes and goes."""
_DISK_RECOVERED_BYTES = 1.2 * LOW_DISK_BYTES
"""Once the disk is low, it counts as low until this much is free."""
_BYTES_PER_MB = 1e6


def dying_processes(
    processes: Processes, now_s: float, open_alerts: set[tuple[str, str]]
) -> Iterator[Check]:
    """The supervisor has weighed the evidence, so its word raises and clears at once.

    A new supervisor has no word on a child until that has stayed up, or has kept dying.
    """
    for name, outage in processes.down.items():
        down = Observation(1.0, outage_sentence(name, outage))
        yield _process_check(name, down, now_s, max(now_s - outage.since_s, 0.0))
    for kind, name in open_alerts:
        if kind == "process_down" and name not in processes.unproven:
            yield _process_check(name, Observation(-1.0), now_s, 0.0)


def _process_check(name: str, observation: Observation, now_s: float, span_s: float) -> Check:
    blames = [ALL_DATA] if name == "logger" else []
    return _instant_check("process_down", name, observation, now_s, span_s, blames=blames)


def _instant_check(
    kind: str, subject: str, observation: Observation, now_s: float, span_s: float, **details: Any
) -> Check:
    return Check(kind, subject, [now_s], span_s, lambda *_: observation, **details)


@dataclass(frozen=True)
class _Finding:
    kind: str
    subject: str
    fault: str | None
    """What is wrong. None if all is well."""
    channels: Sequence[str] = ()


def logger_health(
    plant: Plant,
    health: Health,
    now_s: float,
    span_s: float,
    open_alerts: set[tuple[str, str]],
    mended_channels: set[str],
) -> Iterator[Check]:
    """The checks speak for the last `span_s`.

    `open_alerts` are by kind and subject, and `mended_channels` have good values again.
    """
    findings = list(_storage_findings(plant, health, ("low_disk", plant.id) in open_alerts))
    if health.logging and health.backlog is not None:
        findings.append(_backlog_finding(plant, health.backlog.points, health.problems))
        if health.status is not None and (health.problems or open_alerts):
            findings += _device_findings(plant, health.status, now_s, span_s)
            findings += _sensor_findings(plant, health.problems, mended_channels)

    for finding in findings:
        kind, subject = finding.kind, finding.subject
        if finding.fault:
            observation = Observation(span_s / _RAISE_AFTER_S[kind], finding.fault)
        elif (kind, subject) in open_alerts:
            clear_after_s = _SENSOR_CLEAR_AFTER_S if kind == "sensor_open" else _CLEAR_AFTER_S
            observation = Observation(-span_s / clear_after_s)
        else:
            continue
        details = check_details(plant, kind, subject, finding.channels)
        yield _instant_check(kind, subject, observation, now_s, span_s, **details)


def _storage_findings(plant: Plant, health: Health, disk_was_low: bool) -> Iterator[_Finding]:
    if (free_bytes := health.disk_free_bytes) is not None:
        needed_bytes = _DISK_RECOVERED_BYTES if disk_was_low else LOW_DISK_BYTES
        too_little = say(
            "The disk has {free:.0f} MB free. At least {wanted:.0f} MB should be free.",
            free=free_bytes / _BYTES_PER_MB,
            wanted=LOW_DISK_BYTES / _BYTES_PER_MB,
        )
        yield _Finding("low_disk", plant.id, too_little if free_bytes < needed_bytes else None)
    if plant.polled_channels:
        stopped = say("The logger is not storing polls.")
        yield _Finding("data_gap", plant.id, None if health.logging else stopped)


def _backlog_finding(plant: Plant, points: int, problems: dict[str, str]) -> _Finding:
    waiting = say_plural(
        "{points} point waits for InfluxDB, which should take it at once.",
        "{points} points wait for InfluxDB, which should take them at once.",
        points,
        points=points,
    )
    is_stuck = points > 0 and "InfluxDB" in problems
    return _Finding("backlog", plant.id, waiting if is_stuck else None)


def _device_findings(
    plant: Plant, status: LoggerStatus, now_s: float, span_s: float
) -> Iterator[_Finding]:
    silent_devices = {
        name
        for name, device in status["devices"].items()
        if device["fault"] and now_s - (device["last_reply_s"] or 0) > span_s
    }
    awaited = {name for name, device in status["devices"].items() if device.get("is_awaited")}
    for kind, subject, channels in data_sources(plant):
        if kind == "sensor_open":
            continue
        devices = {plant.channels[name].device for name in channels}
        if devices <= silent_devices:
            yield _Finding(kind, subject, NO_REPLY, channels)
        elif not devices - silent_devices <= awaited:  # else only a message will tell
            yield _Finding(kind, subject, None, channels)


def _sensor_findings(
    plant: Plant, problems: dict[str, str], mended_channels: set[str]
) -> Iterator[_Finding]:
    """The logger's silence about a channel proves nothing: one that is refused or implausible is
    known from its records alone."""
    for name, channel in plant.channels.items():
        if not channel.device:
            continue
        if (problem := problems.get(f"channel {name}")) is not None:
            yield _Finding("sensor_open", name, _no_value(problem))
        elif name in mended_channels:
            yield _Finding("sensor_open", name, None)


def _no_value(logged: str) -> Message:
    """The logger's reason is stored as plain text; its twin among the gaps can be translated."""
    reason = next((text for text in GAP_TEXTS.values() if text == logged), None)
    return say("The channel has no value: {reason}.", reason=reason) if reason else NO_VALUE
