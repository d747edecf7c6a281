"""Days ranked and filtered by clearness, completeness and flags, to be picked for comparing."""

import math
from datetime import date
from typing import Any

from dash import html

from analytics.performance.plant_total import Row
from dashboard.cards.labelled_flags import labelled
from dashboard.ui import widgets
from dashboard.ui.day_yields import warnings_of, yields_by_day
from dashboard.ui.forms import kept_selection
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip, entry, hint
from dashboard.ui.wording import energy, percent, t, t_plural, tr

_FEW_ROWS, _MANY_ROWS = 8, 400
_RANKED_BY = {
    "clearness": ("clearness", "daylight_coverage"),
    "completeness": ("daylight_coverage", "clearness"),
    "flags": ("minus_flags", "clearness"),
    "heat": ("heat_gain_kwh",),
    "efficiency": ("efficiency",),
}
"""The keys of a day's row, the highest first. A later one settles a tie."""
_LEAST_PERCENT = {"clearness": (95, 90, 80, 50), "daylight_coverage": (100, 95, 90, 50)}
_FILTER_OF = {"clearness": "clear", "daylight_coverage": "complete"}
"""The keys in the URL."""


def finder_card(view: View, field: str | None, picked: list[date]) -> Part:
    """A day that is under way is not listed. Whole years are read, as the calendar keeps them."""
    first, last = view.period(days=365)
    stored_first, stored_last = view.stored_days
    rows: dict[date, Row] = {}
    for each in range(max(first, stored_first).year, min(last, stored_last).year + 1):
        rows |= yields_by_day(view, date(each, 1, 1), date(each, 12, 31), field)
    whole = {
        day: row | {"minus_flags": -len(warnings_of(row))}
        for day, row in rows.items()
        if first <= day <= last and not row.get("is_under_way")
    }
    keys = _RANKED_BY[view.choice("rank", list(_RANKED_BY))]
    ranked = sorted(
        (day for day, row in whole.items() if _passes(view, row)),
        key=lambda day: [-1 if math.isnan(whole[day][key]) else whole[day][key] for key in keys],
        reverse=True,
    )
    shown = ranked[: _MANY_ROWS if view.text("all") else _FEW_ROWS]
    count = t_plural(
        "{matching} of {count} day with records matches.",
        "{matching} of {count} days with records match.",
        len(whole),
        matching=len(ranked),
    )
    is_cut = len(shown) < len(ranked) and not view.text("all")
    return card(
        t("Find days"),
        _filters(view, first, last),
        _table(view, {day: whole[day] for day in shown}, picked) if shown else None,
        widgets.toolbar(
            html.P(count, role="status"),
            _button(view.url(all=1), t("Show more days")) if is_cut else None,
        ),
        hint(
            t(
                "Clearness is the sunlight that arrived, as a share of what a cloudless sky would "
                "give."
            ),
            t("Completeness is the share of the daylight hours that has reliable records."),
            *_reasons_for_dashes([whole[day] for day in shown]),
        ),
        style="finder",
    )


def _passes(view: View, row: Row) -> bool:
    for key, choices in _LEAST_PERCENT.items():
        least = int(view.choice(_FILTER_OF[key], ["0", *map(str, choices)]))
        if least and not round(100 * row[key], 0) >= least:  # as the table shows it
            return False
    return view.text("flags") != "none" or not warnings_of(row)


def _filters(view: View, first: date, last: date) -> Part:
    def at_least(key: str) -> dict[str, str]:
        return {"0": t("Any")} | {
            str(least): t("At least {share}", share=percent(least / 100, 0))
            for least in _LEAST_PERCENT[key]
        }

    ranks = {
        "clearness": t("Clearest"),
        "completeness": t("Most complete"),
        "flags": t("Fewest flags"),
        "heat": t("Most heat"),
        "efficiency": t("Highest efficiency"),
    }
    own = dict.fromkeys(("from", "to", "rank", "clear", "complete", "flags"))
    return widgets.go_form(
        view.url(**own),
        t("Find"),
        entry(t("From"), "from", first, "date"),
        entry(t("To"), "to", last, "date"),
        kept_selection(view, t("Clearness"), "clear", at_least("clearness")),
        kept_selection(view, t("Completeness"), "complete", at_least("daylight_coverage")),
        kept_selection(view, t("Flags"), "flags", {"any": t("Any"), "none": t("Without flags")}),
        kept_selection(view, t("List first"), "rank", ranks),
    )


def _table(view: View, rows: dict[date, Row], picked: list[date]) -> Part:
    headings = [t("Day"), t("Clearness"), t("Completeness"), t("Heat gained"), t("Efficiency")]
    cells = [
        [
            chip(str(day), view.url(tab=None, date=day)),
            percent(row["clearness"], 0),
            percent(row["daylight_coverage"], 0),
            energy(row["heat_gain_kwh"]),
            percent(row["efficiency"]),
            _flags(view, row),
            _pick(view, day, picked),
        ]
        for day, row in rows.items()
    ]
    return widgets.table([*headings, t("Flags"), ""], cells)


def _flags(view: View, row: Row) -> Part:
    if not (warnings := labelled(view.plant, warnings_of(row))):
        return t("none")
    summary = widgets.state("warning", t_plural("{count} flag", "{count} flags", len(warnings)))
    return html.Details([html.Summary(summary), *(hint(tr(each["message"])) for each in warnings)])


def _pick(view: View, day: date, picked: list[date]) -> Part:
    if day in picked:
        url = view.url(with_=[other for other in picked if other != day])
        return _button(url, t("Remove"), t("Remove {day}", day=str(day)), "chip on")
    return _button(view.url(with_=[*picked, day]), t("Pick"), t("Pick {day}", day=str(day)))


def _button(url: str, text: str, name: str = "", style: str = "") -> Part:
    """A link would take the page back to its top."""
    target: dict[str, Any] = {"data-go": url}
    named: dict[str, Any] = {"aria-label": name or text}
    return html.Form(html.Button(text, className=style, **named), **target)


def _reasons_for_dashes(rows: list[Row]) -> list[str]:
    reasons = {
        "clearness": t("A dash for clearness means that the day has too few irradiance records."),
        "efficiency": t(
            "A dash for heat or efficiency means that the day has no heat records, or no sunlight."
        ),
    }
    return [text for key, text in reasons.items() if any(math.isnan(row[key]) for row in rows)]
