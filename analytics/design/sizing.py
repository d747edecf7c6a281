"""How large a plant should be."""

import math
from typing import NamedTuple

import numpy as np

from analytics.design.inputs import USES, Sizing
from analytics.design.results import Column, Figure, Result, Table, columns_of
from analytics.fchart import design
from analytics.fchart.climate import Climate, design_climate
from analytics.fchart.correlations import STANDARD_PEBBLES_M3_M2, STANDARD_STORAGE_L_M2
from analytics.fchart.system import Conditions, System, annual_fraction, predict, system_of
from analytics.fchart.validity import validity_warnings
from analytics.quality.history import History
from daq.common.arrays import Floats
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.assumptions import FchartDesign
from daq.plant.missing_keys import require

_USES_HOT_WATER_C = 45.0
"""The temperature at which IDAE's demands in `USES` hold."""
_ADVISED_FLOW_L_H_M2, _ADVISED_STORAGE_L_M2 = (30, 60), (60, 120)
"""As in Alonso Suárez and Vitale, "Método f-chart para estimación de la fracción solar"."""

_SEARCH_AREA_FACTOR, _SEARCH_LOAD_KWH_M2 = 20, 50
"""A target is sought up to this many times the present area, or until a m² has only this much of
the yearly load, whichever is larger. The darkest month is then far beyond the method's range."""
_SEARCH_MAX_COLLECTORS = 1e5
"""Bounds the size of that search."""
_TARGET_TOLERANCE = 1e-9
"""So that rounding in the annual mean does not miss a target, such as 100 %."""

_AREA_FACTORS = np.linspace(0.1, 2, 20)
"""The areas shown, over the present area or that for the target, whichever is larger."""
_STORAGE_FACTORS = np.array([0.5, 0.65, 0.8, 1, 1.3, 1.6, 2, 3, 4])
"""The stores shown, over the method's standard. They span the range of its correction."""


class Guideline(NamedTuple):
    """A figure of the plant, and the range that a rule advises for it, in the same unit."""

    check: str
    value: float
    low: float
    high: float

    @property
    def verdict(self) -> str:
        return say("within") if self.low <= self.value <= self.high else say("outside")


def sweep(system: System, months: Conditions, areas_m2: Floats, storage_per_m2: Floats) -> Floats:
    """The annual fraction of each case. Flow, pipes and exchanger grow with the area."""
    prediction = predict(
        system, months, areas_m2[:, None] / system.area_m2, storage_per_m2[:, None]
    )
    return annual_fraction(prediction.fraction, months.load_kwh)


def rite_1998(area_m2: float, storage_l: float, daily_l: float) -> list[Guideline]:
    """Spain's rule of 1998 for the size of a solar hot-water plant. It is no longer in force.

        1.25 ≤ 100·A / M ≤ 2
        0.8·M ≤ V ≤ M

    Args:
        area_m2: A, the collectors' area, in m².
        storage_l: V, the store's volume, in litres.
        daily_l: M, the hot water used, in litres a day. The rule takes the summer's mean, and its
            second line is for a demand that is constant over the year.

    Returns:
        A `Guideline` for each line, with its `value`, `low`, `high` and `verdict`. The first is in
        m² per 100 litres a day, and the second in litres.

    Source: RITE (1998), ITE 10.1.3.2, as in "Cálculo de instalaciones solares térmicas. Método
    F-Chart", figure 1.1.
    """
    area = Guideline(
        say("RITE 1998 (historical): 100 × area / daily litres"),
        value=100 * area_m2 / daily_l,
        low=1.25,
        high=2,
    )
    volume = Guideline(
        say("RITE 1998 (historical): volume, l"), value=storage_l, low=0.8 * daily_l, high=daily_l
    )
    return [area, volume]


def sizing_study(history: History, inputs: Sizing) -> Result:
    plant = _with_demand(history.plant, inputs)
    require(say("Sizing"), design.design_lacks(plant))
    climate, system = design_climate(plant), system_of(plant)
    months = design.design_months(plant, climate)

    present_fraction = _fractions_by_area(system, months, np.array([system.area_m2]))[0]
    collectors = _collectors_for_target(system, months, inputs)
    daily_l = design.hot_water_l_day(plant) or 0.0
    figures = [
        Figure("fraction", say("Solar fraction now, in a typical year"), "%", 1, present_fraction),
        Figure("collectors", say("Collectors for the target"), "", 0, collectors),
        Figure("hot_water_l_day", say("Hot water a day"), "l", 0, daily_l),
        Figure("load_kwh", say("Heat needed per year"), "kWh", 0, months.load_kwh.sum()),
    ]
    target_area_m2 = np.nan_to_num(collectors) * inputs.collector_m2
    tables = [_area_table(system, months, target_area_m2), _storage_table(system, months)]
    notes = [
        *validity_warnings(plant, system),
        say("When the collector area changes, the tank keeps the same size per m² of collector."),
        design.CAVEAT,
    ]
    if plant.chiller:
        notes.append(say("F-chart leaves out the heat that the chiller takes."))
    axes = {field.tracker.axes if field.tracker else 0 for field in plant.fields.values()}
    if axes == {2}:
        notes.append(say("A tracker with two axes has no tilt to choose."))
    elif climate.source == "plane":
        notes.append(
            say("To compare other tilts, heliodaq needs horizontal irradiation or a weather file.")
        )
    else:
        tables.append(_tilt_table(plant, system, climate))
        if 1 in axes:
            notes.append(say("For a tracker, the tilt means the tilt of its axis."))
    if not system.is_air:
        tables.append(_guidelines_table(plant, system))
    return Result(figures, tables, notes)


def _standard_storage_per_m2(system: System) -> float:
    return STANDARD_PEBBLES_M3_M2 if system.is_air else STANDARD_STORAGE_L_M2


def _storage_per_m2(system: System) -> float:
    return system.storage / system.area_m2 if system.storage else _standard_storage_per_m2(system)


def _fractions_by_area(system: System, months: Conditions, areas_m2: Floats) -> Floats:
    """The store keeps its size per m²."""
    return sweep(system, months, areas_m2, np.full(len(areas_m2), _storage_per_m2(system)))


def _collectors_for_target(system: System, months: Conditions, inputs: Sizing) -> float:
    """The fewest that reach the target fraction, or NaN if the search finds none."""
    largest_m2 = max(
        _SEARCH_AREA_FACTOR * system.area_m2, months.load_kwh.sum() / _SEARCH_LOAD_KWH_M2
    )
    most_collectors = min(largest_m2 / inputs.collector_m2, _SEARCH_MAX_COLLECTORS)
    counts = np.arange(1.0, most_collectors + 1)
    fractions = _fractions_by_area(system, months, counts * inputs.collector_m2)
    enough = counts[fractions >= inputs.target_percent / 100 - _TARGET_TOLERANCE]
    return enough[0] if len(enough) else math.nan


def _fraction_column(values: Floats | list[float]) -> Column:
    return Column("fraction", say("Solar fraction"), "%", 1, values)


def _area_table(system: System, months: Conditions, target_area_m2: float) -> Table:
    areas_m2 = _AREA_FACTORS * max(system.area_m2, target_area_m2)
    columns = [
        Column("area_m2", say("Area"), "m²", 1, areas_m2),
        _fraction_column(_fractions_by_area(system, months, areas_m2)),
    ]
    return Table("by_area", say("Solar fraction by collector area"), columns)


def _storage_table(system: System, months: Conditions) -> Table:
    storages = _standard_storage_per_m2(system) * _STORAGE_FACTORS
    unit = "m³/m²" if system.is_air else "l/m²"
    columns = [
        Column("storage_per_m2", say("Storage"), unit, 2, storages),
        _fraction_column(sweep(system, months, np.full(len(storages), system.area_m2), storages)),
    ]
    return Table("by_storage", say("Solar fraction by storage size"), columns)


def _tilt_table(plant: Plant, system: System, climate: Climate) -> Table:
    tilts_deg = np.arange(0.0, 91, 5)
    fractions = []
    for tilt_deg in tilts_deg:
        fields = {
            name: field.model_copy(update={"tilt_deg": tilt_deg})
            for name, field in plant.fields.items()
        }
        months = design.design_months(plant.model_copy(update={"fields": fields}), climate)
        fractions.append(float(annual_fraction(predict(system, months).fraction, months.load_kwh)))
    columns = [Column("tilt_deg", say("Tilt"), "°", 0, tilts_deg), _fraction_column(fractions)]
    return Table("by_tilt", say("Solar fraction by tilt"), columns)


def _with_demand(plant: Plant, inputs: Sizing) -> Plant:
    if inputs.use is None and inputs.units is None:
        return plant
    if inputs.use is None or inputs.units is None:
        raise InputError(say("Give both the building's use and its number of units, or neither."))
    litres_per_unit, _ = USES[inputs.use]
    demand = {"hot_water_l_day": litres_per_unit * inputs.units, "hot_water_c": _USES_HOT_WATER_C}
    return plant.model_copy(
        update={"fchart": (plant.fchart or FchartDesign()).model_copy(update=demand)}
    )


def _guidelines_table(plant: Plant, system: System) -> Table:
    storage_l = _storage_per_m2(system) * system.area_m2
    daily_l = design.hot_water_l_day(plant)
    checks = [
        Guideline(say("Flow, l/(h m²)"), 3600 * system.flow_l_s_m2, *_ADVISED_FLOW_L_H_M2),
        Guideline(say("Storage, l/m²"), storage_l / system.area_m2, *_ADVISED_STORAGE_L_M2),
    ]
    if daily_l:
        checks += rite_1998(system.area_m2, storage_l, daily_l)
    columns = columns_of(
        checks,
        ("check", say("Guideline"), "", 0),
        ("verdict", say("Verdict"), "", 0),
        ("value", say("Value"), "", 2),
        ("low", say("From"), "", 2),
        ("high", say("To"), "", 2),
    )
    return Table("guidelines", say("Guidelines"), columns, "table")
