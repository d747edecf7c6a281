"""An alert in words and plots, and the alerts that the rules find in a plant's history."""

from dash import html

from analytics.alerts.alert import Alert
from analytics.alerts.labels import with_labels
from daq.common.translation import say
from dashboard.charts.alerts import alert_charts
from dashboard.ui import widgets
from dashboard.ui.graph import graph
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip
from dashboard.ui.wording import alert_title, energy, local_time, t, tr

_SEVERITIES = {
    "info": ("neutral", say("notice")),
    "warning": ("warning", say("warning")),
    "critical": ("bad", say("critical")),
}


def alert_card(
    view: View, alert: Alert, title: str, state: Part, end_s: float, *rest: Part
) -> Part:
    """`end_s` is how far the plant has been watched."""
    seen, *more = (tr(with_labels(view.plant, each)) for each in alert.sentences(view.plant))
    text = html.Div(
        [state, html.P(html.Strong(seen)), *map(html.P, more), *rest], className="stack"
    )
    plots = html.Div([graph(chart) for chart in alert_charts(view.history, alert, end_s)])
    return card(title, widgets.grid(text, plots), style="alert")


def finding_key(alert: Alert) -> str:
    """For a URL. A replay's numbers shift whenever the history changes."""
    return f"{alert.kind}:{alert.subject}:{int(alert.since_s)}"


def gravest_first(alerts: list[Alert]) -> list[Alert]:
    """Gaps say nothing of the plant, so they come last. Among equals, the costlier or longer."""

    def gravity(alert: Alert) -> tuple[bool, int, float, float]:
        rank, lasted_s = list(_SEVERITIES).index(alert.severity), alert.last_bad_s - alert.since_s
        return alert.kind != "data_gap", rank, alert.lost_kwh or 0, lasted_s

    return sorted(alerts, key=gravity, reverse=True)


def finding_card(view: View, alert: Alert) -> Part:
    _, last_s = view.history.extent() or (0, 0)
    title = t("Found in the history: {title}", title=alert_title(view.plant, alert))
    lasting = None if alert.cleared_s else html.P(t("It had not ended by the last record."))
    end_s = last_s + view.plant.acquisition.average_s
    return alert_card(view, alert, title, _severity(alert), end_s, lasting)


def findings_table(view: View, alerts: list[Alert]) -> Part:
    def link(alert: Alert) -> Part:
        key = finding_key(alert)
        url = (
            view.url(found=key, id=None)
            if view.path == "/alerts"
            else view.url("/alerts", found=key)
        )
        return chip(alert_title(view.plant, alert), url)

    plant = view.plant
    columns: dict[str, list[Part]] = {
        t("Alert"): [link(alert) for alert in alerts],
        t("Severity"): [_severity(alert) for alert in alerts],
        t("From"): [local_time(plant, alert.since_s) for alert in alerts],
        t("To"): [
            local_time(plant, a.cleared_s) if a.cleared_s else t("not ended") for a in alerts
        ],
    }
    if any(alert.lost_kwh for alert in alerts):
        columns[t("Heat lost")] = [
            t("not estimated") if alert.lost_kwh is None else energy(alert.lost_kwh)
            for alert in alerts
        ]
    return widgets.table(list(columns), zip(*columns.values(), strict=True), text_columns=2)


def _severity(alert: Alert) -> Part:
    kind, word = _SEVERITIES[alert.severity]
    return widgets.state(kind, tr(word))
