"""What a plant costs, and what it pays."""

import math
from typing import NamedTuple

import numpy as np

from analytics.design.inputs import Economics
from analytics.design.results import Column, Figure, Result, Table, columns_of
from analytics.fchart import design
from analytics.fchart.climate import design_climate
from analytics.quality.history import History
from daq.common.translation import say
from daq.plant.assumptions import Savings
from daq.plant.layout import total_area_m2
from daq.plant.missing_keys import require

_GAS_PRICE, _ELECTRICITY_PRICE = 0.0384, 0.1
"""Per kWh. The first is the Navarra manual's of 2004; the second is a round figure."""
_GAS_CO2_KG_KWH, _ELECTRICITY_CO2_KG_KWH = 0.22, 0.52
"""Taken where [savings] gives none."""
_BALANCE_YEARS = 25
"""How far ahead the balance is plotted."""
_SMALL_YIELD_KWH = 1000
"""Up to this much solar heat a year, the CO₂ saved is shown with decimals."""


class Payback(NamedTuple):
    """What solar heat saves against one kind of heater. Fuel, money and CO₂ are per year."""

    replaced: str
    fuel_kwh: float
    saved_per_year: float
    payback_years: float
    co2_kg: float


def payback(
    heat_kwh: float,
    cost: float,
    efficiency: float,
    price_per_kwh: float,
    co2_kg_kwh: float,
    upkeep_per_year: float = 0.0,
    replaced: str = "",
) -> Payback:
    """The simple payback, without interest, of a plant whose heat replaces a heater's.

        fuel = heat / efficiency
        saved = fuel · price − upkeep
        payback = cost / saved
        CO₂ = fuel · emission factor

    Args:
        heat_kwh: The solar heat of a year, in kWh.
        cost: What the plant costs after any subsidy, in any currency.
        efficiency: The replaced heater's heat over its fuel, as a fraction.
        price_per_kwh: The price of a kWh of its fuel, in the same currency.
        co2_kg_kwh: The CO₂ that its fuel emits, in kg/kWh.
        upkeep_per_year: The plant's running cost, in the same currency.
        replaced: A name for the fuel. It is only passed on to the result.

    Returns:
        A `Payback`: a year's fuel in kWh, money, and CO₂ in kg, and the payback in years. That is
        NaN if no money is saved.

    Source: it gives the payback of the example in "Cálculo de instalaciones solares térmicas.
    Método F-Chart".
    """
    fuel_kwh = heat_kwh / efficiency
    saved_per_year = fuel_kwh * price_per_kwh - upkeep_per_year
    return Payback(
        replaced=replaced,
        fuel_kwh=fuel_kwh,
        saved_per_year=saved_per_year,
        payback_years=cost / saved_per_year if saved_per_year > 0 else math.nan,
        co2_kg=fuel_kwh * co2_kg_kwh,
    )


def economics_study(history: History, inputs: Economics) -> Result:
    plant, solar_kwh = history.plant, inputs.solar_kwh
    if solar_kwh is None:
        require(say("F-chart"), design.design_lacks(plant))
        solar_kwh = float(design.design_prediction(plant, design_climate(plant))["solar_kwh"])
    savings = plant.savings or Savings()
    cost = inputs.cost_per_m2 * total_area_m2(plant)
    own_cost = cost * (1 - inputs.subsidy_percent / 100)

    boiler = inputs.boiler_percent / 100 if inputs.boiler_percent else savings.heater_efficiency
    gas_price = _first_given(inputs.gas_price, savings.fuel_price_per_kwh, _GAS_PRICE)
    gas_co2 = _first_given(savings.fuel_co2_kg_kwh, _GAS_CO2_KG_KWH)
    electric_price = _first_given(
        inputs.electricity_price, savings.electricity_price_per_kwh, _ELECTRICITY_PRICE
    )
    electric_co2 = _first_given(savings.electricity_co2_kg_kwh, _ELECTRICITY_CO2_KG_KWH)
    upkeep = inputs.upkeep_per_year
    cases = [
        payback(solar_kwh, own_cost, boiler, gas_price, gas_co2, upkeep, say("gas")),
        payback(solar_kwh, own_cost, 1.0, electric_price, electric_co2, upkeep, say("electricity")),
    ]
    currency = savings.currency
    return Result(
        [
            Figure("solar_kwh", say("Solar heat per year"), "kWh", 0, solar_kwh),
            Figure("cost", say("Cost"), currency, 0, cost),
            Figure("own_cost", say("Cost after subsidy"), currency, 0, own_cost),
        ],
        [_payback_table(cases, solar_kwh, currency), _balance_table(cases, own_cost, currency)],
        [
            say(
                "Per kWh, gas costs {gas:g} and emits {gas_co2:g} kg of CO₂. Electricity costs "
                "{price:g} and emits {co2:g} kg. The boiler's efficiency is {boiler:.0%}. Interest "
                "is left out.",
                gas=gas_price,
                gas_co2=gas_co2,
                price=electric_price,
                co2=electric_co2,
                boiler=boiler,
            )
        ],
    )


def _first_given(*choices: float | None) -> float:
    return next(choice for choice in choices if choice is not None)


def _payback_table(cases: list[Payback], solar_kwh: float, currency: str) -> Table:
    co2_decimals = 0 if solar_kwh > _SMALL_YIELD_KWH else 2
    columns = columns_of(
        cases,
        ("replaced", say("Replaces"), "", 0),
        ("fuel_kwh", say("Energy saved per year"), "kWh", 0),
        ("saved_per_year", say("Saved per year"), currency, 0),
        ("payback_years", say("Payback"), say("years"), 1),
        ("co2_kg", say("CO₂ saved per year"), "kg", co2_decimals),
    )
    return Table("against", say("Payback"), columns, "table")


def _balance_table(cases: list[Payback], own_cost: float, currency: str) -> Table:
    years = np.arange(_BALANCE_YEARS + 1, dtype=float)
    columns = [Column("year", say("Years"), "", 0, years)]
    for case in cases:
        balance = years * case.saved_per_year - own_cost
        columns.append(Column(str(case.replaced), case.replaced, currency, 0, balance))
    return Table("balance", say("Savings minus cost"), columns, "plot")
