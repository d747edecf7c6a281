"""Serves the guide of `heliodaq setup`, until the user asks for the dashboard."""

import signal
import socket
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from daq.common.errors import InputError
from dashboard.http.access import Access
from dashboard.http.serving import WebServer
from dashboard.setup.draft import Draft
from dashboard.setup.guide import Guide, kind_of
from dashboard.setup.server import build_guide
from heliodaq.services.process import stop_on

_LOOPBACK = "127.0.0.1"


def serve_guide(path: Path, port: int, on_ready: Callable[[str], None]) -> int | None:
    """Returns the port, which is then free for the dashboard. None if the guide was stopped."""
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create the folder first.")
    draft, access = Draft(path), Access.checked(_LOOPBACK, public=False, names=[])
    guide = Guide(draft, kind_of(draft.plant)) if draft.tables else Guide(draft)
    with closing(guide), closing(WebServer(build_guide(guide, access), access, port, [])) as server:
        stop = stop_on(signal.SIGINT, signal.SIGTERM)
        on_ready(server.address)
        server.serve_until(lambda: guide.finished.is_set() or stop.is_set())
    if draft.edits:
        print(f"The guide has stopped. Your last edits were not saved to {path}.")
    return None if stop.is_set() else server.port


def is_port_free(port: int) -> bool:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        return False
    return True
