"""The measured solar fraction beside F-chart."""

import math
from typing import Any

import pandas as pd

from analytics.fchart import measured
from analytics.fchart.climate import design_climate
from analytics.fchart.design import CAVEAT, design_lacks, design_prediction
from analytics.fchart.system import system_of
from analytics.quality.history import History
from analytics.records.eras import always_lacking, versions_in
from analytics.records.table import RecordTable
from analytics.reporting.flagged import flagged_fractions
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.missing_keys import MissingKeys, require
from dashboard.cards.labelled_flags import labelled
from dashboard.charts.fraction import fraction_chart, xy_chart
from dashboard.ui import widgets
from dashboard.ui.flags import flag_list, flagged_table
from dashboard.ui.graph import graph
from dashboard.ui.widgets import Part, card, hint, tile
from dashboard.ui.wording import energy, number, percent, t, t_plural

_ROUNDS_TO_ZERO = 0.0005
"""A difference of fractions up to this is written as 0.0 points, without a sign."""


def fraction_rows(history: History, table: RecordTable) -> list[dict[Any, Any]]:
    versions = versions_in(history.plant, table)
    require(say("The solar fraction"), always_lacking(versions, measured.fraction_lacks))
    return flagged_fractions(history, table).to_dict("records")


def fraction_cards(plant: Plant, rows: list[dict[Any, Any]], versions: list[Plant]) -> Part:
    if all(math.isnan(row["solar_fraction"]) for row in rows):
        reasons = flag_list(labelled(plant, (each for row in rows for each in row["flags"])))
        return card(t("Solar fraction"), reasons or hint(t("This period has no records.")))
    listed = pd.DataFrame(rows)
    months = listed.dropna(subset="solar_fraction")
    listed = listed[listed["solar_fraction"].notna() | listed["flags"].map(bool)]
    total = measured.load_weighted(months)
    plots = []
    if len(months) > 1:
        plots.append(
            card(t("Solar fraction"), graph(fraction_chart(months), "tall"), _hatching_hint(months))
        )
    if months["x"].notna().any():
        rerun = [version for version in versions if not measured.rerun_lacks(version)]
        chart = xy_chart(months, system_of(rerun[-1]).is_air)
        plots.append(card(t("The months on the F-chart diagram"), graph(chart, "tall")))
    return [
        _fraction_tiles(total, len(listed)) if total["months"] else None,
        _scope(plant, listed, int(total["months"])),
        widgets.grid(*plots) if plots else None,
        card(
            t("From design to measurement"),
            *_month_table(plant, listed),
            hint(*_notes(versions[-1], months)),
        ),
    ]


def _hatching_hint(months: pd.DataFrame) -> Part:
    is_hatched = (months["chiller"] | months["thin"]).any()
    return hint(t("A hatched month has cooling or partial data.")) if is_hatched else None


def _month_table(plant: Plant, months: pd.DataFrame) -> list[Part]:
    rows = [
        [
            _month_label(row),
            energy(row["load_kwh"]),
            percent(row["fchart_design_fraction"]),
            *(_points(row[key]) for key in ("weather_effect", "load_effect", "plant_effect")),
            percent(row["solar_fraction"]),
        ]
        for row in months.to_dict("records")
    ]
    headings = [
        t("Month"),
        t("Heat used"),
        t("F-chart, design"),
        t("Due to weather"),
        t("Due to use"),
        t("Due to the plant"),
        t("Measured"),
    ]
    return flagged_table(headings, rows, [labelled(plant, flags) for flags in months["flags"]])


def _month_label(row: dict[Any, Any]) -> str:
    words = [row["month"]]
    if row["thin"]:
        words.append(t("partial data"))
    if row["chiller"]:
        words.append(t("cooling"))
    return ", ".join(words)


def _notes(plant: Plant, months: pd.DataFrame) -> list[str]:
    notes: list[str] = [
        say(
            "The three middle columns explain the difference between the design fraction and the "
            "measured fraction. They are in percentage points."
        ),
        CAVEAT,
    ]
    if months["chiller"].any():
        notes.append(
            say("F-chart does not cover cooling, so a month in which the chiller ran has dashes.")
        )
    if months["thin"].any():
        notes.append(say("A month with partial data has data for under 80 % of its time."))
    if (months["plant_effect"].isna() & ~months["chiller"]).any() and not measured.rerun_lacks(
        plant
    ):
        notes.append(say("A month without weather data or without a load has dashes."))
    lacking = {
        say("The design prediction"): design_lacks(plant),
        say("F-chart for the real weather and load"): measured.rerun_lacks(plant),
    }
    return notes + [MissingKeys(name, keys).args[0] for name, keys in lacking.items() if keys]


def _points(fraction: float) -> str:
    """A difference of fractions, in percentage points."""
    sign = "+" if fraction > _ROUNDS_TO_ZERO else ""
    return sign + number(100 * fraction, t("points"))


def _fraction_tiles(total: dict[str, float], all_months: int) -> Part:
    def note(key: str, text: str) -> str:
        return t("not known; see the notes below") if math.isnan(total[key]) else text

    count = int(total["months"])
    load = energy(total["load_kwh"])
    scope = t_plural(
        "of {load} used in {count} month", "of {load} used in {count} months", count, load=load
    )
    if count < all_months:
        scope = t("of {load} used in {some} of {all} months", load=load, some=count, all=all_months)
    same_months = t("same period, typical weather and use")
    return widgets.tiles(
        tile(t("Measured fraction"), percent(total["solar_fraction"]), scope),
        tile(
            t("F-chart, real conditions"),
            percent(total["fchart_rerun_fraction"]),
            note("fchart_rerun_fraction", t("same period, measured weather and use")),
        ),
        tile(
            t("F-chart, design"),
            percent(total["fchart_design_fraction"]),
            note("fchart_design_fraction", same_months),
        ),
        tile(
            t("Due to the plant"),
            _points(total["plant_effect"]),
            note("plant_effect", t("measured minus F-chart in real conditions")),
        ),
    )


def _scope(plant: Plant, months: pd.DataFrame, counted: int) -> Part:
    """Which months the tiles leave out, and why their design figure is not the Design page's."""
    if not counted:
        return None
    notes = []
    if cooling := months.loc[months["chiller"], "month"].tolist():
        notes.append(
            t(
                "F-chart does not cover cooling. So these figures leave out the months in which "
                "the chiller ran: {months}.",
                months=", ".join(cooling),
            )
        )
    if counted + len(cooling) < len(months):
        notes.append(t("Months without a measured use of heat are left out."))
    if not design_lacks(plant):
        typical = design_prediction(plant, design_climate(plant))["annual_fraction"]
        notes.append(
            t(
                "For a whole typical year, F-chart gives {fraction}, as on the Design page. The "
                "figures here use only the counted months. Each month is weighted by the heat that "
                "was really used in it.",
                fraction=percent(typical),
            )
        )
    return hint(*notes)
