"""The tank, its sensors, and how the collectors' heat gets into it."""

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.editing import value_at
from daq.plant.layout import exchanger_of
from daq.plant.naming import free_name
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError

CONNECTIONS = {
    "": say("Directly, or not known"),
    "exchanger": say("Through a coil or another exchanger"),
}
_KEYS = {"tank_top": "top", "tank_middle": "middle", "tank_bottom": "bottom"}
_SMALLEST_L = 10


def shown(parts: Parts) -> Shown:
    if not parts.has_tank:
        return {}
    tank = parts.plant.tanks.get(parts.tank)
    values: Shown = {place: tank and getattr(tank, key) for place, key in _KEYS.items()}
    values["tank_volume"] = tank and tank.volume_l
    exchanger = exchanger_of(parts.plant, parts.loop)
    if not (exchanger and exchanger.secondary):  # the form does not describe a second loop
        values["connection"] = exchanger and "exchanger"
    return values


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    if answers.changed("connection"):
        _keep_exchanger(tables, parts, answers)
    if not answers.changed("tank_volume", *_KEYS):
        return
    if (volume_l := answers.number("tank_volume", 0, 1e9)) is not None:
        if answers.changed("tank_volume") and volume_l < _SMALLEST_L:
            raise FieldError("tank_volume", say("Give litres. One m³ is 1000 litres."))
        put_at(tables, ("tanks", parts.tank, "volume_l"), volume_l)
        for place in answers.changed(*_KEYS):
            put_at(tables, ("tanks", parts.tank, _KEYS[place]), answers.text(place))
    elif answers.filled(*_KEYS):
        message = say("Fill this in, or choose no sensors in the tank. A tank needs its volume.")
        raise FieldError("tank_volume", message)
    else:
        remove_at(tables, ("tanks", parts.tank))


def _keep_exchanger(tables: Tables, parts: Parts, answers: Answers) -> None:
    exchangers = parts.plant.exchangers
    if not answers.choice("connection", CONNECTIONS):
        for name in [name for name, each in exchangers.items() if each.primary == parts.loop]:
            remove_at(tables, ("exchangers", name))
    elif value_at(tables, ("loops", parts.loop)):
        put_at(tables, ("exchangers", free_name("coil", exchangers)), {"primary": parts.loop})
    else:
        message = say(
            "An exchanger belongs to the collector loop. Choose the loop's inlet and outlet on "
            "the schematic, or choose '{choice}' here.",
            choice=CONNECTIONS[""],
        )
        raise FieldError("connection", message)
