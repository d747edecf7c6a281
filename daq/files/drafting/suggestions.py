"""Likely roles, as commented-out tables. What only the user can know is left blank."""

from daq.files.drafting.channels import Drafted

_BLANK = "..."
_INTRODUCTION = [
    "## Suggestions. Each role below is a guess from the headings. Check it at the plant.",
    f'## To use a table, remove "# " from the start of its lines, and fill in each {_BLANK}',
]
_WEATHER = (
    *("air_temperature", "global_horizontal", "diffuse_horizontal"),
    *("wind_speed", "wind_direction", "humidity"),
)
_FLUIDS = '"water", "air", or "propylene_glycol" with mass_percent = 40'

_Line = tuple[str, str | None, str]
"""A key, its channel or value, and a remark. Without a value, the line is dropped."""


def suggested_roles(channels: list[Drafted]) -> list[str]:
    """Remarks have two #, so they stay comments when the user removes one."""
    at = {each.place: f'"{each.name}"' for each in channels if each.place}
    temperatures = [each for each in channels if each.meaning.quantity == "temperature"]
    tank: list[_Line] = [(key, at.get(f"tank_{key}"), "") for key in ("top", "middle", "bottom")]
    tables = {"weather": [(key, at.get(key), "") for key in _WEATHER]}
    others = [each for each in temperatures if each.place != "air_temperature"]
    has_loop = len(others) > 1 or "collector_heat" in at
    if has_loop:
        tables["loops.solar"] = _loop(at, len(others) > 1)
    if has_loop or "plane_irradiance" in at:
        tables["fields.collectors"] = [
            ("loop", '"solar"' if has_loop else None, ""),
            ("area_m2", _BLANK, "of all collectors together"),
            ("tilt_deg", _BLANK, "0 is horizontal"),
            ("azimuth_deg", _BLANK, "0 faces north, 90 east, 180 south and 270 west"),
            ("irradiance", at.get("plane_irradiance"), "only if it is in the collectors' plane"),
        ]
    if any(value for _, value, _ in tank):
        tables["tanks.store"] = [("volume_l", _BLANK, ""), *tank]
    lines = [line for name, table in tables.items() for line in _commented(name, table)]
    return ["", *_INTRODUCTION, *lines] if lines else []


def _loop(at: dict[str, str], has_temperatures: bool) -> list[_Line]:
    flow = at.get("collector_flow")
    meter = None if flow and has_temperatures else at.get("collector_heat")
    lines: list[_Line] = []
    if has_temperatures:
        cold = at.get("collector_inlet") or at.get("tank_bottom") or _BLANK
        lines += [
            ("cold", cold, "the channel of the fluid that goes to the collectors"),
            ("hot", at.get("collector_outlet", _BLANK), "the channel of the fluid that comes back"),
            ("flow", flow, ""),
        ]
    lines += [("power", meter, "only if this meter measures the collectors' heat")]
    if not flow and not meter:
        lines += [("fixed_flow_l_s", _BLANK, "if you do not know the flow, delete this line")]
    if not meter:
        lines += [("fluid", f"{{ kind = {_BLANK} }}", _FLUIDS)]
    return [*lines, ("pump", at.get("collector_pump"), "")]


def _commented(name: str, table: list[_Line]) -> list[str]:
    lines = [
        f"# {key} = {value}" + (f"  # {remark}" if remark else "")
        for key, value, remark in table
        if value
    ]
    return ["", f"# [{name}]", *lines] if lines else []
