"""Reads a TOML file as editors save it, and words what is wrong in it."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from daq.common.errors import InputError, suggest
from daq.common.text_file import read_small
from daq.plant.references import Problem
from daq.plant.section import KeyProblem

_MAX_BYTES = 20_000_000
_MAX_DEPTH = 32
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")
_MAX_PROBLEMS = 20
_CHANGE_HEADER = re.compile(r"\s*\[\[\s*changes\s*\]\]")
_HOW_CHANGES_WORK = (
    "A change keeps every key that it does not set. To take one away, list it: "
    'retire = ["loops.solar.fixed_flow_l_s"].'
)


def read_text(path: Path) -> str:
    too_large = "is over 20 MB, too large for a plant file. Check the order of the arguments."
    return re.sub(r"\r\n?", "\n", read_small(path, _MAX_BYTES, too_large))


def parse(text: str, path: Path) -> dict[str, Any]:
    too_deep = InputError(
        f"{path}: is nested more than {_MAX_DEPTH} levels deep. Check its brackets and dotted keys."
    )
    if _ENDLESS_KEY.search(text):  # the parser would take minutes over it
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Put text in straight quotes. Write decimals with a "
            "point. Keep each { ... } table on one line."
        ) from None
    except ValueError:  # Python's own limit on digits
        raise InputError(f"{path}: has a number of over 4,300 digits. Check the file.") from None
    if _is_too_deep(tables):
        raise too_deep
    return tables


def _is_too_deep(tables: dict[str, Any]) -> bool:
    level: list[Any] = [tables]
    for _ in range(_MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    return bool(level)


def subtables(value: object) -> dict[str, dict[str, Any]]:
    """The well-formed entries of a table of tables. Validation reports the others."""
    entries = value.items() if isinstance(value, dict) else ()
    return {name: entry for name, entry in entries if isinstance(entry, dict)}


def validation_problems(error: ValidationError) -> Iterator[Problem]:
    """Values are quoted only where they are choices, as others might be misplaced secrets."""
    for item in error.errors():
        place = tuple(str(part) for part in item["loc"] if part != "[key]")
        context = item.get("ctx", {})
        if isinstance(cause := context.get("error"), KeyProblem):
            yield (*place, cause.key), str(cause)
        elif isinstance(cause, ValueError):
            yield place, str(cause)
        elif item["type"] == "missing":
            yield place, "is missing; add it"
        elif item["type"] == "literal_error" and isinstance(item["input"], str):
            choices = re.findall(r"[\w+]+", context["expected"].replace(" or ", " "))
            yield place, f"'{item['input']}' is not allowed. {suggest(item['input'], choices)}"
        elif item["type"] in ("model_type", "dict_type"):
            yield place, "should be a table: [name] or { key = value }"
        else:
            yield place, item["msg"].removeprefix("Input ")


def file_error(path: Path, text: str, problems: Iterable[Problem]) -> InputError:
    lines = text.split("\n")
    found = list(problems)
    messages = [
        f"{path}{_line_of(place, lines)}: {'.'.join(place)}: {message}"
        for place, message in found[:_MAX_PROBLEMS]
    ]
    if len(found) > _MAX_PROBLEMS:
        messages.append(f"... and {len(found) - _MAX_PROBLEMS} more.")
    return InputError("\n".join(messages))


def change_error(path: Path, text: str, number: int, problems: list[Problem]) -> InputError:
    """For what is wrong in the nth change, counting from 0, or with the plant after it."""
    messages = [
        f"{path}{_line_in_change(place, number, text)}: change {number + 1}: "
        f"{'.'.join(place)}: {message}"
        for place, message in problems[:_MAX_PROBLEMS]
    ]
    return InputError("\n".join([*messages, _HOW_CHANGES_WORK]))


def _line_in_change(place: Sequence[str], number: int, text: str) -> str:
    """The line of a key within the nth `[[changes]]`, counting from 0, as `, line 12`."""
    lines = text.split("\n")
    starts = [index for index, line in enumerate(lines) if _CHANGE_HEADER.match(line)]
    if number >= len(starts):
        return ""
    end = starts[number + 1] if number + 1 < len(starts) else len(lines)
    own = [line if starts[number] <= index < end else "" for index, line in enumerate(lines)]
    return _line_of(("changes", *place), own)


def _line_of(place: Sequence[str], lines: list[str]) -> str:
    """The line of the deepest header or key on the way to `place`; tomllib keeps no positions."""
    best_depth, best = 0, ""
    table: list[str] = []
    for number, line in enumerate(lines, 1):
        if header := re.match(r"\s*\[+([^\],]+)\]", line):
            table = keys = _split_keys(header[1])
        elif assignment := re.match(r"\s*([^=#]+)=", line):
            keys = table + _split_keys(assignment[1])
        else:
            continue
        if len(keys) > best_depth and keys == list(place[: len(keys)]):
            best_depth, best = len(keys), f", line {number}"
    return best


def _split_keys(dotted: str) -> list[str]:
    return [part.strip(" \t\"'") for part in dotted.split(".")]
