"""A plant's one upload, and the work on it, which goes on while pages come and go.

It runs in the web server's process, so it cannot delay a poll.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from analytics.quality.flag import Flag
from analytics.quality.impossible_heat import tested_channels
from analytics.reporting.imports import imported_flags
from daq.common.clock import local_date
from daq.common.errors import HeliodaqError, InputError
from daq.common.translation import say
from daq.files import upload as uploads
from daq.files.importer import ImportSummary, import_files
from daq.files.reading.options import read_options
from daq.files.reading.questions import Question, Unanswered
from daq.files.upload import Announced, Upload
from daq.plant import Plant
from daq.storage import description, restore, undoing
from daq.storage.database import open_store, store_path
from daq.storage.delivery import deliver
from daq.storage.source import influx_of

log = logging.getLogger("heliodaq")

_AWAITED_S = 1.5
"""A request waits this long for its work, so that a small file shows its result at once."""


@dataclass(frozen=True)
class State:
    version: int = 0
    """It rises with each step, but not with the progress."""
    upload: Upload | None = None
    answers: dict[str, Any] = field(default_factory=dict)
    """By the keys of `[files]`."""
    work: str = ""
    """What is being done now."""
    questions: list[Question] = field(default_factory=list)
    preview: ImportSummary | None = None
    flags: list[Flag] = field(default_factory=list)
    warning: str = ""
    problem: str = ""
    outcome: str = ""


class ImportDesk:
    def __init__(self, plant: Plant) -> None:
        self.state, self.progress = State(), 0.0
        self._plant, self._lock = plant, threading.Lock()
        self._expiry: threading.Timer | None = None
        uploads.remove_uploads(plant)

    def begin(self, files: list[Announced]) -> Upload:
        with self._when_idle():
            upload = Upload(self._plant, files)
            self._enter(State(upload=upload))
        return upload

    def receive(self, upload_id: str, offset: int, size: int, read: Callable[[], bytes]) -> None:
        """A piece that does not fit is not read."""
        with self._when_idle():
            upload = self._upload(upload_id)
            upload.check_piece(offset, size)
            upload.add(offset, read())
            self._put_off_expiry()

    def check(self, upload_id: str, answers: dict[str, Any]) -> None:
        with self._when_idle():
            (upload := self._upload(upload_id)).require_whole()
            state = State(upload=upload, answers=answers, work=say("Reading the files"))
            thread = self._start(state, partial(self._checked, upload, answers))
        thread.join(_AWAITED_S)

    def store(self, upload_id: str, version: int) -> None:
        """Only what the page of this version showed."""
        with self._when_idle():
            upload, answers = self._upload(upload_id), self.state.answers
            if self.state.preview is None or self.state.version != version:
                raise InputError(say("The upload has changed since you saw it. Look at it again."))
            state = State(upload=upload, answers=answers, work=say("Storing the records"))
            thread = self._start(state, partial(self._stored, upload, answers))
        thread.join(_AWAITED_S)

    def discard(self, upload_id: str) -> None:
        with self._when_idle():
            self._upload(upload_id).remove()
            self._enter(State())

    def set_undone(self, number: int, is_undone: bool) -> None:
        """An upload stays, but its preview would no longer be true."""
        with self._when_idle():
            rest = State(upload=self.state.upload, answers=self.state.answers)
            state = replace(rest, work=say("Computing the records again"))
            thread = self._start(state, partial(self._undone, number, is_undone, rest))
        thread.join(_AWAITED_S)

    def _checked(self, upload: Upload, answers: dict[str, Any]) -> State:
        state = State(upload=upload, answers=answers)
        try:
            summary = self._import(upload, answers, dry_run=True)
        except Unanswered as unanswered:
            return replace(state, questions=unanswered.questions)
        flags = imported_flags(self._plant, summary, dry_run=True)
        preview = replace(summary, preview={})  # those records were only for the flags
        return replace(state, preview=preview, flags=flags, warning=self._undated_edits())

    def _stored(self, upload: Upload, answers: dict[str, Any]) -> State:
        summary = self._import(upload, answers, dry_run=False)
        upload.remove()
        outcome = say("No record changed.")
        if summary.id:
            outcome = say("The files are stored as import {number}.", number=summary.id)
        return State(outcome=outcome, warning=self._undelivered())

    def _undone(self, number: int, is_undone: bool, rest: State) -> State:
        with open_store(self._plant) as db:
            edit = undoing.find(db, self._plant, "import", number)
            restore.require_all_edits(db, self._plant)
            report = partial(self._note_progress, "")
            undoing.set_undone(db, self._plant, edit, is_undone, time.time(), report)
        outcome = say("Import {number} is restored.", number=number)
        if is_undone:
            outcome = say("Import {number} is undone.", number=number)
        return replace(rest, outcome=outcome, warning=self._undelivered())

    def _import(self, upload: Upload, answers: dict[str, Any], dry_run: bool) -> ImportSummary:
        plant = self._plant
        return import_files(
            plant,
            upload.sources,
            read_options(plant, **answers),
            dry_run=dry_run,
            progress=self._note_progress,
            previewed=tested_channels(plant),
        )

    def _undated_edits(self) -> str:
        if not store_path(self._plant).exists():
            return ""
        with open_store(self._plant) as db:
            found = description.undated_edits(db, self._plant)
        today = local_date(time.time(), self._plant.zone)
        return description.explain(found, today) if found else ""

    def _undelivered(self) -> str:
        """Sends the changes to InfluxDB, as no logger may be there to. Says why if that fails."""
        if self._plant.storage.influxdb is None:
            return ""
        try:
            with open_store(self._plant) as db:
                refusal = deliver(db, self._plant, influx_of(self._plant)).last_refusal
        except HeliodaqError as error:
            refusal = str(error)
        if not refusal:
            return ""
        return say("InfluxDB does not have these changes yet: {cause}", cause=refusal)

    def _note_progress(self, _task: str, done: float) -> None:
        self.progress = done

    @contextmanager
    def _when_idle(self) -> Iterator[None]:
        with self._lock:
            if self.state.work:
                raise InputError(say("Another import is running. Wait for it to end."))
            yield

    def _upload(self, upload_id: str) -> Upload:
        if self.state.upload is None or self.state.upload.id != upload_id:
            raise InputError(say("These files are no longer here. Upload them again."))
        return self.state.upload

    def _start(self, state: State, work: Callable[[], State]) -> threading.Thread:
        def run() -> None:
            failed = replace(state, work="")
            try:
                after = work()
            except HeliodaqError as error:
                after = replace(failed, problem=error.args[0])
            except Exception:  # a strange file must not end the web server
                log.exception("dashboard: an import failed")
                after = replace(failed, problem=say("This failed. heliodaq's log says why."))
            with self._lock:
                self._enter(after)

        self._enter(state)
        thread = threading.Thread(target=run, name="import", daemon=True)
        thread.start()
        return thread

    def _enter(self, state: State) -> None:
        self.state, self.progress = replace(state, version=self.state.version + 1), 0.0
        self._put_off_expiry()

    def _put_off_expiry(self) -> None:
        if self._expiry:
            self._expiry.cancel()
        self._expiry = None
        if not self.state.work and self.state != State(self.state.version):
            self._expiry = threading.Timer(uploads.KEPT_S, self._expire, [self.state.version])
            self._expiry.daemon = True
            self._expiry.start()

    def _expire(self, version: int) -> None:
        with self._lock:
            if self.state.version == version:
                if self.state.upload:
                    self.state.upload.remove()
                self._enter(State())
