"""The demo: a simulated plant, its logger and its dashboard, on a clock set to a summer's day."""

import re
import socket
from contextlib import ExitStack
from datetime import date, datetime, time, timedelta
from pathlib import Path

from daq.clock import Clock, local_date
from daq.errors import HeliodaqError, InputError
from daq.plant import Plant, parse_plant
from daq.storage.source import LocalSource
from heliodaq.services.supervisor import Service

_PLANT_FILE = Path(__file__).parent.parent / "examples" / "demo.toml"
_FIRST_DAY = date(2026, 7, 10)
_START = time(14, 0)
"""With the sun high and the air warm, all three circuits run."""


def demo_services(directory: Path, port: int) -> list[list[Service]]:
    path = directory.absolute() / "demo.toml"
    text = _with_free_ports(_PLANT_FILE.read_text(encoding="utf-8"))
    try:
        if path.exists() and "simulated = true" not in path.read_text("utf-8", "replace"):
            raise InputError(
                f"{path}: is not the demo's own file. Choose another --data directory."
            )
        directory.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise HeliodaqError(
            f"{directory}: {error.strerror}. Choose another --data directory."
        ) from None
    plant, texts = parse_plant(text, path), {str(path): text}
    clock = Clock.starting_at(_start_s(plant))
    web = {"host": "127.0.0.1", "port": port, "has_logger": True, "has_pages": True}
    return [
        [Service("simulator", texts, clock), Service("web", texts, clock, web)],
        [Service("logger", texts, clock)],
    ]


def _start_s(plant: Plant) -> float:
    """A demo that finds earlier data goes on the day after."""
    extent = LocalSource(plant).extent()
    day = local_date(extent[1], plant.zone) + timedelta(1) if extent else _FIRST_DAY
    return plant.timestamp(datetime.combine(day, _START))


def _with_free_ports(text: str) -> str:
    with ExitStack() as held:

        def free_address(_: re.Match[str]) -> str:
            listener = held.enter_context(socket.create_server(("127.0.0.1", 0)))
            return f"tcp://127.0.0.1:{listener.getsockname()[1]}"

        return re.sub(r"tcp://127\.0\.0\.1:\d+", free_address, text)
