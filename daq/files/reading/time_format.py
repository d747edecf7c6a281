"""Times in a spelling that the user gives, in the directives of strptime."""

import re
from datetime import UTC, datetime, timedelta

from daq.common.errors import InputError

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
_EPOCH, _NO_DATE = datetime(1970, 1, 1, tzinfo=UTC), datetime(1900, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def has_date(time_format: str) -> bool:
    return re.search(r"%[YyFD]", time_format) is not None


class TimeFormat:
    def __init__(self, text: str) -> None:
        self._format = re.sub(r"%.", lambda found: _SHORTHANDS.get(found[0], found[0]), text)
        self._zero = _EPOCH if has_date(text) else _NO_DATE
        self.has_offset = "%z" in text
        directives = re.findall(r"%(.?)", self._format.replace("%%", ""))
        problem = None
        if unknown := [each for each in directives if not each or each not in "aAbBdfHIjmMpSyYz"]:
            problem = f"%{unknown[0]} is unknown"
        elif not directives or len(set(directives)) < len(directives):
            problem = "each part of the time may appear only once"
        elif has_date(text) != bool({"d", "j"} & set(directives)):
            problem = "a date needs both its year and its day"
        elif "I" in directives and "p" not in directives:
            problem = "%I needs %p, for AM or PM"
        if problem:
            raise InputError(
                f"--time-format {text!r}: {problem}. Write it with %Y %y %m %b %d %j %H %I %p "
                "%M %S %f and %z, as in '%d/%m/%Y %H:%M:%S'."
            )

    def milliseconds(self, text: str) -> float:
        """NaN for text that does not fit."""
        text = " ".join(text.split())
        if self._format.endswith(" %H%M"):  # loggers write 00:05 as 5
            text = re.sub(r"(?<= )\d{1,3}$", lambda found: found[0].zfill(4), text)
        eve = re.sub(r"(?<=[ T])24(?=:?00(:?00)?$)", "00", text) if "%H" in self._format else text
        for spelt, days in ((eve, int(eve != text)), (text, 0)):
            try:
                moment = datetime.strptime(spelt, self._format)  # noqa: DTZ007
            except ValueError:
                continue
            moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
            return (moment + timedelta(days) - self._zero) // _MILLISECOND
        return float("nan")
