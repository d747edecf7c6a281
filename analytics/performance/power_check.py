"""The power check of ISO 24194:2022, on clock hours.

It follows the standard as SunPeek 0.7.31 implements it; the standard's own text was not at hand.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analytics.performance.hours import Hours
from analytics.performance.operation import (
    MAX_INCIDENCE_DEG,
    UNMEASURED_TRACKER,
    FieldIrradiance,
    Operation,
    operation_lacks,
    operation_of,
)
from analytics.performance.runs import Run, latest_runs
from analytics.physics.collector import BEAM_SHARE, heat_loss_w_m2
from analytics.records.eras import Spell, versions_in
from analytics.records.fields import Measured, over_common_time
from analytics.records.table import RecordTable
from daq.common.arrays import Floats, Ints, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.missing_keys import MissingKeys

# The limits on an hour's means, which SunPeek takes from the standard's Table 1.
MIN_GLOBAL_W_M2 = 800.0
MIN_BEAM_W_M2 = 600.0
MIN_AIR_C = 5.0
MAX_WIND_M_S = 10.0
MAX_WARMING_K_H = 5.0

MIN_HOURS = 20
"""With fewer valid hours there is no verdict."""
_GLOBAL_FORMULA, _BEAM_FORMULA = 1, 2
"""The standard's numbers for its formulas: on global irradiance, and on beam and diffuse apart."""

RULES = {
    "incomplete": say("under 90 % of the hour has data"),
    "irradiance": say("too little irradiance"),
    "incidence": say("incidence above 80°"),
    "shaded": say("shade"),
    "cold": say("air below 5 °C"),
    "wind": say("wind above 10 m/s"),
    "unsteady": say("fluid changing by over 5 K/h"),
}


@dataclass(frozen=True)
class PowerCheckResult:
    summary: dict[str, Any]
    """An entry of `report power-check --json`."""
    starts_s: Ints
    measured_w_m2: Floats
    estimated_w_m2: Floats
    since_s: float = -math.inf
    """Hours before this are of other collectors, or another method."""


class _Method(NamedTuple):
    formula: int
    safety_factor: float


class _ValidHours(NamedTuple):
    """Of one field, in one spell."""

    starts_s: Ints
    measured_w_m2: Floats
    estimated_w_m2: Floats
    excluded: dict[str, int]
    notes: list[str]


def power_checks(
    plant: Plant, table: RecordTable, formula: int | None = None
) -> list[PowerCheckResult]:
    """One for each field. A field that lacks a sensor has no figures, and names it."""
    missing = {
        name: operation_lacks(version, name)
        for version in versions_in(plant, table)
        for name in version.fields
    }
    runs = latest_runs(plant, table, with_data_sheet=True, method=partial(_method, formula))
    if not runs:
        keys = [key for keys in missing.values() for key in keys]
        raise MissingKeys(say("The power check"), keys or ["[fields.NAME]"])
    hours = {
        run: [_check_spell(spell, run.loop, formula) for spell in run.spells]
        for run in {latest.run for latest in runs.values()}
    }
    found = {
        name: _result(
            name, latest.run, [each[name] for each in hours[latest.run]], formula, latest.notes
        )
        for name, latest in runs.items()
    }
    summary_keys = list(next(iter(found.values())).summary)
    return [
        found[name] if name in found else _unchecked(name, keys, summary_keys)
        for name, keys in missing.items()
    ]


def _unchecked(field: str, missing: list[str], summary_keys: list[str]) -> PowerCheckResult:
    """Its summary has the same keys as that of a checked field."""
    summary: dict[str, Any] = dict.fromkeys(summary_keys)
    summary |= {"field": field, "intervals": 0, "missing": missing, "notes": []}
    return PowerCheckResult(summary, np.empty(0, int), np.empty(0), np.empty(0))


def _method(asked: int | None, plant: Plant, loop: str) -> _Method:
    settings = plant.power_check
    usual = _BEAM_FORMULA if all(_beam_channels(plant, loop)) else _GLOBAL_FORMULA
    safety = round(settings.f_pipes * settings.f_uncertainty * settings.f_others, 2)
    return _Method(asked or settings.formula or usual, safety)


def _check_spell(spell: Spell, loop: str, asked: int | None) -> dict[str, _ValidHours]:
    """An hour must be valid for all of the loop's fields, which share its measured power."""
    plant, table = spell.plant, spell.table
    operation, formula = operation_of(plant, table, loop), _method(asked, plant, loop).formula
    beam_is_modelled = formula == _BEAM_FORMULA and not all(_beam_channels(plant, loop))
    power = _power_with_all_inputs(plant, table, operation, formula)
    hours = Hours(table, power.covered_s)
    valid, excluded = _valid_hours(plant, table, operation, hours, formula)

    estimates = {
        name: _estimate_w_m2(operation, irradiance, hours, formula)[valid]
        for name, irradiance in operation.fields.items()
    }
    hourly_ratio = hours.mean(power.mean)[valid] / operation.summed(list(estimates.values()))
    return {
        name: _ValidHours(
            hours.starts_s[valid],
            hourly_ratio * estimated,
            estimated,
            excluded,
            _notes(plant, operation, name, beam_is_modelled),
        )
        for name, estimated in estimates.items()
    }


def _result(
    name: str, run: Run, hours: list[_ValidHours], asked: int | None, notes: list[str]
) -> PowerCheckResult:
    formula, safety = _method(asked, run.spells[-1].plant, run.loop)
    starts_s = np.concatenate([each.starts_s for each in hours])
    measured = np.concatenate([each.measured_w_m2 for each in hours])
    estimated = np.concatenate([each.estimated_w_m2 for each in hours])
    count = len(estimated)
    mean_measured = measured.mean() if count else np.nan
    mean_estimated = estimated.mean() if count else np.nan
    passed = bool(mean_measured >= safety * mean_estimated)
    summary = {
        "field": name,
        "formula": formula,
        "intervals": count,
        "measured_w_m2": float(mean_measured),
        "estimated_w_m2": float(mean_estimated),
        "ratio": float(mean_measured / mean_estimated),
        "safety_factor": safety,
        "passed": passed if count >= MIN_HOURS else None,
        "excluded": {rule: sum(each.excluded[rule] for each in hours) for rule in RULES},
        "simulated": run.is_simulated,
        "missing": [],
        "notes": [*notes, *dict.fromkeys(note for each in hours for note in each.notes)],
    }
    return PowerCheckResult(summary, starts_s, measured, estimated, run.spells[0].start_s)


def _beam_channels(plant: Plant, loop: str) -> list[str | None]:
    """For each field, the sensor that tells its beam from its diffuse light."""
    return [field.beam or field.diffuse for field in plant.collector_loops[loop].values()]


def _power_with_all_inputs(
    plant: Plant, table: RecordTable, operation: Operation, formula: int
) -> Measured:
    """The loop's power, over the time that every input of the formula covers."""
    loop = plant.loops[operation.loop]
    channels = [loop.cold, loop.hot, plant.weather.air_temperature]
    if formula == _BEAM_FORMULA:
        channels += _beam_channels(plant, operation.loop)
    inputs = [Measured.of(table, name) for name in channels if name]
    for irradiance in operation.fields.values():
        inputs += [irradiance.total, Measured(irradiance.incidence_deg, irradiance.total.covered_s)]
    power, *_ = over_common_time(operation.power_w, *inputs)
    return power


def _valid_hours(
    plant: Plant, table: RecordTable, operation: Operation, hours: Hours, formula: int
) -> tuple[Mask, dict[str, int]]:
    """The hours that keep every rule, and the others counted by the first rule that they break."""
    keeps = _rules(plant, table, operation, hours, formula)
    valid, excluded = np.ones(len(hours.starts_s), bool), {}
    for rule in RULES:
        excluded[rule] = int(np.count_nonzero(valid & ~keeps[rule]))
        valid &= keeps[rule]
    return valid, excluded


def _rules(
    plant: Plant, table: RecordTable, operation: Operation, hours: Hours, formula: int
) -> dict[str, Mask]:
    """For each of `RULES`, the hours that keep it."""
    irradiances = operation.fields.values()
    if formula == _BEAM_FORMULA:
        bright = [hours.mean(irradiance.beam) >= MIN_BEAM_W_M2 for irradiance in irradiances]
    else:
        bright = [
            hours.mean(irradiance.total.mean) >= MIN_GLOBAL_W_M2 for irradiance in irradiances
        ]
    facing = [irradiance.incidence_deg <= MAX_INCIDENCE_DEG for irradiance in irradiances]
    unshaded = [~irradiance.shaded for irradiance in irradiances]
    calm = np.ones(len(hours.starts_s), bool)
    if plant.weather.wind_speed:
        calm = hours.mean(table.column(plant.weather.wind_speed)) <= MAX_WIND_M_S
    return {
        "incomplete": hours.complete,
        "irradiance": np.all(bright, axis=0),
        "incidence": hours.all(np.all(facing, axis=0)),
        "shaded": hours.all(np.all(unshaded, axis=0)),
        "cold": hours.mean(operation.air_c) >= MIN_AIR_C,
        "wind": calm,
        "unsteady": np.abs(hours.mean(operation.warming_k_s)) * HOUR_S <= MAX_WARMING_K_H,
    }


def _estimate_w_m2(
    operation: Operation, irradiance: FieldIrradiance, hours: Hours, formula: int
) -> Floats:
    """Formula 1 or 2 of the standard. Each input is averaged over the hour first.

        1: q = η0,b·(0.85·Kb + 0.15·Kd)·G − a1·ΔT − a2·ΔT² − a5·dTm/dt
        2: q = η0,b·(Kb·Gb + Kd·Gd) − a1·ΔT − a2·ΔT² − a5·dTm/dt

    `EfficiencyCurve` gives the units.
    """
    curve, kb = irradiance.curve, hours.mean(irradiance.beam_modifier)
    if formula == _BEAM_FORMULA:
        light = kb * hours.mean(irradiance.beam) + curve.kd * hours.mean(irradiance.diffuse)
    else:
        light = (BEAM_SHARE * kb + (1 - BEAM_SHARE) * curve.kd) * hours.mean(irradiance.total.mean)
    stored = (curve.a5 or 0.0) * hours.mean(operation.warming_k_s)
    return curve.eta0_b * light - heat_loss_w_m2(curve, hours.mean(operation.excess_k)) - stored


def _notes(plant: Plant, operation: Operation, name: str, beam_is_modelled: bool) -> list[str]:
    field, curve = operation.fields[name].field, operation.fields[name].curve
    notes: list[str] = []
    if not plant.weather.wind_speed:
        notes.append(say("There is no wind sensor, so the wind rule is not applied."))
    if not (field.rows or field.shaded):
        notes.append(say("Neither `rows` nor `shaded` is given, so no hour counts as shaded."))
    if field.may_turn_unseen:
        notes.append(UNMEASURED_TRACKER)
    if not curve.a5:
        notes.append(say("The data sheet has no a5, so the heat capacity is left out."))
    if beam_is_modelled:
        notes.append(say("The beam irradiance is modelled, not measured."))
    if not (field.irradiance or (field.beam and field.diffuse)):
        notes.append(say("The irradiance is transposed from the horizontal."))
    if len(operation.fields) > 1:
        notes.append(
            say(
                "Fields on the same loop share the loop's measured power. So they all have the "
                "same ratio."
            )
        )
    return notes
