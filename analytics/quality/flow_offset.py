"""A flow meter that does not return to zero, and the heat that it makes up."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from analytics.records.eras import spells
from analytics.records.loops import flow_l_s
from analytics.records.table import RecordTable
from daq.averaging.rest import can_rest, flow_extremes_l_s
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.layout import design_flow_l_s
from daq.plant.model import heat_channels

_MAX_OFFSET_SHARE = 0.15
"""Of the loop's full flow. A higher reading is taken as a flow."""
_FULL_FLOW_PERCENTILE = 99
_MIN_REST_S = 2 * HOUR_S
_SAME_LEVEL_FACTOR = 2.0
"""Readings within this factor of the usual one at rest are the same offset."""
_MIN_SAME_LEVEL_SHARE = 0.75
"""Of the time at rest. A thermosiphon comes and goes, while an offset stays."""
_NOISE_PERCENTILE = 95
_CUTOFF_MARGIN = 1.5
"""The suggested cutoff is so many times the peaks at rest."""
_MIN_HEAT_SHARE = 0.005
_MIN_HEAT_KWH = 0.1
"""An offset matters from this share of all the loop's heat, and from this much."""


@dataclass(frozen=True)
class FlowOffset:
    loop: str
    offset_l_s: float
    cutoff_l_s: float
    """Suggested for `flow_cutoff_l_s`."""
    heat_kwh: float
    """Booked at rest: gains and losses, both counted as positive."""
    share: float
    """Of all the loop's heat, counted in the same way."""

    @property
    def sentence(self) -> str:
        cutoff = f"{self.cutoff_l_s:g}"  # as text, since TOML has a point in every language
        return say(
            "The flow meter of loop {loop} seems to read {offset:.2g} l/s at rest. This reading is "
            "counted as {kwh:.1f} kWh, or {share:.1%} of the loop's heat. If nothing flows at "
            "rest, give the loop `flow_cutoff_l_s = {cutoff}` and run `heliodaq recompute`.",
            loop=self.loop,
            offset=self.offset_l_s,
            kwh=self.heat_kwh,
            share=self.share,
            cutoff=cutoff,
        )


def flow_offset_channels(plant: Plant) -> set[str]:
    """Those that `flow_offsets` reads."""
    return {
        channel
        for version in plant.versions
        for name, loop in version.loops.items()
        if loop.flow
        for channel in (loop.flow, loop.pump, *heat_channels(name))
        if channel
    }


def flow_offsets(plant: Plant, table: RecordTable) -> dict[str, FlowOffset]:
    """By loop, where an offset books heat that matters. Of several meters, the worst is told."""
    found = [
        offset
        for name in plant.all_loops
        for spell in spells(plant, table, partial(_metering, name))
        if (offset := _offset(spell.plant, spell.table, name))
    ]
    return {each.loop: each for each in sorted(found, key=lambda each: each.heat_kwh)}


def _metering(name: str, plant: Plant) -> object:
    loop = plant.loops.get(name)
    return loop and (loop.flow, loop.power, loop.pump, loop.flow_cutoff_l_s)


def _offset(plant: Plant, table: RecordTable, name: str) -> FlowOffset | None:
    if name not in plant.loops or not can_rest(plant, name):
        return None
    loop, mean_l_s = plant.loops[name], flow_l_s(plant, table, name)
    peak_l_s = flow_extremes_l_s(plant, name, table.records, table.starts_s).max(axis=0)
    if np.isnan(peak_l_s).all():
        return None
    highest_l_s = float(np.nanpercentile(peak_l_s, _FULL_FLOW_PERCENTILE))
    is_low = peak_l_s < _MAX_OFFSET_SHARE * max(design_flow_l_s(plant, name), highest_l_s)
    at_rest = is_low & ~(table.column(loop.pump, "max") > 0)
    if table.covered_s(loop.flow)[at_rest].sum() < _MIN_REST_S:
        return None
    if not (offset_l_s := float(np.median(mean_l_s[at_rest]))):
        return None
    level = mean_l_s / offset_l_s
    is_offset = at_rest & (level >= 1 / _SAME_LEVEL_FACTOR) & (level <= _SAME_LEVEL_FACTOR)
    if is_offset.sum() < _MIN_SAME_LEVEL_SHARE * at_rest.sum():
        return None

    power, _ = heat_channels(name)
    heat_kwh = np.nan_to_num(np.abs(table.column(power))) * table.covered_s(power) / HOUR_S / 1000
    booked_kwh, all_kwh = float(heat_kwh[is_offset].sum()), float(heat_kwh.sum())
    if booked_kwh < max(_MIN_HEAT_KWH, _MIN_HEAT_SHARE * all_kwh):
        return None
    noise_l_s = float(np.percentile(peak_l_s[is_offset], _NOISE_PERCENTILE))
    cutoff_l_s = max(_rounded_up(_CUTOFF_MARGIN * noise_l_s), loop.flow_cutoff_l_s)
    return FlowOffset(name, offset_l_s, cutoff_l_s, booked_kwh, booked_kwh / all_kwh)


def _rounded_up(value: float) -> float:
    """To two digits."""
    decimals = 1 - math.floor(math.log10(value))
    return round(math.ceil(round(value * 10.0**decimals, 6)) / 10.0**decimals, decimals)
