"""The loop through the collectors: its sensors and its flow."""

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.editing import value_at
from daq.plant.quantities import QUANTITIES
from dashboard.setup import forms
from dashboard.setup.description import fluid
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at, tidy
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError

METER_SIDES = {"cold": say("In the cold pipe"), "hot": say("In the hot pipe")}
FLOW_UNITS = {"l/min": "l/min", "l/h": "l/h", "m3/h": "m³/h", "l/s": "l/s"}
_KEYS = {
    "collector_inlet": "cold",
    "collector_outlet": "hot",
    "collector_flow": "flow",
    "collector_heat": "power",
    "collector_pump": "pump",
    "collector_pump_speed": "pump_speed",
}
_ENDS = ("collector_inlet", "collector_outlet")


def shown(parts: Parts) -> Shown:
    loop = parts.plant.loops.get(parts.loop)
    fixed_l_s = loop and loop.fixed_flow_l_s
    return (
        {place: loop and getattr(loop, key) for place, key in _KEYS.items()}
        | {"fixed_flow": fixed_l_s, "flow_unit": "l/s" if fixed_l_s else None}
        | {"meter_side": loop.flow_meter_at if loop else "cold"}
        | fluid.shown(parts)
    )


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    is_new = parts.loop not in parts.plant.loops
    if not answers.filled(*_KEYS, "fixed_flow") and not (is_new and answers.changed("fluid")):
        _remove(tables, parts.loop)
        return
    if not answers.text("collector_heat") and (missing := answers.empty(*_ENDS)):
        message = say(
            "Choose a sensor here. To describe the collector loop, heliodaq needs its inlet and "
            "its outlet, or a heat meter. If you have neither, leave the loop's other places, its "
            "flow and its fluid empty."
        )
        raise FieldError(missing[0], message)
    loop = tables.setdefault("loops", {}).setdefault(parts.loop, {})
    forms.put(loop, **{_KEYS[place]: answers.text(place) for place in answers.changed(*_KEYS)})
    _keep_flow(loop, answers)
    fluid.keep(loop, parts, answers)
    if loop.keys() & {"flow", "fixed_flow_l_s"} and not loop.keys() & {"fluid", "power"}:
        raise FieldError("fluid", say("Choose the fluid. heliodaq needs it to compute the heat."))
    if value_at(tables, ("fields", parts.field)):
        put_at(tables, ("fields", parts.field, "loop"), parts.loop)


def _keep_flow(loop: Tables, answers: Answers) -> None:
    if "flow" in loop:
        if answers.changed("fixed_flow") and answers.text("fixed_flow"):
            message = say("You chose a flow meter on the schematic. Leave this empty.")
            raise FieldError("fixed_flow", message)
        loop.pop("fixed_flow_l_s", None)  # a new meter takes its place
    else:
        if answers.changed("collector_flow"):
            loop.pop("flow_cutoff_l_s", None)  # it belonged to the meter
        if answers.changed("fixed_flow", "flow_unit"):
            forms.put(loop, fixed_flow_l_s=_fixed_flow_l_s(answers))
    if answers.changed("meter_side"):
        loop["flow_meter_at"] = answers.choice("meter_side", METER_SIDES)
    if "pump_speed" in loop and "fixed_flow_l_s" not in loop:
        message = say(
            "heliodaq uses the pump's speed only to scale an assumed flow. Give the assumed flow "
            "at full speed, or choose no sensor here."
        )
        raise FieldError("collector_pump_speed", message)


def _fixed_flow_l_s(answers: Answers) -> float | None:
    if (flow := answers.number("fixed_flow", 0.0001, 900_000)) is None:
        return None
    factor, _ = QUANTITIES["volume_flow"].conversion(forms.choice("flow_unit", FLOW_UNITS))
    return tidy(flow * factor)


def _remove(tables: Tables, loop: str) -> None:
    """With what cannot exist without it."""
    remove_at(tables, ("loops", loop))
    remove_at(tables, ("controller", "loops", loop))
    for field in tables.get("fields", {}).values():
        if field.get("loop") == loop:
            del field["loop"]
    for name, exchanger in list(tables.get("exchangers", {}).items()):
        if exchanger["primary"] == loop:
            remove_at(tables, ("exchangers", name))
