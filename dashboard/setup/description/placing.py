"""Which channel sits at which place. Each place is a control with the place's key as its name."""

from collections import Counter
from itertools import combinations

from daq.common.translation import say
from daq.files.drafting.likely_places import likely_place
from daq.files.drafting.words import SUPPLY_OR_RETURN, words_of
from daq.files.reading.names import is_extreme
from daq.plant import Plant
from daq.plant.changes import Tables
from daq.plant.places import PLACES
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError
from dashboard.ui.wording import plant_label

WEATHER = (
    *("global_horizontal", "diffuse_horizontal", "air_temperature"),
    *("wind_speed", "wind_direction", "humidity"),
)
_ALL_DIFFERENT = (
    ("collector_inlet", "collector_outlet"),
    ("air_temperature", "collector_outlet"),
    ("global_horizontal", "diffuse_horizontal"),
    ("plane_irradiance", "diffuse_horizontal"),
    ("tank_top", "tank_middle", "tank_bottom"),
    ("mains_water", "preheated_water", "hot_water"),
    ("generator_inlet", "generator_outlet", "chilled_supply", "chilled_return"),
    ("generator_flow", "chilled_flow", "hot_water_flow"),
)
"""Other places may share a sensor. On a house, the tank's lower one is often the inlet's too."""


def fitting_channels(plant: Plant, place: str) -> list[str]:
    quantities = PLACES[place].quantities
    return [name for name, channel in plant.channels.items() if channel.quantity in quantities]


def channel_labels(plant: Plant) -> dict[str, str]:
    """Not the channel's role, which the user may be about to change."""
    labels = {name: plant_label(plant, each.label or name) for name, each in plant.channels.items()}
    uses = Counter(labels.values())
    return {name: text if uses[text] == 1 else f"{text} ({name})" for name, text in labels.items()}


def guesses(parts: Parts, shown: Shown, likely_places: dict[str, str]) -> dict[str, str]:
    """By place. Only an empty place gets a guess, and only of a channel that has no place yet."""
    plant, found = parts.plant, dict[str, str]()
    describing = {"weather", "loops", "fields", "tanks", "controller"}
    placed = _texts_in(plant.model_dump(include=describing, exclude_unset=True))
    if not likely_places and not placed:
        likely_places = _places_by_heading(plant)
    for channel, place in list(likely_places.items()):
        is_free = place in PLACES and place in shown and not shown[place]
        if is_free and channel not in placed and channel in fitting_channels(plant, place):
            found.setdefault(place, channel)
    if (shown | found).get("collector_flow"):  # a loop with a meter cannot use the pump's speed
        found.pop("collector_pump_speed", None)
    return found


def _places_by_heading(plant: Plant) -> dict[str, str]:
    """For a plant that `init` drafted. Only the values could tell its supply from its return."""
    places = {}
    for name, channel in plant.channels.items():
        words = words_of(channel.label or name)
        if channel.column and not SUPPLY_OR_RETURN.search(words) and not is_extreme(words):
            places[name] = likely_place(words, channel.quantity) or ""
    return places


def _texts_in(value: object) -> set[str]:
    if isinstance(value, dict):
        value = [each for key, each in value.items() if key not in ("label", "loop", "kind")]
    if isinstance(value, list):
        return {text for each in value for text in _texts_in(each)}
    return {value} if isinstance(value, str) else set()


def shown(parts: Parts) -> Shown:
    return {place: getattr(parts.plant.weather, place) for place in WEATHER}


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    """Checks every place, and writes those of the weather."""
    for place in PLACES:
        answers.choice(place, ["", *fitting_channels(parts.plant, place)])
    for group in _ALL_DIFFERENT:
        for first, second in combinations(group, 2):
            require_different(answers, first, second)
    for place in answers.changed(*WEATHER):
        if channel := answers.text(place):
            put_at(tables, ("weather", place), channel)
        else:
            remove_at(tables, ("weather", place))


def require_different(answers: Answers, first: str, second: str) -> None:
    if answers.changed(first, second) and "" != answers.text(first) == answers.text(second):
        message = say(
            "You also chose this channel for '{place}'. These two places need different sensors.",
            place=PLACES[first].label,
        )
        raise FieldError(second, message)
