"""Any day with its year's calendar, and days found and compared."""

import math
from datetime import date, timedelta

from dash import dcc, html

from analytics.performance.operation import operation_lacks
from analytics.performance.plant_total import Row
from analytics.quality.flag import TRANSPOSED_IRRADIANCE, Flag
from analytics.quality.labels import without_suspect
from analytics.records.fields import analysed_channels, light_lacks
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.missing_keys import MissingKeys
from dashboard.cards.day_finder import finder_card
from dashboard.cards.day_overlay import overlay_card, picked_days
from dashboard.cards.labelled_flags import labelled
from dashboard.cards.summaries import fields_card, yield_tiles
from dashboard.cards.year_calendar import calendar_card
from dashboard.charts.day import DayCharts
from dashboard.ui import widgets, wording
from dashboard.ui.day_yields import day_rows, fields_on, together
from dashboard.ui.events import Events
from dashboard.ui.flags import flag_list
from dashboard.ui.graph import graph
from dashboard.ui.plotting import Figure
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card, chip
from dashboard.ui.wording import t

_WHOLE_PLANT = "*"
"""In the URL, in place of a field's name."""


def page(view: View) -> Part:
    if not view.plant.all_fields:
        raise MissingKeys(say("This page"), ["[fields.NAME]"])
    day = view.day("date") or view.stored_days[1]
    tabs = {"day": t("One day"), "compare": t("Find and compare days")}
    tab = view.choice("tab", list(tabs))
    links = [
        dcc.Link(label, href=view.url(tab=name), className="on" if name == tab else "")
        for name, label in tabs.items()
    ]
    labels = _field_labels(view.plant, day)
    chosen = view.choice("field", list(labels))
    field = None if chosen == _WHOLE_PLANT else chosen
    top = widgets.toolbar(
        html.Div(links, className="tabs"),
        widgets.choices(view, "field", labels) if len(labels) > 1 else None,
    )
    if tab == "compare":
        return [
            top,
            finder_card(view, field, picked_days(view)),
            overlay_card(view, field),
        ]
    heading = html.H2(f"{day}, {labels[chosen]}", className="in-print")  # which hides the controls
    return [top, widgets.day_picker(view, day), heading, *_one_day(view, day, field)]


def _span_s(plant: Plant, day: date) -> tuple[float, float]:
    return plant.timestamp(day), plant.timestamp(day + timedelta(1))


def _field_labels(plant: Plant, day: date) -> dict[str, str]:
    """The first is the default: the day's only field, or else all of them."""
    own = fields_on(plant, day)
    whole = {_WHOLE_PLANT: t("Whole plant")} if len(own) > 1 else {}
    return whole | {name: wording.field_label(plant, name) for name in (*own, *plant.all_fields)}


def _one_day(view: View, day: date, field: str | None) -> list[Part]:
    plant = view.plant
    as_read = view.history.table(analysed_channels(plant), day, day, keep_suspect=True)
    calendar = calendar_card(view, day, field)
    if not len(as_read):
        return [card(str(day), widgets.hint(t("This day has no records."))), calendar]
    table = as_read if view.keeps_suspect else without_suspect(as_read)
    events = Events.of(view.history, as_read.doubts, _span_s(plant, day), view.now_s)
    readings, shown = (DayCharts(plant, each, day, field, events) for each in (as_read, table))
    if not shown.fields:
        return [widgets.hint(t("The plant did not have this field on that day.")), calendar]
    fields = list(shown.fields)
    rows = {row["field"]: row for row in day_rows(view, table) if row["field"] in fields}
    flags = labelled(plant, [each for row in rows.values() for each in row["flags"]])
    of_light = [each for each in flags if each["kind"] == TRANSPOSED_IRRADIANCE]
    cards = []
    if readings.light_channels():
        cards.append(_chart_card(t("Irradiance"), readings.light(), of_light))
    cards.append(_chart_card(t("Temperatures"), readings.temperatures(), []))
    if not shown.loops_without_heat:
        of_heat = [each for each in flags if each not in of_light]
        cards += [
            _chart_card(t("Useful heat"), shown.heat(), of_heat),
            _chart_card(t("Efficiency"), shown.efficiency(), flags),
            _chart_card(
                t("Efficiency against outlet temperature"), shown.efficiency_by_outlet(), flags
            ),
        ]
    return [
        *_figures(view, rows, fields),
        _lacking_keys(shown),
        calendar,
        widgets.grid(*cards, overlay_card(view, field, day)),
        widgets.toolbar(chip(t("Download this day"), view.url("/data", from_=day, to=day))),
    ]


def _chart_card(title: str, chart: Figure, flags: list[Flag]) -> Part:
    """The page shows the flags once, at its top. A saved chart takes them from its own card."""
    return card(title, graph(chart), html.Div(flag_list(flags), hidden=True))


def _figures(view: View, rows: dict[str, Row], fields: list[str]) -> list[Part]:
    if not rows:
        return [widgets.hint(t("This day has no records of heat or of irradiance."))]
    total = rows[fields[0]] if len(fields) == 1 else together(view.plant, list(rows.values()))
    tiles = yield_tiles(total | {"flags": labelled(view.plant, total["flags"])})
    if len(fields) == 1:
        return [tiles]
    return [tiles, _left_out(view.plant, rows), fields_card(view.plant, rows)]


def _left_out(plant: Plant, rows: dict[str, Row]) -> Part:
    """A total must not pass for that of all fields if one of them has no such figure."""
    figures = {
        "heat_gain_kwh": t("Heat gained"),
        "irradiation_kwh_m2": t("Irradiation in plane"),
        "efficiency": t("Efficiency"),
        "performance_ratio": t("Of the data sheet's heat"),
    }
    notes: list[Part] = []
    for key, figure in figures.items():
        without = [name for name, row in rows.items() if math.isnan(row[key])]
        if 0 < len(without) < len(rows):
            names = ", ".join(wording.field_label(plant, name) for name in without)
            text = t(
                "“{figure}” leaves out {fields}, because a value is missing.",
                figure=figure,
                fields=names,
            )
            notes.append([widgets.state("warning", ""), text])
    return html.Ul([html.Li(note) for note in notes], className="flags") if notes else None


def _lacking_keys(shown: DayCharts) -> Part:
    """What the plant file would need for the figures that the day has not."""
    sentences = []
    latest = {field: version for version in shown.versions for field in version.fields}
    for name, lacks in ((say("Efficiency"), light_lacks), (say("Expected heat"), operation_lacks)):
        if keys := [key for field in shown.fields for key in lacks(latest[field], field)]:
            sentences.append(MissingKeys(name, keys).args[0])
    return widgets.hint(*sentences) if sentences else None
