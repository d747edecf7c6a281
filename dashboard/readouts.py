"""The live page's status line, key figures, weather and channel list."""

import math

from dash import html

from daq.gaps import GAP_TEXTS
from dashboard import wording
from dashboard.rules import disagrees
from dashboard.snapshot import Snapshot

_WEATHER = {
    "air_temperature": "Air",
    "global_horizontal": "Global",
    "diffuse_horizontal": "Diffuse",
    "wind_speed": "Wind",
    "wind_direction": "Wind from",
    "humidity": "Humidity",
    "pressure": "Pressure",
    "rain": "Rain today",
}
_MAX_CHANNELS_LISTED = 200


def status_line(snapshot: Snapshot) -> tuple[str, str]:
    """The state (good, warning or bad) and one sentence."""
    now = snapshot.now
    if now.time_s is None:
        return "bad", "No data yet. Start `heliodaq run`, or import a logger file."
    if now.stale:
        when = wording.local_time(snapshot.plant, now.time_s)
        return (
            "bad",
            f"Stale: no new data for {wording.age(snapshot.now_s - now.time_s)}, since {when}.",
        )
    problems = [
        f"{key}: {text}"
        for key, text in (snapshot.health.problems if snapshot.health else {}).items()
    ]
    problems += [
        f"the {rule} pump disagrees with its rule"
        for rule in now.verdicts
        if disagrees(snapshot, rule)
    ]
    silent = [name for name in snapshot.plant.polled_channels if name not in now.current]
    problems += [f"no current value of {', '.join(silent[:5])}"] if silent and not problems else []
    if problems:
        more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
        return "warning", f"{problems[0][0].upper()}{problems[0][1:]}{more}"
    if now.samples is None:
        return "good", f"Showing the latest {wording.age(snapshot.today.window_s)} means."
    return "good", "Live. Every channel is answering."


def key_figures(snapshot: Snapshot) -> list[html.Div]:
    plant, tiles = snapshot.plant, []
    totals = snapshot.totals.set_index("field")
    day_start_s, day_end_s = snapshot.day_s
    elapsed = max(snapshot.now_s - day_start_s, 1) / (day_end_s - day_start_s)
    for name, field in snapshot.fields_now.items():
        prefix = f"{plant.fields[name].label or name}: " if len(plant.fields) > 1 else ""
        heat_w, light, efficiency = (
            float(values[0]) if len(values) else math.nan
            for values in (field.net_w.mean, field.plane_w_m2.mean, field.efficiency)
        )
        today = totals.loc[name].to_dict() if name in totals.index else {}
        gain, net, mean, sunlight, coverage = (
            today.get(key, math.nan)
            for key in (
                "heat_gain_kwh",
                "heat_net_kwh",
                "efficiency",
                "irradiation_kwh_m2",
                "coverage",
            )
        )
        covered = (
            wording.number(100 * min(coverage / elapsed, 1), "%", 0) if coverage > 0 else "none"
        )
        per_area = wording.number(heat_w / field.area_m2, "W/m²", 0)
        stale = snapshot.now.stale
        tiles += [
            _tile(
                ["Useful heat Q", html.Sub("u")],
                prefix,
                wording.power(heat_w),
                per_area,
                stale,
                "heat",
            ),
            _tile(
                ["Efficiency"],
                prefix,
                wording.percent(efficiency if light > 50 else math.nan),
                f"today {wording.percent(mean)}",
                stale,
                "efficiency",
            ),
            _tile(
                ["Irradiance in plane"],
                prefix,
                wording.number(light, "W/m²", 0),
                f"today {wording.number(sunlight, 'kWh/m²', 2)}",
                stale,
                "light",
            ),
            _tile(
                ["Heat gained today"],
                prefix,
                wording.number(gain, "kWh"),
                f"net {wording.number(net, 'kWh')}, {covered} of the time covered",
                False,
                "today",
            ),
        ]
    return tiles


def weather_items(snapshot: Snapshot) -> list[html.Div]:
    items = []
    for role, channel in snapshot.plant.weather:
        if channel:
            text, style = _reading(snapshot, channel)
            items.append((list(_WEATHER).index(role), _WEATHER[role], text, style))
    return [
        html.Div([html.Span(title), html.Strong(text, className=style)])
        for _, title, text, style in sorted(items)
    ]


def channel_rows(snapshot: Snapshot) -> list[html.Tr]:
    rows = []
    for name in list(snapshot.plant.channels)[:_MAX_CHANNELS_LISTED]:
        text, style = _reading(snapshot, name)
        reading, gap = snapshot.now.readings.get(name), snapshot.now.gaps.get(name)
        notes = (
            [f"{wording.age(snapshot.now_s - reading.time_s)} old"]
            if reading and reading.stale
            else []
        )
        notes += [GAP_TEXTS[gap]] if gap else []
        notes += (
            ["since midnight"] if snapshot.plant.channels[name].kind.reduction == "counter" else []
        )
        label = wording.channel_label(snapshot.plant, name)
        cells = [
            html.Td(label, title=name),
            html.Td(text, className=style),
            html.Td("; ".join(notes)),
        ]
        rows.append(html.Tr(cells))
    return rows


def _reading(snapshot: Snapshot, channel: str) -> tuple[str, str]:
    """The text and its CSS class. A counter shows today's total."""
    reading, quantity = snapshot.now.readings.get(channel), snapshot.plant.channels[channel].kind
    value = reading.value if reading else math.nan
    if quantity.reduction == "counter":
        today = snapshot.today.records.get(channel)
        value = math.nan if today is None else float(today["mean"].sum())
    return wording.measure(value, quantity), "stale" if reading is None or reading.stale else ""


def _tile(
    title: list[str | html.Sub], prefix: str, value: str, note: str, stale: bool, kind: str
) -> html.Div:
    return html.Div(
        [
            html.H3([prefix, *title]),
            html.Strong(value, className="stale" if stale else ""),
            html.Span(note, className="hint"),
        ],
        className=f"card tile {kind}",
    )
