"""The command that gives the example files to someone who has no checkout."""

from pathlib import Path
from typing import Annotated

import typer

from daq.common.errors import InputError

commands = typer.Typer()

EXAMPLES = Path(__file__).parent.parent / "examples"


@commands.command()
def examples(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="The folder that gets the copies.")
    ] = Path("examples"),
) -> None:
    """Copy the example files into a folder.

    They are plant files, three measured days of a real plant, and simulated instruments for
    practice. A file that is already in the folder stays as it is.

    \b
    Example:
      heliodaq examples practice
    """
    originals = sorted(path for path in EXAMPLES.iterdir() if path.is_file())
    missing = [path for path in originals if not (folder / path.name).exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for original in missing:
            (folder / original.name).write_bytes(original.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder}: {error.strerror}. Name a folder that you may write to."
        ) from None
    print(f"The example files are ready. {folder / 'README.md'} describes them.")
    if len(missing) < len(originals):
        print("Some of them were already there, and were not replaced.")
