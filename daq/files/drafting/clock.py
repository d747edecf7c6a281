"""Signs that a logger's clock is not the plant's: many keep standard time or UTC all year."""

from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise

import numpy as np

from daq.common.arrays import Floats, Ints
from daq.common.clock import DAY_MS
from daq.files.drafting.tally import Tally
from daq.files.reading.zone import standard_offset, zone_of_file
from daq.plant import Plant

_DAYLIGHT_W_M2 = 20
_NIGHT_ELEVATION_DEG = -2
"""With the sun below this, no pyranometer reads daylight."""
_MIN_BRIGHT_NIGHT_SAMPLES = 5
_MIN_DARK_SHARE = 0.15
"""Of the samples. With fewer, the file does not show a night."""
_MAX_SHARE_LEFT = 0.1
"""Of the bright night samples. The right zone must explain the others."""
_J2000_MS = 946_728_000_000


def fixed_zones(plant: Plant) -> list[str]:
    """As `timezone` in [files] takes them."""
    return list(dict.fromkeys([standard_offset(plant.zone), "UTC"]))


def spans_spring_change(times_ms: list[int], zone: tzinfo) -> bool:
    """Whether there are rows shortly before and after the clocks went forward."""
    return any(
        later - earlier < DAY_MS and _offset_ms(later, zone) > _offset_ms(earlier, zone)
        for earlier, later in pairwise(times_ms)
    )


def zone_by_daylight(plant: Plant, light: Tally, w_m2: Floats) -> str | None:
    """A zone that puts daylight into the day, where the plant's zone puts some into the night."""
    if (w_m2 < _DAYLIGHT_W_M2).mean() < _MIN_DARK_SHARE:
        return None
    times_ms = light.times_ms[w_m2 > _DAYLIGHT_W_M2]
    wall_ms = times_ms + np.array([_offset_ms(each, plant.zone) for each in times_ms.tolist()], int)

    def at_night(utc_ms: Ints) -> int:
        """A row's time may mark either end of its step."""
        around = [
            _sun_elevation_deg(plant, utc_ms + side * round(light.step_ms)) for side in (-1, 1)
        ]
        return int((np.maximum(*around) < _NIGHT_ELEVATION_DEG).sum())

    if (as_read := at_night(times_ms)) < _MIN_BRIGHT_NIGHT_SAMPLES:
        return None
    counts = {
        name: at_night(wall_ms - _offset_ms(0, zone_of_file(name, [], [], UTC, "")))
        for name in fixed_zones(plant)
    }
    best = min(counts, key=counts.__getitem__)
    return best if counts[best] <= _MAX_SHARE_LEFT * as_read else None


def _offset_ms(time_ms: int, zone: tzinfo) -> int:
    offset = datetime.fromtimestamp(time_ms / 1000, zone).utcoffset() or timedelta()
    return int(offset.total_seconds() * 1000)


def _sun_elevation_deg(plant: Plant, times_ms: Ints) -> Floats:
    """The Astronomical Almanac's short formulas. pvlib belongs to the layer above."""
    days = (times_ms - _J2000_MS) / DAY_MS
    anomaly = np.radians(357.529 + 0.98560028 * days)
    longitude = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly))
    tilt, latitude = np.radians(23.439), np.radians(plant.plant.latitude)
    ascension = np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude))
    declination = np.arcsin(np.sin(tilt) * np.sin(longitude))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + plant.plant.longitude) - ascension
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    return np.asarray(np.degrees(np.arcsin(height)))
