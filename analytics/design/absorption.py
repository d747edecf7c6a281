"""The chiller study: the absorption cycle at the tank's temperature, and at others."""

from dataclasses import replace

import numpy as np

from analytics.design.absorption_model import USUAL_TANK_C, absorption_cycle
from analytics.design.inputs import Absorption
from analytics.design.results import Column, Result, Table, columns_of, figures_of
from analytics.quality.history import History
from daq.common.translation import say

_CRYSTAL_MARGIN_K = 5.0
"""A solution nearer than this to its crystallisation gets a warning."""


def chiller_study(history: History, inputs: Absorption) -> Result:
    notes: list[str] = []
    if inputs.tank_c is None:
        measured_c = _last_tank_c(history)
        inputs = replace(inputs, tank_c=USUAL_TANK_C if measured_c is None else measured_c)
        if measured_c is not None:
            notes.append(say("The tank's last record is {value:.1f} °C.", value=measured_c))
    cycle = absorption_cycle(inputs)
    if cycle.cooling_kw == 0:
        notes.append(
            say("⚠ The generator is too cool to boil the solution, so there is no cooling.")
        )
    if cycle.crystal_margin_k < _CRYSTAL_MARGIN_K:
        notes.append(
            say(
                "⚠ The strong solution would crystallise, or come close to crystallising. Lower "
                "the generator's temperature or the exchanger's effectiveness."
            )
        )
    tanks_c = np.arange(55.0, 111, 2.5)
    cycles = [absorption_cycle(replace(inputs, tank_c=each)) for each in tanks_c.tolist()]
    cooling = ("cooling_kw", say("Cooling"), "kW", 2)
    cop = ("cop", say("Cooling per heat used, COP"), "", 3)
    ideal = ("ideal_cop", say("Ideal COP"), "", 3)
    driving = ("generator_kw", say("Heat to the generator"), "kW", 2)
    margin = ("crystal_margin_k", say("Margin to crystallisation"), "K", 1)
    figures = figures_of(
        cycle,
        cooling,
        cop,
        ideal,
        margin,
        driving,
        ("condenser_kw", say("Heat from the condenser"), "kW", 2),
        ("absorber_kw", say("Heat from the absorber"), "kW", 2),
        ("exchanger_kw", say("Solution exchanger"), "kW", 2),
        ("weak", say("LiBr in the weak solution"), "%", 1),
        ("strong", say("LiBr in the strong solution"), "%", 1),
        ("low_kpa", say("Low pressure"), "kPa", 2),
        ("high_kpa", say("High pressure"), "kPa", 2),
    )
    columns = [
        Column("tank_c", say("Tank temperature"), "°C", 1, tanks_c),
        *columns_of(cycles, cooling, driving, cop, ideal, margin),
    ]
    return Result(figures, [Table("by_tank", say("By tank temperature"), columns)], notes)


def _last_tank_c(history: History) -> float | None:
    """The last record of the first tank sensor, held within what the study accepts."""
    sensors = [name for tank in history.plant.tanks.values() for name in tank.sensors]
    latest = history.last_records().records.get(sensors[0]) if sensors else None
    if latest is None:
        return None
    accepted = Absorption.specs()["tank_c"]
    return min(max(float(latest["mean"][-1]), accepted.low), accepted.high)
