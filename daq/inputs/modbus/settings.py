"""The plant file's keys for Modbus buses and devices, and the checks across their tables."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from daq.inputs.modbus.registers import modbus_channels
from daq.plant import Plant
from daq.plant.buses import Bus, Device
from daq.plant.references import Problem
from daq.plant.section import KeyProblem, NonNegative, Positive, Section

Framing = Literal["tcp", "rtu", "ascii"]
FRAMINGS: dict[str, Framing] = {
    "tcp": "tcp",
    "udp": "tcp",
    "rtu+tcp": "rtu",
    "rtu+udp": "rtu",
    "ascii+tcp": "ascii",
    "rtu": "rtu",
    "ascii": "ascii",
}
_URL_FORMS = (
    "tcp://HOST:PORT, udp://HOST:PORT, rtu+tcp://HOST:PORT, rtu+udp://HOST:PORT, "
    "ascii+tcp://HOST:PORT, rtu://SERIAL_PORT, ascii://SERIAL_PORT, mqtt://HOST:PORT or "
    "mqtts://HOST:PORT"
)
MAX_REGISTERS_PER_REQUEST = 125


class ModbusBus(Bus):
    timeout_s: float = Field(default=0.5, gt=0, le=60)
    connect_pause_s: float = Field(default=0.0, ge=0, le=60)
    close_after_poll: bool = False
    ignore_transaction_id: bool = False
    baud: int = Field(default=9600, ge=300, le=4_000_000)
    parity: Literal["none", "even", "odd"] = "none"
    data_bits: Literal[7, 8] = 8
    stop_bits: Literal[1, 2] = 1

    @model_validator(mode="after")
    def _url_is_usable(self) -> Self:
        scheme, _, rest = self.url.partition("://")
        try:
            usable = scheme in FRAMINGS and rest and (self.is_serial or all(self.endpoint))
        except ValueError:
            usable = False
        if not usable or "@" in rest:
            raise KeyProblem("url", f"is not a bus address; write {_URL_FORMS}")
        if self.is_serial and rest.rpartition(":")[2].isdigit() and "/" not in rest:
            raise KeyProblem("url", f"{scheme}:// names a serial port; write {scheme}+tcp://{rest}")
        if self.ignore_transaction_id and self.framing != "tcp":
            raise KeyProblem(
                "ignore_transaction_id", "only Modbus TCP has a transaction id. Remove this key"
            )
        if self.framing == "rtu" and self.data_bits != 8:
            raise KeyProblem("data_bits", "RTU needs 8 data bits. Only ascii:// can use 7")
        return self

    @cached_property
    def framing(self) -> Framing:
        return FRAMINGS[self.url.partition("://")[0]]

    @cached_property
    def is_serial(self) -> bool:
        return self.url.startswith(("rtu://", "ascii://"))

    @property
    def is_udp(self) -> bool:
        return self.url.partition("://")[0].endswith("udp")

    @property
    def serial_port(self) -> str:
        return self.url.partition("://")[2]

    @property
    def endpoint(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", 502 if parts.port is None else parts.port

    @cached_property
    def character_s(self) -> float:
        """Time for one character on the serial line; zero where no line is known."""
        if not self.is_serial and "baud" not in self.model_fields_set:
            return 0.0
        start_bits, parity_bits = 1, 0 if self.parity == "none" else 1
        return (start_bits + self.data_bits + parity_bits + self.stop_bits) / self.baud


class DeviceLimits(Section):
    """What an instrument profile can preset."""

    max_registers: int = Field(
        default=MAX_REGISTERS_PER_REQUEST, ge=1, le=MAX_REGISTERS_PER_REQUEST
    )
    max_gap: int = Field(default=0, ge=0, le=MAX_REGISTERS_PER_REQUEST)
    pause_s: NonNegative = 0.0
    poll_s: Positive | None = None
    timeout_s: float | None = Field(default=None, gt=0, le=60)


class ModbusDevice(DeviceLimits, Device):
    unit_id: int = Field(default=1, ge=0, le=255)
    reply_unit_id: int | None = Field(default=None, ge=0, le=255)
    profile: str | None = None


def modbus_buses(plant: Plant) -> dict[str, ModbusBus]:
    return {name: each for name, each in plant.buses.items() if isinstance(each, ModbusBus)}


def modbus_devices(plant: Plant) -> dict[str, ModbusDevice]:
    return {name: each for name, each in plant.devices.items() if isinstance(each, ModbusDevice)}


def find_problems(plant: Plant) -> list[Problem]:
    return [*_shared_lines(plant), *_broadcast_addresses(plant), *_overlong_values(plant)]


def _shared_lines(plant: Plant) -> Iterator[Problem]:
    owners: dict[object, str] = {}
    for name, bus in modbus_buses(plant).items():
        if bus.framing == "tcp":  # each has its own connection
            continue
        line = os.path.realpath(bus.serial_port) if bus.is_serial else bus.endpoint
        if (owner := owners.setdefault(line, name)) != name:
            remedy = f"their requests would clash. Put all the devices on '{owner}'"
            yield ("buses", name, "url"), f"bus '{owner}' uses the same line and {remedy}"


def _broadcast_addresses(plant: Plant) -> Iterator[Problem]:
    buses = modbus_buses(plant)
    for name, device in modbus_devices(plant).items():
        if device.unit_id == 0 and buses[device.bus].framing != "tcp":
            yield (
                ("devices", name, "unit_id"),
                "0 is the broadcast address. Give the device's own unit id",
            )


def _overlong_values(plant: Plant) -> Iterator[Problem]:
    devices = modbus_devices(plant)
    for name, channel in modbus_channels(plant).items():
        start, end = channel.span
        limit = devices[str(channel.device)].max_registers
        if end - start > limit:
            cause = (
                f"needs {end - start} registers in one request, but its device allows only {limit}"
            )
            yield ("channels", name), f"{cause}; check the addresses and `max_registers`"
