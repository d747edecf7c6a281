"""From a file to a validated plant."""

from pathlib import Path

from pydantic import ValidationError

from daq.plant import toml_file
from daq.plant.model import Plant
from daq.plant.profile import apply_profiles
from daq.plant.references import find_problems


def load_plant(path: str | Path) -> Plant:
    """Read a plant file. Raises InputError, which lists the problems with their places."""
    return parse_plant(toml_file.read_text(Path(path)), Path(path))


def parse_plant(text: str, path: Path) -> Plant:
    """Like `load_plant`, for text that is or will be the file at `path`."""
    tables = toml_file.parse(text, path)
    if problems := apply_profiles(tables, path.parent):
        raise toml_file.file_error(path, text, problems)
    try:
        plant = Plant.model_validate(tables)
    except ValidationError as error:
        raise toml_file.file_error(path, text, toml_file.validation_problems(error)) from None
    if problems := find_problems(plant):
        raise toml_file.file_error(path, text, problems)
    plant._path = path.absolute()
    return plant
