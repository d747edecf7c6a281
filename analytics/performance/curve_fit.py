"""The efficiency curve that the operating data show, fitted to hourly means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from analytics.performance.hours import Hours
from analytics.performance.operation import (
    UNMEASURED_TRACKER,
    Operation,
    operation_lacks,
    operation_of,
)
from analytics.performance.regression import MIN_DAYS, Estimate, fit_determined
from analytics.performance.runs import Run, latest_runs
from analytics.performance.sampling import is_steady, light_channels, sample_step_s
from analytics.physics.collector import global_modifier, inlet_line
from analytics.records.eras import versions_in
from analytics.records.fields import Measured, over_common_time
from analytics.records.table import RecordTable
from daq.common.arrays import Floats, Ints, Mask
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import listed, say, say_plural
from daq.plant import Plant
from daq.plant.layout import capacity_rate_w_k
from daq.plant.missing_keys import MissingKeys
from daq.plant.model import power_channel

MIN_IRRADIANCE_W_M2 = 300.0
"""Hours with less light, corrected to normal incidence, are left out of the fit."""
_SOLAR_TIME_S_PER_DEG = DAY_S // 360
"""Of longitude. Days are counted in solar time, so that none ends while the sun is high."""
# A parameter is determined if its 95 % interval reaches no further than this either way. The
# order is that in which undetermined ones are given up.
_CURVE_LIMITS = {"a2": 0.01, "a5": 3000.0, "a1": 1.0, "eta0": 0.05}
_LINE_LIMITS = {"fr_ul": 1.0, "fr_tau_alpha": 0.05}
_FINE_STEP_S = 180.0
"""Samples further apart miss passing clouds, so that only hours of steady light are fitted."""
_MAX_STEP_S = 45 * 60.0
"""Days with samples further apart are left out: they do not show how the collectors warm up."""
# Coarse data bias every day alike, which the scatter between days cannot show. So an interval
# grows by its parameter's limit for each such step of the samples, or such length of the records.
_STEP_PER_LIMIT_S = 1800.0
_WINDOW_PER_LIMIT_S = 3600.0
_USUAL_WINDOW_S = 600
LABELS = {
    "eta0": say("Peak efficiency, η₀"),
    "a1": say("Heat loss, a₁"),
    "a2": say("Heat loss when hot, a₂"),
    "a5": say("Heat capacity, a₅"),
    "fr_tau_alpha": say("Peak efficiency by the inlet, FR(τα)"),
    "fr_ul": say("Heat loss by the inlet, FR·UL"),
}
UNITS = {
    "eta0": "",
    "a1": "W/(m² K)",
    "a2": "W/(m² K²)",
    "a5": "J/(m² K)",
    "fr_tau_alpha": "",
    "fr_ul": "W/(m² K)",
}
DECIMALS = {"eta0": 3, "a1": 2, "a2": 4, "a5": 0, "fr_tau_alpha": 3, "fr_ul": 2}


@dataclass(frozen=True)
class CurveFit:
    summary: dict[str, Any]
    """An entry of `report curve --json`."""
    used: dict[str, float]
    """Each parameter as fitted, or as it was held."""
    irradiance_w_m2: float
    reduced_k_m2_w: Floats
    efficiency: Floats
    """Of each hour, corrected to normal incidence and a steady state."""


class Fault(NamedTuple):
    """A period that a loop's fit leaves out."""

    loop: str
    start_s: float
    end_s: float
    title: str


class _HourlyMeans(NamedTuple):
    heat_w_m2: Floats
    terms: dict[str, Floats]
    """By parameter: what it is multiplied by in the equation, with the sign."""
    days: Ints
    steps_s: Floats
    """Between the samples."""
    coarse_hours: int
    fault_hours: int
    """Both would have been used otherwise."""
    fault_titles: list[str]


def curve_fits(plant: Plant, table: RecordTable, faults: Sequence[Fault] = ()) -> list[CurveFit]:
    """One for each field that has the sensors. Fields on one loop are fitted together."""
    found = latest_runs(plant, table, with_data_sheet=False)
    if not found:
        last, keys = versions_in(plant, table)[-1], []
        for name in last.fields:
            keys += operation_lacks(last, name, with_data_sheet=False)
        raise MissingKeys(say("The efficiency curve"), keys or ["[fields.NAME]"])
    by_run = {run: _fit_loop(run, faults) for run in {latest.run for latest in found.values()}}
    fits = []
    for name, latest in found.items():
        fit = by_run[latest.run]
        notes = [*latest.notes, *fit.summary["notes"]]
        fits.append(replace(fit, summary={"field": name} | fit.summary | {"notes": notes}))
    return fits


def _fit_loop(run: Run, faults: Sequence[Fault]) -> CurveFit:
    """Fits the curve of ISO 9806, and then the line on the inlet temperature, in `UNITS`.

        q = η0·G − a1·ΔT − a2·ΔT² − a5·dTm/dt
        q + a5·dTm/dt = F_R(τα)·G − F_R·U_L·(T_in − Ta)

    q is the heat and G the irradiance corrected to normal incidence, both in W/m².
    """
    hours = []
    for plant, table, *_ in run.spells:
        operation = operation_of(plant, table, run.loop)
        hours.append(_usable_hours(plant, table, operation, faults))
    heat_w_m2 = np.concatenate([each.heat_w_m2 for each in hours])
    terms = {name: np.concatenate([each.terms[name] for each in hours]) for name in UNITS}
    days = np.concatenate([each.days for each in hours])
    sheet = _data_sheet(plant, operation)  # of the last spell
    held = {name: value or 0.0 for name, value in sheet.items()}
    fitted = fit_determined(heat_w_m2, terms, days, _CURVE_LIMITS, held)
    if "a1" in fitted and fitted["a1"].value < 0:
        # No collector gains by being hot. A pyranometer in shade makes it seem so.
        fitted = fit_determined(heat_w_m2, terms, days, _CURVE_LIMITS | {"a1": 0.0}, held)
    a5 = fitted["a5"].value if "a5" in fitted else held["a5"]
    steady_w_m2 = heat_w_m2 - a5 * terms["a5"]
    fitted |= fit_determined(steady_w_m2, terms, days, _LINE_LIMITS, held)
    used = held | {name: estimate.value for name, estimate in fitted.items()}
    residuals = heat_w_m2 - sum(used[name] * terms[name] for name in _CURVE_LIMITS)
    steps_s = np.concatenate([each.steps_s for each in hours])
    fitted = _widened(fitted, steps_s, table.window_s)

    summary = {
        "hours": len(days),
        "days": len(np.unique(days)),
        "step_s": float(np.median(steps_s)) if len(days) else np.nan,
        "hours_too_coarse": sum(each.coarse_hours for each in hours),
        "hours_in_faults": sum(each.fault_hours for each in hours),
        "residual_w_m2": float(np.sqrt(np.mean(residuals**2))) if fitted else np.nan,
        "parameters": {name: _parameter_entry(fitted.get(name), sheet[name]) for name in UNITS},
        "simulated": run.is_simulated,
    }
    may_turn_unseen = any(each.field.may_turn_unseen for each in operation.fields.values())
    summary["notes"] = [
        *_notes_on_hours(summary, hours, table.window_s),
        *_notes(fitted, held, days),
        *([UNMEASURED_TRACKER] if may_turn_unseen else []),
    ]
    light_w_m2, excess_k = terms["eta0"], -terms["a1"]
    return CurveFit(
        summary=summary,
        used=used,
        irradiance_w_m2=float(light_w_m2.mean()) if len(light_w_m2) else np.nan,
        reduced_k_m2_w=excess_k / light_w_m2,
        efficiency=steady_w_m2 / light_w_m2,
    )


def _widened(fitted: dict[str, Estimate], steps_s: Floats, window_s: int) -> dict[str, Estimate]:
    """By what the samples' step and the records' length can hide."""
    shares = np.maximum(steps_s / _STEP_PER_LIMIT_S, window_s / _WINDOW_PER_LIMIT_S)
    limits = _CURVE_LIMITS | _LINE_LIMITS
    return {
        name: Estimate(value, half_width + float(shares.mean()) * limits[name])
        for name, (value, half_width) in fitted.items()
    }


def _usable_hours(
    plant: Plant, table: RecordTable, operation: Operation, faults: Sequence[Fault]
) -> _HourlyMeans:
    """The complete hours in which the loop ran throughout, unshaded and in bright light.

    A tracker that is turned away gets grazing light, which is too poorly known for a fit.
    """
    irradiances, area_m2 = operation.fields.values(), operation.area_m2
    excess = Measured(operation.excess_k, operation.power_w.covered_s)
    power, *_ = over_common_time(
        operation.power_w, excess, *(irradiance.total for irradiance in irradiances)
    )
    hours = Hours(table, power.covered_s)

    def hourly(values: Floats) -> Floats:
        return hours.mean(table.smoothed(values))

    # As in a steady-state test, so that the fitted factor is the data sheet's η0.
    as_tested = [
        irradiance.effective_w_m2 / global_modifier(irradiance.curve.kd)
        for irradiance in irradiances
    ]
    light_w_m2 = hourly(operation.summed(as_tested) / area_m2)
    terms = {
        "eta0": light_w_m2,
        "a1": hourly(-operation.excess_k),
        "a2": hourly(-operation.excess_k * np.abs(operation.excess_k)),
        "a5": -hours.mean(operation.warming_k_s),
        "fr_tau_alpha": light_w_m2,
        "fr_ul": hourly(operation.air_c - operation.inlet_c),
    }
    usable = (
        hours.complete
        & hours.all(~table.widened(~operation.running) & operation.unshaded)
        & hours.all(~np.any([irradiance.turned_away for irradiance in irradiances], axis=0))
        & (light_w_m2 >= MIN_IRRADIANCE_W_M2)
        & ~np.isnan(terms["a5"])
    )
    step_s = _step_s(plant, operation)
    too_coarse = usable & ~hours.all(step_s <= _MAX_STEP_S)
    usable &= ~too_coarse & hours.all((step_s <= _FINE_STEP_S) | _is_even(plant, operation, step_s))
    in_faults, titles = np.zeros(len(usable), bool), []
    for loop, start_s, end_s, title in faults:
        during = usable & (hours.starts_s + HOUR_S > start_s) & (hours.starts_s < end_s)
        if loop == operation.loop and during.any():
            in_faults |= during
            titles.append(title)
    usable &= ~in_faults
    return _HourlyMeans(
        heat_w_m2=hourly(power.mean / area_m2)[usable],
        terms={name: values[usable] for name, values in terms.items()},
        days=_solar_days(plant, hours.starts_s[usable]),
        steps_s=hours.mean(step_s)[usable],
        coarse_hours=int(too_coarse.sum()),
        fault_hours=int(in_faults.sum()),
        fault_titles=titles,
    )


def _solar_days(plant: Plant, times_s: Ints) -> Ints:
    return ((times_s + plant.plant.longitude * _SOLAR_TIME_S_PER_DEG) // DAY_S).astype(np.int64)


def _step_s(plant: Plant, operation: Operation) -> Floats:
    """Of the heat's samples or the light's, whichever lie further apart."""
    table, channels = operation.table, [power_channel(operation.loop)]
    for irradiance in operation.fields.values():
        channels += light_channels(plant, irradiance.field)
    days = _solar_days(plant, table.starts_s)
    counts = operation.running & (operation.incident_w >= MIN_IRRADIANCE_W_M2 * operation.area_m2)
    return np.asarray(np.max([sample_step_s(table, name, days, counts) for name in channels], 0))


def _is_even(plant: Plant, operation: Operation, step_s: Floats) -> Mask:
    """In steady light, and without a stop of the pump within a row that holds its mean."""
    table = operation.table
    duty = table.column(plant.loops[operation.loop].pump, "min")
    return is_steady(table, operation.incident_w, step_s) & ~table.widened(duty < 1)


def _parameter_entry(estimate: Estimate | None, data_sheet: float | None) -> dict[str, Any]:
    value, half_width = estimate or (np.nan, np.nan)
    return {
        "value": value,
        "low": value - half_width,
        "high": value + half_width,
        "determined": estimate is not None,
        "data_sheet": data_sheet,
    }


def _data_sheet(plant: Plant, operation: Operation) -> dict[str, float | None]:
    """Weighted by area."""
    rate_w_m2k = capacity_rate_w_k(plant, operation.loop) / operation.area_m2
    rows = []
    for irradiance in operation.fields.values():
        if (collector := irradiance.field.collector) is None:
            return dict.fromkeys(UNITS)
        curve = irradiance.curve
        a5 = np.nan if curve.a5 is None else curve.a5
        rows.append(
            np.array([curve.eta0, curve.a1, curve.a2, a5, *inlet_line(collector, rate_w_m2k)])
        )
    means = operation.summed(rows) / operation.area_m2
    return {
        name: None if np.isnan(mean) else float(mean)
        for name, mean in zip(UNITS, means, strict=True)
    }


def _notes_on_hours(summary: dict[str, Any], hours: list[_HourlyMeans], window_s: int) -> list[str]:
    notes: list[str] = []
    if count := summary["hours_in_faults"]:
        titles = dict.fromkeys(title for each in hours for title in each.fault_titles)
        notes.append(
            say_plural(
                "{count} hour is left out because of known faults: {faults}.",
                "{count} hours are left out because of known faults: {faults}.",
                count,
                faults=listed(titles),
            )
        )
    if count := summary["hours_too_coarse"]:
        notes.append(
            say_plural(
                "{count} hour is left out, because the step between its readings is too coarse for "
                "a fit. Log a reading every minute or two.",
                "{count} hours are left out, because the step between their readings is too coarse "
                "for a fit. Log a reading every minute or two.",
                count,
            )
        )
    step_s = max(
        summary["step_s"] if summary["step_s"] > _FINE_STEP_S else 0,
        window_s if window_s > _USUAL_WINDOW_S else 0,
    )
    if summary["hours"] and step_s:
        notes.append(
            say(
                "A step of {minutes:.0f} minutes is too coarse for a close fit. Such a step tends "
                "to make η0 and a1 too low. The confidence intervals are widened to allow for "
                "this.",
                minutes=step_s / 60,
            )
        )
    return notes


def _notes(fitted: dict[str, Estimate], held: dict[str, float], days: Ints) -> list[str]:
    if len(np.unique(days)) < MIN_DAYS:
        return [
            say(
                "A fit needs at least {days} days with sunny hours in which the loop runs.",
                days=MIN_DAYS,
            )
        ]
    return [
        say(
            "The data cannot determine {name}. The fit keeps it fixed at {value:.4g}.",
            name=name,
            value=held[name],
        )
        for name in UNITS
        if name not in fitted
    ]
