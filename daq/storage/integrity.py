"""SQLite's check of a store's structure. It cannot see a wrong bit inside a value."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from daq.common.errors import HeliodaqError
from daq.plant import Plant
from daq.storage.connection import Database
from daq.storage.database import connect, explain, store_path

_STEPS_BETWEEN_ASKING = 10_000


class StoreDamaged(HeliodaqError):
    def __init__(self, plant: Plant, damage: str) -> None:
        then = ", then run `heliodaq sync --pull`" if plant.storage.influxdb else ""
        super().__init__(
            f"{store_path(plant)} is damaged ({damage}). Stop `heliodaq run` and check the disk. "
            "Move the store away, together with its -wal and -shm files. Put a backup in its "
            f"place{then}."
        )


@contextmanager
def opened(path: Path, should_stop: Callable[[], bool]) -> Iterator[Database]:
    """For long work, which fails once it should stop. The plant file need not fit the store."""
    with closing(connect(path)) as db:
        db.set_progress_handler(should_stop, _STEPS_BETWEEN_ASKING)
        yield db


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


def find_damage(db: Database) -> str | None:
    """The first fault. It reads the whole file, while writers go on."""
    try:
        (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return str(error)
    return None if verdict == "ok" else str(verdict).splitlines()[-1]


def check_store(plant: Plant, should_stop: Callable[[], bool] = lambda: False) -> None:
    """Raises StoreDamaged, or another HeliodaqError if it could not be checked."""
    try:
        with opened(store_path(plant), should_stop) as db:
            damage = find_damage(db)
    except sqlite3.Error as error:
        raise HeliodaqError(f"{store_path(plant)}: {explain(error)}") from None
    if damage:
        raise StoreDamaged(plant, damage)
