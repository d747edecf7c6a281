"""The command line. Commands import what they need when they run, so that --help is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from daq import VERSION
from daq.common.errors import HeliodaqError
from daq.common.secrets import without_secrets
from heliodaq.cli.help_text import command_help
from heliodaq.cli.lazy_group import COMMANDS, LazyGroup
from heliodaq.services.process import ending_on_crash

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""With its own 700, Python searches the libraries for garbage again and again as they load."""

app = typer.Typer(
    cls=LazyGroup,
    help=command_help(
        "heliodaq logs and monitors solar thermal plants.",
        "If you are new, run `heliodaq demo` to see a simulated plant. Then run `heliodaq setup` "
        "to set up your own plant in a browser. Add --help to any command to see its options and "
        "an example.",
        "demo",
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"heliodaq {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console that lacks ² or ° must not be fatal
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with _tuned_process(), ending_on_crash(_print_error):
            app(prog_name="heliodaq")
    except Exception as error:
        if os.environ.get("HELIODAQ_DEBUG"):
            raise
        _print_error(error)
        sys.exit(getattr(error, "exit_code", 1))


@contextmanager
def _tuned_process() -> Iterator[None]:
    # Our matrices are small. On a busy machine, threads for them wait on one another.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Else pydantic reads the metadata of every installed package, in search of its plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    atexit.register(gc.freeze)  # spares the last search for garbage, a tenth of a short command
    usual = gc.get_threshold()
    runs_for_long = len(sys.argv) > 1 and sys.argv[1] in (*COMMANDS["running"], "setup")
    if not runs_for_long:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _print_error(error: Exception) -> None:
    message = str(error)
    if not isinstance(error, HeliodaqError | OSError):
        cause = without_secrets(repr(error))
        message = (
            f"unexpected {cause}. Please report this error. To see where it happened, run the "
            "command again with HELIODAQ_DEBUG=1."
        )
    print(f"heliodaq: {message}", file=sys.stderr, flush=True)
