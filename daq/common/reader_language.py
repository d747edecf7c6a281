"""The language of the page or the message that is being made."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from daq.common.languages import ENGLISH
from daq.common.translation import say, say_plural, translated

language: ContextVar[str] = ContextVar("language", default=ENGLISH)


@contextmanager
def in_language(code: str) -> Iterator[None]:
    token = language.set(code)
    try:
        yield
    finally:
        language.reset(token)


def t(template: str, /, **values: Any) -> str:
    """For a literal. Never pass it a user's text."""
    return tr(say(template, **values))


def t_plural(singular: str, plural: str, count: int, /, **values: Any) -> str:
    """As `t`, for a sentence whose wording depends on a count."""
    return tr(say_plural(singular, plural, count, **values))


def tr(text: str) -> str:
    """For what may be a message. Other text passes unchanged."""
    return str(translated(text, language.get()))
