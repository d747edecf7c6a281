"""Step 5: what works, what will change in the plant file, saving, and the start."""

import difflib
import shlex
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, NamedTuple

from flask import Blueprint, render_template, request

from analytics.reporting.imports import coverage_of_files, imported_flags
from daq.acquisition import locks
from daq.common.errors import HeliodaqError, InputError
from daq.common.translation import say
from daq.files.importer import import_files
from daq.files.reading.options import read_options
from daq.notify.courier import unaddressed_recipients
from daq.plant import Plant
from daq.storage.arrivals import WATCHER
from dashboard.cards.import_preview import import_remarks, import_warnings
from dashboard.setup import forms, past
from dashboard.setup.analyses import analyses
from dashboard.setup.draft import Dating, Draft
from dashboard.setup.guide import Guide
from dashboard.ui import wording
from dashboard.ui.wording import t

_CONTEXT_LINES = 3
_FIRST_YEAR, _LAST_YEAR = 1971, 2200


class Imported(NamedTuple):
    sentence: str
    coverage: dict[str, float]
    """By channel."""
    warnings: list[str]
    remarks: list[str]


def routes(guide: Guide) -> Blueprint:
    step, draft = Blueprint("finish", __name__), guide.draft
    imports: list[Imported] = []

    @step.get("/setup/finish")
    def page() -> str:
        shown = _unsaved(draft) if draft.edits else _saved(draft.plant)
        return render_template(
            "finish.html",
            analyses=analyses(draft.plant),
            imports=imports,
            label_of=lambda name: wording.channel_label(draft.plant, name),
            percent=wording.percent,
            **shown,
        )

    @step.post("/action/save")
    def save() -> forms.Answer:
        if _must_ask(draft) and forms.text("how") not in ("correction", "dated"):
            raise InputError(say("Say first whether this is a correction or a dated change."))
        dating = _dating(request.form)
        if forms.text("seen") != forms.fingerprint(draft.text(dating)):
            raise InputError(say("The edits have changed meanwhile. Load this page again."))
        draft.save(dating)
        return {"go": "/setup/finish#starting"}

    @step.post("/action/import")
    def store_files() -> forms.Answer:
        if guide.files:
            imports.append(_import(_saved_plant(draft), guide))
            guide.files = []
        return {}

    @step.post("/action/start")
    def start() -> forms.Answer:
        if _is_running(_saved_plant(draft)):
            raise InputError(say("A logger already runs for this plant. Stop it first."))
        guide.finished.set()
        return {
            "message": t("heliodaq is starting. The dashboard opens here in a moment."),
            "if_no_dashboard": t("The dashboard does not answer. The terminal shows the reason."),
        }

    return step


def _must_ask(draft: Draft) -> bool:
    return bool(draft.datable_edits) and past.has_data(draft.saved_plant)


def _unsaved(draft: Draft) -> dict[str, Any]:
    """The difference shows once the question about the past has its answer."""
    must_ask, how = _must_ask(draft), request.args.get("how", "")
    shown: dict[str, Any] = {"must_ask": must_ask, "how": how}
    if must_ask and how not in ("correction", "dated"):
        return shown
    try:
        text = draft.text(_dating(request.args))
    except HeliodaqError as error:
        return shown | {"problem": wording.reason(error)}
    return shown | {
        "difference": _difference(draft.saved_text or "", text),
        "seen": forms.fingerprint(text),
        "read_otherwise": past.channels_read_otherwise(draft) if must_ask else [],
        "moves_site": past.moves_site(draft),
    }


def _saved(plant: Plant) -> dict[str, Any]:
    return {
        "logs": bool(plant.polled_channels or plant.files.watch),
        "unaddressed": unaddressed_recipients(plant),
        "is_running": _is_running(plant),
        "needs_recompute": past.needs_recompute(plant),
        "file": shlex.quote(str(plant.path)),
    }


def _dating(answers: Mapping[str, str]) -> Dating | None:
    if answers.get("how") != "dated":
        return None
    try:
        day = date.fromisoformat(answers.get("day", ""))
        at = time.fromisoformat(answers.get("at") or "00:00").replace(tzinfo=None)
    except ValueError:
        day = date.min
    if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        raise InputError(say("Give the day on which the plant was changed."))
    return Dating(day if at == time() else datetime.combine(day, at), answers.get("note", ""))


def _difference(before: str, after: str) -> list[str]:
    """Each line begins with "+", "-" or a space. "@" stands between distant parts."""
    lines = difflib.unified_diff(before.split("\n"), after.split("\n"), n=_CONTEXT_LINES)
    return list(lines)[3:]  # the first three name the two files and the first place


def _saved_plant(draft: Draft) -> Plant:
    if draft.edits or draft.saved_plant is None:
        raise InputError(say("Save the plant file first."))
    return draft.saved_plant


def _is_running(plant: Plant) -> bool:
    return locks.is_held(plant, "logger") or locks.is_held(plant, WATCHER)


def _import(plant: Plant, guide: Guide) -> Imported:
    summary = import_files(plant, guide.files, read_options(plant))
    start_s, end_s = summary.span_s or (None, None)
    sentence = t(
        "The import read {rows} rows, from {start} to {end}.",
        rows=wording.number(sum(file.rows for file in summary.files), decimals=0),
        start=wording.local_time(plant, start_s),
        end=wording.local_time(plant, end_s),
    )
    flags = [wording.tr(each["message"]) for each in imported_flags(plant, summary, dry_run=False)]
    return Imported(
        sentence,
        coverage_of_files(summary.files),
        [*import_warnings(plant, summary), *flags],
        list(import_remarks(plant, summary)),
    )
