"""The energy balance and the savings."""

import math
from typing import Any

from analytics.performance.balance import STEPS
from analytics.performance.savings import currency_of
from analytics.quality.history import History
from analytics.records.table import RecordTable
from analytics.reporting.flagged import flagged_balance
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.missing_keys import MissingKeys
from dashboard.cards.labelled_flags import labelled
from dashboard.ui import plotting, widgets, wording
from dashboard.ui.flags import flagged_table
from dashboard.ui.graph import graph
from dashboard.ui.plotting import GREY, HEAT, SUN, Figure, axis
from dashboard.ui.widgets import Part, card, hint, tile
from dashboard.ui.wording import energy, number, percent, t, tr

_TOTAL_COLOURS = {"incident": SUN, "collected": HEAT, "delivered": HEAT}
"""The steps that are totals. All others are losses."""


def balance_rows(history: History, table: RecordTable) -> list[dict[str, Any]]:
    return flagged_balance(history, table, "month")


def balance_cards(plant: Plant, months: list[dict[str, Any]], versions: list[Plant]) -> Part:
    if not months:
        return card(t("Energy balance"), hint(t("This period has no records.")))

    def total(key: str) -> float:
        known = [month[key] for month in months if not math.isnan(month[key])]
        return sum(known) if known else math.nan

    totals_kwh = {step: total(f"{step}_kwh") for step in STEPS}
    steps = {step: kwh for step, kwh in totals_kwh.items() if not math.isnan(kwh)}
    unknown = [tr(STEPS[step]) for step in STEPS if step not in steps and "remainder" not in step]
    notes = []
    if unknown:
        notes.append(
            say(
                "The sensors cannot measure these parts separately: {steps}. The System page says "
                "why.",
                steps=", ".join(unknown),
            )
        )
    totalled = [*(f"{step}_kwh" for step in STEPS), "money_saved", "co2_saved_kg"]
    is_partial = any(len({math.isnan(month[key]) for month in months}) > 1 for key in totalled)
    if is_partial and plant.has_changes:
        notes.append(
            say("If a figure is unknown in some months, its total counts only the other months.")
        )
    if any(month["flags"] for month in months):
        notes.append(say("⚠ These totals include months that have flags. See the table below."))
    savings: Part = hint(MissingKeys(say("The savings figure"), ["[savings]"]).args[0])
    if any(version.savings for version in versions):
        savings = widgets.tiles(
            _saving(t("Fuel saved"), energy(total("fuel_saved_kwh")), t("the heat is not known")),
            _saving(
                t("Electricity saved"),
                energy(total("electricity_saved_kwh")),
                t("the heat is not known"),
            ),
            _saving(
                t("Money saved"),
                number(total("money_saved"), currency_of(plant), 0),
                t("a price or the heat is not known"),
            ),
            _saving(
                t("CO₂ saved"),
                number(total("co2_saved_kg"), "kg", 0),
                t("an emission factor or the heat is not known"),
            ),
        )
    chart = card(t("Energy balance"), graph(balance_chart(steps), "tall"), hint(*notes))
    return [savings, chart, card(t("By month"), *_balance_table(plant, months))]


def _saving(title: str, value: str, why_unknown: str) -> Part:
    return tile(title, value, why_unknown if value == wording.NO_VALUE else "")


def balance_chart(steps: dict[str, float]) -> Figure:
    """A waterfall. Sunlight, collected and delivered heat stand on zero; losses hang between."""
    labels, lengths, starts, colours = [], [], [], []
    level = 0.0
    for step, kwh in steps.items():
        is_total = step in _TOTAL_COLOURS
        level = kwh if is_total else level - kwh
        labels.append(plotting.literal_text(tr(STEPS[step])))
        lengths.append(kwh)
        starts.append(0.0 if is_total else level)
        colours.append(_TOTAL_COLOURS.get(step, GREY))
    texts = [f"{label}: {energy(kwh)}" for label, kwh in zip(labels, lengths, strict=True)]
    bars = plotting.bars(
        "", plotting.values(lengths), [], colours, base=plotting.values(starts), orientation="h"
    )
    bars |= {"y": texts, "hoverinfo": "y"}
    y_axis = axis(
        type="category", autorange="reversed", showgrid=False, dtick=1, tickfont={"size": 11}
    )
    return plotting.figure([bars], axis(title="kWh", nticks=4), y_axis)


def _balance_table(plant: Plant, months: list[dict[str, Any]]) -> list[Part]:
    columns = {
        t("Sunlight"): [energy(month["incident_kwh"]) for month in months],
        t("Collected"): [energy(month["collected_kwh"]) for month in months],
        t("Delivered"): [energy(month["delivered_kwh"]) for month in months],
        t("Chiller COP"): [number(month["chiller_cop"], "", 2) for month in months],
    }
    for name in months[0]["exchanger_effectiveness"]:
        columns[t("Exchanger effectiveness, {name}", name=wording.plant_label(plant, name))] = [
            percent(month["exchanger_effectiveness"][name], 0) for month in months
        ]
    tanks = {name: tank for version in plant.versions for name, tank in version.tanks.items()}
    for name in months[0]["tank_loss_w_k"]:
        label = wording.plant_label(plant, tanks[name].label or name)
        columns[t("Tank loss, {name}", name=label)] = [
            number(month["tank_loss_w_k"][name], "W/K") for month in months
        ]
    columns[t("Time with data")] = [percent(month["coverage"], 0) for month in months]
    filled = {title: cells for title, cells in columns.items() if set(cells) != {wording.NO_VALUE}}
    rows = list(zip([month["month"] for month in months], *filled.values(), strict=True))
    table = flagged_table(
        [t("Month"), *filled], rows, [labelled(plant, month["flags"]) for month in months]
    )
    if any(wording.NO_VALUE in cells for cells in filled.values()):
        table.append(
            hint(
                t(
                    "A dash means that the part ran too little in that month, or that data are "
                    "missing."
                )
            )
        )
    return table
