"""Uploading logger files, and the imports so far."""

from typing import Any

from dash import html

from daq.files.upload import MAX_BYTES, Upload
from daq.storage.edits import EDIT, Edit
from dashboard.cards.import_preview import preview, some
from dashboard.cards.reading_options import further_fields, in_page_words, question_field
from dashboard.live import parts
from dashboard.live.parts import LivePart
from dashboard.ui import widgets
from dashboard.ui.import_desk import State
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, action_form, card, chip, hint
from dashboard.ui.wording import local_time, t, tr

_ROWS_AT_ONCE = 30


def page(view: View) -> Part:
    if not view.can_change:
        return _imports(view, is_idle=True)
    state = view.import_desk.state
    return [
        widgets.version("import", str(state.version), is_shown=True),
        _notice("good", state.outcome),
        _notice("bad", state.problem),
        _notice("warning", state.warning),
        parts.part(view, _WORK),
        None if state.work else _next_step(view, state),
        _imports(view, is_idle=not state.work),
    ]


def _notice(kind: str, text: str) -> Part:
    if not text:
        return None
    sentence = f"{widgets.SYMBOLS[kind]} {in_page_words(tr(text))}"
    return html.P(sentence, className=f"status {kind} lines", role="status")


def _work(view: View) -> Part:
    if not view.can_change:
        return widgets.version("import", "")
    desk = view.import_desk
    state = desk.state
    if not state.work:
        return widgets.version("import", str(state.version))
    bar = html.Progress(value=f"{desk.progress:.2f}", max="1")
    leaving = hint(t("The work continues if you leave the page."))
    return [widgets.version("import", str(state.version)), card(f"{tr(state.work)}…", bar, leaving)]


def _next_step(view: View, state: State) -> Part:
    upload = state.upload
    if upload is None or upload.received < upload.size:
        return _upload_card(view)
    names = html.P(html.Strong(some(name for name, _ in upload.files)))
    discard = action_form(view, "discard-upload", t("Discard the files"), upload=upload.id)
    if state.preview is None:
        title = t("Questions about the files") if state.questions else t("Uploaded files")
        form = _answers_form(view, state, upload)
        return card(title, names, form, hint(t("Nothing is stored yet.")), discard)
    store = action_form(
        view, "store-upload", t("Confirm and store"), upload=upload.id, version=state.version
    )
    return card(
        t("What would be stored"),
        names,
        *preview(view.plant, state, state.preview),
        widgets.toolbar(store if state.preview.span_s else None, discard),
        hint(t("Nothing is stored yet."), t("An import can be undone.")),
        _answers_form(view, state, upload),
        style="preview",
    )


def _answers_form(view: View, state: State, upload: Upload) -> Part:
    form = action_form(
        view,
        "check-upload",
        t("Continue") if state.questions else t("Read the files again"),
        *map(question_field, state.questions),
        further_fields(state.answers, state.questions),
        upload=upload.id,
    )
    return html.Div(form, className="answers of-preview" if state.preview else "answers")


def _upload_card(view: View) -> Part:
    """The page's script puts the input in, and sends its files."""
    chooser = html.Label(
        [html.Span(t("Logger files")), html.Div(className="file-input")], className="field files"
    )
    target: dict[str, Any] = {
        "data-action": view.url("/action/begin-upload"),
        "data-unreadable": t("A file has changed or cannot be read. Choose the files again."),
    }
    form = html.Form([chooser, html.Button(t("Upload")), html.Progress(hidden=True)], **target)
    kinds = t(
        "Choose text files, workbooks, Parquet files or archives of them, up to {most} MB at a "
        "time. You see what they contain before anything is stored.",
        most=MAX_BYTES // 1_000_000,
    )
    return card(t("Add files"), form, hint(kinds))


def _imports(view: View, is_idle: bool) -> Part:
    edits = (Edit(int(name), **body) for name, body in view.history.documents(EDIT).items())
    found = sorted((e for e in edits if e.type == "import"), key=lambda e: e.order, reverse=True)
    if not found:
        return card(t("Imports"), hint(t("No file has been imported yet.")))
    shown = found if view.text("imports") == "all" else found[:_ROWS_AT_ONCE]
    headings = [t("Files"), t("Number"), t("From"), t("To"), t("Imported"), t("State")]
    rows = [_row(view, edit) for edit in shown]
    if view.can_change and is_idle:
        headings.append("")
        rows = [[*row, _undo_form(view, edit)] for row, edit in zip(rows, shown, strict=True)]
    older = chip(t("Show older ones"), view.url(imports="all")) if shown != found else None
    table = widgets.table(headings, rows, text_columns=len(headings))
    return card(t("Imports"), table, older, style="imports")


def _row(view: View, edit: Edit) -> list[Part]:
    return [
        some(edit.files),
        str(edit.id),
        local_time(view.plant, edit.periods[0][0]),
        local_time(view.plant, edit.periods[-1][1]),
        local_time(view.plant, edit.made_s) if edit.made_s > 0 else t("before the upgrade"),
        t("undone") if edit.is_undone else t("in force"),
    ]


def _undo_form(view: View, edit: Edit) -> Part:
    if edit.is_undone:
        return action_form(view, "redo-import", t("Restore"), id=edit.id)
    question = t(
        "Undo import {number}? Its records are removed from all figures. The values that it "
        "replaced come back. You can restore the import later.",
        number=edit.id,
    )
    return action_form(view, "undo-import", t("Undo"), confirm=question, id=edit.id)


_WORK = LivePart("import-work", _work, "fast")
LIVE_PARTS = (_WORK,)
