"""`heliodaq design`: one subcommand for each study, with an option for each of its inputs."""

from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analytics.design.inputs import STUDIES, Inputs, Spec
from heliodaq.cli.design_help import STUDY_HELP, option_help
from heliodaq.cli.help_text import command_help
from heliodaq.cli.options import Json, KeepSuspect, PlantFile, Source, history_of
from heliodaq.cli.output import figure, print_flags, print_json, print_notes, print_table

if TYPE_CHECKING:
    from analytics.design.results import Result

commands = typer.Typer()
design = typer.Typer(
    help=command_help(
        "Calculate how a different design would perform.",
        "Each study starts from the plant file and your options. A study changes neither the "
        "plant file nor the records.",
        "design sizing plant.toml --target-percent 70",
    ),
    no_args_is_help=True,
)
commands.add_typer(design, name="design")

_FLAGS = {"first": "from", "last": "to", "fit_first": "fit-from", "fit_last": "fit-to"}
_METAVARS = {"number": "X", "numbers": "X,Y", "date": "DATE", "use": "USE", "file": "FILE"}


def _add_study(name: str, kind: type[Inputs]) -> None:
    """Typer reads a command's options off its signature, so one is built from the inputs."""

    def command(
        plant_file: PlantFile,
        source: Source,
        keep_suspect: KeepSuspect,
        as_json: Json,
        **texts: str | None,
    ) -> None:
        from heliodaq.studies import run_study

        given = kind.parsed({key: text for key, text in texts.items() if text})
        result = run_study(history_of(plant_file, source, keep_suspect), given)
        if as_json:
            print_json(result.as_dict())
        else:
            _print_result(result)

    fixed = [
        ("plant_file", PlantFile, Parameter.empty),
        ("source", Source, "auto"),
        ("keep_suspect", KeepSuspect, False),
        ("as_json", Json, False),
    ]
    own = [
        (key, _option(key, spec, getattr(kind, key)), None) for key, spec in kind.specs().items()
    ]
    parameters = [
        Parameter(key, Parameter.KEYWORD_ONLY, annotation=hint, default=default)
        for key, hint, default in (*own, *fixed)
    ]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    design.command(name, help=STUDY_HELP[name])(command)


def _option(key: str, spec: Spec, default: Any) -> Any:
    text = option_help(key, spec, default)
    flag = f"--{_FLAGS.get(key, key.replace('_', '-'))}"
    return Annotated[str | None, typer.Option(flag, metavar=_METAVARS[spec.kind], help=text)]


def _cell(value: Any, unit: str, decimals: int) -> str:
    if isinstance(value, str):
        return value
    return figure(value, decimals, factor=100 if unit == "%" else 1)


def _print_result(result: "Result") -> None:
    if result.figures:
        rows = [
            [each.label, _cell(each.value, each.unit, each.decimals), each.unit]
            for each in result.figures
        ]
        print_table(["Result", "Value", "Unit"], rows)
    for table in result.tables:
        if table.show == "plot":
            continue
        columns = [column for column in table.columns if column.label]
        headings = [f"{column.label}\n{column.unit}".strip() for column in columns]
        cells = [
            [_cell(value, column.unit, column.decimals) for value in column.values]
            for column in columns
        ]
        print(f"\n{table.title}")
        print_table(headings, zip(*cells, strict=True))
    print()
    print_flags(result.flags)
    print_notes(result.notes)
    if any(table.show == "plot" for table in result.tables):
        print("To get the curves, add --json or open the Design page.")


for _name, (_, _kind) in STUDIES.items():
    _add_study(_name, _kind)
