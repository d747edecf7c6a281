"""A message's bytes as text or JSON, and the places within it."""

import json
import re
from collections.abc import Iterator
from typing import Any

from daq.common.errors import suggest
from daq.common.gaps import MAX_MESSAGE_KIB, MAX_MESSAGE_LEVELS, Gap

_CHARACTERS_QUOTED = 60
_KEYS_COMPARED = 200
"""A hint at a misspelt key looks at no more than these."""
_BARE_NAN = re.compile(r"(?<=[:,\[])\s?-?(?:nan|inf)(?=\s?[,\]}])")
"""What C's printf puts into JSON that is written by hand."""
_INDEX = re.compile(r"\[(\d{1,9})\]|(\d{1,9})(?=$|[.\[])")
_TOO_DEEP = f"the message is nested deeper than the limit of {MAX_MESSAGE_LEVELS} levels"


class Unusable(Exception):
    """A message gives a channel no value. The text says more than the gap can."""

    def __init__(self, gap: Gap, text: str) -> None:
        super().__init__(text)
        self.gap = gap


def parse(payload: bytes) -> Any:
    """The JSON that it holds, with every number a float, or else its text."""
    if len(payload) > MAX_MESSAGE_KIB * 1024:
        raise Unusable(
            Gap.OVERSIZED,
            f"the message has {len(payload):,} bytes, over the limit of {MAX_MESSAGE_KIB} KiB",
        )
    try:
        text = payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = payload.decode("latin-1")  # as small firmware writes a degree sign
    text = text.rstrip("\0").strip()
    for spelling in (text, _BARE_NAN.sub("null", text)):
        try:
            document = json.loads(spelling, parse_int=float)
        except RecursionError:
            raise Unusable(Gap.OVERSIZED, _TOO_DEEP) from None
        except ValueError:
            continue
        _refuse_deep_nesting(document)
        return document
    return text


def _refuse_deep_nesting(document: Any) -> None:
    level = [document]
    for _ in range(MAX_MESSAGE_LEVELS + 1):
        containers = [each for each in level if is_container(each)]
        if not containers:
            return
        level = [
            inner
            for each in containers
            for inner in (each.values() if isinstance(each, dict) else each)
        ]
    raise Unusable(Gap.OVERSIZED, _TOO_DEEP)


def is_container(value: Any) -> bool:
    return isinstance(value, dict | list)


def way_to(document: Any, key: str) -> list[Any]:
    """All that lies on the way, from the document to the value at a key such as `a.b[0].c`."""
    way, rest = [document], key
    while rest:
        if (step := _step(way[-1], rest)) is None:
            raise Unusable(Gap.NO_KEY, f"the message has no '{key}'. {_hint(way[-1], rest)}")
        way.append(step[0])
        rest = rest[step[1] :].removeprefix(".")
    return way


def _step(value: Any, rest: str) -> tuple[Any, int] | None:
    """The next value, and the characters that name it. A name may itself hold dots or brackets."""
    if isinstance(value, dict):
        ends = [*(found.start() for found in re.finditer(r"[.\[]", rest)), len(rest)]
        return next(((value[rest[:end]], end) for end in ends[::-1] if rest[:end] in value), None)
    if isinstance(value, list) and (found := _INDEX.match(rest)):
        index = int(found[1] or found[2])
        return (value[index], found.end()) if index < len(value) else None
    return None


def _hint(value: Any, rest: str) -> str:
    if isinstance(value, dict) and value:
        names = [shortened(name) for name in list(value)[:_KEYS_COMPARED]]
        return suggest(rest.partition(".")[0], names).removesuffix(".")
    if isinstance(value, list):
        return f"The array there has {len(value)} entries, counted from 0"
    return f"At that place, it holds only {quoted(value)}"


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value with its key, as `way_to` reads it. A plain message's key is empty."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from leaves(inner, f"{key}[{index}]")
    else:
        yield key, value


def quoted(value: Any) -> str:
    if isinstance(value, str):
        return f"'{shortened(value)}'"
    return f"{value:.15g}" if isinstance(value, float) else shortened(json.dumps(value))


def shortened(text: str) -> str:
    """Others wrote it, so it must not flood or steer a terminal."""
    return printable(text[:_CHARACTERS_QUOTED]) + ("..." if text[_CHARACTERS_QUOTED:] else "")


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text)
