"""Commands that run until they are stopped."""

import signal
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.common.clock import Clock, iso_time
from daq.common.errors import InputError
from heliodaq.cli.options import PlantFile, Timezone, load, parse_moment

if TYPE_CHECKING:
    from daq.plant import Plant

commands = typer.Typer()

DEFAULT_PORT = 8050
Port = Annotated[
    int,
    typer.Option(
        min=0,
        max=65535,
        help="Serve the dashboard on this port. With 0, heliodaq chooses a free port.",
    ),
]
Host = Annotated[
    str,
    typer.Option(
        help="Listen on this network address. An address that other computers can reach needs "
        "--public, or a password in HELIODAQ_PASSWORD."
    ),
]
Public = Annotated[
    bool,
    typer.Option(
        "--public", help="Let anyone view the dashboard. Changes still need the password."
    ),
]
Names = Annotated[
    list[str] | None,
    typer.Option(
        "--allow-host",
        metavar="NAME",
        help="Also accept this host name in the dashboard's address. You can repeat this option.",
    ),
]


@commands.command()
def demo(
    port: Port = DEFAULT_PORT,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the demo's plant file and data in this folder."),
    ] = None,
) -> None:
    """Try heliodaq on a simulated plant.

    The demo runs the plant, its logger and its dashboard. You need no instruments and no plant
    file.

    \b
    Example:
      heliodaq demo
    """
    from heliodaq.services.demo import demo_services
    from heliodaq.services.supervisor import supervise

    with (
        nullcontext(data) if data else tempfile.TemporaryDirectory(prefix="heliodaq-") as directory
    ):
        print(
            f"Starting a simulated plant. Its plant file is {Path(directory) / 'demo.toml'}",
            flush=True,
        )
        stages, beside, plant = demo_services(Path(directory), port)
        supervise(stages, _announce, beside, plant)


@commands.command()
def run(
    plant_file: PlantFile,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help=f"Serve the dashboard on this port. The default is {DEFAULT_PORT}.",
        ),
    ] = None,
    host: Host = "127.0.0.1",
    public: Public = False,
    names: Names = None,
    no_dashboard: Annotated[
        bool,
        typer.Option(
            "--no-dashboard",
            help="Do not serve the pages. If you also give --port, heliodaq still serves /healthz "
            "and /metrics.",
        ),
    ] = False,
) -> None:
    """Log the plant's data and serve its dashboard.

    heliodaq polls the devices or reads the watched folder, stores the records and raises alerts. It
    runs until you press Ctrl-C.

    \b
    Example:
      heliodaq run plant.toml
    """
    from analytics.alerts.engine import check_ignored_kinds
    from heliodaq.services.alerting import alerting
    from heliodaq.services.supervisor import Service, supervise

    texts, (plant,) = _read_plants([plant_file])
    check_ignored_kinds(plant)
    only_watches = bool(plant.files.watch) and not plant.as_of(Clock().now()).polled_channels
    services = [] if only_watches else [Service("logger", texts)]
    if plant.files.watch:
        services.append(Service("files", texts, options={"is_alone": only_watches}))
    if port is not None or not no_dashboard:
        port = DEFAULT_PORT if port is None else port
        web = {"host": host, "public": public, "names": names or [], "port": port}
        web |= {"has_logger": True, "has_pages": not no_dashboard, "is_on_demand": True}
        services.append(Service("web", texts, options=web))
    supervise([services], _announce, alerting(plant, texts, Clock()), plant)


@commands.command()
def dashboard(
    plant_files: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="Give one or more plant files.")
    ],
    port: Port = DEFAULT_PORT,
    host: Host = "127.0.0.1",
    public: Public = False,
    names: Names = None,
) -> None:
    """Serve the dashboard without logging.

    The dashboard shows the records in the local store or in InfluxDB. It can show several plants.

    \b
    Example:
      heliodaq dashboard plant.toml --port 8051
    """
    from heliodaq.services.supervisor import Service, supervise

    web = {"host": host, "port": port, "public": public, "names": names or [], "has_logger": False}
    texts, _ = _read_plants(plant_files)
    supervise([[Service("web", texts, options=web)]], _announce)


@commands.command()
def simulate(
    plant_file: PlantFile,
    replay: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Take the values from this logger file. At its end, the file starts again.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Start at this local time. The default is now, or the start of the --replay file.",
        ),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(min=0.01, max=1000, help="Simulate this many seconds in each real second."),
    ] = 1.0,
    seed: Annotated[
        int, typer.Option(min=0, help="Give another number to get different weather and noise.")
    ] = 0,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND[:TARGET][,from=S][,for=S][,chance=P][,value=X]",
            help="Simulate a fault, such as silent:weather,from=60,for=120. Its times are in "
            "seconds. You can repeat this option.",
        ),
    ] = None,
    timezone: Timezone = None,
) -> None:
    """Simulate the plant's Modbus devices.

    The simulated devices answer at the bus addresses in the plant file, so you can try `check` and
    `run` without instruments. Their values come from a model of the plant or from a logger file.

    \b
    Example:
      heliodaq simulate plant.toml --start 2024-06-14T12:00
    """
    from daq.acquisition.logger import require_polled_channels
    from daq.files.importer import read_samples
    from daq.files.reading.options import read_options
    from daq.inputs.modbus.settings import modbus_buses
    from heliodaq.services.process import stop_on
    from heliodaq.services.simulation import serve_instruments
    from simulators.faults import Faults, parse_fault
    from simulators.plant.simulation import Simulation
    from simulators.replay import Replay

    plant = load(plant_file)
    require_polled_channels(plant)
    faults = [parse_fault(text, plant) for text in fault or []]
    start_s = parse_moment(plant, start, "--start") if start else None
    source: Replay | Simulation
    if replay:
        source = Replay(read_samples(plant, replay, read_options(plant, timezone=timezone)))
        clock = Clock.starting_at(start_s or source.start_s, speed)
    else:
        source = Simulation(plant, start_s or Clock().now(), seed, faults)
        clock = Clock.starting_at(start_s or Clock().now(), speed)
    source.readings_at(clock.now())

    def announce() -> None:
        served = modbus_buses(plant)
        urls = ", ".join(bus.url for bus in served.values())
        if others := ", ".join(name for name in plant.buses if name not in served):
            print(f"Only Modbus is simulated, so nothing is published for: {others}.")
        began = iso_time(clock.now(), plant.zone)
        print(f"Simulating {plant.title} from {began} on {urls}. Ctrl-C stops it.", flush=True)

    stop = stop_on(signal.SIGINT, signal.SIGTERM)
    serve_instruments(
        plant, source.readings_at, clock, Faults(Clock(), faults, seed), stop, announce
    )


def _read_plants(paths: list[Path]) -> "tuple[dict[str, str], list[Plant]]":
    """The files' texts by absolute path, and the plants."""
    from daq.plant.toml_file import read_text
    from daq.plant_file import parse_plant

    texts = {path: read_text(path) for path in paths}
    plants = {path: parse_plant(text, path) for path, text in texts.items()}
    owners: dict[str, Path] = {}
    for path, plant in plants.items():
        owner = owners.setdefault(plant.id, path)
        if owner != path:
            raise InputError(
                f"{path}: plant.id '{plant.id}' is also the id of {owner}. Change one of the two "
                "ids."
            )
    return {str(path.absolute()): text for path, text in texts.items()}, list(plants.values())


def _announce(ready: dict[str, str]) -> None:
    where = f"Serving {ready['web']}" if "web" in ready else "Running"
    print(f"{where} (Ctrl-C stops it)", flush=True)
