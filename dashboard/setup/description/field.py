"""The collector field: its size, the way it faces, and its irradiance sensor."""

from daq.common.translation import say
from daq.plant.changes import Tables
from dashboard.setup import forms
from dashboard.setup.description import data_sheet
from dashboard.setup.description.answers import Answers, Shown, remove_at, tidy
from dashboard.setup.description.parts import Parts
from dashboard.setup.description.placing import require_different
from dashboard.setup.forms import FieldError

AZIMUTH_ORIGINS = {
    "north": say("North: east is 90, south is 180"),
    "south": say("South: east is -90, south is 0"),
}
_GEOMETRY = ("area", "tilt", "azimuth")
_NEARLY_LEVEL_DEG = 5
_NEAR_EQUATOR_DEG = 10
"""Closer to the equator than this, a field may well face either way."""


def shown(parts: Parts) -> Shown:
    field = parts.plant.fields.get(parts.field)
    return {
        "plane_irradiance": field and field.irradiance,
        "field_label": field and field.label,
        "area": field and field.area_m2,
        "tilt": field and field.tilt_deg,
        "azimuth": field and field.azimuth_deg,
        "azimuth_from": "north",
    } | data_sheet.shown(field.collector if field else None)


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    _require_geometry(parts, answers)
    if not answers.filled(*_GEOMETRY):
        remove_at(tables, ("fields", parts.field))
        return
    field = tables.setdefault("fields", {}).setdefault(parts.field, {})
    if answers.changed("field_label"):
        forms.put(field, label=answers.text("field_label"))
    if answers.changed("area", "collector_count"):
        field["area_m2"] = _area_m2(answers)
    if answers.changed("tilt"):
        field["tilt_deg"] = answers.number("tilt", 0, 90)
    if answers.changed("azimuth", "azimuth_from"):
        field["azimuth_deg"] = _azimuth_deg(answers)
        if field["tilt_deg"] > _NEARLY_LEVEL_DEG and not answers.text("faces_pole"):
            _require_facing_equator(field["azimuth_deg"], parts.plant.plant.latitude)
    if answers.changed("plane_irradiance"):
        forms.put(field, irradiance=answers.text("plane_irradiance"))
    if field["tilt_deg"] > _NEARLY_LEVEL_DEG:
        require_different(answers, "plane_irradiance", "global_horizontal")
    data_sheet.keep(field, answers)


def _require_geometry(parts: Parts, answers: Answers) -> None:
    if not (missing := answers.empty(*_GEOMETRY)):
        return
    # Beside other fields, the form could not find a loop again that has no field.
    others = [each for name, each in parts.plant.fields.items() if name != parts.field]
    has_own_loop = others and all(each.loop != parts.loop for each in others)
    strands_loop = has_own_loop and answers.filled("collector_outlet", "collector_heat")
    if strands_loop or answers.filled(*_GEOMETRY, "collector_count", "sheet", "field_label"):
        message = say("Fill this in. A field needs its area, its tilt and its azimuth.")
        raise FieldError(missing[0], message)
    if answers.text("plane_irradiance"):
        message = say(
            "A sensor in the collectors' plane needs the field's area, tilt and azimuth. Fill "
            "them in, or choose no sensor for that place. heliodaq stores its values in both cases."
        )
        raise FieldError(missing[0], message)


def _area_m2(answers: Answers) -> float:
    area_m2 = forms.required_number("area", 0.001, 900_000)
    count = answers.number("collector_count", 1, 100_000)
    if count is not None and count % 1:
        raise FieldError("collector_count", say("Give a whole number."))
    return tidy(area_m2 * count) if count else area_m2


def _azimuth_deg(answers: Answers) -> float:
    azimuth_deg = forms.required_number("azimuth", -180, 360)
    if answers.choice("azimuth_from", AZIMUTH_ORIGINS) == "south":
        return tidy((azimuth_deg + 180) % 360)
    if azimuth_deg < 0:
        message = say("A negative azimuth usually counts from south. Choose where it counts from.")
        raise FieldError("azimuth", message)
    return azimuth_deg


def _require_facing_equator(azimuth_deg: float, latitude: float) -> None:
    """A drawing that counts from south gives 0, and the field would then face north."""
    from_south_deg = abs(azimuth_deg - 180)
    faces_pole = from_south_deg > 90 if latitude > 0 else from_south_deg < 90
    if faces_pole and abs(latitude) > _NEAR_EQUATOR_DEG:
        message = say(
            "With this azimuth, the field faces away from the midday sun. Check where the azimuth "
            "counts from. If it is right, tick the box below the azimuth."
        )
        raise FieldError("azimuth", message)
