"""The collector's data sheet, taken as it is printed."""

import math
import re

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.fields import Collector
from dashboard.setup import forms
from dashboard.setup.description.answers import Answers, Shown, tidy
from dashboard.setup.forms import FieldError

SHEETS = {
    "": say("None"),
    "iso9806": say("Solar Keymark or ISO 9806, with η0,b"),
    "en12975": say("EN 12975 or another sheet, with η0"),
    "srcc": say("SRCC or ASHRAE, with a straight line"),
}
TYPES = {
    "flat_plate": say("Flat plate"),
    "tube_flat_absorber": say("Tubes with flat absorbers"),
    "tube_round_absorber": say("Tubes with round absorbers"),
}
AREAS = {"": say("Not stated"), "gross": say("Gross area"), "aperture": say("Aperture area")}
SLOPE_UNITS = {"si": "W/(m² K)", "us": "Btu/(h ft² °F)"}
ANGLES_DEG = range(10, 100, 10)

_NEEDED = {
    "iso9806": ("eta0_b", "a1"),
    "en12975": ("eta0", "a1"),
    "srcc": ("fr_tau_alpha", "fr_ul"),
}
_OPTIONAL = {"iso9806": ("kd", "a2", "a5"), "en12975": ("kd", "a2", "a5"), "srcc": ("a5",)}
_KEYS = ("eta0_b", "eta0", "kd", "a1", "a2", "a5", "fr_tau_alpha", "fr_ul")
"""Of the plant file. Their controls have the same names."""
_MODIFIERS = {f"iam_{angle}": angle for angle in ANGLES_DEG}
_MAX_LOSS = {"a1": 100, "a2": 0.5, "fr_ul": 100}
_W_M2K_PER_BTU = 5.678263
_LOWEST_PERCENT = 10
_KILOJOULES_BELOW = 500
"""No collector holds as little as 500 J/(m² K), or as much as 500 kJ/(m² K)."""
_FEWEST_MODIFIERS = 3


def shown(collector: Collector | None) -> Shown:
    values: Shown = {"collector_type": "flat_plate", "slope_unit": "si"}
    if collector is None:
        return values
    values |= {key: getattr(collector, key) for key in collector.model_fields_set & set(_KEYS)}
    sheet = "srcc" if "fr_ul" in values else "iso9806" if "eta0_b" in values else "en12975"
    by_angle = dict(collector.iam or [])
    modifiers = {name: by_angle.get(angle) for name, angle in _MODIFIERS.items()}
    return values | modifiers | {"sheet": sheet, "collector_type": collector.type}


def keep(field: Tables, answers: Answers) -> None:
    if not (sheet := answers.choice("sheet", SHEETS)):
        field.pop("collector", None)
        return
    if missing := answers.empty(*_NEEDED[sheet]):
        raise FieldError(missing[0], say("Fill this in, or choose 'None' as the data sheet."))
    _require_one_area(answers)
    collector, keys = field.setdefault("collector", {}), (*_NEEDED[sheet], *_OPTIONAL[sheet])
    for key in _KEYS:
        if key not in keys and answers.changed("sheet"):
            collector.pop(key, None)
        elif key in keys and answers.changed(key, *["slope_unit"] * (key == "fr_ul")):
            forms.put(collector, **{key: _parameter(key, answers) if answers.text(key) else None})
    if answers.changed("collector_type"):
        collector["type"] = answers.choice("collector_type", TYPES)
    if answers.changed(*_MODIFIERS):
        forms.put(collector, iam=_modifiers(answers, collector.get("iam", [])) or None)


def _require_one_area(answers: Answers) -> None:
    """The two differ by a tenth for flat plates, and by up to a half for tubes."""
    given, tested = (answers.choice(name, AREAS) for name in ("area_kind", "sheet_area"))
    if not tested and answers.text("sheet") != "en12975":
        tested = "gross"  # as both standards demand
    if given and tested and given != tested:
        message = say(
            "The data sheet's numbers refer to another kind of area. Give the area that the "
            "sheet calls '{area}', and choose that kind here.",
            area=AREAS[tested],
        )
        raise FieldError("area_kind", message)


def _parameter(key: str, answers: Answers) -> float:
    if key == "a5":
        return _heat_capacity_j_m2k()
    if key == "kd":
        return _share(key, highest=2)
    if key not in _MAX_LOSS:
        return _share(key, highest=1)
    # A sheet that prints an equation prints its losses with a minus sign.
    loss = abs(forms.required_number(key, -_MAX_LOSS[key], _MAX_LOSS[key]))
    is_in_btu = key == "fr_ul" and answers.choice("slope_unit", SLOPE_UNITS) == "us"
    return tidy(loss * _W_M2K_PER_BTU) if is_in_btu else loss


def _share(name: str, highest: float, lowest: float = 0.01) -> float:
    """From a fraction, or from per cent."""
    value = forms.required_number(name, lowest, 100 * highest)
    if highest < value < _LOWEST_PERCENT:
        raise FieldError(name, say("Give a fraction such as 0.78, or per cent such as 78."))
    return value if value <= highest else tidy(value / 100)


def _heat_capacity_j_m2k() -> float:
    # "10.620" is 10620 J with a mark between the thousands, or 10.62 kJ. Both are the same.
    if re.fullmatch(r"[1-9][0-9]{0,2}[., ][0-9]{3}", typed := forms.text("a5")):
        return int(typed[:-4] + typed[-3:])
    value = forms.required_number("a5", 0, 1000 * _KILOJOULES_BELOW)
    return tidy(1000 * value) if value < _KILOJOULES_BELOW else value


def _modifiers(answers: Answers, rows: list[list[float]]) -> list[list[float]]:
    """Rows at angles that the form does not show stay."""
    by_angle = {angle: modifier for angle, modifier in rows if angle not in ANGLES_DEG}
    for name in answers.filled(*_MODIFIERS):
        by_angle[_MODIFIERS[name]] = _share(name, highest=3, lowest=0)
    if by_angle.keys() == {50} and by_angle[50] <= 1:
        by_angle = _ashrae_modifiers(by_angle[50])
    if 0 < len(by_angle) < _FEWEST_MODIFIERS:
        message = say(
            "Give the modifiers at three or more angles. The modifier at 50° is enough only if "
            "it is 1 or less."
        )
        raise FieldError((answers.filled(*_MODIFIERS) or ["iam_50"])[0], message)
    return [[angle, by_angle[angle]] for angle in sorted(by_angle)]


def _ashrae_modifiers(at_50_deg: float) -> dict[float, float]:
    """K = 1 − b0·(1/cos θ − 1), with the b0 that meets the one known modifier.

    Straight lines through that one point would be far too low at 60° and 70°.
    """

    def extra_path(angle_deg: float) -> float:
        return 1 / math.cos(math.radians(angle_deg)) - 1

    b0 = (1 - at_50_deg) / extra_path(50)
    return {angle: round(max(1 - b0 * extra_path(angle), 0), 3) for angle in ANGLES_DEG[:-1]}
