"""What follows from how a plant's parts are connected."""

from daq.common.translation import say
from daq.plant.fluids import Fluid
from daq.plant.missing_keys import lacks
from daq.plant.model import Plant
from daq.plant.thermal import Exchanger

PUMP_ON_ABOVE = 0.5
"""A pump's state is 0 or 1."""
_TURNING_ABOVE_PERCENT = 1.0
ROOM_C = 20.0
"""Around tanks that have no `room` sensor."""
_COLLECTOR_FLOW_L_H_M2 = 45.0
"""The middle of the usual 30 to 60."""
_AIR_FLOW_L_S_M2 = 10.1
"""Is assumed for air collectors."""
_OTHER_FLOW_L_S = 0.1
"""Is assumed for a loop that carries no collector's heat."""
STANDSTILL_SHARE = 0.05
"""Of the design flow."""


def design_flow_l_s(plant: Plant, name: str) -> float:
    """As the plant file gives it, or else what is usual for the collector area."""
    loop = plant.loops[name]
    if given := loop.design_flow_l_s or loop.fixed_flow_l_s:
        return given
    if fields := plant.collector_loops.get(name):
        return usual_flow_l_s(loop.fluid, sum(field.area_m2 for field in fields.values()))
    for exchanger in plant.exchangers.values():
        if exchanger.secondary == name and exchanger.primary in plant.collector_loops:
            return design_flow_l_s(plant, exchanger.primary)
    return _OTHER_FLOW_L_S


def standstill_flow_l_s(plant: Plant, name: str) -> float:
    """Below this flow the loop is taken to stand still."""
    return max(STANDSTILL_SHARE * design_flow_l_s(plant, name), plant.loops[name].flow_cutoff_l_s)


def loop_signal(plant: Plant, name: str) -> tuple[str, float] | None:
    """The channel that shows whether the loop runs, and the value above which it does."""
    loop = plant.loops[name]
    if loop.pump:
        return loop.pump, PUMP_ON_ABOVE
    if loop.pump_speed:
        return loop.pump_speed, _TURNING_ABOVE_PERCENT
    if loop.flow and plant.channels[loop.flow].quantity == "volume_flow":
        return loop.flow, standstill_flow_l_s(plant, name)
    return None


def heat_lacks(plant: Plant, name: str) -> list[str]:
    """The keys of which any would give the loop a heat rate."""
    keys = (f"loops.{name}.{key}" for key in ("flow", "power", "fixed_flow_l_s"))
    return lacks(plant.loops[name].has_heat, *keys)


def why_no_heat(loop: str) -> str:
    return say(
        "Loop {loop} has no heat figure, since its flow is unknown. In the plant file, give the "
        "loop its `fluid` and either a `flow` channel or an assumed `fixed_flow_l_s`. If the loop "
        "has a heat meter, you can give its `power` instead.",
        loop=loop,
    )


def charging_loop(plant: Plant, collector_loop: str) -> str:
    """The loop whose pump must run for this collector loop's heat to reach the tanks."""
    exchanger = exchanger_of(plant, collector_loop)
    if exchanger and exchanger.secondary:
        return exchanger.secondary
    return collector_loop


def capacity_rate_w_k(plant: Plant, loop: str) -> float:
    """ṁ·cp in W/K: the design flow in l/s, times ρ·cp at 50 °C in J/(l K)."""
    return design_flow_l_s(plant, loop) * plant.loops[loop].fluid.capacity_j_lk


def exchanger_of(plant: Plant, collector_loop: str | None) -> Exchanger | None:
    for exchanger in plant.exchangers.values():
        if exchanger.primary == collector_loop:
            return exchanger
    return None


def usual_flow_l_s(fluid: Fluid, area_m2: float) -> float:
    return area_m2 * (_AIR_FLOW_L_S_M2 if fluid.kind == "air" else _COLLECTOR_FLOW_L_H_M2 / 3600)


def total_area_m2(plant: Plant) -> float:
    return sum(field.area_m2 for field in plant.fields.values())
