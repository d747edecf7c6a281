"""Trackers in the plant file, in single records, in the simulator and in F-chart."""

import numpy as np
import pytest

import heliodaq
from analytics.performance.operation import field_irradiance
from analytics.quality.history import History
from daq.common.errors import InputError
from tests.support.detection import Case
from tests.support.editing import edited
from tests.support.plants import FILED, HOT_WATER, samples, store, write_plant

TRACKED = edited(
    FILED,
    change={"fields.roof.tilt_deg": 0},
    add={
        "channels.ghi": {"quantity": "irradiance", "unit": "W/m2"},
        "channels.angle": {"quantity": "number"},
        "weather": {"global_horizontal": "ghi"},
        "fields.roof.tracker": {"angle": "angle"},
    },
)
TRANSPOSED = edited(TRACKED, remove=["fields.roof.irradiance"])


def light_at_noon(directory, text, **columns):
    """In the records that these readings make, at one a minute."""
    plant = write_plant(directory, text)
    count = len(columns["angle"])
    store(plant, samples(60, ghi=[900] * count, gti=[900] * count, **columns))
    table = History(plant).table(None)
    return field_irradiance(plant, table, plant.fields["roof"])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"tracker": {"axes": 3}}, "tracker.axes"),
        ({"tracker": {"max_angle_deg": 0}}, "tracker.max_angle_deg"),
        ({"tracker": {"azimuth": "angle"}}, "tracker.azimuth: is for a tracker with axes = 2"),
        ({"tracker": {}, "rows": {"count": 2, "pitch_m": 1.8, "slant_m": 2}}, "would collide"),
    ],
)
def test_an_impossible_tracker_is_refused(tmp_path, keys, expected):
    with pytest.raises(InputError, match=expected):
        write_plant(tmp_path, edited(FILED, add={f"fields.roof.{k}": v for k, v in keys.items()}))


@pytest.mark.parametrize(
    "doubtful", [[np.nan] * 10, [-44] * 5 + [44] * 5, [-999] * 10], ids=["gap", "swing", "code"]
)
def test_an_unknown_angle_gives_no_figure_that_rests_on_it(tmp_path, doubtful):
    angle = [0] * 10 + doubtful + [44] * 10
    measured = light_at_noon(tmp_path / "measured", TRACKED, angle=angle)
    assert measured.total.mean.tolist() == [900] * 3
    assert np.isnan(measured.effective_w_m2).tolist() == [False, True, False]
    assert measured.turned_away.tolist() == [False, False, True]
    transposed = light_at_noon(tmp_path / "transposed", TRANSPOSED, angle=angle).total
    assert transposed.mean[0] == pytest.approx(900)  # it lies flat
    assert np.isnan(transposed.mean[1])
    assert transposed.covered_s.tolist() == [600, 0, 600]


def test_two_axes_face_where_both_channels_say(tmp_path):
    """At this noon the sun stands 18° from the zenith, in the south."""
    text = edited(
        TRACKED,
        change={"fields.roof.tracker": {"axes": 2, "angle": "angle", "azimuth": "heading"}},
        add={"channels.heading": {"quantity": "direction", "unit": "deg"}},
    )
    heading = [180] * 10 + [359, 1] * 5 + [90, 180] * 5
    light = light_at_noon(tmp_path, text, angle=[18] * 30, heading=heading)
    assert light.incidence_deg == pytest.approx([0, 36, np.nan], abs=2.5, nan_ok=True)
    assert light.turned_away.tolist() == [False, True, False]


def on_tracker(text, **tracker):
    return edited(text, change={"fields.roof.tilt_deg": 0}, add={"fields.roof.tracker": tracker})


def test_fchart_gains_by_each_axis_loses_by_rows_and_says_that_it_is_out_of_its_range(tmp_path):
    def predicted(text):
        return heliodaq.open(write_plant(tmp_path, text).path).fchart()

    def light(text):
        return sum(month["irradiation_kwh_m2"] for month in predicted(text)["months"])

    one_axis = on_tracker(HOT_WATER)
    in_rows = edited(one_axis, add={"fields.roof.rows": {"count": 9, "pitch_m": 4, "slant_m": 2}})
    flat = edited(HOT_WATER, change={"fields.roof.tilt_deg": 0})
    assert light(flat) < light(in_rows) < light(one_axis) < light(on_tracker(HOT_WATER, axes=2))
    warnings = " ".join(predicted(one_axis)["outside_validity"])
    assert "roof is on a tracker" in warnings and "Tilt" not in warnings


@pytest.mark.parametrize(("axes", "note"), [(1, "tilt of its axis"), (2, "no tilt to choose")])
def test_sizing_tilts_only_a_single_axis(tmp_path, axes, note):
    plant = write_plant(tmp_path, on_tracker(HOT_WATER, axes=axes))
    result = heliodaq.open(plant.path).design("sizing")
    assert ("by_tilt" in result) == (axes == 1)
    assert note in " ".join(result["notes"])


@pytest.mark.slow
def test_a_dim_pyranometer_is_found_although_its_tracker_might_have_turned_away(tmp_path):
    case = Case("pyranometer", "gti", on_tracker(HOT_WATER, max_angle_deg=50), "gain:gti")
    alerts, from_s = case.run(tmp_path)
    assert [(each.kind, each.subject) for each in alerts] == [("pyranometer", "gti")]
    assert alerts[0].raised_s > from_s
