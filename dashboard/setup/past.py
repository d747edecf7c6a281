"""What an edit means for the data that a plant already has. InfluxDB is never asked."""

from daq.plant import Plant
from daq.storage import description, records
from daq.storage.database import open_store, store_path
from dashboard.setup.draft import Draft

_READING_KEYS = {
    *("unit", "column", "point", "table", "address", "type", "order", "bit", "bits"),
    *("scale", "offset", "scale_factor", "invalid", "sensor", "topic", "json_key"),
}
"""A channel's keys that act before a reading is stored, so that no `recompute` applies them."""


def has_data(plant: Plant | None) -> bool:
    """A plant with InfluxDB may have data there."""
    if plant is None or not store_path(plant).exists():
        return bool(plant and plant.storage.influxdb)
    with open_store(plant) as db:
        return bool(plant.storage.influxdb or records.extent(db))


def channels_read_otherwise(draft: Draft) -> list[str]:
    """Those whose stored readings a correction cannot correct."""
    ways = [edit.keys for edit in draft.edits if edit.keys[0] == "channels" and edit.keys[2:]]
    return list(dict.fromkeys(keys[1] for keys in ways if keys[2] in _READING_KEYS))


def needs_recompute(plant: Plant) -> bool:
    if not store_path(plant).exists():
        return False
    with open_store(plant) as db:
        return description.needs_recompute(db, plant)


def moves_site(draft: Draft) -> bool:
    """The site has no dated changes, so such an edit always applies to all stored days."""
    keys = {edit.keys[-1] for edit in draft.edits if edit.keys[0] == "plant"}
    return bool(keys - {"name"}) and has_data(draft.saved_plant)
