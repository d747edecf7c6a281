"""Decides which of a file's channels have times of their own, and what step each one has."""

from collections import Counter
from functools import cached_property

import numpy as np

from daq.files.reading.holding import HELD_STEP_MS, Holding, Silences
from daq.files.reading.on_change import signs_of
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.series import Series
from daq.files.reading.staging import ALL_COLUMNS, ENDED, Staging
from daq.files.reading.steps import MAX_STEP_MS, MIN_STEP_MS, even_share, usual_step_ms
from daq.files.reading.summary import FileSummary
from daq.plant import Plant

_SPARSE_SHARE, _FULL_SHARE = 2 / 3, 0.9
"""Of the rows in which a column has a value. In a table of full columns, an empty cell is an
outage; in any other it may only belong to another sensor's row."""
_EVEN_ROWS, _EVEN_COLUMN = 0.8, 0.6
"""Shares of even spacings: for rows to be one logger's, and for a sensor to have its own step."""
_EVEN_SWITCHING = 0.9
"""A thermostat switches at much the same pace, so a state must be more even than that."""
_LONGER_STEP_RATIO = 1.5
_MIN_SPACINGS = 2
"""One spacing alone shows no rhythm."""
_MIN_EVEN_CHANGES = 4
"""So many evenly spaced changes come from a sensor that is read at that step."""
_NOTICEABLY_LATE_MS = 900_000


class Pacing:
    def __init__(
        self, plant: Plant, staging: Staging, options: ReadOptions, summary: FileSummary
    ) -> None:
        self._plant, self._staging, self._options, self._summary = plant, staging, options, summary
        self._names = [name for name in summary.columns_used if summary.values[name]]
        self._spacings: dict[str, Counter[int]] = {}

    def of_long_table(self) -> list[Series]:
        """Each channel was staged under its own name."""
        self._spacings = {name: self._staging.spacings_ms(name) for name in self._names}
        if self._options.on_change:
            return [self._held(name) for name in self._names]
        return [self._by_its_rows(name) for name in self._names]

    def of_wide_table(self) -> list[Series]:
        spacings = self._spacings[ALL_COLUMNS] = self._staging.spacings_ms()
        places = {name: place for place, name in enumerate(self._summary.columns_used)}
        filled = {name: self._summary.values[name] / (spacings.total() + 1) for name in self._names}
        if self._options.on_change:
            self._stage_apart(places, self._names, min(filled.values()) >= _FULL_SHARE)
            return [self._held(name) for name in self._names]
        sparse = [name for name in self._names if filled[name] < _SPARSE_SHARE]
        if sparse and not self._options.step_s:
            return self._of_sparse_table(places, sparse)
        name, *others = self._names
        is_uneven = spacings.total() >= _MIN_SPACINGS and even_share(spacings) < 1
        if not others and self._plant.channels[name].quantity == "state" and is_uneven:
            self._stage_apart(places, [name], filled[name] >= _FULL_SHARE)
            if self._is_switching(name):
                return [self._held(name)]
        return [self._checked(self._regular(ALL_COLUMNS, places))]

    def _of_sparse_table(self, places: dict[str, int], sparse: list[str]) -> list[Series]:
        spacings = self._spacings[ALL_COLUMNS]
        if even_share(spacings) < _EVEN_ROWS:  # the rows of several sensors, joined
            self._stage_apart(places, self._names)
            if any(map(self._has_rhythm, self._names)):
                return [self._by_its_rows(name, self._is_slow(name)) for name in self._names]
        else:
            self._stage_apart(places, sparse)
        apart = []
        for name in sparse:
            if self._is_switching(name) or self._lags(name, usual_step_ms(spacings) or 0):
                apart.append(self._by_its_rows(name))
                del places[name]
            else:
                self._checked(Series(name, {name: 0}, self._usual_ms(name) or MAX_STEP_MS))
        if not places.keys() & self._names:
            return apart
        return [self._checked(self._regular(ALL_COLUMNS, places)), *apart]

    def _by_its_rows(self, name: str, has_no_step: bool = False) -> Series:
        if self._is_switching(name):
            return self._held(name)
        return self._checked(self._own(name, has_no_step))

    def _stage_apart(
        self, places: dict[str, int], names: list[str], empty_is_outage: bool = False
    ) -> None:
        for times_ms, values, _ in self._staging.days():
            for name in names:
                column = values[places[name]]
                if empty_is_outage:
                    column = np.where(np.isnan(column), ENDED, column)
                rows = ~np.isnan(column)
                self._staging.add(times_ms[rows], column[np.newaxis, rows], name)
        self._spacings |= {name: self._staging.spacings_ms(name) for name in names}

    def _usual_ms(self, key: str) -> int | None:
        return usual_step_ms(self._spacings[key])

    def _is_slow(self, name: str) -> bool:
        return (self._usual_ms(name) or 0) > MAX_STEP_MS

    def _has_rhythm(self, name: str, min_spacings: int = _MIN_SPACINGS) -> bool:
        spacings = self._spacings[name]
        is_even = spacings.total() >= min_spacings and even_share(spacings) >= _EVEN_COLUMN
        return is_even and MIN_STEP_MS <= (self._usual_ms(name) or 0) <= MAX_STEP_MS

    def _lags(self, name: str, rows_ms: int) -> bool:
        """A counter keeps the rows' step: its rise is shared out between its readings anyway."""
        is_slower = (self._usual_ms(name) or 0) > _LONGER_STEP_RATIO * rows_ms
        return is_slower and self._has_rhythm(name) and not self._plant.channels[name].is_totaliser

    def _own(self, name: str, has_no_step: bool) -> Series:
        """A channel that shows no step takes the shortest of the others."""
        if (has_no_step or not self._spacings[name]) and not self._options.step_s:
            steps_ms = [step_ms for other in self._names if (step_ms := self._usual_ms(other))]
            if steps_ms:
                step_ms = min(max(min(steps_ms), MIN_STEP_MS), MAX_STEP_MS)
                return Series(name, {name: 0}, step_ms, self._options.stamp == "end")
        return self._regular(name, {name: 0})

    def _regular(self, key: str, places: dict[str, int]) -> Series:
        given_s, found_ms = self._options.step_s, self._usual_ms(key)
        are_totals = [self._plant.channels[name].is_totaliser for name in places]
        if all(are_totals) and self._is_slow(key) and not given_s:
            # Meters read by the day or month: each rise is shared out over the time before it.
            return Series(key, places, MAX_STEP_MS, is_stamped_at_end=True, has_one_step=True)
        step_ms = round(given_s * 1000) if given_s else found_ms
        if step_ms is None or not MIN_STEP_MS <= step_ms <= MAX_STEP_MS:
            raise self._no_step(key, step_ms)
        is_stamped_at_end = self._options.stamp == "end"
        if any(are_totals) and not is_stamped_at_end and step_ms >= _NOTICEABLY_LATE_MS:
            self._summary.note(
                "heliodaq counts a counter's rise in the interval after the row's time. If the "
                "meter was read at the row's time, give --stamp end."
            )
        return Series(key, places, step_ms, is_stamped_at_end, has_one_step=bool(given_s))

    def _no_step(self, key: str, step_ms: int | None) -> Question:
        cause = "has a single time" if step_ms is None else f"has a step of {step_ms / 1000:g} s"
        text = (
            f"{self._subject(key)} {cause}. heliodaq can import steps from 0.1 s to 1 h. Say how "
            "long one row lasts with --step SECONDS."
        )
        if self._is_slow(key) and self._options.on_change is None:
            text += " If a row is written only when a value changes, give --on-change instead."
        return Question(text, "step", 60)

    def _subject(self, key: str) -> str:
        title = f" '{self._summary.columns_used[key]}'" if key else ""
        return f"{self._summary.file}:{title}"

    def _checked(self, series: Series) -> Series:
        """Stops where reading it as a regular log is likely to be wrong."""
        options = self._options
        is_settled = options.on_change is not None or options.step_s or series.is_stamped_at_end
        if is_settled or all(self._plant.channels[name].is_totaliser for name in series.channels):
            return series
        signs = signs_of(series.rows(self._staging), self._spacings[series.key], series.step_ms)
        if signs.is_likely:
            raise Question(
                f"{self._subject(series.key)} has unevenly spaced rows that never repeat a value. "
                f"If each row lasts {series.step_ms / 1000:g} s, {signs.lost:.0%} of their period "
                "would be gaps. Give --on-change if a row is written only when a value changes. "
                "Give --no-on-change if the pauses between rows are real gaps.",
                "on_change",
                True,
                False,
            )
        if signs.is_possible and len(series.channels) == 1:
            self._summary.note(
                f"The long pauses between the rows of {next(iter(series.channels))} were read as "
                "gaps. If a row is written only when the value changes, give --on-change."
            )
        return series

    def _is_switching(self, name: str) -> bool:
        """A state that differs in every one of its rows, at no rhythm, is logged on change."""
        is_open = self._options.on_change is None and not self._options.step_s
        if not is_open or self._plant.channels[name].quantity != "state":
            return False
        spacings = self._spacings[name]
        if not spacings or (
            self._has_rhythm(name, _MIN_EVEN_CHANGES) and even_share(spacings) >= _EVEN_SWITCHING
        ):
            return False
        last = np.nan
        for _, (values,), _ in self._staging.days(name):
            if (values == np.append(last, values[:-1])).any():
                return False
            last = values[-1]
        return True

    @cached_property
    def _silences(self) -> Silences:
        days = (day for name in self._names for day in self._staging.days(name))
        return Silences(times_ms for times_ms, _, _ in days)

    def _held(self, name: str) -> Series:
        """A counter's row gives its level at that time, so its step lies before it."""
        channel, usual_ms = self._plant.channels[name], self._usual_ms(name) or 0
        has_rhythm = self._has_rhythm(name, _MIN_EVEN_CHANGES)
        if has_rhythm and self._never_pauses(name, usual_ms):
            return Series(name, {name: 0}, usual_ms, channel.is_totaliser, has_one_step=True)
        shortest_ms = usual_ms if has_rhythm and not channel.is_totaliser else 0
        holding = Holding(
            self._silences,
            file_end_ms=int(self._staging.last_ms),
            shortest_ms=max(shortest_ms, HELD_STEP_MS),
            always_rests=channel.is_totaliser or channel.quantity == "state",
        )
        return Series(name, {name: 0}, HELD_STEP_MS, channel.is_totaliser, True, holding)

    def _never_pauses(self, name: str, usual_ms: int) -> bool:
        """If it has a row at every step until the file ends, nothing needs to be repeated."""
        if even_share(self._spacings[name]) < 1:
            return False
        last_ms = max(int(times_ms[-1]) for times_ms, _, _ in self._staging.days(name))
        return last_ms + usual_ms >= self._staging.last_ms
