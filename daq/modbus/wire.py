"""The only module that calls pymodbus: its framers, its read requests and its clients.

The clients' own receive loops are not used. They time out by the wall clock, which can be set
back, and on RTU they accept a late reply to an earlier request.
"""

import logging
import os
import select
import socket
import time
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException
from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from daq.modbus.plan import Request
from daq.plant.buses import Bus, Framing

# Faults are reported once by the caller; pymodbus would repeat them at every poll.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FRAMERS: dict[Framing, type[FramerBase]] = {
    "tcp": FramerSocket,
    "rtu": FramerRTU,
    "ascii": FramerAscii,
}
_READS = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}


@lru_cache(maxsize=4096)
def _read_pdu(table: str, address: int, count: int) -> bytes:
    request = _READS[table](address=address, count=count)
    return bytes([request.function_code]) + request.encode()


class Frame(NamedTuple):
    unit_id: int
    transaction: int
    pdu: bytes


class Framer:
    def __init__(self, framing: Framing, is_server: bool = False) -> None:
        self._framer = _FRAMERS[framing](DecodePDU(is_server))

    def read_request(self, request: Request, unit_id: int, transaction: int) -> bytes:
        return self._framer.encode(
            _read_pdu(request.table, request.address, request.count), unit_id, transaction
        )

    def pack(self, frame: Frame) -> bytes:
        return self._framer.encode(frame.pdu, frame.unit_id, frame.transaction)

    def unpack(self, data: bytes) -> tuple[int, Frame | None]:
        """How many bytes were used up, and the frame in them if it is whole and sound."""
        try:
            used, unit_id, transaction, pdu = self._framer.decode(data)
        except (ValueError, IndexError):  # the ASCII framer, on noise in the unit id
            return 1, None
        return used, Frame(unit_id, transaction, pdu) if pdu else None


class _TcpClient(ModbusTcpClient):
    def __init__(self, bus: Bus) -> None:
        super().__init__(bus.endpoint[0], port=bus.endpoint[1])

    def open(self, timeout_s: float) -> None:
        """Like `connect`, which hides why it failed."""
        self.socket = socket.create_connection(
            (self.comm_params.host, self.comm_params.port), timeout_s
        )
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self, timeout_s: float) -> bytes:
        assert self.socket
        if not select.select([self.socket], [], [], timeout_s)[0]:
            return b""
        if not (data := self.socket.recv(4096)):
            raise ConnectionResetError("the other end closed the connection")
        return data


class _SerialClient(ModbusSerialClient):
    _READ_SLICE_S = 0.01

    def __init__(self, bus: Bus) -> None:
        super().__init__(bus.serial_port)
        self._bus = bus

    def open(self, timeout_s: float) -> None:
        bus = self._bus
        # A pseudo-terminal has no parity or word length, and may refuse to be given one.
        is_simulated = os.path.realpath(bus.serial_port).startswith("/dev/pts/")
        try:
            self.socket = serial.Serial(
                bus.serial_port,
                bus.baud,
                8 if is_simulated else bus.data_bits,
                "N" if is_simulated else bus.parity[0].upper(),
                bus.stop_bits,
                timeout=self._READ_SLICE_S,
                write_timeout=timeout_s,
                exclusive=True,
            )
        except OSError:
            raise
        except Exception as error:  # pyserial lets termios errors through
            raise OSError(
                f"the port refuses {bus.baud} baud with {bus.data_bits} data bits and parity "
                f"{bus.parity} ({error})"
            ) from None

    def receive(self, timeout_s: float) -> bytes:
        # Setting pyserial's timeout reprograms the port, so we wait in fixed slices.
        assert self.socket
        deadline = time.monotonic() + timeout_s
        data = self.socket.read(self.socket.in_waiting)
        while not data and time.monotonic() < deadline:
            data = self.socket.read(1) + self.socket.read(self.socket.in_waiting)
        return data


class Connection:
    """Bytes to and from one bus. Every failure is an OSError."""

    def __init__(self, bus: Bus) -> None:
        self._client = _SerialClient(bus) if bus.is_serial else _TcpClient(bus)
        self.open = self._client.open
        self.receive = self._client.receive

    def close(self) -> None:
        with suppress(OSError):  # an unplugged adapter may fail even at this
            self._client.close()  # type: ignore[no-untyped-call]
        self._client.socket = None

    @property
    def is_open(self) -> bool:
        return self._client.connected

    def send(self, data: bytes) -> None:
        try:
            self._client.send(data)
        except ConnectionException:
            raise ConnectionResetError("the connection broke while sending") from None
