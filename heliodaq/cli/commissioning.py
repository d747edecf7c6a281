"""Commands for setting a plant up."""

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.common.errors import InputError
from heliodaq.cli.flow_offsets import warn_of_flow_offsets
from heliodaq.cli.options import Frames, Json, PlantFile, load, undated_edits
from heliodaq.cli.output import figure, print_flags, print_frame, print_json, print_table

if TYPE_CHECKING:
    from analytics.quality.flag import Flag
    from daq.acquisition.commissioning import Trial
    from daq.plant import Plant

commands = typer.Typer()


@commands.command()
def check(
    plant_file: PlantFile,
    no_read: Annotated[
        bool,
        typer.Option("--no-read", help="Check only the plant file. Do not contact the devices."),
    ] = False,
    polls: Annotated[int, typer.Option(min=1, help="Poll the devices this many times.")] = 5,
    wait: Annotated[
        float, typer.Option(min=0, help="Wait up to this many seconds for the first MQTT messages.")
    ] = 10.0,
    frames: Frames = False,
    as_json: Json = False,
) -> None:
    """Check a plant file and test its devices.

    heliodaq polls the devices a few times and shows each channel's value, but stores no readings.
    It also lists which analyses are possible, and what the other analyses need.

    \b
    Example:
      heliodaq check plant.toml
    """
    from analytics.alerts.engine import check_ignored_kinds
    from analytics.reporting.readiness import readiness
    from daq.acquisition.commissioning import Trial, poll_on_trial

    plant = load(plant_file)
    edits, explanation = undated_edits(plant)
    trial = Trial({}, {}, {})
    if not no_read:
        trial = poll_on_trial(plant, time.time(), polls, print_frame if frames else None, wait)
    buses = _bus_facts(plant, trial)
    channels = [
        {"channel": name, "unit": plant.channels[name].kind.unit, **reading._asdict()}
        for name, reading in trial.channels.items()
    ]
    has_problem = any(channel["problem"] for channel in channels)
    is_ok = all(bus["fits"] for bus in buses) and not has_problem
    check_ignored_kinds(plant)
    analyses = [entry._asdict() for entry in readiness(plant)]
    result = {
        "plant": plant.id,
        "ok": is_ok,
        "buses": buses,
        "channels": channels,
        "analyses": analyses,
        "flow_offsets": warn_of_flow_offsets(plant),
        "flags": _heat_flags(plant, trial),
        "undated_edits": edits,
    }
    if as_json:
        print_json(result)
    else:
        print(f"{plant_file} is valid: {plant.title}, {len(plant.channels)} channels.")
        _print_check(result)
        if explanation:
            print(f"\n{explanation}")
    raise typer.Exit(0 if is_ok else 1)


def _heat_flags(plant: "Plant", trial: "Trial") -> list["Flag"]:
    """Heat that the sun cannot have given, in the polls and in the local store."""
    from analytics.quality.history import History
    from analytics.quality.impossible_heat import polled_flags, stored_flags

    values = {name: each.value for name, each in trial.channels.items() if not each.problem}
    flags = polled_flags(plant, values, time.time())
    history = History(plant, "local")
    if extent := history.extent():
        flags += stored_flags(history, extent[0], extent[1] + 1)
    return flags


def _bus_facts(plant: "Plant", trial: "Trial") -> list[dict[str, Any]]:
    from daq.inputs.combined import BUS_SHARE
    from daq.inputs.kinds import KINDS

    available_s = BUS_SHARE * plant.acquisition.poll_s
    return [
        {
            "bus": name,
            "url": plant.buses[name].url,
            "only_listens": plan.only_listens,
            "baud": plan.baud,
            "needed_s": plan.needed_s,
            "available_s": available_s,
            "fits": plan.needed_s <= available_s,
            "warning": trial.warnings.get(name),
            "devices": [
                {
                    "device": device,
                    "unit_id": unit_id,
                    "poll_s": plant.device_poll_ms(device) / 1000,
                    "latency_s": trial.latencies_s.get(device),
                    "requests": requests,
                }
                for device, (unit_id, requests) in plan.devices.items()
            ],
        }
        for kind in KINDS
        for name, plan in kind.plan(plant).items()
    ]


def _print_check(result: dict[str, Any]) -> None:
    for bus in result["buses"]:
        print()
        _print_bus(bus)
    if result["channels"]:
        print()
        _print_channels(result["channels"])
    print()
    _print_analyses(result["analyses"])
    if result["flags"]:
        print()
        print_flags(result["flags"])


def _print_bus(bus: dict[str, Any]) -> None:
    print(f"Bus {bus['bus']}, {bus['url']}")
    if bus["only_listens"]:
        rows = [(each["device"], topic) for each in bus["devices"] for topic in each["requests"]]
        print_table(["Device", "Topic"], rows, text_columns=2)
    else:
        _print_requests(bus)
    if bus["warning"]:
        print(f"WARNING: {bus['warning']}.")


def _print_requests(bus: dict[str, Any]) -> None:
    rows = [
        (
            device["device"],
            str(device["unit_id"]),
            ", ".join(device["requests"]),
            f"{device['poll_s']:g} s",
            figure(device["latency_s"], decimals=0, factor=1000),
        )
        for device in bus["devices"]
    ]
    print_table(
        ["Device", "Unit id", "Requests", "Polled every", "Reply time, ms"], rows, text_columns=3
    )
    basis = (
        f"At {bus['baud']} baud,"
        if bus["baud"]
        else "The bus has no `baud`, so this estimate counts only the pauses:"
    )
    need = f"a full poll needs {bus['needed_s']:.2f} s of the {bus['available_s']:.2f} s available."
    if bus["fits"]:
        print(f"{basis} {need} It fits.")
    else:
        print(f"{basis} {need} IT DOES NOT FIT: raise `baud` or `poll_s`, or split the bus.")


def _print_channels(channels: list[dict[str, Any]]) -> None:
    rows = []
    problem_above = ""
    for channel in channels:
        value, problem = channel["value"], channel["problem"] or ""
        rows.append(
            (
                channel["channel"],
                "-" if math.isnan(value) else f"{value:.6g} {channel['unit']}",
                f"{channel['good_polls']} of {channel['polls']}",
                "the same as above" if problem and problem == problem_above else problem,
            )
        )
        problem_above = problem
    print_table(["Channel", "Value", "Good polls", "Problem"], rows, text_columns=4)


def _print_analyses(analyses: list[dict[str, Any]]) -> None:
    rows = []
    for entry in analyses:
        verdict = f"needs {'; '.join(entry['missing'])}" if entry["missing"] else "possible"
        rows.append((entry["analysis"], entry["subject"], verdict))
    print_table(["Analysis", "For", "Status"], rows, text_columns=3)


@commands.command()
def profiles(
    name: Annotated[
        str | None,
        typer.Argument(
            help="Name a profile to see its points. Without a name, all profiles are listed."
        ),
    ] = None,
) -> None:
    """List the instrument profiles, or show one profile.

    A profile describes the registers of one model of instrument. The list has the built-in profiles
    and your own profiles in the folder ./profiles.

    \b
    Example:
      heliodaq profiles kipp-zonen-smp
    """
    from daq.common.errors import suggest
    from daq.inputs.modbus.profile import load_profile, profile_files

    files = profile_files(Path())
    if name is None:
        print_table(
            ["Profile", "Instrument"],
            [(key, load_profile(path).name) for key, path in files.items()],
            text_columns=2,
        )
        return
    if name not in files:
        raise InputError(f"There is no profile '{name}'. {suggest(name, files)}")
    profile = load_profile(files[name])
    tried = "" if profile.tried_on_hardware else " This profile has not been tried on hardware."
    print(f"{profile.name}.{tried}\n{profile.notes.strip()}\n")
    rows = [
        (key, point.quantity, point.unit, f"{point.table} {point.address}", point.type or "bit")
        for key, point in profile.points.items()
    ]
    print_table(["Point", "Quantity", "Unit", "Register", "Type"], rows, text_columns=5)
    print("\nSources:", *profile.sources, sep="\n  ")
