"""Faults to inject, written KIND[:TARGET][,from=S][,for=S][,chance=P][,value=X]."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from daq.common.clock import Clock
from daq.common.errors import InputError, suggest
from daq.plant import Plant


class FaultKind(NamedTuple):
    target_type: str
    default_value: float
    effect: str


_COMMUNICATION_KINDS = {
    "silent": FaultKind("device", 0, "does not answer"),
    "late": FaultKind("device", 1.0, "answers after `value` seconds"),
    "garbled": FaultKind("device", 0, "sends a damaged frame"),
    "busy": FaultKind("device", 0, "answers with exception 6"),
    "drop": FaultKind("device", 0, "closes the TCP connection instead of answering"),
    "small_blocks": FaultKind("device", 4, "refuses more than `value` registers with exception 2"),
    "needs_pause": FaultKind(
        "device", 0.1, "ignores a request within `value` seconds of the last reply"
    ),
    "slow_start": FaultKind(
        "bus", 0.3, "ignores requests for `value` seconds after a connection opens"
    ),
    "one_slot": FaultKind("bus", 0, "accepts one TCP connection at a time"),
    "down": FaultKind("bus", 0, "is gone: the gateway reboots, or the serial adapter is unplugged"),
    "no_value": FaultKind("channel", 0, "sends its sentinel or status bit, as for an open sensor"),
    "rescale": FaultKind("channel", 0, "changes its scale-factor register at every reading"),
}
"""These strike the simulated instruments, and may do so by chance."""
_LASTING_KINDS = {
    "stuck": FaultKind("channel", 0, "keeps its last value"),
    "spikes": FaultKind("channel", 40, "is too high by `value` in one reading of twenty"),
    "offset": FaultKind("channel", 2, "reads too high by `value`"),
    "gain": FaultKind("channel", 0.85, "reads `value` times the truth"),
    "swapped": FaultKind("loop", 0, "has its two temperature sensors exchanged"),
    "pump_off": FaultKind("loop", 0, "has a pump that does not start"),
    "pump_on": FaultKind("loop", 0, "has a pump that does not stop"),
    "cycling": FaultKind("loop", 0, "has a pump that runs two minutes in four"),
    "throttled": FaultKind("loop", 0.4, "has `value` times its flow"),
    "thermosiphon": FaultKind(
        "loop", 0.1, "circulates `value` times its flow by itself while it is cold"
    ),
    "fouling": FaultKind("loop", 0.6, "has an exchanger with `value` times its effectiveness"),
    "soiling": FaultKind("field", 0.85, "absorbs `value` times the light"),
    "ageing": FaultKind("field", 0.08, "loses the share `value` of its light in each 100 days"),
    "tank_loss": FaultKind("plant", 3, "loses `value` times the heat from its tanks"),
    "no_relief": FaultKind("plant", 0, "cannot get rid of heat above 98 °C"),
    "bypass": FaultKind("plant", 0.5, "leads the share `value` of the hot water past the tanks"),
    "demand": FaultKind("plant", 6, "draws `value` times the hot water"),
    "cold_snap": FaultKind("plant", 20, "stands in air that is `value` K colder"),
    "clock": FaultKind(
        "plant", 3600, "sees the sun `value` seconds before the logger's clock expects it"
    ),
}
"""These strike the model or its sensors, throughout their period."""
KINDS = _COMMUNICATION_KINDS | _LASTING_KINDS
_OPTIONS = {"from": "from_s", "for": "for_s", "chance": "chance", "value": "value"}


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str | None = None
    """None is all that the kind can strike."""
    from_s: float = 0.0
    """Seconds after the simulator's start."""
    for_s: float = math.inf
    chance: float = 1.0
    value: float | None = None

    @property
    def value_or_default(self) -> float:
        return KINDS[self.kind].default_value if self.value is None else self.value


class Faults:
    """`entries` may be changed while the simulator runs."""

    def __init__(self, clock: Clock, entries: list[Fault] | None = None, seed: int = 0) -> None:
        self.entries = entries or []
        self._clock = clock
        self._started_s = clock.monotonic()
        self._random = random.Random(seed)

    def strikes(self, kind: str, target: str) -> float | None:
        """The fault's value if it strikes now, and else None."""
        for fault in self.entries:
            if fault.kind == kind and fault.target in (None, target):
                elapsed_s = self._clock.monotonic() - self._started_s - fault.from_s
                if 0 <= elapsed_s < fault.for_s and self._random.random() < fault.chance:
                    return fault.value_or_default
        return None


def targets_of(plant: Plant, kind: str) -> list[str]:
    parts = {"device": [*plant.devices], "bus": [*plant.buses], "channel": [*plant.channels]}
    parts |= {"loop": [*plant.loops], "field": [*plant.fields], "plant": [""]}
    return parts[KINDS[kind].target_type]


def parse_fault(text: str, plant: Plant) -> Fault:
    head, *options = text.split(",")
    kind, _, target = head.partition(":")
    if kind not in KINDS:
        raise InputError(f"--fault {text}: no fault '{kind}'. {suggest(kind, KINDS)}")
    noun = KINDS[kind].target_type
    targets = targets_of(plant, kind)
    if target and target not in targets:
        raise InputError(f"--fault {text}: no {noun} '{target}'. {suggest(target, targets)}")
    numbers = {}
    for option in options:
        key, _, number = option.partition("=")
        if key not in _OPTIONS:
            raise InputError(f"--fault {text}: no option '{key}'. {suggest(key, _OPTIONS)}")
        try:
            numbers[_OPTIONS[key]] = float(number)
        except ValueError:
            raise InputError(
                f"--fault {text}: '{number}' is not a number. Write {key}=10."
            ) from None
    if "chance" in numbers and kind in _LASTING_KINDS:
        raise InputError(
            f"--fault {text}: '{kind}' is a continuous fault, so it cannot have chance=. Use "
            "from= and for=."
        )
    return Fault(kind, target or None, **numbers)
