"""A plant as the F-chart method sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.fchart import correlations
from analytics.physics.collector import inlet_line
from analytics.physics.exchanger import counterflow_effectiveness, exchanger_factor
from daq.common.arrays import Floats
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant, layout
from daq.plant.assumptions import FchartDesign
from daq.plant.fields import CollectorField
from daq.plant.fluids import Fluid
from daq.plant.missing_keys import lacks
from daq.plant.quantities import J_PER_KWH

_MEAN_IAM = {"flat_plate": 0.94, "tube_flat_absorber": 0.97, "tube_round_absorber": 1.0}
"""A month's (τα) over that at normal incidence, as in Alonso Suárez and Vitale, "Método f-chart
para estimación de la fracción solar"."""
_UNRATED_EXCHANGER_FACTOR = 0.95
"""F'R/FR where nothing is known of the exchanger, as "Cálculo de instalaciones solares térmicas.
Método F-Chart" advises."""


class Array(NamedTuple):
    """One field, with its exchanger and pipes."""

    area_m2: float
    fr_tau_alpha: float
    fr_ul: float
    """W/(m² K)."""
    mean_iam: float
    exchanger_factor: float
    """F'R/FR."""
    flow_l_s: float


class Conditions(NamedTuple):
    """Each value is one month's. The loads are in kWh, and hold their losses."""

    seconds: Floats
    air_c: Floats
    irradiation_kwh_m2: Mapping[str, Floats]
    """By field."""
    hot_water_kwh: Floats
    heating_kwh: Floats
    hot_c: Floats
    mains_c: Floats

    @property
    def load_kwh(self) -> Floats:
        return self.hot_water_kwh + self.heating_kwh


class Prediction(NamedTuple):
    x: Floats
    y: Floats
    fraction: Floats
    """NaN in a month without load."""


@dataclass(frozen=True)
class System:
    arrays: dict[str, Array]
    is_air: bool
    storage: float | None
    """Litres of water, or m³ of pebbles. None is the method's standard."""
    load_exchanger_ratio: float | None

    @property
    def area_m2(self) -> float:
        return sum(array.area_m2 for array in self.arrays.values())

    @property
    def flow_l_s_m2(self) -> float:
        return sum(array.flow_l_s for array in self.arrays.values()) / self.area_m2

    def storage_correction(self, per_m2: Floats | float | None = None) -> Floats | float:
        if per_m2 is None:
            if self.storage is None:
                return 1.0
            per_m2 = self.storage / self.area_m2
        if self.is_air:
            return correlations.pebble_correction(per_m2)
        return correlations.storage_correction(per_m2)


def predict(
    system: System,
    months: Conditions,
    area_factor: Floats | float = 1.0,
    storage_per_m2: Floats | float | None = None,
) -> Prediction:
    """Each month's X, Y and solar fraction, all without a unit. Before their corrections,

        X = Σ A·F_R·U_L·(F'R/FR) · (100 °C − Ta) · Δt / L
        Y = Σ A·F_R(τα)·(F'R/FR)·IAM·H / L

    The sums run over the fields. Δt is the month's length, H its irradiation and L its load.

    `area_factor` scales every field, and `storage_per_m2` replaces the store, in l/m² or for
    pebbles m³/m². As columns, they give one row for each case.

    Source: "Cálculo de instalaciones solares térmicas. Método F-Chart", sections 6.3 and 6.6.
    """
    load_kwh = np.where(months.load_kwh > 0, months.load_kwh, np.nan)
    loss_w_k, absorbed_kwh = 0.0, np.zeros(1)
    for name, array in system.arrays.items():
        effective_m2 = array.area_m2 * array.exchanger_factor
        loss_w_k += effective_m2 * array.fr_ul
        optics = array.fr_tau_alpha * array.mean_iam
        absorbed_kwh = absorbed_kwh + effective_m2 * optics * months.irradiation_kwh_m2[name]

    x = loss_w_k * (correlations.REFERENCE_C - months.air_c) * months.seconds / J_PER_KWH / load_kwh
    y = absorbed_kwh / load_kwh
    is_heating = months.heating_kwh > 0
    if system.is_air:
        x = x * correlations.air_flow_correction(system.flow_l_s_m2)
    else:
        for_water = correlations.water_correction(months.hot_c, months.mains_c, months.air_c)
        x = np.where(is_heating, x, x * for_water)
        if ratio := system.load_exchanger_ratio:
            y = np.where(is_heating, y * correlations.load_exchanger_correction(ratio), y)
    x, y = x * area_factor * system.storage_correction(storage_per_m2), y * area_factor
    return Prediction(x, y, correlations.solar_fraction(x, y, system.is_air))


def annual_fraction(fraction: Floats, load_kwh: Floats) -> Floats:
    """F = Σ f·L / Σ L along the last axis, over the months whose fraction f is known."""
    weights = np.where(np.isnan(fraction), 0.0, np.nan_to_num(load_kwh))
    total = weights.sum(axis=-1)
    return np.asarray(np.nansum(fraction * weights, axis=-1) / np.where(total > 0, total, np.nan))


def system_lacks(plant: Plant) -> list[str]:
    return lacks(bool(plant.fields), "[fields.NAME]") + [
        key
        for name, field in plant.fields.items()
        for key in lacks(field.collector, f"fields.{name}.collector")
    ]


def system_of(plant: Plant) -> System:
    design = plant.fchart or FchartDesign()
    heats_air = {_fluid(plant, design, field).kind == "air" for field in plant.fields.values()}
    if len(heats_air) > 1:
        raise InputError(
            say("F-chart cannot mix air and liquid collectors. Give each kind its own plant file.")
        )
    is_air = heats_air.pop()
    if is_air:
        storage = design.pebble_bed_m3
    else:
        tanks_l = sum(tank.volume_l for tank in plant.tanks.values())
        storage = design.storage_l or tanks_l or None
    return System(
        {name: _array(plant, design, field) for name, field in plant.fields.items()},
        is_air,
        storage,
        design.load_exchanger_ratio,
    )


def _fluid(plant: Plant, design: FchartDesign, field: CollectorField) -> Fluid:
    return design.fluid or (plant.loops[field.loop].fluid if field.loop else Fluid(kind="water"))


def _array(plant: Plant, design: FchartDesign, field: CollectorField) -> Array:
    """Fields on one loop share its flow, pipes and exchanger by area."""
    assert field.collector
    fluid = _fluid(plant, design, field)
    if design.flow_l_s:
        flow_l_s_m2 = design.flow_l_s / layout.total_area_m2(plant)
    elif field.loop:
        flow_l_s_m2 = layout.design_flow_l_s(plant, field.loop) / _loop_area_m2(plant, field)
    else:
        flow_l_s_m2 = layout.usual_flow_l_s(fluid, 1.0)
    rate_w_m2k = flow_l_s_m2 * fluid.capacity_j_lk

    fr_tau_alpha, fr_ul = inlet_line(field.collector, rate_w_m2k)
    pipe = plant.loops[field.loop].pipe if field.loop else None
    if pipe:
        leg_w_m2k = pipe.loss_w_mk * pipe.length_m / 2 / _loop_area_m2(plant, field)
        fr_tau_alpha, fr_ul = _line_with_pipes(fr_tau_alpha, fr_ul, leg_w_m2k, rate_w_m2k)
    return Array(
        area_m2=field.area_m2,
        fr_tau_alpha=fr_tau_alpha,
        fr_ul=fr_ul,
        mean_iam=design.mean_iam or _MEAN_IAM[field.collector.type],
        exchanger_factor=_field_exchanger_factor(plant, design, field, fr_ul, rate_w_m2k),
        flow_l_s=flow_l_s_m2 * field.area_m2,
    )


def _loop_area_m2(plant: Plant, field: CollectorField) -> float:
    return sum(other.area_m2 for other in plant.fields.values() if other.loop == field.loop)


def _line_with_pipes(
    fr_tau_alpha: float, fr_ul: float, leg_w_m2k: float, rate_w_m2k: float
) -> tuple[float, float]:
    """F_R(τα) and F_R·U_L of the collectors together with their two equal pipe legs.

        F_R(τα)' = F_R(τα) / (1 + U/C)
        F_R·U_L' = (F_R·U_L·(1 − U/C) + 2·U) / (1 + U/C)

    U is one leg's loss and C the capacity rate ṁ·cp, both in W/K per m² of collector. It is a
    textbook relation that was not checked against a printed example.
    """
    cooling = leg_w_m2k / rate_w_m2k
    return fr_tau_alpha / (1 + cooling), (fr_ul * (1 - cooling) + 2 * leg_w_m2k) / (1 + cooling)


def _field_exchanger_factor(
    plant: Plant, design: FchartDesign, field: CollectorField, fr_ul: float, rate_w_m2k: float
) -> float:
    """F'R/FR. What [fchart] says of the exchanger goes before the loop's own exchanger."""
    if design.exchanger_factor:
        return design.exchanger_factor
    exchanger = layout.exchanger_of(plant, field.loop)
    loop_m2 = _loop_area_m2(plant, field)

    tank_rate_w_m2k = rate_w_m2k
    if exchanger and exchanger.secondary:
        tank_rate_w_m2k = layout.capacity_rate_w_k(plant, exchanger.secondary) / loop_m2

    effectiveness = design.exchanger_effectiveness
    ua_w_m2k = (design.exchanger_ua_w_k or 0.0) / layout.total_area_m2(plant)
    if exchanger and not (effectiveness or ua_w_m2k):
        effectiveness = exchanger.effectiveness
        ua_w_m2k = (exchanger.ua_w_k or 0.0) / loop_m2
    if ua_w_m2k:
        effectiveness = counterflow_effectiveness(ua_w_m2k, rate_w_m2k, tank_rate_w_m2k)
    if effectiveness:
        return exchanger_factor(fr_ul, effectiveness, rate_w_m2k, tank_rate_w_m2k)

    is_direct = _fluid(plant, design, field).kind == "air" or (field.loop and not exchanger)
    return 1.0 if is_direct else _UNRATED_EXCHANGER_FACTOR
