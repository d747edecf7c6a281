"""One request at a time on one bus, each paired with its own reply and no other."""

import errno
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from daq.modbus.owed import Owed
from daq.modbus.plan import FUNCTION_CODES, Request, Shape, line_time_s
from daq.modbus.wire import Connection, Frame, Framer
from daq.plant.buses import Bus
from daq.plant.channels import BIT_TABLES

_SILENCES_BEFORE_RECONNECT = 3
_EXCEPTIONS = {
    1: "it does not support this table",
    2: "it has no such register; addresses are zero-based",
    3: "it does not accept this request; try a lower `max_registers`",
    4: "it reports a failure",
    6: "it is busy",
}
_GATEWAY_EXCEPTIONS = (10, 11)


class NoReply(Exception):
    """The device was not heard."""


class LinkDown(NoReply):
    """The connection or the serial port could not be opened."""


class Refused(Exception):
    """The device answered with a Modbus exception."""

    def __init__(self, request: Request, code: int) -> None:
        super().__init__(f"refused {request} with exception {code}: {_EXCEPTIONS.get(code, '?')}")
        self.code = code


@dataclass
class _Unit:
    """What is known of a device on RTU or ASCII."""

    reply_shapes: set[Shape] = field(default_factory=set)
    owed: Owed = field(default_factory=Owed)
    is_new: bool = True


class Link:
    def __init__(self, bus: Bus, expect_leftovers: bool = True) -> None:
        """`expect_leftovers`: a killed logger may have left requests behind."""
        self._leftovers_since = time.monotonic() if expect_leftovers else -math.inf
        self._bus = bus
        self._connection = Connection(bus)
        self._framer = Framer(bus.framing)
        self._numbered = bus.framing == "tcp"
        self._frame_gap_s = max(3.5 * bus.character_s, 0.00175) if bus.is_serial else 0.0
        self._units: dict[int, _Unit] = {}
        self._buffer = b""
        self._transaction = 0
        self._unanswered: set[int] = set()  # transaction ids, on this TCP connection
        self._silences = 0
        self._quiet_since = 0.0
        self.latency_s = 0.0
        """Of the last answered request."""

    def announce(self, unit_id: int, requests: Iterable[Request]) -> None:
        """Name the requests to come, so that no marker's reply resembles one of theirs."""
        unit = self._units.setdefault(unit_id, _Unit())
        unit.reply_shapes.update(request.reply_shape for request in requests)

    def read(self, unit_id: int, request: Request, timeout_s: float, pause_s: float = 0) -> bytes:
        """The data bytes of the reply. Raises NoReply or Refused."""
        if self._numbered:
            return self.exchange(unit_id, request, timeout_s, pause_s)
        self.announce(unit_id, [request])
        unit = self._units[unit_id]
        if unit.is_new:
            unit.is_new = False
            for leftover in (_marker(request, unit.reply_shapes), request):
                unit.owed.unanswered(leftover.reply_shape, self._leftovers_since)
        while unit.owed.includes(unit.reply_shapes, time.monotonic()):
            with suppress(Refused):  # an answer all the same
                self._counted(unit_id, _marker(request, unit.reply_shapes), timeout_s, pause_s)
        return self._counted(unit_id, request, timeout_s, pause_s)

    def close(self) -> None:
        self._connection.close()
        self._buffer, self._silences = b"", 0
        self._unanswered.clear()

    def _counted(self, unit_id: int, request: Request, timeout_s: float, pause_s: float) -> bytes:
        owed = self._units[unit_id].owed
        try:
            data = self.exchange(unit_id, request, timeout_s, pause_s)
        except LinkDown:
            raise  # nothing was sent
        except NoReply:
            owed.unanswered(request.reply_shape, time.monotonic())
            raise
        except Refused:
            owed.answered(request.reply_shape, is_refusal=True)
            raise
        owed.answered(request.reply_shape, is_refusal=False)
        return data

    def exchange(
        self, unit_id: int, request: Request, timeout_s: float, pause_s: float = 0
    ) -> bytes:
        """Like `read`, but on RTU and ASCII the data may be those of an earlier request."""
        was_open = self._connection.is_open
        if not was_open:
            self._open(timeout_s)
        try:
            pdu = self._send_and_wait(unit_id, request, timeout_s, pause_s)
        except OSError as error:
            self.close()
            if was_open and self._numbered:  # it was dropped while idle, or is in doubt
                return self.exchange(unit_id, request, timeout_s, pause_s)
            raise NoReply(f"lost {self._bus.url}: {error.strerror or error}") from None
        if pdu is None:
            garbled = bool(self._buffer)
            self._silences += 1
            # A broken TCP stream cannot be read on, and a rebooted gateway may just stay mute.
            if (garbled and self._numbered) or self._silences >= _SILENCES_BEFORE_RECONNECT:
                self.close()
            cause = "no valid reply" if garbled else "no reply"
            raise NoReply(f"{cause} within {timeout_s:.2g} s; check power, wiring and unit id")
        if pdu[0] & 0x80:
            if pdu[1] in _GATEWAY_EXCEPTIONS:
                raise NoReply("the gateway cannot reach it; check power, wiring and unit id")
            raise Refused(request, pdu[1])
        return pdu[2:]

    def _open(self, timeout_s: float) -> None:
        try:
            self._connection.open(timeout_s)
        except (OSError, UnicodeError) as error:
            raise LinkDown(f"cannot open {self._bus.url}: {self._explain(error)}") from None
        time.sleep(self._bus.connect_pause_s)

    def _explain(self, error: Exception) -> str:
        code = getattr(error, "errno", None)
        if isinstance(error, ConnectionRefusedError):
            return (
                "connection refused. Check the address; a device with a single TCP slot also "
                "refuses while another program is connected (see `close_after_poll`)"
            )
        if not self._bus.is_serial:
            return f"{error}. Check the address and the network"
        if code == errno.ENOENT:
            return "no such port. Is the adapter plugged in? /dev/serial/by-id/ names never change"
        if code == errno.EACCES:
            return "permission denied. Add this user to the port's group, usually dialout"
        if code in (errno.EAGAIN, errno.EBUSY):
            return "another program has the port open. Stop it first"
        return str(error)

    def _send_and_wait(
        self, unit_id: int, request: Request, timeout_s: float, pause_s: float
    ) -> bytes | None:
        if (wait_s := self._quiet_since + max(pause_s, self._frame_gap_s) - time.monotonic()) > 0:
            time.sleep(wait_s)
        if self._numbered:
            self._transaction = self._transaction % 65_535 + 1
            self._unanswered.add(self._transaction)
        else:
            self._connection.receive(0)  # whatever waits here answers an earlier request
            self._buffer = b""
        sent = time.monotonic()
        self._connection.send(self._framer.read_request(request, unit_id, self._transaction))
        deadline = sent + timeout_s + line_time_s(self._bus, request)
        pdu = None
        while pdu is None and (remaining_s := deadline - time.monotonic()) > 0:
            self._buffer = self._buffer[-4096:] + self._connection.receive(remaining_s)
            pdu = self._take_reply(unit_id, request)
        self._quiet_since = time.monotonic()
        if pdu:
            self.latency_s, self._silences = self._quiet_since - sent, 0
        return pdu

    def _take_reply(self, unit_id: int, request: Request) -> bytes | None:
        if self._bus.framing == "rtu":
            return self._hunt_rtu_reply(unit_id, request)
        while self._buffer:
            used, frame = self._framer.unpack(self._buffer)
            data, self._buffer = self._buffer[:used], self._buffer[used:]
            if frame:
                self._unanswered.discard(frame.transaction)
            if frame and self._answers(frame, unit_id, request):
                if self._unanswered and may_be_spliced(data, self._unanswered):
                    raise ConnectionError("a late reply may have run into this one")
                return frame.pdu
            if not used:
                break
        return None

    def _hunt_rtu_reply(self, unit_id: int, request: Request) -> bytes | None:
        """RTU frames have no start mark, and noise or a late reply may come first."""
        function = FUNCTION_CODES[request.table]
        for code, size in ((function, 5 + request.reply_bytes), (function | 0x80, 5)):
            start = -1
            while (start := self._buffer.find(bytes([unit_id, code]), start + 1)) >= 0:
                _, frame = self._framer.unpack(self._buffer[start : start + size])
                if frame and self._answers(frame, unit_id, request):
                    return frame.pdu
        return None

    def _answers(self, frame: Frame, unit_id: int, request: Request) -> bool:
        function, size = FUNCTION_CODES[request.table], request.reply_bytes
        if (frame.unit_id, frame.transaction) != (unit_id, self._transaction):
            return False
        if frame.pdu[0] == function | 0x80:
            return len(frame.pdu) == 2
        return frame.pdu[:2] == bytes([function, size]) and len(frame.pdu) == 2 + size


def may_be_spliced(frame: bytes, unanswered: Iterable[int]) -> bool:
    """Whether a TCP frame may have been cut short, and filled up by a late reply.

    No checksum would tell. But it would then hold the late reply's start: its transaction id and
    two zeros, or as much of them as there was room for.
    """
    starts = (transaction.to_bytes(2) + b"\0\0" for transaction in unanswered)
    return any(
        start in frame[1:] or frame.endswith((start[:1], start[:2], start[:3])) for start in starts
    )


def _marker(request: Request, real_shapes: set[Shape]) -> Request:
    """A read whose reply passes for no real request's. It shows how far the device has got."""
    step = 8 if request.table in BIT_TABLES else 1
    markers = (Request(request.table, request.address, 1 + n * step) for n in range(125))
    return next(marker for marker in markers if marker.reply_shape not in real_shapes)
