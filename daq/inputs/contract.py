"""What a kind of input must offer. Its folder supplies an `InputKind`, listed in `kinds.py`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from daq.common.arrays import Floats
from daq.common.gaps import Gaps
from daq.plant import Plant
from daq.plant.buses import Bus, Device
from daq.plant.channels import Channel
from daq.plant.references import Problem

Trace = Callable[[str, str, bytes], None]
"""Is given a bus's name, `sent` or `received`, and the bytes."""


class DeviceOutcome(NamedTuple):
    """One attempt at one device."""

    device: str
    error: str | None
    latency_s: float | None
    """None if it answered nothing, or is never asked."""
    is_silent: bool
    """Nothing came back, not even something unusable."""
    message_age_s: float | None = None
    """For a device that reports unasked: how long ago it last did."""
    is_awaited: bool = False
    """Such a device has yet to report on this connection, and is not overdue."""


class Readings(NamedTuple):
    """One poll."""

    values: Floats
    """For each channel, in its stored unit and not yet calibrated. NaN where there is a gap."""
    gaps: Gaps
    devices: list[DeviceOutcome]
    warnings: dict[str, str | None]
    """For each bus, what is wrong with it as a whole."""
    start_delay_s: float
    """The longest that a bus took to begin, after being asked to."""


class Driver(Protocol):
    """Reads all of a plant's channels of one kind. It never changes anything on a device."""

    channels: list[str]
    """In the order of `Readings.values`."""

    def wait_for_first_values(self, deadline: float) -> None:
        """Where they come unasked. Only `check` waits. `deadline` is monotonic."""

    def start_poll(self, time_ms: int, deadline: float) -> None:
        """Returns at once, so that drivers work side by side. `deadline` is monotonic."""

    def finish_poll(self) -> Readings:
        """What has arrived by the deadline. A device's failure is a gap, and never raised."""

    def explain(self, channel: str) -> str | None:
        """Why this channel was last not read, if the driver knows more than its gap tells."""

    def close(self, patience_s: float | None = 1.0) -> None:
        """Waits so long for each bus to be free. With None, it waits until all are."""


class DevicePlan(NamedTuple):
    unit_id: int | None
    requests: list[str]


class BusPlan(NamedTuple):
    """What polling a bus will take, for `check` to show."""

    devices: dict[str, DevicePlan]
    baud: int | None
    needed_s: float
    """For a poll in which every device is due."""
    only_listens: bool = False
    """Its devices' `requests` are then the topics that it subscribes to."""


@dataclass(frozen=True)
class InputKind:
    schemes: Collection[str]
    """Of the URLs of its buses."""
    bus: type[Bus]
    device: type[Device]
    channel: type[Channel]
    """These three add its keys to the plant file's tables."""
    fill_in: Callable[[dict[str, Any], Path], list[Problem]]
    """Completes the raw tables in place, from files in the plant file's directory or its own."""
    find_problems: Callable[[Plant], list[Problem]]
    plan: Callable[[Plant], dict[str, BusPlan]]
    open: Callable[[Plant, Trace | None], Driver]
