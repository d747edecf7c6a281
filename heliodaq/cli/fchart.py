"""The design prediction."""

import calendar
from pathlib import Path
from typing import Annotated

import typer

from heliodaq.cli.options import Json, KeepSuspect, PlantFile, Source, history_of
from heliodaq.cli.output import Columns, print_flagged_rows, print_json, print_notes, print_rows

commands = typer.Typer()

Weather = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Take the climate from this weather file. It can be an EPW, TMY3 or PVGIS file.",
    ),
]
_MONTHS: Columns = {
    "irradiation_kwh_m2": ("In plane\nkWh/m²", 1, 1),
    "air_c": ("Air\n°C", 1, 1),
    "load_kwh": ("Load\nkWh", 0, 1),
    "x": ("X", 2, 1),
    "y": ("Y", 2, 1),
    "solar_kwh": ("Solar\nkWh", 0, 1),
    "fraction": ("Fraction\n%", 1, 100),
}
_FIELDS: Columns = {
    "area_m2": ("Area\nm²", 1, 1),
    "fr_tau_alpha": ("F_R(τα)", 3, 1),
    "fr_ul": ("F_R·U_L\nW/(m² K)", 2, 1),
    "mean_iam": ("Angle\nmodifier", 2, 1),
    "exchanger_factor": ("F'R/FR", 3, 1),
}


@commands.command()
def fchart(
    plant_file: PlantFile,
    weather: Weather = None,
    measured_climate: Annotated[
        bool,
        typer.Option("--measured-climate", help="Take the climate from the plant's own records."),
    ] = False,
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Predict the solar fraction of a typical year.

    The solar fraction is the share of the heat demand that the sun supplies. heliodaq uses the
    F-chart method, by default with the climate in the plant file.

    \b
    Example:
      heliodaq fchart plant.toml
    """
    from analytics.reporting.reports import fchart_report

    history = history_of(plant_file, source if measured_climate else "local", keep_suspect)
    result = fchart_report(history, weather, measured_climate)
    if as_json:
        print_json(result)
        return
    print_rows(result["fields"], {"field": "Field"}, _FIELDS)
    print()
    rows = [row | {"month": calendar.month_abbr[row["month"]]} for row in result["months"]]
    year = {key: result[key] for key in ("load_kwh", "solar_kwh")}
    year |= {"month": "Year", "fraction": result["annual_fraction"], "flags": []}
    print_flagged_rows([*rows, dict.fromkeys(_MONTHS) | year], {"month": "Month"}, _MONTHS)
    print_notes([*result["outside_validity"], *result["notes"]])
