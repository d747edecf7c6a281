"""Times without a date: counted from a start, or read off a clock on a day named elsewhere."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daq.common.arrays import Floats
from daq.common.clock import DAY_MS
from daq.common.errors import InputError
from daq.files.reading.cell_grid import text_array
from daq.files.reading.local_time import wall_text
from daq.files.reading.names import normalise
from daq.files.reading.options import DateOrder, ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.stamps import parse_stamps

_UNIT_MS = {
    r"ms|msec|millis\w*": 1,
    r"s|secs?|se[ck]\w*nd\w*|segundos": 1000,
    r"min|mins|minut\w+": 60_000,
    r"h|hrs?|hours|stunden|horas": 3_600_000,
    r"d|days|tage|d[ií]as": DAY_MS,
}
_ELAPSED = re.compile(r"elapsed|relative|duration|run ?time|x value|transcurrido|verstrichen")
_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[- ][a-z]{3,}\.?[- ]\d{4}|[a-z]{3,} \d\d?, \d{4}",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?<![\d+:-])\d\d?:\d\d(:\d\d([.,:]\d+)?)?( ?[ap]m)?( ?(z\b|utc|gmt)| ?[+-]\d\d:?\d\d){0,2}",
    re.IGNORECASE,
)
_YEAR_AFTER_THE_CLOCK = re.compile(r"([A-Za-z]{3} \d\d?) (\d\d:\d\d:\d\d) (\d{4})")
_START = re.compile(r"start|begin|trigger|inicio|comienzo|\bt0\b", re.IGNORECASE)
_OTHER_MOMENT = re.compile(
    r"\bend|stop|\bfin\b|export|print|saved|modif|[ck]alib|version|firmware", re.IGNORECASE
)
_NEAR_START_MS = 600_000
"""A clock that begins this near to the start's time of day shows the time of day."""
_TRIAL_START = "2020-01-15T00:00"
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


class Origin(NamedTuple):
    ms: int
    absolute: bool
    """As in `Stamps`."""
    unit_ms: int
    is_time_of_day: bool
    """The rows then show a wall clock, and `ms` is its midnight."""
    text: str


def unit_ms(heading: str) -> int | None:
    words = re.findall(r"[^\W\d]+", normalise(heading))
    for word in reversed(words):
        for pattern, length_ms in _UNIT_MS.items():
            if re.fullmatch(pattern, word):
                return length_ms
    return None


def says_elapsed(heading: str) -> bool:
    return _ELAPSED.search(normalise(heading)) is not None


def find_origin(
    place: str,
    example: str,
    clock_ms: float | None,
    length_ms: int,
    lines: list[str],
    options: ReadOptions,
) -> Origin:
    """`clock_ms` is the first row's reading, if that may as well be a time of day."""
    text = options.start or _start_in(lines)
    has_clock = bool(text and _CLOCK.search(text))
    if text and (has_clock or options.start or clock_ms is not None):
        ms, absolute = _moment(place, text, options)
        if clock_ms is None:
            return Origin(ms, absolute, length_ms, False, text)
        if not absolute and (not has_clock or abs(clock_ms - ms % DAY_MS) <= _NEAR_START_MS):
            return Origin(ms // DAY_MS * DAY_MS, False, length_ms, True, text)
        if options.start or clock_ms <= _NEAR_START_MS:
            return Origin(ms, absolute, length_ms, False, text)
    or_day = "" if clock_ms is None else ", or only the date if they are times of day"
    raise Question(
        f"{place}: has only elapsed times, such as {example!r}, and does not say when they start. "
        f"Give the start time, as in --start 2024-06-14T10:00{or_day}.",
        "start",
        _TRIAL_START,
    )


def find_year(place: str, lines: list[str], options: ReadOptions) -> Origin:
    """For rows that have only their day of the year."""
    if not (text := options.start or _start_in(lines)):
        raise Question(
            f"{place}: has days of the year, but no year. "
            "Give any day of that year, as in --start 2024-01-01.",
            "start",
            _TRIAL_START,
        )
    ms, _ = _moment(place, text, options)
    year = np.datetime64(ms, "ms").astype("M8[Y]")
    return Origin(int(year.astype("M8[ms]").astype(int)), False, 1, True, f"the start of {year}")


def _start_in(lines: list[str]) -> str | None:
    """The moment that is called the start, or else the only one.

    Of a label that is repeated, as by a file and then by its segment, the last counts.
    """
    moments: dict[str, str] = {}
    lines = [line for line in lines if _START.search(line) or not _OTHER_MOMENT.search(line)]
    lines = [_YEAR_AFTER_THE_CLOCK.sub(r"\1, \3 \2", line) for line in lines]
    for line, following in pairwise([*lines, ""]):
        if not (day := _DATE.search(line)):
            continue
        label, clock = line[: day.start()], _CLOCK.search(line, day.end())
        if not clock and not _DATE.search(following) and (clock := _CLOCK.search(following)):
            label += following[: clock.start()]
        moments[label] = f"{day[0]} {clock[0]}" if clock else day[0]
    starts = {moment for label, moment in moments.items() if _START.search(label)}
    found = starts or set(moments.values())
    return found.pop() if len(found) == 1 else None


def _moment(place: str, text: str, options: ReadOptions) -> tuple[int, bool]:
    readings = {}
    for order in [options.date_order] if options.date_order else _ORDERS:
        stamps = parse_stamps([("datetime", text_array([text]))], order)
        if stamps.valid[0]:
            readings[int(stamps.ms[0]), bool(stamps.absolute[0])] = order
    if not readings:
        where = "--start" if options.start else f"{place}: its start"
        raise InputError(f"{where} {text!r} is not a time. Give it as --start 2024-06-14T10:00.")
    if len(readings) > 1:
        days = " or ".join(wall_text(ms).partition(" ")[0] for ms, _ in readings)
        raise Question(
            f"{place}: its start {text!r} may be {days}. "
            "Give --date-order dmy or --date-order mdy.",
            "date_order",
            *_ORDERS,
        )
    return next(iter(readings))


class Stopwatch:
    """Counts on through midnight, from one batch to the next."""

    def __init__(self, is_clock: bool) -> None:
        self._is_clock = is_clock
        self._last_ms: float | None = None
        self._days = 0

    def unwound(self, ms: Floats) -> tuple[Floats, int | None]:
        """The readings with their days added, and the first that went back otherwise."""
        if not len(ms):
            return ms, None
        steps = np.diff(ms, prepend=ms[0] if self._last_ms is None else self._last_ms)
        wraps = (steps < -DAY_MS / 2) & (steps >= -DAY_MS) & self._is_clock
        days = self._days + np.cumsum(wraps)
        self._last_ms, self._days = float(ms[-1]), int(days[-1])
        back = (steps < 0) & ~wraps
        return ms + days * DAY_MS, int(back.argmax()) if back.any() else None
