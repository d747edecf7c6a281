"""The analyses behind `heliodaq report`, the exports, the pages and the Python API.

Each imports the analyses that it alone needs, so that a report of days starts quickly.
"""

import math
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analytics.performance.bases import climate_basis
from analytics.performance.operation import operation_lacks
from analytics.quality.flag import distinct
from analytics.quality.flags import Flags
from analytics.quality.history import History
from analytics.records.eras import always_lacking
from analytics.records.fields import analysed_channels, collector_channels, light_lacks
from analytics.records.periods import Span
from analytics.records.table import RecordTable
from analytics.reporting.flagged import flagged_months, flagged_yields
from daq.common.clock import check_period
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.missing_keys import lacks, require

if TYPE_CHECKING:
    from analytics.alerts.alert import Alert

_MAX_DAYS_AT_ONCE = 500


def analysed_table(history: History, first: date | None, last: date | None) -> RecordTable:
    return history.table(analysed_channels(history.plant), first, last)


def days_report(
    history: History, first: date | None = None, last: date | None = None
) -> pd.DataFrame:
    frame_of = partial(flagged_yields, history, span="day")
    return _by_years(history, collector_channels(history.plant), first, last, frame_of)


def months_report(
    history: History, first: date | None = None, last: date | None = None
) -> pd.DataFrame:
    frame_of = partial(flagged_months, history)
    return _by_years(history, analysed_channels(history.plant), first, last, frame_of)


def _by_years(
    history: History,
    channels: set[str],
    first: date | None,
    last: date | None,
    frame_of: Callable[[RecordTable], pd.DataFrame],
) -> pd.DataFrame:
    """A long period goes by calendar years, to bound the memory. A row begins with its date."""
    asked, stored = history.dates(first, last), history.dates()
    if not asked or not stored or (asked[1] - asked[0]).days <= _MAX_DAYS_AT_ONCE:
        return frame_of(history.table(channels, first, last))
    frames = []
    for year in range(max(asked[0], stored[0]).year, min(asked[1], stored[1]).year + 1):
        # A day more on each side, for the rates of change at midnight.
        days = max(asked[0], date(year - 1, 12, 31)), min(asked[1], date(year + 1, 1, 1))
        if len(table := history.table(channels, *days)):
            frame = frame_of(table)
            frames.append(frame[frame.iloc[:, 0].astype(str).str.startswith(str(year))])
    if not (frames := [frame for frame in frames if len(frame)]):
        return frame_of(RecordTable({}, history.plant.acquisition.average_s))
    return pd.concat(frames, ignore_index=True)


def yield_check_report(
    history: History,
    first: date | None = None,
    last: date | None = None,
    span: Span = "month",
    with_checkpoints: bool = False,
) -> list[dict[str, Any]]:
    """The model learns from all days before the period too, so a row does not depend on it."""
    from analytics.reporting.checked_yields import checked_yields

    plant = history.plant
    if first and last:
        check_period(first, last)
    require_yield_check(plant)
    return checked_yields(history, first, last, span, with_checkpoints)


def require_yield_check(plant: Plant) -> None:
    require(say("The yield check"), always_lacking(plant.versions, yield_check_lacks))


def yield_check_lacks(plant: Plant) -> list[str]:
    """Nothing if any one field has what it takes."""
    missing = [operation_lacks(plant, name) for name in plant.fields] or [["[fields.NAME]"]]
    return missing[0] if all(missing) else []


def fchart_report(
    history: History, weather: Path | None = None, measured_climate: bool = False
) -> dict[str, Any]:
    """The climate is the plant file's, unless one of the two is chosen."""
    from analytics.fchart import climate, design
    from analytics.fchart.system import system_lacks

    plant = history.plant
    if weather and measured_climate:
        raise InputError(
            "You cannot use both a weather file and the measured climate. Choose one of the two."
        )
    missing = system_lacks(plant) + design.load_lacks(plant)
    if measured_climate:
        missing += lacks(plant.weather.air_temperature, "weather.air_temperature")
        missing += [key for name in plant.fields for key in light_lacks(plant, name)]
    elif not weather:
        missing += climate.climate_lacks(plant)
    require(say("F-chart"), missing)
    if measured_climate:
        return _on_measured_climate(history)
    chosen = climate.file_climate(plant, weather) if weather else climate.design_climate(plant)
    prediction = design.design_prediction(plant, chosen)
    months = [month | {"flags": []} for month in prediction["months"]]
    return prediction | {"months": months, "flags": []}


def _on_measured_climate(history: History) -> dict[str, Any]:
    """A month of the typical year has the flags of that month in each measured year."""
    from analytics.fchart import climate, design

    plant, table = history.plant, analysed_table(history, None, None)
    prediction = design.design_prediction(plant, climate.measured_climate(plant, table))
    flags = Flags(history, table)
    by_month = flags.by_period(climate_basis, "month")
    for month in prediction["months"]:
        own = (found for label, found in by_month.items() if int(label[5:]) == month["month"])
        month["flags"] = distinct(each for found in own for each in found)
    return prediction | {"flags": flags.of_all(climate_basis)}


def alerts_report(
    history: History,
    first: date | None = None,
    last: date | None = None,
    replay: bool = False,
    with_pending: bool = False,
) -> list["Alert"]:
    """Those that stood at some time in the period. A replay also learns from the time before it."""
    from analytics.alerts import engine, handling

    if first and last:
        check_period(first, last)
    if replay:
        alerts = engine.replay(history, None, last)
    else:
        alerts = handling.stored_alerts(history, with_pending)
    return standing_within(history.plant, alerts, first, last)


def standing_within(
    plant: Plant, alerts: list["Alert"], first: date | None, last: date | None
) -> list["Alert"]:
    start_s = plant.timestamp(first) if first else -math.inf
    end_s = plant.timestamp(last + timedelta(1)) if last else math.inf
    return [
        alert
        for alert in alerts
        if alert.since_s < end_s and (alert.cleared_s or math.inf) >= start_s
    ]
