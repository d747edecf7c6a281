"""The command that opens the guide in a browser."""

import os
import subprocess
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from heliodaq.cli.options import load
from heliodaq.cli.running import DEFAULT_PORT

commands = typer.Typer()


@commands.command()
def setup(
    plant_file: Annotated[
        Path, typer.Argument(metavar="[PLANT]", help="The plant file to make or to edit.")
    ] = Path("plant.toml"),
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help=f"The guide listens on this port. By default it takes {DEFAULT_PORT}, or a free "
            "port if that one is in use.",
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the guide's address, but open no browser.")
    ] = False,
) -> None:
    """Set a plant up in your browser, step by step.

    The guide asks for the site, the data, the sensors' places and who is told of alerts. It shows
    what will change in the plant file before it saves. Then it can start logging. Only this
    computer can open the guide.

    \b
    Example:
      heliodaq setup plant.toml
    """
    from heliodaq.services.guide import is_port_free, serve_guide

    def announce(address: str) -> None:
        print(f"The guide is at {address} (Ctrl-C stops it)", flush=True)
        if not no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    if port is None:
        port = DEFAULT_PORT if is_port_free(DEFAULT_PORT) else 0
    port = serve_guide(plant_file, port, announce)
    if port is None:
        return
    plant = load(plant_file)
    command = "run" if plant.polled_channels or plant.files.watch else "dashboard"
    print(f"Starting `heliodaq {command} {plant_file}`. Use that command next time.", flush=True)
    _become(command, str(plant_file.absolute()), "--port", str(port))


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    has_display = "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return sys.stdout.isatty() and (sys.platform != "linux" or has_display)


def _become(*arguments: str) -> None:
    """A new program, so that the logger does not keep the guide's libraries in memory."""
    command = [sys.executable, "-P", "-m", "heliodaq", *arguments]
    if os.name == "posix":
        os.execv(sys.executable, command)
    raise typer.Exit(subprocess.call(command))
