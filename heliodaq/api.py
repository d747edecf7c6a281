"""What `heliodaq.open` returns."""

import os
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path

import pandas as pd

from analytics.fields import field_channels
from analytics.frames import chosen_channels, records_frame
from analytics.history import History, SourceName
from analytics.reports import days_report, months_report
from daq.errors import InputError
from daq.plant import load_plant

Day = date | str | None


class PlantData:
    """`start` and `end` are inclusive local dates, and default to all data."""

    def __init__(self, path: str | os.PathLike[str], source: SourceName) -> None:
        self._plant = load_plant(Path(path))
        self._history = History(self._plant, source)

    def __repr__(self) -> str:
        return f"<heliodaq plant {self._plant.id!r}>"

    @property
    def units(self) -> dict[str, str]:
        """The unit of each channel that has records."""
        return {name: quantity.unit for name, quantity in self._plant.recorded_channels.items()}

    def records(
        self,
        start: Day = None,
        end: Day = None,
        channels: Iterable[str] | None = None,
        statistic: str = "mean",
    ) -> pd.DataFrame:
        """One row for each window that has data, indexed by its start in UTC. A gap is NaN."""
        names = chosen_channels(self._plant, channels)
        table = self._history.table({*names, *field_channels(self._plant)}, _day(start), _day(end))
        return records_frame(self._plant, table, names, statistic)

    def days(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        """The rows of `heliodaq report days`."""
        return days_report(self._history, _day(start), _day(end))

    def months(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        """The rows of `heliodaq report months`."""
        return months_report(self._history, _day(start), _day(end))


def _day(value: Day) -> date | None:
    if not isinstance(value, str):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise InputError(f"'{value}' is not a date. Write it as 2017-05-01.") from None
