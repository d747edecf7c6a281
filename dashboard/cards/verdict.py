"""How a month went, in a sentence or two, and what went wrong in it."""

from datetime import date

from analytics.model.plant_total import PlantMonth
from daq.common.translation import say
from daq.plant import Plant
from dashboard.cards.monthly_yield import LOSS_VERDICTS, covered_heat
from dashboard.ui.wording import energy, loop_label, percent, t, tr

_WORTH_NAMING_KWH = 1.0
_WHILE_RUNNING = {
    "as_expected": say("While they ran, they worked as expected."),
    "below": say("While they ran, they gave less than expected."),
    "above": say("While they ran, they gave more than expected."),
    "below_data_sheet": say("While they ran, they worked as usual, but below their data sheet."),
    None: say("The expected heat is too small or too uncertain to judge the collectors."),
}


def month_name(day: date) -> str:
    names = t(
        "January February March April May June July August September October November December"
    )
    return t("{month} {year}", month=names.split()[day.month - 1], year=str(day.year))


def verdict_sentences(plant: Plant, month: PlantMonth) -> str:
    """Large losses come first: the collectors may work as expected for the little that they run."""
    name, heat = month_name(date.fromisoformat(f"{month.month}-01")), covered_heat(month)
    outcome = t("In {month}, the collectors gave {heat}.", month=name, heat=heat)
    if losses := month.large_losses:
        outcome = t(
            "In {month}, the collectors gave {heat}, but about {lost} were lost ({causes}).",
            month=name,
            heat=heat,
            lost=energy(sum(losses.values())),
            causes="; ".join(tr(LOSS_VERDICTS[cause]).lower() for cause in losses),
        )
    return f"{outcome} {_while_running(plant, month)}"


def _while_running(plant: Plant, month: PlantMonth) -> str:
    loops = [name for name, loop in month.by_loop().items() if loop.verdict == month.verdict]
    sentence = tr(_WHILE_RUNNING[month.verdict])
    if len(loops) == len(month.loops):
        return sentence
    labels = ", ".join(loop_label(plant, name) for name in loops)
    return f"{labels}: {sentence}"


def troubles(plant: Plant, month: PlantMonth) -> list[str]:
    """A sentence for each loop's shortfall and large loss."""
    found = [
        t(
            "{loop} is not counted, because it has no data or a sensor is missing.",
            loop=loop_label(plant, name),
        )
        for name in month.unchecked
    ]
    for name, loop in month.by_loop().items():
        is_one_of_several = len(month.loops) + len(month.unchecked) > 1
        prefix = f"{loop_label(plant, name)}: " if is_one_of_several else ""
        found += [prefix + sentence for sentence in _loop_troubles(loop)]
    named_kwh = sum(sum(loop.large_losses.values()) for loop in month.by_loop().values())
    if (rest_kwh := sum(month.large_losses.values()) - named_kwh) >= _WORTH_NAMING_KWH:
        found.append(
            t("The other loops lost about {lost} from the same causes.", lost=energy(rest_kwh))
        )
    return found


def _loop_troubles(loop: PlantMonth) -> list[str]:
    found = [
        t(
            "{cause}: about {lost} were lost. That is {share} of the heat that was possible.",
            cause=LOSS_VERDICTS[cause],
            lost=energy(kwh),
            share=percent(kwh / loop.possible_kwh, 0),
        )
        for cause, kwh in loop.large_losses.items()
    ]
    heats = {"heat": energy(loop.measured_kwh), "expected": energy(loop.expected_kwh)}
    if loop.verdict == "below":
        found.append(t("The heat was {heat}, but {expected} were expected.", **heats))
    elif loop.verdict == "above":
        found.append(
            t(
                "The heat was {heat}, but only {expected} were expected. Check the pyranometer.",
                **heats,
            )
        )
    elif loop.verdict == "below_data_sheet":
        found.append(t("On most sunny days, the heat was well below what the data sheet promises."))
    return found
