"""Errors whose text is written for the user: the place, the cause and the remedy."""

import difflib
from collections.abc import Iterable

from daq.common.translation import say

_CHOICES_SHOWN = 30


class HeliodaqError(Exception):
    """A failure that the user can act on."""

    exit_code = 1


class InputError(HeliodaqError):
    """A plant file, input file or option is wrong."""

    exit_code = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that points from a misspelt word to the choices."""
    known = sorted(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    close = close or [choice for choice in by_lower_case if choice.startswith(f"{word.lower()}_")]
    if close:
        return say("Did you mean '{choice}'?", choice=by_lower_case[close[0]])
    if not known:
        return say("None is defined yet. Add it first.")
    shown = known if len(known) <= _CHOICES_SHOWN else [*known[:_CHOICES_SHOWN], "..."]
    return say("Choose from: {choices}.", choices=", ".join(shown))
