"""Which columns hold no readings, and which numbers in the others are codes for "no sensor"."""

from daq.common.translation import say
from daq.files.drafting import words
from daq.files.drafting.meaning import stated_units
from daq.files.drafting.survey import Found
from daq.files.drafting.tally import JUMP_SHARE, OVERLOAD, Sighting, Tally
from daq.files.reading.units import is_unit

_OF_THERMOMETERS = (85.0, 185.0, 999.0)
"""As a pump's speed, a humidity, a pressure or an irradiance, these are ordinary."""
_MIN_REPEATS = 3
_MAX_ODD_UNITS = 3
_MIN_COUNTING_SHARE = 0.9
_MIN_COUNTED_ROWS = 5
_MIN_NUMBER_SHARE = 0.01
"""A column with fewer numbers among its words is text. A dead sensor's may be mostly words."""


def reason_to_leave_out(found: Found) -> str | None:
    """Apart from codes."""
    tally, column = found.tally, found.column
    own_words = words.words_of(column.label)
    has_unit = any(map(is_unit, stated_units(column, tally)))
    if words.TIME.fullmatch(own_words) and not has_unit:
        return say("It holds a date or a time.")
    if not tally.count:
        return say("It holds text.") if tally.texts else say("It holds no number.")
    if _is_mostly_text(tally):
        return say("It holds text.")
    if column.numbers_tables:
        return say("It holds the number of the logger's table.")
    if not has_unit and _numbers_the_rows(tally, own_words):
        return say("It numbers the rows.")
    if words.IDENTITY.fullmatch(own_words) and not has_unit:
        return say("It describes the logger.")
    return None


def codes_in(tally: Tally, may_be_temperature: bool) -> list[float]:
    return [
        code
        for code, sighting in sorted(tally.sightings.items())
        if (may_be_temperature or code not in _OF_THERMOMETERS) and _is_code(code, sighting, tally)
    ]


def _is_code(code: float, sighting: Sighting, tally: Tally) -> bool:
    """Real readings pass through 85.0 and 999.9 too, but step by step."""
    margin = JUMP_SHARE * abs(code)
    if abs(code) >= OVERLOAD or not tally.low - margin <= code <= tally.high + margin:
        return True
    is_sudden = sighting.jumps >= 2 and sighting.jumps > 2 * sighting.other_jumps
    is_too_common = sighting.count >= _MIN_REPEATS and sighting.count > sighting.near
    return is_sudden or (is_too_common and 2 * sighting.jumps > sighting.edges)


def _is_mostly_text(tally: Tally) -> bool:
    """Some serial numbers and hexadecimal codes pass for numbers, or for numbers with a unit."""
    odd_units = sum(not is_unit(text) for text in tally.row_units)
    least = tally.texts * (1 if tally.texts_have_digits else _MIN_NUMBER_SHARE)
    return tally.count < least or odd_units > _MAX_ODD_UNITS


def _numbers_the_rows(tally: Tally, own_words: str) -> bool:
    if not tally.are_whole:
        return False
    counts = tally.steps_of_one >= _MIN_COUNTING_SHARE * tally.steps
    if words.ROW_NUMBER.fullmatch(own_words):
        return counts or not tally.falls
    is_unknown = not words.quantity_hint(own_words) and not words.spot_word(own_words)
    is_one_way = not (tally.rises and tally.falls) and tally.steps >= _MIN_COUNTED_ROWS
    return counts and is_unknown and is_one_way and tally.low in (0, 1)
