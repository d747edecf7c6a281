"""Which analyses a plant's sensors allow, and what the others lack."""

from typing import NamedTuple

from analytics.control.logic import pump_signal
from analytics.fchart.design import design_lacks
from analytics.fchart.measured import fraction_lacks, metered_loops, rerun_lacks
from analytics.performance import parts
from analytics.performance.balance import balance_lacks
from analytics.performance.operation import operation_lacks
from analytics.performance.uncertainty import heat_uncertainty_lacks
from analytics.records.fields import light_lacks
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.layout import heat_lacks
from daq.plant.missing_keys import lacks

CONTROLLER_CHECK = say("controller check")


class Readiness(NamedTuple):
    analysis: str
    subject: str
    missing: list[str]
    """Keys of the plant file. Empty if the analysis is possible."""


def readiness(plant: Plant) -> list[Readiness]:
    found = [] if plant.fields else [(say("useful heat"), "plant", ["[fields.NAME]"])]
    for name, field in plant.fields.items():
        heat = heat_lacks(plant, field.loop) if field.loop else [f"fields.{name}.loop"]
        horizontal = lacks(plant.weather.global_horizontal, "weather.global_horizontal")
        accuracies = heat_uncertainty_lacks(plant, field.loop) if field.loop else heat
        found += [
            (say("useful heat"), name, heat),
            (say("efficiency"), name, heat + light_lacks(plant, name)),
            (say("efficiency on horizontal irradiation"), name, heat + horizontal),
            (say("uncertainty"), name, accuracies),
            (say("expected power and power check"), name, operation_lacks(plant, name)),
            (say("efficiency curve"), name, operation_lacks(plant, name, with_data_sheet=False)),
        ]
    if not plant.controller.rules:
        found.append((CONTROLLER_CHECK, "plant", ["[controller.RULE]"]))
    for rule in plant.controller.rules:
        lacking = lacks(pump_signal(plant, rule), f"controller.{rule}.pump", "loops.NAME.flow")
        found.append((CONTROLLER_CHECK, rule, lacking))
    collected = [key for loop in plant.collector_loops for key in heat_lacks(plant, loop)]
    of_uses = [loop for loops in metered_loops(plant).values() for loop in loops]
    used = [key for loop in of_uses for key in heat_lacks(plant, loop)]
    found += [
        (say("F-chart"), "plant", design_lacks(plant)),
        (say("solar fraction"), "plant", fraction_lacks(plant) + used),
        (say("F-chart on measured months"), "plant", rerun_lacks(plant) + used),
        (say("energy balance"), "plant", balance_lacks(plant)),
        (say("savings"), "plant", lacks(plant.savings, "[savings]") + collected),
    ]
    for name in plant.exchangers:
        found.append((say("effectiveness"), name, parts.exchanger_lacks(plant, name)))
    for name in plant.tanks:
        found.append((say("tank loss"), name, parts.tank_lacks(plant, name)))
    if plant.chiller:
        found.append((say("COP"), say("chiller"), parts.chiller_lacks(plant)))
    return [Readiness(*entry) for entry in found]
