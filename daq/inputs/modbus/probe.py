"""Exploring a bus that the user names: who answers, and what their registers may mean."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple, get_args

from daq.inputs.modbus import codec
from daq.inputs.modbus.errors import BadReply, LinkDown, NoReply, Refused, WrongReply
from daq.inputs.modbus.link import Link, Target
from daq.inputs.modbus.plan import Request
from daq.inputs.modbus.registers import ByteOrder, Table, WireType, register_count
from daq.inputs.modbus.settings import ModbusBus

NUMBER_TYPES: list[WireType] = [kind for kind in get_args(WireType) if kind != "bit"]
ORDERS: tuple[ByteOrder, ...] = get_args(ByteOrder)
LOW_UNIT_IDS = range(1, 11)
_DEAF_S = 0.7
"""After a request to another unit, a libmodbus device awaits that unit's reply for 0.5 s. If none
comes, it takes the next request for the reply, and does not answer."""


class ScannedUnit(NamedTuple):
    unit_id: int
    answers: bool
    bad_reply: str | None = None
    """What came in place of an answer."""


def find_units(
    link: Link, unit_ids: Iterable[int], table: Table, address: int, timeout_s: float
) -> Iterator[ScannedUnit]:
    """A refusal is an answer too."""
    for unit_id in unit_ids:
        try:
            with suppress(Refused):
                link.read(Target(unit_id, unit_id, timeout_s), Request(table, address, 1))
            yield ScannedUnit(unit_id, True)
        except LinkDown:
            raise
        except NoReply as error:
            yield ScannedUnit(unit_id, False, str(error) if isinstance(error, BadReply) else None)
    for unit_id in link.late_unit_ids:
        yield ScannedUnit(unit_id, False, "its reply came too late; raise --timeout")


def second_try_pause_s(bus: ModbusBus, timeout_s: float) -> float:
    """To wait before a silent id is asked once more. 0 if a second try would find nothing new."""
    return max(_DEAF_S - timeout_s, 0.0) if bus.framing == "rtu" else 0.0


def search_units(
    link: Link, bus: ModbusBus, unit_ids: Iterable[int], table: Table, address: int
) -> Iterator[ScannedUnit]:
    """As `find_units`, and then a second try for the low ids that were silent."""
    silent, pause_s = [], second_try_pause_s(bus, bus.timeout_s)
    for unit in find_units(link, unit_ids, table, address, bus.timeout_s):
        yield unit
        if pause_s and unit.unit_id in LOW_UNIT_IDS and not (unit.answers or unit.bad_reply):
            silent.append(unit.unit_id)
    for unit_id in silent:
        if unit_id not in link.late_unit_ids:
            time.sleep(pause_s)
            yield next(find_units(link, [unit_id], table, address, bus.timeout_s))


def read_range(
    link: Link, target: Target, table: Table, address: int, count: int
) -> dict[int, int]:
    """The registers or bits that can be read. Raises NoReply or Refused if there are none."""
    request = Request(table, address, count)
    try:
        data = link.read(target, request)
    except (LinkDown, WrongReply):
        raise
    except (NoReply, Refused):
        if count == 1:
            raise
        half = max(count // 4 * 2, 1)  # even, so as not to cut 32-bit values
        found: dict[int, int] = {}
        for start, length in ((address, half), (address + half, count - half)):
            try:
                found |= read_range(link, target, table, start, length)
            except Refused:
                continue
            except NoReply:
                break  # so that a device that is not there costs few timeouts
        if not found:
            raise
        return found
    return {at: request.word_at(at, data) for at in range(address, address + count)}


def interpretations(words: dict[int, int], address: int) -> dict[str, dict[str, int | float]]:
    """By type and byte order, for the types whose registers were all read."""
    found = {}
    for wire_type in NUMBER_TYPES:
        addresses = range(address, address + register_count(wire_type))
        if all(other in words for other in addresses):
            data = b"".join(words[other].to_bytes(2, "big") for other in addresses)
            found[str(wire_type)] = {str(o): codec.decode(data, wire_type, o) for o in ORDERS}
    return found
