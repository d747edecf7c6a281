"""What looks wrong before there is an alert, and what to check."""

import math

from dash import html

from analytics.alerts.early_signs import Sign
from analytics.alerts.kinds import KINDS
from dashboard.ui import widgets, wording
from dashboard.ui.snapshot import Snapshot
from dashboard.ui.units import channel_text
from dashboard.ui.view import View
from dashboard.ui.widgets import Part
from dashboard.ui.wording import t


def sign_sentence(snapshot: Snapshot, sign: Sign) -> str:
    plant = snapshot.plant
    if sign.kind == "no_flow":
        pump = wording.channel_label(plant, sign.channels[0])
        return t("{pump}: it is on, but there is no flow.", pump=pump)
    if sign.kind == "sensors_swapped":
        hot, cold = (wording.channel_label(plant, name) for name in sign.channels)
        return t("The sensors may be swapped: {hot} reads colder than {cold}.", hot=hot, cold=cold)
    pump = wording.pump_label(plant, sign.subject)
    if sign.kind == "pump_off":
        return t("{pump}: it is stopped, although its rules say that it should run.", pump=pump)
    return t("{pump}: it is running, although its rules do not ask it to run.", pump=pump)


def advice_card(view: View) -> Part:
    """Only where it was asked for."""
    if not view.text("advice"):
        return None
    snapshot = view.snapshot
    content: list[Part] = [_advice(snapshot, sign) for sign in snapshot.signs]
    if content:
        content.append(
            widgets.hint(
                t("Nobody has been notified yet. If the fault continues, an alert follows.")
            )
        )
    elif snapshot.alerts:
        content.append(widgets.chip(t("See the alerts"), view.url("/alerts")))
    else:
        content.append(html.P(t("The latest polls no longer show this fault.")))
    close = widgets.toolbar(widgets.chip(t("Close"), view.url(advice=None)))
    return widgets.card(t("What to check"), *content, close, style="advice")


def _advice(snapshot: Snapshot, sign: Sign) -> html.Div:
    plant, kind, values = snapshot.plant, KINDS[sign.kind], snapshot.now.current
    readings = (
        f"{wording.channel_label(plant, name)}: "
        + channel_text(plant, name, values.get(name, math.nan))
        for name in sign.channels
    )
    return html.Div(
        [
            html.H3(sign_sentence(snapshot, sign)),
            html.P(" · ".join(readings), className="hint"),
            html.P(t("Likely causes: {causes}", causes=kind.causes)),
            html.P(t("Check first: {check}", check=kind.check)),
        ]
    )
