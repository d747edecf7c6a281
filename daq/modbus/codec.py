"""Wire types and byte orders."""

import numpy as np

from daq.plant.channels import ByteOrder, WireType, register_count


def wire_dtype(wire_type: WireType) -> np.dtype[np.number]:
    return np.dtype(wire_type).newbyteorder(">")


def byte_positions(wire_type: WireType, order: ByteOrder) -> list[int]:
    """Where each byte of the big-endian value lies on the wire. It is its own inverse.

    The letters name a 32-bit value's bytes. For other sizes, CDAB still reverses the registers,
    BADC swaps the bytes within each, and DCBA does both.
    """
    words = list(range(register_count(wire_type)))
    if order in ("CDAB", "DCBA"):
        words.reverse()
    within = (1, 0) if order in ("BADC", "DCBA") else (0, 1)
    return [2 * word + byte for word in words for byte in within]


def decode(data: bytes, wire_type: WireType, order: ByteOrder) -> int | float:
    big_endian = bytes(data[position] for position in byte_positions(wire_type, order))
    value: int | float = np.frombuffer(big_endian, wire_dtype(wire_type))[0].item()
    return value


def encode(value: float, wire_type: WireType, order: ByteOrder) -> bytes:
    """Integers wrap, so that 0x8000 and -32768 name the same int16."""
    size = 2 * register_count(wire_type)
    if wire_type.startswith("float"):
        with np.errstate(over="ignore"):
            big_endian = np.array(value, wire_dtype(wire_type)).tobytes()
    else:
        big_endian = (round(value) % 256**size).to_bytes(size, "big")
    return bytes(big_endian[position] for position in byte_positions(wire_type, order))
