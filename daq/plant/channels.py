"""What a channel means. Each kind of input adds the keys that say where its reading lies."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveInt, field_validator, model_validator

from daq.common.errors import suggest
from daq.plant.formula import formula_of
from daq.plant.quantities import QUANTITIES, UNIT_SPELLINGS, Quantity
from daq.plant.section import FormerNames, KeyProblem, NonNegative, Positive, Section, as_list

NEEDS_DEVICE = "has no effect without `device`"


class Calibration(Section):
    """value = reading × gain + offset, in the channel's unit, from `since` on."""

    gain: float = 1.0
    offset: float = 0.0
    since: datetime | date | None = None
    note: str = ""

    @field_validator("gain")
    @classmethod
    def _keeps_the_signal(cls, gain: float) -> float:
        if gain == 0:
            raise ValueError("a gain of 0 would erase the reading; use 1 for no change")
        return gain


class Accuracy(Section):
    """The limits of error: ±(absolute, in the channel's unit, + percent of the reading)."""

    absolute: NonNegative = 0.0
    percent: NonNegative = 0.0


class Sensor(Section):
    """The sensor behind a raw input, which then delivers mV, Ω or mA."""

    kind: Literal["thermocouple", "pt100", "pt1000", "current_loop"]
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = None
    cold_junction: str | float | None = None
    lead_ohm: float = Field(default=0.0, ge=0)
    at_4_ma: float | None = None
    at_20_ma: float | None = None

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        own = {
            "thermocouple": ("type", "cold_junction"),
            "current_loop": ("at_4_ma", "at_20_ma"),
        }.get(self.kind, ("lead_ohm",))
        self.require(*own, because=f"a sensor of kind '{self.kind}' needs it")
        self.forbid(*self.model_fields_set - {"kind", *own}, because=f"not used by '{self.kind}'")
        if self.kind == "current_loop" and self.at_4_ma == self.at_20_ma:
            raise KeyProblem(
                "at_20_ma", "equals at_4_ma. Give the values at the two ends of the sensor's range"
            )
        return self


class Channel(Section):
    quantity: str
    unit: str = ""
    label: str | None = None
    formerly: FormerNames = Field(default=[])
    column: str | PositiveInt | None = None
    """A heading in imported files, or a column's number, counting from 1."""
    invalid: list[int | float] = Field(default=[])
    """Numbers that stand for no reading: in the device's answers, or else in imported files."""
    formula: str | None = None
    calibration: Annotated[list[Calibration], BeforeValidator(as_list)] = Field(default=[])
    range: tuple[float, float] | None = None
    accuracy: Accuracy | None = None
    twin: str | None = None
    counter: Literal["total", "increment"] = "total"
    rollover: Positive | None = None
    max_per_hour: Positive | None = None
    serial_number: str | None = None
    """Any text. A dated change of it tells that a counter was replaced."""

    device: str | None = None
    sensor: Sensor | None = None

    @field_validator("unit")
    @classmethod
    def _one_spelling(cls, unit: str) -> str:
        return UNIT_SPELLINGS.get(unit, unit)

    @field_validator("formula")
    @classmethod
    def _can_be_computed(cls, text: str) -> str:
        formula_of(text)
        return text

    @model_validator(mode="after")
    def _meaning_is_complete(self) -> Self:
        if self.quantity not in QUANTITIES:
            hint = suggest(self.quantity, QUANTITIES)
            raise KeyProblem("quantity", f"'{self.quantity}' is not a quantity. {hint}")
        if self.unit not in self.kind.units:
            if not self.kind.unit:
                raise KeyProblem("unit", f"a {self.quantity} has no unit; remove it")
            cause = f"'{self.unit}' is not a unit of {self.quantity}" if self.unit else "is missing"
            raise KeyProblem("unit", f"{cause}; choose from: {', '.join(self.kind.units)}")
        if self.range and self.range[0] >= self.range[1]:
            raise KeyProblem("range", "write it as [lowest, highest]")
        if self.kind.reduction != "counter":
            self.forbid(
                "counter", "rollover", because="only rain, volume and energy can be counters"
            )
        if not self.is_totaliser:
            self.forbid(
                "max_per_hour",
                because="this limit applies only to a counter that is read as a total",
            )
        if len({entry.since for entry in self.calibration}) < len(self.calibration):
            raise KeyProblem(
                "calibration", "two entries start at the same time. Give each entry its own `since`"
            )
        if self.formula:
            self.forbid("device", "column", because="the channel is computed by its `formula`")
        if self.device is None:
            self.forbid("sensor", because=NEEDS_DEVICE)
        if self.sensor and self.sensor.kind != "current_loop" and self.quantity != "temperature":
            raise KeyProblem("sensor", f"a {self.sensor.kind} measures temperature; fix `quantity`")
        return self

    @property
    def kind(self) -> Quantity:
        return QUANTITIES[self.quantity]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The channels that its formula names."""
        return formula_of(self.formula).inputs if self.formula else ()

    @property
    def conversion(self) -> tuple[float, float]:
        """(factor, shift) from `unit` to the stored unit."""
        return self.kind.conversion(self.unit)

    @property
    def plausible(self) -> tuple[float, float]:
        """The plausible range, in the stored unit."""
        if self.range is None:
            return self.kind.plausible
        factor, shift = self.conversion
        return self.range[0] * factor + shift, self.range[1] * factor + shift

    @property
    def is_totaliser(self) -> bool:
        return self.kind.reduction == "counter" and self.counter == "total"

    @property
    def modulus(self) -> float | None:
        """Where a counter wraps, in the stored unit."""
        return self.rollover * self.conversion[0] if self.rollover else None
