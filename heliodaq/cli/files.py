"""Commands that bring files in and send them out."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.common.errors import InputError
from daq.files.reading.options import read_options
from heliodaq.cli.import_summary import import_facts, print_import, short_list
from heliodaq.cli.options import (
    First,
    Json,
    KeepSuspect,
    Last,
    PlantFile,
    Source,
    Timezone,
    history_to_report,
    load,
    warn_of_undated_edits,
)
from heliodaq.cli.output import print_json, progress_bar, warn
from heliodaq.cli.upkeep import deliver_or_warn

commands = typer.Typer()


@commands.command("import")
def import_(
    plant_file: PlantFile,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Name the files to read. They can be text files, workbooks, Parquet files, "
            "archives or folders.",
        ),
    ],
    timezone: Timezone = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        typer.Option(
            help="Give the order of day, month and year. With dmy, 01/02/2024 is 1 February."
        ),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="Say whether the numbers have a decimal point or a decimal comma."),
    ] = None,
    stamp: Annotated[
        Literal["start", "end"] | None,
        typer.Option(
            help="Say whether a row's time is the start or the end of its interval. The default "
            "is start."
        ),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", min=0.1, max=3600, help="Say how many seconds one row covers."
        ),
    ] = None,
    time_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING",
            help="Name the column that holds the time, by heading or by number. Repeat this "
            "option if the time has several columns.",
        ),
    ] = None,
    time_format: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT", help="Describe how the times are written, such as '%d %b %Y %Hh%M'."
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Give the start time of a file that has only elapsed times, such as "
            "2024-06-14T10:00.",
        ),
    ] = None,
    sensor_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING",
            help="Name the column that holds the sensor's name. This is for a long table, which "
            "has one row for each sensor and time.",
        ),
    ] = None,
    value_column: Annotated[
        str | None,
        typer.Option(
            metavar="HEADING", help="Name the column that holds the values in a long table."
        ),
    ] = None,
    on_change: Annotated[
        bool | None,
        typer.Option(
            "--on-change/--no-on-change",
            help="Say whether the logger writes a row only when a value changes. If so, each "
            "value counts until the next row.",
        ),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Read this sheet of a workbook. You can repeat this option."
        ),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="Give the file's text encoding, such as cp1252.")
    ] = None,
    units: Annotated[
        Literal["file", "plant"] | None,
        typer.Option(
            help="Say which unit is right when the file and the plant file give different units."
        ),
    ] = None,
    repeated_hour: Annotated[
        Literal["first", "second", "skip"] | None,
        typer.Option(
            help="One hour occurs twice when the clocks go back. Say which hour a row belongs to, "
            "or skip such rows. This applies only if the order of the rows does not show it."
        ),
    ] = None,
    conflicts: Annotated[
        Literal["first", "last"] | None,
        typer.Option(
            help="Say which row to keep when several rows have the same time and different values."
        ),
    ] = None,
    skip_bad_rows: Annotated[
        bool | None,
        typer.Option(
            "--skip-bad-rows/--no-skip-bad-rows",
            help="Leave out damaged rows, and import the other rows.",
        ),
    ] = None,
    replace_live: Annotated[
        bool,
        typer.Option(
            "--replace-live",
            help="Let the file's data replace the records that heliodaq polled itself.",
        ),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be imported, but store nothing.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Read a logger's files into the store.

    heliodaq matches the columns to the plant's channels and computes the records. If a file is
    unclear, heliodaq stores nothing and tells you which option to add.

    \b
    Example:
      heliodaq import plant.toml measured.csv --dry-run
    """
    from analytics.quality.impossible_heat import tested_channels
    from daq.files.importer import import_files

    plant = load(plant_file)
    options = read_options(
        plant,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
        stamp=stamp,
        step=step,
        time_column=tuple(time_column or ()),
        sheet=tuple(sheet or ()),
        encoding=encoding,
        units=units,
        repeated_hour=repeated_hour,
        conflicts=conflicts,
        skip_bad_rows=skip_bad_rows,
        time_format=time_format,
        start=start,
        sensor_column=tuple(sensor_column or ()),
        value_column=value_column,
        on_change=on_change,
    )
    warn_of_undated_edits(plant)
    with progress_bar() as progress:
        summary = import_files(
            plant, paths, options, replace_live, dry_run, progress, tested_channels(plant)
        )
    result = import_facts(plant, summary, dry_run)
    if as_json:
        print_json(result)
    else:
        print_import(plant, result)
    if not dry_run:
        deliver_or_warn(plant)


@commands.command()
def export(
    plant_file: PlantFile,
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write to this file. Its name must end in .csv, .xlsx or .parquet.",
        ),
    ],
    first: First = None,
    last: Last = None,
    days: Annotated[
        list[str] | None,
        typer.Option(
            metavar="D1,D2",
            help="Export only these local days, such as 2024-06-02,2024-06-04. Use this instead "
            "of --from and --to.",
        ),
    ] = None,
    table: Annotated[
        Literal["records", "samples", "days", "months"],
        typer.Option(help="Choose what to export. 'samples' gives the raw readings."),
    ] = "records",
    channels: Annotated[
        list[str] | None,
        typer.Option(
            "--channels",
            "--channel",
            metavar="A,B",
            help="Export only these channels. The default is all channels. Heat is always "
            "included.",
        ),
    ] = None,
    compact: Annotated[
        bool,
        typer.Option(
            "--compact",
            help="Write only the times, means, heat, efficiency and quality. The values are "
            "rounded.",
        ),
    ] = False,
    units: Annotated[
        Literal["stored", "declared"],
        typer.Option(
            help="Choose the units. 'stored' gives heliodaq's standard units. 'declared' gives "
            "each channel's unit from the plant file."
        ),
    ] = "stored",
    csv_style: Annotated[
        Literal["standard", "excel-es"],
        typer.Option(
            help="Choose the CSV style. 'excel-es' writes semicolons and decimal commas, for "
            "Excel in Spanish."
        ),
    ] = "standard",
    source: Source = "auto",
    keep_suspect: KeepSuspect = False,
) -> None:
    """Write data to a CSV, Excel or Parquet file.

    You can export records, raw readings, or the totals of days or months. heliodaq also writes
    where the data came from.

    \b
    Example:
      heliodaq export plant.toml -o june.xlsx --from 2024-06-01 --to 2024-06-04
    """
    from analytics.reporting import export as exporting

    try:
        chosen = exporting.parse_days(days or [])
    except InputError as error:
        raise InputError(f"--days: {error}") from None
    period = (min(chosen), max(chosen)) if chosen else (first, last)
    history = history_to_report(plant_file, source, *period, keep_suspect)
    names = []
    for text in channels or []:
        is_one_name = text in history.plant.recorded_channels  # a name may contain a comma
        names += [text] if is_one_name else text.split(",")
    names = [name.strip() for name in names]
    replacing = ". It replaced the file that was there" if output.exists() else ""
    exported = exporting.export(
        history,
        output,
        table,
        names or None,
        first,
        last,
        csv_style,
        days=chosen,
        is_compact=compact,
        units=units,
    )
    print(f"Wrote {exported.rows:,} rows of {table} to {output}{replacing}.")
    if chosen and table == "months":
        print("Each row covers its whole month. For the days alone, use --table days.")
    if exported.outdated:
        outdated = short_list(sorted(exported.outdated))
        warn(
            f"{outdated}: these records were computed before the calibration or fluid changed. "
            "Run `heliodaq recompute`."
        )
