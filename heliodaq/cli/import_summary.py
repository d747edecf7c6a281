"""What `import` says of its files, as JSON and as text."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from daq.common.clock import iso_time
from heliodaq.cli.flow_offsets import warn_of_flow_offsets
from heliodaq.cli.many_files import as_one_file
from heliodaq.cli.output import print_flags

if TYPE_CHECKING:
    from daq.files.importer import ImportSummary
    from daq.files.reading.summary import FileSummary
    from daq.plant import Plant

_MAX_LISTED_NAMES = 30
_MAX_FILES_SHOWN_APART = 2
_SMALLEST_SHARE = 0.001


def import_facts(plant: "Plant", summary: "ImportSummary", dry_run: bool) -> dict[str, Any]:
    from analytics.reporting.imports import coverage_of_files, imported_flags

    return {
        "id": summary.id,
        "files": [_file_facts(plant, file) for file in summary.files],
        "files_skipped": [each._asdict() for each in summary.skipped],
        "coverage": coverage_of_files(summary.files),
        "records_written": summary.records_written,
        "live_records_kept": summary.live_records_kept,
        "values_replaced": summary.values_replaced,
        "loops_without_heat": [
            loop for loop in summary.loops if loop not in summary.loops_with_heat
        ],
        "flow_offsets": [] if dry_run else warn_of_flow_offsets(plant, summary.files),
        "dry_run": dry_run,
        "flags": imported_flags(plant, summary, dry_run),
    }


def _file_facts(plant: "Plant", file: "FileSummary") -> dict[str, Any]:
    return {
        "file": file.file,
        "start": file.start_s and iso_time(file.start_s, plant.zone),
        "end": file.end_s and iso_time(file.end_s, plant.zone),
        "rows": file.rows,
        "steps_s": file.steps_s,
        "time_columns": file.time_columns,
        "timezone": file.timezone,
        "columns_used": file.columns_used,
        "columns_ignored": file.columns_ignored,
        "channels_missing": file.channels_missing,
        "values_refused": [
            {"channel": channel, "reason": reason, **asdict(refusal)}
            for (channel, reason), refusal in file.refused.items()
        ],
        "rows_skipped": [
            {"reason": reason, **asdict(skip)} for reason, skip in file.rows_skipped.items()
        ],
        "notes": file.notes,
        "coverage": file.coverage,
    }


def print_import(plant: "Plant", result: dict[str, Any]) -> None:
    from daq.plant.layout import why_no_heat

    if len(files := result["files"]) > _MAX_FILES_SHOWN_APART:
        _print_file(as_one_file(files, result["coverage"]))
    else:
        for file in files:
            _print_file(file)
    if skipped := [f"{each['file']} ({each['reason']})" for each in result["files_skipped"]]:
        print(f"Skipped: {short_list(skipped)}")
    for loop in result["loops_without_heat"]:
        if plant.all_loops[loop].has_heat:
            print(
                f"Loop {loop} got no heat, because no row has all the values that the loop needs."
            )
        else:
            print(why_no_heat(loop))
    if count := result["values_replaced"]:
        print(
            f"{count:,} values of earlier imports were different. The values of this import "
            "replace them."
        )
    if count := result["live_records_kept"]:
        print(
            f"{count:,} live records are kept. To replace them with the file's data, add "
            "--replace-live."
        )
    count = result["records_written"]
    if result["dry_run"]:
        print(f"Dry run: nothing was stored. {count:,} records would be new or changed.")
    elif count:
        print(f"Stored {count:,} new or changed records. This is the total of all channels.")
    else:
        print("No record changed.")
    if result["id"]:
        print(f"This is import {result['id']}. You can undo it with `heliodaq imports undo`.")
    print_flags(result["flags"])


def _print_file(file: dict[str, Any]) -> None:
    used = [
        name if name == title else f"{title} as {name}"
        for name, title in file["columns_used"].items()
    ]
    rows = f"{file['rows']:,}"
    if file["steps_s"]:
        rows += ", one every " + " and ".join(f"{step_s:g} s" for step_s in file["steps_s"])
    refused = [
        f"{entry['count']:,} of {entry['channel']}: {entry['reason']} ({entry['example']})"
        for entry in file["values_refused"]
    ]
    skipped = [
        f"{entry['count']:,}: {entry['reason']} ({entry['example']})"
        for entry in file["rows_skipped"]
    ]
    lines = [
        ("Period", f"{file['start']} to {file['end']}"),
        ("Rows", rows),
        ("Time", f"{' + '.join(file['time_columns'])}; zone: {file['timezone']}"),
        ("Columns used", short_list(used)),
        ("Coverage", _coverage_text(file["coverage"])),
        ("Columns ignored", short_list(file["columns_ignored"]) or "none"),
        ("Not in the file", short_list(file["channels_missing"])),
        *(("Values refused", text) for text in refused or ["none"]),
        *(("Rows left out", text) for text in skipped),
        *(("Note", note) for note in file["notes"]),
        ("Not shown", file.get("not_shown")),
    ]
    print(file["file"], *(f"  {title:16}{text}" for title, text in lines if text), sep="\n")


def _coverage_text(coverage: dict[str, float]) -> str:
    """The lowest first, so that a long list keeps what matters."""
    names = sorted(coverage, key=lambda name: coverage[name])
    return short_list([f"{name} {_percent(coverage[name])}" for name in names])


def _percent(share: float) -> str:
    """Neither a few values nor a few gaps are rounded away."""
    if 0 < share < _SMALLEST_SHARE:
        return f"under {100 * _SMALLEST_SHARE:g} %"
    percent = 100 * (share if math.isclose(share, 1) else min(share, 1 - _SMALLEST_SHARE))
    return f"{round(percent, 1):g} %"


def short_list(names: list[str]) -> str:
    listed = ", ".join(names[:_MAX_LISTED_NAMES])
    left_out = len(names) - _MAX_LISTED_NAMES
    return f"{listed} and {left_out} more" if left_out > 0 else listed
