"""The route that gives an export."""

import io
import tempfile
from datetime import date
from pathlib import Path
from typing import cast

from flask import Response, send_file
from werkzeug.utils import secure_filename

from analytics.reporting.export import TableName, export, parse_days
from analytics.reporting.export_columns import Units
from daq.common.clock import DAY_S
from daq.common.errors import InputError
from daq.common.translation import say
from dashboard.ui.view import View

_MAX_VALUES = 30_000_000
"""Channels times moments in one file. More is refused."""
_MAX_DAYS_IN_NAME = 3


def exported_file(view: View) -> Response:
    table = cast(TableName, view.choice("table", ["records", "samples", "days", "months"]))
    file_format = view.choice("format", ["csv", "excel-es", "xlsx", "parquet"])
    plant, channels = view.plant, view.query.get("channel")
    days = parse_days(view.query.get("days", []))
    first, last = (days[0], days[-1]) if days else view.period(1)
    if table in ("records", "samples"):
        step_s = plant.acquisition.poll_s if table == "samples" else plant.acquisition.average_s
        moments = (len(days) or (last - first).days + 1) * DAY_S / step_s
        refuse_too_many_values(len(channels or plant.all_channels) * moments, _MAX_VALUES)
    is_spanish_csv = file_format == "excel-es"
    suffix = "csv" if is_spanish_csv else file_format
    name = secure_filename(f"{plant.id}-{table}-{_dates_in_name(days, first, last)}.{suffix}")
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / name
        export(
            view.history,
            path,
            table,
            channels,
            view.day("from") if days else first,
            view.day("to") if days else last,
            "excel-es" if is_spanish_csv else "standard",
            days=days,
            is_compact=_chosen(view, "compact", ["0", "1"]) == "1",
            units=cast(Units, _chosen(view, "units", ["stored", "declared"])),
        )
        return attachment(name, path.read_bytes())


def attachment(name: str, content: bytes) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def refuse_too_many_values(count: float, most: int) -> None:
    if count > most:
        raise InputError(
            say(
                "That is too much data for one download. Choose fewer days or channels, or use "
                "`heliodaq export`."
            )
        )


def _chosen(view: View, key: str, choices: list[str]) -> str:
    """A script that misspells its choice must not get other units than it expects."""
    if (text := view.text(key) or choices[0]) not in choices:
        raise InputError(
            say(
                "{key} is '{text}'. Give it one of: {choices}.",
                key=key,
                text=text,
                choices=", ".join(choices),
            )
        )
    return text


def _dates_in_name(days: list[date], first: date, last: date) -> str:
    if not days:
        return f"{first}-{last}"
    if len(days) <= _MAX_DAYS_IN_NAME:
        return "_".join(map(str, days))
    return f"{len(days)}-days-{first}-{last}"
