"""The fluid in the collector loop."""

from daq.common.translation import say
from daq.plant.changes import Tables
from daq.plant.fluids import SEA_LEVEL_PRESSURE_HPA
from dashboard.setup import forms
from dashboard.setup.description.answers import Answers, Shown
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError

PERCENT_KINDS = {"mass": say("By mass"), "volume": say("By volume")}
CONTROLS = ("fluid", "glycol_percent", "percent_by", "density", "heat_capacity", "pressure")
_FLUIDS: dict[str, str] = {
    "": say("Not stated"),
    "water": say("Water"),
    "propylene_glycol": say("Water with propylene glycol"),
    "ethylene_glycol": say("Water with ethylene glycol"),
    "air": say("Air"),
    "constant": say("Another fluid, with constant properties"),
}
_PURE_KG_M3 = {"water": 998.2, "propylene_glycol": 1036.1, "ethylene_glycol": 1113.5}
"""At 20 °C. The fluid library has no pure glycols, so theirs are from the table of physical
constants of organic compounds in the package `chemicals` 1.5.2."""
_MAX_MASS_PERCENT = 60
_KILOJOULES_BELOW, _JOULES_FROM = 20, 100
_MOST_FOR_AIR_KG_M3, _MOST_FOR_AIR_J_KGK = 20, 1300


def choices(parts: Parts) -> dict[str, str]:
    has_table = shown(parts)["fluid"] == "table"
    return _FLUIDS | ({"table": say("The table in the plant file")} if has_table else {})


def shown(parts: Parts) -> Shown:
    loop = parts.plant.loops.get(parts.loop)
    if loop is None or "fluid" not in loop.model_fields_set:
        is_air = loop is None and parts.kind == "air-collector"
        return {"fluid": "air" if is_air else None, "percent_by": "mass"}
    fluid = loop.fluid
    values: Shown = {
        "fluid": fluid.kind,
        "glycol_percent": fluid.mass_percent,
        "percent_by": "mass",
    }
    if fluid.kind == "air":
        values["pressure"] = fluid.pressure_hpa
    density, heat_capacity = fluid.density_kg_m3 or [], fluid.heat_capacity_j_kgk or []
    if fluid.kind == "constant" and len(density) == len(heat_capacity) == 1:
        values |= {"density": density[0][1], "heat_capacity": heat_capacity[0][1]}
    elif density:
        values["fluid"] = "table"
    return values


def keep(loop: Tables, parts: Parts, answers: Answers) -> None:
    kind = answers.choice("fluid", choices(parts))
    if kind == "table" or (parts.loop in parts.plant.loops and not answers.changed(*CONTROLS)):
        return
    fluid: Tables = {"kind": kind}
    if kind.endswith("glycol"):
        fluid["mass_percent"] = _mass_percent(kind, answers)
    elif kind == "constant":
        fluid["density_kg_m3"] = forms.required_number("density", 0.1, 20_000)
        fluid["heat_capacity_j_kgk"] = _heat_capacity_j_kgk()
        _require_density_in_kg_m3(fluid["density_kg_m3"], fluid["heat_capacity_j_kgk"])
    elif kind == "air":
        forms.put(fluid, pressure_hpa=answers.number("pressure", 300, 2000) or _usual_hpa(parts))
    forms.put(loop, fluid=fluid if kind else None)


def _mass_percent(glycol: str, answers: Answers) -> float:
    """Per cent by volume are litres of glycol, mixed with the rest of 100 litres as water."""
    percent = forms.required_number("glycol_percent", 0, 100)
    if percent < 1:
        raise FieldError("glycol_percent", say("Give per cent, such as 35."))
    if answers.choice("percent_by", PERCENT_KINDS) == "volume":
        glycol_kg, water_kg = percent * _PURE_KG_M3[glycol], (100 - percent) * _PURE_KG_M3["water"]
        percent = round(100 * glycol_kg / (glycol_kg + water_kg), 1)
    if percent > _MAX_MASS_PERCENT:
        message = say(
            "heliodaq knows mixtures with up to 60 % glycol by mass. For a ready-mixed fluid, "
            "give the glycol content from its data sheet, not 100."
        )
        raise FieldError("glycol_percent", message)
    return percent


def _heat_capacity_j_kgk() -> float:
    value = forms.required_number("heat_capacity", 0.1, 20_000)
    if _KILOJOULES_BELOW <= value < _JOULES_FROM:
        raise FieldError("heat_capacity", say("Check the unit. Water has 4180 J/(kg K)."))
    return round(1000 * value) if value < _KILOJOULES_BELOW else value


def _require_density_in_kg_m3(density: float, heat_capacity_j_kgk: float) -> None:
    """1.03 may be air in kg/m³, or glycol in g/cm³. The heat capacity tells them apart."""
    if density < _MOST_FOR_AIR_KG_M3 and heat_capacity_j_kgk > _MOST_FOR_AIR_J_KGK:
        raise FieldError("density", say("Check the unit. Water has 1000 kg/m³, which is 1 g/cm³."))


def _usual_hpa(parts: Parts) -> int | None:
    """In the standard atmosphere at the site's height, if the plant file gives one."""
    height_m = parts.plant.plant.elevation_m
    return round(SEA_LEVEL_PRESSURE_HPA * (1 - height_m / 44_331) ** 5.256) if height_m else None
