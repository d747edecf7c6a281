"""A restored store is older than InfluxDB. What it still meant to do has been done since."""

import logging
from contextlib import suppress
from http import HTTPStatus

from daq.common.errors import HeliodaqError
from daq.plant import Plant
from daq.storage import influx_documents, influx_records, journal
from daq.storage.comparison import lacking
from daq.storage.connection import Database, get_state, set_state, transaction
from daq.storage.database import RESTORED, last_stored_s
from daq.storage.edits import EDIT
from daq.storage.influx import Influx, InfluxError, NoSuchDatabase
from daq.storage.source import influx_of

log = logging.getLogger("heliodaq")

_PULL = "`heliodaq sync --pull` fetches the missing records"


def settle(db: Database, plant: Plant, influx: Influx) -> None:
    """Give up the backup's unfinished work if the server shows it done. Raises InfluxError.

    Doing it again could overwrite what has been completed or corrected since.
    """
    if not (restored := get_state(db, RESTORED)):
        return
    try:
        has_logged_on = _has_records_after(influx, plant, restored["last_s"])
        was_delivered = has_logged_on or lacks_edits(db, plant, influx)
    except InfluxError as error:
        if error.status != HTTPStatus.FORBIDDEN:
            raise
        has_logged_on = was_delivered = False  # a user who may only write must still deliver
    with transaction(db):
        if was_delivered:
            db.execute("DELETE FROM outbox WHERE id <= ?", (restored["last_entry"],))
        for start_s in restored["open_windows"]:
            if has_logged_on:
                journal.give_up_window(db, start_s, plant.acquisition.average_s)
            else:
                journal.open_window(db, start_s)
        set_state(db, RESTORED, None)


def resume_logging(db: Database, plant: Plant, influx: Influx) -> None:
    """Before the first poll. This also notices a store that was copied back by other means."""
    try:
        settle(db, plant, influx)
        is_behind = _has_records_after(influx, plant, last_stored_s(db))
    except InfluxError:
        return  # the delivery will report it
    if is_behind:
        log.warning("store: InfluxDB has later records than the local store; %s", _PULL)
        with transaction(db):
            set_state(db, "counters", None)  # their next rise would repeat what the server has
            for start_s in journal.open_windows(db):
                journal.give_up_window(db, start_s, plant.acquisition.average_s)


def _has_records_after(influx: Influx, plant: Plant, own_s: int) -> bool:
    with suppress(NoSuchDatabase):
        return (influx_records.extent(influx, plant) or (0, 0))[1] > own_s
    return False


def lacks_edits(db: Database, plant: Plant, influx: Influx) -> bool:
    """Whether the server knows of an import, deletion or undo that this store does not."""
    return bool(lacking(db, influx_documents.read_versions_if_any(influx, plant, EDIT)))


def require_all_edits(db: Database, plant: Plant) -> None:
    """Before an undo or a deletion, which could else take records that only the server has."""
    with suppress(InfluxError):  # the change stands even if InfluxDB is away
        if plant.storage.influxdb and lacks_edits(db, plant, influx_of(plant)):
            raise HeliodaqError(
                "InfluxDB knows of imports or deletions that the local store does not. "
                "Run `heliodaq sync --pull` first. Nothing was changed."
            )
