"""The command for exploring a bus."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from daq.common.errors import HeliodaqError, InputError
from heliodaq.cli.options import Frames, Json
from heliodaq.cli.output import print_frame, print_json, print_table, progress_bar, warn

if TYPE_CHECKING:
    from daq.inputs.modbus.probe import ScannedUnit
    from daq.plant.buses import Bus

commands = typer.Typer()

_AnyBus = TypeVar("_AnyBus", bound="Bus")
_BAD_REPLIES_SHOWN = 3
_ADDRESSES = 65_536
"""In each of Modbus's four tables."""
_TYPES_BY_TABLE = (
    ["int16", "uint16", "int32", "uint32", "float32"],
    ["int48", "uint48", "int64", "uint64", "float64"],
    ["bcd16", "bcd32", "bcd48", "signmag16", "signmag32"],
)
"""The columns of each printed table. The first type is the shortest, and decides its rows."""


@commands.command()
def probe(
    url: Annotated[
        str,
        typer.Argument(
            help="Give the address of the bus, such as tcp://HOST:502, rtu:///dev/ttyUSB0 or "
            "mqtt://HOST:1883."
        ),
    ],
    unit: Annotated[
        int, typer.Option(min=0, max=255, help="Read the device that has this unit id.")
    ] = 1,
    table: Annotated[
        Literal["holding", "input", "coil", "discrete"],
        typer.Option(help="Read from this Modbus table."),
    ] = "holding",
    address: Annotated[
        int,
        typer.Option(
            min=0, max=65535, help="Start to read at this address. Addresses count from 0."
        ),
    ] = 0,
    count: Annotated[
        int, typer.Option(min=1, max=125, help="Read this many registers or bits.")
    ] = 4,
    scan: Annotated[bool, typer.Option("--scan", help="Find the unit ids that answer.")] = False,
    first_unit: Annotated[
        int, typer.Option(min=1, max=255, help="Start the scan at this unit id.")
    ] = 1,
    last_unit: Annotated[
        int, typer.Option(min=1, max=255, help="End the scan at this unit id.")
    ] = 247,
    baud: Annotated[int, typer.Option(help="Set the speed of the serial line.")] = 9600,
    parity: Annotated[
        Literal["none", "even", "odd"], typer.Option(help="Set the parity of the serial line.")
    ] = "none",
    data_bits: Annotated[int, typer.Option(help="Set the data bits of the serial line.")] = 8,
    stop_bits: Annotated[int, typer.Option(help="Set the stop bits of the serial line.")] = 1,
    timeout: Annotated[float, typer.Option(help="Wait this many seconds for each reply.")] = 0.3,
    reply_unit: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=255,
            help="Accept replies that carry this other unit id. In the plant file, this is "
            "`reply_unit_id`.",
        ),
    ] = None,
    ignore_transaction_id: Annotated[
        bool,
        typer.Option(
            "--ignore-transaction-id",
            help="Accept replies that carry a wrong transaction id. In the plant file, this is "
            "`ignore_transaction_id`.",
        ),
    ] = False,
    topic: Annotated[
        str, typer.Option(help="Listen only to these MQTT topics, such as tele/#.")
    ] = "#",
    wait: Annotated[
        float,
        typer.Option(min=0, max=86_400, help="Listen to the MQTT broker for this many seconds."),
    ] = 10.0,
    username: Annotated[
        str | None, typer.Option(help="Log in to the MQTT broker with this user name.")
    ] = None,
    username_env: Annotated[
        str | None, typer.Option(help="Read the MQTT user name from this environment variable.")
    ] = None,
    password_env: Annotated[
        str | None, typer.Option(help="Read the MQTT password from this environment variable.")
    ] = None,
    ca_file: Annotated[
        str | None,
        typer.Option(help="Trust the certificate authority in this PEM file, for mqtts://."),
    ] = None,
    frames: Frames = False,
    as_json: Json = False,
) -> None:
    """Find the devices on a bus, or read their registers.

    On Modbus, heliodaq shows each register in every number type and byte order, so you can find the
    right setting. On MQTT, it lists the topics and their values.

    \b
    Example:
      heliodaq probe tcp://127.0.0.1:5020 --scan --last-unit 10
    """
    from daq.inputs.modbus.bus import link_for
    from daq.inputs.modbus.errors import NoReply, Refused
    from daq.inputs.modbus.link import Target
    from daq.inputs.modbus.probe import interpretations, read_range, search_units
    from daq.inputs.modbus.settings import ModbusBus
    from daq.inputs.mqtt.settings import MqttBus, is_mqtt_url

    if is_mqtt_url(url):
        from heliodaq.cli.probing_topics import probe_topics

        broker = _bus(
            MqttBus,
            url=url,
            username=username,
            username_env=username_env,
            password_env=password_env,
            ca_file=ca_file,
        )
        probe_topics(broker, topic, wait, frames, as_json)
        return
    bus = _bus(
        ModbusBus,
        url=url,
        baud=baud,
        parity=parity,
        data_bits=data_bits,
        stop_bits=stop_bits,
        timeout_s=timeout,
        ignore_transaction_id=ignore_transaction_id,
    )
    if unit == 0 and bus.framing != "tcp":
        raise InputError("--unit: 0 is the broadcast address, which nobody answers. Try --scan.")
    target = Target(unit, unit if reply_unit is None else reply_unit, timeout)
    count = min(count, _ADDRESSES - address)
    try:
        with closing(link_for(bus, partial(print_frame, url) if frames else None)) as link:
            if scan:
                unit_ids = range(first_unit, last_unit + 1)
                _print_units(
                    search_units(link, bus, unit_ids, table, address), len(unit_ids), as_json
                )
                return
            words = read_range(link, target, table, address, count)
    except (NoReply, Refused) as error:
        place = url if scan else f"{url}, unit {unit}"
        raise HeliodaqError(f"{place}: {error}.") from None
    is_bits = table in ("coil", "discrete")
    rows = [
        {"address": at, "raw": word, **({} if is_bits else interpretations(words, at))}
        for at, word in words.items()
    ]
    if as_json:
        print_json(rows)
    else:
        _print_registers(rows, is_bits)
        refused = [str(at) for at in range(address, address + count) if at not in words]
        if refused:
            print("Addresses that the device refuses:", ", ".join(refused))


def _bus(kind: type[_AnyBus], **settings: Any) -> _AnyBus:
    from pydantic import ValidationError

    from daq.plant.toml_file import validation_problems

    try:
        return kind(**{key: value for key, value in settings.items() if value is not None})
    except ValidationError as error:
        raise InputError(
            "\n".join(f"{key}: {text}" for (key, *_), text in validation_problems(error))
        ) from None


def _print_units(scan: Iterator["ScannedUnit"], total: int, as_json: bool) -> None:
    found, bad_replies = [], []
    with progress_bar() as progress:
        for done, unit in enumerate(scan, 1):
            if unit.answers:
                found.append(unit.unit_id)
            elif unit.bad_reply:
                bad_replies.append(f"unit {unit.unit_id}: {unit.bad_reply}.")
            progress(f"Found {found}", min(done / total, 1))
    found.sort()
    for text in bad_replies[:_BAD_REPLIES_SHOWN]:
        warn(text)
    if as_json:
        print_json({"unit_ids": found})
    elif found:
        print("Unit ids that answer:", ", ".join(map(str, found)))
    elif bad_replies:
        raise HeliodaqError("No device gave a usable answer.")
    else:
        raise HeliodaqError(
            "No device answered. Check the wiring, --baud and --parity. Also check whether the "
            "devices use RTU or ASCII."
        )


def _print_registers(rows: list[dict[str, Any]], is_bits: bool) -> None:
    if is_bits:
        print_table(["Address", "Bit"], [(str(row["address"]), str(row["raw"])) for row in rows])
        return
    for types in _TYPES_BY_TABLE:
        lines = [line for row in rows for line in _register_lines(row, types)]
        if lines:
            print_table(["Address", "Hex", "Order", *types], lines, text_columns=3)
            print()


def _register_lines(row: dict[str, Any], types: list[str]) -> Iterator[list[str]]:
    """One for each byte order. Only that of ABCD shows the address and the raw word."""
    for order in row.get(types[0], ()):
        register = [str(row["address"]), f"{row['raw']:04X}"] if order == "ABCD" else ["", ""]
        values = [_cell(row[kind][order], kind) if kind in row else "" for kind in types]
        yield [*register, order, *values]


def _cell(value: float, wire_type: str) -> str:
    if wire_type.startswith("float"):
        return f"{value:.7g}"
    return "-" if math.isnan(value) else str(int(value))
