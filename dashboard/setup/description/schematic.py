"""The drawings on which the user places the sensors, in the look of the live schematic."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from dashboard.live.drawing import Drawing, Point
from dashboard.setup.description.parts import Parts
from dashboard.ui.wording import t

# Positions are in the SVG's own units, from its top left corner.
_WIDTH, _CHOOSER_WIDTH = 1000, 200
_HOT_C, _WARM_C, _COOL_C, _COLD_C = 80, 55, 30, 5
"""They only choose the colours."""


class Spot(NamedTuple):
    place: str
    number: int
    left_percent: float
    top_percent: float
    """Of its chooser, on a screen that is wide enough to lay it over the drawing."""


class Panel(NamedTuple):
    title: str
    markup: str
    spots: list[Spot]


def panels(parts: Parts) -> list[Panel]:
    numbers = count(1)
    found = [_collectors(parts, numbers)]
    if parts.has_hot_water:
        found.append(_hot_water(numbers))
    if parts.has_chiller:
        found.append(_chiller(numbers))
    return found


class _Sheet(Drawing):
    def __init__(self, title: str, height: float, numbers: Iterator[int]) -> None:
        super().__init__(t("Schematic"))
        self._title, self._height, self._numbers = title, height, numbers
        self._spots: list[Spot] = []

    def part(self, x: float, y: float, width: float, height: float, name: str) -> None:
        self.box(x, y, width, height)
        self.name((x + width / 2, y + height / 2 + 5), name)

    def arrow(self, at: Point, to_the_right: bool) -> None:
        tip = 7 if to_the_right else -7
        self.shape("path", "arrow", d=f"M{at[0] - tip},{at[1] - 10} l{2 * tip},10 l{-2 * tip},10 z")

    def spot(self, place: str, at: Point, chooser: Point) -> None:
        """A numbered mark, with a line to its chooser's top left corner at `chooser`."""
        (x, y), (left, top), number = at, chooser, next(self._numbers)
        end_x = min(max(x, left + 10), left + _CHOOSER_WIDTH - 10)
        end_y = min(max(y, top + 10), top + 45)
        self.shape("path", "leader", d=f"M{x},{y} L{end_x},{end_y}")
        self.shape("circle", "mark", cx=x, cy=y, r=13, data_place=place)
        self.text(at, str(number), "number")
        self._spots.append(Spot(place, number, 100 * left / _WIDTH, 100 * top / self._height))

    def panel(self) -> Panel:
        return Panel(self._title, self.markup(_WIDTH, self._height, []), self._spots)


def _collectors(parts: Parts, numbers: Iterator[int]) -> Panel:
    sheet = _Sheet(t("Collectors and weather"), 500, numbers)
    hot_y, cold_y = 170, 350
    sheet.box(20, 140, 140, 240, "collector")
    sheet.shape("path", "tubes", d=" ".join(f"M{20 + 20 * k},148 v224" for k in range(1, 7)))
    sheet.box(28, 240, 124, 40, "plate")
    sheet.name((90, 265), t("Collectors"))
    sheet.pipe([(160, hot_y), (660, hot_y)], _HOT_C, None)
    sheet.pipe([(660, cold_y), (160, cold_y)], _COOL_C, None)
    sheet.arrow((470, hot_y), to_the_right=True)
    sheet.arrow((320, cold_y), to_the_right=False)
    sheet.pump((580, cold_y), False, "")
    if parts.has_tank:
        sheet.box(660, 125, 120, 270)
        for layer, celsius in enumerate((_HOT_C, _WARM_C, _COOL_C)):
            sheet.layer(668, 133 + 86 * layer, 104, 82, celsius)
        sheet.name((720, 415), t("Tank"))
    else:
        sheet.part(660, 140, 120, 240, t("Load"))
    sheet.shape("circle", "sun", cx=450, cy=45, r=24)
    sheet.shape(
        "path", "part", d="M745,92 a12,12 0 0 1 2,-24 a16,16 0 0 1 30,-2 a13,13 0 0 1 0,26 z"
    )
    sheet.shape("path", "wires", d=f"M245,{hot_y} L320,260 L225,{cold_y}")
    sheet.spot("plane_irradiance", (90, 140), (0, 5))
    sheet.spot("global_horizontal", (485, 45), (515, 5))
    sheet.spot("air_temperature", (762, 45), (800, 5))
    sheet.spot("collector_outlet", (245, hot_y), (215, 55))
    sheet.spot("collector_inlet", (225, cold_y), (50, 400))
    sheet.spot("collector_flow", (410, cold_y), (260, 400))
    sheet.spot("collector_pump", (580, cold_y + 24), (470, 400))
    sheet.spot("collector_heat", (320, 260), (350, 220))
    if parts.has_tank:
        for layer, place in enumerate(("tank_top", "tank_middle", "tank_bottom")):
            sheet.spot(place, (745, 174 + 86 * layer), (800, 125 + 94 * layer))
    return sheet.panel()


def _hot_water(numbers: Iterator[int]) -> Panel:
    sheet = _Sheet(t("Hot water"), 370, numbers)
    top_y, bottom_y = 135, 250
    sheet.pipe([(140, top_y), (390, top_y)], _WARM_C, None)
    sheet.pipe([(610, top_y), (860, top_y)], _HOT_C, None)
    sheet.pipe([(860, bottom_y), (140, bottom_y)], _COLD_C, None)
    sheet.arrow((340, top_y), to_the_right=True)
    sheet.arrow((500, bottom_y), to_the_right=False)
    sheet.part(20, top_y - 35, 120, 185, t("Tank"))
    sheet.part(390, top_y - 30, 220, 60, t("Auxiliary heater"))
    sheet.part(860, top_y - 30, 120, 60, t("Taps"))
    sheet.part(860, bottom_y - 25, 120, 50, t("Mains"))
    sheet.spot("preheated_water", (270, top_y), (170, 10))
    sheet.spot("hot_water", (715, top_y), (615, 10))
    sheet.spot("mains_water", (270, bottom_y), (170, 285))
    sheet.spot("hot_water_flow", (715, bottom_y), (615, 285))
    return sheet.panel()


def _chiller(numbers: Iterator[int]) -> Panel:
    sheet = _Sheet(t("Chiller"), 390, numbers)
    top_y, bottom_y = 135, 250
    sheet.pipe([(110, top_y), (520, top_y)], _HOT_C, None)
    sheet.pipe([(520, bottom_y), (110, bottom_y)], _WARM_C, None)
    sheet.pipe([(630, top_y), (890, top_y)], _COLD_C, None)
    sheet.pipe([(890, bottom_y), (630, bottom_y)], _COOL_C, None)
    sheet.arrow((300, top_y), to_the_right=True)
    sheet.arrow((765, top_y), to_the_right=True)
    sheet.pump((170, bottom_y), False, "")
    for x, width, name in ((10, 100, t("Tank")), (520, 110, t("Chiller")), (890, 100, t("Rooms"))):
        sheet.part(x, top_y - 25, width, 165, name)
    sheet.spot("generator_inlet", (440, top_y), (300, 10))
    sheet.spot("generator_outlet", (470, bottom_y), (440, 295))
    sheet.spot("generator_flow", (325, bottom_y), (225, 295))
    sheet.spot("generator_pump", (170, bottom_y + 24), (10, 295))
    sheet.spot("chilled_supply", (690, top_y), (570, 10))
    sheet.spot("chilled_flow", (840, top_y), (790, 10))
    sheet.spot("chilled_return", (760, bottom_y), (680, 295))
    return sheet.panel()
