"""Arguments and options that several commands share."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq.errors import InputError

if TYPE_CHECKING:
    from analytics.history import History
    from daq.plant import Plant


def parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date. Write it as 2017-05-01.") from None
    if not 1970 <= day.year <= 2200:
        raise typer.BadParameter(f"{day} is out of range. Give a year from 1970 to 2200.")
    return day


PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
First = Annotated[
    date | None, typer.Option("--from", parser=parse_date, metavar="DATE", help="First local day.")
]
Last = Annotated[
    date | None,
    typer.Option("--to", parser=parse_date, metavar="DATE", help="Last local day, inclusive."),
]
Source = Annotated[
    Literal["auto", "local", "influxdb"],
    typer.Option(help="Where to read. auto is the local store if it has data, and else InfluxDB."),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        metavar="TZ",
        help="Zone of times without an offset: UTC, Europe/Madrid or +01:00. Default: the plant's.",
    ),
]


def load(path: Path) -> "Plant":
    from daq.plant import load_plant

    return load_plant(path)


def history_of(path: Path, source: Source) -> "History":
    from analytics.history import History

    return History(load(path), source)


def parse_moment(plant: "Plant", text: str, option: str, is_end: bool = False) -> float:
    """A local date and time, or a date alone, which as an end is inclusive."""
    try:
        if len(text) <= 10:
            return plant.timestamp(date.fromisoformat(text) + timedelta(is_end))
        return plant.timestamp(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise InputError(
            f"{option}: '{text}' is not a time. Write 2017-05-01 or \"2017-05-01 13:30\"."
        ) from None
