"""The reader's options as the fields of a form, and its questions in plain words."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import html
from pydantic import ValidationError

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.reading.questions import Question
from daq.plant.files import FileSettings
from dashboard.ui import widgets
from dashboard.ui.widgets import Part
from dashboard.ui.wording import t, tr


class Option(NamedTuple):
    label: str
    choices: Mapping[str, str] = {}
    """Without them, the answer is typed."""


OPTIONS = {
    "timezone": Option(say("Time zone of the files")),
    "date_order": Option(
        say("Order of the dates"),
        {
            "dmy": say("Day, month, year"),
            "mdy": say("Month, day, year"),
            "ymd": say("Year, month, day"),
        },
    ),
    "decimal": Option(
        say("Decimal mark"), {"point": say("Point, as in 1.5"), "comma": say("Comma, as in 1,5")}
    ),
    "units": Option(
        say("Units, where they differ"),
        {"file": say("The file's are right"), "plant": say("The plant file's are right")},
    ),
    "stamp": Option(
        say("A row's time marks"),
        {"start": say("The start of its interval"), "end": say("The end of its interval")},
    ),
    "step": Option(say("Seconds that a row stands for")),
    "on_change": Option(
        say("Between uneven rows"),
        {"true": say("A value holds until the next"), "false": say("There are gaps")},
    ),
    "repeated_hour": Option(
        say("The hour that comes twice in autumn"),
        {
            "first": say("Take it as the first"),
            "second": say("Take it as the second"),
            "skip": say("Leave it out"),
        },
    ),
    "conflicts": Option(
        say("Rows with the same time"),
        {"first": say("Keep the first"), "last": say("Keep the last")},
    ),
    "skip_bad_rows": Option(
        say("Damaged rows"), {"true": say("Leave them out"), "false": say("Refuse the file")}
    ),
    "time_column": Option(say("Columns with the time")),
    "time_format": Option(say("Format of the time")),
    "start": Option(say("Start of elapsed times")),
    "sensor_column": Option(say("Columns that name the sensor")),
    "value_column": Option(say("Column with the values")),
    "sheet": Option(say("Sheets to read")),
    "encoding": Option(say("Text encoding")),
}
"""By the keys of `[files]`."""
_LISTS = ("time_column", "sensor_column", "sheet")
_SWITCHES = ("on_change", "skip_bad_rows")
_ONLY_TRIED = ("step", "start")
"""The answers that come with these questions are no suggestions."""
_FLAG = re.compile(r"--([a-z]+(?:-[a-z]+)*)")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def answers_from(texts: Mapping[str, str]) -> dict[str, Any]:
    """From a form's fields. An empty one leaves it to the plant file and the file."""
    given: dict[str, Any] = {key: texts[key].strip() for key in OPTIONS if texts[key].strip()}
    for key, text in given.items():
        if key in _LISTS:
            given[key] = next(csv.reader(text.splitlines(), delimiter=";", skipinitialspace=True))
        elif key in _SWITCHES:
            given[key] = {"true": True, "false": False}.get(text, text)
        elif key == "step":
            given[key] = text.replace(",", ".")
    try:
        return FileSettings.model_validate(given).model_dump(exclude_unset=True)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
    if key == "step":
        raise InputError(
            say("A row must stand for 0.1 to 3600 seconds. Give a number in that range.")
        )
    raise InputError(
        say("{option}: '{text}' is not a valid answer.", option=OPTIONS[key].label, text=texts[key])
    )


def question_field(question: Question) -> Part:
    """No answer is chosen beforehand: a wrong one would store wrong values."""
    option = OPTIONS[question.key]
    if question.key in _ONLY_TRIED:
        kind = "datetime-local" if question.key == "start" else "text"
        field = widgets.entry(tr(option.label), question.key, kind=kind)
    else:
        texts = [_as_text(answer) for answer in question.answers]
        if question.key == "sheet":
            texts.append(_as_text(tuple(name for (name,) in question.answers)))
        choices = {text: tr(option.choices.get(text, text)) for text in texts}
        field = widgets.selection(tr(option.label), question.key, {"": t("Choose…"), **choices})
    # Its advice is for the command line.
    causes = [each for each in _SENTENCE_END.split(str(question)) if not _names_a_flag(each)]
    cause = " ".join(causes) or in_page_words(str(question))
    return html.Div([field, widgets.hint(cause)], className="question")


def further_fields(answers: dict[str, Any], questions: list[Question]) -> Part:
    """The options that are not being asked for, with the answers so far."""
    asked = {question.key for question in questions}
    fields = [_field(key, _as_text(answers.get(key, ""))) for key in OPTIONS if key not in asked]
    return html.Details(
        [
            html.Summary(t("How the files are read")),
            html.Div(fields, className="settings"),
            widgets.hint(
                t(
                    "If you leave a field empty, the file itself or [files] in the plant file "
                    "decides. You can keep these answers under [files]. Put a semicolon between "
                    "several names."
                )
            ),
        ]
    )


def chosen_in_words(answers: dict[str, Any]) -> list[list[str]]:
    texts = {key: _as_text(answer) for key, answer in answers.items()}
    return [
        [tr(OPTIONS[key].label), tr(OPTIONS[key].choices.get(text, text))]
        for key, text in texts.items()
    ]


def in_page_words(text: str) -> str:
    """The reader names the command's flags. Here they are fields."""

    def label(flag: re.Match[str]) -> str:
        option = _option_of(flag)
        return f"“{tr(option.label)}”" if option else flag[0]

    return _FLAG.sub(label, text)


def _option_of(flag: re.Match[str]) -> Option | None:
    return OPTIONS.get(flag[1].replace("-", "_"))


def _names_a_flag(sentence: str) -> bool:
    return any(map(_option_of, _FLAG.finditer(sentence)))


def _field(key: str, text: str) -> Part:
    label, choices = OPTIONS[key]
    if not choices:
        return widgets.entry(tr(label), key, text)
    options = {"": t("Automatic"), **{value: tr(name) for value, name in choices.items()}}
    return widgets.selection(tr(label), key, {text: options[text]} | options)  # the first is chosen


def _as_text(answer: object) -> str:
    if isinstance(answer, tuple):
        line = io.StringIO()
        csv.writer(line, delimiter=";", lineterminator="").writerow(answer)
        return line.getvalue()
    if isinstance(answer, float):
        return f"{answer:g}"
    return str(answer).lower() if isinstance(answer, bool) else str(answer)


def field_text(answer: object) -> str:
    """As a form's field holds it. `answers_from` reads it back."""
    return _as_text(answer)
