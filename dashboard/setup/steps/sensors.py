"""Step 3: which sensor is which, and what the plant is made of."""

from urllib.parse import urlencode

from flask import Blueprint, redirect, render_template, request
from werkzeug.wrappers import Response

from daq.common.errors import InputError
from daq.plant.places import PLACES
from dashboard.setup import forms
from dashboard.setup.description import (
    collector_loop,
    data_sheet,
    estimates,
    field,
    fluid,
    placing,
    schematic,
    tank,
    thresholds,
    uses,
)
from dashboard.setup.description.answers import Answers, Shown
from dashboard.setup.description.parts import Parts, chosen_parts
from dashboard.setup.guide import Guide
from dashboard.ui.wording import tr

_PAGE = "/setup/sensors"
_SUBJECTS = (placing, field, collector_loop, tank, uses)
"""In the order in which they are written. Later ones refer to the parts of earlier ones."""


def routes(guide: Guide) -> Blueprint:
    step = Blueprint("sensors", __name__)

    @step.get(_PAGE)
    def page() -> str | Response:
        try:
            parts = chosen_parts(guide, request.args)
        except InputError:  # the address names a part that was removed
            return redirect(_PAGE)
        values = _shown(parts)
        guesses = placing.guesses(parts, values, guide.likely_places)
        panels = schematic.panels(parts)
        drawn = {spot.place for panel in panels for spot in panel.spots}
        fitting = {key: placing.fitting_channels(parts.plant, key) for key in PLACES}
        return render_template(
            "sensors.html",
            parts=parts,
            settings=values,
            values=values | guesses,
            guesses=guesses,
            panels=panels,
            places=PLACES,
            further_places=[p for p in PLACES if p in values and p not in drawn and fitting[p]],
            fitting=fitting,
            labels=placing.channel_labels(parts.plant),
            readings=readings(),
            address=lambda **choice: urlencode({key: name for key, name in choice.items() if name}),
            field=field,
            data_sheet=data_sheet,
            collector_loop=collector_loop,
            fluid=fluid,
            tank=tank,
            thresholds=thresholds,
            estimates=estimates,
        )

    @step.get(f"{_PAGE}/readings")
    def readings() -> dict[str, str]:
        return {channel: tr(text) for channel, text in guide.readings.copy().items()}

    @step.post("/action/sensors")
    def keep() -> forms.Answer:
        with guide.draft.editing() as tables:
            parts = chosen_parts(guide, request.form)
            values = _shown(parts)
            forms.require_unchanged(values)
            answers = Answers(values)
            for subject in (*_SUBJECTS, thresholds, estimates):
                subject.keep(tables, parts, answers)
        # A guess that the user turned down must not come back.
        for channel, place in guide.likely_places.copy().items():
            if place in values and not values[place]:
                guide.likely_places.pop(channel, None)
        return {"go": f"{_PAGE}?{forms.text('open')}" if forms.text("open") else "/setup/alerts"}

    return step


def _shown(parts: Parts) -> Shown:
    values: Shown = {}
    for subject in (*_SUBJECTS, estimates):
        values |= subject.shown(parts)
    values |= thresholds.shown(parts, values)
    return {name: _without_point_zero(value) for name, value in values.items()}


def _without_point_zero(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
