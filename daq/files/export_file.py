"""Reads heliodaq's own exports back. Their values are calibrated, and headings name their units."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from daq.averaging.samples import RECORD, Origin, Records, Samples
from daq.common.arrays import Floats, Ints
from daq.common.clock import DAY_MS
from daq.common.errors import InputError
from daq.files import provenance
from daq.files.logger_file import Progress
from daq.files.provenance import SIMULATED, STEP, TIME_UTC, heading
from daq.files.reading.cell_grid import CellGrid
from daq.files.reading.coverage import count_coverage
from daq.files.reading.header import Header
from daq.files.reading.options import ReadOptions
from daq.files.reading.rows import NumberColumn, RowReader
from daq.files.reading.staging import Staging
from daq.files.reading.summary import FileSummary
from daq.plant import Plant
from daq.plant.calibration import uncalibrated
from daq.storage.imported import Block

VALUE_PARTS = ("mean", "min", "max")
"""The parts of a record that have the channel's unit."""
_SIMULATED = Origin.IMPORTED | Origin.SIMULATED


def record_headings(name: str, unit: str) -> dict[str, str]:
    """From the part of a record to its column's heading."""
    return {
        "mean": heading(name, unit),
        "min": heading(name, unit, "min"),
        "max": heading(name, unit, "max"),
        "count": heading(name, part="count"),
        "coverage": heading(name, part="coverage"),
    }


def withheld_headings(name: str, unit: str) -> dict[str, str]:
    """Of the columns that hold a loop's suspect heat, which its own columns leave out."""
    return record_headings(f"{name} suspect", unit)


@dataclass
class ExportFile:
    plant: Plant
    summary: FileSummary
    staging: Staging
    headings: list[str]
    facts: dict[str, Any]
    units: dict[str, str]
    """That of each channel's columns."""

    @property
    def holds_records(self) -> bool:
        return bool(self.facts["heliodaq"].get("table") == "records")

    @property
    def settings(self) -> dict[str, Any] | None:
        """What the exported values were computed with."""
        settings: dict[str, Any] | None = self.facts.get("computed_with")
        try:
            Plant.model_validate(settings)
        except ValidationError:
            return None
        return settings

    def records(self, progress: Progress) -> Iterator[Records]:
        window_s = self.plant.acquisition.average_s
        for times_ms, columns in self._days(progress):
            if (times_ms % (window_s * 1000)).any():
                raise InputError(f"{self.summary.file}: its times were edited. Export it again.")
            self.summary.cover(int(times_ms[0]) / 1000, int(times_ms[-1]) / 1000 + window_s)
            found = {}
            for name in self.summary.columns_used:
                titles = record_headings(name, self.units[name])
                parts = {part: columns[title] for part, title in titles.items()}
                for part, title in withheld_headings(name, self.units[name]).items():
                    if title in columns:
                        is_apart = ~np.isnan(columns[title])
                        parts[part] = np.where(is_apart, columns[title], parts[part])
                series = np.zeros(len(times_ms), RECORD)
                series["start_s"] = times_ms // 1000
                for statistic in VALUE_PARTS:
                    series[statistic] = self._in_stored_unit(name, parts[statistic])
                series["count"] = np.clip(np.nan_to_num(parts["count"]), 1, 2**31)
                coverage = np.clip(np.nan_to_num(parts["coverage"]), 0, 1)
                series["covered_ms"] = np.rint(coverage * window_s * 1000)
                series["origin"] = np.where(columns[SIMULATED] > 0, _SIMULATED, Origin.IMPORTED)
                found[name] = series[np.isfinite(parts["mean"]) & (coverage > 0)]
                self.summary.values[name] += len(found[name])
                self.summary.covered_s[name] += int(found[name]["covered_ms"].sum()) / 1000
            yield found

    def blocks(self, progress: Progress) -> Iterator[tuple[int, Block]]:
        slower_s = self.facts.get("slower_channels_s", {})
        for times_ms, columns in self._days(progress):
            for step_s in np.unique(columns[STEP][columns[STEP] > 0]).tolist():
                rows = columns[STEP] == step_s
                readings, steps_ms = {}, {}
                for name, title in self.summary.columns_used.items():
                    channel = self.plant.channels[name]
                    values = self._in_stored_unit(name, columns[title][rows])
                    if not channel.is_totaliser:  # those are exported as read
                        values = self._as_read(name, times_ms[rows], values)
                    readings[name] = values
                    steps_ms[name] = round(1000 * max(step_s, slower_s.get(name, 0)))
                    self.summary.values[name] += int(np.isfinite(values).sum())
                self.summary.cover(times_ms[rows][0] / 1000, times_ms[rows][-1] / 1000 + step_s)
                self.summary.steps_s = sorted({*self.summary.steps_s, step_s})
                origin = _SIMULATED if (columns[SIMULATED][rows] > 0).any() else Origin.IMPORTED
                samples = Samples(times_ms[rows], readings, steps_ms)
                count_coverage(self.summary, samples)
                yield int(times_ms[0]) // DAY_MS, Block(round(1000 * step_s), origin, samples)

    def _in_stored_unit(self, name: str, values: Floats) -> Floats:
        quantity, unit = self.plant.recorded_channels[name], self.units[name]
        factor, shift = quantity.conversion(unit)
        return values if unit == quantity.unit else values * factor + shift

    def _as_read(self, name: str, times_ms: Ints, values: Floats) -> Floats:
        readings = values.copy()
        for era in self.plant.eras():
            if channel := era.plant.channels.get(name):
                own = (times_ms >= era.start_s * 1000) & (times_ms < era.end_s * 1000)
                readings[own] = uncalibrated(era.plant, channel, times_ms[own], values[own])
        return readings

    def _days(self, progress: Progress) -> Iterator[tuple[Ints, dict[str, Floats]]]:
        with closing(self.staging):
            for times_ms, values, done in self.staging.days():
                yield times_ms, dict(zip(self.headings, values, strict=True))
                progress(f"Storing {Path(self.summary.file).name}", done)


def read_export_file(
    plant: Plant,
    grid: CellGrid,
    facts: dict[str, Any],
    options: ReadOptions,
    scratch: Path | None,
    progress: Progress,
) -> ExportFile:
    table = _importable_table(plant, grid.place, facts["heliodaq"])
    positions = {title.removeprefix("'"): column for column, title in enumerate(grid.head[0])}
    needed = [SIMULATED] if table == "records" else [SIMULATED, STEP]
    summary = FileSummary(grid.place, time_columns=[TIME_UTC], notes=[f"An export of {table}."])
    units = {
        name: unit
        for name, quantity in plant.recorded_channels.items()
        for unit in reversed(quantity.units)
        if heading(name, unit) in positions
    }
    for name, unit in units.items():
        titles = list(record_headings(name, unit).values())
        if table == "samples":
            titles = titles[:1]  # a sample has a value, and no extremes or count
        if table == "records" or name in plant.channels:
            summary.columns_used[name] = titles[0]
            needed += titles
            withheld = list(withheld_headings(name, unit).values())
            if name not in plant.all_channels and withheld[0] in positions:
                needed += withheld
    summary.channels_missing = [name for name in plant.channels if name not in summary.columns_used]
    summary.columns_ignored = [title for title in positions if title not in (*needed, TIME_UTC)]
    if not summary.columns_used:
        raise InputError(f"{grid.place}: has none of this plant's channels. Check the plant file.")
    if removed := {TIME_UTC, *needed} - positions.keys():
        title = next(iter(removed))
        raise InputError(f"{grid.place}: its column '{title}' was removed. Export it again.")

    channels = {title: positions[title] for title in needed}
    header = Header(0, grid.head[0], channels, [("datetime", positions[TIME_UTC])], [])
    columns = dict.fromkeys(needed, NumberColumn(is_state=True))
    options = replace(options, timezone="UTC", stamp="start")
    staging = Staging(scratch, options, summary)
    try:
        for rows in RowReader(grid, header, columns, plant.zone, options, summary):
            staging.add(rows.times_ms, rows.values)
            progress(f"Reading {Path(grid.place).name}", rows.progress)
    except BaseException:
        staging.close()
        raise
    return ExportFile(plant, summary, staging, needed, facts, units)


def _importable_table(plant: Plant, place: str, about: dict[str, Any]) -> str:
    if about.get("format") not in (provenance.FORMAT, provenance.FORMAT_WITH_CHOICES):
        raise InputError(
            f"{place}: was exported by a newer heliodaq. Upgrade heliodaq on this computer."
        )
    if about.get("compact"):
        raise InputError(
            f"{place}: is a compact export, so its values are rounded and have no coverage. "
            "Export the records again without --compact, and import that file."
        )
    if (table := str(about.get("table"))) not in ("records", "samples"):
        raise InputError(f"{place}: holds totals of {table}. Import an export of records instead.")
    if table == "records" and about.get("window_s") != plant.acquisition.average_s:
        raise InputError(
            f"{place}: holds records of {about.get('window_s')} s, but this plant's records last "
            f"{plant.acquisition.average_s} s. Give the plant the same acquisition.average_s."
        )
    return table
