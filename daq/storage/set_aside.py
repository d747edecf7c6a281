"""What InfluxDB refused. It stays in the outbox's table as `refused KIND`, and blocks nothing.

Refused records take one row for each UTC day, however many they are. Call what changes anything
in a transaction.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from daq.common.clock import DAY_S
from daq.storage.connection import Database, get_state, set_state
from daq.storage.line_protocol import time_of
from daq.storage.outbox import Entry, Kind
from daq.storage.tally import Tally


class Stretch(NamedTuple):
    """So many records of a channel, within a period."""

    channel: str
    start_s: int
    end_s: int
    points: int


@dataclass(frozen=True)
class SetAside:
    points: int
    """Records and documents that InfluxDB did not take."""
    write_refusal: str
    undeleted: Tally
    """Records that it did not give up."""
    delete_refusal: str

    def __bool__(self) -> bool:
        return bool(self.points or self.undeleted)

    def about_points(self) -> str:
        return (
            f"{self.points:,} points were refused and stay in the local store. "
            f"{self.write_refusal} Fix the cause. Then `heliodaq sync` sends them again."
        )

    def about_undeleted(self) -> str:
        return (
            f"InfluxDB still has {self.undeleted.describe()}, which were taken out of the local "
            f"store. It did not delete them: {self.delete_refusal} `heliodaq run` and `heliodaq "
            "sync` try again. Some servers, such as InfluxDB 3 Core, cannot delete. In that case, "
            "fill a new database with `heliodaq sync`."
        )

    def describe(self) -> str:
        parts = [self.about_points()] if self.points else []
        return " ".join([*parts, self.about_undeleted()] if self.undeleted else parts)


def read(db: Database) -> SetAside:
    (points,) = db.execute(
        """SELECT coalesce(sum(max(points, 1)), 0) + (SELECT count(*) FROM refused) FROM outbox
        WHERE kind IN ('refused records', 'refused document')"""
    ).fetchone()
    undeleted = Tally()
    for channel, count, first_s, last_s in db.execute(
        """SELECT subject, sum(points), min(start_s), max(end_s) - 1 FROM outbox
        WHERE kind = 'refused retraction' GROUP BY subject"""
    ):
        undeleted.add(channel, count, first_s, last_s)
    write_refusal, delete_refusal = (
        get_state(db, key) or "" for key in ("write_refusal", "delete_refusal")
    )
    return SetAside(points, write_refusal, undeleted, delete_refusal)


def add_records(db: Database, starts_s: Iterable[int], reason: str) -> None:
    """A record that is refused twice may be counted twice, until its whole day is sent again."""
    by_day = defaultdict(list)
    for start_s in starts_s:
        by_day[start_s // DAY_S].append(start_s)
    for day, starts in by_day.items():
        first_s, end_s = min(starts), max(starts) + 1
        widened = db.execute(
            """UPDATE outbox SET start_s = min(start_s, ?), end_s = max(end_s, ?),
            points = points + ? WHERE kind = 'refused records' AND start_s / ? = ?""",
            (first_s, end_s, len(starts), DAY_S, day),
        )
        if not widened.rowcount:
            _insert(db, "records", None, first_s, end_s, len(starts))
    if by_day:
        set_state(db, "write_refusal", reason)


def add_document(db: Database, entry: Entry, reason: str) -> None:
    _forget_document(db, entry)
    _insert(db, "document", entry.subject, entry.start_s, entry.end_s, entry.points)
    set_state(db, "write_refusal", reason)


def add_retractions(db: Database, stretches: list[Stretch], reason: str) -> None:
    for stretch in stretches:
        _insert(db, "retraction", *stretch)
    if stretches:
        set_state(db, "delete_refusal", reason)


def forget_superseded(db: Database, entries: list[Entry]) -> None:
    """Earlier refusals no longer count where these entries were sent, or emptied a day."""
    for entry in entries:
        if entry.kind == "document":
            _forget_document(db, entry)
        elif entry.subject is None:
            db.execute(
                "DELETE FROM outbox WHERE kind = 'refused records' AND start_s >= ? AND end_s <= ?",
                (entry.start_s, entry.end_s),
            )
    if any(entry.kind == "retraction" for entry in entries):
        db.execute(
            """DELETE FROM outbox WHERE kind = 'refused records'
            AND NOT EXISTS (SELECT 1 FROM records WHERE day = start_s / ?)""",
            (DAY_S,),
        )


def queue_retractions_again(db: Database) -> None:
    _adopt_format_1(db)
    db.execute("UPDATE outbox SET kind = 'retraction' WHERE kind = 'refused retraction'")


def _adopt_format_1(db: Database) -> None:
    """It kept each refused line in the table `refused`, and a note of each refused DELETE."""
    starts_s, reason = [], ""
    for line, why in db.execute("SELECT * FROM refused"):
        if note := re.fullmatch(r"delete (.+) from (\d+) to (\d+)", line):
            _insert(db, "retraction", note[1], int(note[2]), int(note[3]), 1)
        elif line.startswith("records,"):
            starts_s.append(time_of(line))
            reason = why
    add_records(db, starts_s, reason)
    db.execute("DELETE FROM refused WHERE line NOT LIKE 'documents,%'")


def _forget_document(db: Database, entry: Entry) -> None:
    query = "DELETE FROM outbox WHERE kind = 'refused document' AND subject = ?"
    db.execute(query, (entry.subject,))


def _insert(
    db: Database, kind: Kind, subject: str | None, start_s: int, end_s: int, points: int
) -> None:
    row = (f"refused {kind}", subject, start_s, end_s, points)
    db.execute("INSERT INTO outbox VALUES (NULL, ?, ?, ?, ?, ?)", row)
