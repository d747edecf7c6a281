"""Reads one device, so that a failing request costs only its own channels."""

import time
from collections import deque
from typing import Literal, NamedTuple

from daq.inputs.modbus.adaptation import Adaptation
from daq.inputs.modbus.errors import BadReply, LinkDown, NoReply, Refused, WrongReply
from daq.inputs.modbus.link import Link, Target
from daq.inputs.modbus.plan import Request, plan_latches
from daq.inputs.modbus.settings import modbus_buses, modbus_devices
from daq.plant import Plant

_POLLS_BEFORE_SKIPPING = 3
_MOST_POLLS_SKIPPED = 4
_SLOW_PERIOD_MS = 10_000
"""A silent device that is polled this seldom costs little, and is never skipped."""
_FULL_WAIT_EVERY_S = 30.0
"""On a bus without spare time, an ignored request must still get a fair chance now and then."""
_SHORTEST_WAIT_S, _SHORTEST_WAIT_LATENCIES = 0.05, 2
_SHARE_FOR_IGNORED = 0.9
_SHARE_FOR_RETRY = 0.5
"""Of the poll's remaining time. After a split request was tried whole, its pieces need the rest."""
_ERRORS_NAMED = 3


class Failure(NamedTuple):
    request: Request
    text: str
    kind: Literal["silence", "bad reply", "refusal", "uncleared status"] = "silence"


class DeviceReading(NamedTuple):
    """One attempt at one device."""

    device: str
    replies: list[tuple[Request, bytes]]
    failures: list[Failure]
    latency_s: float | None
    """None if it answered nothing."""

    @property
    def is_silent(self) -> bool:
        return self.latency_s is None and all(each.kind == "silence" for each in self.failures)

    @property
    def error(self) -> str | None:
        if not self.failures:
            return None
        texts = list(dict.fromkeys(failure.text for failure in self.failures))
        return ". ".join(texts[:_ERRORS_NAMED])


class DeviceReader:
    def __init__(self, plant: Plant, name: str, plan: list[Request], link: Link) -> None:
        device = modbus_devices(plant)[name]
        self.name = name
        self.period_ms = plant.device_poll_ms(name)
        self._link = link
        self._target = Target(
            device.unit_id,
            device.unit_id if device.reply_unit_id is None else device.reply_unit_id,
            device.timeout_s or modbus_buses(plant)[device.bus].timeout_s,
            device.pause_s,
        )
        self._latches = plan_latches(plant, name)
        self._requests = Adaptation(plan)
        self._last_failure: Failure | None = None
        self._polls_to_skip = 0
        self._full_wait_due = 0.0
        link.announce(self._target, plan)

    @property
    def is_silent(self) -> bool:
        return self._requests.silent_polls > 0

    def takes_turn(self, deadline: float) -> bool:
        """Whether to read it now. Ask once a poll. `deadline` is monotonic."""
        if self._polls_to_skip:
            self._polls_to_skip -= 1
            return False
        now = time.monotonic()
        # A silent device comes last, so on a full bus its turn would else never come.
        is_overdue = self._requests.silent_polls == 1 or now >= self._full_wait_due
        return now < deadline or (self.is_silent and is_overdue)

    def unreachable(self, cause: str) -> DeviceReading:
        failures = [Failure(request, cause) for request in self._requests.current()]
        return DeviceReading(self.name, [], failures, None)

    def read(self, deadline: float) -> DeviceReading:
        """Raises LinkDown. `deadline` limits only the waits that are likely to be in vain."""
        replies: list[tuple[Request, bytes]] = []
        refusals: list[Failure] = []
        latency_s, may_repeat = None, True
        pending = deque(self._requests.start_poll())
        while pending:
            request = pending.popleft()
            try:
                replies.append((request, self._ask(request, deadline, is_repeat=not may_repeat)))
                further = self._requests.answered(request)
            except Refused as refusal:
                further = self._requests.refused(request, refusal.code)
                if not self._requests.is_retry(request) or not further:
                    refusals.append(Failure(request, str(refusal), "refusal"))
            except LinkDown:
                raise
            except NoReply as error:
                self._last_failure = self._failure(request, error)
                further = self._after_no_reply(request, error, may_repeat)
                may_repeat = may_repeat and request not in further
                # Else the rest stays unasked: a dead device must not cost a timeout for each.
                if further or (self._requests.has_answered and time.monotonic() < deadline):
                    pending.extendleft(reversed(further))
                    continue
                break
            latency_s = self._link.latency_s
            pending.extendleft(reversed(further))
        self._end_poll()
        failures = refusals + self._unread(replies, refusals) + self._clear_latches(replies)
        return DeviceReading(self.name, replies, failures, latency_s)

    def _after_no_reply(self, request: Request, error: NoReply, may_repeat: bool) -> list[Request]:
        """What to send at once. A hurried request gets a second chance, now that it has rested."""
        if isinstance(error, WrongReply):
            self._requests.misanswered(request)
        was_expected = self._requests.is_retry(request) or self._requests.is_ignored(request)
        is_silence = not isinstance(error, BadReply)
        if may_repeat and is_silence and self._link.was_hurried and not was_expected:
            return [request]
        return self._requests.timed_out(request)

    def _ask(self, request: Request, deadline: float, is_repeat: bool) -> bytes:
        now, timeout_s = time.monotonic(), self._target.timeout_s
        is_retry = self._requests.is_retry(request)
        is_doubtful = is_retry or is_repeat or self._requests.is_ignored(request)
        if is_doubtful and now < self._full_wait_due:
            spare_s = (deadline - now) * (_SHARE_FOR_RETRY if is_retry else _SHARE_FOR_IGNORED)
            wait_s = max(spare_s, _SHORTEST_WAIT_S, _SHORTEST_WAIT_LATENCIES * self._link.latency_s)
            return self._link.read(self._target, request, min(wait_s, timeout_s))
        try:
            return self._link.read(self._target, request)
        except NoReply:
            self._full_wait_due = now + _FULL_WAIT_EVERY_S
            raise

    def _failure(self, request: Request, error: NoReply) -> Failure:
        text = f"{request}: {error}"
        if isinstance(error, BadReply):
            return Failure(request, text, "bad reply")
        if self._requests.may_be_too_long(request):
            text += ". If the device ignores long reads, set `max_registers`"
        return Failure(request, text)

    def _unread(
        self, replies: list[tuple[Request, bytes]], refusals: list[Failure]
    ) -> list[Failure]:
        """What was not asked for shares the error of the last request that went unanswered."""
        if self._last_failure is None:
            return []
        done = [request for request, _ in replies] + [failure.request for failure in refusals]
        settled = {(request.table, span) for request in done for span in request.spans}
        return [
            self._last_failure._replace(request=request)
            for request in self._requests.current()
            if any((request.table, span) not in settled for span in request.spans)
        ]

    def _end_poll(self) -> None:
        self._requests.end_poll()
        if self.period_ms < _SLOW_PERIOD_MS:
            too_many = self._requests.silent_polls - _POLLS_BEFORE_SKIPPING
            self._polls_to_skip = max(0, min(too_many, _MOST_POLLS_SKIPPED))

    def _clear_latches(self, replies: list[tuple[Request, bytes]]) -> list[Failure]:
        """Some devices keep a status flag until a certain other read."""
        due = [latch.clearing_read for latch in self._latches if latch.is_set(replies)]
        failures = []
        for request in dict.fromkeys(due):
            try:
                self._link.read(self._target, request)
            except (NoReply, Refused) as error:
                text = f"its status flags were not cleared: {error}"
                failures.append(Failure(request, text, "uncleared status"))
        return failures
