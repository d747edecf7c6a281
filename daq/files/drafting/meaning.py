"""What a column measures, and in which unit: as the file states it, or else as a marked guess."""

import re
from dataclasses import dataclass, replace

import numpy as np

from daq.common.arrays import Floats
from daq.common.translation import say
from daq.files.drafting import words
from daq.files.drafting.columns import OTHER_UNIT, Column
from daq.files.drafting.guess import Guess, Meaning, plain_number, sentences
from daq.files.drafting.survey import Found, has_switch_words
from daq.files.drafting.tally import Tally
from daq.files.drafting.unit_guesses import guess_unit
from daq.files.drafting.words import Hint
from daq.files.reading.row_labels import WORD
from daq.files.reading.units import converted_quantity, is_unit, units_named
from daq.plant.quantities import QUANTITIES

_NEEDS_ITS_WORD = ("humidity", "direction", "rain")
"""%, degrees and mm are units of much else too."""
_THERMOMETER_READINGS = (-40, 260)
_HOTTEST_USUAL_C, _HOTTEST_C = 230, 600
_MAX_FALLS_PER_RISE = 0.05
"""A counter falls only where it is reset."""
_CONVINCING_RISES = 50
_MIN_FLOW_PIPE_C = 5
_SPELT_OUT = {"volts": "V", "watts": "W", "meters/second": "m/s", "percent": "%", "lux": "lx"}
_HIGHEST_FRACTION = 1.05
_OTHER_RATIO = re.compile(r"(?i)[\w^]{1,4}/(d|day|m\^?[3³]|kg|l)|(mm|in)/hr?")
"""A part of kg/m3 or kWh/day is a channel's unit, but the whole is not."""


@dataclass(frozen=True)
class Neighbours:
    """What the other columns tell."""

    temperature_unit: str | None = None
    has_return: bool = False
    converts_units: bool = True


def meaning_of(found: Found, values: Floats, neighbours: Neighbours) -> Meaning:
    """`values` is a sample of its readings."""
    column, tally = found.column, found.tally
    own_words = words.words_of(column.label)
    hint = words.quantity_hint(own_words) or words.quantity_hint(words.words_of(column.more_words))
    if has_switch_words(tally):
        return Meaning("state", "")
    if words.SPREAD.search(own_words):
        return plain_number(say("It seems to be a standard deviation."))
    if own_words == "flow" and neighbours.has_return and values.min() > _MIN_FLOW_PIPE_C:
        hint = Hint("temperature", own_words)
    meaning = _as_stated(found, hint, values, neighbours) or _as_guessed(
        found, hint, values, neighbours
    )
    degrees = [text for text in stated_units(column, tally) if "temperature" in units_named(text)]
    if words.DIFFERENCE.search(own_words) and (degrees or meaning.quantity == "temperature"):
        difference = plain_number(say("It seems to be a difference of two temperatures."))
        return replace(difference, stated=degrees[0] if degrees else "")
    return _with_counter(meaning, tally) if is_counter(meaning.quantity) else meaning


def is_counter(quantity: str) -> bool:
    return QUANTITIES[quantity].reduction == "counter"


def only_rises(tally: Tally) -> bool:
    return tally.rises > 0 and tally.falls <= _MAX_FALLS_PER_RISE * tally.rises


def stated_units(column: Column, tally: Tally) -> list[str]:
    """The surest first."""
    in_rows = [text for text, _ in tally.row_units.most_common() if text != WORD]
    return [
        _SPELT_OUT.get(text.strip().lower(), text.strip())
        for text in (*in_rows, *column.unit_texts)
    ]


def _as_stated(
    found: Found, hint: Hint | None, values: Floats, neighbours: Neighbours
) -> Meaning | None:
    own, general = stated_units(found.column, found.tally), found.column.general_unit_texts
    hinted = hint.quantity if hint else None
    is_relay = hinted == "state" and words.RELAY.search(words.words_of(found.column.label))
    if ratio := next(filter(_OTHER_RATIO.fullmatch, own), None):
        return Meaning("number", "", stated=ratio)
    for text in (*own, *general):
        if hinted and (unit := units_named(text).get(hinted)):
            return _checked(Meaning(hinted, unit, stated=text), values)
        if hinted and hinted == converted_quantity(text):
            return _in_foreign_unit(found, text, neighbours)
    for text in own:
        if text.startswith("mW") and not converted_quantity(text):  # not megawatts
            return Meaning("number", "", stated=text)
        for quantity, unit in units_named(text).items():
            if quantity not in _NEEDS_ITS_WORD:
                return _checked(Meaning(quantity, unit, stated=text), values)
        if converted_quantity(text) or (is_unit(text) and not units_named(text)):
            return _in_foreign_unit(found, text, neighbours)
        if text == "%" and (hinted != "state" or not _is_switch(values)) and not is_relay:
            return Meaning("number", "", stated=text)
        is_angle = "direction" in units_named(text) and hinted != "temperature"
        if is_angle or (OTHER_UNIT.fullmatch(text) and hinted in (None, "number", "state")):
            return Meaning("number", "", stated=text)
        if OTHER_UNIT.fullmatch(text) and len(text) > 1:
            return Meaning("number", "", stated=text)
    for text in general if not hint and _may_be_thermometer(values) else ():
        if unit := units_named(text).get("temperature"):
            guess = Guess(say("The lines above the table name the unit {unit}.", unit=text))
            return _checked(Meaning("temperature", unit, guess, stated=text), values)
    return None


def _checked(meaning: Meaning, values: Floats) -> Meaning:
    """Files are wrong about their units too."""
    factor, shift = QUANTITIES[meaning.quantity].conversion(meaning.unit)
    median = float(np.median(values))
    stored = median * factor + shift
    doubt = say(
        "The file says {unit}, but the values lie around {median:g}. Check the unit.",
        unit=meaning.stated,
        median=median,
    )
    if meaning.quantity == "temperature" and median:
        if meaning.unit == "degC" and _HOTTEST_USUAL_C < stored < _HOTTEST_C:
            guess = Guess(doubt, is_risky=True, alternatives=("K", "degF"))
            return replace(meaning, guess=guess, range=(-60, _HOTTEST_C))
        if not QUANTITIES["temperature"].plausible[0] <= stored <= _HOTTEST_USUAL_C:
            return plain_number(doubt, is_risky=True)
    if meaning.quantity == "humidity" and meaning.unit == "%" and 0 < median <= _HIGHEST_FRACTION:
        return plain_number(doubt, is_risky=True)
    return meaning


def _in_foreign_unit(found: Found, text: str, neighbours: Neighbours) -> Meaning:
    quantity, tally = converted_quantity(text), found.tally
    is_in_heading = not found.column.is_sensor and text not in tally.row_units
    is_running_sum = (
        quantity == "irradiance" and only_rises(tally) and tally.rises > _CONVINCING_RISES
    )
    if quantity and is_in_heading and neighbours.converts_units and not is_running_sum:
        return Meaning(quantity, QUANTITIES[quantity].unit, stated=text, is_converted=True)
    note = say(
        "heliodaq cannot convert {unit} here, so it keeps the values as plain numbers.", unit=text
    )
    return Meaning("number", "", stated=text, note=note)


def _may_be_thermometer(values: Floats) -> bool:
    low, high = _THERMOMETER_READINGS
    usual_low, usual_high = np.percentile(values, [1, 99])
    return bool(low <= usual_low and usual_high <= high and not _is_switch(values))


def _is_switch(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all() or np.isin(values, (0, 100)).all())


def _as_guessed(found: Found, hint: Hint | None, values: Floats, neighbours: Neighbours) -> Meaning:
    own_words, tally = words.words_of(found.column.label), found.tally
    if words.is_mass_flow(own_words):
        reason = say("It seems to be a mass flow. heliodaq computes heat from a volume flow.")
        return plain_number(reason)
    if not hint:
        spot = words.spot_word(own_words)
        if spot and _may_be_thermometer(values):
            hint = Hint("temperature", spot)
        elif set(np.unique(values).tolist()) == {0, 1}:
            return Meaning("state", "", Guess(say("All values are 0 or 1.")))
        else:
            return plain_number(say("The heading and the values do not tell what it measures."))
    quantity, reason = hint.quantity, say("The heading has the word '{word}'.", word=hint.word)
    if quantity == "state" and not _is_switch(values) and not words.RELAY.search(own_words):
        return plain_number(say("The values are not only on and off."))
    if quantity in ("state", "number"):
        return Meaning(quantity, "", Guess(reason))
    counts = only_rises(tally) and tally.rises > _CONVINCING_RISES
    others: tuple[str, ...] = ()
    if quantity == "heat":
        quantity = "energy" if only_rises(tally) or not tally.falls else "power"
        others = tuple(QUANTITIES["power" if quantity == "energy" else "energy"].units[:2])
    elif counts and quantity in ("volume_flow", "power") and not tally.falls:
        others = tuple(QUANTITIES[quantity].units[:2])
        quantity = "volume" if quantity == "volume_flow" else "energy"
    if not others and (unit := words.unit_at_end(own_words, quantity)):
        guess = Guess(sentences(reason, say("The end of the heading looks like the unit.")))
        if (meaning := _checked(Meaning(quantity, unit, guess), values)).guess == guess:
            return meaning
    meaning = guess_unit(quantity, values, neighbours.temperature_unit)
    guess = meaning.guess or Guess("")
    if others:
        doubt = sentences(guess.reason, say("It can be a rate or a counter."))
        guess = Guess(doubt, True, (*guess.alternatives, *others))
    return replace(meaning, guess=guess._replace(clue=reason))


def _with_counter(meaning: Meaning, tally: Tally) -> Meaning:
    """A meter's total and each row's own amount have the same unit."""
    is_far_from_zero = tally.low > tally.high - tally.low
    is_long_rise = only_rises(tally) and tally.rises > _CONVINCING_RISES
    if is_long_rise or (not tally.falls and is_far_from_zero):
        return replace(meaning, counter="total")
    if only_rises(tally) or not tally.falls:
        meaning = replace(meaning, counter="total")
        reason = say("The values do not fall, so they seem to be a meter's total.")
        other = 'counter = "increment"'
    else:
        meaning = replace(meaning, counter="increment")
        reason = say("The values rise and fall, so each row seems to hold its own amount.")
        other = 'counter = "total"'
    guess = meaning.guess or Guess("")
    return replace(
        meaning,
        guess=Guess(
            sentences(guess.reason, reason), True, (*guess.alternatives, other), guess.clue
        ),
    )
