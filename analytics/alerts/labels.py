"""Alerts with labels in place of the plant file's names, for pages and for recipients."""

from typing import TYPE_CHECKING

from analytics.alerts.alert import Alert
from analytics.alerts.changes import PUMP_KINDS
from analytics.alerts.kinds import KINDS
from analytics.control.logic import pump_signal
from daq.common.reader_language import t, tr
from daq.common.translation import Message, packed, unpacked
from daq.plant import Plant
from daq.plant.labels import (
    channel_label,
    field_label,
    loop_label,
    plant_label,
    rule_title,
    tank_label,
)
from daq.plant.switching import rule_loops

if TYPE_CHECKING:
    from analytics.alerts.early_signs import Sign

_KINDS_OF_CHANNELS = {
    *("sensor_open", "sensor_stuck", "sensor_spiking", "sensor_implausible"),
    *("pyranometer", "row_behind", "tank_too_cold"),
}
_KINDS_OF_TANKS, _KINDS_OF_FIELDS = {"overheating", "tank_loss"}, {"turned_away"}
_KINDS_WITHOUT_LABELS = {"silent_bus", "silent_device", "threshold", "exchanger_fouled"}
_NAMING_CHANNELS = ("channel", "channels", "sensor", "other", "state")
"""Placeholders in the alerts' sentences."""


def pump_label(plant: Plant, rule: str) -> str:
    """Of the pump that this rule switches. The plant is that of an era which has the rule."""
    signal = pump_signal(plant, rule)
    if signal and plant.channels[signal[0]].kind.reduction == "duty":
        return channel_label(plant, signal[0])
    if loops := rule_loops(plant)[rule]:
        return t("Pump, {loop}", loop=loop_label(plant, loops[0]))
    return t("Pump, {loop}", loop=rule_title(plant, rule))


def alert_title(plant: Plant, alert: "Alert | Sign") -> str:
    """With a label in place of its subject's name."""
    if alert.kind == "data_gap" and alert.subject == plant.id:
        return tr(KINDS[alert.kind].title)
    subject = subject_label(plant, alert.kind, alert.subject)
    return t("{title}: {subject}", title=KINDS[alert.kind].title, subject=subject)


def subject_label(plant: Plant, kind: str, name: str) -> str:
    """Parts of different types may share a name, so the kind of alert says where to look."""
    for version in reversed(plant.versions):
        if kind in PUMP_KINDS and name in version.controller.rules:
            return pump_label(version, name)
        if kind in _KINDS_OF_CHANNELS and name in version.recorded_channels:
            return channel_label(plant, name)
        if kind in _KINDS_OF_TANKS and name in version.tanks:
            return tank_label(version, name)
        if kind in _KINDS_OF_FIELDS and name in version.fields:
            return field_label(version, name)
        if kind not in _KINDS_WITHOUT_LABELS and name in version.loops:
            return loop_label(version, name)
    return plant_label(plant, tr(name))


def with_labels(plant: Plant, text: str) -> str:
    """A stored sentence has the names of channels and loops among its values."""
    if not isinstance(text, Message):
        return text
    body = packed(text)
    for key, value in text.values.items():
        if isinstance(value, Message):
            body["values"][key] = packed(with_labels(plant, value))
        elif key in _NAMING_CHANNELS:
            body["values"][key] = ", ".join(_labelled(plant, each) for each in value.split(", "))
        elif key == "loop" and value in plant.all_loops:
            body["values"][key] = loop_label(plant, value)
    labelled: Message = unpacked(body)
    return labelled


def _labelled(plant: Plant, text: str) -> str:
    """It is a channel's name, which a value may follow."""
    names = [name for name in plant.all_channels if f"{text} ".startswith(f"{name} ")]
    if not (name := max(names, key=len, default="")):
        return text
    return f"“{channel_label(plant, name)}”{text.removeprefix(name)}"
