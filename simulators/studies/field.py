"""The collectors' model alone, fed with the measured inlet temperature and flow."""

import numpy as np

from analytics.design.inputs import FieldTest
from analytics.design.results import Column, Figure, Result, Table
from analytics.performance.curve_fit import DECIMALS, LABELS, UNITS
from analytics.quality.flag import Flag, distinct
from analytics.quality.history import History
from analytics.records.fields import Measured, collector_channels
from analytics.records.loops import flow_l_s
from analytics.records.periods import Periods, ratio
from analytics.reporting.flagged import flagged_curves
from daq.averaging.heat import heat_rate_w
from daq.common.arrays import Floats
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.fields import Collector
from daq.plant.loops import Pipe
from daq.plant.missing_keys import lacks, require
from daq.plant.model import power_channel
from simulators.plant.collector_loop import CollectorLoop
from simulators.plant.drivers import field_curve
from simulators.studies.comparison import outlet_errors, thinned
from simulators.studies.conditions import GAP_STEPS, Conditions, measured_conditions, plant_as_built

_SUNNY_KWH_M2 = 5.0
"""A day with this much irradiation in the plane counts as sunny."""
_STEP_S = 120.0
_NO_PIPE = Pipe(length_m=1e-3, inner_diameter_mm=1, loss_w_mk=0)
"""Too small to hold or lose heat."""


def field_study(history: History, inputs: FieldTest) -> Result:
    plant = plant_as_built(history, inputs)
    require(say("The field model"), lacks(bool(plant.collector_loops), "fields.NAME.loop"))
    name = next(iter(plant.collector_loops))
    loop = plant.loops[name]
    require(
        say("The field model"),
        [
            *lacks(loop.cold, f"loops.{name}.cold"),
            *lacks(loop.flow or loop.fixed_flow_l_s, f"loops.{name}.flow"),
        ],
    )
    fitted_parameters: list[Figure] = []
    fit_flags: list[Flag] = []
    if inputs.fit_first or inputs.fit_last:
        plant, fitted_parameters, fit_flags = _fitted(history, plant, name, inputs)
    conditions = measured_conditions(history, plant, inputs, _STEP_S)
    table = conditions.table
    assert table is not None

    inlet_c, flow = table.column(loop.cold), flow_l_s(plant, table, name)
    if np.isnan(inlet_c + flow).all():
        raise InputError(say("This period has no records."))
    outlet_c = table.column(loop.hot)
    mean_c = np.where(np.isnan(outlet_c), inlet_c, (inlet_c + outlet_c) / 2)
    # ṁ·cp is the heat rate across one kelvin.
    rate_w_k = np.maximum(heat_rate_w(loop, flow, mean_c - 0.5, mean_c + 0.5), 0.0)
    model_c = conditions.by_record(_outlet_c(plant, name, conditions, inlet_c, rate_w_k))
    day_figures, daily = _daily_heat(plant, name, conditions, rate_w_k * (model_c - inlet_c))

    outlet = say("Outlet")
    series = [
        Column("time", say("Time"), "time", 0, table.middles_s),
        Column("outlet_c", say("{what}, model", what=outlet), "°C", 2, model_c),
        Column("measured_outlet_c", say("{what}, measured", what=outlet), "°C", 2, outlet_c),
    ]
    definitions = say(
        "A day counts as sunny from 5 kWh/m² in the collectors' plane. The mean error counts "
        "errors in both directions as positive."
    )
    return Result(
        [*day_figures, *outlet_errors(plant, table, name, model_c), *fitted_parameters],
        [Table("series", say("Model and measurement"), thinned(series), "plot"), daily],
        [definitions, *conditions.notes],
        distinct([*conditions.flags, *fit_flags]),
    )


def _daily_heat(
    plant: Plant, loop: str, conditions: Conditions, model_w: Floats
) -> tuple[list[Figure], Table]:
    """The model's heat against the measured heat: over the sunny days, and day by day."""
    table = conditions.table
    assert table is not None
    days = Periods.of(plant, table.starts_s, "day")
    field = next(iter(plant.collector_loops[loop]))
    irradiance = conditions.by_record(conditions.drivers[f"field.{field}.irradiance"])
    irradiation = days.kwh(Measured(irradiance, np.full(len(table), float(table.window_s))))
    measured = Measured.of(table, power_channel(loop))
    measured_kwh, model_kwh = days.kwh(measured), days.kwh(Measured(model_w, measured.covered_s))
    errors = ratio(model_kwh, measured_kwh) - 1

    sunny = (irradiation >= _SUNNY_KWH_M2) & ~np.isnan(errors)
    mean_error = np.abs(errors[sunny]).mean() if sunny.any() else np.nan
    figures = [
        Figure("daily_error", say("Mean error of a sunny day's heat"), "%", 1, mean_error),
        Figure("sunny_days", say("Sunny days"), "", 0, sunny.sum()),
    ]
    known = ~np.isnan(measured_kwh)
    columns = [
        Column("date", say("Day"), "", 0, np.array(days.labels)[known].tolist()),
        Column("irradiation_kwh_m2", say("Irradiation in plane"), "kWh/m²", 2, irradiation[known]),
        Column("measured_kwh", say("Measured"), "kWh", 1, measured_kwh[known]),
        Column("model_kwh", say("Model"), "kWh", 1, model_kwh[known]),
        Column("error", say("Model minus measured"), "%", 1, errors[known]),
    ]
    return figures, Table("days", say("Days"), columns, "table")


def _fitted(
    history: History, plant: Plant, loop: str, inputs: FieldTest
) -> tuple[Plant, list[Figure], list[Flag]]:
    """The plant with the fitted curve on this loop's fields, its parameters and its flags."""
    own = plant.collector_loops[loop]
    table = history.table(collector_channels(history.plant), inputs.fit_first, inputs.fit_last)
    fit = next((fit for fit in flagged_curves(history, table) if fit.summary["field"] in own), None)
    if fit is None or not fit.summary["parameters"]["eta0"]["determined"]:
        raise InputError(
            say(
                "The records of the fit's period are not enough to find an efficiency curve. "
                "Choose a longer or sunnier period."
            )
        )
    used = {key: max(fit.used[key], 0.0) for key in ("eta0", "a1", "a2", "a5")}
    fields = dict(plant.fields)
    for name, field in own.items():
        curve = field_curve(field)
        collector = Collector.model_validate(used | {"kd": curve.kd, "iam": curve.iam})
        fields[name] = field.model_copy(update={"collector": collector})
    figures = [
        Figure(key, LABELS[key], UNITS[key], DECIMALS[key], value) for key, value in used.items()
    ]
    return plant.model_copy(update={"fields": fields}), figures, fit.summary["flags"]


def _outlet_c(
    plant: Plant, name: str, conditions: Conditions, inlet_c: Floats, rate_w_k: Floats
) -> Floats:
    """The loop's model without pipes, and with an exchanger that sets the inlet to the measured
    one."""
    without_pipes = plant.loops[name].model_copy(update={"pipe": _NO_PIPE})
    plant = plant.model_copy(update={"loops": plant.loops | {name: without_pipes}})
    steps, points = len(conditions.times_s) // len(inlet_c), conditions.drivers
    absorbed_by_field_w = [
        field.area_m2 * points[f"field.{field_name}.absorbed"]
        for field_name, field in plant.collector_loops[name].items()
    ]
    absorbed_w = np.sum(absorbed_by_field_w, axis=0)
    known = np.repeat(~np.isnan(inlet_c + rate_w_k), steps)
    given = [np.repeat(np.nan_to_num(each), steps) for each in (inlet_c, rate_w_k)]
    rows = np.column_stack([absorbed_w, points["weather.air_temperature"], *given]).tolist()
    outlet_c, loop, last_s = np.full(len(rows), np.nan), None, -np.inf
    for step in np.flatnonzero(known).tolist():
        absorbed, air_c, entering_c, rate = rows[step]
        if loop is None or conditions.times_s[step] - last_s > GAP_STEPS * conditions.step_s:
            loop = CollectorLoop(plant, name, entering_c)
        loop.step(conditions.step_s, absorbed, air_c, entering_c, rate / loop.rate_w_k, passed=1.0)
        outlet_c[step], last_s = loop.outlet_c, conditions.times_s[step]
    return outlet_c
