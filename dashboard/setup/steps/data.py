"""Step 2: the channels so far, and the two ways to add more."""

from flask import Blueprint, render_template

from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant.roles import role_of
from dashboard.setup import forms
from dashboard.setup.guide import Guide
from dashboard.ui.wording import channel_label, t


def routes(guide: Guide) -> Blueprint:
    step, draft = Blueprint("data", __name__), guide.draft

    @step.get("/setup/data")
    def page() -> str:
        rows = [
            (name, channel_label(draft.plant, name), _origin(guide, name))
            for name in draft.plant.channels
        ]
        return render_template("data.html", rows=rows)

    @step.post("/action/forget-channel")
    def forget() -> forms.Answer:
        name = forms.choice("channel", draft.plant.channels)
        if role := role_of(draft.plant, name):
            message = say(
                "This channel has the place “{place}”. Take it from there in step 3 first.",
                place=role.title,
            )
            raise InputError(message)
        with draft.editing() as tables:
            del tables["channels"][name]
        return {}

    return step


def _origin(guide: Guide, name: str) -> str:
    if formula := guide.draft.get("channels", name, "formula"):
        return t("Formula: {formula}", formula=formula)
    if name in guide.draft.plant.polled_channels:
        return t("Device {device}", device=guide.draft.plant.channels[name].device)
    return t("Column {column}", column=guide.draft.get("channels", name, "column") or name)
