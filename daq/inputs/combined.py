"""All of a plant's inputs as one. The logger and `check` both poll through this."""

import time

import numpy as np

from daq.inputs.contract import Readings, Trace
from daq.inputs.kinds import KINDS
from daq.plant import Plant

BUS_SHARE = 0.9
"""The part of the poll period that the buses may use."""


class Inputs:
    def __init__(self, plant: Plant, trace: Trace | None = None) -> None:
        """The plant must have polled channels."""
        polled = plant.polled_channels
        self.channels = list(polled)
        self._drivers = [
            kind.open(plant, trace)
            for kind in KINDS
            if any(isinstance(channel, kind.channel) for channel in polled.values())
        ]
        self._driver_of = {name: driver for driver in self._drivers for name in driver.channels}
        positions = {name: position for position, name in enumerate(self._driver_of)}
        self._plant_order = np.array([positions[name] for name in self.channels])

    def wait_for_first_values(self, longest_s: float) -> None:
        deadline = time.monotonic() + longest_s
        for driver in self._drivers:
            driver.wait_for_first_values(deadline)

    def poll(self, time_ms: int, budget_s: float) -> Readings:
        deadline = time.monotonic() + budget_s
        for driver in self._drivers:
            driver.start_poll(time_ms, deadline)
        parts = [driver.finish_poll() for driver in self._drivers]
        return Readings(
            values=np.concatenate([part.values for part in parts])[self._plant_order],
            gaps=np.concatenate([part.gaps for part in parts])[self._plant_order],
            devices=[device for part in parts for device in part.devices],
            warnings={bus: text for part in parts for bus, text in part.warnings.items()},
            start_delay_s=max(part.start_delay_s for part in parts),
        )

    def explain(self, channel: str) -> str | None:
        return self._driver_of[channel].explain(channel)

    def close(self, patience_s: float | None = 1.0) -> None:
        for driver in self._drivers:
            driver.close(patience_s)
