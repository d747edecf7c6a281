"""Exploring a bus that the user names: who answers, and what their registers may mean."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import get_args

from daq.modbus import codec
from daq.modbus.link import Link, LinkDown, NoReply, Refused
from daq.modbus.plan import Request
from daq.plant.channels import BIT_TABLES, ByteOrder, Table, WireType, register_count

NUMBER_TYPES: list[WireType] = [kind for kind in get_args(WireType) if kind != "bit"]
ORDERS: tuple[ByteOrder, ...] = get_args(ByteOrder)


def find_units(
    link: Link, unit_ids: Iterable[int], table: Table, address: int, timeout_s: float
) -> Iterator[tuple[int, bool]]:
    """Each id, and whether a device has it. A refusal is an answer too."""
    for unit_id in unit_ids:
        try:
            with suppress(Refused):
                link.exchange(unit_id, Request(table, address, 1), timeout_s)
            yield unit_id, True
        except LinkDown:
            raise
        except NoReply:
            yield unit_id, False


def read_range(
    link: Link, unit_id: int, table: Table, address: int, count: int, timeout_s: float
) -> dict[int, int]:
    """The registers or bits that can be read. Raises NoReply or Refused if there are none."""
    try:
        data = link.read(unit_id, Request(table, address, count), timeout_s)
    except LinkDown:
        raise
    except (NoReply, Refused) as error:
        # Some devices ignore a long request, but one that ignores a short one is not there.
        if count == 1 or (isinstance(error, NoReply) and count <= 2):
            raise
        half = max(count // 4 * 2, 1)  # even, so as not to cut 32-bit values
        found: dict[int, int] = {}
        for start, length in ((address, half), (address + half, count - half)):
            with suppress(Refused):
                found |= read_range(link, unit_id, table, start, length, timeout_s)
        if not found:
            raise
        return found
    if table in BIT_TABLES:
        return {address + i: data[i // 8] >> i % 8 & 1 for i in range(count)}
    return {address + i: int.from_bytes(data[2 * i : 2 * i + 2], "big") for i in range(count)}


def interpretations(words: dict[int, int], address: int) -> dict[str, dict[str, int | float]]:
    """By type and byte order, for the types whose registers were all read."""
    found = {}
    for wire_type in NUMBER_TYPES:
        addresses = range(address, address + register_count(wire_type))
        if all(other in words for other in addresses):
            data = b"".join(words[other].to_bytes(2, "big") for other in addresses)
            found[str(wire_type)] = {str(o): codec.decode(data, wire_type, o) for o in ORDERS}
    return found
