"""Step 1: where the plant is, and what kind it is."""

from zoneinfo import available_timezones

from flask import Blueprint, render_template

from daq.common.translation import say
from daq.plant.model import time_zone
from daq.plant.naming import free_plant_id
from dashboard.setup import forms
from dashboard.setup.guide import KINDS, Guide


def routes(guide: Guide) -> Blueprint:
    step, draft = Blueprint("site", __name__), guide.draft

    @step.get("/setup/site")
    def page() -> str:
        return render_template("site.html", kinds=KINDS, zones=sorted(available_timezones()))

    @step.post("/action/site")
    def keep() -> forms.Answer:
        name, kind = forms.required_text("name"), forms.choice("kind", KINDS)
        with draft.editing() as tables:
            forms.require_unchanged((draft.get("plant"), guide.kind))
            site = tables.setdefault("plant", {})
            if not draft.saved_plant:  # the id names the store, so it never changes afterwards
                site["id"] = free_plant_id(name, draft.path)
            forms.put(
                site,
                name=name if name != site["id"] or "name" in site else None,
                latitude=forms.required_number("latitude", -90, 90),
                longitude=forms.required_number("longitude", -180, 180),
                elevation_m=forms.number("elevation_m", -500, 9000),
                timezone=_time_zone(),
            )
            if bool(forms.text("simulated")) != site.get("simulated", False):
                forms.put(site, simulated=True if forms.text("simulated") else None)
        guide.kind = kind
        return {"go": "/setup/data"}

    return step


def _time_zone() -> str:
    try:
        return time_zone(forms.required_text("timezone")).key
    except ValueError:
        message = say("Choose a name from the list, such as Europe/Madrid.")
        raise forms.FieldError("timezone", message) from None
