"""Sums up the facts of many imported files as those of one."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

Facts = dict[str, Any]

_MAX_LINES_OF_A_KIND = 4


def as_one_file(files: list[Facts], coverage: dict[str, float]) -> Facts:
    """What holds for only some of the files says so."""
    dated = [file for file in files if file["start"]] or files
    findings: dict[str, list[Any]] = {
        "values_refused": _added_up(files, "values_refused"),
        "rows_skipped": _added_up(files, "rows_skipped"),
        "notes": _with_counts(files, "notes"),
    }
    hidden = sum(len(each[_MAX_LINES_OF_A_KIND:]) for each in findings.values())
    zones = Counter(file["timezone"] for file in files)
    return {
        "file": f"{len(files):,} files, from {files[0]['file']} to {files[-1]['file']}",
        "start": min((file["start"] for file in dated), key=_timestamp),
        "end": max((file["end"] for file in dated), key=_timestamp),
        "rows": sum(file["rows"] for file in files),
        "steps_s": sorted({step_s for file in files for step_s in file["steps_s"]}),
        "time_columns": _with_counts(files, "time_columns"),
        "timezone": " and ".join(zones),
        "columns_used": {
            name: " or ".join(dict.fromkeys(filter(None, _headings(files, name))))
            for name in coverage
        },
        "coverage": coverage,
        "columns_ignored": list({name: None for f in files for name in f["columns_ignored"]}),
        "channels_missing": _with_counts(files, "channels_missing"),
        **{key: each[:_MAX_LINES_OF_A_KIND] for key, each in findings.items()},
        "not_shown": f"There are {hidden:,} more findings. --json lists them for each file."
        if hidden
        else None,
    }


def _timestamp(text: str | None) -> float:
    return datetime.fromisoformat(text).timestamp() if text else 0.0


def _headings(files: list[Facts], channel: str) -> list[str | None]:
    return [file["columns_used"].get(channel) for file in files]


def _name(file: Facts) -> str:
    return Path(file["file"]).name


def _with_counts(files: list[Facts], key: str) -> list[str]:
    """The texts that the files list under this key, the commonest first."""
    holders: dict[str, list[Facts]] = {}
    for file in files:
        for text in dict.fromkeys(file[key]):
            holders.setdefault(text, []).append(file)
    return [
        text if len(own) == len(files) else f"{text} ({_which(own)})"
        for text, own in sorted(holders.items(), key=lambda each: -len(each[1]))
    ]


def _which(files: list[Facts]) -> str:
    return _name(files[0]) + (f" and {len(files) - 1:,} more" if len(files) > 1 else "")


def _added_up(files: list[Facts], key: str) -> list[Facts]:
    """By channel and reason, the largest first, each with its first example."""
    totals: dict[tuple[str | None, str], Facts] = {}
    for file in files:
        for entry in file[key]:
            first = entry | {"count": 0, "example": f"{_name(file)}, {entry['example']}"}
            total = totals.setdefault((entry.get("channel"), entry["reason"]), first)
            total["count"] += entry["count"]
    return sorted(totals.values(), key=lambda total: -total["count"])
