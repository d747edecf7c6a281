"""A TCP listener, a UDP socket or a pseudo-terminal for each Modbus bus of the plant."""

import os
import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from daq.common.clock import Clock
from daq.common.errors import HeliodaqError, InputError
from daq.inputs.modbus.settings import ModbusBus, modbus_buses
from daq.plant import Plant
from simulators.faults import Faults
from simulators.instruments.registers import Feed, RegisterBank
from simulators.instruments.responder import Responder

_CHECK_S = 0.02


@contextmanager
def serving(plant: Plant, feed: Feed, clock: Clock, faults: Faults | None = None) -> Iterator[None]:
    """Serve every Modbus bus for the length of the block."""
    if not modbus_buses(plant):
        raise InputError(
            f"{plant.path}: there is no Modbus bus to simulate, and heliodaq never publishes to "
            "an MQTT broker. To try such a plant, publish values yourself, for example with "
            "mosquitto_pub."
        )
    faults = faults or Faults(clock)
    bank = RegisterBank(plant, feed, clock, faults)
    by_url: dict[str, list[str]] = {}
    for name, bus in modbus_buses(plant).items():
        by_url.setdefault(bus.url, []).append(name)
    with ExitStack() as stack:
        for names in by_url.values():
            bus = modbus_buses(plant)[names[0]]
            kind = _SerialServer if bus.is_serial else _UdpServer if bus.is_udp else _TcpServer
            server = kind(names[0], bus, partial(Responder, plant, names, bank, faults), faults)
            stack.callback(server.finish)
        yield


class _Server:
    """Open while no `down` fault strikes."""

    def __init__(
        self, name: str, bus: ModbusBus, responder: Callable[[], Responder], faults: Faults
    ) -> None:
        self._name, self._bus, self._responder, self._faults = name, bus, responder, faults
        self._stop, self._hang_up = threading.Event(), threading.Event()
        self._connections: list[threading.Thread] = []
        self._open()
        self._thread = threading.Thread(target=self._run, name=f"simulated {name}", daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        while True:
            while not self._stop.is_set() and self._faults.strikes("down", self._name) is None:
                self._attend()
            self._hang_up.set()
            for connection in self._connections:
                connection.join()
            self._close()
            while not self._stop.is_set() and self._faults.strikes("down", self._name) is not None:
                self._stop.wait(_CHECK_S)
            if self._stop.is_set():
                return
            self._hang_up.clear()
            self._open()

    def _start_connection(self, serve: Callable[[], None]) -> None:
        self._connections.append(threading.Thread(target=serve, daemon=True))
        self._connections[-1].start()

    def _is_connected(self) -> bool:
        self._connections = [thread for thread in self._connections if thread.is_alive()]
        return bool(self._connections)

    def _open(self) -> None:
        raise NotImplementedError

    def _attend(self) -> None:
        raise NotImplementedError

    def _close(self) -> None:
        raise NotImplementedError


def _listen(name: str, bus: ModbusBus) -> socket.socket:
    family = socket.AF_INET6 if ":" in bus.endpoint[0] else socket.AF_INET
    try:
        if not bus.is_udp:
            return socket.create_server(bus.endpoint, family=family)
        listener = socket.socket(family, socket.SOCK_DGRAM)
        listener.bind(bus.endpoint)
    except OSError as error:
        raise HeliodaqError(
            f"buses.{name}.url: cannot listen on {bus.url}: {error.strerror}. "
            "To simulate, give the bus a free port on 127.0.0.1."
        ) from None
    return listener


class _TcpServer(_Server):
    def _open(self) -> None:
        self._listener = _listen(self._name, self._bus)

    def _attend(self) -> None:
        if self._is_connected() and self._faults.strikes("one_slot", self._name) is not None:
            self._listener.close()  # others are refused until the slot is free
            self._connections[0].join(_CHECK_S)
        elif self._listener.fileno() < 0:
            self._open()
        elif select.select([self._listener], [], [], _CHECK_S)[0]:
            self._start_connection(partial(self._serve, self._listener.accept()[0]))

    def _serve(self, connection: socket.socket) -> None:
        with connection, suppress(ConnectionError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            receive = partial(connection.recv, 4096)
            self._responder().serve(connection.fileno(), receive, connection.sendall, self._hang_up)

    def _close(self) -> None:
        self._listener.close()


class _UdpServer(_Server):
    """It answers whoever asked last."""

    def _open(self) -> None:
        self._socket = _listen(self._name, self._bus)

    def _attend(self) -> None:
        if not self._is_connected():
            serve = self._responder().serve
            self._start_connection(
                partial(serve, self._socket.fileno(), self._receive, self._send, self._hang_up)
            )
        self._stop.wait(_CHECK_S)

    def _receive(self) -> bytes:
        data, self._peer = self._socket.recvfrom(4096)
        return data

    def _send(self, data: bytes) -> None:
        self._socket.sendto(data, self._peer)

    def _close(self) -> None:
        self._socket.close()


class _SerialServer(_Server):
    """The bus's port becomes a link to a new pseudo-terminal, as udev does for an adapter."""

    def _open(self) -> None:
        self._link = Path(self._bus.serial_port).absolute()
        is_ours = self._link.is_symlink() and str(self._link.readlink()).startswith("/dev/pts/")
        if (
            os.name != "posix"
            or self._link.is_relative_to("/dev")
            or (os.path.lexists(self._link) and not is_ours)
        ):
            raise InputError(
                f"buses.{self._name}.url: the simulator cannot take over {self._link}. Name a new "
                "file outside /dev, such as rtu:///tmp/line1. The system must support "
                "pseudo-terminals."
            )
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        try:
            self._link.unlink(missing_ok=True)
            self._link.symlink_to(os.ttyname(self._theirs))
        except OSError as error:
            raise HeliodaqError(f"{self._link}: {error.strerror}. Choose another path.") from None

    def _attend(self) -> None:
        if not self._is_connected():
            receive, send = partial(os.read, self._ours, 4096), partial(os.write, self._ours)
            responder = self._responder()
            self._start_connection(
                lambda: responder.serve(self._ours, receive, send, self._hang_up)
            )
        self._stop.wait(_CHECK_S)

    def _close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._ours)
        os.close(self._theirs)
