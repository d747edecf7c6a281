"""Builds the web application: its light routes at once, and its pages when they are wanted."""

import mimetypes
import threading
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response, request

from daq.common.clock import Clock
from daq.common.errors import HeliodaqError, InputError
from daq.plant import Plant
from dashboard.http.access import Access, Passwords, guard, with_security_headers
from dashboard.http.monitoring import add_monitoring

if TYPE_CHECKING:
    from dashboard.ui.view import Dashboard


class Site:
    """A WSGI application. The pages' libraries take twice the memory of all the rest, so they wait
    for a visitor. Neither a monitor nor someone without the password is one."""

    def __init__(
        self,
        plants: list[Plant],
        clock: Clock,
        access: Access,
        passwords: Passwords,
        has_logger: bool,
        has_pages: bool = True,
        **services: Any,
    ) -> None:
        """With `has_logger`, the first plant is being logged by the same supervisor.

        `services` are those of `Dashboard`.
        """
        self._plants, self._clock, self._access, self._passwords = plants, clock, access, passwords
        self._has_logger, self._has_pages, self._services = has_logger, has_pages, services
        self._script_hashes: list[str] = []
        self._front = self._light_server()
        self._front.after_request(self._secure)
        self._loading = threading.Lock()
        self._whole: Flask | None = None
        self._dashboard: Dashboard | None = None
        self._visited_at = time.monotonic()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with self._front.request_context(environ):
            is_visit = self._has_pages and request.url_rule is None
            if is_visit and (refusal := self._front.preprocess_request()):
                response = self._front.process_response(self._front.make_response(refusal))
                return response(environ, start_response)
        if not is_visit:
            return self._front(environ, start_response)
        try:
            return self.with_pages()(environ, start_response)
        finally:
            self._visited_at = time.monotonic()

    def with_pages(self) -> Flask:
        """A server with all routes. The first call takes seconds."""
        with self._loading:
            if self._whole is None:
                server = self._light_server()
                self._script_hashes = self._add_pages(server)
                server.after_request(self._secure)  # the last to be added runs first
                self._whole = server
        return self._whole

    def is_deserted(self, for_s: float) -> bool:
        """Whether the pages are loaded, unvisited for this long, and hold nobody's upload."""
        if self._dashboard is None or time.monotonic() - self._visited_at < for_s:
            return False
        desks = self._dashboard.import_desks.values()
        return not any(desk.state.work or desk.state.upload for desk in desks)

    def _light_server(self) -> Flask:
        plants, access, has_logger = self._plants, self._access, self._has_logger
        server = Flask(__name__, static_folder=None)
        guard(server, access, self._passwords, self._has_pages)
        add_monitoring(server, plants[:1] if has_logger else plants, self._clock, has_logger)
        if self._has_pages and (access.operator or access.viewer):
            from dashboard.http.sign_in import add_signing_in

            add_signing_in(server, access, self._passwords, plants[0])
        return server

    def _secure(self, response: Response) -> Response:
        return with_security_headers(response, self._script_hashes)

    def _add_pages(self, server: Flask) -> list[str]:
        """Returns the hashes of Dash's inline scripts."""
        from dashboard.http import actions, api, shell
        from dashboard.ui import wording
        from dashboard.ui.view import Dashboard

        mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say text/plain
        mimetypes.add_type("text/css", ".css")
        dashboard = self._dashboard = Dashboard.of(self._plants, self._clock, **self._services)
        api.add_api(server, dashboard)
        actions.add_actions(server, dashboard)

        @server.errorhandler(HeliodaqError)
        def explain(error: HeliodaqError) -> tuple[dict[str, str], int]:
            return {"error": wording.reason(error)}, 400 if isinstance(error, InputError) else 503

        return list(shell.add_pages(server, dashboard, self._access).csp_hashes())


def build_server(
    plants: list[Plant], clock: Clock, access: Access, has_logger: bool, **services: Any
) -> Flask:
    """All routes of a `Site`, loaded at once."""
    return Site(plants, clock, access, Passwords(access), has_logger, **services).with_pages()
