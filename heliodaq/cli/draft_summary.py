"""Tells what `init` drafted, what it guessed, and what comes next."""

import shlex
import textwrap
from collections import defaultdict
from pathlib import Path

from daq.common.clock import iso_time
from daq.files.drafting.channels import Drafted
from daq.files.drafting.plant_text import in_words, zone_advice
from daq.files.drafting.proposal import Proposal
from daq.files.reading.containers import printable
from daq.plant import Plant
from daq.plant.editing import spelt
from heliodaq.cli.output import print_table

_WIDTH = 96


def print_draft(path: Path, sources: list[Path], plant: Plant, proposal: Proposal) -> None:
    first, last = (iso_time(time_s, plant.zone) for time_s in proposal.span_s)
    count = len(proposal.channels)
    print(f"Wrote {path} with {count} channel{'s' * (count != 1)}. Nothing is imported yet.")
    print(f"A trial import read {proposal.rows:,} rows, from {first} to {last}.")
    if proposal.rows_skipped:
        print(f"It left out {proposal.rows_skipped:,} rows. The import will list the reasons.")
    print()
    print_table(
        ["Channel", "Column", "Quantity", "Unit", "Values", "Source"],
        [*map(_row, proposal.channels)],
        text_columns=6,
    )
    _print_list("These columns have no channel:", [f"{a}: {b}" for a, b in proposal.left_out])
    _print_list("Notes:", _notes(plant, proposal))
    _print_list(
        "CHECK THESE GUESSES. If one is wrong, the numbers will be wrong and still look right:",
        _risks(proposal),
    )
    name, files = shlex.quote(str(path)), shlex.join(map(str, sources))
    print(f"\nNext, check the guesses in {path}. Then run:")
    print(f"  heliodaq import {name} {files}")
    print("For heat and efficiency, say which sensor is which. You can use the suggestions at the")
    print("end of the plant file, or a browser:")
    print(f"  heliodaq setup {name}")


def _row(channel: Drafted) -> list[str]:
    meaning, guess = channel.meaning, channel.meaning.guess
    source = "the file" if not guess else "GUESS" if guess.is_risky else "guess"
    values = channel.range_text
    title = textwrap.shorten(printable(channel.column.title), 40, placeholder="...")
    # The values are as the file has them, so they need the file's unit.
    unit = printable(meaning.stated) if meaning.is_converted else meaning.unit
    return [channel.name, title, meaning.quantity, unit, values, source]


def _notes(plant: Plant, proposal: Proposal) -> list[str]:
    notes = [zone_advice(plant)] if proposal.assumes_zone(plant) else []
    for each in proposal.channels:
        if each.invalid:
            codes = each.codes_text
            notes.append(
                f"{each.name}: Some rows have {codes}, a code for 'no sensor'. They become gaps."
            )
        if each.meaning.note:
            notes.append(f"{each.name}: {each.meaning.note}")
        if each.meaning.is_converted:
            notes.append(f"{each.name}: heliodaq converts the values to {each.meaning.unit}.")
    return notes


def _risks(proposal: Proposal) -> list[str]:
    """Channels with the same doubt share a line."""
    lines = [
        f"{key} = {spelt(setting.value)} in [files] is a guess. {in_words(setting.guess)}"
        for key, setting in proposal.settings.items()
        if setting.guess
    ]
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for each in proposal.channels:
        meaning = each.meaning
        if meaning.guess and meaning.guess.is_risky:
            chosen = f"{meaning.quantity} in {meaning.unit}" if meaning.unit else meaning.quantity
            doubt = meaning.guess._replace(clue="")
            names[chosen, in_words(doubt)].append(each.name)
    return lines + [
        f"{', '.join(own)}: {chosen} is a guess. {doubt}" for (chosen, doubt), own in names.items()
    ]


def _print_list(title: str, items: list[str]) -> None:
    if items:
        print(f"\n{title}")
    for item in items:
        text = "".join(c if c.isprintable() else "?" for c in item)
        print(
            textwrap.fill(
                text,
                _WIDTH,
                initial_indent="  - ",
                subsequent_indent="    ",
                break_on_hyphens=False,
                break_long_words=False,
            )
        )
