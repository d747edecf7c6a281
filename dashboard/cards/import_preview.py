"""What an upload would store."""

from collections.abc import Iterable

from dash import html

from analytics.reporting.imports import coverage_of_files
from daq.common.translation import say
from daq.files.importer import ImportSummary
from daq.files.reading.summary import FileSummary
from daq.plant import Plant
from dashboard.cards.labelled_flags import labelled
from dashboard.cards.reading_options import chosen_in_words, in_page_words
from dashboard.ui import widgets
from dashboard.ui.flags import flag_list
from dashboard.ui.import_desk import State
from dashboard.ui.widgets import Part
from dashboard.ui.wording import (
    channel_label,
    local_time,
    loop_label,
    number,
    percent,
    short,
    t,
    tr,
)

_MAX_LISTED = 12
_SMALLEST_SHARE = 0.001


def preview(plant: Plant, state: State, summary: ImportSummary) -> list[Part]:
    files = summary.files
    rows = sum(file.rows for file in files)
    start_s, end_s = summary.span_s or (None, None)
    steps = sorted({step_s for file in files for step_s in file.steps_s})
    facts = [
        [t("From"), local_time(plant, start_s)],
        [t("To"), local_time(plant, end_s)],
        [t("Rows"), number(rows, decimals=0)],
        [t("Time between rows"), some(f"{short(step_s)} s" for step_s in steps)],
        [t("Times are read as"), some(file.timezone for file in files)],
        *chosen_in_words(state.answers),
        [t("New or changed records"), number(summary.records_written, decimals=0)],
    ]
    return [
        widgets.grid(
            html.Table(
                html.Tbody(
                    [html.Tr([html.Td(name), html.Td(text)]) for name, text in facts if text]
                )
            ),
            _channels(plant, files),
        ),
        *(html.P(widgets.state("warning", text)) for text in import_warnings(plant, summary)),
        flag_list(labelled(plant, state.flags)),
        *map(widgets.hint, import_remarks(plant, summary)),
    ]


def some(texts: Iterable[str], between: str = ", ") -> str:
    """Each once, and no more than fit."""
    distinct = list(dict.fromkeys(texts))
    listed = between.join(distinct[:_MAX_LISTED])
    if len(distinct) <= _MAX_LISTED:
        return listed
    return t("{listed} and {more} more", listed=listed, more=len(distinct) - _MAX_LISTED)


def _channels(plant: Plant, files: list[FileSummary]) -> Part:
    rows = [
        [
            channel_label(plant, name),
            some(file.columns_used[name] for file in files if name in file.columns_used),
            _coverage_text(share),
        ]
        for name, share in coverage_of_files(files).items()
    ]
    return widgets.table([t("Channel"), t("Column"), t("Time covered")], rows, text_columns=2)


def _coverage_text(share: float) -> str:
    """Neither a few values nor a few gaps are rounded away."""
    is_whole_or_none = round(share, 9) in (0, 1)
    return percent(
        share if is_whole_or_none else min(max(share, _SMALLEST_SHARE), 1 - _SMALLEST_SHARE)
    )


def import_warnings(plant: Plant, summary: ImportSummary) -> list[str]:
    found = []
    if not summary.records_written:
        found.append(t("These files would change no record."))
    if count := summary.values_replaced:
        found.append(
            t(
                "These files replace values of earlier imports ({n} in all).",
                n=number(count, decimals=0),
            )
        )
    if count := summary.live_records_kept:
        found.append(
            t(
                "Some polled records differ from these files ({n} in all). The polled records are "
                "kept.",
                n=number(count, decimals=0),
            )
        )
    lacking = (name for name in summary.loops if name not in summary.loops_with_heat)
    if loops := some(loop_label(plant, name) for name in lacking if plant.all_loops[name].has_heat):
        found.append(
            t(
                "No heat can be computed for: {loops}. No row has all the values that are needed.",
                loops=loops,
            )
        )
    return found + _left_out(plant, summary.files)


def _left_out(plant: Plant, files: list[FileSummary]) -> list[str]:
    """By cause, the largest first, each with its first example."""
    counts: dict[tuple[str, str], int] = {}
    examples: dict[tuple[str, str], str] = {}
    for file in files:
        skipped = {("", reason): each for reason, each in file.rows_skipped.items()}
        for key, refusal in (skipped | file.refused).items():
            counts[key] = counts.get(key, 0) + refusal.count
            examples.setdefault(key, f"{file.file}, {refusal.example}")
    lines = [
        t(
            "{what} left out: {n}, {reason} ({example}).",
            what=t("Values of {channel}", channel=channel_label(plant, channel))
            if channel
            else say("Rows"),
            n=number(counts[channel, reason], decimals=0),
            reason=reason,
            example=examples[channel, reason],
        )
        for channel, reason in sorted(counts, key=lambda key: -counts[key])
    ]
    if (more := len(lines) - _MAX_LISTED) > 0:
        return [
            *lines[:_MAX_LISTED],
            t("Other causes, which affect fewer values, are not listed ({n} in all).", n=more),
        ]
    return lines


def import_remarks(plant: Plant, summary: ImportSummary) -> list[str]:
    files = summary.files
    used = {name for file in files for name in file.columns_used}
    lacking = (name for file in files for name in file.channels_missing if name not in used)
    lists = {
        say("Channels that are in no file"): (channel_label(plant, name) for name in lacking),
        say("Columns that belong to no channel"): (
            c for file in files for c in file.columns_ignored
        ),
        say("Files without data"): (f"{file} ({reason})" for file, reason in summary.skipped),
    }
    lines = [f"{tr(title)}: {names}." for title, each in lists.items() if (names := some(each))]
    return [*lines, some((in_page_words(note) for file in files for note in file.notes), " ")]
