"""Explains when a user's own module hides one of our packages, whose names are common ones."""

import warnings
from importlib.util import find_spec
from pathlib import Path

_ALWAYS_NEEDED = ("daq", "analytics")
_NEEDED_FOR = {"simulators": "simulate a plant", "dashboard": "make pages or HTML reports"}


def check_package_names() -> None:
    """It runs none of the user's code. A clash that may never matter only warns."""
    for name in _ALWAYS_NEEDED:
        if explanation := _explain_clash(name, "start"):
            raise ImportError(explanation, name=name)
    for name, purpose in _NEEDED_FOR.items():
        if explanation := _explain_clash(name, purpose):
            warnings.warn(explanation, stacklevel=2)


def _explain_clash(name: str, purpose: str) -> str | None:
    spec = find_spec(name)
    if spec is None:
        return None
    found = Path(spec.origin or next(iter(spec.submodule_search_locations or []), name))
    if found.name == "__init__.py":
        found = found.parent
    if found.resolve() == Path(__file__).resolve().parents[1] / name:
        return None
    return (
        f"{found} hides heliodaq's own package '{name}'. Without that package, heliodaq cannot "
        f"{purpose}. Rename it, for example to my_{found.name}, or move it to another folder."
    )
