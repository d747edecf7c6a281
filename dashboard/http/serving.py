"""Serves the application with waitress, on sockets that a successor can take over."""

import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server

from daq.common.errors import HeliodaqError
from dashboard.http.access import Access

# It warns whenever two requests arrive together.
logging.getLogger("waitress.queue").setLevel(logging.ERROR)

_MAX_REQUEST_BYTES = 1_000_000
_THREADS = 8
_MAX_CONNECTIONS = 400
_GLANCE_S = 1.0


class WebServer:
    def __init__(
        self, site: WSGIApplication, access: Access, port: int, descriptors: list[int]
    ) -> None:
        """`descriptors` are those of a predecessor, if there was one."""
        inherited = [socket.socket(fileno=each) for each in descriptors]
        for each in inherited:
            each.set_inheritable(False)
        self._listener, *connections = inherited or [_listen(access.host, port)]
        # Behind a proxy on this machine, wrong passwords must count against their true sender,
        # and a cookie that was given over TLS must stay there.
        proxy: dict[str, Any] = {
            "trusted_proxy": "127.0.0.1",
            "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
        }
        self._sockets: dict[int, Any] = {}
        self._waitress: Any = create_server(
            site,
            map=self._sockets,
            sockets=[self._listener],
            ident="heliodaq",
            threads=_THREADS,
            connection_limit=_MAX_CONNECTIONS,
            max_request_body_size=_MAX_REQUEST_BYTES,
            **(proxy if access.names else {}),
        )
        for connection in connections:
            self._adopt(connection)
        host = f"[{access.host}]" if ":" in access.host else access.host
        self.port: int = self._listener.getsockname()[1]
        self.address = f"http://{host}:{self.port}/"

    def serve_until(self, may_pause: Callable[[], bool]) -> None:
        """Returns between two requests. What comes afterwards waits in the sockets."""
        while not (self._is_between_requests() and may_pause()):
            wasyncore.loop(_GLANCE_S, use_poll=True, map=self._sockets, count=1)

    def close(self) -> None:
        wasyncore.close_all(self._sockets)

    def descriptors(self) -> list[int]:
        """The listener's, then those of the connections that their clients keep open."""
        return [self._listener.fileno(), *self._waitress.active_channels]

    def _is_between_requests(self) -> bool:
        return not any(
            channel.requests or channel.request or channel.writable()
            for channel in list(self._waitress.active_channels.values())
        )

    def _adopt(self, connection: socket.socket) -> None:
        server = self._waitress
        with suppress(OSError):  # its client has left meanwhile
            server.channel_class(
                server, connection, connection.getpeername(), server.adj, map=self._sockets
            )


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise HeliodaqError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None
