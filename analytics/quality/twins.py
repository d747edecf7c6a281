"""Sensors that contradict one another. Where nothing tells which is wrong, both are suspect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics.physics.sun import Sky, clear_sky, incidence_deg, split_global, transpose
from analytics.quality.finding import REACH_S, Finding, onward, spread
from analytics.quality.scene import Scene
from analytics.quality.tracked_light import TrackedLight
from analytics.records.trackers import may_shade_its_sensor, orientation_of, turned_away
from daq.common.arrays import Floats, Mask
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say
from daq.plant.fields import CollectorField

_LASTING_S = 3 * HOUR_S
"""Two sensors must differ for this long. A passing shadow does not last, and a stuck sensor is
found sooner."""
_BELIED_S = 2 * HOUR_S
"""A tracker's angle is wrong once the light has belied it for this long."""
_BORNE_OUT_S = 4 * HOUR_S
"""It is right again once it has followed the sun for this long."""
_TWINS_K = 3.0
_SAME_PLANE_FACTOR, _OTHER_PLANE_FACTOR = 1.15, 1.5
"""By how much one pyranometer may read more than another. Transposing has errors of its own."""
_MIN_LIGHT_W_M2, _MAX_ZENITH_DEG, _MAX_INCIDENCE_DEG = 100, 75, 65
"""Pyranometers are compared where one sees this much, and the sun shines well onto both."""
_CLEAR_INDEX, _TOO_BRIGHT_INDEX = 0.8, 1.25
"""A reading between these shares of the clear sky's is that of a clear day."""

_Values = Callable[[str | None], Floats]


@dataclass(frozen=True)
class _Pair:
    names: tuple[str, str]
    gap: Floats
    """By how much the first is above the second, in tolerances. NaN where they are not compared."""
    indices: Callable[[], tuple[Floats, Floats]] | None = None
    """For pyranometers, each one's share of the clear sky."""

    @property
    def agrees(self) -> Mask:
        return np.abs(self.gap) < 0.5


def contradictions(scene: Scene, suspect: dict[str, Mask]) -> Iterator[Finding]:
    """Records that are `suspect` already contradict nothing."""

    def values(channel: str | None) -> Floats:
        return np.where(suspect.get(channel or "", False), np.nan, scene.table.column(channel))

    pairs = [*_thermometers(scene, values), *_pyranometers(scene, values)]
    confirmed: dict[str, Mask] = {}
    for pair in pairs:
        for name in pair.names:
            confirmed[name] = confirmed.get(name, False) | pair.agrees
    for pair in pairs:
        lasting = scene.throughout(np.abs(pair.gap) > 1, _LASTING_S)
        blamed = _blamed(scene, pair, lasting, confirmed) if lasting.any() else (lasting, lasting)
        yield _finding(scene, pair.names, pair.agrees, lasting, blamed)
        second = _finding(scene, pair.names[::-1], pair.agrees, lasting, blamed[::-1])
        yield replace(second, bad=blamed[1])  # until it is decided, one alert names both
    yield from _tracker_angles(scene, values)


def _blamed(
    scene: Scene, pair: _Pair, lasting: Mask, confirmed: dict[str, Mask]
) -> tuple[Mask, Mask]:
    """Where each one is known to be the wrong one: by a third sensor, or else by the clear sky."""
    first, second = (confirmed[name] for name in pair.names)
    first_is_wrong, second_is_wrong = second & ~first, first & ~second
    if pair.indices:
        higher = np.maximum(*pair.indices())
        too_bright = scene.throughout(higher > _TOO_BRIGHT_INDEX, _LASTING_S)
        is_clear = scene.throughout((higher > _CLEAR_INDEX) & (higher <= _TOO_BRIGHT_INDEX), HOUR_S)
        undecided, first_is_higher = first == second, pair.gap > 0
        first_is_wrong |= undecided & np.where(first_is_higher, too_bright, is_clear)
        second_is_wrong |= undecided & np.where(first_is_higher, is_clear, too_bright)
    return lasting & first_is_wrong, lasting & second_is_wrong


def _finding(
    scene: Scene, names: tuple[str, ...], agrees: Mask, lasting: Mask, blamed: tuple[Mask, ...]
) -> Finding:
    """Of the first sensor. Once one is known to be wrong, the other is excused until they agree."""
    (channel, other), (own_fault, others_fault) = names, blamed
    bad = suspect = lasting
    if lasting.any():
        window_s = scene.table.window_s
        bad = own_fault | (lasting & ~onward(others_fault, agrees, REACH_S // window_s))
        is_excused = spread(others_fault, agrees, window_s)
        suspect = spread(own_fault, agrees, window_s)
        suspect |= spread(lasting & ~is_excused, agrees, window_s) & ~is_excused
    sentence = say(
        "The sensor contradicted {other} for hours. Check both sensors, and their places in the "
        "plant file.",
        other=other,
    )
    return Finding("contradicted", channel, bad, agrees, suspect, lambda _: sentence, (other,))


def _twins(scene: Scene, quantity: str) -> list[tuple[str, str]]:
    channels = scene.plant.channels
    named = ((name, channels[name].twin) for name in scene.channels_of(quantity))
    return sorted({(min(name, twin), max(name, twin)) for name, twin in named if twin})


def _thermometers(scene: Scene, values: _Values) -> Iterator[_Pair]:
    """In a standing loop, each cools down in its own way."""
    for first, second in _twins(scene, "temperature"):
        gap = (values(first) - values(second)) / _TWINS_K
        for name, loop in scene.plant.loops.items():
            if {first, second} & {loop.cold, loop.hot}:
                gap[~scene.running(name)] = np.nan
        yield _Pair((first, second), gap)


def _pyranometers(scene: Scene, values: _Values) -> Iterator[_Pair]:
    """Those in one plane against each other, and each plane's against the horizontal one."""
    plant, horizontal = scene.plant, scene.plant.weather.global_horizontal
    planes = {
        field.irradiance: field
        for field in plant.fields.values()
        if field.irradiance and field.irradiance in scene.table.records
    }
    alike = set(_twins(scene, "irradiance"))
    for first, second in sorted(alike):  # a twin without a role lies in the same plane
        if plane := planes.get(first) or planes.get(second):
            planes = {first: plane, second: plane} | planes
    in_one_plane: dict[object, list[str]] = {}
    for name, field in planes.items():  # two trackers that are built alike may yet turn apart
        plane_id = id(field) if field.may_turn_unseen else field.mounting
        in_one_plane.setdefault(plane_id, []).append(name)
    for names in in_one_plane.values():  # in a ring, each has two witnesses
        ring = zip(names, [*names[1:], names[0]], strict=True)
        alike |= {(min(a, b), max(a, b)) for a, b in ring if a != b}
    for first, second in sorted(alike):
        readings = values(first), values(second)
        yield _compared(scene, (first, second), readings, planes.get(first), _SAME_PLANE_FACTOR)
    others = {name: field for name, field in planes.items() if name != horizontal}
    if horizontal and horizontal in scene.table.records and others:
        sun, sky = scene.table.sun(plant.plant), _sky(scene, values)
        for name, field in others.items():
            facing = orientation_of(plant.plant, field, scene.table)
            readings = values(name), transpose(field, sun, sky, facing).total
            pair = _compared(scene, (name, horizontal), readings, field, _OTHER_PLANE_FACTOR)
            if field.tracker:
                light = TrackedLight(field, sun, sky, values(name), _OTHER_PLANE_FACTOR)
                is_excused = ~pair.agrees & light.fits_another_orientation
                pair = replace(pair, gap=np.where(is_excused, np.nan, pair.gap))
            yield pair


def _sky(scene: Scene, values: _Values) -> Sky:
    sun, weather = scene.table.sun(scene.plant.plant), scene.plant.weather
    return split_global(sun, values(weather.global_horizontal), values(weather.diffuse_horizontal))


def _tracker_angles(scene: Scene, values: _Values) -> Iterator[Finding]:
    """An angle that says "turned away" while both pyranometers say "facing the sun"."""
    site, table = scene.plant.plant, scene.table
    if not (horizontal := scene.plant.weather.global_horizontal):
        return
    for field in scene.plant.fields.values():
        if not (field.tracker_channels and field.irradiance):
            continue
        facing, reading_w_m2 = orientation_of(site, field, table), values(field.irradiance)
        light = TrackedLight(
            field, table.sun(site), _sky(scene, values), reading_w_m2, _OTHER_PLANE_FACTOR
        )
        away = turned_away(site, field, table, facing)
        is_lit = (reading_w_m2 > _MIN_LIGHT_W_M2) & (scene.zenith_deg < _MAX_ZENITH_DEG)
        is_belied = away & is_lit & light.fits_sunward & light.exceeds(facing)
        bad = is_belied & (scene.count(scene.throughout(is_belied, _BELIED_S), DAY_S) > 0)
        # A frozen or mirrored angle is right for a while each day, so that proves nothing.
        good = scene.throughout(is_lit & ~away & ~np.isnan(facing.tilt_deg), _BORNE_OUT_S)
        suspect = spread(bad, good, table.window_s) & away
        for channel in field.tracker_channels:
            yield _angle_finding(channel, (field.irradiance, horizontal), bad, good, suspect)


def _angle_finding(
    channel: str, witnesses: tuple[str, str], bad: Mask, good: Mask, suspect: Mask
) -> Finding:
    sentence = say(
        "The angle showed that the tracker was turned away, but {sensor} was in full sun. Check "
        "that the angle changes, and that it is negative towards the east. Check that {sensor} "
        "turns with the collectors.",
        sensor=witnesses[0],
    )
    return Finding("contradicted", channel, bad, good, suspect, lambda _: sentence, witnesses)


def _compared(
    scene: Scene,
    names: tuple[str, str],
    readings: tuple[Floats, Floats],
    plane: CollectorField | None,
    factor: float,
) -> _Pair:
    """Both readings are for this plane, or else for the horizontal."""
    site = scene.plant.plant
    sun = scene.table.sun(site)
    first, second = (np.maximum(reading, 1.0) for reading in readings)
    compared = (np.maximum(first, second) > _MIN_LIGHT_W_M2) & (sun.zenith_deg < _MAX_ZENITH_DEG)
    facing = orientation_of(site, plane, scene.table) if plane else None
    if plane and facing:
        compared &= incidence_deg(plane, sun, facing) < _MAX_INCIDENCE_DEG
        compared &= ~may_shade_its_sensor(site, plane, scene.table, facing)

    def indices() -> tuple[Floats, Floats]:
        sky = clear_sky(site, sun)
        clear_w_m2 = transpose(plane, sun, sky, facing).total if plane else sky.global_horizontal
        clear_w_m2 = np.where(compared, clear_w_m2, np.nan)
        return first / clear_w_m2, second / clear_w_m2

    gap = np.where(compared, np.log(first / second) / np.log(factor), np.nan)
    return _Pair(
        names, gap, indices if plane or scene.plant.weather.global_horizontal in names else None
    )
