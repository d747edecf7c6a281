"""Which parts of the plant the form describes, and the names that new parts get."""

from collections.abc import Mapping
from dataclasses import dataclass

from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.naming import free_name, plain_name
from dashboard.setup.guide import Guide, Kind


@dataclass(frozen=True)
class Parts:
    """The field, the loop and the tank need not exist yet."""

    plant: Plant
    """As it was before the form was sent."""
    kind: Kind
    field: str
    loop: str
    tank: str
    old_loop_names: frozenset[str]
    """Stored data may go by these, so a new loop must not."""

    @property
    def has_hot_water(self) -> bool:
        return self.kind == "hot-water" or self.plant.hot_water is not None

    @property
    def has_chiller(self) -> bool:
        return self.kind == "solar-cooling" or self.plant.chiller is not None

    @property
    def has_tank(self) -> bool:
        return self.has_hot_water or self.has_chiller or bool(self.plant.tanks)

    @property
    def is_further_field(self) -> bool:
        return bool(self.plant.fields) and self.field not in self.plant.fields

    @property
    def other_collector_loops(self) -> list[str]:
        return [name for name in self.plant.collector_loops if name != self.loop]

    def new_loop_name(self, wanted: str) -> str:
        return free_name(wanted, self.old_loop_names | {self.loop})


def chosen_parts(guide: Guide, choice: Mapping[str, str]) -> Parts:
    """`choice` may name a `field` and a `tank`. With `add`, the field is a new one.

    It has its own loop, or shares the one that `loop` names.
    """
    plant = guide.draft.plant
    histories = [each for each in (plant, guide.draft.saved_plant) if each]
    old_loops = frozenset(
        name
        for each in histories
        for own_name, loop in each.all_loops.items()
        for name in (own_name, *loop.formerly)
    )
    if choice.get("add") or not plant.fields:
        wanted = plain_name(choice.get("field_label", ""), "collectors")
        field = free_name(wanted, {name for each in histories for name in each.all_fields})
        loop = _existing(choice["loop"], plant.loops) if choice.get("loop") else _spare_loop(plant)
    else:
        field = _existing(choice.get("field") or next(iter(plant.fields)), plant.fields)
        loop = plant.fields[field].loop
    loop = loop or free_name(field if plant.collector_loops else "primary", old_loops)
    tank = _existing(choice["tank"], plant.tanks) if choice.get("tank") else None
    return Parts(
        plant, guide.kind, field, loop, tank or next(iter(plant.tanks), "store"), old_loops
    )


def _existing(name: str, parts: Mapping[str, object]) -> str:
    if name not in parts:
        raise InputError(say("The plant has no part '{name}'. Open step 3 again.", name=name))
    return name


def _spare_loop(plant: Plant) -> str | None:
    """A loop that serves nothing is taken for the collectors', until the plant has a field."""
    users = [*plant.uses, *filter(None, [plant.chiller])]
    serving = {name for user in users for key, name in user if key.endswith("_loop")}
    serving |= {exchanger.secondary for exchanger in plant.exchangers.values()}
    spare = [name for name in plant.loops if name not in serving]
    return spare[0] if spare and not plant.fields else None
