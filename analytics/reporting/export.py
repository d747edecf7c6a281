"""What an exported file holds: its table, and the facts that make it citable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from analytics.performance.bases import channels_basis, records_basis
from analytics.quality.flag import OUTDATED_SETTINGS, Flag
from analytics.quality.flags import Flags
from analytics.quality.history import History, RawSamples
from analytics.quality.labels import without_suspect
from analytics.records.doubts import MARKED, Doubt
from analytics.records.fields import analysed_channels
from analytics.records.periods import next_month
from analytics.records.table import RecordTable
from analytics.reporting import compact
from analytics.reporting.description import description
from analytics.reporting.export_columns import ChannelRows, ColumnUnit, Units
from analytics.reporting.frames import chosen_channels
from analytics.reporting.reports import days_report, months_report
from daq import VERSION
from daq.common.clock import iso_time, local_date, parse_date
from daq.common.errors import InputError
from daq.common.translation import say
from daq.files import provenance
from daq.files.writers import CsvStyle, Frames, write_table
from daq.plant import Plant
from daq.plant.model import power_channel

TableName = Literal["records", "samples", "days", "months"]
_METHOD = (
    "Each time is the start of its interval. An empty cell means that there is no value. Useful "
    "heat (q_u) is computed for each sample, and then averaged. Efficiency is the heat gained, "
    "divided by the area and by the irradiance in the collectors' plane. A sample that loses heat "
    "counts as a gain of zero. efficiency_horizontal divides by the horizontal irradiance instead. "
    "Coverage is the share of the interval that has valid samples. Shares and efficiencies run "
    "from 0 to 1. A suspect reading is given as it was read, and its quality shows that it is "
    "suspect."
)
_COMPACT_METHOD = (
    "The values are rounded. The column quality names each channel that is suspect, marked as bad, "
    "missing or partial in that row. If there is no such channel, it says 'sound'. The column "
    "flags, if present, names the flags of the row's day."
)


@dataclass(frozen=True)
class Exported:
    rows: int
    outdated: set[str]
    """Channels with records from before a change of calibration or fluid."""


@dataclass(frozen=True)
class _Request:
    table: TableName
    names: list[str]
    spans: list[tuple[date, date]]
    """The first and the last day of each, in order."""
    chosen_days: list[date]
    """Empty if a period was asked for."""
    is_compact: bool
    units: Units

    @property
    def has_channels(self) -> bool:
        return self.table in ("records", "samples")

    @property
    def whole(self) -> tuple[date, date]:
        return self.spans[0][0], self.spans[-1][1]


@dataclass
class _Survey:
    """What a first pass over the records finds, as a file's facts come before its rows."""

    is_simulated: bool
    outdated: set[str] = field(default_factory=set)
    settings_ids: set[int] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)
    flags: list[dict[str, Any]] = field(default_factory=list)
    """Those of each month or chosen day, with its first and last day."""
    flags_by_day: dict[str, str] = field(default_factory=dict)
    """Only for a compact file."""

    def suspect(self, names: list[str]) -> list[str]:
        touched = {name for doubt in self.doubts if doubt.kind != MARKED for name in doubt.windows}
        return [name for name in names if name in touched]


def export(
    history: History,
    path: Path,
    table: TableName = "records",
    channels: list[str] | None = None,
    first: date | None = None,
    last: date | None = None,
    style: CsvStyle = "standard",
    *,
    days: Iterable[date] = (),
    is_compact: bool = False,
    units: Units = "stored",
) -> Exported:
    """`days` stand in place of a period. Of the table of months, they choose whole months."""
    names = _exported_channels(history.plant, table, channels, is_compact)
    chosen = sorted(set(days))
    if chosen and (first or last):
        raise InputError(say("Both single days and a period are given. Choose one of the two."))
    spans = _chosen_spans(history, table, chosen) or [_exported_dates(history, table, first, last)]
    request = _Request(table, names, spans, chosen, is_compact, units)
    survey = _survey(history, request)
    facts = _origin_facts(history, request, survey) | _period_facts(history, request)
    if request.has_channels:
        facts["flags"] = survey.flags
    frames = (_channel_frames if request.has_channels else _period_frames)(history, request, survey)
    return Exported(write_table(path, frames, facts, style), survey.outdated)


def parse_days(texts: Iterable[str]) -> list[date]:
    """Each text has one date, or several with commas between them."""
    return sorted({parse_date(part.strip()) for text in texts for part in text.split(",")})


def _exported_channels(
    plant: Plant, table: TableName, channels: list[str] | None, is_compact: bool
) -> list[str]:
    if not is_compact:
        return chosen_channels(plant, channels, with_heat=True)
    is_of_collectors = {
        power_channel(name): name in version.collector_loops
        for version in plant.versions
        for name, loop in version.loops.items()
        if loop.has_heat
    }
    if channels is None:
        others = (name for name, is_solar in is_of_collectors.items() if not is_solar)
        channels = [*plant.all_channels, *others]
    if table == "samples":  # which have no columns for the fields
        channels = [*channels, *(name for name, is_solar in is_of_collectors.items() if is_solar)]
    return chosen_channels(plant, channels)


def _chosen_spans(history: History, table: TableName, days: list[date]) -> list[tuple[date, date]]:
    """A day without records is refused, as nothing in the file would show that it is missing."""
    spans = [(day, day) for day in days]
    if table == "months":
        firsts = sorted({day.replace(day=1) for day in days})
        spans = [(first, next_month(first) - timedelta(1)) for first in firsts]
    plant = history.plant
    for first, last in spans:
        if not history.read(plant.recorded_channels, *_span_s(plant, first, last)):
            label = f"{first:%Y-%m}" if table == "months" else str(first)
            raise InputError(say("No records are stored for {day}. Leave that day out.", day=label))
    return spans


def _exported_dates(
    history: History, table: TableName, first: date | None, last: date | None
) -> tuple[date, date]:
    if dates := history.dates(first, last):
        return dates
    if table == "samples" and (polls := history.latest_polls(0)):
        day = datetime.fromtimestamp(polls.readings.times_ms[-1] / 1000, history.plant.zone).date()
        if (first or day) <= day <= (last or day):  # the first window is still open
            return day, day
    raise InputError(say("There is nothing to export: no records are stored in this period."))


def _survey(history: History, request: _Request) -> _Survey:
    survey = _Survey(history.plant.plant.simulated)
    for month in _tables(history, request):
        if request.has_channels:
            survey.doubts += month.doubts
            survey.flags += _month_flags(history, request, month)
            if request.is_compact:
                figures = _for_figures(history, month)
                survey.flags_by_day |= compact.flags_by_day(history, figures, request.names)
        survey.is_simulated |= bool(month.simulated.any())
        if request.table != "samples":
            survey.outdated |= history.outdated_windows(month).keys()
            for series in month.records.values():
                survey.settings_ids.update(np.unique(series["settings_id"]).tolist())
    return survey


def _month_flags(history: History, request: _Request, month: RecordTable) -> list[dict[str, Any]]:
    basis = records_basis if request.table == "records" else channels_basis
    basis_of = partial(compact.compact_basis if request.is_compact else basis, request.names)
    flags = Flags(history, _for_figures(history, month)).of_all(basis_of)
    if request.table == "samples":  # which are calibrated as they are exported
        flags = [each for each in flags if each["kind"] != OUTDATED_SETTINGS]
    first, last = (local_date(int(s), history.plant.zone) for s in month.starts_s[[0, -1]])
    return [{"from": str(first), "to": str(last), **each} for each in flags]


def _for_figures(history: History, as_read: RecordTable) -> RecordTable:
    return as_read if history.keep_suspect else without_suspect(as_read)


def _span_s(plant: Plant, first: date, last: date) -> tuple[float, float]:
    return plant.timestamp(first), plant.timestamp(last + timedelta(1))


def _versions(plant: Plant, request: _Request) -> list[Plant]:
    return [era.plant for span in request.spans for era in plant.eras(*_span_s(plant, *span))]


def _origin_facts(history: History, request: _Request, survey: _Survey) -> dict[str, Any]:
    """What made the numbers."""
    plant = history.plant
    about: dict[str, Any] = {
        "version": VERSION,
        "format": provenance.FORMAT,
        "table": request.table,
        "window_s": plant.acquisition.average_s,
    }
    if request.is_compact or request.units != "stored":
        about |= {
            "format": provenance.FORMAT_WITH_CHOICES,
            "compact": request.is_compact,
            "units": request.units,
        }
    facts: dict[str, Any] = {"heliodaq": about}
    if request.table == "samples":
        facts["slower_channels_s"] = {
            name: period_s
            for version in _versions(plant, request)
            for name, period_s in _slower_channels_s(version).items()
        }
    start_s = plant.timestamp(request.whole[0])
    facts["computed_with"] = history.computed_with(survey.settings_ids, start_s)
    if survey.is_simulated:
        facts["simulated"] = (
            "These data are simulated, wholly or in part. They are not measurements."
        )
    if survey.outdated:
        facts["warning"] = (
            f"Computed with earlier calibrations or fluids: {sorted(survey.outdated)}"
        )
    return facts


def _slower_channels_s(plant: Plant) -> dict[str, float]:
    """The periods of the channels that are not read at every poll."""
    periods_s = {}
    for name, channel in plant.polled_channels.items():
        period_ms = plant.device_poll_ms(str(channel.device))
        if period_ms > plant.acquisition.poll_ms:
            periods_s[name] = period_ms / 1000
    return periods_s


def _channel_frames(history: History, request: _Request, survey: _Survey) -> Frames:
    plant = history.plant
    suspect = survey.suspect(request.names)
    heat = [name for name in suspect if name not in plant.all_channels]
    versions = _versions(plant, request)
    rows = ChannelRows(
        plant,
        {name: ColumnUnit.of(plant, name, request.units) for name in request.names},
        fields=list(dict.fromkeys(name for version in versions for name in version.fields)),
        doubts=survey.doubts,
        suspect=suspect,
        withheld=[] if history.keep_suspect else heat,
    )
    # Samples whose window is still open have no record by which to tell beforehand.
    may_be_simulated = survey.is_simulated or request.table == "samples"
    brief = compact.CompactRows(rows, may_be_simulated, survey.flags_by_day)
    if request.table == "records":
        records = brief.records if request.is_compact else rows.records
        return (records(each, _for_figures(history, each)) for each in _tables(history, request))
    return map(brief.samples if request.is_compact else rows.samples, _samples(history, request))


def _samples(history: History, request: _Request) -> Iterator[RawSamples]:
    for first, last in request.spans:
        count = 0
        for raw in history.samples(*_span_s(history.plant, first, last)):
            count += len(raw.values.times_ms)
            yield raw
        if request.chosen_days and not count:
            raise InputError(
                say(
                    "No raw samples are kept for {day}. Leave that day out, or export records.",
                    day=str(first),
                )
            )


def _period_frames(history: History, request: _Request, survey: _Survey) -> Frames:
    if request.table == "days":
        report = pd.concat([days_report(history, *span) for span in request.spans])
        for day in sorted(set(map(str, request.chosen_days)) - set(report["date"])):
            raise InputError(
                say("{day} has neither heat nor irradiance. Leave that day out.", day=day)
            )
    elif request.chosen_days:  # a row also has its year's solar fraction
        years = sorted({day.year for day in request.chosen_days})
        report = pd.concat([months_report(history, date(y, 1, 1), date(y, 12, 31)) for y in years])
        report = report[report["month"].isin([f"{day:%Y-%m}" for day in request.chosen_days])]
    else:
        report = months_report(history, *request.whole)
    cells = pd.array(list(map(_cell, report["flags"])), "string")
    report = report.assign(flags=cells).reset_index(drop=True)
    yield compact.compact_periods(report, survey.is_simulated) if request.is_compact else report


def _cell(flags: list[Flag]) -> str | None:
    return " | ".join(f"{each['kind']}: {each['message']}" for each in flags) or None


def _tables(history: History, request: _Request) -> Iterator[RecordTable]:
    """A month at a time, to bound the memory. They hold the suspect records too."""
    channels = {*request.names, *analysed_channels(history.plant)}
    read = partial(history.between, keep_suspect=True) if request.has_channels else history.as_read
    for first, last in request.spans:
        while first <= last:
            following = next_month(first.replace(day=1))
            until = min(following - timedelta(1), last)
            if len(table := read(channels, *_span_s(history.plant, first, until))):
                yield table
            first = following


def _period_facts(history: History, request: _Request) -> dict[str, Any]:
    plant = history.plant
    spans = (
        str(first) if request.chosen_days and first == last else f"{first} to {last}"
        for first, last in request.spans
    )
    facts: dict[str, Any] = {
        "period": ", ".join([*spans, plant.plant.timezone]),
        "method": f"{_METHOD} {_COMPACT_METHOD}" if request.is_compact else _METHOD,
    }
    facts |= description(plant, request.names, *_span_s(plant, *request.whole))
    spans_s = [_span_s(plant, *span) for span in request.spans]
    for mark in (*history.marks(), *history.vouches()):
        if any(mark.start_s < end_s and mark.end_s > start_s for start_s, end_s in spans_s):
            period = f"from {iso_time(mark.start_s)} to {iso_time(mark.end_s)}"
            what = "vouched for" if mark.is_vouched else "left out"
            facts[f"{what} {mark.id}"] = f"{mark.channel} {period}: {mark.reason}"
    return facts
