"""What a channel can measure: its stored unit, its plausible range and how it is reduced."""

from dataclasses import dataclass
from typing import Literal

Reduction = Literal["mean", "direction", "counter", "duty"]


@dataclass(frozen=True)
class Quantity:
    unit: str
    """The stored unit, as the plant file spells it."""
    symbol: str
    plausible: tuple[float, float]
    """In the stored unit. For a counter it bounds the rise from one reading to the next."""
    factors: dict[str, float]
    """One of each other unit, in the stored unit."""
    reduction: Reduction = "mean"

    @property
    def units(self) -> list[str]:
        return [self.unit, *self.factors]

    def conversion(self, unit: str) -> tuple[float, float]:
        """(factor, shift) such that stored = factor × value + shift."""
        return self.factors.get(unit, 1.0), _ZERO_IN_CELSIUS.get(unit, 0.0)


ZERO_CELSIUS_K = 273.15
J_PER_KWH = 3.6e6
_ZERO_IN_CELSIUS = {"K": -ZERO_CELSIUS_K, "degF": -32 / 1.8}
_ANY = (-1e15, 1e15)

QUANTITIES = {
    "temperature": Quantity("degC", "°C", (-60, 350), {"K": 1, "degF": 1 / 1.8}),
    # Thermopiles read a little below zero at night.
    "irradiance": Quantity("W/m2", "W/m²", (-50, 2000), {"kW/m2": 1000}),
    "volume_flow": Quantity(
        "l/s",
        "l/s",
        (-1e4, 1e5),
        {"l/min": 1 / 60, "l/h": 1 / 3600, "m3/s": 1000, "m3/h": 1 / 3.6, "gpm": 3.785411784 / 60},
    ),
    "power": Quantity("W", "W", (-1e9, 1e9), {"kW": 1e3, "MW": 1e6, "GJ/h": 1e9 / 3600}),
    "speed": Quantity(
        "m/s", "m/s", (0, 100), {"km/h": 1 / 3.6, "mph": 0.44704, "knot": 1852 / 3600}
    ),
    "direction": Quantity("deg", "°", (0, 360), {}, "direction"),
    "humidity": Quantity("%", "%", (0, 105), {"fraction": 100}),
    "pressure": Quantity(
        "hPa",
        "hPa",
        (-1100, 50_000),
        {"Pa": 0.01, "kPa": 10, "mbar": 1, "bar": 1000, "psi": 68.94757293168},
    ),
    "rain": Quantity("mm", "mm", (0, 500), {"in": 25.4}, "counter"),
    "volume": Quantity("l", "l", _ANY, {"m3": 1000}, "counter"),
    "energy": Quantity(
        "kWh", "kWh", _ANY, {"Wh": 1e-3, "MWh": 1e3, "MJ": 1 / 3.6, "GJ": 1000 / 3.6}, "counter"
    ),
    "state": Quantity("", "", (0, 65_535), {}, "duty"),  # anything from 1 up is "on"
    "illuminance": Quantity("lx", "lx", (0, 300_000), {"klx": 1000}),
    "voltage": Quantity("V", "V", (-1e4, 1e4), {"mV": 1e-3}),
    "number": Quantity("", "", _ANY, {}),
}

UNIT_SPELLINGS = {
    "°C": "degC",
    "°F": "degF",
    "°": "deg",
    "W/m²": "W/m2",
    "kW/m²": "kW/m2",
    "m³": "m3",
    "m³/h": "m3/h",
    "m³/s": "m3/s",
    "L": "l",
    "L/s": "l/s",
    "L/min": "l/min",
    "L/h": "l/h",
}
