"""The language in which a request is answered."""

from flask import request

from daq.common.languages import CODES, ENGLISH
from dashboard.ui import wording

LANGUAGE_COOKIE = "heliodaq-language"


def use_language(asked: str = "") -> None:
    """The URL's, or else the one that was chosen before, or else the browser's."""
    choices = (
        asked,
        request.cookies.get(LANGUAGE_COOKIE),
        request.accept_languages.best_match(CODES),
    )
    wording.language.set(next((choice for choice in choices if choice in CODES), ENGLISH))
