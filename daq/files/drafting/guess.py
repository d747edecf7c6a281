"""A guess always travels with its reason."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from daq.common.translation import say


class Guess(NamedTuple):
    reason: str
    is_risky: bool = False
    """If it is wrong, the numbers will be wrong and still look sound."""
    alternatives: tuple[str, ...] = ()
    """As the plant file spells them."""
    clue: str = ""
    """The word that suggested the quantity, as a sentence. Many columns may share `reason`."""

    @property
    def reasons(self) -> str:
        return sentences(self.clue, self.reason)


@dataclass(frozen=True)
class Meaning:
    quantity: str
    unit: str
    guess: Guess | None = None
    stated: str = ""
    """The unit as the file writes it."""
    is_converted: bool = False
    """From a stated unit that no channel can have."""
    counter: Literal["total", "increment"] | None = None
    range: tuple[float, float] | None = None
    note: str = ""


def plain_number(reason: str, is_risky: bool = False) -> Meaning:
    return Meaning("number", "", Guess(reason, is_risky))


def sentences(*texts: str) -> str:
    """Joined so that each can still be translated."""
    said = [text for text in texts if text]
    return reduce(lambda a, b: say("{first} {second}", first=a, second=b), said) if said else ""
