"""What the forms of buses, devices and channels share."""

from collections.abc import Collection
from typing import Any

from flask import request

from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.naming import free_name
from daq.plant.references import find_problems
from dashboard.setup import forms
from dashboard.setup.draft import Draft
from dashboard.ui.wording import channel_label


def named(field: str, names: Collection[str]) -> str:
    """The bus, device or channel that a hidden field names."""
    if (name := request.form.get(field, "")) not in names:
        raise InputError(say("“{name}” is no longer in the plant. Load the page again.", name=name))
    return name


def named_if_given(field: str, names: Collection[str]) -> str | None:
    return named(field, names) if request.form.get(field) else None


def whole_number(field: str, lowest: int, highest: int) -> int | None:
    value = forms.number(field, lowest, highest)
    if isinstance(value, float):
        raise forms.FieldError(field, say("Give a whole number."))
    return value


def required_whole_number(field: str, lowest: int, highest: int) -> int:
    if (value := whole_number(field, lowest, highest)) is None:
        raise forms.FieldError(field, say("Fill this in."))
    return value


def put_changed(table: Tables, before: dict[str, Any], /, **values: Any) -> None:
    """Leaves alone what the form showed and the user kept, be it a default or a profile's."""
    forms.put(table, **{key: each for key, each in values.items() if each != before.get(key)})


def typed_label(field: str, before: str | None) -> str | None:
    """A field cannot hold line ends, and spaces at its ends are dropped. That is no edit."""
    typed = forms.text(field)
    was_shown = (before or "").replace("\n", "").replace("\r", "").strip()
    return before if typed == was_shown else typed or None


def new_channel_name(draft: Draft, tables: Tables, wanted: str) -> str:
    """A name that a removed channel had would bring that channel's records with it."""
    saved = draft.saved_plant
    former = [*saved.all_channels, *saved.current_names] if saved else []
    return free_name(wanted, {*tables.get("channels", {}), *former})


def remove_channels(draft: Draft, tables: Tables, names: Collection[str]) -> None:
    """Refuses if anything that stays needs one of them."""
    plant = draft.plant
    others = {name: each for name, each in plant.channels.items() if name not in names}
    if find_problems(plant.model_copy(update={"channels": others})):
        for name in names:
            _refuse_if_needed(draft, name, leaving=names)
    remove(draft, tables, "channels", names)


def _refuse_if_needed(draft: Draft, name: str, leaving: Collection[str]) -> None:
    plant = draft.plant
    others = {other: each for other, each in plant.channels.items() if other != name}
    for place, _ in find_problems(plant.model_copy(update={"channels": others})):
        if place[0] == "channels" and place[1] in leaving:
            continue
        raise InputError(
            say(
                "The channel “{label}” cannot be removed, because {key} uses it. Take it from "
                "that place first, in step 3 or in the plant file.",
                label=channel_label(plant, name),
                key=".".join(place),
            )
        )


def remove(draft: Draft, tables: Tables, group: str, names: Collection[str]) -> None:
    for name in names:
        tables.get(group, {}).pop(name, None)  # the device of a broker may be only implied
    was_saved = draft.saved_plant and getattr(draft.saved_plant, group)
    if names and not was_saved and not tables.get(group):
        tables.pop(group, None)
