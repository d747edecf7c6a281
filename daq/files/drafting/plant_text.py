"""A proposal as the text of a new plant file."""

import textwrap
from typing import Any

from daq.files.drafting.answers import Setting
from daq.files.drafting.channels import Drafted
from daq.files.drafting.clock import fixed_zones
from daq.files.drafting.guess import Guess
from daq.files.drafting.proposal import Proposal
from daq.files.drafting.suggestions import suggested_roles
from daq.files.reading.containers import printable
from daq.plant import Plant
from daq.plant.editing import spelt

_WIDTH = 98


def plant_text(site: Plant, proposal: Proposal) -> str:
    lines = [
        "## `heliodaq init` drafted this plant file from a logger's file.",
        "## You can edit it in any text editor, or with `heliodaq setup`.",
        "[plant]",
        *(_pair(key, value) for key, value in site.plant.model_dump(exclude_unset=True).items()),
        "",
        "[files]  # how `heliodaq import` reads the logger's files",
        *(_setting(key, each) for key, each in proposal.settings.items()),
        *(_comment(zone_advice(site)) if proposal.assumes_zone(site) else ()),
        "",
        "[channels]",
        *map(_channel, proposal.channels),
    ]
    if proposal.left_out:
        lines += ["", "## These columns have no channel:"]
        lines += [f"##   {printable(title)}: {reason}" for title, reason in proposal.left_out]
    return "\n".join([*lines, *suggested_roles(proposal.channels), ""])


def zone_advice(site: Plant) -> str:
    choices = " or ".join(f'timezone = "{zone}"' for zone in fixed_zones(site))
    return (
        f"The times are read as local time in {site.plant.timezone}. Many loggers keep standard "
        f"time or UTC all year. For such a logger, write {choices} under [files]."
    )


def in_words(guess: Guess) -> str:
    others = f" Alternatives: {', '.join(guess.alternatives)}." if guess.alternatives else ""
    return f"{guess.reasons}{others}"


def _pair(key: str, value: Any) -> str:
    return f"{key} = {spelt(value)}"


def _comment(text: str) -> list[str]:
    return [f"## {line}" for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]


def _marked(guess: Guess | None, *notes: str) -> str:
    """On the line itself, so that it stays with the line when that is moved."""
    remarks = [note for note in notes if note]
    if guess and guess.is_risky:
        remarks.insert(0, f"CHECK THIS guess: {in_words(guess)}")
    elif guess:
        remarks.insert(0, f"guess: {in_words(guess)}")
    text = "".join(c if c.isprintable() else "?" for c in " ".join(remarks))
    return f"  # {text}" if text else ""


def _setting(key: str, setting: Setting) -> str:
    only_once = (
        "This is right for one file only. Give --start for another." if key == "start" else ""
    )
    return _pair(key, setting.value) + _marked(setting.guess, setting.note, only_once)


def _channel(channel: Drafted) -> str:
    codes = "`invalid` lists the codes for 'no sensor' in some rows." if channel.invalid else ""
    remark = _marked(channel.meaning.guess, channel.meaning.note, codes)
    return _pair(channel.name, channel.table()) + remark
