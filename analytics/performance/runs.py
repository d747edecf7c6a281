"""Which hours a fit or a check may take together: those of the same collectors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from analytics.performance.operation import operation_lacks
from analytics.records.eras import Spell, described, spells, versions_in
from analytics.records.table import RecordTable
from daq.common.clock import local_date
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.layout import capacity_rate_w_k, loop_signal

Method = Callable[[Plant, str], object]
"""Gives how a loop is judged. Hours that are judged in different ways are not taken together."""


@dataclass(frozen=True, eq=False)
class Run:
    """A loop with the same collectors and method. Its area and its sensors may change."""

    loop: str
    spells: list[Spell]

    @property
    def is_simulated(self) -> bool:
        return any(spell.table.is_simulated(spell.plant.plant) for spell in self.spells)


@dataclass(frozen=True)
class LatestRun:
    run: Run
    notes: list[str]
    """They say so if the field has earlier records, which are left out."""


def latest_runs(
    plant: Plant, table: RecordTable, with_data_sheet: bool, method: Method = lambda *_: None
) -> dict[str, LatestRun]:
    """By field, of those that had the sensors at some time."""
    versions = versions_in(plant, table)
    by_field: dict[str, list[Run]] = {}
    for loop in dict.fromkeys(name for version in versions for name in version.collector_loops):
        for run in _runs(plant, table, loop, with_data_sheet, method):
            for field in run.spells[-1].plant.collector_loops[loop]:
                by_field.setdefault(field, []).append(run)
    found = {}
    for field, runs in by_field.items():
        run = max(runs, key=lambda each: each.spells[0].start_s)
        notes: list[str] = []
        if len(runs) > 1:
            notes.append(
                say(
                    "The collectors, or how they are judged, changed on {day}. Earlier hours are "
                    "left out. To see them, choose an earlier period.",
                    day=str(local_date(run.spells[0].start_s, plant.zone)),
                )
            )
        found[field] = LatestRun(run, notes)
    return found


def _runs(
    plant: Plant, table: RecordTable, loop: str, with_data_sheet: bool, method: Method
) -> list[Run]:
    def has_sensors(version: Plant) -> bool:
        fields = version.collector_loops.get(loop)
        return bool(fields and not operation_lacks(version, next(iter(fields)), with_data_sheet))

    def collectors(spell: Spell) -> object:
        fields = spell.plant.collector_loops[loop]
        area_m2 = sum(field.area_m2 for field in fields.values())
        mix = {name: (field.collector, field.area_m2 / area_m2) for name, field in fields.items()}
        return mix, method(spell.plant, loop)

    found = spells(plant, table, partial(_hourly_inputs, loop, method))
    usable = (spell for spell in found if has_sensors(spell.plant))
    return [Run(loop, list(group)) for _, group in groupby(usable, collectors)]


def _hourly_inputs(name: str, method: Method, plant: Plant) -> object:
    if name not in plant.collector_loops:
        return None
    loop, weather = plant.loops[name], plant.weather
    return (
        {key: described(field) for key, field in plant.collector_loops[name].items()},
        (loop.cold, loop.hot, loop.flow, loop.power, loop_signal(plant, name)),
        capacity_rate_w_k(plant, name),
        (weather.air_temperature, weather.wind_speed),
        (weather.global_horizontal, weather.diffuse_horizontal),
        method(plant, name),
    )
