"""Listing alerts, and responding to them."""

from typing import Annotated, Any

import typer

from daq.common.clock import Clock, iso_time
from daq.common.errors import HeliodaqError, InputError
from heliodaq.cli.options import First, Json, Last, PlantFile, Source, history_of, load
from heliodaq.cli.output import print_json, print_table, warn

commands = typer.Typer()
alert = typer.Typer(
    help="Acknowledge, close or silence alerts; test their channels.", no_args_is_help=True
)
commands.add_typer(alert, name="alert")

Number = Annotated[int, typer.Argument(metavar="ID", help="As `heliodaq alerts` shows it.")]
_MAX_EXPLAINED = 10
"""So many alerts are explained below the table."""
_TO_THE_MINUTE = len("2017-05-01T12:00")


@commands.command()
def alerts(
    plant_file: PlantFile,
    replay: Annotated[
        bool,
        typer.Option("--replay", help="Run the rules over the stored history. It tells nobody."),
    ] = False,
    pending: Annotated[bool, typer.Option("--pending", help="Also those not yet raised.")] = False,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    as_json: Json = False,
) -> None:
    """List the alerts, and explain those that stand."""
    from analytics.reporting.reports import alerts_report

    history = history_of(plant_file, source)
    found = alerts_report(history, first, last, replay, pending)
    entries = [each.public(history.plant) for each in found]
    if as_json:
        print_json(entries)
        return
    if not found:
        print(
            "No alerts." if replay else "No alerts are stored. --replay looks through the records."
        )
        return
    headings = ["Id", "State", "Kind", "Subject", "Raised", "Cleared"]
    print_table(headings, map(_alert_row, entries), text_columns=len(headings))
    explained = [each for each in found if replay or each.cleared_s is None]
    # Gaps in the data come first, so they are the first to be left out.
    explained.sort(key=lambda each: each.kind != "data_gap")
    for each in explained[-_MAX_EXPLAINED:]:
        print(f"\n{each.id or '-'}. {each.title}", *each.sentences(history.plant), sep="\n   ")
    if len(explained) > _MAX_EXPLAINED:
        print("\n--json explains them all.")


def _alert_row(entry: dict[str, Any]) -> list[str]:
    texts = [str(entry[key] or "-") for key in ("id", "state", "kind", "subject")]
    times = [entry[key] or "-" for key in ("raised", "cleared")]
    return texts + [time[:_TO_THE_MINUTE].replace("T", " ") for time in times]


@alert.command()
def acknowledge(plant_file: PlantFile, number: Number) -> None:
    """Say that someone is on it. It still clears by itself."""
    from analytics.alerts import handling

    acknowledged = handling.acknowledge(history_of(plant_file, "auto"), number, Clock().now())
    print(f"Acknowledged. {acknowledged.title}")


@alert.command()
def close(plant_file: PlantFile, number: Number) -> None:
    """End an alert, and accept the plant's present behaviour as normal."""
    from analytics.alerts import handling

    closed = handling.acknowledge(history_of(plant_file, "auto"), number, Clock().now(), close=True)
    print(f"Closed. {closed.title}")


@alert.command()
def silence(
    plant_file: PlantFile,
    hours: Annotated[float, typer.Argument(metavar="HOURS", help="0 ends all silences.")],
    kind: Annotated[str | None, typer.Option(help="Only this kind.")] = None,
    subject: Annotated[str | None, typer.Option(help="Only this subject.")] = None,
    reason: Annotated[str, typer.Option(help="Shown on the Alerts page.")] = "",
) -> None:
    """Tell nobody for a while, as during maintenance."""
    from analytics.alerts import handling

    history, now_s = history_of(plant_file, "auto"), Clock().now()
    if hours == 0:
        print(f"Silences ended: {handling.end_silences(history, now_s)}.")
    else:
        made = handling.silence(history, hours, now_s, kind, subject, reason)
        print(f"Silent until {iso_time(made.end_s, history.plant.zone)}.")


@alert.command()
def test(plant_file: PlantFile) -> None:
    """Send a test message to every recipient."""
    from analytics.alerts.notifications import trial_message
    from daq.notify.courier import send

    plant, exit_code = load(plant_file), 0
    if not plant.alerts.notify:
        raise InputError(f"{plant_file}: has no [alerts.notify.NAME]. Add one, with `url_env`.")
    for name in plant.alerts.notify:
        try:
            send(plant, trial_message(plant, name, Clock().now()))
            print(f"{name}: sent")
        except HeliodaqError as error:
            warn(str(error))
            exit_code = max(exit_code, error.exit_code)
    raise typer.Exit(exit_code)
