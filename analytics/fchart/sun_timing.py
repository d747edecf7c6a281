"""Tests the times of a year of hourly irradiance against the sun, and corrects them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from analytics.physics.sun import clear_sky, sun_position
from daq.common.arrays import Floats, Ints
from daq.common.clock import DAY_S, HOUR_S
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant.model import Site

_MIN_SWING_W_M2 = 100.0
"""A month whose clear sky varies less over the day, as near the poles, tells no time."""
_CLEAREST_DAYS_S = 20 * 60
"""The clearest days tell the time to within this. Hills and morning fog make them lean."""
_MONTHS_APART_S = 45 * 60
"""Months that lie further apart have no common correction. Summer time makes an hour."""
_BEAM_S = 5 * 60
"""The beam tells the time to within this."""
_BEAM_ROUNDS = 4
_MAX_BEAM_MISFIT = 0.05
"""Of the beam on the horizontal. With more, the file's three irradiances do not fit together."""
_MAX_BEAM_FROM_CLEAREST_S = 1.5 * HOUR_S
_SOLAR_CONSTANT_W_M2 = 1412.0
"""In January, when it is highest."""
_TWILIGHT_W_M2 = 20.0
_MAX_IMPOSSIBLE_SHARE = 0.01
"""Of the year's irradiation, that may lie above what reaches the top of the atmosphere."""


class Light(NamedTuple):
    """Whole days of hourly values, in W/m²."""

    times_s: Floats
    months: Ints
    global_horizontal: Floats
    diffuse_horizontal: Floats
    beam_normal: Floats
    """NaN where the file has none."""


def timed_by_the_sun(path: Path, site: Site, light: Light) -> tuple[Floats, list[str]]:
    """The times, moved if the sun clearly asks for it, and what a reader must know of them."""
    by_month_s = _clearest_days_shifts_s(site, light)
    shift_s = 0.0
    notes: list[str] = []
    if not len(by_month_s):
        notes.append(say("The weather file's times could not be tested against the sun."))
    elif _months_disagree(by_month_s):
        raise InputError(
            f"{path}: its months do not all use the same clock. To fit the sun, they need shifts "
            f"from {by_month_s.min() / 60:+.0f} to {by_month_s.max() / 60:+.0f} minutes. Give a "
            "file without summer time, as it was downloaded. Also check the latitude in its "
            "header."
        )
    else:
        clearest_s = float(np.median(by_month_s))
        shift_s = _clear_shift_s(site, light, clearest_s)
        notes = _notes(shift_s, clearest_s)
    times_s = light.times_s + shift_s
    if (share := _impossible_share(site, times_s, light.global_horizontal)) > _MAX_IMPOSSIBLE_SHARE:
        raise InputError(
            f"{path}: {share:.0%} of its light is more than the sun can give at latitude "
            f"{site.latitude:g} and longitude {site.longitude:g}. Check the place in its header, "
            "and the latitude's sign."
        )
    return times_s, notes


def _months_disagree(by_month_s: Floats) -> bool:
    """One odd month at either end may be the weather's doing."""
    inner_s = np.sort(by_month_s)[1:-1]
    return len(inner_s) > 1 and bool(np.ptp(inner_s) > _MONTHS_APART_S)


def _clear_shift_s(site: Site, light: Light, clearest_s: float) -> float:
    """In whole minutes. The beam decides where it can, as no horizon or weather sways it."""
    beam_s = _beam_shift_s(site, light, clearest_s)
    shift_s, doubt_s = (clearest_s, _CLEAREST_DAYS_S) if beam_s is None else (beam_s, _BEAM_S)
    return round(shift_s / 60) * 60.0 if abs(shift_s) > doubt_s else 0.0


def _notes(shift_s: float, clearest_s: float) -> list[str]:
    notes: list[str] = []
    if shift_s:
        notes.append(
            say(
                "The weather file's times do not fit the sun, so they were moved by {minutes:+.0f} "
                "minutes. The file has a wrong time zone or longitude, or it labels its hours in "
                "another way.",
                minutes=shift_s / 60,
            )
        )
    if abs(clearest_s - shift_s) > _CLEAREST_DAYS_S / 2:
        notes.append(
            say(
                "The weather file's clearest days are {minutes:.0f} minutes off the sun's "
                "position. Hills or the local weather may cause this. If they do not, the file's "
                "times are wrong. Then the figures of fields that face east or west are wrong too.",
                minutes=abs(clearest_s - shift_s) / 60,
            )
        )
    return notes


def _clearest_days_shifts_s(site: Site, light: Light) -> Floats:
    """For each month that tells: the seconds to add, so that its noon is the clear sky's.

    Each hour's highest value in the month makes a day without clouds. Its noon is the phase of
    its daily wave. The root gives weight to dawn and dusk, which clouds move least.
    """
    clear_w_m2 = clear_sky(site, sun_position(site, light.times_s)).global_horizontal
    hours = (light.times_s // HOUR_S % 24).astype(np.int64)
    wave = np.exp(2j * np.pi * np.arange(24) / 24)
    clear, found = np.zeros((2, 12, 24))
    np.maximum.at(clear, (light.months, hours), clear_w_m2)
    np.maximum.at(found, (light.months, hours), light.global_horizontal)
    tells = (np.ptp(clear, axis=1) > _MIN_SWING_W_M2) & (np.ptp(found, axis=1) > 0)
    turns = (np.sqrt(clear[tells]) @ wave) * (np.sqrt(found[tells]) @ wave).conj()
    common = turns.sum()  # so that shifts near twelve hours all get the same sign
    return np.asarray((np.angle(turns * common.conj()) + np.angle(common)) / (2 * np.pi) * DAY_S)


def _beam_shift_s(site: Site, light: Light, guess_s: float) -> float | None:
    """The seconds to add, so that global − diffuse = beam normal · cos(zenith) fits best."""
    has_beam = light.beam_normal > 0
    if not has_beam.any():
        return None
    times_s, normal_w_m2 = light.times_s[has_beam], light.beam_normal[has_beam]
    level_w_m2 = (light.global_horizontal - light.diffuse_horizontal)[has_beam]

    def misfit_w_m2(shift_s: float) -> Floats:
        return level_w_m2 - normal_w_m2 * _cos_zenith(site, times_s + shift_s)

    shift_s = guess_s
    for _ in range(_BEAM_ROUNDS):
        misfit = misfit_w_m2(shift_s)
        per_minute = misfit - misfit_w_m2(shift_s + 60)
        shift_s += 60 * float(np.linalg.lstsq(per_minute[:, None], misfit, rcond=None)[0][0])
        if abs(shift_s - guess_s) > _MAX_BEAM_FROM_CLEAREST_S:
            return None
    fits = np.abs(misfit_w_m2(shift_s)).sum() < _MAX_BEAM_MISFIT * level_w_m2.sum()
    return shift_s if fits else None


def _impossible_share(site: Site, times_s: Floats, global_w_m2: Floats) -> float:
    highest = np.maximum(*(_cos_zenith(site, times_s + side * HOUR_S / 2) for side in (-1, 1)))
    excess_w_m2 = global_w_m2 - _SOLAR_CONSTANT_W_M2 * highest - _TWILIGHT_W_M2
    return float(np.maximum(excess_w_m2, 0.0).sum() / max(global_w_m2.sum(), 1.0))


def _cos_zenith(site: Site, times_s: Floats) -> Floats:
    """Zero at night."""
    return np.asarray(np.maximum(np.cos(np.radians(sun_position(site, times_s).zenith_deg)), 0.0))
