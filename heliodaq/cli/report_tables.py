"""The reports as text.

Each imports the analyses that it alone needs, so that a report of days starts quickly.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from analytics.performance.power_check import MIN_HOURS, RULES
from analytics.performance.savings import currency_of
from analytics.records.eras import always_lacking
from daq.plant import Plant
from heliodaq.cli.output import (
    Columns,
    figure,
    print_flagged_rows,
    print_flags,
    print_notes,
    print_rows,
    print_table,
)

_NO_DATA = (
    "No collector field has data in this period.\n"
    "If the plant file describes no field yet, add one with `heliodaq setup`."
)
_YIELDS: Columns = {
    "heat_gain_kwh": ("Gain\nkWh", 1, 1),
    "heat_gain_uncertainty_kwh": ("±\nkWh", 1, 1),
    "heat_net_kwh": ("Net\nkWh", 1, 1),
    "irradiation_kwh_m2": ("In plane\nkWh/m²", 2, 1),
    "efficiency": ("Efficiency\n%", 1, 100),
    "efficiency_uncertainty": ("±\npoints", 1, 100),
    "efficiency_net_of_fan": ("Net of fan\n%", 1, 100),
    "efficiency_horizontal": ("On horizontal\n%", 1, 100),
    "performance_ratio": ("Of expected\n%", 1, 100),
    "coverage": ("Coverage\n%", 0, 100),
}
_YIELD_NOTES = {
    "heat_gain_kwh": ("Gain is the heat collected. Net is the gain minus the loop's losses."),
    "efficiency": "Efficiency is the gain as a share of the sunlight on the collectors (In plane).",
    "efficiency_horizontal": "On horizontal compares the gain with the sunlight on level ground.",
    "performance_ratio": "Of expected compares the measured heat with the collectors' data sheet.",
    "coverage": "Coverage is the share of the time that has heat data.",
}
"""Each is printed only if its column is."""
_FRACTIONS: Columns = {
    "load_kwh": ("Load\nkWh", 0, 1),
    "fchart_design_fraction": ("Design\n%", 1, 100),
    "weather_effect": ("Weather\npoints", 1, 100),
    "load_effect": ("Load\npoints", 1, 100),
    "fchart_rerun_fraction": ("Rerun\n%", 1, 100),
    "plant_effect": ("Plant\npoints", 1, 100),
    "solar_fraction": ("Measured\n%", 1, 100),
}
_CHECKS: Columns = {
    "formula": ("Formula", 0, 1),
    "intervals": ("Valid\nhours", 0, 1),
    "measured_w_m2": ("Measured\nW/m²", 1, 1),
    "estimated_w_m2": ("Estimated\nW/m²", 1, 1),
    "ratio": ("Ratio", 3, 1),
    "safety_factor": ("Safety\nfactor", 2, 1),
}
_YIELD_CHECK: Columns = {
    "measured_kwh": ("Measured\nkWh", 1, 1),
    "expected_kwh": ("Expected\nkWh", 1, 1),
    "expected_uncertainty_kwh": ("±\nkWh", 1, 1),
    "ratio": ("Of expected\n%", 1, 100),
    "data_sheet_ratio": ("Of data sheet\n%", 1, 100),
    "operating_h": ("Operating\nh", 1, 1),
    "detectable_loss": ("Detectable\nloss, %", 0, 100),
    "unseen_share": ("New sun\npositions, %", 0, 100),
    "coverage": ("Coverage\n%", 0, 100),
}
_VERDICTS = {True: "passed", False: "FAILED", None: f"none (needs {MIN_HOURS} h)"}


def print_yields(frame: pd.DataFrame, period: str) -> None:
    if frame.empty:
        print(_NO_DATA)
        return
    rows = _records(frame)
    print_flagged_rows(_starred(rows, period), {period: period.title(), "field": "Field"}, _YIELDS)
    print_notes(note for key, note in _YIELD_NOTES.items() if frame[key].notna().any())
    _print_if_simulated(rows)
    if frame["heat_gain_uncertainty_kwh"].notna().any():
        print("± is the expanded uncertainty (k = 2) from the sensors' stated accuracies.")


def print_months(plant: Plant, frame: pd.DataFrame) -> None:
    from analytics.fchart.design import CAVEAT
    from analytics.fchart.measured import THIN_COVERAGE, fraction_lacks, load_weighted

    print_yields(frame, "month")
    if missing := always_lacking(plant.versions, fraction_lacks):
        print(f"A solar fraction needs {missing[0]}.")
    if missing or frame.empty:
        return
    months = frame.drop_duplicates("month")
    rows: list[Mapping[str, Any]] = []
    for year, part in months.groupby(months["month"].str[:4]):
        for row in _records(part):
            marks = [mark for mark in ("thin", "chiller") if row[mark]]
            rows.append(row | {"marks": ", ".join(marks)})
        total = load_weighted(part)
        if total["months"]:
            rows.append({**total, "month": f"Year {year!s}", "marks": f"{total['months']} months"})
    print("\nSolar fraction")
    print_rows(rows, {"month": "Month", "marks": ""}, _FRACTIONS)
    print(
        "Design is the F-chart prediction for a typical month.\nRerun is F-chart with the "
        "measured weather and load, for the time that has data.\nWeather, Load and Plant split "
        "the difference between Design and Measured, in percentage points."
    )
    if months["thin"].any():
        print(f"thin: less than {THIN_COVERAGE:.0%} of the month has data.")
    if months["chiller"].any():
        print(
            "chiller: a chiller ran in this month. F-chart does not cover chillers, so the year's "
            "figures leave this month out."
        )
        print("`heliodaq report yield-check` judges the collectors in such months.")
    print(CAVEAT)


def print_power_checks(checks: list[dict[str, Any]]) -> None:
    rows = [check | {"verdict": _VERDICTS[check["passed"]]} for check in checks]
    print_flagged_rows(_starred(rows, "field"), {"field": "Field", "verdict": "Verdict"}, _CHECKS)
    print("A field passes if its ratio reaches the safety factor.\n")
    made = [check for check in checks if not check["missing"]]
    fields = [check["field"] for check in made]
    print_table(
        ["Hours left out (each counts under the first rule that it breaks)", *fields],
        [
            [text, *(f"{check['excluded'][rule]:,}" for check in made)]
            for rule, text in RULES.items()
        ],
    )
    print_notes(
        f"{check['field']} needs {'; '.join(check['missing'])}."
        for check in checks
        if check["missing"]
    )
    print_notes(note for check in checks for note in check["notes"])
    _print_if_simulated(checks)


def print_yield_check(rows: list[dict[str, Any]]) -> None:
    from analytics.model.loop_model import DETECTION_DAYS
    from analytics.model.lost_heat import CAUSES
    from analytics.model.yield_check import VERDICTS

    if not rows:
        print(_NO_DATA)
        return
    period = "date" if "date" in rows[0] else "month"
    labels = {period: period.title(), "loop": "Loop"}
    told = [row | {"verdict": VERDICTS.get(row["verdict"], "none")} for row in rows]
    print_flagged_rows(_starred(told, period), labels | {"verdict": "Verdict"}, _YIELD_CHECK)
    print(
        "Expected is the heat that this loop gave when it was healthy, in the same weather and at "
        "the same temperatures.\nThere is no verdict if too little heat was expected, or if the "
        "model is still too uncertain.\nDetectable loss is the smallest loss that would raise an "
        f"alert within {DETECTION_DAYS} sunny days. It applies at the end of the period.\nThis "
        "loss is larger while the sun is in positions where the model has not yet learnt the "
        "shade."
    )
    print("\nHeat lost, kWh")
    causes: Columns = {f"lost_{cause}_kwh": (text, 1, 1) for cause, text in CAUSES.items()}
    totals = [
        {period: "Total", "loop": loop}
        | {key: sum(row[key] for row in rows if row["loop"] == loop) for key in causes}
        for loop in dict.fromkeys(row["loop"] for row in rows)
    ]
    print_rows([*_starred(rows, period), *totals], labels, causes)
    print(
        "These are estimates for the time that has data. Unexplained is the expected heat minus "
        "the measured heat."
    )
    _print_if_simulated(rows)


def print_curves(fits: list[dict[str, Any]]) -> None:
    from analytics.performance.curve_fit import DECIMALS, UNITS

    for fit in _starred(fits, "field"):
        residual = figure(fit["residual_w_m2"])
        print(
            f"{fit['field']}: {fit['hours']} hours on {fit['days']} days, residual {residual} W/m²"
        )
        keys = ("value", "low", "high", "data_sheet")
        print_table(
            ["Parameter", "Unit", "Fitted", "95 % from", "to", "Data sheet"],
            [
                [name, UNITS[name], *(figure(found[key], DECIMALS[name]) for key in keys)]
                for name, found in fit["parameters"].items()
            ],
            text_columns=2,
        )
        print_flags(fit["flags"])
        print_notes(fit["notes"])
    print(
        "The intervals include the scatter and the effect of the data's time step. They do not "
        "include the sensors' systematic errors."
    )
    _print_if_simulated(fits)


def print_balance(plant: Plant, rows: list[dict[str, Any]]) -> None:
    from analytics.performance.balance import STEPS

    if not rows:
        print(_NO_DATA)
        return
    period = "date" if "date" in rows[0] else "month"
    steps: Columns = {
        f"{step}_kwh": (text.replace(" ", "\n"), 1, 1) for step, text in STEPS.items()
    }
    print("Energy, kWh")
    labels = {period: period.title()}
    print_flagged_rows(
        _starred(rows, period), labels, steps | {"coverage": ("Coverage\n%", 0, 100)}
    )

    parts: Columns = {"chiller_cop": ("Chiller\nCOP", 2, 1)}
    for key, heading in (
        ("exchanger_effectiveness", "effectiveness"),
        ("tank_loss_w_k", "loss W/K"),
    ):
        parts |= {f"{key}.{name}": (f"{name}\n{heading}", 2, 1) for name in rows[0][key]}
        rows = [row | {f"{key}.{name}": value for name, value in row[key].items()} for row in rows]
    parts |= {
        "fuel_saved_kwh": ("Fuel saved\nkWh", 0, 1),
        "electricity_saved_kwh": ("Electricity saved\nkWh", 0, 1),
        "money_saved": (f"Saved\n{currency_of(plant)}", 2, 1),
        "co2_saved_kg": ("CO2 saved\nkg", 1, 1),
    }
    if any(pd.notna(row[key]) for row in rows for key in parts):
        print()
        print_rows(_starred(rows, period), labels, parts)
    print(
        "If the sensors cannot measure a loss separately, that loss is part of a remainder. "
        "`heliodaq check` says what is missing."
    )
    _print_if_simulated(rows)


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(key): value for key, value in row.items()} for row in frame.to_dict("records")]


def _starred(rows: Iterable[dict[str, Any]], key: str) -> list[dict[str, Any]]:
    """Simulated rows get a star in the column `key`."""
    return [row | {key: f"{row[key]} *"} if row["simulated"] else row for row in rows]


def _print_if_simulated(rows: Iterable[dict[str, Any]]) -> None:
    if any(row["simulated"] for row in rows):
        print("* Simulated data.")
