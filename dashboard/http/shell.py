"""The Dash app: the routing, and the frame around every page."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html
from flask import Flask

from daq.common.errors import HeliodaqError, InputError
from daq.common.languages import CODES, load_language
from daq.common.translation import say
from dashboard.http.access import SIGN_IN, Access, Role, present_role, signed_in_role
from dashboard.http.language import use_language
from dashboard.http.refresh import add_refreshing
from dashboard.live import parts
from dashboard.live.parts import LivePart
from dashboard.live.status import banner
from dashboard.live.versions import VERSIONS
from dashboard.pages import (
    alerts,
    controller,
    data,
    days,
    design,
    imports,
    live,
    overview,
    performance,
    plants,
    system,
    trends,
)
from dashboard.ui import widgets, wording
from dashboard.ui.view import Dashboard, View
from dashboard.ui.widgets import Part
from dashboard.ui.wording import t, tr

PAGES: dict[str, tuple[str, Callable[[View], Part]]] = {
    "/": (say("Live"), live.page),
    "/controller": (say("Controller"), controller.page),
    "/days": (say("Days"), days.page),
    "/trends": (say("Trends"), trends.page),
    "/performance": (say("Performance"), performance.page),
    "/design": (say("Design"), design.page),
    "/alerts": (say("Alerts"), alerts.page),
    "/data": (say("Data"), data.page),
    "/imports": (say("Imports"), imports.page),
    "/system": (say("System"), system.page),
    "/plants": (say("All plants"), plants.page),
}
_PAGES_OF_FILES = {"/": (say("Overview"), overview.page)}
"""A plant that is not polled has these in place of the others."""
_WITHOUT_A_TAB = {"/live": (say("Latest values"), live.page)}
_AT_THE_THUMB = ("/", "/days", "/trends", "/alerts")
"""A phone's bar has these tabs. The others are behind a button."""
ASSETS = Path(__file__).parents[1] / "assets"


def add_pages(server: Flask, dashboard: Dashboard, access: Access) -> Dash:
    app = Dash(
        __name__,
        server=False,
        assets_folder=str(ASSETS),
        title="heliodaq",
        update_title="",
        add_log_handler=False,
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    app.layout = html.Div(
        [
            dcc.Location(id="url", refresh=False),
            dcc.Store(id="again"),
            dcc.Store(id="pulse"),
            *(dcc.Interval(id=pace, interval=ms) for pace, ms in parts.INTERVALS_MS.items()),
            html.Div(id="frame"),
            html.P(id="toast", role="alert"),
        ]
    )

    def view_at(url: str) -> View:
        path, _, search = url.partition("?")
        return View.at(dashboard, path, search, present_role() == Role.OPERATOR)

    @app.callback(
        Output("frame", "children"),
        Input("url", "pathname"),
        Input("url", "search"),
        Input("again", "data"),
    )
    def show(path: str | None, search: str | None, _: object) -> Part:
        view = view_at(f"{path or '/'}?{(search or '').removeprefix('?')}")
        use_language(view.text("lang"))
        return _frame(view, access)

    def view_in_its_language(url: str) -> View:
        view = view_at(url)
        use_language(view.text("lang"))
        return view

    add_refreshing(app, LIVE_PARTS, view_at)
    controller.add_replay(app, view_in_its_language)
    app.init_app(server)
    return app


def _frame(view: View, access: Access) -> Part:
    try:
        pages = PAGES if view.plant.polled_channels else PAGES | _PAGES_OF_FILES
        title, page = (pages | _WITHOUT_A_TAB).get(view.path, (say("Not found"), _not_found))
        heading = [
            html.H1(wording.plant_label(view.plant, view.plant.title)),
            html.Span(tr(title), className="page-name"),
            parts.part(view, _CLOCK, "clock"),
            html.A(t("Last month's report"), href=view.url("/report"), className="last-report"),
        ]
    except InputError as error:
        return html.Div(
            [html.P(wording.reason(error), className="status bad"), widgets.chip(t("Live"), "/")],
            className="page",
        )
    attributes: dict[str, Any] = {
        "data-title": f"{tr(title)} · {wording.plant_label(view.plant, view.plant.title)}",
        "data-url": view.url(),
        "lang": wording.language_tag(),
    }
    return html.Div(
        [
            html.Header(heading, id="heading"),
            _navigation(view, {path: name for path, (name, _) in pages.items()}, access),
            html.P(
                "✗ " + t("The connection to heliodaq is lost. These values are out of date."),
                id="offline",
                className="status bad",
            ),
            parts.part(view, _STATUS, "status-holder") if view.path != "/plants" else None,
            _shortfall(view) if view.path != "/plants" else None,
            html.Main(widgets.attempt(tr(title), lambda: page(view))),
        ],
        className="page",
        key=f"{view.url()} {time.monotonic()}",  # so that no form keeps the entries of another view
        **attributes,
    )


def _navigation(view: View, names: dict[str, str], access: Access) -> html.Nav:
    def tab(path: str) -> dcc.Link:
        styles = ["on" if path == view.path else "", "" if path in _AT_THE_THUMB else "further"]
        return dcc.Link(tr(names[path]), href=view.url(path), className=" ".join(styles))

    has_several_plants = len(view.dashboard.plants) > 1
    tabs = [tab(path) for path in names if has_several_plants or path != "/plants"]
    to_menu: dict[str, Any] = {"data-menu": "", "aria-expanded": "false"}
    more = html.Button("☰ " + t("Menu"), className="more", **to_menu)
    tools = html.Div([*_switches(), *_account(view, access)], className="tools")
    return html.Nav([html.Div([*tabs, more], className="tabs"), tools])


def _account(view: View, access: Access) -> list[Part]:
    """Whoever came by HTTP Basic cannot be signed out by us."""
    controls: list[Part] = []
    if access.operator and present_role() < Role.OPERATOR:
        text = t("Sign in as operator") if present_role() else t("Sign in")
        controls.append(html.A(text, href=view.url(SIGN_IN, next=view.url())))
    if signed_in_role():
        to_leave: dict[str, Any] = {"data-sign-out": ""}
        controls.append(html.Button(t("Sign out"), **to_leave))
    return controls


def _shortfall(view: View) -> Part:
    with suppress(HeliodaqError):  # the status line says what is wrong with the store
        if sentence := view.snapshots.shortfall():
            return html.P(f"⚠ {tr(sentence)}", id="shortfall", className="status warning")
    return None


def _switches() -> list[html.Button]:
    """One for each other language, and one for the theme. The page's script works them."""
    buttons = []
    for code in CODES:
        if code != wording.language.get():
            to_language: dict[str, Any] = {"data-language": code}
            buttons.append(html.Button(load_language(code).name, **to_language))
    to_theme: dict[str, Any] = {"data-theme-switch": ""}
    return [*buttons, html.Button("◐ " + t("Theme"), **to_theme)]


def _not_found(view: View) -> Part:
    raise InputError(say("There is no page {path}.", path=view.path))


def _clock(view: View) -> Part:
    zone = html.Span(f" {view.plant.plant.timezone}", className="zone")
    clock = html.Time([wording.local_time(view.plant, view.now_s, seconds=True), zone])
    try:
        is_simulated = view.snapshot.now.simulated
    except HeliodaqError:
        is_simulated = view.plant.plant.simulated
    return [widgets.simulated_badge(), clock] if is_simulated else clock


_CLOCK = LivePart("clock", _clock, "fast")
_STATUS = LivePart("status", banner, "fast")
LIVE_PARTS = (
    _CLOCK,
    _STATUS,
    VERSIONS,
    *controller.LIVE_PARTS,
    *imports.LIVE_PARTS,
    *live.LIVE_PARTS,
    *plants.LIVE_PARTS,
    *system.LIVE_PARTS,
    *trends.LIVE_PARTS,
)
