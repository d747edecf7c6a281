"""Commands that look after the store."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.common.errors import HeliodaqError, InputError
from heliodaq.cli import differences
from heliodaq.cli.options import Json, PlantFile, load_with_store
from heliodaq.cli.output import print_json, progress_bar, warn

if TYPE_CHECKING:
    from daq.plant import Plant
    from daq.storage.comparison import Comparison
    from daq.storage.delivery import Delivery
    from daq.storage.set_aside import SetAside

commands = typer.Typer()


@commands.command()
def sync(
    plant_file: PlantFile,
    pending: Annotated[
        bool,
        typer.Option("--pending", help="Send only the changes that are still waiting to be sent."),
    ] = False,
    verify: Annotated[
        bool,
        typer.Option(
            "--verify",
            help="Only compare the local store with InfluxDB. The exit code is 1 if they differ.",
        ),
    ] = False,
    pull: Annotated[
        bool,
        typer.Option(
            "--pull", help="Copy in the other direction, from InfluxDB to the local store."
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Send the whole local store to InfluxDB.

    Points that InfluxDB already has are overwritten, so nothing is stored twice. heliodaq then
    checks that InfluxDB and the local store agree.

    \b
    Example:
      heliodaq sync plant.toml
    """
    if pending + verify + pull > 1:
        raise InputError(
            "--pending, --verify and --pull cannot be combined. Give only one of them."
        )
    if pull:
        from heliodaq.cli.recovery import pull_from_influxdb

        pull_from_influxdb(plant_file, as_json)
    elif verify:
        _verify(load_with_store(plant_file), as_json)
    else:
        _send(load_with_store(plant_file), not pending, as_json)


@commands.command()
def backup(
    plant_file: PlantFile,
    target: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Name a new file. If you name a folder, heliodaq makes a file there with the "
            "date in its name.",
        ),
    ],
) -> None:
    """Make a backup copy of the local store.

    You can do this safely while the logger runs.

    \b
    Example:
      heliodaq backup plant.toml backup.sqlite
    """
    from datetime import UTC, datetime

    from daq.storage.backup import back_up
    from daq.storage.database import store_path

    plant = load_with_store(plant_file)
    if target.is_dir():
        target /= f"{store_path(plant).stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.sqlite"
    back_up(plant, target)
    print(f"Wrote {target} ({target.stat().st_size / 1e6:,.1f} MB).")


def deliver_or_warn(plant: "Plant") -> None:
    """After a change to the store. The change stands even if InfluxDB is away."""
    if plant.storage.influxdb is None:
        return
    try:
        delivery, aside = _deliver(plant)
    except HeliodaqError as error:
        warn(
            f"{error} The changes wait in the outbox for `heliodaq run` or "
            "`heliodaq sync --pending`."
        )
    else:
        if delivery.last_refusal:
            warn(aside.describe())


def _send(plant: "Plant", everything: bool, as_json: bool) -> None:
    if everything:
        _queue_everything(plant)
    delivery, aside = _deliver(plant, retry_retractions=True)
    if as_json:
        print_json({"sent": delivery.sent, "refused": delivery.refused})
    else:
        print(f"InfluxDB confirmed {delivery.sent:,} points.")
    if aside:
        raise HeliodaqError(aside.describe())
    if everything and not (comparison := _compare(plant, is_just_sent=True)).is_same:
        found = " ".join(differences.sentences(comparison))
        remedy = differences.remedy(comparison, is_just_sent=True)
        raise HeliodaqError(f"InfluxDB still differs from the local store. {found} {remedy}")


def _verify(plant: "Plant", as_json: bool) -> None:
    comparison = _compare(plant, is_just_sent=False)
    if as_json:
        print_json(differences.as_json(comparison))
    elif comparison.is_same:
        count = f"{comparison.records_compared:,}"
        print(f"InfluxDB and the local store have the same {count} records and the same documents.")
    else:
        print("\n".join(differences.sentences(comparison)))
    if not comparison.is_same:
        remedy = differences.remedy(comparison, is_just_sent=False)
        raise HeliodaqError(f"InfluxDB differs from the local store. {remedy}")


def _queue_everything(plant: "Plant") -> None:
    from daq.storage import outbox, record_settings, restore
    from daq.storage.comparison import lacking
    from daq.storage.connection import transaction
    from daq.storage.database import open_store
    from daq.storage.edits import EDIT
    from daq.storage.influx_documents import read_versions_if_any
    from daq.storage.source import influx_of

    influx = influx_of(plant)
    with open_store(plant) as db:
        if unknown := lacking(db, read_versions_if_any(influx, plant, EDIT)):
            raise HeliodaqError(
                "InfluxDB knows of imports, deletions or undos that the local store does not "
                f"({len(unknown)}). This happens after you restore a backup. Nothing was sent, "
                "because it could overwrite newer records. Run `heliodaq sync --pull` first."
            )
        restore.settle(db, plant, influx)  # it may change what there is to send
        with outbox.sending_lock(plant), transaction(db):
            record_settings.register_all(db, plant)
            outbox.add_everything(db, plant)


def _deliver(plant: "Plant", retry_retractions: bool = False) -> tuple["Delivery", "SetAside"]:
    """Also gives all that is set aside afterwards, from this delivery or earlier ones."""
    from daq.storage import outbox, set_aside
    from daq.storage.database import open_store
    from daq.storage.delivery import deliver
    from daq.storage.source import influx_of

    influx = influx_of(plant)
    with open_store(plant) as db, progress_bar() as progress:
        total = max(outbox.backlog(db).points, 1)

        def report_and_carry_on(so_far: "Delivery") -> bool:
            progress("Sending to InfluxDB", min(so_far.sent / total, 1))
            return True

        delivery = deliver(db, plant, influx, report_and_carry_on, retry_retractions)
        return delivery, set_aside.read(db)


def _compare(plant: "Plant", is_just_sent: bool) -> "Comparison":
    from daq.storage import outbox
    from daq.storage.comparison import compare
    from daq.storage.database import open_store
    from daq.storage.source import influx_of

    influx = influx_of(plant)
    with open_store(plant) as db, progress_bar() as progress:
        # Once the outbox was emptied, all that it holds is the logger's latest.
        after_entry = 0 if is_just_sent else outbox.last_id(db)
        return compare(db, plant, influx, after_entry, lambda done: progress("Comparing", done))
