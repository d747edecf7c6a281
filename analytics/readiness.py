"""Which analyses a plant's sensors allow, and what the others lack."""

from typing import NamedTuple

from analytics.control import pump_signal
from analytics.fields import irradiance_source
from daq.plant import Plant


class Readiness(NamedTuple):
    analysis: str
    subject: str
    missing: list[str]
    """Keys of the plant file. Empty if the analysis is possible."""


def readiness(plant: Plant) -> list[Readiness]:
    found = [] if plant.fields else [Readiness("useful heat", "plant", ["a [fields.NAME] table"])]
    for name, field in plant.fields.items():
        heat = _lacks(field.loop, f"fields.{name}.loop")
        light = _lacks(
            irradiance_source(plant, field),
            f"fields.{name}.irradiance or weather.global_horizontal",
        )
        horizontal = _lacks(plant.weather.global_horizontal, "weather.global_horizontal")
        found += [
            Readiness("useful heat", name, heat),
            Readiness("efficiency", name, heat + light),
            Readiness("efficiency on horizontal irradiation", name, heat + horizontal),
        ]
    if not plant.controller.rules:
        found.append(Readiness("controller check", "plant", ["a [controller.RULE] table"]))
    for rule in plant.controller.rules:
        lacking = _lacks(pump_signal(plant, rule), f"controller.{rule}.pump, or a flow meter")
        found.append(Readiness("controller check", rule, lacking))
    return found


def _lacks(value: object, key: str) -> list[str]:
    return [] if value else [key]
