"""A field of collectors, and their data sheet."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.plant.section import (
    Fraction,
    KeyProblem,
    NonNegative,
    Points,
    Positive,
    Section,
)


class Collector(Section):
    """Data-sheet parameters: on mean fluid temperature (eta0, a1), or on inlet temperature."""

    type: Literal["flat_plate", "tube_flat_absorber", "tube_round_absorber"] = "flat_plate"
    eta0: Fraction | None = None
    eta0_b: Fraction | None = None
    kd: float | None = Field(default=None, gt=0, le=2)
    a1: NonNegative | None = None
    a2: NonNegative = 0.0
    a5: NonNegative | None = None
    iam: Points | None = None
    fr_tau_alpha: Fraction | None = None
    fr_ul: NonNegative | None = None

    @model_validator(mode="after")
    def _one_curve_is_complete(self) -> Self:
        if self.fr_tau_alpha is not None or self.fr_ul is not None:
            self.require(
                "fr_tau_alpha", "fr_ul", because="`fr_tau_alpha` and `fr_ul` must be given together"
            )
        else:
            if self.eta0_b is None:
                self.require("eta0", because="give eta0, eta0_b or fr_tau_alpha")
            self.require("a1", because="give the loss coefficient in W/(m² K)")
        return self


class Rows(Section):
    """Parallel rows on level ground."""

    count: int = Field(ge=1)
    pitch_m: Positive
    slant_m: Positive


class Tracker(Section):
    """It follows the sun, unless channels say where it faces."""

    axes: Literal[1, 2] = 1
    max_angle_deg: float = Field(default=90.0, gt=0, le=90)
    angle: str | None = None
    """The rotation about one axis, negative towards the east. With two axes, the tilt."""
    azimuth: str | None = None

    @model_validator(mode="after")
    def _azimuth_needs_two_axes(self) -> Self:
        if self.axes == 1:
            self.forbid("azimuth", because="is for a tracker with axes = 2")
        return self

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for name in (self.angle, self.azimuth) if name)

    @property
    def is_measured(self) -> bool:
        """About each of its axes."""
        return len(self.channels) == self.axes


class CollectorField(Section):
    """With a single-axis tracker, `tilt_deg` and `azimuth_deg` are those of its axis."""

    area_m2: Positive
    tilt_deg: float = Field(ge=0, le=90)
    azimuth_deg: float = Field(ge=0, le=360)
    loop: str | None = None
    irradiance: str | None = None
    beam: str | None = None
    diffuse: str | None = None
    shaded: str | None = None
    albedo: Fraction = 0.2
    collector: Collector | None = None
    tracker: Tracker | None = None
    rows: Rows | None = None
    row_outlets: list[str] = Field(default=[])
    label: str | None = None

    @model_validator(mode="after")
    def _rows_fit(self) -> Self:
        rows = self.rows
        if rows and self.tracker and rows.pitch_m < rows.slant_m:
            raise KeyProblem(
                "rows",
                "the rows would collide. pitch_m is the distance between the axes of two "
                "neighbouring rows",
            )
        if rows and rows.pitch_m < rows.slant_m * math.cos(math.radians(self.tilt_deg)):
            raise KeyProblem(
                "rows",
                "the rows would overlap. pitch_m is the distance between the lower edges of two "
                "neighbouring rows",
            )
        return self

    @property
    def mounting(self) -> tuple[float, float, Tracker | None]:
        """Fields for which this is equal always lie in parallel planes."""
        return self.tilt_deg, self.azimuth_deg, self.tracker

    @property
    def may_turn_unseen(self) -> bool:
        """It is taken to follow the sun, and nothing would tell if it did not."""
        return bool(self.tracker and not self.tracker.is_measured)

    @property
    def tracker_channels(self) -> tuple[str, ...]:
        return self.tracker.channels if self.tracker else ()
