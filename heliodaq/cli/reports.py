"""Commands that print what the plant has done. `report_tables` lays them out."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.common.clock import Clock, parse_date
from daq.common.errors import InputError
from daq.common.languages import ENGLISH, LanguageCode
from heliodaq.cli.help_text import command_help
from heliodaq.cli.options import (
    First,
    Json,
    KeepSuspect,
    Last,
    PlantFile,
    Source,
    history_to_report,
    load,
)
from heliodaq.cli.output import print_json

commands = typer.Typer()
report = typer.Typer(
    help=command_help(
        "Show the plant's heat and performance.",
        "Every report is computed from the stored records. Start with the report of days.",
        "report days plant.toml",
    ),
    no_args_is_help=True,
)
commands.add_typer(report, name="report")


def _load_pandas_alone() -> None:
    """pandas also loads pyarrow if it finds it. That takes a tenth of a quick report's time."""
    if "pyarrow" not in sys.modules:
        sys.modules["pyarrow"] = None  # type: ignore[assignment]  # Python's mark for "missing"
        try:
            import_module("pandas")
        finally:
            del sys.modules["pyarrow"]


@report.command()
def days(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Show the heat and efficiency of each day.

    The table has one row for each field and local day. It also shows the irradiation and the
    coverage.

    \b
    Example:
      heliodaq report days plant.toml --from 2024-06-01 --to 2024-06-04
    """
    _load_pandas_alone()
    from analytics.reporting.reports import days_report
    from heliodaq.cli.report_tables import print_yields

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    frame = days_report(history, first, last)
    if as_json:
        print_json(frame.to_dict("records"))
    else:
        print_yields(frame, "date")


@report.command()
def months(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Show the heat and efficiency of each month.

    The table has one row for each field and month. A second table compares the measured solar
    fraction with the F-chart prediction.

    \b
    Example:
      heliodaq report months plant.toml
    """
    _load_pandas_alone()
    from analytics.reporting.reports import months_report
    from heliodaq.cli.report_tables import print_months

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    frame = months_report(history, first, last)
    if as_json:
        print_json(frame.to_dict("records"))
    else:
        print_months(history.plant, frame)


@report.command()
def power_check(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    formula: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=2,
            help="Choose the formula of ISO 24194. The default is 2 if beam or diffuse irradiance "
            "is measured. Otherwise it is 1.",
        ),
    ] = None,
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Run the power check of ISO 24194.

    The check compares each field's measured power with the power that its data sheet predicts. It
    uses only the hours that meet the standard's conditions.

    \b
    Example:
      heliodaq report power-check plant.toml
    """
    _load_pandas_alone()
    from analytics.reporting.flagged import flagged_power_checks
    from analytics.reporting.reports import analysed_table
    from heliodaq.cli.report_tables import print_power_checks

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    checks = flagged_power_checks(history, analysed_table(history, first, last), formula)
    summaries = [check.summary for check in checks]
    if as_json:
        print_json(summaries)
    else:
        print_power_checks(summaries)


@report.command()
def yield_check(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    by: Annotated[
        Literal["day", "month"],
        typer.Option(help="Print one row for each day, or one row for each month."),
    ] = "month",
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Compare the measured heat with the expected heat.

    The comparison covers all operating hours. A second table estimates how much heat was lost for
    each cause.

    \b
    Example:
      heliodaq report yield-check plant.toml --by day
    """
    from analytics.reporting.reports import yield_check_report
    from heliodaq.cli.report_tables import print_yield_check

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    rows = yield_check_report(history, first, last, by)
    if as_json:
        print_json(rows)
    else:
        print_yield_check(rows)


@report.command()
def curve(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Fit the collectors' efficiency curve to the records.

    The table shows each fitted parameter beside its value in the data sheet.

    \b
    Example:
      heliodaq report curve plant.toml
    """
    from analytics.reporting.flagged import flagged_curves
    from analytics.reporting.reports import analysed_table
    from heliodaq.cli.report_tables import print_curves

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    fits = flagged_curves(history, analysed_table(history, first, last))
    summaries = [fit.summary for fit in fits]
    if as_json:
        print_json(summaries)
    else:
        print_curves(summaries)


@report.command()
def balance(
    plant_file: PlantFile,
    first: First = None,
    last: Last = None,
    by: Annotated[
        Literal["day", "month"],
        typer.Option(help="Print one row for each day, or one row for each month."),
    ] = "month",
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
    as_json: Json = False,
) -> None:
    """Show the energy balance and the savings.

    The balance shows how much of the sunlight was used, and where the rest was lost. It also shows
    how well the exchangers, tanks and chiller work.

    \b
    Example:
      heliodaq report balance plant.toml --by day
    """
    from analytics.reporting.flagged import flagged_balance
    from analytics.reporting.reports import analysed_table
    from heliodaq.cli.report_tables import print_balance

    history = history_to_report(plant_file, source, first, last, keep_suspect)
    rows = flagged_balance(history, analysed_table(history, first, last), by)
    if as_json:
        print_json(rows)
    else:
        print_balance(history.plant, rows)


@report.command()
def html(
    plant_file: PlantFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write to this file. The default name is ID-MONTH.html, where ID is the plant's "
            "id.",
        ),
    ] = None,
    month: Annotated[
        str | None,
        typer.Option(
            metavar="2017-05",
            help="Report on this month. The default is the last month that has records.",
        ),
    ] = None,
    language: Annotated[
        LanguageCode, typer.Option(help="Write the report in this language.")
    ] = ENGLISH,
    keep_suspect: KeepSuspect = False,
) -> None:
    """Write the report of one month as an HTML file.

    You can open the file in a browser, print it or send it to someone.

    \b
    Example:
      heliodaq report html plant.toml --month 2024-06
    """
    from dashboard.report.month import month_report
    from dashboard.ui import wording
    from dashboard.ui.view import Dashboard, View

    query = {"keep_suspect": ["1"]} if keep_suspect else {}
    view = View(Dashboard.of([load(plant_file)], Clock()), query=query)
    wording.language.set(language)
    try:
        day = parse_date(f"{month}-01") if month else view.stored_days[1]
    except InputError:
        raise InputError(f"--month: '{month}' is not a month. Write it as 2017-05.") from None
    output = output or Path(view.plant.data_file(f"-{day:%Y-%m}.html").name)
    output.write_text(month_report(view, day), encoding="utf-8")
    print(f"Wrote {output}.")
