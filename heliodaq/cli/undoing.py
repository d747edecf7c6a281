"""Commands that take stored data back: undoing an import, and deleting a period."""

import sys
import time
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from daq.common.clock import iso_time
from daq.common.errors import HeliodaqError, InputError
from heliodaq.cli.help_text import command_help
from heliodaq.cli.options import Json, PlantFile, load, load_with_store, parse_moment
from heliodaq.cli.output import print_json, print_table, progress_bar
from heliodaq.cli.upkeep import deliver_or_warn

if TYPE_CHECKING:
    from daq.plant import Plant
    from daq.storage.edits import Edit
    from daq.storage.undoing import Preview

commands = typer.Typer()
imports = typer.Typer(
    help=command_help(
        "List, undo or redo imports.",
        "Each import has a number. To read new files, use `heliodaq import`.",
        "imports list plant.toml",
    ),
    no_args_is_help=True,
)
commands.add_typer(imports, name="imports")

Kind = Literal["import", "deletion"]
Number = Annotated[
    int,
    typer.Argument(
        metavar="ID", help="Give the import's number, as `heliodaq imports list` shows it."
    ),
]
_NAMES_SHOWN = 3


@imports.command("list")
def list_imports(plant_file: PlantFile, as_json: Json = False) -> None:
    """List the imports.

    The oldest import comes first. You need an import's number to undo or redo it.

    \b
    Example:
      heliodaq imports list plant.toml
    """
    _print_edits(load(plant_file), "import", as_json)


@imports.command()
def undo(plant_file: PlantFile, number: Number, as_json: Json = False) -> None:
    """Undo an import.

    heliodaq removes the import's records and restores the records that it replaced.

    \b
    Example:
      heliodaq imports undo plant.toml 1
    """
    _set_undone(load_with_store(plant_file), "import", number, True, as_json)


@imports.command()
def redo(plant_file: PlantFile, number: Number, as_json: Json = False) -> None:
    """Restore an import that you undid.

    You do not need the original files for this.

    \b
    Example:
      heliodaq imports redo plant.toml 1
    """
    _set_undone(load_with_store(plant_file), "import", number, False, as_json)


@commands.command()
def delete(
    plant_file: PlantFile,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="TIME",
            help="The period starts at this local date or time, such as 2024-06-02T10:00.",
        ),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="TIME",
            help="The period ends at this local date or time. A date alone includes that whole "
            "day.",
        ),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option(
            "--channel",
            metavar="NAME",
            help="Delete only this channel. You can repeat this option. The default is all "
            "channels.",
        ),
    ] = None,
    origin: Annotated[
        Literal["polled", "imported", "simulated"] | None,
        typer.Option(help="Delete only records of this origin. The default is every origin."),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Delete without asking first.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be deleted, but delete nothing.")
    ] = False,
    listing: Annotated[
        bool, typer.Option("--list", help="List the earlier deletions and their numbers.")
    ] = False,
    undo: Annotated[
        int | None, typer.Option(metavar="ID", help="Undo the deletion that has this number.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Delete the records of a period.

    heliodaq shows what it will delete from the local store and InfluxDB, and asks you first. You
    can undo a deletion with --undo.

    \b
    Example:
      heliodaq delete plant.toml --from 2024-06-02 --to 2024-06-02 --dry-run
    """
    from daq.storage import restore, undoing
    from daq.storage.database import open_store

    plant = load_with_store(plant_file)
    if (listing or undo is not None) and (start or end or channels or origin or dry_run):
        raise InputError(
            "--list and --undo cannot be combined with --from, --to, --channel, --origin or "
            "--dry-run. Remove those options."
        )
    if listing:
        return _print_edits(plant, "deletion", as_json)
    if undo is not None:
        return _set_undone(plant, "deletion", undo, True, as_json)
    if not start or not end:
        raise InputError("Say which period to delete, with --from and --to.")
    period_s = parse_moment(plant, start, "--from"), parse_moment(plant, end, "--to", is_end=True)
    with open_store(plant) as db:
        restore.require_all_edits(db, plant)
        deletion = undoing.plan_deletion(db, plant, period_s, channels or [], origin)
        going = undoing.preview(db, plant, deletion)
        print(_in_words(plant, going), file=sys.stderr if as_json else sys.stdout)
        goes_ahead = bool(going.records) and not dry_run and (yes or _is_confirmed())
        if goes_ahead:
            with progress_bar() as progress:
                undoing.delete(db, plant, deletion, time.time(), partial(progress, "Deleting"))
    if as_json:
        number = deletion.id if goes_ahead else None
        print_json({"id": number, "records": dict(going.records), "heat_net_kwh": going.heat_kwh})
    elif goes_ahead:
        print(f"Deleted. To undo this, run `heliodaq delete {plant_file} --undo {deletion.id}`.")
    return deliver_or_warn(plant) if goes_ahead else None


def _in_words(plant: "Plant", going: "Preview") -> str:
    if not going.records:
        return "No stored record matches, so there is nothing to delete."
    start, end = (iso_time(at, plant.zone) for at in (going.start_s, going.end_s))
    lines = [f"{going.records.total():,} records would be deleted, from {start} to {end}:"]
    lines += [f"  {name}: {count:,}" for name, count in sorted(going.records.items())]
    lines += [f"They hold {kwh:,.1f} kWh of loop {loop}." for loop, kwh in going.heat_kwh.items()]
    return "\n".join(lines)


def _is_confirmed() -> bool:
    print("Delete them? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise HeliodaqError("Nothing was deleted. Answer y, or give --yes.")
    return True


def _set_undone(plant: "Plant", kind: Kind, number: int, is_undone: bool, as_json: bool) -> None:
    from daq.storage import restore, undoing
    from daq.storage.database import open_store

    with open_store(plant) as db, progress_bar() as progress:
        edit = undoing.find(db, plant, kind, number)
        restore.require_all_edits(db, plant)
        report = partial(progress, "Computing records")
        outcome = undoing.set_undone(db, plant, edit, is_undone, time.time(), report)
    if as_json:
        print_json({"id": number, "changed": outcome.written, "removed": outcome.removed})
    else:
        state = "undone" if is_undone else "active again"
        print(
            f"The {kind} {number} is {state}. {outcome.removed:,} records were removed, and "
            f"{outcome.written:,} restored or changed."
        )
    deliver_or_warn(plant)


def _print_edits(plant: "Plant", kind: Kind, as_json: bool) -> None:
    from daq.storage import edits
    from daq.storage.database import open_store, store_path

    rows = []
    if store_path(plant).exists():
        with open_store(plant) as db:
            rows = [_facts(plant, edit) for edit in edits.read(db, plant) if edit.type == kind]
    if as_json:
        print_json(rows)
    elif rows:
        cells = [
            [str(row["id"]), row["made"] or "-", row["start"], row["end"], _what(row)]
            for row in rows
        ]
        print_table(["Id", "Made", "From", "To", "What"], cells, 5)
    else:
        print(f"The local store has no {kind}.")


def _facts(plant: "Plant", edit: "Edit") -> dict[str, Any]:
    facts = {
        "id": edit.id,
        "made": iso_time(int(edit.made_s), plant.zone) if edit.made_s > 0 else None,
        "start": iso_time(edit.periods[0][0], plant.zone),
        "end": iso_time(edit.periods[-1][1], plant.zone),
        "channels": edit.channels,
        "undone": edit.is_undone,
    }
    if edit.type == "deletion":
        return facts | {"origin": edit.origin}
    return facts | {"files": edit.files, "replace_live": edit.replaces_polled}


def _what(row: dict[str, Any]) -> str:
    names = row.get("files") or row["channels"] or ["all channels"]
    words = [", ".join(names[:_NAMES_SHOWN])]
    if len(names) > _NAMES_SHOWN:
        words.append(f"and {len(names) - _NAMES_SHOWN} more")
    if row.get("origin"):
        words.append(f"({row['origin']})")
    if row.get("replace_live"):
        words.append("(replacing polled records)")
    return " ".join(["UNDONE:", *words] if row["undone"] else words)
