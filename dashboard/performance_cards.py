"""The performance analyses as cards, for their page and for the monthly report."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analytics.fchart import correlations, measured
from analytics.fchart.design import CAVEAT, design_lacks
from analytics.fchart.system import system_of
from analytics.needs import Missing, require
from analytics.performance.balance import STEPS, balance
from analytics.performance.curve_fit import DECIMALS, UNITS, CurveFit, curve_fits
from analytics.performance.power_check import MIN_HOURS, RULES, PowerCheck, power_checks
from analytics.table import RecordTable
from daq.messages import say
from daq.plant import Plant
from dashboard import charts, widgets, wording
from dashboard.charts import COLD, GREY, HEAT, SUN, Figure, axis, line, points
from dashboard.widgets import Part, card, graph, hint, tile
from dashboard.wording import energy, number, percent, t, tr


def fraction_cards(plant: Plant, table: RecordTable) -> Part:
    require(say("The solar fraction"), measured.fraction_lacks(plant))
    months = measured.fractions(plant, table).dropna(subset="solar_fraction")
    if months.empty:
        return card(t("Solar fraction"), hint(t("This period has no records.")))
    total = measured.load_weighted(months)

    def points_of(value: float) -> str:
        return ("+" if value > 0.0005 else "") + number(100 * value, t("points"))

    rows = [
        [
            ", ".join([row["month"], *[t("thin")] * row["thin"], *[t("chiller")] * row["chiller"]]),
            energy(row["load_kwh"]),
            percent(row["fchart_design_fraction"]),
            *(points_of(row[key]) for key in ("weather_effect", "load_effect", "plant_effect")),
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
    return [
        widgets.tiles(
            tile(
                t("Measured fraction"),
                percent(total["solar_fraction"]),
                t("of {load}", load=energy(total["load_kwh"])),
            ),
            tile(
                t("F-chart, rerun"),
                percent(total["fchart_rerun_fraction"]),
                t("with the measured weather and load"),
            ),
            tile(
                t("F-chart, design"),
                percent(total["fchart_design_fraction"]),
                t("for a typical year"),
            ),
            tile(
                t("Due to the plant"), points_of(total["plant_effect"]), t("measured minus rerun")
            ),
        ),
        widgets.grid(
            card(t("Solar fraction"), graph(fraction_chart(months), "tall")),
            card(
                t("The months on the X-Y chart"),
                graph(xy_chart(months, system_of(plant).is_air), "tall"),
            )
            if months["x"].notna().any()
            else None,
        ),
        card(t("From design to measurement"), widgets.table(headings, rows), hint(*notes)),
    ]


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


def curve_cards(plant: Plant, table: RecordTable) -> Part:
    return [_curve_card(plant, fit) for fit in curve_fits(plant, table)]


def _curve_card(plant: Plant, fit: CurveFit) -> Part:
    summary, light = fit.summary, fit.irradiance_w_m2 if fit.summary["hours"] else 800.0
    reduced = np.linspace(0, max(0.08, 1.1 * fit.reduced_k_m2_w.max(initial=0)), 30)
    sheet = {name: each["data_sheet"] for name, each in summary["parameters"].items()}
    thinned = slice(None, None, len(fit.efficiency) // 1200 + 1)
    data = [
        points(
            t("Hours"),
            charts.values(fit.reduced_k_m2_w[thinned]),
            100 * fit.efficiency[thinned],
            SUN,
            size=4,
        )
    ]
    curves = (
        (t("Fitted"), fit.used, HEAT, summary["parameters"]["eta0"]["determined"]),
        (t("Data sheet"), sheet, GREY, sheet["eta0"]),
    )
    for dash, (name, p, colour, is_known) in enumerate(curves):
        if is_known:
            efficiency = p["eta0"] - p["a1"] * reduced - p["a2"] * light * reduced**2
            data.append(line(name, charts.values(reduced), 100 * efficiency, colour, dash))
    chart = charts.figure(data, axis(title="(Tm − Ta) / G, K m²/W"), axis("%", range=[0, 100]))
    rows = []
    for name, p in summary["parameters"].items():
        half = number(p["high"] - p["value"], UNITS[name], DECIMALS[name])
        fitted = (
            f"{number(p['value'], '', DECIMALS[name])} ± {half}"
            if p["determined"]
            else t("not determined")
        )
        rows.append([name, fitted, number(p["data_sheet"], UNITS[name], DECIMALS[name])])
    basis = say(
        "{hours} hours on {days} days; curves at {light:.0f} W/m². The 95 % intervals leave out "
        "systematic errors.",
        hours=summary["hours"],
        days=summary["days"],
        light=light,
    )
    title = wording.field_prefix(plant, summary["field"]) + t("Efficiency curve")
    figures = widgets.table([t("Parameter"), t("Fitted"), t("Data sheet")], rows)
    return card(title, widgets.grid(graph(chart, "tall"), figures), hint(basis, *summary["notes"]))


def power_check_cards(plant: Plant, table: RecordTable) -> Part:
    return [_power_check_card(plant, check) for check in power_checks(plant, table)]


def _power_check_card(plant: Plant, check: PowerCheck) -> Part:
    summary = check.summary
    title = wording.field_prefix(plant, summary["field"]) + t("Power check, ISO 24194")
    if summary["missing"]:
        return card(title, hint(Missing(say("The power check"), summary["missing"]).args[0]))
    verdict = {
        True: widgets.state("good", t("Passed")),
        False: widgets.state("bad", t("Failed")),
        None: t("None under {hours} h", hours=MIN_HOURS),
    }[summary["passed"]]
    ends = np.array([check.estimated_w_m2.min(initial=400), check.estimated_w_m2.max(initial=600)])
    data = [
        points(
            t("Valid hours"), charts.values(check.estimated_w_m2), check.measured_w_m2, COLD, size=5
        ),
        line(t("As estimated"), charts.values(ends), ends, GREY),
        line(
            t("With the safety factor"),
            charts.values(ends),
            summary["safety_factor"] * ends,
            GREY,
            1,
        ),
    ]
    chart = charts.figure(
        data, axis(title=t("Estimated") + ", W/m²"), axis(title=t("Measured") + ", W/m²")
    )
    rows: list[list[Part]] = [
        [t("Verdict"), verdict],
        [t("Measured"), number(summary["measured_w_m2"], "W/m²")],
        [
            t("Estimated by formula {number}", number=summary["formula"]),
            number(summary["estimated_w_m2"], "W/m²"),
        ],
        [
            t("Ratio; safety factor"),
            f"{percent(summary['ratio'])}; {percent(summary['safety_factor'], 0)}",
        ],
        [t("Valid hours"), number(summary["intervals"], "h", 0)],
        *(
            [t("Excluded: {rule}", rule=RULES[rule]), number(hours, "h", 0)]
            for rule, hours in summary["excluded"].items()
            if hours
        ),
    ]
    return card(
        title,
        widgets.grid(graph(chart, "tall"), widgets.table(["", ""], rows)),
        hint(*summary["notes"]),
    )


def balance_cards(plant: Plant, table: RecordTable) -> Part:
    if not (months := balance(plant, table, "month")):
        return card(t("Energy balance"), hint(t("This period has no records.")))

    def total(key: str) -> float:
        known = [month[key] for month in months if not math.isnan(month[key])]
        return sum(known) if known else math.nan

    steps = {step: kwh for step in STEPS if not math.isnan(kwh := total(f"{step}_kwh"))}
    unknown = [tr(STEPS[step]) for step in STEPS if step not in steps and "remainder" not in step]
    notes = [
        say(
            "The sensors do not tell apart: {steps}. The System page says why.",
            steps=", ".join(unknown),
        )
    ] * bool(unknown)
    savings: Part = hint(Missing(say("The savings figure"), ["[savings]"]).args[0])
    if plant.savings:
        savings = widgets.tiles(
            tile(t("Fuel saved"), energy(total("fuel_saved_kwh"))),
            tile(t("Electricity saved"), energy(total("electricity_saved_kwh"))),
            tile(t("Money saved"), number(total("money_saved"), plant.savings.currency, 0)),
            tile(t("CO₂ saved"), number(total("co2_saved_kg"), "kg", 0)),
        )
    chart = card(t("Energy balance"), graph(balance_chart(steps), "tall"), hint(*notes))
    return [savings, chart, card(t("By month"), _balance_table(plant, months))]


def balance_chart(steps: dict[str, float]) -> Figure:
    """A waterfall. Sunlight, collected and delivered heat stand on zero; losses hang between."""
    labels, lengths, starts, colours, level = [], [], [], [], 0.0
    for step, kwh in steps.items():
        is_total = step in ("incident", "collected", "delivered")
        level = kwh if is_total else level - kwh
        labels.append(charts.plain(tr(STEPS[step])))
        lengths.append(kwh)
        starts.append(0.0 if is_total else level)
        colours.append(SUN if step == "incident" else HEAT if is_total else GREY)
    texts = [f"{label}: {energy(kwh)}" for label, kwh in zip(labels, lengths, strict=True)]
    bars = charts.bars(
        "", charts.values(lengths), [], colours, base=charts.values(starts), orientation="h"
    )
    bars |= {"y": texts, "hoverinfo": "y"}
    y_axis = axis(
        type="category", autorange="reversed", showgrid=False, dtick=1, tickfont={"size": 11}
    )
    return charts.figure([bars], axis(title="kWh", nticks=4), y_axis)


def _balance_table(plant: Plant, months: list[dict[str, Any]]) -> Part:
    columns = {
        t("Sunlight"): [energy(m["incident_kwh"]) for m in months],
        t("Collected"): [energy(m["collected_kwh"]) for m in months],
        t("Delivered"): [energy(m["delivered_kwh"]) for m in months],
        t("Chiller COP"): [number(m["chiller_cop"], "", 2) for m in months],
    }
    for name in months[0]["exchanger_effectiveness"]:
        columns[t("Effectiveness, {name}", name=wording.own(plant, name))] = [
            percent(m["exchanger_effectiveness"][name], 0) for m in months
        ]
    for name in months[0]["tank_loss_w_k"]:
        label = wording.own(plant, plant.tanks[name].label or name)
        columns[t("Loss, {name}", name=label)] = [
            number(m["tank_loss_w_k"][name], "W/K") for m in months
        ]
    columns[t("Coverage")] = [percent(m["coverage"], 0) for m in months]
    filled = {title: cells for title, cells in columns.items() if set(cells) != {wording.NO_VALUE}}
    return widgets.table(
        [t("Month"), *filled], zip([m["month"] for m in months], *filled.values(), strict=True)
    )
