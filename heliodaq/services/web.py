"""The web server's process.

Python cannot unload a library. So once the visitors have left, the process begins anew under the
same id, and keeps its sockets.
"""

import logging
import os
import threading
from collections.abc import Callable
from typing import Any

from daq.common.clock import Clock
from daq.common.errors import HeliodaqError
from daq.plant import Plant
from dashboard.http.access import Access, Passwords
from dashboard.http.server import Site
from dashboard.http.serving import WebServer

log = logging.getLogger("heliodaq")

DESERTED_AFTER_S = 120.0
"""A browser lets a page in a hidden tab refresh once a minute."""
_NICENESS = 5
"""A poll comes before any page."""

Restart = Callable[[dict[str, Any], list[int]], None]
"""Is given the successor's further options, and the descriptors to keep open for it."""


def serve_web(
    plants: list[Plant],
    clock: Clock,
    stop: threading.Event,
    on_ready: Callable[[str], None],
    restart: Restart,
    options: dict[str, Any],
) -> None:
    def inject(fault: str) -> None:
        from heliodaq.services.simulation import inject_fault

        inject_fault(plants[0], fault)

    def run_study(*arguments: Any) -> Any:
        from heliodaq import studies

        return studies.run_study(*arguments)

    access = Access.checked(
        options.get("host", "127.0.0.1"), options.get("public", False), options.get("names", [])
    )
    passwords, inherited = Passwords(access, options.get("passwords")), options.get("sockets", [])
    site = Site(
        plants,
        clock,
        access,
        passwords,
        options["has_logger"],
        options.get("has_pages", True),
        inject=inject if options.get("is_demo") else None,
        run_study=run_study,
    )
    if not (is_on_demand := options.get("is_on_demand", False)):
        site.with_pages()
    if hasattr(os, "nice") and not inherited:
        os.nice(_NICENESS)
    server = WebServer(site, access, options["port"], inherited)

    def serve() -> None:
        can_restart = is_on_demand and os.name == "posix"
        server.serve_until(lambda: can_restart and site.is_deserted(DESERTED_AFTER_S))
        sockets = server.descriptors()
        try:
            restart({"sockets": sockets, "passwords": passwords.handover()}, sockets)
        except (HeliodaqError, OSError) as error:
            log.warning(
                "dashboard: it could not restart to free its memory, so it continues as it is: %s",
                error,
            )
        server.serve_until(lambda: False)

    threading.Thread(target=serve, name="web", daemon=True).start()
    if not inherited:
        on_ready(server.address)
    stop.wait()
