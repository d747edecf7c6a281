"""What the plant's parts are called for a reader, in the reader's language."""

from daq.common.reader_language import language, t, tr
from daq.common.translation import say
from daq.plant.controller import loop_and_type
from daq.plant.model import Plant
from daq.plant.roles import Role, role_of

_RULE_TITLES = {
    "collector": say("Collector circuit"),
    "storage": say("Storage circuit"),
    "consumption": say("Consumption circuit"),
    "collector_limit": say("Collector limit"),
    "collector_cooling": say("Collector cooling"),
    "night_cooling": say("Night cooling"),
    "frost_protection": say("Frost protection"),
}


def plant_label(plant: Plant, text: str) -> str:
    """A name or label of the plant file, in the reader's language if the file has that."""
    return plant.labels_in(language.get()).get(text, text)


def channel_label(plant: Plant, name: str) -> str:
    """Its label, or else its role in words, or else its name."""
    if channel := plant.channels.get(name) or plant.all_channels.get(name):
        if channel.label or name in plant.labels_in(language.get()):
            return plant_label(plant, channel.label or name)
        return _role_label(plant, name)
    loop, _, part = name.rpartition(".")
    if loop not in plant.loops and loop not in plant.all_loops:
        return name
    label = loop_label(plant, loop)
    return t("Heat, {loop}", loop=label) if part == "power" else t("Gain, {loop}", loop=label)


def _role_label(plant: Plant, name: str) -> str:
    """A channel of another era also shows its name, as another may have its role now."""
    if role := role_of(plant, name):
        return _role_text(plant, role)
    for version in reversed(plant.versions if plant.has_changes else []):
        if role := role_of(version, name):
            return f"{_role_text(version, role)} ({name})"
    return name


def _role_text(plant: Plant, role: Role) -> str:
    if not role.owner:
        return tr(role.title)
    label = {"tank": tank_label, "field": field_label, "loop": loop_label}[role.part]
    return f"{tr(role.title)}, {label(plant, role.owner)}"


def loop_label(plant: Plant, name: str) -> str:
    """Among several collector loops, one without a label goes by that of its only field."""
    loop = plant.loops.get(name) or plant.all_loops[name]
    fields = list(plant.collector_loops.get(name, {}).values())
    of_field = fields[0].label if len(fields) == 1 and len(plant.collector_loops) > 1 else None
    return plant_label(plant, loop.label or of_field or name)


def tank_label(plant: Plant, name: str) -> str:
    return plant_label(plant, plant.tanks[name].label or name)


def rule_title(plant: Plant, name: str) -> str:
    loop, rule_type = loop_and_type(name)
    title = _RULE_TITLES[rule_type]
    if not loop:
        return tr(title)
    return t("{title}: {subject}", title=title, subject=loop_label(plant, loop))


def field_label(plant: Plant, name: str) -> str:
    field = plant.fields.get(name) or plant.all_fields[name]
    return plant_label(plant, field.label or name)
