"""Python's own TOML parser judges what the edits wrote."""

import re
import tomllib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.plant.changes import Change, copied
from daq.plant.editing import Edit, corrected, edits_between, with_dated_change
from tests.support.plants import EXAMPLES

ODD_LAYOUT = """
plant.id = "odd"  # dotted
[loops.a]  # first
cold = "x"  # kept
[weather]
rain = "r"
[loops.b]  # apart from its sibling
fluid.kind = "water"
[channels.x]
unit = "K"  # kelvin
[channels.x.calibration]
gain = 2
[fields]
east = { area_m2 = 1, collector = { eta0 = 0.8 } }  # inline
"""
TEXTS = [
    ODD_LAYOUT,
    *(EXAMPLES.joinpath(name).read_text() for name in ("hot-water.toml", "uc3m-measured.toml")),
]
_WORDS = st.text(st.characters(codec="utf-8"), max_size=6)
_PLAIN = (
    _WORDS | st.integers(-9, 9) | st.floats(-1e9, 1e9) | st.lists(st.integers(0, 9), max_size=2)
)
_KEYS = _WORDS.filter(lambda key: key and key not in ("changes", "retire"))
_VALUES = _PLAIN | st.dictionaries(_KEYS, _PLAIN, min_size=1, max_size=2)


def inner_tables(table):
    for value in table.values():
        if isinstance(value, dict):
            yield value
            yield from inner_tables(value)


def pruned(table):
    inner = {key: pruned(each) if isinstance(each, dict) else each for key, each in table.items()}
    return {key: each for key, each in inner.items() if each != {}}


@settings(max_examples=60)
@given(st.sampled_from(TEXTS), st.data())
def test_any_edits_give_the_wanted_tables_and_keep_the_lines_of_comment(text, data):
    before = tomllib.loads(text)
    after = copied(before)
    for _ in range(3):
        table = data.draw(st.sampled_from(list(inner_tables(after))))
        key = data.draw(st.sampled_from(list(table) or ["new"]) | _KEYS)
        if key in table and data.draw(st.booleans()):
            del table[key]
        else:
            table[key] = data.draw(_VALUES)
    written = corrected(text, list(edits_between(before, after)), [])
    assert pruned(tomllib.loads(written)) == pruned(after)
    assert set(re.findall(r"(?m)^#.*", text)) <= set(written.split("\n"))


def test_a_changed_value_keeps_its_comment_and_nothing_else_moves():
    text = TEXTS[1]
    edits = [
        Edit(("fields", "roof", "area_m2"), 12.5),
        Edit(("fields", "roof", "collector", "a1"), 4),
    ]
    expected = text.replace("area_m2 = 10 ", "area_m2 = 12.5 ").replace("a1 = 3.7", "a1 = 4")
    assert corrected(text, edits, []) == expected


def test_a_new_key_goes_above_the_comments_that_introduce_the_next_table():
    written = corrected(TEXTS[1], [Edit(("savings", "currency"), "$")], [])
    last_key = "fuel_co2_kg_kwh = 0.22\n"
    assert written == TEXTS[1].replace(last_key, f'{last_key}currency = "$"\n')


def test_removing_a_table_keeps_the_comments_that_introduce_the_next():
    written = corrected(
        TEXTS[1], [Edit(("savings",), None), Edit(("controller", "storage"), None)], []
    )
    assert set(re.findall(r"(?m)^#.*", TEXTS[1])) <= set(written.split("\n"))
    assert {"savings"} == tomllib.loads(TEXTS[1]).keys() - tomllib.loads(written).keys()


@pytest.mark.parametrize("note", ["", 'a "new"\nsensor \x1b\\'])
def test_a_dated_change_gives_the_new_tables_and_leaves_the_text_above_it(note):
    before = tomllib.loads(ODD_LAYOUT)
    after = copied(before)
    del after["loops"]["a"]["cold"]
    after["loops"]["b"]["fluid"] = {"kind": "propylene_glycol", "mass_percent": 30}
    after["channels"]["a.b c"] = {"quantity": "state"}
    text = with_dated_change(ODD_LAYOUT, list(edits_between(before, after)), date(2025, 3, 1), note)
    change = Change.from_table(tomllib.loads(text)["changes"][0])
    assert text.startswith(ODD_LAYOUT)
    assert (change.applied_to(before), change.since, change.note) == (after, date(2025, 3, 1), note)
