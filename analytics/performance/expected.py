"""The heat that the data sheet promises, at the weather and temperatures that were measured."""

import numpy as np

from analytics.fields import Measured, over_common_time
from analytics.performance.operation import Lit, Operation
from analytics.periods import Periods, ratio
from analytics.physics.collector import heat_loss_w_m2
from daq.arrays import Floats, Mask

_MIN_IRRADIANCE_W_M2 = 300.0
_MIN_EXPECTED_W_M2 = 100.0
_MIN_COMPARED_S = 3600


def expected_w(operation: Operation, lit: Lit | None = None) -> Floats:
    """Of one field or the whole loop. Zero while the loop stands still."""
    if lit is None:
        parts = [expected_w(operation, each) for each in operation.fields.values()]
        return np.asarray(np.sum(parts, axis=0))
    curve = lit.curve
    per_m2 = curve.eta0_b * lit.effective_w_m2 - heat_loss_w_m2(curve, operation.excess_k)
    per_m2 = per_m2 - (curve.a5 or 0.0) * np.nan_to_num(operation.warming_k_s)
    return np.where(operation.duty == 0, 0.0, lit.field.area_m2 * per_m2 * operation.duty)


def settled(operation: Operation) -> Mask:
    """Where the collector model can be trusted: in the sun, and well after a start."""
    area_m2, running = operation.area_m2, operation.running
    return np.asarray(
        running
        & np.concatenate([[False], running[:-1]])[: len(running)]
        & (operation.incident_w >= _MIN_IRRADIANCE_W_M2 * area_m2)
        & (expected_w(operation) >= _MIN_EXPECTED_W_M2 * area_m2)
        & ~np.isnan(operation.power_w.mean)
    )


def expected_columns(operation: Operation, field: str, periods: Periods) -> dict[str, Floats]:
    """Fields on one loop have one ratio, since they have one heat meter."""
    covered_s = operation.power_w.covered_s
    compared_s = np.where(settled(operation) & operation.shade_is_known, covered_s, 0.0)
    measured, expected = over_common_time(
        Measured(operation.power_w.mean, compared_s), Measured(expected_w(operation), compared_s)
    )
    is_enough = periods.sum(compared_s) >= _MIN_COMPARED_S
    own = Measured(expected_w(operation, operation.fields[field]), covered_s)
    return {
        "heat_expected_kwh": periods.kwh(own),
        "performance_ratio": np.where(
            is_enough, ratio(periods.kwh(measured), periods.kwh(expected)), np.nan
        ),
        "compared_h": periods.sum(compared_s) / 3600,
    }
