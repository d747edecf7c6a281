"""What every table of the plant file has in common."""

import re
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from daq.common.errors import suggest


class KeyProblem(ValueError):
    """A problem with one key of the table being validated."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    __slots__ = ("_worked_out",)  # pydantic neither copies, compares nor lists a slot

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in sorted(table.keys() - cls.model_fields.keys()):
                raise KeyProblem(key, f"unknown key. {suggest(key, cls.model_fields)}")
            for key, value in table.items():  # pydantic would take `true` for 1
                if isinstance(value, bool) and cls.model_fields[key].annotation is not bool:
                    raise KeyProblem(key, "should be a number or text, not true or false")
        return table

    def require(self, *keys: str, because: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise KeyProblem(key, f"is missing; {because}")

    def forbid(self, *keys: str, because: str) -> None:
        for key in keys:
            if key in self.model_fields_set:
                raise KeyProblem(key, f"{because}; remove it")


_S = TypeVar("_S", bound=Section)
_T = TypeVar("_T")


def worked_out_once(compute: Callable[[_S], _T]) -> Callable[[_S], _T]:
    """For a property, whose callers must leave the result as it is.

    `cached_property` would hand the result on to a copy that has other values.
    """

    @wraps(compute)
    def remembering(section: _S) -> _T:
        if (known := getattr(section, "_worked_out", None)) is None:
            object.__setattr__(section, "_worked_out", known := {})
        if compute not in known:
            known[compute] = compute(section)
        return cast(_T, known[compute])

    return remembering


def as_list(value: Any) -> Any:
    """Where a list of tables is expected, a single one may stand alone."""
    return [value] if isinstance(value, dict) else value


def _storable_name(name: str) -> str:
    # InfluxDB's line protocol cannot carry these in a tag.
    if "\\" in name or any(unicodedata.category(c) in ("Cc", "Zl", "Zp") for c in name):
        raise ValueError("a name cannot hold a backslash or a control character; rename it")
    if not name or name != name.strip() or len(name) > 64:
        raise ValueError(
            "a name must have 1 to 64 characters and no space at either end. Rename it"
        )
    return name


def _variable_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError("give the name of an environment variable, not the secret itself")
    return name


def _rising(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    firsts = [first for first, _ in points]
    if firsts != sorted(set(firsts)):
        raise ValueError("the first value of each pair must rise from pair to pair; sort them")
    return points


Name = Annotated[str, AfterValidator(_storable_name)]
FormerNames = Annotated[list[Name], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Variable = Annotated[str, AfterValidator(_variable_name)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Points = Annotated[list[tuple[float, float]], Field(min_length=1), AfterValidator(_rising)]
