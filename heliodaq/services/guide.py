"""Serves the guide of `heliodaq setup`, until the user asks for the dashboard."""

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

_LOOPBACK = "127.0.0.1"


def serve_guide(path: Path, port: int, on_ready: Callable[[str], None]) -> int:
    """Returns the port, which is then free for the dashboard."""
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create the folder first.")
    draft, access = Draft(path), Access.checked(_LOOPBACK, public=False, names=[])
    guide = Guide(draft, kind_of(draft.plant)) if draft.tables else Guide(draft)
    with closing(guide), closing(WebServer(build_guide(guide, access), access, port, [])) as server:
        on_ready(server.address)
        try:
            server.serve_until(guide.finished.is_set)
        except KeyboardInterrupt:
            if draft.edits:
                print(f"\nThe guide has stopped. Your last edits were not saved to {path}.")
            raise
    return server.port


def is_port_free(port: int) -> bool:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        return False
    return True
