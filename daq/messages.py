"""Sentences that remember their template, so that a page can show them in another language."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any


class Message(str):
    """As a string, it is the English sentence."""

    template: str
    values: dict[str, Any]


def say(template: str, /, **values: Any) -> Message:
    """Write the template as a literal: that is how the translations' test finds it."""
    return _message(template, values)


def either(*choices: str) -> str:
    return reduce(lambda a, b: say("{a} or {b}", a=a, b=b), choices)


def listed(items: Iterable[str]) -> str:
    return reduce(lambda a, b: _message("{a}; {b}", {"a": a, "b": b}), items)


def render(text: str, translate: Callable[[str], str]) -> str:
    """A plain string, such as a user's text, stays as it is."""
    if not isinstance(text, Message):
        return text
    values = {k: render(v, translate) if isinstance(v, str) else v for k, v in text.values.items()}
    return translate(text.template).format(**values)


def packed(value: Any) -> Any:
    """For JSON, from which `unpacked` gets the message back."""
    if not isinstance(value, Message):
        return value
    return {"template": value.template, "values": {k: packed(v) for k, v in value.values.items()}}


def unpacked(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return _message(value["template"], {k: unpacked(v) for k, v in value["values"].items()})


def _message(template: str, values: dict[str, Any]) -> Message:
    message = Message(template.format(**values))
    message.template, message.values = template, values
    return message
