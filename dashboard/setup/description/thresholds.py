"""The thresholds as a controller shows them, turned into the plant file's rules."""

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.controller import Rule
from daq.plant.editing import Keys, value_at
from daq.plant.layout import charging_loop
from daq.plant.places import PLACES
from daq.plant.switching import rule_loops
from dashboard.setup import forms
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at, tidy
from dashboard.setup.description.parts import Parts
from dashboard.setup.description.placing import fitting_channels
from dashboard.setup.forms import FieldError

SENSORS = {
    "collector_outlet": "collector_outlet",
    "tank": "tank_bottom",
    "irradiance": "plane_irradiance",
}
"""By a rule's key, the place of the sensor that a controller usually reads. The control
`controller_KEY` is empty for that sensor, so that the rules follow a change on the schematic."""
_RULES = {
    "storage": ("collector_outlet", "tank"),
    "collector": ("irradiance",),
    "collector_limit": ("collector_outlet",),
    "frost_protection": ("collector_outlet",),
}
_THRESHOLDS = {
    "switch_on": ("storage", "difference_k", 0, 50),
    "tank_max": ("storage", "tank_max_c", 4, 200),
    "collector_min": ("storage", "collector_min_c", -30, 200),
    "irradiance_above": ("collector", "above_w_m2", 0, 1200),
    "collector_max": ("collector_limit", "max_c", 40, 350),
    "frost_below": ("frost_protection", "below_c", -50, 15),
}
"""The rule, its key and the range. A rule exists while the first of its thresholds is given."""
_FURTHER_RULES = ("collector_cooling", "night_cooling")
"""The form does not show them, but they read the same sensors."""
_CONSUMPTION_PLACES = {
    "air": "air_temperature",
    "tank": "tank_top",
    "generator_outlet": "generator_outlet",
    "pump": "generator_pump",
}


def shown(parts: Parts, places: Shown) -> Shown:
    values: Shown = {
        name: getattr(_rule(parts, rule_type), key, None)
        for name, (rule_type, key, _, _) in _THRESHOLDS.items()
    }
    if values["switch_on"] is not None:
        hysteresis_k = getattr(_rule(parts, "storage"), "hysteresis_k", 0)
        values["switch_off"] = tidy(values["switch_on"] - hysteresis_k)
    for key, place in SENSORS.items():
        sensor = _sensor_in_file(parts, key)
        values[f"controller_{key}"] = None if sensor == places.get(place) else sensor
    return values


def shares_rules(parts: Parts) -> bool:
    """Whether the form shows a rule that other collector loops follow too."""
    return any(_is_shared(parts, rule_type) for rule_type in _RULES)


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    for rule_type in _RULES:
        _keep_rule(tables, parts, answers, rule_type)
    for rule_type in (*_RULES, *_FURTHER_RULES):
        rule = value_at(tables, _keys_in_file(parts, rule_type))
        if rule and _rule(parts, rule_type) and not _is_shared(parts, rule_type):
            _follow_places(rule, answers, {"pump": "collector_pump"})
            if rule_type in _FURTHER_RULES:
                rule |= _moved_sensors(parts, answers, rule)
    if consumption := value_at(tables, ("controller", "consumption")):
        _follow_places(consumption, answers, _CONSUMPTION_PLACES)


def _follow_places(rule: Tables, answers: Answers, places: dict[str, str]) -> None:
    """A key that named the sensor at a place names the one that is there now."""
    for key, place in places.items():
        if rule.get(key) == answers.before(place) and answers.text(place):
            rule[key] = answers.text(place)


def _keep_rule(tables: Tables, parts: Parts, answers: Answers, rule_type: str) -> None:
    own = [name for name, threshold in _THRESHOLDS.items() if threshold[0] == rule_type]
    controls = [*own, "switch_off"] if rule_type == "storage" else own
    keys = _keys_in_file(parts, rule_type)
    old = (value_at(tables, keys) or {}) if _rule(parts, rule_type) else {}
    moved = _moved_sensors(parts, answers, old)
    if not answers.changed(*controls) and not moved:
        return
    if not answers.text(own[0]):
        if answers.filled(*controls):
            message = say("Fill this in. The other thresholds of the tank belong to it.")
            raise FieldError(own[0], message)
        if _is_shared(parts, rule_type):
            message = say("Other fields follow this rule too. Remove it in the plant file.")
            raise FieldError(own[0], message)
        remove_at(tables, keys)
        return
    rule = old | moved if old else {key: _sensor(parts, answers, key) for key in _RULES[rule_type]}
    for name in answers.changed(*own):
        _, key, lowest, highest = _THRESHOLDS[name]
        forms.put(rule, **{key: answers.number(name, lowest, highest)})
    if rule_type == "storage":
        _complete_storage_rule(rule, answers)
    if (not old or _is_shared(parts, rule_type)) and _can_have_own_rules(tables, parts):
        keys = _own_keys(parts, rule_type)
        rule.pop("pump", None)
    elif not old and value_at(tables, keys):
        message = say("Another loop has this rule. Describe this loop's sensors and pump first.")
        raise FieldError(own[0], message)
    put_at(tables, keys, rule)


def _complete_storage_rule(rule: Tables, answers: Answers) -> None:
    if rule["tank"] == rule["collector_outlet"]:
        message = say("The controller compares two different sensors. Choose the one in the tank.")
        raise FieldError("controller_tank", message)
    if not answers.changed("switch_on", "switch_off"):
        return
    # Without it, a pump that rightly runs on would be taken for a fault.
    off_k = forms.required_number("switch_off", -10, 50)
    on_k = forms.required_number("switch_on", 0, 50)
    if off_k > on_k:
        message = say("This is larger than the switch-on difference. Are the two swapped?")
        raise FieldError("switch_off", message)
    forms.put(rule, hysteresis_k=tidy(on_k - off_k) or None)


def _moved_sensors(parts: Parts, answers: Answers, rule: Tables) -> dict[str, str]:
    """The rule's keys whose sensor the user has replaced, with the new sensors."""
    moved = {}
    for key in rule.keys() & SENSORS.keys():
        control = f"controller_{key}"
        follows_place = not answers.text(control) and answers.changed(SENSORS[key])
        is_shown_sensor = rule[key] == _sensor_in_file(parts, key)
        if is_shown_sensor and (answers.changed(control) or follows_place):
            moved[key] = _sensor(parts, answers, key)
    return {key: sensor for key, sensor in moved.items() if sensor != rule[key]}


def _sensor(parts: Parts, answers: Answers, key: str) -> str:
    control, place = f"controller_{key}", SENSORS[key]
    chosen = answers.choice(control, ["", *fitting_channels(parts.plant, place)])
    if sensor := chosen or answers.text(place):
        return sensor
    message = say(
        "A threshold needs this sensor, but '{place}' is empty on the schematic. Choose the sensor "
        "that the controller reads, or leave the threshold empty.",
        place=PLACES[place].label,
    )
    raise FieldError(control, message)


def _sensor_in_file(parts: Parts, key: str) -> str | None:
    sensors = (getattr(_rule(parts, each), key, None) for each in (*_RULES, *_FURTHER_RULES))
    return next(filter(None, sensors), None)


def _own_rule(parts: Parts, rule_type: str) -> Rule | None:
    return getattr(parts.plant.controller.loops.get(parts.loop), rule_type, None)


def _rule(parts: Parts, rule_type: str) -> Rule | None:
    """The loop's own, or else the plant's, unless that one names only another loop's pump."""
    if own := _own_rule(parts, rule_type):
        return own
    plant = parts.plant
    rule: Rule | None = getattr(plant.controller, rule_type)
    pumped = [n for n in plant.collector_loops if rule and rule.pump == (plant.loops[n].pump or "")]
    return None if pumped and parts.loop not in pumped else rule


def _own_keys(parts: Parts, rule_type: str) -> Keys:
    return "controller", "loops", parts.loop, rule_type


def _keys_in_file(parts: Parts, rule_type: str) -> Keys:
    return _own_keys(parts, rule_type) if _own_rule(parts, rule_type) else ("controller", rule_type)


def _is_shared(parts: Parts, rule_type: str) -> bool:
    if _own_rule(parts, rule_type) or not _rule(parts, rule_type):
        return False
    plant, others = parts.plant, parts.other_collector_loops
    switched = set(rule_loops(plant)[rule_type])
    return any(switched & {other, charging_loop(plant, other)} for other in others)


def _can_have_own_rules(tables: Tables, parts: Parts) -> bool:
    """Loops with one pump have one set of rules."""
    others = [parts.plant.loops[name] for name in parts.other_collector_loops]
    loop = value_at(tables, ("loops", parts.loop))
    return bool(others and loop) and all(other.pump != loop.get("pump", "") for other in others)
