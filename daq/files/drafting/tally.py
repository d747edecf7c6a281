"""What a column's numbers are like over the whole file, kept in little memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from daq.common.arrays import Floats, Ints

CODES = (
    *(888.8, -888.8, -88.8, 999.9, -999.9, 999.0, -999.0, -99.9, 9999.0, -9999.0, 9999.9),
    *(-9999.9, -9999.99, 99999.0, -99999.0, 6999.0, -6999.0, 7999.0, -7999.0),
    *(32767.0, -32767.0, -32768.0, 3276.7, -3276.7, -3276.8, 327.67, -327.68, 65535.0, 6553.5),
    *(85.0, -127.0, 185.0, -196.6),
)
"""What loggers write for "no sensor". The last four are the DS18B20's, in °C and °F."""
OVERLOAD = 1e30
"""Meters write 9.9e37 and the like. No reading is as large as this."""
JUMP_SHARE = 0.1
"""Of a code's size. Readings seldom change by so much from one row to the next."""
_NEAR_SHARE = 0.01
_MAX_KEPT = 20_000


@dataclass
class Sighting:
    """Of a number that may be a code, and of the rows around it."""

    count: int = 0
    edges: int = 0
    """How often it follows or precedes another number."""
    jumps: int = 0
    """Those of the edges that are large."""
    other_jumps: int = 0
    """Equally large steps between ordinary numbers."""
    near: int = 0
    """Ordinary numbers of nearly the same size."""


class Tally:
    """Ordinary numbers are those that are no possible code."""

    def __init__(self) -> None:
        self.count = self.ordinary = self.texts = 0
        self.low, self.high = np.inf, -np.inf
        self.rises = self.falls = self.steps = 0
        self.steps_of_one = 0
        self.texts_have_digits = False
        self.are_whole = True
        self.sightings: dict[float, Sighting] = defaultdict(Sighting)
        self.row_units: Counter[str] = Counter()
        self.times_ms: Ints = np.empty(0, np.int64)
        self.values: Floats = np.empty(0)
        """With `times_ms`, an even sample of all the numbers."""
        self.step_ms = 0.0
        """The usual time between its rows."""
        self._stride = 1

    def add(self, times_ms: Ints, values: Floats) -> None:
        is_number = ~np.isnan(values)
        times_ms, values = times_ms[is_number], values[is_number]
        self._keep_some(times_ms, values)
        self.count += len(values)
        if len(values) > 1 and not self.step_ms:
            self.step_ms = float(np.median(np.abs(np.diff(times_ms))))
        may_be_code = np.isin(values, CODES) | (np.abs(values) >= OVERLOAD)
        ordinary = values[~may_be_code]
        for code in np.unique(values[may_be_code]).tolist():
            self._sight(code, values, ordinary)
        if not len(ordinary):
            return
        self.ordinary += len(ordinary)
        self.low, self.high = min(self.low, ordinary.min()), max(self.high, ordinary.max())
        self.are_whole = self.are_whole and not (ordinary % 1).any()
        steps = np.diff(ordinary) * np.sign(np.diff(times_ms[~may_be_code]))
        self.steps += len(steps)
        self.rises += int((steps > 0).sum())
        self.falls += int((steps < 0).sum())
        self.steps_of_one += int((np.abs(np.diff(ordinary)) == 1).sum())

    def readings(self, codes: list[float]) -> Floats:
        """The sample without these codes. It has the extremes too."""
        extremes = [self.low, self.high] if self.ordinary else []
        return np.append(self.values[~np.isin(self.values, codes)], extremes)

    def _keep_some(self, times_ms: Ints, values: Floats) -> None:
        kept = slice(-self.count % self._stride, None, self._stride)
        self.times_ms = np.append(self.times_ms, times_ms[kept])
        self.values = np.append(self.values, values[kept])
        while len(self.values) > _MAX_KEPT:
            self.times_ms, self.values = self.times_ms[::2], self.values[::2]
            self._stride *= 2

    def _sight(self, code: float, values: Floats, ordinary: Floats) -> None:
        sighting, is_code, jump = self.sightings[code], values == code, JUMP_SHARE * abs(code)
        edges = np.abs(np.diff(values))[is_code[1:] != is_code[:-1]]
        sighting.count += int(is_code.sum())
        sighting.edges += len(edges)
        sighting.jumps += int((edges > jump).sum())
        sighting.other_jumps += int((np.abs(np.diff(ordinary)) > jump).sum())
        sighting.near += int((np.abs(ordinary - code) < _NEAR_SHARE * abs(code)).sum())
