"""The rules of the plant's own controller. heliodaq shows their verdicts and switches nothing."""

from datetime import time

from pydantic import field_validator

from daq.plant.section import NonNegative, Section


class CollectorRule(Section):
    irradiance: str
    above_w_m2: float = 50.0
    hysteresis_w_m2: NonNegative = 0.0
    pump: str | None = None


class StorageRule(Section):
    collector_outlet: str
    tank: str
    difference_k: float = 5.0
    tank_max_c: float | None = None
    hysteresis_k: NonNegative = 0.0
    pump: str | None = None


class ConsumptionRule(Section):
    hours: tuple[time, time]
    air: str
    tank: str
    generator_outlet: str
    air_above_c: float = 25.0
    difference_k: float = 10.0
    hysteresis_k: NonNegative = 0.0
    pump: str | None = None

    @field_validator("hours", mode="before")
    @classmethod
    def _clock_times(cls, hours: object) -> object:
        if not isinstance(hours, list | tuple) or not all(isinstance(h, str | time) for h in hours):
            raise ValueError('write the start and the end as local times: ["10:00", "20:00"]')
        return ["00:00" if hour == "24:00" else hour for hour in hours]


Rule = CollectorRule | StorageRule | ConsumptionRule


class Controller(Section):
    collector: CollectorRule | None = None
    storage: StorageRule | None = None
    consumption: ConsumptionRule | None = None

    @property
    def rules(self) -> dict[str, Rule]:
        return {name: rule for name, rule in self if rule is not None}
