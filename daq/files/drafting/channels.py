"""From the surveyed columns to a channel for each that holds readings."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from daq.common.arrays import Floats
from daq.common.translation import say
from daq.files.drafting import words
from daq.files.drafting.columns import Column
from daq.files.drafting.guess import Meaning
from daq.files.drafting.leaving_out import codes_in, reason_to_leave_out
from daq.files.drafting.likely_places import likely_place
from daq.files.drafting.meaning import Neighbours, is_counter, meaning_of, stated_units
from daq.files.drafting.survey import Found, Survey
from daq.files.drafting.unit_guesses import is_too_hot_for_celsius
from daq.files.reading.names import bare, is_extreme
from daq.files.reading.units import units_named
from daq.plant import Plant
from daq.plant.naming import free_name, plain_name


@dataclass(frozen=True)
class Drafted:
    name: str
    column: Column
    meaning: Meaning
    invalid: list[float]
    """Codes for "no sensor" that some of its rows have."""
    low: float
    high: float
    place: str | None
    """A key of `PLACES`. It is always a guess."""
    present: str | None
    """The plant's channel that already reads this column."""

    @property
    def label(self) -> str:
        meaning, label = self.meaning, self.column.label or self.column.title
        shown = ("", *(word.strip("[]()") for word in label.split()))
        has_lost_unit = meaning.quantity == "number" and meaning.stated not in shown
        return f"{label} [{meaning.stated}]" if has_lost_unit else label

    @property
    def codes_text(self) -> str:
        return _listed(self.invalid)

    @property
    def range_text(self) -> str:
        low, high = (
            float(f"{each:.4g}") if abs(each) < 1000 else round(each)
            for each in (self.low, self.high)
        )
        if self.low == self.high:
            return say("always {value:.12g}", value=low)
        return say("from {low:.12g} to {high:.12g}", low=low, high=high)

    def table(self) -> dict[str, Any]:
        """As the plant file has it."""
        meaning = self.meaning
        keys = {
            "quantity": meaning.quantity,
            "unit": meaning.unit,
            "column": self.column.key,
            "label": self.label,
            "counter": meaning.counter,
            "range": list(meaning.range or ()),
            "invalid": self.invalid,
        }
        return {key: value for key, value in keys.items() if value}


class LeftOut(NamedTuple):
    title: str
    reason: str


def draft_channels(
    plant: Plant, survey: Survey, converts_units: bool
) -> tuple[list[Drafted], list[LeftOut]]:
    kept: list[tuple[Found, list[float], Floats]] = []
    left_out = []
    for found in survey.found.values():
        codes = codes_in(found.tally, _may_be_temperature(found))
        values = found.tally.readings(codes)
        reason = reason_to_leave_out(found)
        if not reason and not len(values):
            reason = say("It holds only a code for 'no sensor': {codes}.", codes=_listed(codes))
        if reason:
            left_out.append(LeftOut(found.column.title, reason))
        else:
            kept.append((found, codes, values))
    neighbours = _neighbours([(found, values) for found, _, values in kept], converts_units)
    drafted: list[Drafted] = []
    columns = [found.column for found, _, _ in kept]
    for found, codes, values in kept:
        meaning, column = meaning_of(found, values, neighbours), found.column
        name = free_name(
            _name(column, columns), {*plant.channels, *(each.name for each in drafted)}
        )
        low, high = float(values.min()), float(values.max())
        is_idle = low == high and (not high or is_counter(meaning.quantity))
        place = None if is_idle and meaning.quantity != "state" else _place(column, meaning)
        if any(each.place == place for each in drafted):
            place = None
        drafted.append(Drafted(name, column, meaning, codes, low, high, place, found.channel))
    return _with_hotter_outlet(drafted), left_out


def _with_hotter_outlet(drafted: list[Drafted]) -> list[Drafted]:
    """Where the headings leave the direction open, the outlet is the pipe that gets hotter."""
    at = {each.place: each for each in drafted}
    inlet, outlet = at.get("collector_inlet"), at.get("collector_outlet")
    if not (inlet and outlet) or inlet.meaning.unit != outlet.meaning.unit:
        return drafted
    is_open = all(words.SUPPLY_OR_RETURN.search(words.words_of(c.label)) for c in (inlet, outlet))
    if not is_open or inlet.high <= outlet.high:
        return drafted
    swapped = {inlet.name: outlet.place, outlet.name: inlet.place}
    return [replace(each, place=swapped.get(each.name, each.place)) for each in drafted]


def _listed(codes: list[float]) -> str:
    return ", ".join(f"{code:g}" for code in codes)


def _name(column: Column, others: list[Column]) -> str:
    """Without a tag in brackets, unless the tag is what tells it from another."""
    stem = bare(column.label)
    is_enough = not any(each is not column and bare(each.label) == stem for each in others)
    text = re.sub(r"(?<=\w) *[(\[][^(\[]*$", "", column.label) if is_enough else column.label
    name = plain_name(text.replace("ß", "ss").replace("Δ", "delta "), "channel")
    return f"channel_{name}" if name[0].isdigit() else name


def _place(column: Column, meaning: Meaning) -> str | None:
    if is_extreme(column.label):
        return None
    return likely_place(words.words_of(column.label), meaning.quantity)


def _may_be_temperature(found: Found) -> bool:
    for text in stated_units(found.column, found.tally):
        if quantities := units_named(text):
            return "temperature" in quantities
    hint = words.quantity_hint(words.words_of(found.column.label))
    return hint is None or hint.quantity == "temperature"


def _neighbours(columns: list[tuple[Found, Floats]], converts_units: bool) -> Neighbours:
    """One logger seldom mixes °C and °F, so one telling column speaks for all."""
    has_return = any("return" in words.words_of(found.column.label) for found, _ in columns)
    neighbours = Neighbours(None, has_return, converts_units)
    stated: Counter[str] = Counter()
    is_too_hot = False
    for found, values in columns:
        meaning = meaning_of(found, values, neighbours)
        if meaning.quantity == "temperature" and meaning.stated:
            stated[meaning.unit] += 1
        elif meaning.quantity == "temperature":
            is_too_hot |= is_too_hot_for_celsius(values, _place(found.column, meaning))
    if stated:
        return replace(neighbours, temperature_unit=stated.most_common(1)[0][0])
    return replace(neighbours, temperature_unit="degF" if is_too_hot else None)
