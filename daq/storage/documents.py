"""Small JSON documents, such as marks, kept in the local store and mirrored to InfluxDB."""

import json
from typing import Any

from daq.plant import Plant
from daq.storage import outbox
from daq.storage.database import Database
from daq.storage.influx import Influx

Documents = dict[str, dict[str, Any]]
"""By id."""


def put(
    db: Database, plant: Plant, kind: str, name: str, body: dict[str, Any], now_s: float
) -> None:
    """Call it in a transaction. Each version gets a later time, so that InfluxDB sorts them."""
    (updated_s,) = db.execute(
        """INSERT INTO documents VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET body = excluded.body, updated_s = max(excluded.updated_s, updated_s + 1)
        RETURNING updated_s""",
        (kind, name, int(now_s), json.dumps(body)),
    ).fetchone()
    outbox.add(db, plant, "document", f"{kind}/{name}", updated_s, updated_s, 1)


def next_id(db: Database, kind: str) -> str:
    query = "SELECT coalesce(max(CAST(id AS INTEGER)), 0) + 1 FROM documents WHERE kind = ?"
    return str(db.execute(query, (kind,)).fetchone()[0])


def read(db: Database, kind: str) -> Documents:
    rows = db.execute("SELECT id, body FROM documents WHERE kind = ?", (kind,))
    return {name: json.loads(body) for name, body in rows}


def stored_form(db: Database, kind: str, name: str) -> tuple[int, str]:
    query = "SELECT updated_s, body FROM documents WHERE kind = ? AND id = ?"
    updated_s, body = db.execute(query, (kind, name)).fetchone()
    return updated_s, body


def read_influx(influx: Influx, plant: Plant, kind: str) -> Documents:
    """The far limit keeps a server from leaving out what a fast clock has stamped."""
    statement = (
        'SELECT last("body") FROM "documents" WHERE "plant" = $plant AND "kind" = $kind '
        'AND time < 4000000000s GROUP BY "id"'
    )
    found = influx.query(statement, plant=plant.id, kind=kind)
    return {series["tags"]["id"]: json.loads(series["values"][-1][1]) for series in found}
