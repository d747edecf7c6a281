"""Notes that people make about the plant."""

from dataclasses import dataclass

from analytics.records.stored import Stored
from daq.common.errors import InputError
from daq.common.translation import say

_NOTE = "note"
_MAX_LENGTH = 2000


@dataclass(frozen=True)
class Note:
    id: str
    time_s: float
    text: str


def notes(history: Stored) -> list[Note]:
    """Oldest first."""
    stored = history.documents(_NOTE).items()
    kept = (
        Note(name, body["time_s"], body["text"]) for name, body in stored if not body.get("removed")
    )
    return sorted(kept, key=lambda note: note.time_s)


def add_note(history: Stored, time_s: float, text: str, now_s: float) -> None:
    if not 0 < len(text.strip()) <= _MAX_LENGTH:
        raise InputError(say("A note must have 1 to {most} characters.", most=_MAX_LENGTH))
    history.put_document(_NOTE, None, {"time_s": time_s, "text": text.strip()}, now_s)


def remove_note(history: Stored, name: str, now_s: float) -> None:
    if (body := history.documents(_NOTE).get(name)) is None:
        raise InputError(say("There is no such note."))
    history.put_document(_NOTE, name, body | {"removed": True}, now_s)
