"""Listing alerts, and responding to them."""

from typing import Annotated, Any

import typer

from daq.common.clock import Clock, iso_time
from daq.common.errors import HeliodaqError, InputError
from heliodaq.cli.help_text import command_help
from heliodaq.cli.options import First, Json, Last, PlantFile, Source, history_of, load
from heliodaq.cli.output import print_json, print_table, warn

commands = typer.Typer()
alert = typer.Typer(
    help=command_help(
        "Respond to an alert, or send a test message.",
        "You can acknowledge, close or silence alerts. To list the alerts, use `heliodaq alerts`.",
        "alert acknowledge plant.toml 1",
    ),
    no_args_is_help=True,
)
commands.add_typer(alert, name="alert")

Number = Annotated[
    int,
    typer.Argument(metavar="ID", help="Give the alert's number, as `heliodaq alerts` shows it."),
]
_MAX_EXPLAINED = 10
"""So many alerts are explained below the table."""
_TO_THE_MINUTE = len("2017-05-01T12:00")


@commands.command()
def alerts(
    plant_file: PlantFile,
    replay: Annotated[
        bool,
        typer.Option(
            "--replay",
            help="Search the stored records for faults. This stores nothing and notifies nobody.",
        ),
    ] = False,
    pending: Annotated[
        bool,
        typer.Option(
            "--pending", help="Also list the possible faults that have not yet raised an alert."
        ),
    ] = False,
    first: First = None,
    last: Last = None,
    source: Source = "auto",
    as_json: Json = False,
) -> None:
    """List the alerts, and explain the active alerts.

    Each explanation gives the likely causes and what to check first. To respond to an alert, use
    `heliodaq alert`.

    \b
    Example:
      heliodaq alerts plant.toml
    """
    from analytics.reporting.reports import alerts_report

    history = history_of(plant_file, source)
    found = alerts_report(history, first, last, replay, pending)
    entries = [each.public(history.plant) for each in found]
    if as_json:
        print_json(entries)
        return
    if not found:
        print(
            "No alerts."
            if replay
            else "No alerts are stored. To search the stored records for faults, add --replay."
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
        print("\nOnly some alerts are explained here. --json explains them all.")


def _alert_row(entry: dict[str, Any]) -> list[str]:
    texts = [str(entry[key] or "-") for key in ("id", "state", "kind", "subject")]
    times = [entry[key] or "-" for key in ("raised", "cleared")]
    return texts + [time[:_TO_THE_MINUTE].replace("T", " ") for time in times]


@alert.command()
def acknowledge(plant_file: PlantFile, number: Number) -> None:
    """Record that someone is working on an alert.

    The alert stays active. It clears by itself when the fault ends.

    \b
    Example:
      heliodaq alert acknowledge plant.toml 1
    """
    from analytics.alerts import handling

    acknowledged = handling.acknowledge(history_of(plant_file, "auto"), number, Clock().now())
    print(f"Acknowledged. {acknowledged.title}")


@alert.command()
def close(plant_file: PlantFile, number: Number) -> None:
    """End an alert by hand.

    heliodaq then accepts the plant's present behaviour as normal.

    \b
    Example:
      heliodaq alert close plant.toml 1
    """
    from analytics.alerts import handling

    closed = handling.acknowledge(history_of(plant_file, "auto"), number, Clock().now(), close=True)
    print(f"Closed. {closed.title}")


@alert.command()
def silence(
    plant_file: PlantFile,
    hours: Annotated[
        float,
        typer.Argument(
            metavar="HOURS", help="Send no messages for this many hours. 0 ends all silences."
        ),
    ],
    kind: Annotated[
        str | None, typer.Option(help="Silence only this kind of alert, such as data_gap.")
    ] = None,
    subject: Annotated[
        str | None,
        typer.Option(
            help="Silence only the alerts about this subject, as `heliodaq alerts` shows it."
        ),
    ] = None,
    reason: Annotated[str, typer.Option(help="Say why. The Alerts page shows this text.")] = "",
) -> None:
    """Stop the alert messages for some hours.

    Use this during maintenance, for example. heliodaq still records the alerts.

    \b
    Example:
      heliodaq alert silence plant.toml 4 --reason "Pump repair"
    """
    from analytics.alerts import handling

    history, now_s = history_of(plant_file, "auto"), Clock().now()
    if hours == 0:
        print(f"Silences ended: {handling.end_silences(history, now_s)}.")
    else:
        made = handling.silence(history, hours, now_s, kind, subject, reason)
        print(f"Silent until {iso_time(made.end_s, history.plant.zone)}.")


@alert.command()
def test(plant_file: PlantFile) -> None:
    """Send a test message to every recipient.

    The recipients are the [alerts.notify.NAME] tables in the plant file.

    \b
    Example:
      heliodaq alert test plant.toml
    """
    from analytics.alerts.notifications import trial_message
    from daq.notify.courier import send

    plant, exit_code = load(plant_file), 0
    if not plant.alerts.notify:
        raise InputError(
            f"{plant_file}: has no [alerts.notify.NAME]. Add such a table, with `url_env`, for "
            "each recipient."
        )
    for name in plant.alerts.notify:
        try:
            send(plant, trial_message(plant, name, Clock().now()))
            print(f"{name}: sent")
        except HeliodaqError as error:
            warn(str(error))
            exit_code = max(exit_code, error.exit_code)
    raise typer.Exit(exit_code)
