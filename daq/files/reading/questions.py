"""Refusals that an option settles. A file's are gathered, and asked at once."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from daq.common.errors import InputError
from daq.files.reading.options import DateEvidence, ReadOptions, field_of

Source = TypeVar("Source")
Result = TypeVar("Result")

_FOR_ONE_FILE = {"start"}
"""Kept in the plant file, these answers would be wrong for the next file."""


class Question(InputError):
    """`key` is an option as `[files]` spells it, and `answers` are its values that can help.

    The first answer is tried, to see what else the file will ask. Nothing of that is stored.
    """

    def __init__(self, text: str, key: str, *answers: Any) -> None:
        super().__init__(text)
        self.key, self.answers = key, answers


class Unanswered(InputError):
    """All that one file asks."""

    def __init__(self, text: str, questions: list[Question]) -> None:
        super().__init__(text)
        self.questions = questions


def read_each(
    sources: Iterable[Source], options: ReadOptions, read: Callable[[Source, ReadOptions], Result]
) -> list[Result]:
    """In the order given. A file whose dates do not show their order waits for the others."""
    evidence = DateEvidence()
    options = replace(options, other_files=evidence)
    results: dict[int, Result] = {}
    waiting: dict[int, Source] = {}
    for number, source in enumerate(sources):
        try:
            results[number] = read(source, options)
        except Question as question:
            if question.key != "date_order":
                raise _all_questions(question, source, options, read) from None
            waiting[number] = source
    for number, source in waiting.items():
        results[number] = read_asking(source, options, read)
    for mark, place in evidence.relied_on.items():
        if len(shown := evidence.shown[mark]) > 1:
            orders = " and ".join(f"{order} in {file}" for order, file in shown.items())
            raise InputError(
                f"{place}: its dates do not show their order, and the other files have {orders}. "
                "Import this file separately, with --date-order."
            )
    return [results[number] for number in sorted(results)]


def read_asking(
    source: Source, options: ReadOptions, read: Callable[[Source, ReadOptions], Result]
) -> Result:
    try:
        return read(source, options)
    except Question as question:
        raise _all_questions(question, source, options, read) from None


def _all_questions(
    first: Question,
    source: Source,
    options: ReadOptions,
    read: Callable[[Source, ReadOptions], object],
) -> Unanswered:
    asked, texts = {first.key: first}, [str(first)]
    while True:
        trial = {field_of(key): question.answers[0] for key, question in asked.items()}
        try:
            read(source, replace(options, **trial))
        except Question as question:
            if question.key in asked:
                break
            asked[question.key] = question
            texts.append(str(question))
        except InputError as error:
            texts.append(str(error))
            break
        else:
            break
    if lines := [_toml_line(each) for key, each in asked.items() if key not in _FOR_ONE_FILE]:
        texts += ["The plant file can keep the answers for every import:", "[files]", *lines]
    return Unanswered("\n".join(texts), list(asked.values()))


def _toml_line(question: Question) -> str:
    first, *others = (json.dumps(answer, ensure_ascii=False) for answer in question.answers)
    return f"{question.key} = {first}" + (f"  # or {', '.join(others)}" if others else "")
