"""Which column stands for which channel."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

from daq.common.errors import InputError
from daq.files.reading.cell_grid import Row
from daq.files.reading.names import bare, is_extreme, names_within, normalise
from daq.files.reading.shapes import look
from daq.plant import Plant

_MAX_HEADING_CHARACTERS = 200
"""A longer cell is not looked up as a heading."""
_MAX_JOINED_LINES = 8


@dataclass(frozen=True)
class HeadingLines:
    """A table's headings, which may stand on several lines."""

    main: Row
    above: list[Row]
    below: list[Row]

    def stack(self, column: int) -> list[str]:
        """All that stands over a column, from the top."""
        rows = [*self.above, self.main, *self.below]
        cells = (row[column].strip() for row in rows if column < len(row))
        return [cell for cell in cells if cell.strip("-=_*")]

    def spellings(self, column: int) -> list[str]:
        """Each line alone, any two, and all. A title over several columns counts for each."""
        stack = self.stack(column)[:_MAX_JOINED_LINES]
        titles = [cell for row in self.above[-1:] for cell in row[: column + 1] if cell.strip()]
        grouped = [f"{title} {self.main[column]}" for title in titles[-1:]]
        return [*stack, *map(" ".join, combinations(stack, 2)), " ".join(stack), *grouped]


class Headings:
    """Knows the channel that a heading stands for, in any letter case, padded or with a unit."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.positions: dict[str, int] = {}
        """The columns of the channels that pick theirs by number."""
        self._texts: dict[str, str] = {}
        self._channels: dict[str, list[str]] = defaultdict(list)
        for name, channel in plant.channels.items():
            if isinstance(channel.column, int):
                self.positions[name] = channel.column - 1
            elif not channel.formula:
                self._texts[name] = channel.column or name
                self._channels[normalise(self._texts[name])].append(name)
        self._own_names = {normalise(name): [name] for name in self._texts}
        """A channel also answers to its name, where its `column` is not found."""

    def channels(self, heading: str) -> list[str]:
        return self._by_column(heading) or self._look_up(heading, self._own_names)

    def channels_within(self, heading: str) -> list[str]:
        """Also by a name inside it, as in `101 <T_in> (C)`."""
        return self.channels(heading) or self._by_inner_name(heading)

    def _by_column(self, heading: str) -> list[str]:
        found = self._look_up(heading, self._channels)
        # Channels that differ only in letter case are told apart by the exact heading.
        return [name for name in found if heading.strip() == self._texts[name]] or found

    def _by_inner_name(self, heading: str) -> list[str]:
        if len(heading) > _MAX_HEADING_CHARACTERS or look(heading) != "word":
            return []
        names = sorted(names_within(heading))
        return [channel for name in names for channel in self._channels.get(name, [])]

    @staticmethod
    def _look_up(heading: str, channels: dict[str, list[str]]) -> list[str]:
        looks_like_data = heading[:1].isdigit() and heading[-1:].isdigit() and " " in heading
        if looks_like_data or len(heading) > _MAX_HEADING_CHARACTERS:
            return []
        return channels.get(normalise(heading)) or channels.get(bare(heading), [])

    def score(self, row: Row) -> int:
        if len(row) < 2 or look(row[0]) == "time":
            return 0
        return len({name for cell in row for name in self.channels_within(cell)})

    def expected(self) -> list[str]:
        return [
            self._texts.get(name) or f"column {self.positions[name] + 1}"
            for name in self.plant.channels
        ]

    def columns(self, lines: HeadingLines, listed: dict[int, Row], place: str) -> dict[str, int]:
        """Of the channels that have a heading. `listed` is a column's entry in a list above.

        A plainer match comes first, and keeps its column from a looser one.
        """
        found: dict[str, int] = {}
        for texts, channels_of in (
            (lambda column: [lines.main[column]], self._by_column),
            (lines.spellings, self._by_column),
            (lambda column: [lines.main[column]], self.channels),
            (lines.spellings, self._by_inner_name),
            (lambda column: listed.get(column, []), self.channels),
        ):
            if len(found) == len(self._texts):
                break
            claims: dict[str, list[int]] = defaultdict(list)
            for column in sorted(set(range(len(lines.main))) - set(found.values())):
                for name in {name for text in texts(column) for name in channels_of(text)}:
                    claims[name].append(column)
            for name in sorted(claims.keys() - found.keys()):
                found[name] = self._one_of(name, claims[name], lines, place)
        return found

    def _one_of(self, name: str, columns: list[int], lines: HeadingLines, place: str) -> int:
        """A channel means the value itself, and not its extremes beside it."""
        titles = {column: " ".join(lines.stack(column)) for column in columns}
        plain = [column for column in columns if not is_extreme(titles[column])]
        for candidates in (columns, plain):
            if len(candidates) == 1:
                return candidates[0]
        first, second, *_ = plain or columns
        choices = " or ".join(f"`column = {each + 1}` for {titles[each]!r}" for each in columns)
        raise InputError(
            f"{place}: columns {first + 1} and {second + 1} both match channel '{name}'. Pick one "
            f"column in the plant file: {choices}."
        )
