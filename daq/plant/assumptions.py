"""What the analyses take as given: design loads and climate, safety factors and prices."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.plant.fluids import Fluid
from daq.plant.section import Fraction, KeyProblem, NonNegative, Positive, Section


def _twelve(value: Any) -> Any:
    """One number stands for every month."""
    if isinstance(value, int | float):
        return [value] * 12
    if isinstance(value, list) and len(value) != 12:
        raise ValueError(
            f"has {len(value)} values. Give twelve values, from January to December, or one value "
            "for all months"
        )
    return value


_Share = Annotated[float, Field(gt=0, le=1)]
_Amounts = Annotated[list[NonNegative], BeforeValidator(_twelve)]
_Temperatures = Annotated[list[Annotated[float, Field(ge=-60, le=60)]], BeforeValidator(_twelve)]
_Irradiations = Annotated[list[Annotated[float, Field(ge=0, le=14_000)]], BeforeValidator(_twelve)]
_IRRADIATIONS = ("plane_irradiation_wh_m2_day", "horizontal_irradiation_wh_m2_day")
_CLIMATES = (*_IRRADIATIONS, "weather_file")
_EXCHANGERS = ("exchanger_factor", "exchanger_effectiveness", "exchanger_ua_w_k")
_MIN_BEST_MONTH_WH_M2_DAY = 50
"""If even the best month has less, the numbers are taken to be in kWh or MJ."""


class FchartDesign(Section):
    hot_water_l_day: Positive | None = None
    hot_water_c: float | None = Field(default=None, gt=20, le=100)
    occupancy_percent: _Amounts | None = None
    mains_c: _Temperatures | None = None
    heating_kwh: _Amounts | None = None
    distribution_loss_w: NonNegative = 0.0
    distribution_loss_percent: NonNegative = 0.0

    air_c: _Temperatures | None = None
    plane_irradiation_wh_m2_day: _Irradiations | None = None
    horizontal_irradiation_wh_m2_day: _Irradiations | None = None
    weather_file: str | None = None

    storage_l: Positive | None = None
    pebble_bed_m3: Positive | None = None
    mean_iam: float | None = Field(default=None, gt=0, le=1.5)
    fluid: Fluid | None = None
    flow_l_s: Positive | None = None
    exchanger_factor: _Share | None = None
    exchanger_effectiveness: _Share | None = None
    exchanger_ua_w_k: Positive | None = None
    load_exchanger_ratio: Positive | None = None

    @model_validator(mode="after")
    def _nothing_is_given_twice(self) -> Self:
        for alternatives in (_CLIMATES, _EXCHANGERS):
            given = [key for key in alternatives if getattr(self, key) is not None]
            if given:
                self.forbid(*given[1:], because=f"`{given[0]}` is given too")
        for key in _IRRADIATIONS:
            if 0 < max(getattr(self, key) or [0]) < _MIN_BEST_MONTH_WH_M2_DAY:
                raise KeyProblem(key, "looks like kWh or MJ; give Wh/m² a day, such as 4500")
        return self


class PowerCheckSettings(Section):
    formula: Literal[1, 2] | None = None
    f_pipes: _Share = 0.99
    f_uncertainty: _Share = 0.93
    f_others: _Share = 0.98


class Savings(Section):
    """What the solar heat replaces."""

    heater_efficiency: float = Field(default=0.85, gt=0, le=10)
    fuel_price_per_kwh: NonNegative | None = None
    fuel_co2_kg_kwh: NonNegative | None = None
    electric_chiller_cop: Positive = 3.0
    electricity_price_per_kwh: NonNegative | None = None
    electricity_co2_kg_kwh: NonNegative | None = None
    currency: str = "€"
    fan_conversion: Fraction = Field(default=0.18, gt=0)
