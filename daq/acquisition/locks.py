"""File locks beside the store. The system releases them when their process dies."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from daq.common.errors import HeliodaqError
from daq.plant import Plant

_PATIENCE_S = 5.0
"""Long enough for the children of a killed supervisor to notice and leave."""
_ASKING = threading.Lock()
"""Asking takes the lock for a moment, which another thread would mistake for a holder."""


@contextmanager
def exclusive(plant: Plant, role: str) -> Iterator[None]:
    """Be the only process in this role for the plant."""
    lock = FileLock(plant.data_file(f".{role}.lock"), thread_local=False)
    directory = plant.data_file("").parent
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=_PATIENCE_S)
    except Timeout:
        raise HeliodaqError(
            f"{directory}: another {role} is already running for plant '{plant.id}'. "
            "Stop it first, or give this plant file its own [storage] directory."
        ) from None
    except OSError as error:
        raise HeliodaqError(f"{directory}: {error.strerror}. Check [storage] directory.") from None
    try:
        yield
    finally:
        lock.release()


def is_held(plant: Plant, role: str) -> bool:
    path = plant.data_file(f".{role}.lock")
    if not path.exists():
        return False
    try:
        with _ASKING, FileLock(path, timeout=0):
            return False
    except OSError:  # Timeout is one; so is a lock of another user
        return True
