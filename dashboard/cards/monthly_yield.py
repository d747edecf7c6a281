"""Each month's heat against the expected heat and the year before, and the heat lost by cause."""

import math
from datetime import date, timedelta

from analytics.model.lost_heat import CAUSES
from analytics.model.plant_total import PlantMonth, year_before
from daq.common.translation import say
from daq.plant import Plant
from dashboard.cards.checked_months import checked_months, last_checked_day, months_within
from dashboard.cards.labelled_flags import labelled
from dashboard.charts.months import lost_heat_chart, yield_chart
from dashboard.ui import widgets
from dashboard.ui.flags import flagged_table
from dashboard.ui.graph import graph
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, hint
from dashboard.ui.wording import energy, loop_label, percent, t, tr

WHOLE_FROM_COVERAGE = 0.9
"""A month with less is not compared with another without saying so."""
_ROUNDS_TO_ALL = 0.995
_VERDICTS = {
    "as_expected": ("good", say("As expected")),
    "below": ("bad", say("Below expected")),
    "above": ("warning", say("Above expected")),
    "below_data_sheet": ("warning", say("Below the data sheet")),
    None: ("neutral", say("No verdict")),
}
LOSS_VERDICTS = {
    "standing": say("Pump stood in the sun"),
    "turned_away": say("Trackers turned away"),
    "night": say("Heat lost at night"),
}
_NO_VERDICT = say(
    "A month has no verdict or percentage if little heat was expected, or if heliodaq does not yet "
    "know the plant well enough."
)
_CAUSE_MEANINGS = {
    "standing": say(
        "The pump was stopped while the collectors were hot. This includes stops because the tank "
        "was full."
    ),
    "turned_away": say("The trackers did not follow the sun."),
    "night": say("The loop ran in the dark and gave off heat."),
    "shade": say("Rows or other things shaded the collectors."),
    "unexplained": say(
        "This is the expected heat minus the measured heat. Below zero, the collectors did better "
        "than expected."
    ),
}


def monthly_yield_card(view: View, first: date, last: date, with_table: bool = True) -> Part:
    """Of the whole plant, in the months that the period touches. Call it through `attempt`."""
    title = t("Monthly yield")
    if not (months := months_within(view, first, last)):
        return card(title, hint(t("This period has no whole day with records.")))
    everything = checked_months(view)
    earlier = [everything.get(year_before(each.month)) for each in months]
    # On the chart, a part of a month would pass for a bad one.
    comparable_kwh = [
        each.measured_kwh if each and is_whole(each) else math.nan for each in earlier
    ]
    chart = yield_chart(months, comparable_kwh)
    hatching = ["" if is_whole(each) else "/" for each in months]
    chart["data"][0]["marker"]["pattern"] = {"shape": hatching}
    table = _yield_table(view.plant, months, earlier) if with_table else []
    return card(title, graph(chart), *table, hint(*_notes(view, months, earlier, with_table)))


def is_whole(month: PlantMonth) -> bool:
    return month.coverage >= WHOLE_FROM_COVERAGE and not month.unchecked


def verdict_state(month: PlantMonth) -> Part:
    """Collectors that work as expected while they run do not make a month of large losses good."""
    kind, words = _VERDICTS[month.verdict]
    troubles = [tr(LOSS_VERDICTS[cause]) for cause in month.large_losses]
    if month.unchecked:
        troubles.append(t("Some loops are not counted"))
    if troubles and kind in ("good", "neutral"):
        return widgets.state("warning", "; ".join(troubles))
    return widgets.state(kind, "; ".join([tr(words), *troubles]))


def _yield_table(
    plant: Plant, months: list[PlantMonth], earlier: list[PlantMonth | None]
) -> list[Part]:
    columns: dict[str, list[Part]] = {
        t("Month"): [each.month for each in months],
        t("Verdict"): [verdict_state(each) for each in months],
        t("Measured"): [energy(each.measured_kwh) for each in months],
        t("Expected while running"): [energy(each.expected_kwh) for each in months],
        t("Of expected"): [percent(each.ratio, 0) for each in months],
    }
    if any(earlier):
        columns[t("A year before")] = [
            covered_heat(each) if each else t("no records") for each in earlier
        ]
    columns[t("Time with data")] = [percent(each.coverage, 0) for each in months]
    rows = list(zip(*columns.values(), strict=True))
    return flagged_table(list(columns), rows, [labelled(plant, each.flags) for each in months])


def covered_heat(month: PlantMonth) -> str:
    """The measured heat, which says so if it is that of a part of the month or plant."""
    heat, part = energy(month.measured_kwh), what_is_counted(month)
    return f"{heat} ({part})" if part else heat


def what_is_counted(month: PlantMonth) -> str:
    """Nothing for a month with all its data."""
    if month.unchecked:
        return t("without some loops")
    if month.coverage < _ROUNDS_TO_ALL:
        return t("data for {share} of the time", share=percent(month.coverage, 0))
    return ""


def _notes(
    view: View, months: list[PlantMonth], earlier: list[PlantMonth | None], with_table: bool
) -> list[str]:
    notes: list[str] = [
        say(
            "“Measured” is the net heat, counted only while the weather sensors also have data. "
            "“Expected” is the heat that this plant gives in the same running hours when it is "
            "healthy."
        )
    ]
    if any(len(each.loops) > 1 for each in months):
        notes.append(
            say("The figures are totals of all loops. The verdict comes from the worst loop.")
        )
    if not all(map(is_whole, months)):
        notes.append(
            say(
                "In a hatched month, a loop has data for under {share:.0%} of the time.",
                share=WHOLE_FROM_COVERAGE,
            )
        )
    if with_table and any(each.verdict is None or math.isnan(each.ratio) for each in months):
        notes.append(_NO_VERDICT)
    if not any(earlier):
        notes.append(say("There are no records from one year earlier."))
    last = last_checked_day(view)
    if months[-1].month == f"{last:%Y-%m}" and (last + timedelta(1)).day > 1:
        notes.append(say("The last month is counted up to {day}.", day=str(last)))
    return notes


def loops_card(view: View, month: PlantMonth) -> Part:
    """Each loop's share of a month, and the total. There is none for a plant of one loop."""
    if len(month.loops) < 2:
        return None
    parts = [(loop_label(view.plant, name), loop) for name, loop in month.by_loop().items()]
    rows = [
        [
            label,
            verdict_state(each),
            energy(each.measured_kwh),
            energy(each.expected_kwh),
            percent(each.ratio, 0),
        ]
        for label, each in (*parts, (t("Whole plant"), month))
    ]
    headings = [
        t("Loop"),
        t("Verdict"),
        t("Measured"),
        t("Expected while running"),
        t("Of expected"),
    ]
    is_unjudged = any(math.isnan(loop.ratio) or not loop.verdict for _, loop in parts)
    return card(
        t("By loop, {month}", month=month.month),
        widgets.table(headings, rows, text_columns=2),
        hint(_NO_VERDICT) if is_unjudged else None,
    )


def lost_heat_card(view: View, first: date, last: date) -> Part:
    """There is none for a period without records."""
    if not (months := months_within(view, first, last)):
        return None
    rows = []
    has_tracker = any(
        field.tracker for each in view.plant.versions for field in each.fields.values()
    )
    for cause, name in CAUSES.items():
        if cause == "turned_away" and not has_tracker:
            continue
        lost_kwh, meaning = sum(each.lost_kwh(cause) for each in months), _CAUSE_MEANINGS[cause]
        if math.isnan(lost_kwh):
            meaning = say("This loss is unknown, because the trackers' angle is not measured.")
        rows.append([tr(name), tr(meaning), energy(lost_kwh)])
    span = " – ".join(dict.fromkeys([months[0].month, months[-1].month]))
    return card(
        t("Heat lost, by cause"),
        graph(lost_heat_chart(months)) if len(months) > 1 else None,
        widgets.table([t("Cause"), t("What it means"), span], rows, text_columns=2),
        hint(t("These figures are estimates. They cover only the time that has data.")),
    )
