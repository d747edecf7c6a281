"""A pump that runs while nothing circulates, in a collector loop that has no meter to show it.

Fluid that moves holds the collectors near the tank's temperature, and warms the tank.
"""

from collections.abc import Iterator

import numpy as np

from analytics.quality.finding import Finding, spread
from analytics.quality.scene import Scene
from daq.common.arrays import Floats, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.fluids import WATER_J_LK
from daq.plant.layout import capacity_rate_w_k, charging_loop
from daq.plant.model import power_channel

NO_CIRCULATION = "no_circulation"

_WIDEST_RISE_K = 60.0
"""A low-flow loop of 15 l/(h m²) rises by 50 K in full sun, and its exchanger adds 10 K."""
_WIDE_RISE_K, _WIDE_RISE_S = 45.0, 3 * HOUR_S
"""A smaller rise counts once it has lasted this long without warming the tank."""
_BOILING_C = 100.0
"""A process may hold a loop's inlet steady, so without a tank the collectors must be this hot."""
_FULL_SUN_GAIN_W_M2 = 800.0
"""A loop whose stated flow is lower still may rise by what this heat gives it."""
_ABOVE_WARMEST_K = 30.0
"""A draw can chill a tank's bottom while its top still takes the collectors' heat."""
_WARMING_W_M2 = 100.0
"""A tank warms if it stores this much for each m² of collector: a fraction of what collectors
that hot would deliver."""
_WARMING_INLET_K_H = 1.0
"""Without a tank, the inlet warms if it rises faster than this."""
_WARMING_SPANS_S = (HOUR_S, HOUR_S / 2, 3 * HOUR_S)
"""The first with a new reading counts. The second is for a file's start, the last for a slow
logger."""


def unmetered_loops(plant: Plant) -> list[str]:
    """The collector loops that are judged here. Air rises further than any liquid."""
    loops = {name: plant.loops[name] for name in plant.collector_loops}
    return [
        name for name, loop in loops.items() if not loop.is_metered and loop.fluid.kind != "air"
    ]


def assumed_heat(scene: Scene) -> Iterator[Finding]:
    """The heat that an assumed flow gives while little or nothing circulates."""
    for name in unmetered_loops(scene.plant):
        if scene.plant.loops[name].has_heat:
            yield Circulation(scene, name).of_heat()


class Circulation:
    def __init__(self, scene: Scene, name: str) -> None:
        plant, table, loop = scene.plant, scene.table, scene.plant.loops[name]
        self._scene, self._name = scene, name
        in_tanks = [sensor for tank in plant.tanks.values() for sensor in tank.sensors]
        self.sensors = tuple(filter(None, (loop.hot, loop.cold, loop.pump, *in_tanks)))
        self._hot_c = table.column(loop.hot)
        self._cold_c = np.fmax(
            table.column(loop.cold), table.column(in_tanks[-1] if in_tanks else None)
        )
        warmest_c = np.fmax.reduce([self._cold_c, *map(table.column, in_tanks)])
        self._full_sun_w = _FULL_SUN_GAIN_W_M2 * _area_m2(plant, name)
        least_rise_k = max(_WIDE_RISE_K, self._full_sun_w / capacity_rate_w_k(plant, name))
        limit_c = np.maximum(self._cold_c + least_rise_k, warmest_c + _ABOVE_WARMEST_K)
        if not in_tanks:
            limit_c = np.maximum(limit_c, _BOILING_C)

        pumping = scene.running(name) & ~scene.standing(charging_loop(plant, name))
        # A pump that starts on hot collectors soon cools them, so the lowest reading counts.
        lowest_c = table.column(loop.hot, "min")
        self._is_hot = self._hot_c > limit_c
        self._stays_hot = pumping & (lowest_c > limit_c)
        self._warms_nothing = self._stays_hot & _nothing_warms(scene, name)
        self.is_blocked = self._warms_nothing & (
            (lowest_c > self._cold_c + _WIDEST_RISE_K)
            | scene.throughout(self._warms_nothing, _WIDE_RISE_S)
        )
        self.circulates = pumping & (self._hot_c <= limit_c)

    def describe(self, row: int) -> str:
        return say(
            "The pump is on, but little or nothing circulates. The collectors are at {hot:.0f} °C, "
            "and the part that they should heat is at {cold:.0f} °C.",
            hot=self._hot_c[row],
            cold=self._cold_c[row],
        )

    def of_heat(self) -> Finding:
        """To doubt a figure takes less than to call a technician."""
        scene, heat = self._scene, power_channel(self._name)
        exceeds_sun = self._stays_hot & (scene.table.column(heat) > self._full_sun_w)
        bad = self._warms_nothing | exceeds_sun
        suspect = spread(bad, ~self._is_hot, scene.table.window_s) & (scene.duty(self._name) > 0)
        return Finding(
            NO_CIRCULATION, heat, bad, self.circulates, suspect, self.describe, self.sensors
        )


def _area_m2(plant: Plant, name: str) -> float:
    return sum(field.area_m2 for field in plant.collector_loops[name].values())


def _nothing_warms(scene: Scene, name: str) -> Mask:
    """No tank, or without one not the inlet. False where that is unknown."""
    plant, table, loop = scene.plant, scene.table, scene.plant.loops[name]
    hot_c, least_w = table.column(loop.hot), _WARMING_W_M2 * _area_m2(plant, name)
    shares = [
        _warming_k_s(scene, [table.column(sensor) for sensor in tank.sensors], hot_c)
        * (tank.volume_l * WATER_J_LK / least_w)
        for tank in plant.tanks.values()
        if tank.sensors
    ]
    if not shares:
        return _warming_k_s(scene, [table.column(loop.cold)], hot_c) < _WARMING_INLET_K_H / HOUR_S
    return np.asarray(np.fmax.reduce(shares) < 1)


def _warming_k_s(scene: Scene, sensors_c: list[Floats], hot_c: Floats) -> Floats:
    """The mean of the sensors that have values. A slow logger's readings fill several windows."""
    rates = np.full(len(hot_c), np.nan)
    for span_s in _WARMING_SPANS_S:
        rises_k = np.array([each - scene.earlier(each, span_s) for each in sensors_c])
        counts = np.isfinite(rises_k).sum(axis=0)
        rise_k = np.nansum(rises_k, axis=0) / np.where(counts > 0, counts, np.nan)
        is_renewed = (rise_k != 0) | (hot_c != scene.earlier(hot_c, span_s))
        rate = rise_k / (scene.rows(span_s) * scene.table.window_s)
        rates = np.where(np.isnan(rates) & is_renewed, rate, rates)
    return rates
