"""How the local store and InfluxDB differ, in words and as JSON."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from daq.storage.comparison import Comparison


def as_json(found: "Comparison") -> dict[str, Any]:
    return {
        "same": found.is_same,
        "records": {
            "compared": found.records_compared,
            "only_local": found.records_only_local.as_json(),
            "only_influxdb": found.records_only_there.as_json(),
            "differing": found.records_differing.as_json(),
        },
        "documents": {
            "only_local": dict(found.documents_only_local),
            "only_influxdb": dict(found.documents_only_there),
            "differing": dict(found.documents_differing),
        },
    }


def sentences(found: "Comparison") -> list[str]:
    said = []
    for heading, records, documents in (
        ("Only in the local store", found.records_only_local, found.documents_only_local),
        ("Only in InfluxDB", found.records_only_there, found.documents_only_there),
        ("Different in the two", found.records_differing, found.documents_differing),
    ):
        if records:
            said.append(f"{heading}: {records.describe()}.")
        if documents:
            kinds = ", ".join(f"{kind} ({count:,})" for kind, count in sorted(documents.items()))
            said.append(f"{heading}: documents of the kinds {kinds}.")
    return said


def remedy(found: "Comparison", is_just_sent: bool) -> str:
    steps = []
    if found.server_is_ahead:
        steps.append("`heliodaq sync --pull` fetches what is missing in the local store.")
    if found.server_is_behind and is_just_sent:
        steps.append(
            "InfluxDB does not show all the data that it confirmed. Check its retention period. "
            "Check that no other program writes to this plant. InfluxDB 3 Core may keep a point's "
            "old values. In that case, fill a new database."
        )
    elif found.server_is_behind:
        when = "After that, " if steps else ""
        steps.append(f"{when}`heliodaq sync` updates InfluxDB to match the local store.")
    return " ".join(steps)
