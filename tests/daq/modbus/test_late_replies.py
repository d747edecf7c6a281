"""RTU replies name no request, so late ones are staged here one by one, over a real socket."""

import socket
import threading
from contextlib import closing, contextmanager, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.modbus.link import Link, NoReply, Refused
from daq.modbus.owed import Owed
from daq.modbus.plan import Request
from daq.modbus.wire import Frame, Framer
from daq.plant.buses import Bus

FIRST, SECOND = Request("holding", 100, 2), Request("holding", 200, 2)


def own_data(request):
    return request.address.to_bytes(2) * request.count


class Device:
    """Answers in order, one reply for each request, but none while it is stalled."""

    def __init__(self, refuses_markers):
        self.stalled, self.owed, self._refuses_markers = False, [], refuses_markers

    def serve(self, listener):
        framer = Framer("rtu", is_server=True)
        with suppress(OSError):
            while True:  # what is owed outlasts a connection, as behind a gateway
                with listener.accept()[0] as connection, suppress(ConnectionError):
                    while frame := connection.recv(8):
                        address, count = int.from_bytes(frame[2:4]), int.from_bytes(frame[4:6])
                        self.owed.append(Request("holding", address, count))
                        if not self.stalled:
                            pdu = self._answer(self.owed.pop(0))
                            connection.sendall(framer.pack(Frame(1, 0, pdu)))

    def _answer(self, request):
        if self._refuses_markers and request.count != 2:
            return b"\x83\x02"
        return bytes([3, request.reply_bytes]) + own_data(request)


@contextmanager
def linked(device):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=device.serve, args=[listener])
        thread.start()
        bus = Bus(url=f"rtu+tcp://127.0.0.1:{listener.getsockname()[1]}")
        try:
            with closing(Link(bus)) as link:
                yield link
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()


@pytest.mark.parametrize("refuses_markers", [False, True])
@pytest.mark.parametrize("stalled_reads", [(0,), (0, 1), (1,), (1, 2), (1, 2, 3), (1, 2, 4)])
def test_a_device_that_lags_behind_never_gives_another_requests_data(
    stalled_reads, refuses_markers
):
    device = Device(refuses_markers)
    with linked(device) as link:
        for turn in range(8):
            device.stalled, request = turn in stalled_reads, (FIRST, SECOND)[turn % 2]
            with suppress(NoReply, Refused):
                assert link.read(1, request, 0.05) == own_data(request)
        device.owed.clear()
        assert link.read(1, FIRST, 5) == own_data(FIRST)


@pytest.mark.parametrize("stalled_reads", [(), (0,), (0, 1)])
@pytest.mark.parametrize("leftovers", [[SECOND], [Request("holding", 200, 1), SECOND]])
def test_nor_the_data_that_a_killed_logger_asked_for(leftovers, stalled_reads):
    device = Device(refuses_markers=False)
    device.owed += leftovers
    with linked(device) as link:
        for turn in range(4):
            device.stalled = turn in stalled_reads
            with suppress(NoReply):
                assert link.read(1, FIRST, 0.05) == own_data(FIRST)
        device.owed.clear()
        assert link.read(1, FIRST, 5) == own_data(FIRST)


REAL, MARKER = ("holding", 4), ("holding", 2)


@settings(max_examples=500)
@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(["data", "refusal", "silence"]))))
def test_a_real_request_is_sent_only_when_no_other_is_still_to_be_answered(script):
    """Against a queue that loses, refuses and delays replies at will."""
    owed, queue = Owed(), []
    for lost, outcome in script:
        asked = MARKER if owed.includes({REAL}, 0) else REAL
        assert asked == MARKER or REAL not in queue
        queue = [*queue, asked][lost:]
        if outcome == "data" and asked in queue:
            del queue[: queue.index(asked) + 1]
            owed.answered(asked, is_refusal=False)
        elif outcome == "refusal" and queue:
            del queue[0]
            owed.answered(asked, is_refusal=True)
        else:
            owed.unanswered(asked, 0)


def test_doubt_ends_after_thirty_seconds_whether_markers_are_ignored_or_all_is_refused():
    owed = Owed()
    owed.unanswered(REAL, 0)
    owed.unanswered(MARKER, 20)
    assert owed.includes({REAL}, 29) and not owed.includes({REAL}, 31)
    owed.answered(REAL, is_refusal=True)  # perhaps the marker's refusal
    assert owed.includes({REAL}, 49) and not owed.includes({REAL}, 51)
    owed.answered(REAL, is_refusal=True)
    assert not owed.includes({REAL}, 52)
