"""Modbus TCP has no checksum, so a late reply can fill up one that a gateway cut short."""

import socket
import threading
from contextlib import closing, contextmanager, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.modbus.link import Link, NoReply, may_be_spliced
from daq.modbus.plan import Request
from daq.plant.buses import Bus

REQUEST, DATA = Request("holding", 0, 2), b"\x11\x22\x33\x44"


def reply(transaction, data=DATA):
    """Laid out as pymodbus documents it for `FramerSocket`."""
    return transaction + bytes([0, 0, 0, 3 + len(data), 1, 3, len(data)]) + data


@contextmanager
def after_a_timeout(second_answer):
    """Yields a link whose first request timed out, and the connections that it has opened."""
    connections, replies = [], []

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection, suppress(ConnectionError):
                    connections.append(connection)
                    while request := connection.recv(12, socket.MSG_WAITALL):
                        replies.append(reply(request[:2]))
                        if len(replies) == 2:
                            connection.sendall(second_answer(*replies))
                        elif len(replies) > 2:
                            connection.sendall(replies[-1])

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            with closing(Link(Bus(url=f"tcp://127.0.0.1:{listener.getsockname()[1]}"))) as link:
                with pytest.raises(NoReply, match="no reply"):
                    link.read(1, REQUEST, 0.1)
                yield link, connections
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()


@pytest.mark.parametrize("late_is_cut_too", [False, True])
@pytest.mark.parametrize("missing", [1, 2, 3, 4])
def test_a_late_reply_never_fills_up_a_cut_one(missing, late_is_cut_too):
    def spliced(late, own):
        return own[:-missing] + (late[:missing] if late_is_cut_too else late)

    with after_a_timeout(spliced) as (link, _):
        assert link.read(1, REQUEST, 5) == link.read(1, REQUEST, 5) == DATA


@pytest.mark.parametrize(
    "answer", [lambda late, own: late + own, lambda late, own: own + late, lambda _, own: own]
)
def test_whole_replies_keep_the_connection_in_whatever_order_they_come(answer):
    with after_a_timeout(answer) as (link, connections):
        assert link.read(1, REQUEST, 5) == link.read(1, REQUEST, 5) == DATA
        assert len(connections) == 1


@given(
    own=st.binary(min_size=1, max_size=12),
    cut=st.integers(1, 20),
    late=st.lists(st.tuples(st.integers(1, 65_535), st.binary(max_size=8), st.integers(1, 20))),
)
def test_any_pieces_of_late_replies_within_a_frame_are_noticed(own, cut, late):
    whole = reply(b"\x00\x00", own)
    pieces = [reply(number.to_bytes(2), data)[:length] for number, data, length in late]
    frame = b"".join([whole[:cut], *pieces])[: len(whole)]
    if len(frame) == len(whole) and frame != whole:
        assert may_be_spliced(frame, {number for number, _, _ in late})
