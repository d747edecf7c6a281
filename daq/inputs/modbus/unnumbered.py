"""Pairs replies with requests where no transaction id does: on RTU and ASCII.

A reply then shows only its unit id, its function and its length. So after a timeout, a late reply
could pass for that to another request of the same shape. A device answers in order, which gives
three defences, none of which sends anything but the plant's own requests:

1. After several timeouts, the first reply is dropped, and so is all that follows it until the line
   falls quiet. That empties the device's backlog.
2. While a timeout is in doubt, a request that shares its shape is sent once more for each. Only
   the last reply counts, as the late ones cannot take the place of all.
3. Meanwhile we also listen on after each reply. If a different one follows, neither counts.

A gateway may break that order, or send a reply twice. So we also listen on while a reply is owed,
and after one that is a copy of the one before.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from daq.inputs.modbus.errors import BadReply, LinkDown, NoReply
from daq.inputs.modbus.framing import Frame, find_replies, read_frame
from daq.inputs.modbus.line import Trace
from daq.inputs.modbus.link import LATE_REPLY_S, SHARED_S, Link, Target
from daq.inputs.modbus.plan import Request, Shape, line_time_s
from daq.inputs.modbus.settings import ModbusBus

_SETTLING_S = 3.0
"""A timeout stays in doubt for this long after the device has answered again."""
_MOST_REPEATS = 2
"""With more timeouts in doubt than this, the backlog is emptied instead."""
_TIMEOUTS_IN_A_ROW_FOR_BACKLOG = 2
"""The first reply could then be more than one poll old."""
_BACKLOG_TIMEOUTS = 10
"""The longest wait for quiet, in timeouts. Another master may never let the line rest."""
_LINGER_LATENCIES = 1.5
"""A device that has just sent a late reply takes about its usual time for the next one."""
_LINGER_MARGIN_S = 0.02
"""USB adapters hold bytes back for up to 16 ms."""
_LATENCY_MEMORY = 0.9
"""How much of a long latency is remembered from one reply to the next."""
_ACKNOWLEDGE = 5
"""The exception by which a device says that it is still working on the request."""


@dataclass
class _Unit:
    """What is known of the device behind one unit id."""

    asked: dict[Shape, set[tuple[int, Request]]] = field(default_factory=lambda: defaultdict(set))
    """Every request that it gets, with the unit id that it is sent to."""
    is_new: bool = True
    """A killed logger may have left a request behind."""
    doubts_end_at: list[float] = field(default_factory=list)
    """For each timeout in doubt. Infinite until the device next answers."""
    timeouts_in_a_row: int = 0
    unanswered: int = 0
    timed_out_at: float = -math.inf
    shared_until: float = -math.inf
    usual_latency_s: float = 0.0
    last_pdu: bytes = b""
    last_pdus: dict[Request, bytes] = field(default_factory=dict)

    @property
    def doubts(self) -> int:
        now = time.monotonic()
        return sum(now < end for end in self.doubts_end_at) + int(self.is_new)

    @property
    def owes_replies(self) -> bool:
        return self.unanswered > 0 and time.monotonic() - self.timed_out_at < LATE_REPLY_S

    def could_be_asked_for(self, frame: Frame) -> bool:
        return any(frame.fits(request) for alike in self.asked.values() for _, request in alike)

    def is_copy(self, frame: Frame, request: Request) -> bool:
        """Whether it repeats the reply to another request, and would be news for this one."""
        return frame.pdu == self.last_pdu and frame.pdu != self.last_pdus.get(request)

    def note_timeout(self) -> None:
        self.unanswered = self.unanswered + 1 if self.owes_replies else 1
        self.timeouts_in_a_row += 1
        self.timed_out_at = time.monotonic()
        self.doubts_end_at = [*self.doubts_end_at[-_MOST_REPEATS:], math.inf]

    def note_kept(self, request: Request, reply: Frame) -> None:
        self.is_new, self.last_pdu, self.last_pdus[request] = False, reply.pdu, reply.pdu
        if self.doubts_end_at:
            now = time.monotonic()
            ends = self.doubts_end_at
            self.doubts_end_at = [min(end, now + _SETTLING_S) for end in ends if now < end]


class UnnumberedLink(Link):
    def __init__(self, bus: ModbusBus, trace: Trace | None = None) -> None:
        super().__init__(bus, trace)
        self._units: dict[int, _Unit] = defaultdict(_Unit)

    def announce(self, target: Target, requests: Iterable[Request]) -> None:
        super().announce(target, requests)
        for request in requests:
            unit = self._units[target.reply_unit_id]
            unit.asked[request.reply_shape].add((target.unit_id, request))

    def _fetch(self, target: Target, request: Request, wait_s: float) -> Frame:
        self.announce(target, [request])
        unit = self._units[target.reply_unit_id]
        self._clear_the_line(target)
        if unit.timeouts_in_a_row >= _TIMEOUTS_IN_A_ROW_FOR_BACKLOG or unit.doubts > _MOST_REPEATS:
            self._empty_backlog(target, request, wait_s)
        if len(unit.asked[request.reply_shape]) > 1:
            for _ in range(min(unit.doubts, _MOST_REPEATS)):
                self._replies_in(self._ask(target, request, wait_s), target, request)
                self._clear_the_line(target)
        received = self._ask(target, request, wait_s)
        received += self._listen_on(target, request, received)
        reply = self._only_reply(self._replies_in(received, target, request), unit, request)
        unit.note_kept(request, reply)
        if reply.is_refusal and reply.pdu[1] == _ACKNOWLEDGE:
            unit.note_timeout()
        return reply

    def _clear_the_line(self, target: Target) -> None:
        """Whatever waits before a request is sent cannot be its reply."""
        self._rest(target)
        for frame in find_replies(self._bus.framing, self._line.listen(0, target.timeout_s)):
            self._account_for(frame)

    def _empty_backlog(self, target: Target, request: Request, wait_s: float) -> None:
        received = self._ask(target, request, wait_s)
        # A device that is known to be late takes more than one timeout between replies.
        quiet_s = 2 * target.timeout_s if self._was_late(target) else target.timeout_s
        received += self._line.listen(quiet_s, _BACKLOG_TIMEOUTS * target.timeout_s)
        self._follows_reply = False
        self._replies_in(received, target, request)
        del self._units[target.reply_unit_id].doubts_end_at[:-_MOST_REPEATS]
        self._clear_the_line(target)

    def _ask(self, target: Target, request: Request, wait_s: float) -> bytes:
        """Send the request once. Gives bytes that hold a fitting reply, or raises NoReply."""
        unit = self._units[target.reply_unit_id]
        try:
            received, latency_s, was_sent_twice = self._line.exchange(
                read_frame(self._bus.framing, request, target.unit_id, 0),
                wait_s + line_time_s(self._bus, request),
                lambda data: self._fitting(data, target, request),
            )
        except LinkDown:
            raise  # nothing was sent
        except NoReply:
            unit.note_timeout()
            raise
        if was_sent_twice:  # the first may yet be answered, but repeating it cannot add to that
            unit.note_timeout()
            del unit.doubts_end_at[:-1]
        is_answered = bool(self._fitting(received, target, request))
        self._note_outcome(target, request, is_answered)
        if not is_answered:
            raise self._missing_reply(target, request, wait_s, received)
        unit.timeouts_in_a_row, self.latency_s = 0, latency_s
        return received

    def _fitting(self, data: bytes, target: Target, request: Request) -> list[Frame]:
        frames = find_replies(self._bus.framing, data)
        return [f for f in frames if f.unit_id == target.reply_unit_id and f.fits(request)]

    def _replies_in(self, received: bytes, target: Target, request: Request) -> list[Frame]:
        """Those that fit. Every frame but one of them is one too many, and is accounted for."""
        replies = self._fitting(received, target, request)
        surplus = find_replies(self._bus.framing, received)
        unit = self._units[target.reply_unit_id]
        own = next((each for each in replies if not unit.is_copy(each, request)), replies[0])
        surplus.remove(own)
        for frame in surplus:
            self._account_for(frame, is_copy=frame == own)
        return replies

    def _listen_on(self, target: Target, request: Request, received: bytes) -> bytes:
        """What follows the reply that has just come, if there is cause to expect anything."""
        unit, timeout_s = self._units[target.reply_unit_id], target.timeout_s
        if self.warning and time.monotonic() < unit.shared_until:
            return self._line.listen(timeout_s, timeout_s)
        if unit.doubts or unit.is_copy(self._fitting(received, target, request)[-1], request):
            linger_s = _LINGER_LATENCIES * max(unit.usual_latency_s, self.latency_s)
            return self._line.listen(linger_s + _LINGER_MARGIN_S, timeout_s)
        unit.usual_latency_s = max(self.latency_s, _LATENCY_MEMORY * unit.usual_latency_s)
        if unit.owes_replies:
            until_usual_s = unit.usual_latency_s - self.latency_s
            return self._line.listen(until_usual_s + _LINGER_MARGIN_S, timeout_s)
        return b""

    def _only_reply(self, replies: list[Frame], unit: _Unit, request: Request) -> Frame:
        if not unit.doubts:
            replies = [each for each in replies if not unit.is_copy(each, request)] or replies
        if len({each.pdu for each in replies}) > 1:
            raise BadReply(
                "two different replies came, and either could be the right reply. If this "
                "continues, raise `timeout_s`, or stop the second program that polls this device"
            )
        return replies[0]

    def _missing_reply(
        self, target: Target, request: Request, wait_s: float, received: bytes
    ) -> NoReply:
        frames = find_replies(self._bus.framing, received)
        unexpected = [frame for frame in frames if not self._is_late(frame)]
        junk = b"" if frames else received
        self._units[target.reply_unit_id].note_timeout()
        if junk and self._bus.framing == "tcp":
            self._line.close()  # no checksum would show the rest of a cut frame in the next one
        return self._failure(
            target, request, wait_s, transaction=None, unexpected=unexpected, junk=junk
        )

    def _is_late(self, frame: Frame) -> bool:
        unit = self._units[frame.unit_id]
        if not unit.owes_replies or not unit.could_be_asked_for(frame):
            return False
        unit.unanswered -= 1
        self._note_late(frame)
        return True

    def _account_for(self, frame: Frame, is_copy: bool = False) -> None:
        """A frame that is no reply to the request in hand."""
        unit = self._units[frame.unit_id]
        if not self._is_late(frame):
            self._note_foreign(frame)
            if is_copy or frame.pdu == unit.last_pdu or not unit.could_be_asked_for(frame):
                return
            unit.shared_until = time.monotonic() + SHARED_S
        unit.doubts_end_at = [*unit.doubts_end_at[:-1], math.inf]
