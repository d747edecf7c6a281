"""Writes edits into a plant file's text, and keeps its comments and its order."""

from collections.abc import Iterator
from datetime import date, datetime
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import InlineTable, Item

from daq.plant.changes import Tables

Keys = tuple[str, ...]
"""The way to a value, such as ("fields", "roof", "area_m2")."""

_GROUPS = {
    *(("buses",), ("loops",), ("fields",), ("exchangers",), ("tanks",), ("controller",)),
    *(("alerts",), ("alerts", "notify"), ("alerts", "thresholds"), ("storage",)),
}
"""Each table in one of these gets a header. Other inner tables are written on one line."""


class Edit(NamedTuple):
    keys: Keys
    value: Any
    """None removes the key."""


def edits_between(before: Tables, after: Tables, above: Keys = ()) -> Iterator[Edit]:
    for key in before | after:
        old, new = before.get(key), after.get(key)
        # A fluid or sensor of another `kind` is replaced whole.
        if isinstance(old, dict) and isinstance(new, dict) and old.get("kind") == new.get("kind"):
            yield from edits_between(old, new, (*above, key))
        elif old != new:
            yield Edit((*above, key), new)


def value_at(tables: Any, keys: Keys) -> Any:
    """None if it is not there."""
    for key in keys:
        tables = tables.get(key) if isinstance(tables, dict) else None
    return tables


def corrected(text: str, edits: list[Edit], changes_in_force: list[int]) -> str:
    """Each value is replaced where it was last set: in the main tables, or in a dated change.

    `changes_in_force` are places in the list of `[[changes]]`, the oldest change first.
    """
    document = tomlkit.parse(text)
    listed: Any = document.get("changes", [])
    layers: list[Any] = [document, *(listed[number] for number in changes_in_force)]
    for edit in edits:
        if edit.value is None:
            _remove(layers, edit.keys)
        else:
            layer = _layer_that_decides(layers, edit.keys)
            _set(layer, edit, allows_headers=layer is document)
    return _with_comments_in_place(text, tomlkit.dumps(document))


def with_dated_change(text: str, edits: list[Edit], since: date | datetime, note: str) -> str:
    change = tomlkit.table()
    change["since"] = since
    if note:
        change["note"] = note
    if retired := [".".join(edit.keys) for edit in edits if edit.value is None]:
        change["retire"] = retired
    lines = [
        f"{tomlkit.key(list(edit.keys)).as_string()} = {_on_one_line(edit.value).as_string()}\n"
        for edit in edits
        if edit.value is not None
    ]
    return f"{text.rstrip()}\n\n[[changes]]\n{change.as_string()}{''.join(lines)}"


def _with_comments_in_place(before: str, after: str) -> str:
    """To tomlkit, the comments above a header are the end of the table before it.

    So it removes them with that table, and puts that table's new keys below them.
    """
    old, new = before.split("\n"), after.split("\n")
    lines: list[str] = []
    for kind, old_from, old_to, new_from, new_to in SequenceMatcher(
        None, old, new, False
    ).get_opcodes():
        written = new[new_from:new_to]
        if kind == "insert" and written[0] and not written[0].startswith("["):
            end = _end_of_keys(lines)
            lines[end:end] = written
        else:
            lines += written
        if kind != "equal" and (
            lost := [
                line for line in old[old_from:old_to] if _is_comment(line) and line not in written
            ]
        ):
            lines += lost
    return "\n".join(lines)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _end_of_keys(lines: list[str]) -> int:
    """Before the first blank line among the comments at the end."""
    end = len(lines)
    for number in reversed(range(len(lines))):
        if not lines[number].strip():
            end = number
        elif not _is_comment(lines[number]):
            break
    return end


def _layer_that_decides(layers: list[Any], keys: Keys) -> Any:
    """The last that sets or retires the key. For a new key, the one that brought its part."""
    for layer in reversed(layers):
        if value_at(layer, keys) is not None or _retires(layer, keys):
            return layer
    for depth in range(len(keys) - 1, 1, -1):
        if holders := [layer for layer in layers if value_at(layer, keys[:depth]) is not None]:
            kinds = [layer for layer in holders if "kind" in value_at(layer, keys[:depth])]
            return kinds[-1] if kinds else holders[0]
    return layers[0]


def _retires(layer: Any, keys: Keys) -> bool:
    retired = layer.get("retire", [])
    return any(".".join(keys[:depth]) in retired for depth in range(1, len(keys) + 1))


def _remove(layers: list[Any], keys: Keys) -> None:
    """What stood there before a change retired it stays as it was."""
    for layer in reversed(layers):
        if value_at(layer, keys) is not None:
            del value_at(layer, keys[:-1])[keys[-1]]
        if _retires(layer, keys):
            return


def _set(layer: Any, edit: Edit, allows_headers: bool) -> None:
    depth = len(edit.keys) - 1
    while value_at(layer, edit.keys[:depth]) is None:
        depth -= 1
    value = edit.value
    for key in reversed(edit.keys[depth + 1 :]):
        value = {key: value}
    parent, keys = value_at(layer, edit.keys[:depth]), edit.keys[: depth + 1]
    is_inline = isinstance(parent, InlineTable) or isinstance(parent.get(keys[-1]), InlineTable)
    parent[keys[-1]] = (
        _item(value, keys) if allows_headers and not is_inline else _on_one_line(value)
    )


def _item(value: Any, keys: Keys) -> Item:
    if not isinstance(value, dict) or not (len(keys) == 1 or keys[:-1] in _GROUPS):
        return _on_one_line(value)
    has_only_tables = bool(value) and all(isinstance(each, dict) for each in value.values())
    table = tomlkit.table(is_super_table=keys in _GROUPS and has_only_tables)
    for key, each in value.items():
        table[key] = _item(each, (*keys, key))
    return table


def _on_one_line(value: Any) -> Item:
    if isinstance(value, dict):
        pairs = ", ".join(
            f"{tomlkit.key(key).as_string().strip()} = {_on_one_line(each).as_string()}"
            for key, each in value.items()
        )
        return tomlkit.value(f"{{ {pairs} }}" if pairs else "{}")
    if isinstance(value, list):
        return tomlkit.value(f"[{', '.join(_on_one_line(each).as_string() for each in value)}]")
    if isinstance(value, str):
        return tomlkit.value(_quoted(value))
    item: Item = tomlkit.item(value)
    return item


def spelt(value: Any) -> str:
    """As a plant file has it, on one line."""
    return _on_one_line(list(value) if isinstance(value, tuple) else value).as_string()


def _quoted(text: str) -> str:
    """tomlkit writes the escape character as TOML 1.1 does, which Python 3.11 cannot read."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return f"\\u{ord(character):04x}" if character < " " or character == "\x7f" else character
