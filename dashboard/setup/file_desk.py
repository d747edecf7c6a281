"""The logger's files that the guide holds, and what heliodaq makes of them."""

import shutil
import tempfile
from dataclasses import dataclass, field, replace
from typing import Any

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.drafting.channels import Drafted
from daq.files.drafting.columns import Key
from daq.files.drafting.proposal import Proposal, propose
from daq.files.reading.questions import Question, Unanswered
from daq.files.upload import Announced, Upload
from daq.plant import Plant
from daq.plant.model import Storage
from dashboard.setup.columns import Choice


@dataclass
class Batch:
    """The files that were chosen together."""

    upload: Upload
    directory: str
    answers: dict[str, Any] = field(default_factory=dict)
    """The user's own, by the keys of [files]."""
    proposal: Proposal | None = None
    question: Question | None = None
    problem: str = ""
    """Why there is no proposal."""
    studied_for: Plant | None = None
    typed: dict[Key, Choice] = field(default_factory=dict)
    """By column, what the user changed before the files were read again."""

    def study(self, plant: Plant) -> None:
        self.upload.require_whole()
        self.proposal, self.question, self.problem, self.studied_for = None, None, "", plant
        try:
            self.proposal = propose(plant, self.upload.sources, self.answers)
        except Unanswered as error:
            self.question, self.problem = error.questions[0], str(error)
        except InputError as error:
            self.problem = error.args[0]

    def accepted_as(self, used: dict[str, Drafted], plant: Plant) -> None:
        """From now on the page shows the plant's channels and settings, not the guesses."""
        if not self.proposal:
            return
        names = {each.column.key: name for name, each in used.items()}
        channels = [replace(c, present=names.get(c.column.key)) for c in self.proposal.channels]
        self.proposal = replace(self.proposal, channels=channels, settings={})
        self.answers, self.typed, self.studied_for = {}, {}, plant


class FileDesk:
    """Files wait in a temporary folder, as a new plant's id and folder of data can still change."""

    def __init__(self) -> None:
        self.batch: Batch | None = None
        self._accepted: Batch | None = None

    def begin(self, plant: Plant, files: list[Announced]) -> Upload:
        directory = tempfile.mkdtemp(prefix="heliodaq-setup-")
        try:
            upload = Upload(Plant(plant=plant.plant, storage=Storage(directory=directory)), files)
        except BaseException:
            shutil.rmtree(directory, ignore_errors=True)
            raise
        if self.batch is not self._accepted:
            _remove(self.batch)
        self.batch = Batch(upload, directory)
        return upload

    def batch_of(self, upload_id: str) -> Batch:
        if not self.batch or self.batch.upload.id != upload_id:
            raise InputError(say("These files are no longer here. Upload them again."))
        return self.batch

    def accept(self, batch: Batch) -> None:
        """Its files stay until they are imported, even if others are chosen and given up."""
        if self._accepted is not batch:
            _remove(self._accepted)
        self._accepted = batch

    def close(self) -> None:
        _remove(self.batch)
        _remove(self._accepted)
        self.batch = self._accepted = None


def _remove(batch: Batch | None) -> None:
    if batch:
        shutil.rmtree(batch.directory, ignore_errors=True)
