"""The plant file's keys that say where a channel lies in a device's registers."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.plant import Plant
from daq.plant.channels import Channel
from daq.plant.section import KeyProblem, Section, as_list

Table = Literal["holding", "input", "coil", "discrete"]
WireType = Literal[
    "int16", "uint16", "int32", "uint32", "int48", "uint48", "int64", "uint64",
    "float32", "float64",
    "bcd16", "bcd32", "bcd48", "bcd64",
    "signmag16", "signmag32", "signmag48", "signmag64",
    "bit",
]  # fmt: skip
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Address = Annotated[int, Field(ge=0, le=65_535)]
BitNumber = Annotated[int, Field(ge=0, le=63)]
BIT_TABLES = ("coil", "discrete")


def register_count(wire_type: WireType) -> int:
    return 1 if wire_type == "bit" else int(wire_type[-2:]) // 16


def encoding_of(wire_type: WireType) -> str:
    """The type without its size: int, uint, float, bcd or signmag."""
    return wire_type.rstrip("0123456789")


class ScaleFactor(Section):
    """A register holding n; the reading is multiplied by 10^(sign × n)."""

    address: Address
    sign: Literal[1, -1] = 1


class ClearingRead(Section):
    """A read that makes a device forget its status flags."""

    table: Table
    address: Address
    count: int = Field(default=1, ge=1, le=125)


class Status(Section):
    """A register or bit that says whether the reading is void."""

    address: Address
    table: Table | None = None
    """By default the channel's."""
    bits: list[Annotated[int, Field(ge=0, le=15)]] = Field(default=[])
    good: list[Annotated[int, Field(ge=0, le=65_535)]] = Field(default=[])
    cleared_by: ClearingRead | None = None

    @model_validator(mode="after")
    def _has_one_test(self) -> Self:
        if self.table in BIT_TABLES:
            self.forbid("bits", because="this table holds single bits")
        elif self.good:
            self.forbid("bits", because="`good` is given too")
        elif not self.bits:
            remedy = "list the bits that make the reading invalid, or the register's `good` values"
            raise KeyProblem("bits", f"is missing; {remedy}")
        return self

    def voids(self, word: int) -> bool:
        if self.good:
            return word not in self.good
        return any(word >> bit & 1 for bit in self.bits or [0])


class ModbusChannel(Channel):
    point: str | None = None
    table: Table = "holding"
    address: Address | None = None
    type: WireType | None = None
    order: ByteOrder = "ABCD"
    bit: BitNumber | None = None
    bits: tuple[BitNumber, BitNumber] | None = None
    scale: float = 1.0
    offset: float = 0.0
    invalid: list[int | float] = Field(default=[])
    scale_factor: ScaleFactor | None = None
    status: Annotated[list[Status], BeforeValidator(as_list)] = Field(default=[])

    @model_validator(mode="after")
    def _register_is_complete(self) -> Self:
        self.require("address", because="give the register's zero-based address, or a `point`")
        if self.table in BIT_TABLES:
            keys = ("bit", "bits", "order", "scale_factor", "status")
            self.forbid(*keys, because="this table holds bits")
            if self.type not in (None, "bit"):
                raise KeyProblem("type", "this table holds bits; write 'bit' or leave it out")
        elif self.type == "bit":
            self.require(
                "bit", because="say which bit of the register to read. The lowest bit is 0"
            )
        elif self.bit is None:
            self.require("type", because="give int16, uint16, int32, float32, ... from the manual")
        if self.scale == 0:
            raise KeyProblem("scale", "0 would erase the reading; use 1 for no scaling")
        if self.span[1] > 65_536:
            raise KeyProblem(
                "address", f"{self.wire_type} would end beyond 65535. Use a lower address"
            )
        self._check_bits()
        self._check_invalid_codes()
        return self

    def _check_bits(self) -> None:
        if self.bits:
            self.forbid("bit", because="`bits` is given too")
            if self.bits[0] > self.bits[1]:
                raise KeyProblem(
                    "bits", "write it as [lowest, highest]. The register's lowest bit is 0"
                )
        key, highest = ("bits", self.bits[1]) if self.bits else ("bit", self.bit)
        is_float = encoding_of(self.wire_type) == "float"
        if highest is not None and (is_float or highest >= 16 * register_count(self.wire_type)):
            raise KeyProblem(key, f"{self.wire_type} has no bit {highest}; fix `type` or `{key}`")

    def _check_invalid_codes(self) -> None:
        encoding, (_, width) = encoding_of(self.wire_type), self.bit_range
        if encoding == "float":
            return
        lowest, highest = -(2 ** (width - 1)), 2**width - 1  # signed, or as a bit pattern
        if encoding == "bcd":
            lowest, highest = self.raw_limits
        for code in self.invalid:
            if code != int(code) or not lowest <= code <= highest:
                cause = f"{code} is not a raw {self.wire_type} from {lowest} to {highest}"
                raise KeyProblem("invalid", f"{cause}; give it unscaled")

    @property
    def modulus(self) -> float | None:
        """Without a `rollover`, a counter wraps where its registers end."""
        wraps = encoding_of(self.wire_type) in ("int", "uint", "bcd")
        if self.rollover or not wraps or self.scale_factor:
            return super().modulus
        lowest, highest = self.raw_limits
        return (highest - lowest + 1) * abs(self.scale) * self.conversion[0]

    @property
    def wire_type(self) -> WireType:
        """The type of the whole register; a single bit is taken from it afterwards."""
        return "uint16" if self.type is None or self.type == "bit" else self.type

    @property
    def bit_range(self) -> tuple[int, int]:
        """The lowest bit of the number within its registers, and how many bits it has."""
        if self.bits:
            return self.bits[0], self.bits[1] - self.bits[0] + 1
        return 0, 16 * register_count(self.wire_type)

    @property
    def raw_limits(self) -> tuple[int, int]:
        """The lowest and highest number that those bits can hold, unless they hold a float."""
        encoding, (_, width) = encoding_of(self.wire_type), self.bit_range
        if encoding == "bcd":
            whole_digits, spare_bits = divmod(width, 4)
            return 0, 2**spare_bits * 10**whole_digits - 1
        if encoding == "uint":
            return 0, 2**width - 1
        highest = 2 ** (width - 1) - 1
        return (-highest if encoding == "signmag" else -highest - 1), highest

    @property
    def registers(self) -> tuple[int, int]:
        """The first address of the value, and the one after its last."""
        assert self.address is not None
        return self.address, self.address + register_count(self.wire_type)

    @property
    def span(self) -> tuple[int, int]:
        """The addresses that must come in one request: the value and its scale factor."""
        start, end = self.registers
        if self.scale_factor:
            return min(start, self.scale_factor.address), max(end, self.scale_factor.address + 1)
        return start, end


def modbus_channels(plant: Plant) -> dict[str, ModbusChannel]:
    return {name: each for name, each in plant.channels.items() if isinstance(each, ModbusChannel)}
