"""Fetching from InfluxDB what the local store lacks, and saying when it lacks something."""

from functools import partial
from pathlib import Path

from heliodaq.cli.options import load
from heliodaq.cli.output import print_json, progress_bar, warn

_KINDS_SHOWN = {
    "mark": "marks",
    "note": "notes",
    "alert": "alerts",
    "edit": "imports and deletions",
}


def pull_from_influxdb(plant_file: Path, as_json: bool) -> None:
    from analytics.alerts.handling import close_abandoned
    from analytics.quality.history import History
    from daq.storage.database import open_store
    from daq.storage.pull import pull
    from daq.storage.restore import settle
    from daq.storage.source import influx_of
    from heliodaq.cli.upkeep import deliver_or_warn

    plant = load(plant_file)
    influx = influx_of(plant)
    with open_store(plant) as db, progress_bar() as progress:
        settle(db, plant, influx)
        pulled = pull(db, plant, influx, partial(progress, "Fetching from InfluxDB"))
    close_abandoned(History(plant, "local"))
    if as_json:
        print_json(vars(pulled))
    else:
        counts = [f"{pulled.records:,} records"]
        counts += [f"{pulled.documents[kind]:,} {words}" for kind, words in _KINDS_SHOWN.items()]
        print(f"Fetched {', '.join(counts)}.")
        if pulled.removed:
            print(
                f"{pulled.removed:,} local records were removed, because InfluxDB shows that they "
                "were undone or deleted."
            )
    if pulled.differing:
        warn(
            f"{pulled.differing:,} records have other values in InfluxDB. The local records were "
            "not changed. If the plant file was corrected since the backup, run `heliodaq "
            "recompute`. `heliodaq sync --verify` shows which records differ."
        )
    deliver_or_warn(plant)
