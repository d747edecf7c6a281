"""Today's curves. Figures are plain dicts, which Dash sends far faster than plotly's objects."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd

from daq.arrays import Floats
from dashboard import wording
from dashboard.snapshot import Snapshot

Figure = dict[str, Any]
TITLES = {
    "light": "Irradiance",
    "temperatures": "Temperatures",
    "heat": "Useful heat and efficiency",
}
_SUN, _HOT, _COLD, _TANK, _AIR, _HEAT = (
    "#d99a00",
    "#d03a2b",
    "#2f6fd0",
    "#8a5cc2",
    "#7d8793",
    "#1a8f6e",
)
_DASHES = ("solid", "dash", "dot", "dashdot")
_INK, _GRID = "#7d8793", "rgba(125,135,147,0.18)"
_MIN_IRRADIANCE_W_M2 = 100
"""In weaker light, the efficiency shows stored heat more than it shows the collector."""


def todays_figures(snapshot: Snapshot) -> dict[str, Figure]:
    plant, table = snapshot.plant, snapshot.today
    start_s, end_s = snapshot.day_s
    # Every window of the day gets a place, so that gaps show as gaps.
    first_s, last_s = (table.starts_s[0], table.starts_s[-1]) if len(table) else (0, -1)
    axis_s = np.arange(first_s, last_s + 1, table.window_s)
    places = np.searchsorted(axis_s, table.starts_s, "right") - 1
    times = _wall_clock(snapshot, axis_s + table.window_s / 2)

    def trace(name: str, values: Floats, colour: str, index: int = 0, axis: str = "y") -> Figure:
        column = np.full(len(axis_s), np.nan)
        column[places] = values.round(3)
        known = np.pad(~np.isnan(column), 1)
        is_alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would not show it
        return {
            "name": escape(name),  # plotly reads markup in names
            "x": times,
            "y": [None if np.isnan(value) else value for value in column.tolist()],
            "mode": "lines+markers" if is_alone.any() else "lines",
            "marker": {"size": (5 * is_alone).tolist()} if is_alone.any() else {},
            "line": {"color": colour, "width": 2, "dash": _DASHES[index % len(_DASHES)]},
            "yaxis": axis,
        }

    def channels(*named: tuple[str | None, str], index: int = 0) -> list[Figure]:
        return [
            trace(wording.channel_label(plant, n), table.column(n), c, index) for n, c in named if n
        ]

    light, heat, temperatures = [], [], []
    for index, (name, field) in enumerate(snapshot.fields_today.items()):
        label = f"{plant.fields[name].label or name}: " if len(plant.fields) > 1 else ""
        lit = np.where(field.plane_w_m2.mean >= _MIN_IRRADIANCE_W_M2, field.efficiency, np.nan)
        light.append(trace(f"{label}In plane", field.plane_w_m2.mean, _SUN, index))
        heat.append(trace(f"{label}Useful heat", field.net_w.mean / 1000, _HEAT, index))
        heat.append(trace(f"{label}Efficiency", 100 * lit, _AIR, index + 2, "y2"))
    for index, name in enumerate(plant.collector_loops):
        temperatures += channels(
            (plant.loops[name].hot, _HOT), (plant.loops[name].cold, _COLD), index=index
        )
    for index, tank in enumerate(plant.tanks.values()):
        temperatures += channels((tank.top or tank.middle or tank.bottom, _TANK), index=index)
    temperatures += channels((plant.weather.air_temperature, _AIR))
    for name, channel, colour in (
        ("Horizontal", plant.weather.global_horizontal, _AIR),
        ("Diffuse", plant.weather.diffuse_horizontal, _COLD),
    ):
        light += [trace(name, table.column(channel), colour)] if channel else []

    day = _wall_clock(snapshot, np.array([start_s, end_s]))
    figures = {"light": (light, "W/m²"), "temperatures": (temperatures, "°C"), "heat": (heat, "kW")}
    return {
        key: {"data": data, "layout": _layout(unit, day)} for key, (data, unit) in figures.items()
    }


def _wall_clock(snapshot: Snapshot, times_s: Floats) -> list[str]:
    utc = pd.DatetimeIndex(times_s.astype("M8[s]"), tz="UTC")
    local = utc.tz_convert(snapshot.plant.zone).tz_localize(None)
    return list(np.datetime_as_string(local.to_numpy()).tolist())


def _layout(unit: str, day: list[str]) -> Figure:
    axis = {"gridcolor": _GRID, "zerolinecolor": _GRID, "automargin": True, "hoverformat": ".1f"}
    return {
        "margin": {"l": 10, "r": 10, "t": 8, "b": 10},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": _INK, "size": 12, "family": "system-ui, sans-serif"},
        "showlegend": True,
        "legend": {"orientation": "h", "y": -0.14, "yanchor": "top"},
        "hovermode": "x",
        "uirevision": day[0],
        "xaxis": axis
        | {
            "type": "date",
            "range": day,
            "tickformat": "%H:%M",
            "hoverformat": "%H:%M",
            "nticks": 7,
        },
        "yaxis": axis | {"ticksuffix": f" {unit}"},
        "yaxis2": axis
        | {
            "overlaying": "y",
            "side": "right",
            "range": [0, 100],
            "tickmode": "linear",
            "dtick": 25,
            "ticksuffix": " %",
            "showgrid": False,
        },
    }
