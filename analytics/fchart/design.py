"""The design prediction: a typical year's loads in a typical year's climate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analytics.fchart.climate import DAYS, Climate, climate_lacks, estimated_mains_c
from analytics.fchart.correlations import MAX_X, MAX_Y
from analytics.fchart.system import (
    Conditions,
    Prediction,
    annual_fraction,
    predict,
    system_lacks,
    system_of,
)
from analytics.fchart.validity import validity_warnings
from daq.common.arrays import Floats
from daq.common.clock import DAY_S
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.assumptions import FchartDesign
from daq.plant.missing_keys import lacks
from daq.plant.quantities import J_PER_KWH
from daq.plant.thermal import HotWater

_WATER_J_LK = 4187.0
"""A litre counts as a kilogram, as is the method's custom."""
CAVEAT = say("F-chart is good for a whole year. For a single month, it gives only a rough figure.")


def hot_water_l_day(plant: Plant) -> float | None:
    given = plant.fchart.hot_water_l_day if plant.fchart else None
    return given or (plant.hot_water.daily_l if plant.hot_water else None)


def hot_water_c(plant: Plant) -> float:
    given = plant.fchart.hot_water_c if plant.fchart else None
    return given or (plant.hot_water or HotWater()).setpoint_c


def load_lacks(plant: Plant) -> list[str]:
    heating_kwh = plant.fchart.heating_kwh if plant.fchart else None
    load = hot_water_l_day(plant) or heating_kwh
    return lacks(load, "fchart.hot_water_l_day", "fchart.heating_kwh")


def design_lacks(plant: Plant) -> list[str]:
    return system_lacks(plant) + load_lacks(plant) + climate_lacks(plant)


def design_months(plant: Plant, climate: Climate) -> Conditions:
    """The twelve months of a typical year. In each, the heat for hot water is

        Q = litres a day · days · occupancy · 4187 J/(l K) · (T_hot − T_mains)

    and the distribution losses are shared between it and the space heating, in proportion.

    Source: "Cálculo de instalaciones solares térmicas. Método F-Chart", equations 6.3 and 6.4.
    """
    design = plant.fchart or FchartDesign()
    if design.mains_c:
        mains_c = np.array(design.mains_c)
    else:
        mains_c = estimated_mains_c(climate.air_c, plant.plant.latitude)
    hot_c = np.full(12, hot_water_c(plant))
    occupancy_percent = np.array(design.occupancy_percent or 100)
    litres = (hot_water_l_day(plant) or 0.0) * DAYS * occupancy_percent / 100
    if (litres * (hot_c - mains_c) < 0).any():
        raise InputError(say("The mains water is warmer than fchart.hot_water_c. Check both."))
    water_kwh = litres * _WATER_J_LK * (hot_c - mains_c) / J_PER_KWH
    heating_kwh = np.array(design.heating_kwh or [0.0] * 12)
    loss_factor = _distribution_loss_factor(design, water_kwh + heating_kwh)
    return Conditions(
        seconds=DAYS * DAY_S,
        air_c=climate.air_c,
        irradiation_kwh_m2={
            name: climate.plane_wh_m2_day(field) * DAYS / 1000
            for name, field in plant.fields.items()
        },
        hot_water_kwh=water_kwh * loss_factor,
        heating_kwh=heating_kwh * loss_factor,
        hot_c=hot_c,
        mains_c=mains_c,
    )


def _distribution_loss_factor(design: FchartDesign, useful_kwh: Floats) -> Floats:
    """Each month's load with its losses, over that without. No load means no standing loss."""
    standing_kwh = design.distribution_loss_w * 24 * DAYS / 1000
    standing_share = standing_kwh / np.where(useful_kwh > 0, useful_kwh, np.inf)
    return np.asarray(1 + design.distribution_loss_percent / 100 + standing_share)


def design_prediction(plant: Plant, climate: Climate) -> dict[str, Any]:
    """What `heliodaq fchart --json` prints."""
    system, months = system_of(plant), design_months(plant, climate)
    prediction = predict(system, months)
    incident_kwh = [
        array.area_m2 * months.irradiation_kwh_m2[name] for name, array in system.arrays.items()
    ]
    columns = {
        "month": np.arange(1, 13),
        **prediction._asdict(),
        "load_kwh": months.load_kwh,
        "solar_kwh": np.nan_to_num(prediction.fraction) * months.load_kwh,
        "irradiation_kwh_m2": np.sum(incident_kwh, axis=0) / system.area_m2,
        "air_c": months.air_c,
        "mains_c": months.mains_c,
    }
    return {
        "annual_fraction": float(annual_fraction(prediction.fraction, months.load_kwh)),
        "load_kwh": float(months.load_kwh.sum()),
        "solar_kwh": float(columns["solar_kwh"].sum()),
        "system": "air" if system.is_air else "liquid",
        "climate": climate.source,
        "storage_correction": float(system.storage_correction()),
        "fields": [{"field": name, **array._asdict()} for name, array in system.arrays.items()],
        "months": [
            {key: column[row].item() for key, column in columns.items()} for row in range(12)
        ],
        "outside_validity": [*validity_warnings(plant, system), *_months_out_of_range(prediction)],
        "notes": [*climate.notes, *_assumption_notes(plant, system.storage), CAVEAT],
    }


def _months_out_of_range(prediction: Prediction) -> Iterator[str]:
    for name, values, most in (("X", prediction.x, MAX_X), ("Y", prediction.y, MAX_Y)):
        months = np.flatnonzero((values < 0) | (values > most)) + 1
        if len(months):
            yield say(
                "{name} is outside 0 to {most:g} in these months: {months}.",
                name=name,
                most=most,
                months=", ".join(map(str, months)),
            )


def _assumption_notes(plant: Plant, storage: float | None) -> Iterator[str]:
    if hot_water_l_day(plant) and not (plant.fchart and plant.fchart.mains_c):
        yield say(
            "fchart.mains_c is not given, so the mains temperature is estimated from the air "
            "temperature."
        )
    if storage is None:
        yield say("No storage size is given, so F-chart's standard size is assumed.")
    if plant.chiller:
        yield say("F-chart does not cover the chiller, so the chiller's load is left out.")
