"""Bytes to and from one bus, over TCP, UDP or a serial port. Every failure is an OSError."""

import errno
import os
import selectors
import socket
import time
from typing import Protocol

import serial

from daq.common.translation import say
from daq.inputs.modbus.settings import ModbusBus

_RECEIVE_BYTES = 4096
_KEEPALIVE_AFTER_S = 20
"""Under the shortest times after which routers silently forget an idle connection."""
_SERIAL_SLICE_S = 0.01
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)  # Windows has no poll


class Transport(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """What has come, as soon as there is any. Nothing if the time passes first."""

    def close(self) -> None: ...


def connect(bus: ModbusBus, timeout_s: float) -> Transport:
    if bus.is_serial:
        return _SerialPort(bus, timeout_s)
    return _Socket(_udp_socket(bus) if bus.is_udp else _tcp_socket(bus, timeout_s))


def explain_failure(bus: ModbusBus, error: Exception) -> str:
    """Why `connect` failed, and the remedy."""
    code = getattr(error, "errno", None)
    if isinstance(error, ConnectionRefusedError):
        return say(
            "connection refused. Check the address. Some devices accept only a single TCP "
            "connection, so check whether another program is connected (see `close_after_poll`)"
        )
    if not bus.is_serial:
        return say("{cause}. Check the address and the network", cause=str(error))
    if code == errno.ENOENT:
        return say(
            "no such port. Is the adapter plugged in? Use a name under /dev/serial/by-id/, because "
            "those names never change"
        )
    if code == errno.EACCES:
        return say("permission denied. Add this user to the port's group, usually dialout")
    if code in (errno.EAGAIN, errno.EBUSY):
        return say("another program has the port open. Stop it first")
    return str(error)


def _tcp_socket(bus: ModbusBus, timeout_s: float) -> socket.socket:
    connection = socket.create_connection(bus.endpoint, timeout_s)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if hasattr(socket, "TCP_KEEPIDLE"):  # macOS lacks it
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEPALIVE_AFTER_S)
    return connection


def _udp_socket(bus: ModbusBus) -> socket.socket:
    family, kind, _, _, address = socket.getaddrinfo(*bus.endpoint, type=socket.SOCK_DGRAM)[0]
    connection = socket.socket(family, kind)
    try:
        connection.connect(address)  # so that nobody else's datagrams are received
    except OSError:
        connection.close()
        raise
    return connection


class _Socket:
    """A socket's own timeouts would double the system calls, and each lets another bus's thread
    cut in."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket, self._selector = connection, _Selector()
        self._selector.register(connection, selectors.EVENT_READ)

    def send(self, data: bytes) -> None:
        """It fails if there is no room, which takes thousands of unread requests."""
        self._socket.sendall(data)

    def receive(self, timeout_s: float) -> bytes:
        if not self._selector.select(timeout_s):
            return b""
        try:
            data = self._socket.recv(_RECEIVE_BYTES)
        except BlockingIOError:  # as for a datagram with a bad checksum
            return b""
        if not data and self._socket.type == socket.SOCK_STREAM:
            raise ConnectionResetError("the other end closed the connection")
        return data

    def close(self) -> None:
        self._selector.close()
        self._socket.close()


class _SerialPort:
    def __init__(self, bus: ModbusBus, send_timeout_s: float) -> None:
        # A pseudo-terminal has no parity or word length, and may refuse to be given one.
        is_simulated = os.path.realpath(bus.serial_port).startswith("/dev/pts/")
        try:
            self._port = serial.Serial(
                bus.serial_port,
                bus.baud,
                8 if is_simulated else bus.data_bits,
                "N" if is_simulated else bus.parity[0].upper(),
                bus.stop_bits,
                timeout=_SERIAL_SLICE_S,
                write_timeout=send_timeout_s,
                exclusive=True,
            )
        except OSError:
            raise
        except Exception as error:  # pyserial lets termios errors through
            raise OSError(
                f"the port refuses {bus.baud} baud with {bus.data_bits} data bits and parity "
                f"{bus.parity} ({error})"
            ) from None

    def send(self, data: bytes) -> None:
        self._port.write(data)

    def receive(self, timeout_s: float) -> bytes:
        # Setting pyserial's timeout reprograms the port, so we wait in fixed slices.
        deadline = time.monotonic() + timeout_s
        data = self._port.read(self._port.in_waiting)
        while not data and time.monotonic() < deadline:
            data = self._port.read(1) + self._port.read(self._port.in_waiting)
        return data

    def close(self) -> None:
        self._port.close()
