"""Matches a plant's channels with the sensors of a long table. No channel gets two sensors."""

from collections.abc import Iterable
from dataclasses import dataclass

from daq.common.errors import InputError
from daq.files.reading.header import Header
from daq.files.reading.questions import Question
from daq.files.reading.sensor_names import bare, full_names, plain, short_names, units_in
from daq.plant import Plant

_VALUE_TITLES = (
    "value", "state", "val", "reading", "valor", "wert", "messwert", "mean", "average", "avg",
    "last",
)  # fmt: skip
"""Headings that say nothing of what is measured, in order of preference."""
_MEASUREMENT_TITLES = ("measurement", "name")
"""Home Assistant files its readings in InfluxDB under their unit."""
_LISTED = 12


def is_value_title(heading: str) -> bool:
    return bare(heading) in _VALUE_TITLES


@dataclass(frozen=True)
class Sensor:
    labels: tuple[str, ...]
    """What its rows have in the sensor columns."""
    column: int
    title: str
    """For the user. As a channel's `column`, it picks this sensor."""
    unit_texts: tuple[str, ...]


class NoSensorMatches(InputError):
    """It tells what the table has, so that channels can be made for it."""

    def __init__(self, text: str, sensors: list[Sensor]) -> None:
        super().__init__(text)
        self.sensors = sensors


class SensorMatcher:
    def __init__(
        self, plant: Plant, place: str, header: Header, numbers: list[int], given: int | None
    ) -> None:
        """`numbers` are the columns of values besides the channels', and `given` is the user's."""
        self._plant, self._place, self._header = plant, place, header
        self._wanted = {
            name: plain(channel.column if isinstance(channel.column, str) else name)
            for name, channel in plant.channels.items()
        }
        self._names = {*self._wanted.values(), *map(plain, plant.channels)}
        every = self._every = sorted({*numbers, *header.channels.values()})
        usual = [c for title in _VALUE_TITLES for c in every if bare(header.headings[c]) == title]
        unclaimed = [] if header.channels else every
        self._defaults = [given] if given is not None else usual[:1] or unclaimed
        """Where the values of a sensor are whose name does not tell. Several are a doubt."""
        named = [
            column
            for column in every
            if any(bare(header.headings[column]) in wanted for wanted in self._wanted.values())
        ]
        self.columns = sorted({*self._defaults, *named, *header.channels.values()})
        """Those that a channel may take its values from."""
        self._sensors: list[Sensor] = []

    def names_a_channel(self, label: str) -> bool:
        return bool(self._names & (full_names((label,)) | short_names((label,))))

    def match(
        self, label_columns: list[int], filled: dict[tuple[str, ...], set[int]]
    ) -> dict[str, Sensor]:
        """`filled` has the columns in which the rows of each set of labels have values."""
        self._sensors = self._listed(label_columns, filled)
        by_labels: dict[str, list[Sensor]] = {}
        by_heading: dict[str, list[Sensor]] = {}
        by_ending: dict[str, list[Sensor]] = {}
        for sensor in self._sensors:
            own = full_names(sensor.labels)
            with_heading = full_names((self._header.headings[sensor.column], *sensor.labels))
            for found, names in (
                (by_heading, with_heading - own),
                (by_labels, own),
                (by_ending, short_names(sensor.labels)),
            ):
                for name in self._names.intersection(names):
                    found.setdefault(name, []).append(sensor)
        matched: dict[str, Sensor] = {}
        for name, wanted in self._wanted.items():
            if name not in self._header.channels:
                named = by_labels.get(wanted) or self._untaken(by_ending.get(wanted, []))
                named = [sensor for sensor in named if sensor.column in self._defaults]
                if candidates := by_heading.get(wanted) or named:
                    matched[name] = self._only(name, candidates)
        for name, column in self._header.channels.items():  # its own name picks among the rows
            named = by_labels.get(plain(name)) or by_ending.get(plain(name), [])
            if candidates := [sensor for sensor in named if sensor.column == column]:
                matched[name] = self._only(name, candidates)
        taken = set(matched.values())
        for name, column in self._header.channels.items():
            candidates = [sensor for sensor in self._sensors if sensor.column == column]
            if name not in matched and not taken.issuperset(candidates):
                matched[name] = self._only(name, candidates)
        return {name: matched[name] for name in self._wanted if name in matched}

    def others(self, matched: dict[str, Sensor]) -> list[str]:
        return [sensor.title for sensor in self._sensors if sensor not in matched.values()]

    def no_match(self) -> InputError:
        if not self._sensors:
            return InputError(
                f"{self._place}: has no row with a time and a number. Check the file."
            )
        return NoSensorMatches(
            f"{self._place}: is in long format, with one row for each sensor and time. In this "
            "file, no sensor matches a channel. The file has "
            f"{_quoted(each.title for each in self._sensors)}. Give each channel its sensor in "
            f'the plant file, as in `column = "{self._sensors[0].title}"`.',
            self._sensors,
        )

    def _listed(
        self, label_columns: list[int], filled: dict[tuple[str, ...], set[int]]
    ) -> list[Sensor]:
        headings = self._header.headings
        places = range(len(label_columns))
        varying = [p for p in places if len({labels[p] for labels in filled}) > 1] or list(places)
        measurements = [
            p for p in places if bare(headings[label_columns[p]]) in _MEASUREMENT_TITLES
        ]
        sensors = []
        for labels, columns in filled.items():
            words = [labels[place] for place in varying if labels[place]]
            units = (*units_in(labels), *(labels[place] for place in measurements))
            for column in sorted(columns):
                is_implied = self._defaults == [column] or self._every == [column]
                title = " ".join(words if is_implied and words else [*words, headings[column]])
                sensors.append(Sensor(labels, column, title.strip(), units))
        return sensors

    def _untaken(self, sensors: list[Sensor]) -> list[Sensor]:
        """Without those that a channel names in full."""
        wanted = set(self._wanted.values())
        return [sensor for sensor in sensors if not wanted & full_names(sensor.labels)]

    def _only(self, name: str, candidates: list[Sensor]) -> Sensor:
        wanted = self._wanted[name]
        exact = [each for each in candidates if plain(each.title) == wanted]
        # A sensor's other fields, such as its limits, stand beside the one called "value".
        main = [each for each in candidates if "value" in each.labels]
        for chosen in (candidates, exact, main):
            if len(chosen) == 1:
                return chosen[0]
        if len({each.labels for each in candidates}) == 1:
            titles = [self._header.headings[each.column].strip() for each in candidates]
            raise Question(
                f"{self._place}: the rows of channel '{name}' have values in {_quoted(titles)}. "
                "Name one column with --value-column, or in the channel, as in "
                f'`column = "{candidates[0].title}"`.',
                "value_column",
                *titles,
            )
        raise InputError(
            f"{self._place}: is in long format, with one row for each sensor and time. The "
            f"channel '{name}' would mix the sensors "
            f"{_quoted(each.title for each in candidates)}. Name one sensor in the plant file, "
            f'as in `column = "{candidates[0].title}"`. If they are all the same sensor, give '
            "--sensor-column none."
        )


def _quoted(titles: Iterable[str]) -> str:
    every = list(titles)
    listed = ", ".join(f"'{title}'" for title in every[:_LISTED])
    return f"{listed} and {len(every) - _LISTED} more" if len(every) > _LISTED else listed
