"""Commands that correct stored data."""

import time
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.common.clock import check_period, iso_time
from heliodaq.cli.help_text import command_help
from heliodaq.cli.options import (
    First,
    Json,
    Last,
    PlantFile,
    Source,
    history_of,
    load_with_store,
    parse_moment,
    warn_of_undated_edits,
)
from heliodaq.cli.output import print_json, print_table, progress_bar
from heliodaq.cli.upkeep import deliver_or_warn

if TYPE_CHECKING:
    from daq.plant import Plant
    from daq.storage.marks import Mark

commands = typer.Typer()
mark = typer.Typer(
    help=command_help(
        "Mark a channel's readings as bad or as true.",
        "A mark applies to one channel and one period. It deletes nothing, and you can undo it.",
        "mark list plant.toml",
    ),
    no_args_is_help=True,
)
commands.add_typer(mark, name="mark")

_FAR_FUTURE_S = 2**40
"""Later than any record."""
_RECOMPUTED_TITLES = {
    "exact": "Rebuilt exactly from raw samples",
    "approximated": "Only approximated, because their raw samples are no longer stored",
    "left": "Not changed, because there are no data to rebuild them from",
}
_Channel = Annotated[
    str, typer.Argument(metavar="CHANNEL", help="Name the channel, as in the plant file.")
]
_Start = Annotated[
    str,
    typer.Option(
        "--from",
        metavar="TIME",
        help="The period starts at this local date or time, such as 2024-06-02T10:00.",
    ),
]
_End = Annotated[
    str,
    typer.Option(
        "--to",
        metavar="TIME",
        help="The period ends at this local date or time. A date alone includes that whole day.",
    ),
]


@mark.command()
def add(
    plant_file: PlantFile,
    channel: _Channel,
    start: _Start,
    end: _End,
    reason: Annotated[str, typer.Option(help="Say what was wrong.")],
    as_json: Json = False,
) -> None:
    """Mark a period of one channel as bad.

    The analyses then leave out these records, and any heat that depends on them. Nothing is
    deleted.

    \b
    Example:
      heliodaq mark add plant.toml t_in --from 2024-06-02 --to 2024-06-02 --reason "Loose"
    """
    _add(plant_file, channel, start, end, reason, as_json, is_vouched=False)


@mark.command()
def vouch(
    plant_file: PlantFile,
    channel: _Channel,
    start: _Start,
    end: _End,
    reason: Annotated[str, typer.Option(help="Say why the readings are true.")],
    as_json: Json = False,
) -> None:
    """Confirm that a channel's readings in a period are true.

    heliodaq then treats none of the channel's records in this period as suspect.

    \b
    Example:
      heliodaq mark vouch plant.toml t_in --from 2024-06-03 --to 2024-06-03 --reason "Tested"
    """
    _add(plant_file, channel, start, end, reason, as_json, is_vouched=True)


def _add(
    plant_file: Path,
    channel: str,
    start: str,
    end: str,
    reason: str,
    as_json: bool,
    is_vouched: bool,
) -> None:
    from daq.storage.marks import add_mark

    plant = load_with_store(plant_file)
    period = parse_moment(plant, start, "--from"), parse_moment(plant, end, "--to", is_end=True)
    facts = _mark_facts(plant, add_mark(plant, channel, *period, reason, time.time(), is_vouched))
    if as_json:
        print_json(facts)
    else:
        effect = "counts as sound" if is_vouched else "is left out"
        print(f"Mark {facts['id']}: {channel} {effect} from {facts['start']} to {facts['end']}.")
    deliver_or_warn(plant)


@mark.command("list")
def list_marks(plant_file: PlantFile, source: Source = "auto", as_json: Json = False) -> None:
    """List the marks.

    The list shows the periods that you marked as bad and the periods that you vouched for.

    \b
    Example:
      heliodaq mark list plant.toml
    """
    history = history_of(plant_file, source)
    marks = sorted(history.marks() + history.vouches(), key=lambda found: found.id)
    rows = [_mark_facts(history.plant, found) for found in marks]
    if as_json:
        print_json(rows)
    elif rows:
        print_table(
            ["Mark", "Channel", "From", "To", "Reason", "Verdict"],
            [list(map(str, row.values())) for row in rows],
            text_columns=6,
        )
    else:
        print("Nothing is marked.")


@mark.command()
def undo(
    plant_file: PlantFile,
    number: Annotated[
        int,
        typer.Argument(
            metavar="MARK", help="Give the mark's number, as `heliodaq mark list` shows it."
        ),
    ],
) -> None:
    """Remove a mark.

    heliodaq then treats the period as it did before the mark.

    \b
    Example:
      heliodaq mark undo plant.toml 1
    """
    from daq.storage.marks import undo_mark

    plant = load_with_store(plant_file)
    print(f"Mark {number} on {undo_mark(plant, number, time.time()).channel} is undone.")
    deliver_or_warn(plant)


def _mark_facts(plant: "Plant", found: "Mark") -> dict[str, Any]:
    start, end = (iso_time(time_s, plant.zone) for time_s in (found.start_s, found.end_s))
    return {
        "id": found.id,
        "channel": found.channel,
        "start": start,
        "end": end,
        "reason": found.reason,
        "verdict": "sound" if found.is_vouched else "bad",
    }


@commands.command()
def recompute(
    plant_file: PlantFile, first: First = None, last: Last = None, as_json: Json = False
) -> None:
    """Compute the stored records again.

    Use this after you correct a calibration, a range or a fluid in the plant file. The result is
    exact where the raw readings are still stored.

    \b
    Example:
      heliodaq recompute plant.toml --from 2024-06-01 --to 2024-06-04
    """
    from daq.storage import description
    from daq.storage import recompute as recomputing
    from daq.storage.database import open_store

    plant = load_with_store(plant_file)
    check_period(first, last)
    start_s = int(plant.timestamp(first)) if first else 0
    end_s = int(plant.timestamp(last + timedelta(1))) if last else _FAR_FUTURE_S
    warn_of_undated_edits(plant)
    with open_store(plant) as db, progress_bar() as progress:
        description.remember(db, plant)
        done = recomputing.recompute(
            db, plant, start_s, end_s, lambda share: progress("Recomputing", share)
        )
    tallies: dict[str, dict[str, Any]] = {
        key: {
            "records": tally.records,
            "start": tally.start_s and iso_time(tally.start_s, plant.zone),
            "end": tally.end_s and iso_time(tally.end_s, plant.zone),
            "channels": sorted(tally.channels),
        }
        for key, tally in (
            ("exact", done.exact),
            ("approximated", done.approximated),
            ("left", done.left),
        )
    }
    if as_json:
        print_json(
            tallies | {"changed": done.changed, "removed": done.removed, "hidden": done.hidden}
        )
    else:
        _print_tallies(tallies)
        print(
            f"{done.changed:,} records changed, and {done.removed:,} were removed as implausible."
        )
        if done.hidden:
            print(
                f"{done.hidden:,} polled records stay hidden, because an import replaced them or "
                "they were deleted. `heliodaq imports undo` or `delete --undo` restores them."
            )
    deliver_or_warn(plant)


def _print_tallies(tallies: dict[str, dict[str, Any]]) -> None:
    for key, title in _RECOMPUTED_TITLES.items():
        tally = tallies[key]
        if tally["records"]:
            print(f"{title}: {tally['records']:,} records from {tally['start']} to {tally['end']}.")
            print(f"  Channels: {', '.join(tally['channels'])}")
