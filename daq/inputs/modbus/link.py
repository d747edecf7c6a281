"""One request at a time on one bus, each paired with its own reply and no other.

How they are paired depends on whether frames carry a transaction id: see `numbered` and
`unnumbered`. This is what the two share.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from daq.inputs.modbus import diagnosis
from daq.inputs.modbus.errors import BadReply, NoReply, Refused, WrongReply
from daq.inputs.modbus.framing import Frame
from daq.inputs.modbus.line import Line, Trace
from daq.inputs.modbus.plan import Request
from daq.inputs.modbus.rests import Outcome, Rests
from daq.inputs.modbus.settings import ModbusBus

LATE_REPLY_S = 60.0
"""For this long after a timeout, an extra reply is taken to be late rather than foreign."""
SHARED_S = 600.0
"""For this long after foreign replies, the bus counts as shared. Other programs may poll seldom."""
_GATEWAY_EXCEPTIONS = (10, 11)


class Target(NamedTuple):
    """A device, as far as one read needs to know it."""

    unit_id: int
    reply_unit_id: int
    timeout_s: float
    pause_s: float = 0.0


class Link(ABC):
    def __init__(self, bus: ModbusBus, trace: Trace | None = None) -> None:
        self._bus = bus
        self._line = Line(bus, trace)
        self._unit_ids: set[int] = set()
        self._answered_this_poll: set[int] = set()
        self._late_at: dict[int, float] = {}
        self._rests = Rests()
        self._follows_reply = False
        self.was_hurried = False
        """Whether the last request was sent on the heels of a reply."""
        self._reads = 0
        self._foreign_at, self._foreign_read = -math.inf, 0
        self._shared_until, self._shared_warning = -math.inf, ""
        self.latency_s = 0.0
        """Of the last answered request."""

    def announce(self, target: Target, requests: Iterable[Request]) -> None:
        """Name a device and the requests that it will get."""
        self._unit_ids.add(target.reply_unit_id)

    def read(self, target: Target, request: Request, wait_s: float | None = None) -> bytes:
        """The data bytes of the reply. Raises NoReply or Refused.

        `wait_s` takes the place of the device's timeout.
        """
        self._reads += 1
        reply = self._fetch(target, request, target.timeout_s if wait_s is None else wait_s)
        if reply.is_refusal and reply.pdu[1] in _GATEWAY_EXCEPTIONS:
            self._answered_this_poll.discard(target.reply_unit_id)
            self.was_hurried = False
            raise NoReply(
                f"the gateway reports no reply from the device. {self._advice_on_silence(target)}"
            )
        if reply.is_refusal:
            raise Refused(request, reply.pdu[1])
        return reply.pdu[2:]

    def end_poll(self) -> None:
        self._answered_this_poll.clear()
        self._follows_reply = False
        if self._bus.close_after_poll:
            self.close()

    def close(self) -> None:
        self._line.close()

    @property
    def warning(self) -> str | None:
        """Set while replies come that nobody asked for."""
        return self._shared_warning if time.monotonic() < self._shared_until else None

    @property
    def late_unit_ids(self) -> list[int]:
        return sorted(self._late_at)

    @abstractmethod
    def _fetch(self, target: Target, request: Request, wait_s: float) -> Frame:
        """The reply to this request, which may be a refusal. Raises NoReply."""

    def _rest(self, target: Target) -> None:
        self._line.rest(max(target.pause_s, self._rests.rest_s(target.unit_id)))

    def _note_outcome(self, target: Target, request: Request, is_answered: bool) -> None:
        """For every request that was sent."""
        self.was_hurried, self._follows_reply = self._follows_reply, is_answered
        self._rests.note(target.unit_id, Outcome(request, self.was_hurried, is_answered))
        if is_answered:
            self._answered_this_poll.add(target.reply_unit_id)

    def _was_late(self, target: Target) -> bool:
        return time.monotonic() - self._late_at.get(target.reply_unit_id, -math.inf) < LATE_REPLY_S

    def _note_late(self, frame: Frame) -> None:
        self._late_at[frame.unit_id] = time.monotonic()

    def _note_foreign(self, frame: Frame) -> None:
        """Once may be what a killed logger left behind. In two reads, it is someone else."""
        now = time.monotonic()
        if self._foreign_read != self._reads and now - self._foreign_at < SHARED_S:
            self._shared_until = now + SHARED_S
            self._shared_warning = (
                f"unit {frame.unit_id} sends replies that nobody asked for. Either they are sent "
                "twice, or a second program polls through the same gateway or line. Stop the "
                "second program, or use a gateway that converts to Modbus TCP"
            )
        self._foreign_at, self._foreign_read = now, self._reads

    def _failure(
        self,
        target: Target,
        request: Request,
        wait_s: float,
        *,
        transaction: int | None,
        unexpected: list[Frame],
        junk: bytes,
    ) -> NoReply:
        """The error for a wait in which these frames, or these bytes, came and no reply."""
        unit_id = target.reply_unit_id
        if unexpected:
            closest = max(unexpected, key=lambda frame: frame.fits(request))
            return WrongReply(
                diagnosis.describe_frame(closest, request, unit_id, transaction, self._unit_ids)
            )
        if junk:
            return BadReply(diagnosis.describe_bytes(junk, self._bus, request, unit_id))
        return NoReply(f"no reply within {wait_s:.2g} s. {self._advice_on_silence(target)}")

    def _advice_on_silence(self, target: Target) -> str:
        if self._was_late(target):
            return "The device's replies come late, so raise `timeout_s`"
        if target.reply_unit_id in self._answered_this_poll:
            return (
                "The device had just answered another request. It may need a rest (`pause_s`) or "
                "more time (`timeout_s`), or it may not have this address"
            )
        return "Check power, wiring and unit id"
