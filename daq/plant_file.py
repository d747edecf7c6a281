"""From a file to a validated plant, with the keys that each kind of input adds."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from pydantic import ValidationError

from daq.common.errors import InputError
from daq.inputs.contract import InputKind
from daq.inputs.kinds import KINDS
from daq.plant import Plant, toml_file
from daq.plant.changes import Change, Tables, copied
from daq.plant.channels import NEEDS_DEVICE, Channel
from daq.plant.model import Era
from daq.plant.references import Problem, find_problems, problems_across_eras
from daq.plant.section import KeyProblem, Section
from daq.plant.switching import controller_problems

_Place = tuple[str, str]
"""Such as ("buses", "roof")."""


def load_plant(path: str | Path) -> Plant:
    """Read a plant file. Raises InputError, which lists the problems with their places."""
    return parse_plant(toml_file.read_text(Path(path)), Path(path))


def parse_plant(text: str, path: Path) -> Plant:
    """Like `load_plant`, for text that is or will be the file at `path`."""
    tables = toml_file.parse(text, path)
    listed = tables.pop("changes", [])
    try:
        first = _validated(copied(tables) if listed else tables, path)
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise _Refused([(("changes",), "write each as a table under [[changes]]")])
        plant = first
        if listed:
            plant = first.with_eras(_eras(first, tables, listed, text)).as_of(time.time())
        _refuse_if_any(list(problems_across_eras(plant)))
    except _Refused as refusal:
        raise toml_file.file_error(path, text, refusal.problems) from None
    return plant


def plant_from_tables(tables: Tables, path: Path) -> Plant:
    """The plant at one time, from tables that have no text yet. It leaves them as they are."""
    try:
        return _validated(copied(tables), path)
    except _Refused as refusal:
        lines = [f"{'.'.join(place)}: {message}" for place, message in refusal.problems]
        raise InputError("\n".join(lines)) from None


class _Refused(Exception):
    def __init__(self, problems: list[Problem]) -> None:
        self.problems = problems


def _refuse_if_any(problems: list[Problem]) -> None:
    if problems:
        raise _Refused(problems)


def _validated(tables: Tables, path: Path) -> Plant:
    """The plant at one time. It uses the tables up."""
    for kind in KINDS:
        _refuse_if_any(kind.fill_in(tables, path.parent))
    problems = _validate_inputs(tables)
    try:
        plant = Plant.model_validate(tables)
    except ValidationError as error:
        problems += toml_file.validation_problems(error)
    _refuse_if_any(problems)
    _refuse_if_any(find_problems(plant))
    _refuse_if_any(list(controller_problems(plant)))
    _refuse_if_any([problem for kind in KINDS for problem in kind.find_problems(plant)])
    plant._path = path.absolute()
    return plant


def _eras(first: Plant, tables: Tables, listed: list[Tables], text: str) -> tuple[Era, ...]:
    """The changes may be listed in any order. Those of one date are checked together."""
    changes: dict[int, Change] = {}
    for number, table in enumerate(listed):
        with _blaming_change(number, first.path, text):
            changes[number] = Change.from_table(table)
    starts_s = {number: first.start_of_change(change.since) for number, change in changes.items()}
    eras = [Era(-math.inf, math.inf, "", first)]
    for start_s, group in groupby(sorted(changes, key=starts_s.__getitem__), starts_s.__getitem__):
        numbers = list(group)
        for number in numbers:
            with _blaming_change(number, first.path, text):
                tables = changes[number].applied_to(tables)
        with _blaming_change(numbers[-1], first.path, text):
            plant = _validated(copied(tables), first.path)
        note = "; ".join(changes[number].note for number in numbers if changes[number].note)
        eras[-1] = eras[-1]._replace(end_s=start_s)
        eras.append(Era(start_s, math.inf, note, plant))
    return tuple(eras)


@contextmanager
def _blaming_change(number: int, path: Path, text: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        problems = list(toml_file.validation_problems(error))
    except KeyProblem as error:
        problems = [((error.key,), str(error))]
    except _Refused as refusal:
        problems = refusal.problems
    else:
        return
    raise toml_file.change_error(path, text, number, problems)


def _validate_inputs(tables: Tables) -> list[Problem]:
    """Turn, in place, each bus, device and polled channel into an object of its kind's class.

    An entry that has a problem is taken out, so that it is reported only once.
    """
    problems = list(_keys_without_a_device(tables))
    for (group, name), section in _classes(tables).items():
        try:
            tables[group][name] = section.model_validate(tables[group][name])
        except ValidationError as error:
            found = toml_file.validation_problems(error)
            problems += [((group, name, *place), message) for place, message in found]
    for (group, name, *_), _ in problems:
        tables[group].pop(name, None)
    return problems


def _classes(tables: Tables) -> dict[_Place, type[Section]]:
    """A device is of its bus's kind, and a channel of its device's.

    Where the chain is broken, the first kind stands in, and the error names the broken link.
    """
    classes: dict[_Place, type[Section]] = {}
    bus_kinds: dict[str, InputKind] = {}
    device_kinds: dict[str, InputKind] = {}
    for name, bus in toml_file.subtables(tables.get("buses")).items():
        scheme = str(bus.get("url")).partition("://")[0]
        bus_kinds[name] = next((kind for kind in KINDS if scheme in kind.schemes), KINDS[0])
        classes["buses", name] = bus_kinds[name].bus
    for name, device in toml_file.subtables(tables.get("devices")).items():
        device_kinds[name] = bus_kinds.get(str(device.get("bus")), KINDS[0])
        classes["devices", name] = device_kinds[name].device
    for name, channel in toml_file.subtables(tables.get("channels")).items():
        if "device" in channel:
            classes["channels", name] = device_kinds.get(str(channel["device"]), KINDS[0]).channel
    return classes


def _keys_without_a_device(tables: Tables) -> Iterator[Problem]:
    input_keys = {key for kind in KINDS for key in kind.channel.model_fields}
    input_keys -= Channel.model_fields.keys()
    for name, channel in toml_file.subtables(tables.get("channels")).items():
        if "device" not in channel and (keys := [key for key in channel if key in input_keys]):
            yield ("channels", name, keys[0]), f"{NEEDS_DEVICE}; remove it"
