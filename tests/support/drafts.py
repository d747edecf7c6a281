"""Drafts a plant file from a logger's text, and imports that text with it."""

from datetime import datetime, timedelta

import numpy as np

from daq.files.drafting.plant_text import plant_text
from daq.files.drafting.proposal import propose
from daq.files.importer import read_samples
from daq.files.reading.containers import Source
from daq.files.reading.options import read_options
from daq.plant_file import parse_plant, plant_from_tables
from tests.support.guide import SITE

NOON = datetime(2024, 6, 14, 12)


def table(columns, start=NOON, step_s=60, time_format="%Y-%m-%d %H:%M:%S"):
    """From each heading to its cells."""
    lines = [";".join(["time", *columns])]
    for row, cells in enumerate(zip(*columns.values(), strict=True)):
        moment = start + timedelta(seconds=row * step_s)
        lines.append(";".join([moment.strftime(time_format), *map(str, cells)]))
    return "\n".join([*lines, ""])


class Drafted:
    def __init__(self, directory, content, name="log.csv", **flags):
        self.file, self.path = directory / name, directory / "plant.toml"
        self.file.write_bytes(content if isinstance(content, bytes) else content.encode())
        site = plant_from_tables({"plant": dict(SITE)}, self.path)
        self.proposal = propose(site, [Source(name, self.file)], flags)
        self.text = plant_text(site, self.proposal)
        self.plant = parse_plant(self.text, self.path)

    def line(self, key, below="[plant]"):
        return next(
            line
            for line in self.text.partition(below)[2].splitlines()
            if line.startswith(f"{key} = ")
        )

    def readings(self, channel):
        """By UTC time, as 06-14T10:00."""
        return {
            str(np.datetime64(int(time_ms), "ms"))[5:16]: round(float(value), 4)
            for samples in read_samples(self.plant, self.file, read_options(self.plant))
            if channel in samples.columns
            for time_ms, value in zip(samples.times_ms, samples.columns[channel], strict=True)
            if not np.isnan(value)
        }

    def values(self, channel):
        return list(self.readings(channel).values())
