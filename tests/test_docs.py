"""Keeps the manual true."""

import re
import shlex
import shutil
import typing
from pathlib import Path
from textwrap import dedent

import pytest
import typer

from daq.inputs.kinds import KINDS as INPUT_KINDS
from daq.inputs.modbus.profile import profile_files
from daq.plant import Plant
from daq.plant.changes import Change
from daq.plant.quantities import QUANTITIES
from daq.plant.section import Section
from heliodaq.cli import app
from simulators.faults import KINDS
from tests.support.editing import edited
from tests.support.plants import EXAMPLES, PATIENT_S, UC3M_CSV, simulated
from tests.support.project import PACKAGES
from tests.support.running import Command
from tests.support.system import free_port
from tests.support.tutorial import shell_lines

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if page.parent.name != "tutorials"]
"""The tutorials have tests of their own."""
LASTING = {"run": ["--port", 0], "setup": ["--port", 0], "dashboard": ["--port", 0], "simulate": []}
POLLING = {"check": ["--polls", 2], "probe": ["--timeout", PATIENT_S]}
"""Commands that go on until they are stopped, and that need instruments, with what is added."""


def code_words(page):
    spans = re.findall(r"`([^`\n]+)`", (ROOT / "docs" / "reference" / page).read_text())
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
    sections = [each for kind in INPUT_KINDS for each in (kind.bus, kind.device, kind.channel)]
    sections.append(Change)
    input_keys = {key for section in sections for key in keys_of(section)}
    assert {*keys_of(Plant), *input_keys - {"sets"}, *QUANTITIES, *units} - code_words(
        "plant-file.md"
    ) == set()


def test_every_command_profile_and_fault_is_described():
    group = typer.main.get_command(app)
    commands = {name: group.get_command(None, name) for name in group.list_commands(None)}
    names = {
        name
        for top, command in commands.items()
        for name in [top, *getattr(command, "commands", [])]
    }
    assert names - code_words("commands.md") == set()
    assert profile_files().keys() - code_words("modbus.md") == set()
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


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+\.md)", PAGES[0].read_text()))
    assert {str(page.relative_to(ROOT)) for page in PAGES[1:]} - linked == set()


def test_the_code_names_only_pages_that_exist():
    files = [path for name in (*PACKAGES, "deploy") for path in (ROOT / name).rglob("*.*")]
    texts = (path.read_text("utf-8") for path in files if path.suffix != ".pyc")
    named = {page for text in texts for page in re.findall(r"(?<![\w/])docs/[\w/-]+\.md", text)}
    assert named
    assert {page for page in named if not (ROOT / page).exists()} == set()


def commands_of(page):
    """Each line of its shell examples that runs heliodaq or prepares for it."""
    lines = [shlex.split(line, comments=True) for line in shell_lines(page)]
    return [words for words in lines if words[:1] in (["heliodaq"], ["cp"], ["cd"])]


def scripts_of(page):
    return map(dedent, re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))


def prepare(cli, folder):
    """What the examples take for granted: some days of data, logger files, and a measured plant."""
    for name in ("2023", "backups"):
        (folder / name).mkdir(parents=True)
    cli.ok("init", folder / "starter.toml")
    url = f"tcp://127.0.0.1:{free_port()}"
    text = edited((folder / "starter.toml").read_text(), change={"buses.main.url": url})
    simulated(folder, text, "2024-06-01", "2024-06-05")
    rows = (f"2023-06-01 12:{minute:02},40,{50 + minute / 10}\n" for minute in range(60))
    (folder / "measured.csv").write_text("time,t_in,t_out\n" + "".join(rows))
    shutil.copy(folder / "measured.csv", folder / "2023")
    measured = [shutil.copy(path, folder) for path in (EXAMPLES / "uc3m-measured.toml", UC3M_CSV)]
    cli.ok("import", *measured)
    return url


@pytest.mark.slow
def test_the_manuals_commands_and_python_run(cli, tmp_path, monkeypatch, capsys):
    url, count = prepare(cli, tmp_path / "prepared"), 0
    for number, page in enumerate(WITH_EXAMPLES):
        monkeypatch.chdir(shutil.copytree(tmp_path / "prepared", tmp_path / str(number)))
        for words in commands_of(page):
            print(page, words)
            enter(cli, monkeypatch, url, *words)
            count += 1
        for code in scripts_of(page):
            capsys.readouterr()
            exec(code, {})
            assert capsys.readouterr().out, page
    assert count > 40


def enter(cli, monkeypatch, url, program, *typed):
    words = [str(each) for word in typed for each in (Path().glob(word) if "*" in word else [word])]
    if program == "cp":
        shutil.copy(*words)
    elif program == "cd":
        monkeypatch.chdir(*words)
    elif words[0] in LASTING:
        with Command(Path.cwd(), *words, *LASTING[words[0]]) as command:
            command.wait_until_ready()
    elif words[0] in POLLING and "--no-read" not in words:
        with Command(Path.cwd(), "simulate", "plant.toml") as instruments:
            instruments.wait_until_ready()
            cli.ok(*(url if "://" in word else word for word in words), *POLLING[words[0]])
    else:
        cli.ok(*words)
