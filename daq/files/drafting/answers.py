"""Answers the reader's questions with the likeliest choice, and remembers that it is a guess."""

import re
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np

from daq.common.clock import DAY_MS
from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.drafting.clock import fixed_zones, spans_spring_change
from daq.files.drafting.guess import Guess
from daq.files.drafting.survey import Survey, survey_files
from daq.files.logger_file import Progress
from daq.files.reading.containers import Source
from daq.files.reading.options import ReadOptions, read_options
from daq.files.reading.questions import Question, Unanswered
from daq.plant import Plant
from daq.plant.editing import spelt

_Result = TypeVar("_Result")
_QUOTED_NUMBER = re.compile(r"'\W?\d+([.,])\d{3}'")
_MONTH_FIRST_ZONES = re.compile(
    r"US/.*|America/(New_York|Chicago|Denver|Phoenix|Los_Angeles|Anchorage|Detroit|Boise|Indiana.*)"
    r"|Pacific/Honolulu|Asia/Manila"
)
_FIRST_ANSWER_REASONS = {
    "conflicts": say("Several rows have the same time and different values. The first is kept."),
    "skip_bad_rows": say("Some rows are damaged. They are left out."),
    "on_change": say("The rows are unevenly spaced. Each value seems to hold until the next."),
    "time_format": say("The times can be read in more than one way."),
    "time_column": say("No heading names the time. This column looks like it."),
    "value_column": say("Several columns can hold the values."),
    "units": say("The file states another unit than the plant file."),
}


class Setting(NamedTuple):
    """A key of [files]."""

    value: Any
    guess: Guess | None = None
    note: str = ""


class Answers:
    """`settings` are those that the plant's own [files] must gain."""

    def __init__(
        self, plant: Plant, sources: list[Source], given: dict[str, Any], progress: Progress
    ) -> None:
        self._plant, self._sources, self._progress = plant, sources, progress
        self.settings = {k: Setting(v) for k, v in given.items() if v not in (None, ())}
        self._is_long_table = False

    def options(self, **trial: Any) -> ReadOptions:
        values = {key: setting.value for key, setting in self.settings.items()}
        return read_options(self._plant, **values | trial)

    def is_open(self, key: str) -> bool:
        return key not in self.settings and key not in self._plant.files.model_fields_set

    def survey(self, **trial: Any) -> Survey:
        return survey_files(self._plant, self._sources, self.options(**trial), self._progress)

    def answering(self, attempt: Callable[[], _Result]) -> _Result:
        """Tries until the reader asks no more. It raises what no guess can honestly answer."""
        asked: dict[str, Question] = {}
        while True:
            try:
                return attempt()
            except Unanswered as unanswered:
                question = unanswered.questions[0]
                asked[question.key] = question
                if question.key == "start":  # a column that merely rises is no sure clock
                    question = asked.get("time_column", question)
                if not (self.is_open(question.key) and self._answer(question)):
                    raise Unanswered(str(question), [question]) from None

    def learn_from(self, survey: Survey) -> None:
        """Answers beforehand what the import would ask about the rows that were passed over."""
        self._is_long_table = any(each.column.is_sensor for each in survey.found.values())
        # A logger that left out the hour in spring does follow the clocks.
        lacks_autumn_hour = survey.has_skipped("in the repeated hour") and not spans_spring_change(
            survey.times_ms, self._plant.zone
        )
        is_fixed = lacks_autumn_hour and self.is_open("repeated_hour")
        if self.is_open("timezone") and (is_fixed or survey.has_skipped("in the skipped hour")):
            self._guess_fixed_zone()
        if self.is_open("skip_bad_rows") and survey.has_skipped("wrong number of cells"):
            self.guess("skip_bad_rows", True, _FIRST_ANSWER_REASONS["skip_bad_rows"])

    def _guess_fixed_zone(self) -> None:
        zone, *others = fixed_zones(self._plant)
        reason = say(
            "The times do not jump when the clocks change. The logger seems to keep standard "
            "time all year."
        )
        self.guess("timezone", zone, reason, *others)

    def guess(self, key: str, value: Any, reason: str, *others: Any) -> None:
        texts = tuple(spelt(each) for each in others if each != value)
        self.settings[key] = Setting(value, Guess(reason, True, texts))

    def _answer(self, question: Question) -> bool:
        key, answers = question.key, question.answers
        if key == "step" and self._is_long_table and self.is_open("on_change"):
            self.guess("on_change", True, _FIRST_ANSWER_REASONS["on_change"])
        elif key == "date_order":
            reason = say("The dates do not show whether the day or the month comes first.")
            self.guess(key, min(answers, key=self._oddness_of_dates), reason, *answers)
        elif key == "decimal":
            # Loggers write three decimals far more often than they group thousands.
            found = _QUOTED_NUMBER.search(str(question)) if len(answers) > 1 else None
            mark = {".": "point", ",": "comma"}[found[1]] if found else answers[0]
            reason = say("The numbers do not all show which mark stands before the decimals.")
            self.guess(key, mark, reason, "point", "comma")
        elif key == "timezone" and len(answers) == 1:
            self._guess_fixed_zone()
        elif key == "timezone":
            reason = say("The file names a time zone, but it can mean several.")
            self.guess(key, answers[0], reason, *answers)
        elif key == "repeated_hour":
            reason = say("One hour comes twice in autumn, and the rows do not tell which it is.")
            self.guess(key, "skip", reason, *answers)
        elif key == "sheet":
            reason = say("Several sheets hold readings. The largest and those like it are read.")
            self.guess(key, self._best_sheets([name for (name,) in answers]), reason, *answers)
        elif key in _FIRST_ANSWER_REASONS and answers[0] != "plant":
            self.guess(key, answers[0], _FIRST_ANSWER_REASONS[key], *answers)
        else:
            return False
        return True

    def _trial(self, **trial: Any) -> Survey | None:
        """Other questions get any answer for now."""
        while True:
            try:
                return self.survey(**trial)
            except Unanswered as unanswered:
                if (question := unanswered.questions[0]).key in trial:
                    return None
                trial[question.key] = question.answers[0]
            except InputError:
                return None

    def _oddness_of_dates(self, order: str) -> tuple[bool, bool, int, bool]:
        """Logs lie in the past, their names often hold a date, and their days follow each other."""
        if not (survey := self._trial(date_order=order)):
            return True, True, 0, True
        first_ms, last_ms = survey.times_ms[0], survey.times_ms[-1]
        first = datetime.fromtimestamp(first_ms / 1000, self._plant.zone)
        digits = [re.sub(r"[-_.]", "", source.place.rpartition("/")[2]) for source in self._sources]
        is_named = any(f"{first:%Y%m%d}" in each for each in digits)
        usual = "mdy" if _MONTH_FIRST_ZONES.fullmatch(self._plant.plant.timezone) else "dmy"
        days = round((last_ms - first_ms) / DAY_MS)
        return last_ms > time.time() * 1000 + DAY_MS, not is_named, days, order != usual

    def _best_sheets(self, names: list[str]) -> tuple[str, ...]:
        """A sheet of daily sums has another step, and must not be mixed with the readings."""
        times = {name: s.times_ms for name in names if (s := self._trial(sheet=(name,)))}
        steps = {name: np.median(np.diff(own)) for name, own in times.items() if len(own) > 1}
        if not steps:
            return (names[0],)
        largest = max(steps, key=lambda name: len(times[name]))
        return tuple(name for name in steps if steps[name] == steps[largest])
