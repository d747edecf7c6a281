"""The command that writes a first plant file: an example, or a draft from a logger's files."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from daq.common.errors import InputError
from heliodaq.cli import files
from heliodaq.cli.examples import EXAMPLES
from heliodaq.cli.output import progress_bar

if TYPE_CHECKING:
    from daq.plant import Plant

commands = typer.Typer()

_NO_READING_FLAGS = ("plant_file", "paths", "timezone", "replace_live", "dry_run", "as_json")
"""Of `import`. Here --timezone is the plant's, and --file-timezone stands in for it."""


class _WithReadingFlags(TyperCommand):
    """Has the flags with which `import` is told how to read a file. They arrive in `ctx.obj`."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        importing = typer.main.get_group(files.commands).commands["import"]
        self._flags = [each for each in importing.params if each.name not in _NO_READING_FLAGS]
        self.params += self._flags

    def invoke(self, ctx: Any) -> Any:
        given = {each.name: ctx.params.pop(each.name) for each in self._flags}
        ctx.obj = {key: value for key, value in given.items() if value not in (None, ())}
        return super().invoke(ctx)


@commands.command(cls=_WithReadingFlags)
def init(
    context: typer.Context,
    path: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="Name the plant file to write.")
    ] = Path("plant.toml"),
    kind: Annotated[
        Literal["hot-water", "solar-cooling", "air-collector"] | None,
        typer.Option(help="Choose the example to write. The default is hot-water."),
    ] = None,
    sources: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="FILE",
            help="Draft the plant file from this logger's file, folder or archive. You can repeat "
            "this option.",
        ),
    ] = None,
    latitude: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="Give the plant's latitude. North is positive."),
    ] = None,
    longitude: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="Give the plant's longitude. West is negative."),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="TZ", help="Give the plant's time zone, such as Europe/Madrid."),
    ] = None,
    file_timezone: Annotated[
        str | None,
        typer.Option(
            metavar="TZ",
            help="Give the zone of the logger's clock if it is not the plant's, such as UTC or "
            "+01:00.",
        ),
    ] = None,
) -> None:
    """Write a plant file to start from.

    With --from, heliodaq drafts it from a logger's file and marks every guess. This also needs
    --latitude, --longitude and --timezone. The options after --file-timezone say how to read that
    file, as for `heliodaq import`. Without --from, heliodaq writes a commented example.

    \b
    Example:
      heliodaq init plant.toml --from log.csv --latitude 40.4 --longitude -3.7 --timezone UTC
    """
    site = {"latitude": latitude, "longitude": longitude, "timezone": timezone}
    flags = context.obj | ({"timezone": file_timezone} if file_timezone else {})
    if sources and kind:
        raise InputError("--kind chooses an example, and --from makes a draft. Give only one.")
    if sources:
        _draft(path, sources, site, flags)
    elif flags or any(value is not None for value in site.values()):
        raise InputError("These options are for a draft from a logger's file. Add --from FILE.")
    else:
        _write_new(path, (EXAMPLES / f"{kind or 'hot-water'}.toml").read_bytes())
        name = shlex.quote(str(path))
        print(f"Wrote {path}. Edit it to describe your plant. Then run `heliodaq check {name}`.")
        print(f"If you have no instruments yet, `heliodaq simulate {name}` can simulate them.")
        print("To set up a plant in a browser instead, run `heliodaq setup`.")


def _write_new(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise _not_written(path, str(error.strerror)) from None


def _not_written(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}. Name a new file in a directory that exists.")


def _draft(path: Path, paths: list[Path], site: dict[str, Any], flags: dict[str, Any]) -> None:
    from daq.files.drafting.plant_text import plant_text
    from daq.files.drafting.proposal import propose
    from daq.files.reading.containers import Source
    from daq.plant_file import parse_plant
    from heliodaq.cli.draft_summary import print_draft

    if path.exists() or not path.parent.is_dir():  # before the long reading
        raise _not_written(path, "File exists" if path.exists() else "No such directory")
    plant = _site_alone(path, site)
    try:
        with progress_bar() as progress:
            proposal = propose(plant, [Source(str(each), each) for each in paths], flags, progress)
    except InputError as error:
        # The reader names the flags of `import`.
        cause = str(error).replace("--timezone", "--file-timezone")
        raise InputError(f"{cause}\n{path} was not written.") from None
    text = plant_text(plant, proposal)
    parse_plant(text, path)
    _write_new(path, text.encode(errors="replace"))
    print_draft(path, paths, plant, proposal)


def _site_alone(path: Path, site: dict[str, Any]) -> "Plant":
    from daq.plant.model import time_zone
    from daq.plant.naming import free_plant_id
    from daq.plant_file import plant_from_tables

    if missing := [f"--{key}" for key, value in site.items() if value is None]:
        raise InputError(
            f"--from also needs {', '.join(missing)}. For a plant in Madrid, give "
            "--latitude 40.4 --longitude -3.7 --timezone Europe/Madrid."
        )
    for key, limit in (("latitude", 90), ("longitude", 180)):
        if not -limit <= site[key] <= limit:
            raise InputError(f"--{key}: give a number of degrees from -{limit} to {limit}.")
    try:
        time_zone(site["timezone"])
    except ValueError as error:
        raise InputError(
            f"--timezone: {error} For the logger's clock, such as +01:00, use --file-timezone."
        ) from None
    return plant_from_tables({"plant": {"id": free_plant_id(path.stem, path), **site}}, path)
