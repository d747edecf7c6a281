"""Every command's help, as a terminal of 80 columns shows it."""

import re
import shlex

import pytest
import typer

from heliodaq.cli import app

ROOT = typer.main.get_command(app)


def subcommands(command):
    names = command.list_commands(None) if hasattr(command, "list_commands") else []
    return {name: command.get_command(None, name) for name in names}


def walk(command, path=()):
    yield " ".join(path), command
    for name, subcommand in subcommands(command).items():
        yield from walk(subcommand, (*path, name))


COMMANDS = dict(walk(ROOT))


@pytest.fixture(params=COMMANDS, ids=lambda path: path or "heliodaq")
def path(request):
    return request.param


def printed_help(path):
    command = COMMANDS[path]
    return command.get_help(typer.Context(command, info_name=path, terminal_width=78))


def is_sentences(text):
    return bool(re.fullmatch(r"[A-Z]\S* \S+ .+\.", text or ""))


def test_every_parameter_is_explained_in_sentences(path):
    assert [each.name for each in COMMANDS[path].params if not is_sentences(each.help)] == []


def test_the_list_of_commands_shows_each_whole_summary(path):
    listed = printed_help(path).partition("\nCommands:\n")[2].splitlines()
    summaries = [each.help.split("\n\n")[0] for each in subcommands(COMMANDS[path]).values()]
    assert [line.split(maxsplit=1)[1] for line in listed] == summaries
    assert all(map(is_sentences, summaries))


def test_the_example_is_of_this_command_and_parses(path):
    (example,) = re.findall(r"Example:\n +heliodaq (.*)\n\n", printed_help(path))
    assert f"{example} ".startswith(f"{path} ".lstrip())
    command, words = ROOT, shlex.split(example)
    while choices := subcommands(command):
        command = choices[words.pop(0)]
    command.make_context(path, words)  # raises for an unknown option, or a bad or missing value


def test_a_newcomer_is_told_where_to_start(cli):
    text = " ".join(cli.ok("--help").split())
    assert "`heliodaq demo`" in text
    assert "`heliodaq setup`" in text
