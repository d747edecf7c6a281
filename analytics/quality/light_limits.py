"""Light that the sun cannot have given, and darkness that no cloud can have made.

The upper limits are BSRN's for "extremely rare" values. Source: Long and Dutton, "BSRN Global
Network recommended QC tests, V2.0".
"""

from collections.abc import Iterator

import numpy as np

from analytics.quality.finding import Finding, spread
from analytics.quality.scene import Scene
from daq.common.arrays import Floats, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say

NIGHT_W_M2 = 30.0
"""More than this at night is no thermopile's offset."""
_NIGHT_ZENITH_DEG = 96
_LONG_NIGHT_S = 4 * HOUR_S
"""Light for this long at night is the sensor's fault. A wrong clock gives less."""
_SLACK_S = HOUR_S
"""A record may come from a file's hourly mean, so the sun's highest place this near counts."""

_HIGH_SUN_ZENITH_DEG = 75
_LASTING_S = 2 * HOUR_S
"""A sensor that is too bright or dark for this long under a high sun is wrong around it too."""
_DARK_W_M2, _LIT_W_M2 = 2.0, 5.0
"""A sensor under the first sees nothing, and one over the second has come back."""
_SCALE_SHOWS_S = 12 * HOUR_S
"""A wrong sensitivity shows around noon, and holds for this long on both sides."""


def light_limits(scene: Scene) -> Iterator[Finding]:
    if not (channels := scene.channels_of("irradiance")):
        return
    zenith_deg = _highest_sun_deg(scene)
    limits_w_m2 = _limits_w_m2(scene, zenith_deg)
    for channel in channels:
        limit_w_m2 = limits_w_m2.get(channel, limits_w_m2[None])
        yield _at_night(scene, channel, zenith_deg > _NIGHT_ZENITH_DEG)
        yield _too_bright(scene, channel, zenith_deg, limit_w_m2)
        if channel in scene.pyranometers:
            yield _dark_by_day(scene, channel)


def is_night(scene: Scene) -> Mask:
    return _highest_sun_deg(scene) > _NIGHT_ZENITH_DEG


def _highest_sun_deg(scene: Scene) -> Floats:
    """Beyond the table's ends, the sun is taken to climb as fast as it can: 15° an hour."""
    zenith_deg, rows = scene.zenith_deg, scene.rows(_SLACK_S)
    climb_deg = 15 * scene.table.window_s / HOUR_S * np.arange(1, rows + 1)
    padded = np.hstack([zenith_deg[0] - climb_deg[::-1], zenith_deg, zenith_deg[-1] - climb_deg])
    return np.asarray(np.min([padded[: -2 * rows], zenith_deg, padded[2 * rows :]], axis=0))


def _at_night(scene: Scene, channel: str, night: Mask) -> Finding:
    light_w_m2 = scene.table.column(channel)
    shines = night & (light_w_m2 > NIGHT_W_M2)
    return Finding(
        "light_at_night",
        channel,
        bad=scene.throughout(shines, _LONG_NIGHT_S),
        good=night & (light_w_m2 <= NIGHT_W_M2),
        suspect=shines,
        describe=lambda _: say(
            "The sensor read over {light:.0f} W/m² at night. Check its offset, the time zone and "
            "the longitude.",
            light=NIGHT_W_M2,
        ),
    )


def _too_bright(scene: Scene, channel: str, zenith_deg: Floats, limit_w_m2: Floats) -> Finding:
    light_w_m2 = scene.table.column(channel)
    beyond = (light_w_m2 > limit_w_m2) & (zenith_deg <= _NIGHT_ZENITH_DEG)
    high_sun = scene.zenith_deg < _HIGH_SUN_ZENITH_DEG
    bad = beyond & (scene.count(beyond & high_sun, _SCALE_SHOWS_S) >= scene.rows(_LASTING_S))
    the_whole_day = spread(bad, zenith_deg > _NIGHT_ZENITH_DEG, scene.table.window_s)
    return Finding(
        "beyond_limits",
        channel,
        bad,
        good=high_sun & (light_w_m2 <= limit_w_m2),
        suspect=beyond | the_whole_day,
        describe=lambda _: say(
            "The sensor read more light than the sun can give. Check its unit, its sensitivity and "
            "the time zone."
        ),
    )


def _limits_w_m2(scene: Scene, zenith_deg: Floats) -> dict[str | None, Floats]:
    """Of the horizontal sensors by their channels, and under None that of any other.

    A plane's limit holds whichever way it faces, so a wrong tilt in the file costs no data.
    """
    day_of_year = scene.table.sun(scene.plant.plant).day_of_year
    outside_w_m2 = 1361 * (1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365))
    cos_zenith = np.maximum(np.cos(np.radians(zenith_deg)), 0.0)
    diffuse_w_m2 = 0.75 * outside_w_m2 * cos_zenith**1.2 + 30
    beam_w_m2 = 0.95 * outside_w_m2 * cos_zenith**0.2 + 10
    return {
        scene.plant.weather.diffuse_horizontal: diffuse_w_m2,
        scene.plant.weather.global_horizontal: 1.2 * outside_w_m2 * cos_zenith**1.2 + 50,
        None: np.minimum(beam_w_m2 + diffuse_w_m2, 1.2 * outside_w_m2 + 50),
    }


def _dark_by_day(scene: Scene, channel: str) -> Finding:
    light_w_m2 = scene.table.column(channel)
    dark = (light_w_m2 < _DARK_W_M2) & (scene.zenith_deg < _HIGH_SUN_ZENITH_DEG)
    bad, good = scene.throughout(dark, _LASTING_S), light_w_m2 > _LIT_W_M2
    return Finding(
        "dark_by_day",
        channel,
        bad,
        good,
        spread(bad, good, scene.table.window_s),
        lambda _: say(
            "The sensor saw no light for hours while the sun was well above the horizon. It is "
            "broken or covered."
        ),
    )
