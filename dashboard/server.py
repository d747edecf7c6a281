"""Builds the web application and serves it with waitress."""

import logging
import socket
import threading
from collections.abc import Callable
from pathlib import Path

from flask import Flask
from waitress.server import create_server

from daq.clock import Clock
from daq.errors import HeliodaqError
from daq.plant import Plant
from dashboard.monitoring import add_monitoring

# It warns whenever two requests arrive together.
logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def build_server(
    plants: list[Plant], clock: Clock, has_logger: bool, has_pages: bool = True
) -> Flask:
    server = Flask(__name__)
    add_monitoring(server, plants, clock, has_logger)
    if has_pages:
        _add_pages(server, plants, clock)
    return server


def serve(
    server: Flask, host: str, port: int, stop: threading.Event, on_ready: Callable[[str], None]
) -> None:
    """`on_ready` is given the address. Returns when `stop` is set."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise HeliodaqError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None
    web = create_server(server, sockets=[listener], ident="heliodaq")
    threading.Thread(target=web.run, name="web", daemon=True).start()
    on_ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
    stop.wait()


def _add_pages(server: Flask, plants: list[Plant], clock: Clock) -> None:
    from dash import Dash

    from dashboard.live_page import add_live_page
    from dashboard.snapshot import Snapshots

    assets = str(Path(__file__).parent / "assets")
    app = Dash(
        __name__,
        server=False,
        assets_folder=assets,
        title="heliodaq",
        update_title="",
        add_log_handler=False,
    )
    app.init_app(server)
    add_live_page(app, {plant.id: Snapshots(plant, clock) for plant in plants})
