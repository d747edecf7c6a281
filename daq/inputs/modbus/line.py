"""One bus's connection, with its pauses. It is opened again whenever it was lost."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from daq.common.translation import say
from daq.inputs.modbus import transport
from daq.inputs.modbus.errors import LinkDown, NoReply
from daq.inputs.modbus.settings import ModbusBus

Trace = Callable[[str, bytes], None]
"""Is given `sent` or `received`, and the bytes."""

_KEPT_BYTES = 8192
"""Room for thirty replies of the greatest length. A babbling line must not fill the memory."""
_SILENCES_BEFORE_RECONNECT = 3
"""A gateway that has rebooted may stay mute on the old connection."""
_SHORTEST_FRAME_GAP_S = 0.00175
"""RTU frames are 3.5 characters apart, but never less than this."""


class Exchange(NamedTuple):
    received: bytes
    latency_s: float
    was_sent_twice: bool


class Line:
    def __init__(self, bus: ModbusBus, trace: Trace | None = None) -> None:
        self._bus = bus
        self._trace = trace
        self._transport: transport.Transport | None = None
        gap_s = max(3.5 * bus.character_s, _SHORTEST_FRAME_GAP_S)
        self._frame_gap_s = gap_s if bus.is_serial else 0.0
        self._quiet_since = 0.0
        self._silences = 0

    def rest(self, pause_s: float) -> None:
        """Wait until the line has been idle for this long."""
        if (wait_s := self._quiet_since + max(pause_s, self._frame_gap_s) - time.monotonic()) > 0:
            time.sleep(wait_s)

    def exchange(
        self, frame: bytes, wait_s: float, holds_reply: Callable[[bytes], object]
    ) -> Exchange:
        """Send the frame, and receive until the reply is there or the time is over."""
        was_open = self._transport is not None
        try:
            return self._send_and_receive(frame, wait_s, holds_reply)
        except OSError as error:
            self.close()
            if not was_open:
                raise NoReply(f"lost {self._bus.url}: {error.strerror or error}") from None
        # The other end may have dropped the connection while it was idle.
        return self.exchange(frame, wait_s, holds_reply)._replace(was_sent_twice=True)

    def listen(self, quiet_s: float, at_most_s: float) -> bytes:
        """What comes until the line has been quiet for `quiet_s`."""
        received, deadline = b"", time.monotonic() + at_most_s
        try:
            while chunk := self._receive(min(quiet_s, deadline - time.monotonic())):
                received = received[-_KEPT_BYTES:] + chunk
                if time.monotonic() > deadline:
                    break
        except OSError:
            self.close()
        return received

    def close(self) -> None:
        if self._transport:
            with suppress(OSError):  # an unplugged adapter may fail even at this
                self._transport.close()
        self._transport, self._silences = None, 0

    def _send_and_receive(
        self, frame: bytes, wait_s: float, holds_reply: Callable[[bytes], object]
    ) -> Exchange:
        connection = self._transport or self._open(max(wait_s, self._bus.timeout_s))
        if self._trace:
            self._trace("sent", frame)
        sent = time.monotonic()
        connection.send(frame)
        received = b""
        while (remaining_s := sent + wait_s - time.monotonic()) > 0:
            # Some adapters and gateways echo what they are sent.
            received = (received[-_KEPT_BYTES:] + self._receive(remaining_s)).replace(frame, b"")
            if holds_reply(received):
                break
        self._quiet_since = time.monotonic()
        self._silences = 0 if received else self._silences + 1
        if self._silences >= _SILENCES_BEFORE_RECONNECT:
            self.close()
        return Exchange(received, self._quiet_since - sent, was_sent_twice=False)

    def _open(self, timeout_s: float) -> transport.Transport:
        try:
            self._transport = transport.connect(self._bus, timeout_s)
        except (OSError, UnicodeError) as error:
            cause = transport.explain_failure(self._bus, error)
            raise LinkDown(
                say("cannot open {url}: {cause}", url=self._bus.url, cause=cause)
            ) from None
        time.sleep(self._bus.connect_pause_s)
        return self._transport

    def _receive(self, timeout_s: float) -> bytes:
        chunk = self._transport.receive(max(timeout_s, 0.0)) if self._transport else b""
        if chunk:
            self._quiet_since = time.monotonic()
            if self._trace:
                self._trace("received", chunk)
        return chunk
