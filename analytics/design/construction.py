"""The collector study: a flat plate beside an evacuated tube of the same construction."""

from dataclasses import replace

import numpy as np

from analytics.design.construction_model import CollectorState, collector_state, stagnation_c
from analytics.design.inputs import Construction
from analytics.design.results import Column, Result, Table
from analytics.quality.history import History
from daq.common.arrays import Floats
from daq.common.translation import say

_ROWS = {
    "top_w_m2k": say("Top loss, W/(m² K)"),
    "back_w_m2k": say("Back loss, W/(m² K)"),
    "edge_w_m2k": say("Edge or manifold loss, W/(m² K)"),
    "loss_w_m2k": "U_L, W/(m² K)",
    "tau_alpha": "(τα)",
    "fin_efficiency": say("Fin efficiency"),
    "efficiency_factor": say("Efficiency factor, F′"),
    "flow_factor": say("Flow factor, F″"),
    "removal_factor": say("Heat removal factor, FR"),
    "useful_w_m2": say("Useful heat, W/m²"),
    "efficiency": say("Efficiency"),
    "outlet_c": say("Outlet, °C"),
    "fluid_c": say("Mean fluid, °C"),
    "plate_c": say("Mean plate, °C"),
    "threshold_w_m2": say("Threshold irradiance, W/m²"),
    "stagnation_c": say("Stagnation, °C"),
    "eta0": say("Peak efficiency, η₀"),
    "a1": say("Heat loss a₁, W/(m² K)"),
    "a2": say("Heat loss when hot a₂, W/(m² K²)"),
}


def collector_study(_: History, build: Construction) -> Result:
    inlets_c = build.air_c + np.arange(10.0, 101, 10)
    states, curves = [], []
    for key, label, evacuated in (
        ("flat_plate", say("Flat plate"), False),
        ("tube", say("Evacuated tube"), True),
    ):
        points = [
            collector_state(replace(build, inlet_c=inlet), evacuated) for inlet in inlets_c.tolist()
        ]
        figures = {
            **collector_state(build, evacuated)._asdict(),
            "stagnation_c": stagnation_c(build, evacuated),
            **_fitted_curve(build, inlets_c, points),
        }
        states.append(Column(key, label, "", 3, [figures[row] for row in _ROWS]))
        curves.append(Column(key, label, "%", 1, [point.efficiency for point in points]))
    names = [
        Column("name", say("Quantity"), "", 0, list(_ROWS.values())),
        Column("key", "", "", 0, list(_ROWS)),
    ]
    return Result(
        tables=[
            Table(
                "curve",
                say("Efficiency curve"),
                [Column("inlet_c", say("Inlet temperature"), "°C", 0, inlets_c), *curves],
                "plot",
            ),
            Table("state", say("At the working point"), [*names, *states], "table"),
        ],
        notes=[
            say(
                "The figures are per m² of absorber. The absorber fills about 55 % of a tube "
                "collector's gross area. The tube has a flat fin like the plate."
            )
        ],
    )


def _fitted_curve(
    build: Construction, inlets_c: Floats, points: list[CollectorState]
) -> dict[str, float]:
    """The least-squares q = η0·G − a1·ΔT − a2·ΔT², on the mean of inlet and outlet."""
    outlets_c = np.array([point.outlet_c for point in points])
    excess_k = (inlets_c + outlets_c) / 2 - build.air_c
    square, linear, constant = np.polyfit(excess_k, [point.useful_w_m2 for point in points], 2)
    return {"eta0": constant / build.irradiance_w_m2, "a1": -linear, "a2": -square}
