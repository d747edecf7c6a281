"""Ports, programs and waiting."""

import itertools
import os
import shutil
import socket
import time

import pytest

# Below the range from which the system hands out ports, and apart for each parallel worker. A
# server that is stopped and started again then finds its port still free.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_PORTS = itertools.cycle(range(21_000 + 1000 * (_WORKER % 10), 22_000 + 1000 * (_WORKER % 10)))


def free_port():
    for port in _PORTS:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise AssertionError


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    return (
        shutil.which(name)
        or shutil.which(name, path="/usr/sbin")
        or unavailable(f"{name} is not installed")
    )


def wait_for(condition, timeout_s=30):
    """The condition's first true result."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout_s} s"
        time.sleep(0.03)
    return result
