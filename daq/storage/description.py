"""The store remembers how the plant was last described, to tell what an undated edit alters."""

import json
import math
import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from daq.common.clock import local_date
from daq.plant import Plant
from daq.plant.formula import formula_of
from daq.storage import records
from daq.storage.connection import Database, get_state, set_state

_KEY = "description"
_PARTS = ("loops", "fields", "exchangers", "tanks")
_TABLES = (*_PARTS, "weather", "hot_water", "heating", "chiller", "controller")
_SITE_KEYS = {"latitude", "longitude", "elevation_m", "timezone"}
_CHANNEL_KEYS = {
    "quantity",
    "formula",
    "calibration",
    "range",
    "counter",
    "rollover",
    "max_per_hour",
    "accuracy",
}
_WITHOUT_EFFECT = {"label", "formerly"}
_IN_RECORDS = re.compile(r"channels\.|loops\..*\.(cold|hot|flow|fixed_flow|power|pump|fluid)")
"""Keys that records are computed with. The others are applied when a report is made."""
_HEAT_SOURCES = {"flow", "fixed_flow_l_s", "power"}
"""A loop with one of these has records of heat."""
_NAMED_PART = re.compile(r'(?:channels|loops)\.([^."]+|".*")')
_LINES_SHOWN = 12

Tables = dict[str, Any]


class UndatedEdit(NamedTuple):
    key: str
    """Dotted, as in a plant file."""
    was: Any
    now: Any
    """None where the key is absent."""
    first: date
    last: date
    """The stored days that it alters."""

    @property
    def adds_heat(self) -> bool:
        """It adds a loop whose heat the stored days do not have yet."""
        is_new_loop = self.key.startswith("loops.") and self.was is None
        return is_new_loop and isinstance(self.now, dict) and bool(_HEAT_SOURCES & self.now.keys())

    @property
    def alters_records(self) -> bool:
        """Any other edit takes effect in the next report, without a `recompute`."""
        return self.adds_heat or bool(_IN_RECORDS.match(self.key))


def remember(db: Database, plant: Plant) -> None:
    eras = [
        {"start_s": max(era.start_s, 0), "tables": _description(era.plant)} for era in plant.eras()
    ]
    set_state(db, _KEY, eras)


def undated_edits(db: Database, plant: Plant) -> list[UndatedEdit]:
    """Where the plant file now describes a stored period otherwise than it did, and no new
    dated change says so."""
    return _edits_of_the_past(db, plant, _newly_dated_keys(db, plant))


def needs_recompute(db: Database, plant: Plant) -> bool:
    """Whether an edit, with a date or without, alters stored records."""
    return any(edit.alters_records for edit in _edits_of_the_past(db, plant, {}))


def awaits_heat(db: Database, plant: Plant) -> bool:
    """Whether a loop was described only after its days were stored."""
    return any(edit.adds_heat for edit in _edits_of_the_past(db, plant, {}))


def _newly_dated_keys(db: Database, plant: Plant) -> dict[str, float]:
    """The keys of the dated changes that the store does not know yet, each with its first time."""
    known_s = {then["start_s"] for then in get_state(db, _KEY) or []}
    dated: dict[str, float] = {}
    for before, era in pairwise(plant.eras()):
        if era.start_s not in known_s:
            for key, _, _ in _differences(_description(before.plant), _description(era.plant), ()):
                dated.setdefault(key, era.start_s)
    return dated


def _edits_of_the_past(
    db: Database, plant: Plant, skipped_from_s: dict[str, float]
) -> list[UndatedEdit]:
    remembered, extent = get_state(db, _KEY), records.extent(db)
    if not remembered or not extent:
        return []
    found: dict[str, UndatedEdit] = {}
    ends_s = [*(then["start_s"] for then in remembered[1:]), math.inf]
    for then, end_s in zip(remembered, ends_s, strict=True):
        tables = _with_current_names(plant, then["tables"])
        for era in plant.eras(max(then["start_s"], extent[0]), min(end_s, extent[1] + 1)):
            if era.start_s >= era.end_s:
                continue
            first, last = (local_date(at, plant.zone) for at in (era.start_s, era.end_s - 1))
            for key, was, now in _differences(tables, _description(era.plant), ()):
                if era.start_s >= skipped_from_s.get(key, math.inf):
                    continue
                since = found[key].first if key in found else first
                found[key] = UndatedEdit(key, was, now, since, last)
    return list(found.values())


def explain(found: list[UndatedEdit], today: date) -> str:
    """What these edits alter, and how to date them instead."""
    first, last = min(edit.first for edit in found), max(edit.last for edit in found)
    lines = [
        "The plant file was edited without a date. This edit also applies to the stored data of "
        f"{first} to {last}:"
    ]
    for edit in found[:_LINES_SHOWN]:
        effect = "after `heliodaq recompute`" if edit.alters_records else "in all reports"
        lines.append(f"  {edit.key}: {_change_in_words(edit)}, {effect}")
    if len(found) > _LINES_SHOWN:
        lines.append(f"  and {len(found) - _LINES_SHOWN} more")
    for edit in found:
        if edit.now is None and (part := _NAMED_PART.fullmatch(edit.key)):
            old_name = _toml(part[1].strip('"'))
            lines.append(
                f"If {edit.key} was renamed, add `formerly = {old_name}` under the new name."
            )
    if datable := [edit for edit in found if not edit.key.startswith("plant.")]:
        lines += [
            "If the edit corrects a mistake, you can keep it. If the plant itself changed, put "
            "the old values back. Then add these lines, with the date of the change:",
            "  [[changes]]",
            f"  since = {today}",
        ]
        if retired := [edit.key.replace('"', "") for edit in datable if edit.now is None]:
            lines.append(f"  retire = {_toml(retired)}")
        lines += [f"  {edit.key} = {_toml(edit.now)}" for edit in datable if edit.now is not None]
    return "\n".join(lines)


def _change_in_words(edit: UndatedEdit) -> str:
    if edit.was is None:
        return "added" if isinstance(edit.now, dict) else f"set to {_toml(edit.now)}"
    return "removed" if edit.now is None else f"{_toml(edit.was)} becomes {_toml(edit.now)}"


def _description(plant: Plant) -> Tables:
    """Only what decides how stored data are read."""
    include: Tables = dict.fromkeys(_TABLES, True)
    include |= {"plant": _SITE_KEYS, "channels": {"__all__": _CHANNEL_KEYS}}
    tables = plant.model_dump(mode="json", include=include, exclude_defaults=True)
    for group in _PARTS:
        for part in tables.setdefault(group, {}).values():
            for key in _WITHOUT_EFFECT:
                part.pop(key, None)
    for name, loop in plant.loops.items():
        if loop.has_heat and not loop.power:  # it must state its fluid, even the default one
            tables["loops"][name]["fluid"] = loop.fluid.model_dump(
                mode="json", exclude_defaults=True
            )
    for channel in tables.setdefault("channels", {}).values():
        undated = [each for each in channel.pop("calibration", []) if "since" not in each]
        channel |= {"calibration": undated} if undated else {}
    return {"weather": {}, **tables}


def _differences(was: Any, now: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(was, dict) and isinstance(now, dict) and was.get("kind") == now.get("kind"):
        for key in was | now:
            yield from _differences(was.get(key), now.get(key), (*path, key))
        return
    is_new_channel = path[0] == "channels" and len(path) == 2 and was is None  # it has no past
    if was != now and not is_new_channel:
        yield ".".join(map(_toml_key, path)), was, now


def _with_current_names(plant: Plant, tables: Tables) -> Tables:
    """A name that says what it was formerly called is no edit."""
    channels = plant.current_names
    loops = {old: name for name, loop in plant.all_loops.items() for old in loop.formerly}

    def renamed(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            names = {"channels": channels, "loops": loops}.get(key, {})
            return {names.get(inner, inner): renamed(each, inner) for inner, each in value.items()}
        if key == "formula" and isinstance(value, str):
            return formula_of(value).renamed(channels)
        if isinstance(value, str) and key not in ("quantity", "kind", "flow_meter_at"):
            is_loop = key.endswith("loop") or key in ("primary", "secondary")
            return (loops if is_loop else channels).get(value, value)
        return value

    result: Tables = renamed(tables, "")
    return result


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml_key(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return f"{value:.15g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
