"""Step 2, from a logger's files: which column becomes which channel."""

import threading
from datetime import datetime
from typing import Any

from flask import Blueprint, render_template, request

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.drafting.channels import Drafted
from daq.files.drafting.guess import sentences
from daq.files.drafting.meaning import is_counter
from daq.files.drafting.proposal import Proposal, try_import
from daq.files.reading.options import read_options
from daq.files.reading.questions import Unanswered
from daq.files.upload import MAX_BYTES
from daq.plant import Plant
from daq.plant.quantities import QUANTITIES
from daq.plant_file import plant_from_tables
from dashboard.cards.reading_options import OPTIONS, answers_from, field_text, in_page_words
from dashboard.http.uploads import PIECE_BYTES, announced
from dashboard.setup import columns, forms
from dashboard.setup.columns import Choice
from dashboard.setup.file_desk import Batch, FileDesk
from dashboard.setup.guide import Guide
from dashboard.ui import wording

_PAGE = "/setup/data/file"


def routes(guide: Guide) -> Blueprint:
    step, draft, desk, lock = Blueprint("file", __name__), guide.draft, FileDesk(), threading.Lock()
    guide.closers.append(desk.close)

    @step.get(_PAGE)
    def page() -> str:
        batch = desk.batch if desk.batch and desk.batch.studied_for else None
        return render_template(
            "file.html",
            most_mb=MAX_BYTES // 1_000_000,
            **_view(draft.plant, batch) if batch else {},
        )

    @step.post("/action/file/begin")
    def begin() -> forms.Answer:
        with lock:
            upload = desk.begin(draft.plant, announced(forms.text("files")))
        return {"upload": upload.id, "piece_bytes": PIECE_BYTES}

    @step.post("/action/file/piece")
    def receive() -> forms.Answer:
        with lock:
            upload = desk.batch_of(request.args.get("upload", "")).upload
            upload.add(request.args.get("offset", -1, int), request.get_data())
        return {}

    @step.post("/action/file/read")
    def read() -> forms.Answer:
        with lock:
            batch = desk.batch_of(forms.text("upload"))
            if batch.studied_for:
                _take_form(batch, draft.plant)
            batch.study(draft.plant)
        return {"go": _PAGE}

    @step.post("/action/file/accept")
    def accept() -> forms.Answer:
        with lock:
            batch = desk.batch_of(forms.text("upload"))
            is_read_otherwise = _take_form(batch, draft.plant)
            if is_read_otherwise or not batch.proposal or _is_outdated(batch, draft.plant):
                batch.study(draft.plant)  # the user must see what that changes
                return {"go": f"{_PAGE}?again=1"}
            _accept(guide, batch, batch.proposal)
            desk.accept(batch)
        return {"go": "/setup/data"}

    return step


def _is_outdated(batch: Batch, plant: Plant) -> bool:
    """Step 1 may have been given another time zone since."""
    return not batch.studied_for or batch.studied_for.plant.timezone != plant.plant.timezone


def _view(plant: Plant, batch: Batch) -> dict[str, Any]:
    proposal = batch.proposal
    settings = proposal.settings if proposal else {}
    guesses = {key: each.guess for key, each in settings.items() if each.guess}
    view = {
        "batch": batch,
        "problem": in_page_words(wording.tr(batch.problem)),
        "options": OPTIONS,
        "texts": _setting_texts(plant, batch),
        "guesses": guesses,
        "asked": [*guesses, *([batch.question.key] if batch.question else [])],
    }
    if not proposal:
        return view
    first, last = (datetime.fromtimestamp(time_s, plant.zone) for time_s in proposal.span_s)
    return view | {
        "proposal": proposal,
        "period": (f"{first:%Y-%m-%d %H:%M}", f"{last:%Y-%m-%d %H:%M}"),
        "rows": list(zip(proposal.channels, _choices(plant, batch, proposal), strict=True)),
        "number": wording.number,
        "quantities": columns.QUANTITY_WORDS,
        "counters": columns.COUNTERS,
        "counting": [name for name in QUANTITIES if is_counter(name)],
        "units": {
            name: [(unit, columns.unit_symbol(unit)) for unit in each.units]
            for name, each in QUANTITIES.items()
        },
        "present": {name: columns.channel_choice(plant, name) for name in columns.readable(plant)},
    }


def _choices(plant: Plant, batch: Batch, proposal: Proposal) -> list[Choice]:
    firsts = columns.first_choices(plant, proposal.channels)
    pairs = zip(proposal.channels, firsts, strict=True)
    return [batch.typed.get(each.column.key, first) for each, first in pairs]


def _setting_texts(plant: Plant, batch: Batch) -> dict[str, str]:
    """As the form shows them: the plant's own, then the guesses and the user's answers."""
    proposed = batch.proposal.settings if batch.proposal else {}
    values = plant.files.model_dump(exclude_unset=True) | batch.answers
    values |= {key: setting.value for key, setting in proposed.items()}
    return {key: field_text(values.get(key, "")) for key in OPTIONS}


def _take_form(batch: Batch, plant: Plant) -> bool:
    """Keeps what the user changed. Tells whether the files are now to be read in another way."""
    if proposal := batch.proposal:
        firsts = columns.first_choices(plant, proposal.channels)
        typed = {
            each.column.key: choice
            for row, (each, first) in enumerate(zip(proposal.channels, firsts, strict=True))
            if (choice := columns.posted_choice(plant, row, first)) != first
        }
        batch.typed = typed
    shown = _setting_texts(plant, batch)
    changed = {key: forms.text(key) for key in OPTIONS if forms.text(key) != shown[key]}
    for key, text in changed.items():
        if not text and key in plant.files.model_fields_set:
            message = say("The plant file has this setting. Choose another value, or keep it.")
            raise forms.FieldError(key, message)
    answers = answers_from(dict.fromkeys(OPTIONS, "") | changed)
    batch.answers = {
        key: each for key, each in batch.answers.items() if key not in changed
    } | answers
    return bool(changed)


def _accept(guide: Guide, batch: Batch, proposal: Proposal) -> None:
    draft, plant = guide.draft, guide.draft.plant
    choices = _choices(plant, batch, proposal)
    settings = {key: each.value for key, each in proposal.settings.items()}
    trusts_file = settings.get("units", plant.files.units) != "plant"
    columns.check_choices(proposal.channels, choices, trusts_file)
    rows = list(zip(proposal.channels, choices, strict=True))
    if trusts_file and any(_is_in_another_unit(column, choice) for column, choice in rows):
        settings["units"] = "file"
    with draft.editing() as tables:
        used = columns.write_channels(tables, plant, draft.saved_plant, rows)
        _write_settings(tables, plant, settings)
        edited = plant_from_tables(tables, draft.path)
        is_proven = not batch.typed and batch.studied_for is plant
        if not is_proven:
            _prove(edited, batch)
    guide.files = batch.upload.sources
    for name in plant.channels.keys() - edited.channels.keys():
        guide.readings.pop(name, None)
        guide.likely_places.pop(name, None)
    for name, column in used.items():
        channel = edited.channels[name]
        unit = column.meaning.stated if trusts_file and channel.unit else ""
        guide.readings[name] = sentences(
            column.range_text, unit or columns.unit_symbol(channel.unit)
        )
        if column.place and channel.quantity == column.meaning.quantity:
            guide.likely_places[name] = column.place
    batch.accepted_as(used, edited)


def _is_in_another_unit(column: Drafted, choice: Choice) -> bool:
    stated = column.meaning
    is_same = choice.is_used and stated.quantity == choice.quantity
    return is_same and bool(stated.stated) and (stated.is_converted or stated.unit != choice.unit)


def _write_settings(tables: dict[str, Any], plant: Plant, settings: dict[str, Any]) -> None:
    present = plant.files.model_dump(exclude_unset=True)
    for key, value in settings.items():
        if value != present.get(key):
            table = tables.setdefault("files", {})
            if "_" in key:  # the file may spell it as the flag
                table.pop(key.replace("_", "-"), None)
            table[key] = list(value) if isinstance(value, tuple) else value


def _prove(plant: Plant, batch: Batch) -> None:
    try:
        try_import(plant, batch.upload.sources, read_options(plant))
    except InputError as error:
        cause = error.questions[0] if isinstance(error, Unanswered) else error
        raise InputError(in_page_words(wording.reason(cause))) from None
