"""The actions of the Imports page.

Files come in pieces. So the server's small limit on a request's body stays for every route, and
the password and the sizes are checked before any of a file is sent.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import request

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.upload import Announced
from dashboard.cards.reading_options import OPTIONS, answers_from
from dashboard.ui.view import View

Answer = dict[str, Any]

PIECE_BYTES = 900_000
"""Below the limit of our server, and the usual one of nginx."""
_MAX_DIGITS = 18


def _whole_number(view: View, key: str) -> int:
    if not (view.text(key).isdecimal() and len(view.text(key)) <= _MAX_DIGITS):
        raise InputError(say("'{text}' is not a number.", text=view.text(key)))
    return int(view.text(key))


def announced(text: str) -> list[Announced]:
    try:
        files = [Announced(each["name"], each["size"]) for each in json.loads(text)]
        if all(type(name) is str and type(size) is int and size >= 0 for name, size in files):
            return files
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError(say("`files` must list each file's `name` and `size`, as JSON."))


def _begin(view: View) -> Answer:
    upload = view.import_desk.begin(announced(view.text("files")))
    return {
        "piece_url": view.url("/action/upload-piece", upload=upload.id),
        "piece_bytes": PIECE_BYTES,
        "check_url": view.url("/action/check-upload", upload=upload.id),
    }


def _receive(view: View) -> Answer:
    offset, size = _whole_number(view, "offset"), request.content_length or 0
    view.import_desk.receive(view.text("upload"), offset, size, request.get_data)
    return {}


def _check(view: View) -> Answer:
    answers = answers_from({key: view.text(key) for key in OPTIONS})
    view.import_desk.check(view.text("upload"), answers)
    return {}


def _store(view: View) -> Answer:
    view.import_desk.store(view.text("upload"), _whole_number(view, "version"))
    return {}


def _discard(view: View) -> Answer:
    view.import_desk.discard(view.text("upload"))
    return {}


def _set_undone(view: View, is_undone: bool) -> Answer:
    view.import_desk.set_undone(_whole_number(view, "id"), is_undone)
    return {}


ACTIONS: dict[str, Callable[[View], Answer]] = {
    "begin-upload": _begin,
    "upload-piece": _receive,
    "check-upload": _check,
    "store-upload": _store,
    "discard-upload": _discard,
    "undo-import": partial(_set_undone, is_undone=True),
    "redo-import": partial(_set_undone, is_undone=False),
}
"""None has a message, as the page tells how the work went."""
