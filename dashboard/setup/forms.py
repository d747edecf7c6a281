"""Reads what was typed into the form of the present request, and writes values for its fields."""

import hashlib
import re
from collections.abc import Collection
from typing import Any, TypeVar

from flask import request

from daq.common.errors import InputError
from daq.common.translation import say
from dashboard.ui.wording import decimal_mark

Answer = dict[str, Any]
"""Of an action. `go` is the page to show next, and `message` is shown in the form.
With neither, the page is loaded again."""

_NUMBER = re.compile(r"[+-]?([0-9]{1,15}([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
_MAY_GROUP_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_Choice = TypeVar("_Choice", bound=str)


class FieldError(InputError):
    """The page marks the field, and puts its label before the message."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def text(field: str) -> str:
    return request.form.get(field, "").strip()


def exact_text(field: str) -> str:
    """With the spaces at its ends, as a password may have them."""
    return request.form.get(field, "")


def required_text(field: str) -> str:
    if not text(field):
        raise FieldError(field, say("Fill this in."))
    return text(field)


def choice(field: str, choices: Collection[_Choice]) -> _Choice:
    for each in choices:
        if each == request.form.get(field, ""):
            return each
    raise FieldError(field, say("Choose one from the list."))


def number(field: str, lowest: float, highest: float) -> float | None:
    """None if the field is empty. A whole number is an int, so that the file shows no `.0`."""
    typed = text(field).replace("\N{MINUS SIGN}", "-")
    if not typed:
        return None
    if not _NUMBER.fullmatch(typed):
        raise FieldError(field, say("'{text}' is not a number.", text=typed))
    # A data sheet's "2,067" is not doubtful where 2067 is impossible.
    doubtful = highest >= 1000 and _MAY_GROUP_THOUSANDS.fullmatch(typed)
    if doubtful and doubtful[1] != decimal_mark():
        whole, fraction = typed.replace(doubtful[1], ""), typed.replace(doubtful[1], decimal_mark())
        raise FieldError(field, say("Write {whole} or {fraction}.", whole=whole, fraction=fraction))
    value = float(typed.replace(",", "."))
    if not lowest <= value <= highest:
        message = say("Give a number from {low:g} to {high:g}.", low=lowest, high=highest)
        raise FieldError(field, message)
    return int(value) if value.is_integer() else value


def required_number(field: str, lowest: float, highest: float) -> float:
    if (value := number(field, lowest, highest)) is None:
        raise FieldError(field, say("Fill this in."))
    return value


def shown(value: Any) -> str:
    """As a field holds it. `number` reads it back unchanged."""
    if value is None:
        return ""
    return repr(value).replace(".", decimal_mark()) if isinstance(value, float) else str(value)


def fingerprint(settings: object) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()


def require_unchanged(settings: object) -> None:
    """A form sends all its fields, so an old page would silently undo another tab's edits."""
    if request.form.get("based_on", fingerprint(settings)) != fingerprint(settings):
        raise InputError(
            say(
                "These settings have changed since you opened this page, perhaps in another tab. "
                "heliodaq did not take your answers. Open this page in a new tab to see the "
                "present settings, and enter your answers there."
            )
        )


def put(table: dict[str, Any], /, **values: Any) -> None:
    """Sets keys of a plant file's table. None or an empty text removes its key."""
    for key, value in values.items():
        if value is None or value == "":
            table.pop(key, None)
        else:
            table[key] = value
