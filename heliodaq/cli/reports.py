"""Commands that print what the plant has done."""

from typing import TYPE_CHECKING

import typer

from heliodaq.cli.options import First, Json, Last, PlantFile, Source, history_of
from heliodaq.cli.output import figure, print_json, print_table

if TYPE_CHECKING:
    import pandas as pd

commands = typer.Typer()
report = typer.Typer(help="Heat and performance from the stored records.", no_args_is_help=True)
commands.add_typer(report, name="report")

# Key: heading, decimals and factor.
_YIELD_COLUMNS = {
    "heat_gain_kwh": ("Gain\nkWh", 1, 1),
    "heat_net_kwh": ("Net\nkWh", 1, 1),
    "irradiation_kwh_m2": ("In plane\nkWh/m²", 2, 1),
    "efficiency": ("Efficiency\n%", 1, 100),
    "efficiency_horizontal": ("On horizontal\n%", 1, 100),
    "coverage": ("Coverage\n%", 0, 100),
}


@report.command()
def days(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    as_json: Json = False,
) -> None:
    """Heat, irradiation and efficiency of each field and local day."""
    from analytics.reports import days_report

    _print_yields(days_report(history_of(plant_file, source), first, last), "date", as_json)


@report.command()
def months(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    as_json: Json = False,
) -> None:
    """The same by month."""
    from analytics.reports import months_report

    _print_yields(months_report(history_of(plant_file, source), first, last), "month", as_json)


def _print_yields(frame: "pd.DataFrame", period: str, as_json: bool) -> None:
    rows = frame.to_dict("records")
    if as_json:
        print_json(rows)
        return
    if not rows:
        print("No collector field has data in this period.")
        return
    lines = [
        [
            row[period] + (" *" if row["simulated"] else ""),
            row["field"],
            *(figure(row[key], *form) for key, (_, *form) in _YIELD_COLUMNS.items()),
        ]
        for row in rows
    ]
    print_table(
        [period.title(), "Field", *(title for title, _, _ in _YIELD_COLUMNS.values())], lines, 2
    )
    if frame["simulated"].any():
        print("* Simulated data.")
    if (frame["irradiation_source"] == "transposed").any():
        print("Without an in-plane sensor, irradiation is transposed from the horizontal.")
