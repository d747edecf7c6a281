"""Names for the parts of a new plant file, made from a user's words."""

import re
import unicodedata
from collections.abc import Container
from pathlib import Path

from daq.plant.model import Storage

_MAX_LENGTH = 40


def plain_name(words: str, fallback: str, separator: str = "_") -> str:
    """Lower-case ASCII, which needs no quotes in a plant file."""
    unaccented = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    name = separator.join(re.findall(r"[a-z0-9]+", unaccented.lower()))
    return name[:_MAX_LENGTH].rstrip(separator) or fallback


def free_name(name: str, taken: Container[str], separator: str = "_") -> str:
    """With a number added, if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}{separator}{number}"
    return candidate


def free_plant_id(words: str, plant_file: Path) -> str:
    """A new plant must not write into the store of another plant in the same folder."""
    stores = (plant_file.parent / Storage().directory).glob("*.sqlite")
    return free_name(plain_name(words, "plant", "-"), {store.stem for store in stores}, "-")
