"""What uses the heat: hot water and a chiller. Their sensors are turned into loops."""

from typing import NamedTuple

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.editing import Keys, value_at
from daq.plant.loops import Loop
from dashboard.setup import forms
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError


class _Circuit(NamedTuple):
    use: str
    role: str
    """The key under `use` that names its loop."""
    new_name: str
    places: dict[str, str]
    """By the loop's keys."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.places["cold"], self.places["hot"]


def _of_hot_water(role: str, new_name: str, cold: str, hot: str) -> _Circuit:
    places = {"cold": cold, "hot": hot, "flow": "hot_water_flow"}
    return _Circuit("hot_water", role, new_name, places)


_TAP = _of_hot_water("load_loop", "tap", "mains_water", "hot_water")
_HEATER = _of_hot_water("auxiliary_loop", "heater", "preheated_water", "hot_water")
_PREHEATING = _of_hot_water("solar_loop", "preheating", "mains_water", "preheated_water")
_GENERATOR = _Circuit(
    "chiller",
    "generator_loop",
    "generator",
    {"cold": "generator_outlet", "hot": "generator_inlet"}
    | {"flow": "generator_flow", "pump": "generator_pump"},
)
_CHILLED = _Circuit(
    "chiller",
    "chilled_loop",
    "chilled",
    {"cold": "chilled_supply", "hot": "chilled_return", "flow": "chilled_flow"},
)
_WATER_TEMPERATURES = ("mains_water", "preheated_water", "hot_water")
_LOADS = {
    "daily_use": ("daily_l", "hot_water_l_day", 10, 900_000),
    "setpoint": ("setpoint_c", "hot_water_c", 21, 95),
}
"""The key under [hot_water], the one under [fchart], and the range."""


def shown(parts: Parts) -> Shown:
    values: Shown = {}
    for circuit in _circuits(parts):
        loop = _loop_of(parts, circuit)
        for key, place in circuit.places.items():
            values[place] = values.get(place) or (loop and getattr(loop, key))
    for name in _LOADS:
        table, key = _load_keys(parts, name)
        section = getattr(parts.plant, table)
        values[name] = (
            getattr(section, key) if section and key in section.model_fields_set else None
        )
    return values


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    circuits = _circuits(parts)
    changed_uses = {each.use for each in circuits if answers.changed(*each.places.values())}
    for circuit in circuits:
        if answers.changed(*circuit.places.values()) and _loop_of(parts, circuit):
            _change_loop(tables, answers, circuit)
    for circuit in circuits:
        if circuit.use in changed_uses and _needs_new_loop(tables, answers, circuit):
            _add_loop(tables, parts, answers, circuit)
    _require_a_loop_for_each_sensor(tables, parts, answers)
    if "chiller" in tables and "generator_loop" not in tables["chiller"]:
        if "chilled_loop" in tables["chiller"]:
            message = say("Choose a sensor here. A chiller needs its generator's inlet and outlet.")
            raise FieldError(answers.empty(*_GENERATOR.ends)[0], message)
        del tables["chiller"]
    for name in answers.changed(*_LOADS):
        put_at(tables, _load_keys(parts, name), answers.number(name, *_LOADS[name][2:]))


def _circuits(parts: Parts) -> list[_Circuit]:
    of_hot_water = [_TAP, _HEATER, _PREHEATING] if parts.has_hot_water else []
    return of_hot_water + ([_GENERATOR, _CHILLED] if parts.has_chiller else [])


def _loop_of(parts: Parts, circuit: _Circuit) -> Loop | None:
    use = getattr(parts.plant, circuit.use)
    return parts.plant.loops.get(getattr(use, circuit.role, ""))


def _load_keys(parts: Parts, name: str) -> Keys:
    """A design may give its load under [fchart] alone. It is then edited there."""
    own, of_design = _LOADS[name][:2]
    use, design = parts.plant.hot_water, parts.plant.fchart
    is_in_design = getattr(design, of_design, None) and not (use and own in use.model_fields_set)
    return ("fchart", of_design) if is_in_design else ("hot_water", own)


def _needs_new_loop(tables: Tables, answers: Answers, circuit: _Circuit) -> bool:
    """A use needs no more than two loops. The hot water's third follows from the others."""
    roles = [key for key in tables.get(circuit.use, {}) if key.endswith("_loop")]
    return circuit.role not in roles and len(roles) < 2 and not answers.empty(*circuit.ends)


def _add_loop(tables: Tables, parts: Parts, answers: Answers, circuit: _Circuit) -> None:
    name, loop = parts.new_loop_name(circuit.new_name), dict[str, str]()
    forms.put(loop, **{key: answers.text(place) for key, place in circuit.places.items()})
    put_at(tables, ("loops", name), loop | {"fluid": {"kind": "water"}})
    put_at(tables, (circuit.use, circuit.role), name)


def _change_loop(tables: Tables, answers: Answers, circuit: _Circuit) -> None:
    name = tables[circuit.use][circuit.role]
    loop = tables["loops"][name]
    if answers.empty(*circuit.ends) and "power" not in loop:
        del tables[circuit.use][circuit.role]
        remove_at(tables, ("loops", name))
        return
    for key, place in circuit.places.items():
        # A loop that has a sensor of its own there, which the form does not show, keeps it.
        if answers.changed(place) and loop.get(key, "") in ("", answers.before(place)):
            forms.put(loop, **{key: answers.text(place)})
    if "flow" in loop:
        forms.put(loop, fixed_flow_l_s=None, pump_speed=None)
        if not loop.keys() & {"fluid", "power"}:
            loop["fluid"] = {"kind": "water"}
    else:
        forms.put(loop, flow_cutoff_l_s=None)


def _require_a_loop_for_each_sensor(tables: Tables, parts: Parts, answers: Answers) -> None:
    """The plant file has no place for a sensor outside a loop, and the choice would be lost."""
    circuits = _circuits(parts)
    kept = [each for each in circuits if value_at(tables, (each.use, each.role))]
    held = {place for each in kept for place in each.places.values()}
    for circuit in circuits:
        places = circuit.places.values()
        if answers.changed(*places) and set(answers.filled(*places)) - held:
            if circuit.use == "hot_water":
                message = say(
                    "The hot water needs sensors at two of its three temperatures. Choose another "
                    "one, or leave all of its places empty."
                )
                raise FieldError(answers.empty(*_WATER_TEMPERATURES)[0], message)
            message = say(
                "A loop needs both of its temperatures. Choose a sensor here, or leave all places "
                "of this loop empty."
            )
            raise FieldError(answers.empty(*circuit.ends)[0], message)
