"""The FHW year, 114 MB at one row a minute, and ten years made by repeating it."""

import shutil
import statistics
import sys
from datetime import date, timedelta
from pathlib import Path

import sunpeek_exampledata

import heliodaq
from benchmarks.measure import HELIODAQ, ROOT, Cost, show, whole_process
from heliodaq.api import PlantData
from tests.support.plants import write_plant

YEAR = Path(sunpeek_exampledata.DEMO_DATA_PATH_1YEAR)
_BARE_PARSE = """
import sys
from pyarrow import csv
csv.read_csv(sys.argv[1], parse_options=csv.ParseOptions(delimiter=";"))
"""


def fresh_import(directory: Path, path: Path) -> Cost:
    shutil.rmtree(directory / "data", ignore_errors=True)
    shutil.copy(ROOT / "tests" / "data" / "fhw.toml", directory)
    return whole_process(*HELIODAQ, "import", directory / "fhw.toml", path)


def median(costs: list[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def run(directory: Path) -> None:
    bare = median([whole_process(sys.executable, "-c", _BARE_PARSE, YEAR) for _ in range(5)])
    show("pyarrow's bare parse of the year, median of 5", bare.seconds, "s")
    show("  its memory", bare.megabytes, "MB")
    year = median([fresh_import(directory, YEAR) for _ in range(5)])
    show("Importing the year, median of 5", year.seconds, "s", most=2.5)
    show("  its memory", year.megabytes, "MB", most=400)
    show(
        "  the store, with its samples",
        (directory / "data" / "fhw.sqlite").stat().st_size / 1e6,
        "MB",
    )

    decade = fresh_import(directory, _ten_years(directory / "decade.csv"))
    show("Importing ten years", decade.seconds, "s")
    show("  time against one year", decade.seconds / year.seconds, "times", most=12)
    show("  memory against one year", decade.megabytes / year.megabytes, "times", most=1.5)

    with (line := directory / "line.csv").open("wb") as file:
        for _ in range(1000):
            file.write(b"1" * 10**6)
    refusal = f"{sys.executable} -m heliodaq import {directory / 'fhw.toml'} {line}; test $? = 2"
    show("Refusing a gigabyte on one line", whole_process("sh", "-c", refusal).seconds, "s")


def _ten_years(path: Path) -> Path:
    header, *lines = YEAR.read_bytes().splitlines(keepends=True)
    days = {line[:10] for line in lines}
    with path.open("wb") as file:
        file.write(header)
        for shift in (timedelta(365 * index) for index in range(10)):
            moved = {day: str(date.fromisoformat(day.decode()) + shift).encode() for day in days}
            file.writelines(moved[line[:10]] + line[10:] for line in lines)
    return path


def imported(directory: Path, plant_text: str, file: Path) -> PlantData:
    path = write_plant(directory, plant_text).path
    whole_process(*HELIODAQ, "import", path, file)
    return heliodaq.open(path)
