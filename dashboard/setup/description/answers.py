"""What the user sent, beside what the form showed. Only a changed answer is written."""

import re
from collections.abc import Collection
from typing import Any

from flask import request

from daq.plant.changes import Tables
from daq.plant.editing import Keys, value_at
from dashboard.setup import forms

Shown = dict[str, Any]
"""The form's values, by the names of its controls. None is an empty control."""
_DIGITS = 6
"""Significant digits that a converted number keeps."""


class Answers:
    def __init__(self, shown: Shown) -> None:
        self._shown = shown

    def before(self, name: str) -> str:
        """As a browser sends it back, which leaves out line breaks."""
        return re.sub(r"[\r\n]", "", forms.shown(self._shown.get(name))).strip()

    def text(self, name: str) -> str:
        """A control that the page does not have counts as unchanged."""
        return forms.text(name) if name in request.form else self.before(name)

    def choice(self, name: str, choices: Collection[str]) -> str:
        return forms.choice(name, choices) if self.changed(name) else self.before(name)

    def number(self, name: str, lowest: float, highest: float) -> float | None:
        """What the plant file already has is not judged again."""
        return forms.number(name, lowest, highest) if self.changed(name) else self._shown.get(name)

    def changed(self, *names: str) -> list[str]:
        return [name for name in names if self.text(name) != self.before(name)]

    def filled(self, *names: str) -> list[str]:
        return [name for name in names if self.text(name)]

    def empty(self, *names: str) -> list[str]:
        return [name for name in names if not self.text(name)]


def put_at(tables: Tables, keys: Keys, value: Any) -> None:
    """Makes the tables on the way. None or an empty text removes the key."""
    if value is None or value == "":
        (value_at(tables, keys[:-1]) or {}).pop(keys[-1], None)
        return
    for key in keys[:-1]:
        tables = tables.setdefault(key, {})
    tables[keys[-1]] = value


def remove_at(tables: Tables, keys: Keys) -> None:
    """Also removes the tables above it that this leaves empty."""
    if value_at(tables, keys) is not None:
        put_at(tables, keys, None)
        if keys[:-1] and not value_at(tables, keys[:-1]):
            remove_at(tables, keys[:-1])


def tidy(value: float) -> float:
    """Without the long tail of digits that a conversion leaves."""
    rounded = float(f"{value:.{_DIGITS}g}")
    return int(rounded) if rounded.is_integer() else rounded
