"""The whole plant's model: as it is, with other sizes, and with other controller settings."""

from typing import Any

import numpy as np

from analytics.design.inputs import Sweep, Thresholds, Transient
from analytics.design.results import Column, Figure, Result, Table, columns_of, figures_of
from analytics.fchart.design import hot_water_c
from analytics.quality.history import History
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.controller import loop_and_type
from daq.plant.layout import total_area_m2
from daq.plant.model import power_channel
from daq.plant.thermal import HotWater, Tank
from simulators.plant.drivers import daily_hot_water_l
from simulators.plant.model import loop_points
from simulators.plant.tanks import tanks_of
from simulators.plant.wiring import ModelController, model_controller, usual_rules
from simulators.studies.comparison import outlet_errors, thinned
from simulators.studies.conditions import Conditions, conditions_of, plant_as_built
from simulators.studies.plant_run import Run, run_plant

_AREA_FACTORS = (0.5, 1, 1.5, 2, 2.5)
_VOLUME_FACTORS = (0.25, 0.5, 1, 2, 3)
"""Unless it is given sizes, a sweep tries these multiples of the plant's own."""
_HEAT = ("to_tanks_kwh", say("Heat to the tanks"), "kWh", 1)
_EFFICIENCY = ("efficiency", say("Plant efficiency"), "%", 1)
_PUMPING = ("pump_h", say("Pump hours"), "h", 1), ("starts", say("Pump starts"), "", 0)
_MEAN_TANK = ("mean_tank_c", say("Mean tank temperature"), "°C", 1)
_RELIEVED = ("relieved_kwh", say("Heat let off by the relief valve"), "kWh", 1)
_PARTS = {
    "incident": say("Sunlight"),
    "optical_loss": say("Optical loss"),
    "collector_loss": say("Thermal loss"),
    "pipe_loss": say("Pipe loss"),
    "tank_loss": say("Tank loss"),
    "relieved": say("Heat let off by the relief valve"),
    "stored": say("Left in the tanks"),
    "hot_water_solar": say("Hot water"),
    "generator": say("Chiller"),
    "imbalance": say("Not accounted for"),
}


def transient_study(history: History, inputs: Transient) -> Result:
    built = plant_as_built(history, inputs)
    plant = _as_asked(built, inputs)
    conditions = conditions_of(history, plant, inputs)
    run = run_plant(plant, conditions, inputs.tank_c)
    loop = next(iter(plant.collector_loops))

    figures = figures_of(run, _HEAT, _EFFICIENCY, *_PUMPING)
    if conditions.table is not None:
        outlet_c = conditions.by_record(run.points[f"loop.{loop}.hot"])
        figures += outlet_errors(plant, conditions.table, loop, outlet_c)
    load_kwh = run.kwh["hot_water_solar"] + run.kwh["hot_water_auxiliary"]
    if load_kwh > 0:
        fraction = run.kwh["hot_water_solar"] / load_kwh
        figures.append(Figure("solar_fraction", say("Solar fraction"), "%", 1, fraction))
    parts = [
        Column("name", say("Part"), "", 0, list(_PARTS.values())),
        Column("key", "", "", 0, list(_PARTS)),
        Column("kwh", say("Energy"), "kWh", 1, [run.kwh[key] for key in _PARTS]),
    ]
    series = thinned(_series(plant, loop, run, conditions))
    tables = [
        Table("series", say("Model and measurement"), series, "plot"),
        Table("parts", say("Where the sunlight went"), parts, "table"),
    ]
    return Result(figures, tables, _notes(built, inputs, conditions), conditions.flags)


def _series(plant: Plant, loop_name: str, run: Run, conditions: Conditions) -> list[Column]:
    """The time, then each of the model's series, followed by its measurement if it has one."""
    loop = plant.loops[loop_name]
    tank_name, tank = next(iter(tanks_of(plant).items()))
    names = loop_points(loop_name)
    cold_c, hot_c = run.points[names.cold], run.points[names.hot]
    heat_kw = run.points[names.rate] * (hot_c - cold_c) / 1000
    series = {
        "outlet_c": (say("Outlet"), "°C", hot_c, loop.hot),
        "inlet_c": (say("Inlet"), "°C", cold_c, loop.cold),
        "tank_c": (say("Tank"), "°C", run.points[f"tank.{tank_name}.top"], tank.top),
        "heat_kw": (say("Useful heat"), "kW", heat_kw, power_channel(loop_name)),
    }
    table = conditions.table
    times_s = conditions.times_s if table is None else table.middles_s
    columns = [Column("time", say("Time"), "time", 0, times_s)]
    for key, (label, unit, values, channel) in series.items():
        modelled = values if table is None else conditions.by_record(values)
        columns.append(Column(key, say("{what}, model", what=label), unit, 2, modelled))
        if table is None:
            continue
        measured = table.column(channel) / (1000 if unit == "kW" else 1)
        if not np.isnan(measured).all():
            title = say("{what}, measured", what=label)
            columns.append(Column(f"measured_{key}", title, unit, 2, measured))
    return columns


def sweep_study(history: History, inputs: Sweep) -> Result:
    built = plant_as_built(history, inputs)
    plant = _as_asked(built, inputs)
    conditions, area_m2 = conditions_of(history, plant, inputs), total_area_m2(plant)
    volume_l = sum(tank.volume_l for tank in tanks_of(plant).values())
    counts = inputs.collectors or sorted(
        {max(round(factor * area_m2 / inputs.collector_m2), 1) for factor in _AREA_FACTORS}
    )
    volumes_l = inputs.tanks_l or [factor * volume_l for factor in _VOLUME_FACTORS]

    def outcomes(variants: list[Plant]) -> list[Column]:
        runs = [run_plant(variant, conditions, inputs.tank_c) for variant in variants]
        return columns_of(runs, _HEAT, _EFFICIENCY, _MEAN_TANK, _RELIEVED)

    with_fixed_tank = _with_tank(plant, volume_l)
    by_collectors = [
        Column("collectors", say("Collectors"), "", 0, counts),
        *outcomes([_with_area(with_fixed_tank, count * inputs.collector_m2) for count in counts]),
    ]
    by_tank = [
        Column("tank_l", say("Tank volume"), "l", 0, volumes_l),
        *outcomes([_with_tank(plant, each_l) for each_l in volumes_l]),
    ]
    tables = [
        Table("by_collectors", say("By number of collectors"), by_collectors),
        Table("by_tank", say("By tank volume"), by_tank),
    ]
    return Result([], tables, _notes(built, inputs, conditions), conditions.flags)


def controller_study(history: History, inputs: Thresholds) -> Result:
    built = plant_as_built(history, inputs)
    plant = _as_asked(built, inputs)
    conditions, controller = conditions_of(history, plant, inputs), model_controller(plant)
    varied = (
        ("collector", "above_w_m2", say("Irradiance that starts the pump"), "W/m²"),
        ("storage", "difference_k", say("Temperature difference that starts charging"), "K"),
        ("storage", "hysteresis_k", say("Hysteresis"), "K"),
    )
    present_run = run_plant(plant, conditions, inputs.tank_c)
    tables = []
    for rule, key, label, unit in varied:
        settings = {getattr(each.rule, key) for each in _of_type(controller, rule).values()}
        values = sorted({*settings, *getattr(inputs, key)})
        present_value = settings.pop() if len(settings) == 1 else None
        runs = []
        for value in values:
            if value == present_value:
                runs.append(present_run)
            else:
                changed = _with_setting(plant, controller, rule, key, value)
                runs.append(run_plant(plant, conditions, inputs.tank_c, changed))
        marks = [say("present") if value == present_value else "" for value in values]
        columns = [
            Column(key, label, unit, 1, values),
            *columns_of(runs, _HEAT, *_PUMPING),
            Column("present", say("Setting"), "", 0, marks),
        ]
        tables.append(Table(f"by_{key}", label, columns, "table"))
    about_pumps = say(
        "Pump hours and starts are the totals of the collector pump and the charging pump. The "
        "model does not see starts within one time step."
    )
    return Result(
        figures_of(present_run, _HEAT, _EFFICIENCY, *_PUMPING),
        tables,
        [about_pumps, *_notes(built, inputs, conditions)],
        conditions.flags,
    )


def _of_type(controller: ModelController, rule_type: str) -> ModelController:
    return {name: each for name, each in controller.items() if loop_and_type(name)[1] == rule_type}


def _with_setting(
    plant: Plant, controller: ModelController, rule_type: str, key: str, value: float
) -> ModelController:
    """In every rule of that type. A plant that has none is tried with the usual ones."""
    rules = _of_type(controller, rule_type) or _of_type(usual_rules(plant), rule_type)
    return controller | {
        name: each._replace(rule=each.rule.model_copy(update={key: value}))
        for name, each in rules.items()
    }


def _as_asked(plant: Plant, inputs: Transient) -> Plant:
    if inputs.hot_water_l_day is not None:
        water = plant.hot_water or HotWater(setpoint_c=hot_water_c(plant))
        water = water.model_copy(update={"daily_l": inputs.hot_water_l_day})
        plant = plant.model_copy(update={"hot_water": water})
    return _with_tank(plant, inputs.tank_l) if inputs.tank_l else plant


def _with_tank(plant: Plant, volume_l: float) -> Plant:
    """A tank's loss grows with its surface."""
    tanks = tanks_of(plant)
    scale = volume_l / sum(tank.volume_l for tank in tanks.values())

    def scaled(tank: Tank) -> Tank:
        loss_w_k = tank.loss_w_k and tank.loss_w_k * scale ** (2 / 3)
        return tank.model_copy(update={"volume_l": tank.volume_l * scale, "loss_w_k": loss_w_k})

    return plant.model_copy(update={"tanks": {name: scaled(tank) for name, tank in tanks.items()}})


def _with_area(plant: Plant, area_m2: float) -> Plant:
    """A stated flow stays, as the pump does."""
    scale = area_m2 / total_area_m2(plant)
    fields: dict[str, Any] = {
        name: field.model_copy(update={"area_m2": field.area_m2 * scale})
        for name, field in plant.fields.items()
    }
    return plant.model_copy(update={"fields": fields})


def _notes(plant: Plant, inputs: Transient, conditions: Conditions) -> list[str]:
    notes: list[str] = [
        say("These are a model's results, at steps of {step:g} s.", step=conditions.step_s)
    ]
    if not plant.tanks and not inputs.tank_l:
        notes.append(
            say(
                "The plant file has no tank, so {litres:.0f} l are assumed.",
                litres=tanks_of(plant)["assumed"].volume_l,
            )
        )
    if not (plant.hot_water or plant.chiller or plant.fchart) and inputs.hot_water_l_day is None:
        notes.append(
            say(
                "The plant file has no load, so {litres:.0f} l of hot water a day are assumed.",
                litres=daily_hot_water_l(plant),
            )
        )
    return notes + conditions.notes
