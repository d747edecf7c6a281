"""The live page: its layout, and the callbacks that refresh it."""

import time
from typing import Any
from urllib.parse import parse_qs, urlencode

from dash import ClientsideFunction, Dash, Input, Output, dcc, html, no_update

from daq.errors import HeliodaqError
from dashboard import curves, readouts, rules, wording
from dashboard.schematic import schematic
from dashboard.snapshot import Snapshots

REFRESH_MS = 2000
_CURVES_REFRESH_MS = 10_000
_PARTS = ("figures", "rules", "weather", "channels")
_SYMBOLS = {"good": "✓", "warning": "⚠", "bad": "✗"}


def add_live_page(app: Dash, plants: dict[str, Snapshots]) -> None:
    app.layout = _layout(plants)

    def chosen(search: str | None) -> Snapshots:
        wanted = parse_qs((search or "").removeprefix("?")).get("plant", [""])[0]
        return plants.get(wanted) or next(iter(plants.values()))

    @app.callback(
        Output("drawing", "data"),
        Output("heading", "children"),
        Output("status", "children"),
        Output("status", "className"),
        *(Output(part, "children") for part in _PARTS),
        Input("tick", "n_intervals"),
        Input("url", "search"),
    )
    def refresh(_: int, search: str | None) -> list[Any]:
        source = chosen(search)
        heading: list[Any] = [html.H1(source.plant.title)]
        try:
            snapshot = source.get()
        except HeliodaqError as error:
            drawing = {"sent": time.time(), "failed": True}
            return [drawing, heading, f"✗ {error}", "status bad", *[no_update] * len(_PARTS)]
        if snapshot.now.simulated:
            heading.append(html.Span("Simulated data", className="badge"))
        clock = f"{wording.local_time(source.plant, snapshot.now_s)} {source.plant.plant.timezone}"
        state, sentence = readouts.status_line(snapshot)
        return [
            {"sent": time.time(), "svg": schematic(snapshot)},
            [*heading, html.Time(clock)],
            f"{_SYMBOLS[state]} {sentence}",
            f"status {state}",
            readouts.key_figures(snapshot),
            rules.rule_cards(snapshot),
            readouts.weather_items(snapshot),
            readouts.channel_rows(snapshot),
        ]

    @app.callback(
        *(Output(f"curve-{key}", "figure") for key in curves.TITLES),
        Input("slow-tick", "n_intervals"),
        Input("url", "search"),
    )
    def refresh_curves(_: int, search: str | None) -> list[Any]:
        try:
            return list(curves.todays_figures(chosen(search).get()).values())
        except HeliodaqError:  # the status line tells
            return [no_update] * len(curves.TITLES)

    app.clientside_callback(ClientsideFunction("heliodaq", "draw"), Input("drawing", "data"))


def _layout(plants: dict[str, Snapshots]) -> html.Div:
    links = [
        html.A(s.plant.title, href=f"?{urlencode({'plant': name})}") for name, s in plants.items()
    ]
    config: Any = {"displayModeBar": False}
    graphs = [
        _card(
            f"{title} today",
            dcc.Graph(id=f"curve-{key}", config=config, responsive=True, className="curve"),
        )
        for key, title in curves.TITLES.items()
    ]
    channels = html.Details(
        [html.Summary("All channels"), html.Table(html.Tbody(id="channels"))], className="card"
    )
    drawing = _card("Plant", html.Div(id="schematic"), html.Div(id="weather"))
    return html.Div(
        [
            dcc.Location(id="url"),
            dcc.Store(id="drawing"),
            dcc.Interval(id="tick", interval=REFRESH_MS),
            dcc.Interval(id="slow-tick", interval=_CURVES_REFRESH_MS),
            html.Nav(links if len(links) > 1 else []),
            html.Header(id="heading"),
            html.P(
                "✗ The connection to heliodaq is lost. These values are stale.",
                id="offline",
                className="status bad",
            ),
            html.P("Loading…", id="status", className="status"),
            html.Main(
                [
                    html.Div(id="figures"),
                    html.Div(
                        [drawing, _card("Controller", html.Div(id="rules"))], className="columns"
                    ),
                    html.Div(graphs, className="curves"),
                    channels,
                ]
            ),
        ],
        className="page",
    )


def _card(title: str, *content: Any) -> html.Section:
    return html.Section([html.H2(title), *content], className="card")
