"""The efficiency curve and the power check."""

import numpy as np

from analytics.performance.curve_fit import DECIMALS, LABELS, UNITS, CurveFit
from analytics.performance.power_check import MIN_HOURS, RULES, PowerCheckResult
from daq.common.translation import say, say_plural
from daq.plant import Plant
from daq.plant.missing_keys import MissingKeys
from dashboard.cards.labelled_flags import labelled
from dashboard.ui import plotting, widgets, wording
from dashboard.ui.flags import flag_list
from dashboard.ui.graph import graph
from dashboard.ui.plotting import COLD, GREY, HEAT, SUN, Figure, axis, line, points
from dashboard.ui.widgets import Part, card, hint
from dashboard.ui.wording import number, percent, t, tr

_IRRADIANCE_WITHOUT_HOURS_W_M2 = 800.0
"""At which the data sheet's curve is drawn when no hour has been measured."""
_MIN_CURVE_END_K_M2_W = 0.08
"""The curves reach this reduced temperature, or a tenth beyond the highest measured."""
_MAX_POINTS = 1200
"""More hours than this are thinned out for the chart."""
_MIN_SPAN_W_M2 = (400, 600)
"""The power check's lines cover at least these estimates."""


def curve_cards(plant: Plant, fits: list[CurveFit]) -> Part:
    return [_curve_card(plant, fit) for fit in fits]


def _curve_card(plant: Plant, fit: CurveFit) -> Part:
    summary = fit.summary
    irradiance_w_m2 = fit.irradiance_w_m2 if summary["hours"] else _IRRADIANCE_WITHOUT_HOURS_W_M2
    hours = say_plural("{count} hour", "{count} hours", summary["hours"])
    days = say_plural("{count} day", "{count} days", summary["days"])
    basis = say(
        "The fit uses {hours} on {days}. The curves are drawn for {light:.0f} W/m². The 95 % "
        "intervals leave out systematic errors.",
        hours=hours,
        days=days,
        light=irradiance_w_m2,
    )
    title = wording.field_prefix(plant, summary["field"]) + t("Efficiency curve")
    chart = graph(_curve_chart(fit, irradiance_w_m2), "tall")
    return card(
        title,
        widgets.grid(chart, _parameter_table(fit)),
        flag_list(labelled(plant, summary["flags"])),
        hint(basis, *summary["notes"]),
    )


def _curve_chart(fit: CurveFit, irradiance_w_m2: float) -> Figure:
    """The measured hours, and η = η0 − a1 x − a2 G x² over x = (Tm − Ta) / G."""
    parameters = fit.summary["parameters"]
    end_k_m2_w = max(_MIN_CURVE_END_K_M2_W, 1.1 * fit.reduced_k_m2_w.max(initial=0))
    reduced = np.linspace(0, end_k_m2_w, 30)

    def curve(name: str, values: dict[str, float], colour: str, dash: int) -> Figure:
        eta0, a1, a2 = values["eta0"], values["a1"], values["a2"]
        efficiency = eta0 - a1 * reduced - a2 * irradiance_w_m2 * reduced**2
        return line(name, plotting.values(reduced), 100 * efficiency, colour, dash)

    stride = len(fit.efficiency) // _MAX_POINTS + 1
    measured_at = plotting.values(fit.reduced_k_m2_w[::stride])
    data = [points(t("Measured hours"), measured_at, 100 * fit.efficiency[::stride], SUN, size=4)]
    if parameters["eta0"]["determined"]:
        data.append(curve(t("Fitted"), fit.used, HEAT, dash=0))
    data_sheet = {name: parameter["data_sheet"] for name, parameter in parameters.items()}
    if data_sheet["eta0"]:
        data.append(curve(t("Data sheet"), data_sheet, GREY, dash=1))
    return plotting.figure(
        data,
        axis(title=t("(fluid − air) / irradiance, K m²/W")),
        axis("%", t("Efficiency"), range=[0, 100]),
    )


def _parameter_table(fit: CurveFit) -> Part:
    rows = []
    for name, parameter in fit.summary["parameters"].items():
        unit, decimals = UNITS[name], DECIMALS[name]
        fitted = t("too uncertain")
        if parameter["determined"]:
            half_interval = number(parameter["high"] - parameter["value"], unit, decimals)
            fitted = f"{number(parameter['value'], '', decimals)} ± {half_interval}"
        stated = t("not given")
        if parameter["data_sheet"] is not None and np.isfinite(parameter["data_sheet"]):
            stated = number(parameter["data_sheet"], unit, decimals)
        rows.append([tr(LABELS[name]), fitted, stated])
    return widgets.table([t("Parameter"), t("Fitted"), t("Data sheet")], rows)


def power_check_cards(plant: Plant, checks: list[PowerCheckResult]) -> Part:
    return [_power_check_card(plant, check) for check in checks]


def _power_check_card(plant: Plant, check: PowerCheckResult) -> Part:
    summary = check.summary
    title = wording.field_prefix(plant, summary["field"]) + t("Power check, ISO 24194")
    if summary["missing"]:
        return card(title, hint(MissingKeys(say("The power check"), summary["missing"]).args[0]))
    chart = graph(_power_check_chart(check), "tall")
    return card(
        title,
        widgets.grid(chart, _power_check_table(check)),
        flag_list(labelled(plant, summary["flags"])),
        hint(*summary["notes"]),
    )


def _power_check_chart(check: PowerCheckResult) -> Figure:
    estimated = check.estimated_w_m2
    low_w_m2, high_w_m2 = _MIN_SPAN_W_M2
    ends = np.array([estimated.min(initial=low_w_m2), estimated.max(initial=high_w_m2)])
    safe_ends = check.summary["safety_factor"] * ends
    data = [
        points(t("Valid hours"), plotting.values(estimated), check.measured_w_m2, COLD, size=5),
        line(t("As estimated"), plotting.values(ends), ends, GREY),
        line(t("Needed to pass"), plotting.values(ends), safe_ends, GREY, dash=1),
    ]
    return plotting.figure(
        data, axis(title=t("Estimated") + ", W/m²"), axis(title=t("Measured") + ", W/m²")
    )


def _power_check_table(check: PowerCheckResult) -> Part:
    summary = check.summary
    verdict = {
        True: widgets.state("good", t("Passed")),
        False: widgets.state("bad", t("Failed")),
        None: t("No verdict: the check needs {hours} valid hours", hours=MIN_HOURS),
    }[summary["passed"]]
    figures = [
        [t("Measured"), number(summary["measured_w_m2"], "W/m²")],
        [
            t("Estimated from the data sheet (formula {number})", number=summary["formula"]),
            number(summary["estimated_w_m2"], "W/m²"),
        ],
        [t("Measured over estimated"), percent(summary["ratio"])],
    ]
    rows: list[list[Part]] = [
        [t("Verdict"), verdict],
        *(figures if summary["intervals"] else []),
        [t("Needed to pass"), percent(summary["safety_factor"], 0)],
        [t("Valid hours"), number(summary["intervals"], "h", 0)],
        *(
            [t("Hours left out: {rule}", rule=RULES[rule]), number(hours, "h", 0)]
            for rule, hours in summary["excluded"].items()
            if hours
        ),
    ]
    return widgets.table(["", ""], rows)
