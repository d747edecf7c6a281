"""The plant file's `[[changes]]`: what was done to the plant, and when."""

from datetime import date, datetime
from typing import Any

from pydantic import Field, field_validator

from daq.common.errors import suggest
from daq.plant.section import KeyProblem, Section

Tables = dict[str, Any]

CHANGEABLE = (
    *("buses", "devices", "channels", "weather", "loops", "fields", "exchangers", "tanks"),
    *("hot_water", "heating", "chiller", "controller", "fchart", "power_check", "savings"),
    "alerts",
)
"""The rest says where and how the data are kept, and cannot differ between periods."""


class Change(Section):
    since: datetime | date
    note: str = Field(default="", max_length=1000)
    retire: list[str] = Field(default=[])
    """Dotted keys that no longer exist."""
    sets: Tables = Field(default={})
    """All its other keys, laid out like the plant file."""

    @field_validator("since", mode="before")
    @classmethod
    def _is_no_bare_year(cls, since: Any) -> Any:
        if isinstance(since, int | float):  # pydantic would take it for seconds since 1970
            raise ValueError("write a local date such as 2025-03-01, or 2025-03-01T13:30:00")
        return since

    @classmethod
    def from_table(cls, table: Tables) -> "Change":
        """Raises ValidationError or KeyProblem."""
        own_keys = cls.model_fields.keys() - {"sets"}
        for key in table.keys() - own_keys - set(CHANGEABLE):
            hint = suggest(key, [*own_keys, *CHANGEABLE])
            raise KeyProblem(key, f"cannot be part of a dated change. {hint}")
        own = {key: value for key, value in table.items() if key in own_keys}
        sets = {key: value for key, value in table.items() if key in CHANGEABLE}
        return cls.model_validate(own | {"sets": sets})

    def applied_to(self, before: Tables) -> Tables:
        """Retiring comes first, so that one change can replace a whole table."""
        after: dict[str, Any] = copied(before)
        for dotted in self.retire:
            if dotted.partition(".")[0] not in CHANGEABLE:
                raise KeyProblem(
                    "retire", f"'{dotted}' cannot be retired. Name a part of the plant or a key"
                )
            _remove(after, dotted, dotted)
        _merge(after, copied(self.sets))
        return after


def copied(value: Any) -> Any:
    """Only TOML's tables and arrays can be changed, so this is a deep copy, and a quick one."""
    if isinstance(value, dict):
        return {key: copied(each) for key, each in value.items()}
    return [copied(each) for each in value] if isinstance(value, list) else value


def _remove(table: Tables, rest: str, dotted: str) -> None:
    """A name may itself hold a dot, so the keys that exist decide where the parts end."""
    if rest in table:
        del table[rest]
        return
    for key, value in table.items():
        if isinstance(value, dict) and rest.startswith(f"{key}."):
            _remove(value, rest.removeprefix(f"{key}."), dotted)
            return
    hint = suggest(rest.partition(".")[0], table)
    raise KeyProblem("retire", f"the plant has no '{dotted}' at that date. {hint}")


def _merge(table: Tables, new: Tables) -> None:
    for key, value in new.items():
        if _amends(value, table.get(key)):
            _merge(table[key], value)
        else:
            table[key] = value


def _amends(new: Any, old: Any) -> bool:
    """A fluid or sensor of another `kind` keeps no key of the one that it replaces."""
    if not isinstance(new, dict) or not isinstance(old, dict):
        return False
    return "kind" not in new or new["kind"] == old.get("kind")
