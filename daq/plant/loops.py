"""A circuit that carries heat, and its meters."""

import math
from collections.abc import Container
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.plant.fluids import Fluid
from daq.plant.section import (
    FormerNames,
    KeyProblem,
    NonNegative,
    Positive,
    Section,
)


class Pipe(Section):
    """Both legs of a loop together."""

    length_m: Positive
    inner_diameter_mm: Positive
    loss_w_mk: NonNegative


class LoopAccuracy(Section):
    """Limits of error that belong to no single channel."""

    difference_k: NonNegative | None = None
    """Of a matched pair. It replaces the two sensors' own accuracies."""
    fixed_flow_percent: NonNegative | None = None
    fluid_percent: NonNegative = 0.0


class Loop(Section):
    """A circuit whose heat rate is flow × density × heat capacity × (hot − cold).

    Without a flow or a heat meter it has no heat, and only its temperatures and pump are watched.
    """

    cold: str | None = None
    hot: str | None = None
    flow: str | None = None
    fixed_flow_l_s: Positive | None = None
    flow_cutoff_l_s: NonNegative = 0.0
    """A smaller flow, in either direction, is the meter's offset and carries no heat."""
    flow_meter_at: Literal["cold", "hot"] = "cold"
    power: str | None = None
    pump: str | None = None
    pump_speed: str | None = None
    """In %. It scales `fixed_flow_l_s`, which is then the flow at full speed."""
    fluid: Fluid = Fluid(kind="water")
    label: str | None = None
    formerly: FormerNames = Field(default=[])
    design_flow_l_s: Positive | None = None
    pipe: Pipe | None = None
    freezes_c: float | None = None
    pump_w: Positive | None = None
    accuracy: LoopAccuracy = LoopAccuracy()

    @model_validator(mode="after")
    def _heat_can_be_computed(self) -> Self:
        if self.flow:
            self.forbid("fixed_flow_l_s", "pump_speed", because="the loop has a flow meter")
        if self.pump_speed:
            self.require("fixed_flow_l_s", because="give the flow at full speed, for `pump_speed`")
        if self.flow_cutoff_l_s:
            self.require("flow", because="`flow_cutoff_l_s` applies to a flow meter's readings")
            if self.flow_cutoff_l_s >= (self.design_flow_l_s or math.inf):
                raise KeyProblem(
                    "flow_cutoff_l_s",
                    "would leave no heat at `design_flow_l_s`. Give a value in l/s that is a "
                    "little higher than the meter's reading with the pump off",
                )
        if self.power is None:
            self.require("cold", "hot", because="name a temperature channel, or give `power`")
            if self.cold == self.hot:
                raise KeyProblem("hot", "is the same channel as `cold`; name the other sensor")
            if self.has_heat and "fluid" not in self.model_fields_set:
                raise KeyProblem("fluid", 'is missing; for water write { kind = "water" }')
        return self

    @property
    def is_metered(self) -> bool:
        """Whether a meter shows that the fluid moves."""
        return bool(self.flow or self.power)

    @property
    def has_heat(self) -> bool:
        return self.is_metered or self.fixed_flow_l_s is not None

    @property
    def freezing_point_c(self) -> float | None:
        """A loop without heat need not state its fluid, and is then not taken to hold water."""
        if self.freezes_c is not None:
            return self.freezes_c
        return self.fluid.freezes_c if self.has_heat or "fluid" in self.model_fields_set else None

    @property
    def heat_inputs(self) -> list[str]:
        """The channels that the heat rate is computed from, if it has one."""
        if self.power:
            return [self.power]
        if not self.has_heat:
            return []
        flow = [self.flow] if self.flow else [self.pump, self.pump_speed]
        return [name for name in (self.cold, self.hot, *flow) if name]

    def has_heat_from(self, channels: Container[str]) -> bool:
        return self.has_heat and all(name in channels for name in self.heat_inputs)
