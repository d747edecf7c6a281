"""A period's yield as tiles, and its alerts and changes as tables."""

import math
from collections.abc import Callable

from dash import html

from analytics.alerts.alert import Alert
from analytics.performance.plant_total import Row
from analytics.quality.flag import NO_HEAT
from analytics.records.eras import changes
from daq.common.translation import say
from daq.plant import Plant
from dashboard.ui import widgets
from dashboard.ui.flags import flag_list
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, chip
from dashboard.ui.wording import (
    NO_VALUE,
    alert_title,
    energy,
    field_label,
    local_time,
    number,
    percent,
    plant_label,
    short,
    t,
    tr,
)

_STATES = {
    "pending": say("pending"),
    "firing": say("firing"),
    "acknowledged": say("acknowledged"),
    "cleared": say("cleared"),
}
_SEVERITIES = {"info": say("notice"), "warning": say("warning"), "critical": say("critical")}
_ONE_DECIMAL_FROM_KWH_M2 = 20
"""Less irradiation than this, such as a day's, is written with two decimals."""
_AGREES_WITHIN = 0.003
"""A gap that changes a total by a smaller share does not show in the efficiency's digits."""


def yield_tiles(row: Row) -> Part:
    """With the reason for each dash, and for figures that do not seem to fit together."""
    tiles = widgets.tiles(
        widgets.tile(t("Heat gained"), energy(row["heat_gain_kwh"]), _heat_note(row), "gain"),
        widgets.tile(
            t("Irradiation in plane"), _irradiation(row["irradiation_kwh_m2"]), _light_note(row)
        ),
        widgets.tile(t("Efficiency"), percent(row["efficiency"]), _efficiency_note(row)),
        widgets.tile(
            t("Of the data sheet's heat"), percent(row["performance_ratio"]), _ratio_note(row)
        ),
    )
    return html.Div([tiles, _pairing(row), flag_list(row["flags"])], className="stack")


def fields_card(plant: Plant, rows: dict[str, Row]) -> Part:
    """Each field's part of the plant's total."""

    def noted(value: str, note: str, is_needed: bool = False) -> Part:
        return [value, widgets.hint(note)] if is_needed or value == NO_VALUE else value

    cells = [
        [
            field_label(plant, name),
            _area(row),
            noted(energy(row["heat_gain_kwh"]), _heat_note(row), _is_short(row["coverage"])),
            noted(
                _irradiation(row["irradiation_kwh_m2"]),
                _light_note(row),
                _is_short(row["irradiation_coverage"]),
            ),
            noted(percent(row["efficiency"]), _efficiency_note(row), _is_unpaired(row)),
            noted(percent(row["performance_ratio"]), _ratio_note(row)),
        ]
        for name, row in rows.items()
    ]
    figures = t("Heat gained"), t("Irradiation in plane"), t("Efficiency")
    headings = [t("Field"), t("Area"), *figures, t("Of the data sheet's heat")]
    return widgets.card(t("Each field"), widgets.table(headings, cells), style="by-field")


def _irradiation(kwh_m2: float) -> str:
    return number(kwh_m2, "kWh/m²", 2 if kwh_m2 < _ONE_DECIMAL_FROM_KWH_M2 else 1)


def _area(row: Row) -> str:
    return f"{short(round(row['area_m2'], 2))}\u00a0m²"


def _is_short(coverage: float) -> bool:
    return round(100 * coverage) < 100


def _covered(row: Row, key: str) -> str:
    if row.get("is_under_way"):
        return t("{covered} of the day so far", covered=percent(row[key], 0))
    return t("{covered} of the time covered", covered=percent(row[key], 0))


def _heat_note(row: Row) -> str:
    if math.isnan(row["heat_gain_kwh"]):
        has_no_meter = any(each["kind"] == NO_HEAT for each in row["flags"])
        return t("the heat is not measured") if has_no_meter else t("no usable records of heat")
    net = t("net {net}", net=energy(row["heat_net_kwh"]))
    spread = _plus_minus(row["heat_gain_uncertainty_kwh"], energy)
    return _joined(spread, net, _covered(row, "coverage"))


def _light_note(row: Row) -> str:
    if math.isnan(row["irradiation_kwh_m2"]):
        return t("no usable records of irradiance")
    is_transposed = row["irradiation_source"] == "transposed"
    return _joined(
        t("on {area}", area=_area(row)),
        t("transposed from the horizontal") if is_transposed else "",
        _covered(row, "irradiation_coverage") if _is_short(row["irradiation_coverage"]) else "",
    )


def _efficiency_note(row: Row) -> str:
    if math.isnan(row["paired_gain_kwh"]):
        return t("needs heat and irradiance at the same time")
    if math.isnan(row["efficiency"]):
        return t("too little sunlight")
    horizontal = row["efficiency_horizontal"]
    return _joined(
        _plus_minus(row["efficiency_uncertainty"], percent),
        t("over a part of the time") if _is_unpaired(row) else "",
        "" if math.isnan(horizontal) else t("{value} on the horizontal", value=percent(horizontal)),
    )


def _ratio_note(row: Row) -> str:
    if math.isnan(row["compared_h"]):
        return t("a data sheet or a sensor is missing from the plant file")
    if math.isnan(row["performance_ratio"]):
        return t("needs an hour of usable records in good sun, with the pump on")
    return t("over {hours} of sun", hours=number(row["compared_h"], "h"))


def _is_unpaired(row: Row) -> bool:
    """Whether the efficiency differs from the heat shown over the sunlight shown."""
    pairs = (
        ("paired_gain_kwh", "heat_gain_kwh"),
        ("paired_irradiation_kwh_m2", "irradiation_kwh_m2"),
    )
    return not math.isnan(row["efficiency"]) and not all(
        math.isclose(row[part], row[whole], rel_tol=_AGREES_WITHIN) for part, whole in pairs
    )


def _pairing(row: Row) -> Part:
    if not _is_unpaired(row):
        return None
    return widgets.hint(
        t(
            "The efficiency counts only the time that has both heat and irradiance. In that time, "
            "{heat} were gained from {irradiation} on {area}.",
            heat=energy(row["paired_gain_kwh"]),
            irradiation=_irradiation(row["paired_irradiation_kwh_m2"]),
            area=_area(row),
        )
    )


def _plus_minus(uncertainty: float, write: Callable[[float], str]) -> str:
    """Nothing if the uncertainty is unknown."""
    return "" if math.isnan(uncertainty) else f"± {write(uncertainty)}"


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def alert_state(alert: Alert) -> Part:
    text = f"{tr(_STATES[alert.state])}, {tr(_SEVERITIES[alert.severity])}"
    if alert.state in ("cleared", "pending"):
        return text
    return widgets.state("bad" if alert.severity == "critical" else "warning", text)


def alert_table(view: View, alerts: list[Alert], with_links: bool = True) -> Part:
    rows = [
        [
            chip(alert_title(view.plant, alert), view.url(id=alert.id))
            if alert.id and with_links
            else alert_title(view.plant, alert),
            alert_state(alert),
            local_time(view.plant, alert.raised_s),
            local_time(view.plant, alert.cleared_s),
            energy(alert.lost_kwh),
        ]
        for alert in alerts
    ]
    return widgets.table(
        [t("Alert"), t("State"), t("Raised"), t("Cleared"), t("Heat lost")], rows, text_columns=2
    )


def changes_card(plant: Plant, start_s: float = -math.inf, end_s: float = math.inf) -> Part:
    """There is none for a period without a change."""
    rows = [
        [local_time(plant, era.start_s), plant_label(plant, era.note) or NO_VALUE]
        for era in changes(plant, start_s, end_s)
    ]
    if not rows:
        return None
    return widgets.card(
        t("Changes to the plant"),
        widgets.table([t("Time"), t("Note")], rows, text_columns=2),
        widgets.hint(t("Each period uses the plant's settings of that time.")),
    )
