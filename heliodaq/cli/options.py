"""Arguments and options that several commands share."""

import time
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from daq.common.clock import local_date, parse_date
from daq.common.errors import InputError
from heliodaq.cli.output import warn

if TYPE_CHECKING:
    from analytics.quality.history import History
    from daq.plant import Plant


def _parse_date(text: str) -> date:
    try:
        return parse_date(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


PlantFile = Annotated[
    Path, typer.Argument(metavar="PLANT", help="Give the path of the plant file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for other programs.")]
Frames = Annotated[
    bool,
    typer.Option(
        "--frames", help="Print the bytes that are sent and received. They go to standard error."
    ),
]
First = Annotated[
    date | None,
    typer.Option(
        "--from",
        parser=_parse_date,
        metavar="DATE",
        help="Start with this local day, such as 2024-06-01.",
    ),
]
Last = Annotated[
    date | None,
    typer.Option(
        "--to",
        parser=_parse_date,
        metavar="DATE",
        help="End with this local day. The whole day is included.",
    ),
]
Source = Annotated[
    Literal["auto", "local", "influxdb"],
    typer.Option(
        help="Choose where to read the records. 'auto' reads the local store if it has data. "
        "Otherwise it reads InfluxDB."
    ),
]
KeepSuspect = Annotated[
    bool,
    typer.Option(
        "--keep-suspect", help="Also use suspect records. Normally heliodaq leaves them out."
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        metavar="TZ",
        help="Give the file's time zone, such as UTC, Europe/Madrid or +01:00. It applies to "
        "times that have no offset. The default is the plant's zone.",
    ),
]


def load(path: Path) -> "Plant":
    from daq.plant_file import load_plant

    return load_plant(path)


def history_of(path: Path, source: Source, keep_suspect: bool = False) -> "History":
    from analytics.quality.history import History

    return History(load(path), source, keep_suspect)


def history_to_report(
    path: Path, source: Source, first: date | None, last: date | None, keep_suspect: bool = False
) -> "History":
    history = history_of(path, source, keep_suspect)
    if shortfall := history.shortfall(first, last):
        warn(shortfall)
    return history


def parse_moment(plant: "Plant", text: str, option: str, is_end: bool = False) -> float:
    try:
        return plant.moment(text, is_end)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def warn_of_undated_edits(plant: "Plant") -> None:
    """For a command that is about to store something with this description of the plant."""
    if explanation := undated_edits(plant)[1]:
        warn(explanation)


def undated_edits(plant: "Plant") -> tuple[list[dict[str, Any]], str]:
    """What the plant file now says otherwise of the stored past: for JSON, and in words."""
    from daq.storage import description
    from daq.storage.database import open_store, store_path

    if not store_path(plant).exists():
        return [], ""
    with open_store(plant) as db:
        found = description.undated_edits(db, plant)
    facts = [edit._asdict() | {"first": str(edit.first), "last": str(edit.last)} for edit in found]
    today = local_date(time.time(), plant.zone)
    return facts, description.explain(found, today) if found else ""


def load_with_store(path: Path) -> "Plant":
    from daq.storage.database import store_path

    plant = load(path)
    if not store_path(plant).exists():
        raise InputError(
            f"{store_path(plant)}: there is no local store. Run this command on the computer that "
            "logs or imports the data."
        )
    return plant
