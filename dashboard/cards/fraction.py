"""The measured solar fraction beside F-chart."""

import numpy as np
import pandas as pd

from analytics.fchart import correlations, measured
from analytics.fchart.design import CAVEAT, design_lacks
from analytics.fchart.system import system_of
from analytics.needs import Missing, require
from analytics.table import RecordTable
from daq.messages import say
from daq.plant import Plant
from dashboard import charts, widgets
from dashboard.charts import COLD, GREY, HEAT, SUN, Figure, axis, points
from dashboard.widgets import Part, card, graph, hint, tile
from dashboard.wording import energy, number, percent, t


def fraction_cards(plant: Plant, table: RecordTable) -> Part:
    require(say("The solar fraction"), measured.fraction_lacks(plant))
    months = measured.fractions(plant, table).dropna(subset="solar_fraction")
    if months.empty:
        return card(t("Solar fraction"), hint(t("This period has no records.")))
    total = measured.load_weighted(months)
    rows = [
        [
            ", ".join([row["month"], *[t("thin")] * row["thin"], *[t("chiller")] * row["chiller"]]),
            energy(row["load_kwh"]),
            percent(row["fchart_design_fraction"]),
            *(_points(row[key]) for key in ("weather_effect", "load_effect", "plant_effect")),
            percent(row["solar_fraction"]),
        ]
        for row in months.to_dict("records")
    ]
    headings = [
        t("Month"),
        t("Load"),
        t("Design"),
        t("Due to weather"),
        t("Due to load"),
        t("Due to the plant"),
        t("Measured"),
    ]
    notes = [CAVEAT]
    notes += [
        say("A month that drove the chiller is outside the method, and not in the totals.")
    ] * bool(months["chiller"].any())
    notes += [say("A thin month has data for under 80 % of its time.")] * bool(months["thin"].any())
    lacking = {
        say("The design prediction"): design_lacks(plant),
        say("The rerun"): measured.rerun_lacks(plant),
    }
    notes += [Missing(name, keys).args[0] for name, keys in lacking.items() if keys]
    plots = []
    if len(months) > 1:
        plots.append(card(t("Solar fraction"), graph(fraction_chart(months), "tall")))
    if months["x"].notna().any():
        chart = xy_chart(months, system_of(plant).is_air)
        plots.append(card(t("The months on the X-Y chart"), graph(chart, "tall")))
    return [
        _fraction_tiles(total) if total["months"] else None,
        widgets.grid(*plots) if plots else None,
        card(t("From design to measurement"), widgets.table(headings, rows), hint(*notes)),
    ]


def _points(value: float) -> str:
    return ("+" if value > 0.0005 else "") + number(100 * value, t("points"))


def _fraction_tiles(total: dict[str, float]) -> Part:
    load = t("of {load}", load=energy(total["load_kwh"]))
    rerun = t("with the measured weather and load")
    return widgets.tiles(
        tile(t("Measured fraction"), percent(total["solar_fraction"]), load),
        tile(t("F-chart, rerun"), percent(total["fchart_rerun_fraction"]), rerun),
        tile(
            t("F-chart, design"), percent(total["fchart_design_fraction"]), t("for a typical year")
        ),
        tile(t("Due to the plant"), _points(total["plant_effect"]), t("measured minus rerun")),
    )


def fraction_chart(months: pd.DataFrame) -> Figure:
    labels = months["month"].tolist()
    outside = ["/" if each else "" for each in months["chiller"] | months["thin"]]
    measured_bars = charts.bars(t("Measured"), labels, 100 * months["solar_fraction"], HEAT)
    measured_bars["marker"]["pattern"] = {"shape": outside}
    data = [
        measured_bars,
        points(
            t("F-chart, rerun"), labels, 100 * months["fchart_rerun_fraction"], SUN, "diamond", 12
        ),
        points(
            t("F-chart, design"),
            labels,
            100 * months["fchart_design_fraction"],
            GREY,
            "circle-open",
            13,
        ),
    ]
    ticks = [
        f"{label[5:]}<br>{label[:4] * (i == 0 or label.endswith('-01'))}"
        for i, label in enumerate(labels)
    ]
    step = len(labels) // 14 + 1
    x_axis = axis(type="category", tickvals=labels[::step], ticktext=ticks[::step], tickangle=0)
    return charts.figure(data, x_axis, axis("%", range=[0, 106]))


def xy_chart(months: pd.DataFrame, is_air: bool) -> Figure:
    xs = np.linspace(0.7 * months["x"].min(), 1.3 * months["x"].max() + 0.1, 50)
    ys = np.linspace(0.5 * months["y"].min(), 1.2 * months["y"].max() + 0.1, 50)
    fractions = correlations.solar_fraction(xs, ys[:, None], is_air)
    contours = {
        "type": "contour",
        "x": charts.values(xs),
        "y": charts.values(ys),
        "z": fractions.round(4).tolist(),
        "contours": {
            "coloring": "none",
            "start": 0.1,
            "end": 0.91,
            "size": 0.2,
            "showlabels": True,
            "labelformat": ".0%",
        },
        "line": {"color": GREY},
        "hoverinfo": "skip",
        "name": t("Predicted fraction"),
    }
    numbers = [str(int(str(month)[-2:])) for month in months["month"]]
    dots = points(t("Months"), charts.values(months["x"]), months["y"], COLD, size=18, text=numbers)
    dots |= {"mode": "markers+text", "textfont": {"color": "white", "size": 11}}
    return charts.figure(
        [contours, dots],
        axis(title=t("X: losses over load")),
        axis(title=t("Y: absorbed over load")),
    )
