"""The top of a month's report."""

from datetime import date

from analytics.alerts.alert import Alert
from daq.common.clock import Clock
from dashboard.report.document import html_document
from dashboard.report.opening import opening
from dashboard.ui.view import Dashboard, View
from tests.support.plants import HOT_WATER, NOON_S, simulated


def test_only_an_active_alert_is_explained_with_its_cost_and_advice(tmp_path):
    plant, _ = simulated(tmp_path, HOT_WATER, "2024-06-01", "2024-06-01", step_s=600)
    active = Alert("underperformance", "primary", "warning", NOON_S, "Low.", [], 1, NOON_S)
    active.lost_kwh = 170
    over = Alert("no_flow", "primary", "critical", NOON_S, "Over.", [], 2, NOON_S, NOON_S + 60)
    june = date(2024, 6, 1), date(2024, 6, 30)
    text = html_document(
        "June",
        opening(
            View(Dashboard.of([plant], Clock.starting_at(plant.moment("2025-07-30 12:00")))),
            *june,
            [],
            [active, over],
        ),
    )
    assert "costs about 18.00 €" in text  # 170 kWh / 0.85 at 0.09 €/kWh
    assert "Check first: Look at the collectors" in text
    assert "Over." not in text
