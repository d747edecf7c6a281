"""Words, numbers and times, in the language of the page that is being made.

Pages also take from here the labels that they share with the messages about alerts.
"""

import math
from datetime import datetime

from analytics.alerts.labels import alert_title as alert_title
from analytics.alerts.labels import pump_label as pump_label
from analytics.alerts.labels import subject_label as subject_label
from daq.common.clock import DAY_S, HOUR_S
from daq.common.languages import load_language
from daq.common.reader_language import language as language
from daq.common.reader_language import t as t
from daq.common.reader_language import t_plural as t_plural
from daq.common.reader_language import tr as tr
from daq.plant import Plant
from daq.plant.labels import channel_label as channel_label
from daq.plant.labels import field_label as field_label
from daq.plant.labels import loop_label as loop_label
from daq.plant.labels import plant_label as plant_label
from daq.plant.labels import rule_title as rule_title
from daq.plant.labels import tank_label as tank_label
from daq.plant.model import Era

NO_VALUE = "–"
_WHOLE_KW_FROM_W = 100_000
_WHOLE_KWH_FROM_KWH = 200
"""From these sizes on, power and energy are written without decimals."""
_ROUNDS_TO_100_PERCENT = 5e-4
"""A fraction this close to 1 is written as 100 %, not 100.0 %."""


def reason(error: Exception) -> str:
    return tr(error.args[0]) if error.args and isinstance(error.args[0], str) else str(error)


def language_tag() -> str:
    """As HTML's `lang` wants it: pt-BR for pt_BR."""
    return language.get().replace("_", "-")


def decimal_mark() -> str:
    return load_language(language.get()).decimal_mark


def month_names() -> list[str]:
    return t("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()


def number(value: float | None, unit: str = "", decimals: int = 1) -> str:
    if value is None or not math.isfinite(value):
        return NO_VALUE
    digits = _localised(f"{value:z,.{decimals}f}".replace(",", "\u202f"))
    return f"{digits}{unit}" if unit in ("°", "") else f"{digits}\u00a0{unit}"


def short(value: float) -> str:
    """With no more digits than it has."""
    return _localised(f"{value:g}")


def shortened(text: str, characters: int) -> str:
    return text if len(text) <= characters else f"{text[: characters - 1]}…"


def _localised(digits: str) -> str:
    return digits.replace("-", "−").replace(".", decimal_mark())


def power(watts: float) -> str:
    return number(watts / 1000, "kW", 2 if abs(watts) < _WHOLE_KW_FROM_W else 0)


def energy(kwh: float | None) -> str:
    return number(kwh, "kWh", 1 if abs(kwh or 0) < _WHOLE_KWH_FROM_KWH else 0)


def percent(fraction: float | None, decimals: int = 1) -> str:
    if fraction is None:
        return NO_VALUE
    is_whole = math.isclose(fraction, 1, abs_tol=_ROUNDS_TO_100_PERCENT)
    return number(100 * fraction, "%", 0 if is_whole else decimals)


def age(seconds: float) -> str:
    """In the largest unit of which it has at least two."""
    seconds = abs(seconds)
    if seconds < 2 * 60:
        return f"{seconds:.0f}\u00a0s"
    if seconds < 2 * HOUR_S:
        return f"{seconds / 60:.0f}\u00a0min"
    if seconds < 2 * DAY_S:
        return f"{seconds / HOUR_S:.0f}\u00a0h"
    return t_plural("{count} day", "{count} days", round(seconds / DAY_S))


def local_time(plant: Plant, time_s: float | None, seconds: bool = False) -> str:
    if time_s is None:
        return NO_VALUE
    pattern = "%Y-%m-%d %H:%M:%S" if seconds else "%Y-%m-%d %H:%M"
    return datetime.fromtimestamp(time_s, plant.zone).strftime(pattern)


def change_text(era: Era) -> str:
    """Of the change that began it."""
    return (
        t("Plant changed: {note}", note=plant_label(era.plant, era.note))
        if era.note
        else t("Plant changed")
    )


def field_prefix(plant: Plant, name: str) -> str:
    """Needed only where there are several."""
    return f"{field_label(plant, name)}: " if len(plant.all_fields) > 1 else ""
