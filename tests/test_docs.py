"""Keeps the manual true."""

import re
import typing
from pathlib import Path

import pytest
import typer

from daq.plant import Plant
from daq.plant.profile import profile_files
from daq.plant.quantities import QUANTITIES
from daq.plant.section import Section
from heliodaq.cli import app
from simulators.faults import KINDS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def code_words(page):
    spans = re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text())
    return {word for span in spans for word in [span, *re.findall(r"[\w-]+", span)]}


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return {
            key
            for name, field in annotation.model_fields.items()
            for key in {name, *keys_of(field.annotation)}
        }
    return {key for argument in typing.get_args(annotation) for key in keys_of(argument)}


def test_every_key_quantity_and_unit_of_the_plant_file_is_described():
    units = {unit for quantity in QUANTITIES.values() for unit in quantity.units if unit}
    assert {*keys_of(Plant), *QUANTITIES, *units} - code_words("plant-file.md") == set()


def test_every_command_profile_and_fault_is_described():
    commands = typer.main.get_command(app).commands
    names = {
        name
        for top, command in commands.items()
        for name in [top, *getattr(command, "commands", [])]
    }
    assert names - code_words("commands.md") == set()
    assert profile_files().keys() - code_words("instruments.md") == set()
    assert KINDS.keys() - code_words("simulator.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            }
