"""Channels and import settings for a logger's files, and the proof that they import them."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.drafting.answers import Answers, Setting
from daq.files.drafting.channels import Drafted, LeftOut, draft_channels
from daq.files.drafting.clock import fixed_zones, zone_by_daylight
from daq.files.drafting.survey import Survey
from daq.files.file_reader import no_progress
from daq.files.importer import ImportSummary, import_files
from daq.files.logger_file import Progress
from daq.files.reading.containers import Source, Unpacker
from daq.files.reading.options import ReadOptions
from daq.files.reading.summary import FileSummary
from daq.plant import Plant
from daq.plant.channels import Channel
from daq.plant.model import Storage


@dataclass(frozen=True)
class Proposal:
    channels: list[Drafted]
    left_out: list[LeftOut]
    settings: dict[str, Setting]
    """What the plant's [files] must gain."""
    files: list[FileSummary]
    """Of the trial import."""

    @property
    def span_s(self) -> tuple[float, float]:
        return (
            min(file.start_s for file in self.files if file.start_s is not None),
            max(file.end_s for file in self.files if file.end_s is not None),
        )

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @property
    def rows_skipped(self) -> int:
        return sum(each.count for file in self.files for each in file.rows_skipped.values())

    @property
    def steps_s(self) -> list[float]:
        return sorted({step for file in self.files for step in file.steps_s})

    @property
    def zones(self) -> list[str]:
        return list(dict.fromkeys(file.timezone for file in self.files))

    def assumes_zone(self, plant: Plant) -> bool:
        """Whether the times are read in the plant's zone for want of another."""
        is_set = "timezone" in self.settings or plant.files.timezone
        return not is_set and plant.plant.timezone in self.zones


def propose(
    plant: Plant, given: list[Source], flags: dict[str, Any], progress: Progress = no_progress
) -> Proposal:
    """`flags` are the user's answers, by the keys of [files]. `Unanswered` asks for more."""
    with ExitStack() as unpacked:
        unpacker = Unpacker(unpacked, [])
        sources = [source for each in given for source in unpacker.sources(each)]
        answers = Answers(plant, sources, flags, progress)
        survey = answers.answering(answers.survey)
        answers.learn_from(survey)
        channels, left_out = draft_channels(plant, survey, answers.options().units != "plant")
        if not channels:
            reasons = (f"\n{title}: {reason}" for title, reason in left_out)
            raise InputError(
                say(
                    "{file}: no column holds readings. Check that this is the logger's file.{list}",
                    file=given[0].place,
                    list="".join(reasons),
                )
            )
        if not any(each.present for each in channels):
            _add_settings_of_new_logger(answers, plant, survey, channels)
        drafted = plant.model_copy(update={"channels": _channels_to_try(plant, channels)})
        summary = answers.answering(
            lambda: try_import(drafted, sources, answers.options(), progress)
        )
    return Proposal(channels, left_out, answers.settings, summary.files)


def try_import(
    plant: Plant, sources: list[Source], options: ReadOptions, progress: Progress = no_progress
) -> ImportSummary:
    """A dry run of the plant's channels, which touches no store."""
    with tempfile.TemporaryDirectory() as scratch:
        # Heat is left aside, as the loops may name channels that are not in these files.
        channels = {name: each for name, each in plant.channels.items() if not each.formula}
        alone = Plant(plant=plant.plant, storage=Storage(directory=scratch), channels=channels)
        return import_files(alone, sources, options, dry_run=True, progress=progress)


def _channels_to_try(plant: Plant, drafted: list[Drafted]) -> dict[str, Channel]:
    present = {each.present: plant.channels[each.present] for each in drafted if each.present}
    return present or {each.name: Channel.model_validate(each.table()) for each in drafted}


def _add_settings_of_new_logger(
    answers: Answers, plant: Plant, survey: Survey, channels: list[Drafted]
) -> None:
    if answers.is_open("date_order") and len(survey.date_orders) == 1 and not plant.channels:
        note = say("The dates in the file show this order.")
        answers.settings["date_order"] = Setting(min(survey.date_orders), note=note)
    if answers.is_open("units") and any(each.meaning.is_converted for each in channels):
        note = say("heliodaq converts the units that the headings state.")
        answers.settings["units"] = Setting("file", note=note)
    if answers.is_open("stamp") and survey.is_from_campbell:
        reason = say("Campbell loggers write the time at the end of each interval.")
        answers.guess("stamp", "end", reason, "start")
    is_in_plants_zone = all(each.timezone == plant.plant.timezone for each in survey.summaries)
    lights = [each for each in channels if each.meaning.unit == "W/m2" and each.place]
    if answers.is_open("timezone") and is_in_plants_zone and lights:
        light = next(f.tally for f in survey.found.values() if f.column is lights[0].column)
        w_m2 = np.where(np.isin(light.values, lights[0].invalid), 0, light.values)
        if zone := zone_by_daylight(plant, light, w_m2):
            reason = say(
                "In the plant's time zone, '{column}' shows daylight at night. In this zone it "
                "does not.",
                column=lights[0].column.title,
            )
            answers.guess("timezone", zone, reason, *fixed_zones(plant), plant.plant.timezone)
