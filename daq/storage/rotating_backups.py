"""The backups of `[storage.backup]`, named ID@TIME.sqlite. No other file is ever touched.

An id's own @ is escaped in file names, so neither another plant's files nor those of
`heliodaq backup` can be taken for them.
"""

import re
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from daq.common.clock import HOUR_S
from daq.common.errors import HeliodaqError
from daq.plant import Plant
from daq.plant.model import BackupSettings
from daq.storage.backup import back_up
from daq.storage.database import connect, explain, store_path
from daq.storage.integrity import check_store
from daq.storage.space import LOW_DISK_BYTES

_TIME_FORMAT = "%Y%m%dT%H%M%SZ"


class RotatingBackups:
    def __init__(self, plant: Plant, settings: BackupSettings) -> None:
        self._plant = plant
        self._keep = settings.keep
        self._every_s = settings.every_hours * HOUR_S
        self._directory = plant.path.parent / Path(settings.directory).expanduser()
        self._stem = store_path(plant).stem
        self._name_pattern = rf"{re.escape(self._stem)}@(\d{{8}}T\d{{6}}Z)\.sqlite"

    def make_if_due(self, now_s: float, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Raises StoreDamaged or another HeliodaqError, and has then deleted no backup."""
        # At a dated change, the jobs of the era before may still be at work.
        lock = FileLock(self._plant.data_file(".backup.lock"), timeout=0)
        try:
            with suppress(Timeout), lock:
                self._make_if_due(now_s, should_stop)
        except sqlite3.Error as error:
            raise HeliodaqError(f"{store_path(self._plant)}: {explain(error)}") from None
        except OSError as error:
            raise HeliodaqError(
                f"{error.filename or self._directory}: {error.strerror}. Check the disk and the "
                "directory's permissions."
            ) from None

    def _make_if_due(self, now_s: float, should_stop: Callable[[], bool]) -> None:
        if not self._directory.is_dir():  # made here, it might stand in for a disk that is away
            raise HeliodaqError(
                f"{self._directory}: no such directory. Mount its disk or create it, or change "
                "storage.backup.directory."
            )
        earlier = self._existing()
        # One from the far future, made under a wrong clock, must not hold off all others.
        if any(abs(now_s - made_s) < self._every_s for made_s in earlier):
            return
        self._delete_leftovers()
        self._require_room()
        check_store(self._plant, should_stop)  # a copy can look sound and lack what was lost
        name = f"{self._stem}@{datetime.fromtimestamp(now_s, UTC):{_TIME_FORMAT}}.sqlite"
        back_up(self._plant, self._directory / name, should_stop)
        for made_s in sorted(earlier, reverse=True)[self._keep - 1 :]:
            earlier[made_s].unlink(missing_ok=True)

    def _existing(self) -> dict[float, Path]:
        """By the time in the name, which copying or touching a file does not change."""
        found = {}
        for path in self._directory.iterdir():
            if match := re.fullmatch(self._name_pattern, path.name):
                with suppress(ValueError):
                    made = datetime.strptime(match[1], _TIME_FORMAT).replace(tzinfo=UTC)
                    found[made.timestamp()] = path
        return found

    def _delete_leftovers(self) -> None:
        """Of a logger that was killed while it copied."""
        for path in self._directory.iterdir():
            if re.fullmatch(rf"\.{self._name_pattern}\.\d+\.partial(-journal)?", path.name):
                path.unlink()

    def _require_room(self) -> None:
        """On the store's own disk, a backup must leave room for the logger."""
        store = store_path(self._plant)
        with closing(connect(store)) as db:
            (needed,) = db.execute(
                """SELECT (page_count - freelist_count) * page_size
                FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
            ).fetchone()
        if store.stat().st_dev == self._directory.stat().st_dev:
            needed += LOW_DISK_BYTES
        if (free := shutil.disk_usage(self._directory).free) < needed:
            raise HeliodaqError(
                f"{self._directory}: the disk is full. {free / 1000000.0:,.1f} MB are free, and a "
                f"backup needs {needed / 1000000.0:,.1f} MB. Free some space. The disk must hold "
                "one more backup than storage.backup.keep."
            )
