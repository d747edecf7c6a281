"""Values that leap and come back while nothing else happens."""

from collections.abc import Iterator

import numpy as np

from analytics.quality.darkness import sun_is_down
from analytics.quality.finding import Finding
from analytics.quality.scene import Scene
from daq.common.arrays import Floats, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant.layout import charging_loop, design_flow_l_s

_SPIKE_K, _LONE_SPIKE_K = 15.0, 30.0
"""A spike lies more than this beyond the means of the records on both sides. One that comes
alone must be larger, since a draw of water can make a small one."""
_WHOLE_RISE_K = 35.0
"""A passing cloud, or a valve at the load, can move a running field's sensor by its whole rise."""
_SPIKES, _SPIKES_WITHIN_S = 4, 3 * HOUR_S
"""So many spikes in this time are a lasting fault."""
_SPIKE_FREE_S = 12 * HOUR_S
"""After this long without a spike, the sensor is seen to work."""
_STEADY_PUMP_S = HOUR_S
"""A loop is steady once it has run, or stood, for this long."""
_STEADY_LIGHT_W_M2, _STEADY_LIGHT_S = 150, HOUR_S / 2
"""The light is steady once it has spanned less than this in each record, for this long."""
_FLOW_SPIKE_FACTOR = 5
"""A running loop's flow spikes above this many times its neighbours' and its design flow."""


def spikes(scene: Scene) -> Iterator[Finding]:
    plant = scene.plant
    always = np.ones(len(scene.table), bool)
    steady: dict[str | None, Mask] = {}
    for name, loop in plant.loops.items():
        loop_is_steady = _is_steady(scene, name)
        for channel in (loop.cold, loop.hot):
            steady[channel] = steady.get(channel, always) & loop_is_steady
    in_tanks = [sensor for tank in plant.tanks.values() for sensor in tank.sensors]
    steady |= dict.fromkeys([plant.weather.air_temperature, *in_tanks], always)
    for channel, is_steady in steady.items():
        if channel:
            yield _temperature(scene, channel, is_steady)
    meters = scene.channels_of("volume_flow")
    for meter, name in {loop.flow: name for name, loop in plant.loops.items()}.items():
        if meter and meter in meters:
            yield _flow(scene, meter, name)


def _is_steady(scene: Scene, name: str) -> Mask:
    """No pump has switched and no cloud has passed, in this loop or in those coupled to it."""
    plant, table = scene.plant, scene.table
    sources = [source for source in plant.collector_loops if charging_loop(plant, source) == name]
    steady = np.ones(len(table), bool)
    for loop in {name, charging_loop(plant, name), *sources}:
        has_stood = scene.throughout(scene.standing(loop), _STEADY_PUMP_S)
        has_run = scene.throughout(scene.duty(loop) == 1, _STEADY_PUMP_S)
        for sensor in scene.light_sensors(loop):
            swing_w_m2 = table.column(sensor, "max") - table.column(sensor, "min")
            # A record of one sample has no swing of its own.
            light_w_m2 = table.column(sensor)
            swing_w_m2 = np.fmax(swing_w_m2, np.abs(light_w_m2 - scene.earlier(light_w_m2)))
            # A cloud moves standing collectors most, so there the light must be known.
            has_stood &= scene.throughout(swing_w_m2 < _STEADY_LIGHT_W_M2, _STEADY_LIGHT_S)
            has_run &= scene.count(swing_w_m2 >= _STEADY_LIGHT_W_M2, _STEADY_LIGHT_S) == 0
        steady &= has_stood | has_run
    return steady


def _clouds_are_unseen(scene: Scene, channel: str) -> Mask:
    """By day, at the outlet of collectors that have no pyranometer."""
    loops = (name for name in scene.plant.collector_loops if scene.plant.loops[name].hot == channel)
    if all(any(scene.light_sensors(name)) for name in loops):
        return np.zeros(len(scene.table), bool)
    return ~sun_is_down(scene)


def _load_is_unseen(scene: Scene, channel: str) -> Mask:
    """While they run, at the inlet of collectors that feed neither a tank nor a metered loop."""
    plant = scene.plant
    for name in () if plant.tanks else plant.collector_loops:
        if plant.loops[name].cold == channel and charging_loop(plant, name) == name:
            return ~scene.standing(name)
    return np.zeros(len(scene.table), bool)


def _neighbours(scene: Scene, channel: str) -> tuple[Floats, Floats]:
    """Each window judges the one before it, which has its neighbours on both sides by then.

    Gives the lower and the higher of their means.
    """
    after = scene.table.column(channel)
    before = scene.earlier(scene.earlier(after))
    return np.minimum(before, after), np.maximum(before, after)


def _judged(verdicts: Mask) -> Mask:
    return np.append(verdicts[1:], False)


def _temperature(scene: Scene, channel: str, is_steady: Mask) -> Finding:
    lower, higher = _neighbours(scene, channel)
    lowest, highest = (scene.earlier(scene.table.column(channel, part)) for part in ("min", "max"))
    leap_k = np.maximum(highest - higher, lower - lowest)
    is_unseen = _clouds_are_unseen(scene, channel) | _load_is_unseen(scene, channel)
    natural_k = np.where(is_unseen, _WHOLE_RISE_K, 0.0)
    is_steady = is_steady & ((leap_k <= _SPIKE_K) | (leap_k > natural_k))
    is_spike = is_steady & (leap_k > _SPIKE_K)
    bad = is_spike & (scene.count(is_spike, _SPIKES_WITHIN_S) >= _SPIKES)
    # Around a lasting fault, a leap is a spike even if the plant was not steady.
    around = scene.count(bad, _SPIKE_FREE_S) + scene.count(bad[::-1], _SPIKE_FREE_S)[::-1] > 0
    return Finding(
        "spiking",
        channel,
        bad,
        good=is_steady & scene.throughout(leap_k < _SPIKE_K, _SPIKE_FREE_S),
        suspect=_judged((around & (leap_k > _SPIKE_K)) | (is_steady & (leap_k > _LONE_SPIKE_K))),
        describe=lambda _: say(
            "The reading jumped by more than {leap:.0f} K and came back, while the plant was "
            "steady.",
            leap=_SPIKE_K,
        ),
    )


def _flow(scene: Scene, channel: str, loop: str) -> Finding:
    _, higher = _neighbours(scene, channel)
    limit_l_s = _FLOW_SPIKE_FACTOR * np.maximum(higher, design_flow_l_s(scene.plant, loop))
    is_spike = scene.earlier(scene.table.column(channel, "max")) > limit_l_s
    if loop not in scene.plant.collector_loops:
        is_spike[:] = False  # a tap's flow comes in bursts
    # With a flow in the wrong unit, so would a short run of the pump.
    is_spike &= scene.throughout(scene.running(loop), 3 * scene.table.window_s)
    return Finding(
        "spiking",
        channel,
        bad=is_spike & (scene.count(is_spike, _SPIKES_WITHIN_S) >= _SPIKES),
        good=scene.running(loop) & scene.throughout(~is_spike, _SPIKE_FREE_S),
        suspect=_judged(is_spike),
        describe=lambda _: say(
            "The reading jumped to more than {factor} times the flow just before and after the "
            "jump.",
            factor=_FLOW_SPIKE_FACTOR,
        ),
    )
