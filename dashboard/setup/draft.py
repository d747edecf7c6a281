"""The plant file while the guide edits it. Nothing reaches the disk before `save`."""

import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from daq.common.errors import HeliodaqError, InputError
from daq.common.translation import say
from daq.plant import Plant, editing, toml_file
from daq.plant.changes import CHANGEABLE, Change, Tables, copied
from daq.plant.editing import Edit
from daq.plant_file import parse_plant, plant_from_tables

_FIRST_LINE = "# Made with `heliodaq setup`. You can edit this file there, or in any text editor.\n"
_DATED_TABLES = set(CHANGEABLE) - {"alerts"}
"""Who is told of alerts is no part of the plant's history."""


class Dating(NamedTuple):
    since: date | datetime
    note: str


class Draft:
    """`tables` describe the plant as it is today, with its dated changes applied.

    They are either empty or a valid plant.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.RLock()
        self._open(self._text_on_disk())

    def _open(self, text: str | None) -> None:
        self.saved_text = text
        self.saved_plant = parse_plant(text, self.path) if text else None
        self._saved_tables, self._changes_in_force = _tables_at(text, self.path, time.time())
        self.tables: Tables = copied(self._saved_tables)
        self._plant = plant_from_tables(self.tables, self.path) if self.tables else None

    @property
    def plant(self) -> Plant:
        if self._plant is None:
            raise InputError(say("Describe the site first, in step 1."))
        return self._plant

    def get(self, *keys: str) -> Any:
        """As the plant file has it, without defaults. None if it is not there."""
        return editing.value_at(self.tables, keys)

    def saved(self, *keys: str) -> Any:
        """As `get`, but a copy of what the file on disk has."""
        return editing.value_at(copied(self._saved_tables), keys)

    @contextmanager
    def editing(self) -> Iterator[Tables]:
        """Gives a copy of the tables to change. They are taken only if they are a valid plant."""
        with self._lock:
            tables = copied(self.tables)
            yield tables
            self._plant = plant_from_tables(tables, self.path)
            self.tables = tables

    @property
    def edits(self) -> list[Edit]:
        return list(editing.edits_between(self._saved_tables, self.tables))

    @property
    def datable_edits(self) -> list[Edit]:
        return [edit for edit in self.edits if edit.keys[0] in _DATED_TABLES]

    def text(self, dating: Dating | None = None) -> str:
        """The file as it would be saved. Without a dating, the edits correct all of history."""
        with self._lock:
            dated = self.datable_edits if dating else []
            undated = [edit for edit in self.edits if edit not in dated]
            text = editing.corrected(
                self.saved_text or _FIRST_LINE, undated, self._changes_in_force
            )
            moment_s = time.time()
            if dating and dated:
                text = editing.with_dated_change(text, dated, *dating)
                moment_s = max(moment_s, self.plant.timestamp(dating.since))
            self._require_same_plant(text, moment_s)
            return text

    def save(self, dating: Dating | None = None) -> None:
        with self._lock:
            text = self.text(dating)
            if self._text_on_disk() != self.saved_text:
                raise InputError(
                    say(
                        "Someone else changed {path} while the guide was open. Nothing was saved. "
                        "Start `heliodaq setup` again, so that it reads the new file.",
                        path=str(self.path),
                    )
                )
            _replace_file(self.path, text)
            self._open(text)

    def _text_on_disk(self) -> str | None:
        return toml_file.read_text(self.path) if self.path.exists() else None

    def _require_same_plant(self, text: str, moment_s: float) -> None:
        try:
            tables, _ = _tables_at(text, self.path, moment_s)
        except InputError as error:
            raise InputError(
                say(
                    "These edits do not fit the dated changes that the file already has. Save "
                    "them as a dated change with a later date. The problem is: {problem}",
                    problem=str(error),
                )
            ) from None
        if lost := list(editing.edits_between(_pruned(tables), _pruned(self.tables))):
            raise InputError(
                say(
                    "A later dated change in the file also sets {key}. Choose a date after that "
                    "change, or edit that change in a text editor.",
                    key=".".join(lost[0].keys),
                )
            )


def _tables_at(text: str | None, path: Path, moment_s: float) -> tuple[Tables, list[int]]:
    """With the dated changes up to that moment applied. Also their places in the file's list."""
    if not text:
        return {}, []
    plant, tables = parse_plant(text, path), toml_file.parse(text, path)
    changes = [Change.from_table(table) for table in tables.pop("changes", [])]
    starts_s = [plant.start_of_change(change.since) for change in changes]
    in_force = [number for number, start_s in enumerate(starts_s) if start_s <= moment_s]
    in_force.sort(key=starts_s.__getitem__)
    for number in in_force:
        tables = changes[number].applied_to(tables)
    return tables, in_force


def _pruned(tables: Tables) -> Tables:
    """A group such as [tanks] leaves the text with its last part."""
    inner = {key: _pruned(each) if isinstance(each, dict) else each for key, each in tables.items()}
    return {key: each for key, each in inner.items() if each != {}}


def _replace_file(path: Path, text: str) -> None:
    """A crash leaves the old file or the new one. Its line ends and permissions stay."""
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.new")
    try:
        has_crlf = target.exists() and b"\r\n" in target.read_bytes()
        with scratch.open("w", encoding="utf-8", newline="\r\n" if has_crlf else "\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise HeliodaqError(
            say(
                "{path} cannot be saved: {cause}. Check that you may write to its folder. Your "
                "answers are still here.",
                path=str(path),
                cause=str(error.strerror),
            )
        ) from None
