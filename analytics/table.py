"""Records of several channels on one time axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from daq.arrays import Floats, Ints, Mask
from daq.averaging.samples import Origin, Records


@dataclass(frozen=True)
class RecordTable:
    """The axis holds each window in which some channel has a record."""

    records: Records
    window_s: int

    @cached_property
    def starts_s(self) -> Ints:
        axis = np.empty(0, np.int64)
        for series in sorted(self.records.values(), key=len, reverse=True):
            starts = np.ascontiguousarray(series["start_s"])
            if not len(axis):
                axis = starts
            elif not np.array_equal(axis, starts):
                axis = np.union1d(axis, starts)
        return axis

    @property
    def middles_s(self) -> Floats:
        return self.starts_s.astype(float) + self.window_s / 2

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.starts_s.astype("M8[s]"), tz="UTC", name="time")

    def __len__(self) -> int:
        return len(self.starts_s)

    def column(self, channel: str | None, part: str = "mean") -> Floats:
        """One part of a channel's records; NaN where it has none, or where there is no channel."""
        series = self.records.get(channel or "")
        if series is not None and len(series) == len(self):
            return series[part].astype(float)
        values = np.full(len(self), np.nan)
        if series is not None:
            values[np.searchsorted(self.starts_s, series["start_s"])] = series[part]
        return values

    def covered_s(self, channel: str | None) -> Floats:
        return np.nan_to_num(self.column(channel, "covered_ms")) / 1000

    @cached_property
    def simulated(self) -> Mask:
        flagged = np.zeros(len(self), bool)
        for series in self.records.values():
            starts_s = series["start_s"][series["origin"] & Origin.SIMULATED != 0]
            flagged[np.searchsorted(self.starts_s, starts_s)] = True
        return flagged
