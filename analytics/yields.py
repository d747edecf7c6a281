"""Heat and efficiency of each field by local day or month."""

import pandas as pd

from analytics.fields import Measured, efficiency, field_records, irradiance_source
from analytics.periods import Periods, Span, over_common_time
from analytics.table import RecordTable
from daq.arrays import Floats
from daq.plant import Plant

COLUMNS = [
    *("field", "heat_net_kwh", "heat_gain_kwh", "irradiation_kwh_m2"),
    *("irradiation_horizontal_kwh_m2", "efficiency", "efficiency_horizontal", "coverage"),
    *("irradiation_coverage", "irradiation_source", "simulated"),
]


def yields(plant: Plant, table: RecordTable, span: Span) -> pd.DataFrame:
    """One row for each field and period that has heat or irradiance records."""
    label = "date" if span == "day" else "month"
    periods = Periods.of(plant, table.starts_s, span)
    frames = []
    for name, field in field_records(plant, table).items():
        frame = pd.DataFrame(
            {
                label: periods.labels,
                "field": name,
                "heat_net_kwh": periods.kwh(field.net_w),
                "heat_gain_kwh": periods.kwh(field.gain_w),
                "irradiation_kwh_m2": periods.kwh(field.plane_w_m2),
                "irradiation_horizontal_kwh_m2": periods.kwh(field.horizontal_w_m2),
                "efficiency": _efficiency(periods, field.gain_w, field.area_m2, field.plane_w_m2),
                "efficiency_horizontal": _efficiency(
                    periods, field.gain_w, field.area_m2, field.horizontal_w_m2
                ),
                "coverage": periods.coverage(field.net_w),
                "irradiation_coverage": periods.coverage(field.plane_w_m2),
                "irradiation_source": irradiance_source(plant, plant.fields[name]),
                "simulated": (periods.sum(table.simulated) > 0) | plant.plant.simulated,
            }
        )
        frames.append(frame[(frame["coverage"] > 0) | (frame["irradiation_coverage"] > 0)])
    if not frames:
        return pd.DataFrame(columns=[label, *COLUMNS])
    return pd.concat(frames).sort_values(label, kind="stable", ignore_index=True)


def _efficiency(periods: Periods, gain_w: Measured, area_m2: float, light: Measured) -> Floats:
    gain_w, light = over_common_time(gain_w, light)
    return efficiency(periods.mean(gain_w), area_m2, periods.mean(light))
