"""Reads a file with the headings and units that its channels had in its time."""

from collections.abc import Callable
from pathlib import Path

from daq.common.clock import iso_time
from daq.common.errors import InputError
from daq.files.export_file import ExportFile
from daq.files.logger_file import LoggerFile
from daq.files.reading.questions import Question
from daq.plant import Plant
from daq.plant.channels import Channel

Files = list[LoggerFile | ExportFile]


def read_as_of_its_time(plant: Plant, path: Path, read: Callable[[Plant, Path], Files]) -> Files:
    """Its time is known only once it is read, so each way to read it is tried, the newest first."""
    if not plant.has_changes:
        return read(plant, path)
    errors = []
    for described in _descriptions(plant):
        try:
            files = read(described, path)
            for file in files:
                _check_fits(plant, described, file)
        except InputError as error:
            errors.append(error)
        else:
            return files
    # A question shows that the headings matched. One about units may be of the wrong era.
    asked = [each for each in errors if isinstance(each, Question) and each.key != "units"]
    raise (asked or errors)[0]


def _descriptions(plant: Plant) -> list[Plant]:
    """Each has every channel that the plant ever had. They differ in headings or units."""
    found: dict[tuple[tuple[str | int | None, str], ...], Plant] = {}
    for version in reversed(plant.versions):
        channels = plant.all_channels | version.channels
        described = plant.model_copy(update={"channels": channels})
        found.setdefault(tuple(map(_how_it_is_read, channels.values())), described)
    return list(found.values())


def _how_it_is_read(channel: Channel) -> tuple[str | int | None, str]:
    return channel.column, channel.unit


def _check_fits(plant: Plant, described: Plant, file: LoggerFile | ExportFile) -> None:
    if isinstance(file, ExportFile):  # it has the stored units, under the channels' own names
        return
    start_s, end_s = file.period_s
    eras = plant.eras(start_s, end_s)
    for era in eras:
        for name, channel in era.plant.channels.items():
            if _how_it_is_read(channel) == _how_it_is_read(described.channels[name]):
                continue
            is_used = name in file.summary.columns_used
            if is_used or channel.column in file.summary.columns_ignored:
                raise InputError(
                    f"{file.summary.file}: channel '{name}' has another `column` or `unit` in a "
                    f"part of this file's period, from {iso_time(era.start_s, plant.zone)} to "
                    f"{iso_time(era.end_s, plant.zone)}. Split the file at the date of the change."
                )
