"""Lets a page hold parts that the shell keeps up to date, every 2 s or more slowly."""

from collections.abc import Callable
from typing import Any, Literal

from dash import dcc, html

from dashboard import widgets
from dashboard.view import View

Maker = Callable[[View], Any]
Pace = Literal["fast", "slow"]
MAKERS: dict[str, Maker] = {}
"""Every function that has been placed on a page. A refresh can name no other."""


def refreshed(*makers: Maker) -> None:
    MAKERS.update({_name(maker): maker for maker in makers})


def part(view: View, maker: Maker, style: str = "", pace: Pace = "fast") -> html.Div:
    return html.Div(maker(view), id=_identity("children", maker, pace), className=style)


def chart(view: View, maker: Maker, style: str = "", pace: Pace = "slow") -> html.Div:
    return widgets.graph(maker(view), style, id=_identity("figure", maker, pace))


def drawing(view: View, maker: Maker) -> html.Div:
    """SVG, which the page's script puts into #schematic."""
    store = dcc.Store(id=_identity("data", maker, "fast"), data=maker(view))
    return html.Div([store, html.Div(id="schematic")], className="drawing")


def _name(maker: Maker) -> str:
    return f"{maker.__module__.rpartition('.')[2]}-{maker.__name__}"


def _identity(prop: str, maker: Maker, pace: Pace) -> dict[str, str]:
    assert _name(maker) in MAKERS, "pass it to `refreshed` where its page is defined"
    return {"prop": prop, "pace": pace, "maker": _name(maker)}
