import numpy as np
import pytest

from analytics.physics.sun import sun_position
from analytics.quality.clear_day import ClearDay
from analytics.quality.impossible_heat import polled_flags
from daq.common.clock import Clock
from simulators.instruments.servers import serving
from tests.support.clear_days import DAYS, clear_days, imported, kinds
from tests.support.editing import edited
from tests.support.plants import FILED, NOON_S, STEADY, bench_text, write_plant

IMPOSSIBLE = ("impossible_heat", "primary.power")
NO_PYRANOMETER = edited(FILED, remove=["fields.roof.irradiance"])


@pytest.mark.parametrize(
    ("text", "factor", "cause"),
    [
        (FILED, 60, "flow is in l/min but is read as l/s"),
        (NO_PYRANOMETER, 3.6, "flow is in m3/h but is read as l/s"),
        (edited(FILED, change={"fields.roof.area_m2": 2}), 1, "area_m2"),
    ],
)
def test_a_wrong_scale_is_named_by_import_check_and_each_day(tmp_path, cli, text, factor, cause):
    rows = clear_days()
    rows["flow"] *= factor
    path, result = imported(cli, tmp_path, rows, text)
    assert kinds(result) == [IMPOSSIBLE] and cause in result["flags"][0]["message"]
    assert cli.json("check", path)["flags"] == result["flags"]
    assert cause in cli.ok("import", path, tmp_path / "rows.csv", "--dry-run")
    assert [kinds(day) for day in cli.json("report", "days", path)] == [[IMPOSSIBLE]] * 3


def test_heat_by_night_is_impossible_but_a_flush_at_dusk_is_not(tmp_path, cli):
    rows = clear_days()
    night = slice(f"{DAYS[0]} 00:00", f"{DAYS[0]} 04:50")
    rows.loc[night, "flow"] = 0.25 + rows.t_in[night] / 1e4
    rows.loc[night, "t_out"] += 2  # 10 kWh, or 0.5 kWh/m²
    flush = slice(f"{DAYS[2]} 22:30", f"{DAYS[2]} 22:50")
    rows.loc[flush, "flow"] = 0.25
    rows.loc[flush, "t_out"] += [6, 4, 2]  # 2 kWh
    path, result = imported(cli, tmp_path, rows)
    assert "by night" in result["flags"][0]["message"]
    assert [kinds(day) for day in cli.json("report", "days", path)] == [[IMPOSSIBLE], [], []]


def test_a_tilted_field_may_exceed_the_horizontal_light_in_winter(tmp_path, cli):
    add = {"channels.ghi": {"quantity": "irradiance", "unit": "W/m2"}}
    text = edited(NO_PYRANOMETER, add=add | {"weather": {"global_horizontal": "ghi"}})
    rows = clear_days("2024-12-20")
    rows["flow"] *= 1.3
    path, result = imported(cli, tmp_path, rows, text)
    day = cli.json("report", "days", path)[1]
    assert day["efficiency_horizontal"] > 1.2 and result["flags"] == []
    assert kinds(day) == [("transposed_irradiance", "ghi")]


def test_check_judges_its_polls(tmp_path, cli, tcp_url):
    plant = write_plant(tmp_path, bench_text(tcp_url))
    with serving(plant, lambda _: STEADY | {"flow": 0.25 * 60}, Clock()):
        assert kinds(cli.json("check", plant.path, "--polls", 1)) == [IMPOSSIBLE]


@pytest.mark.parametrize("moment", [{}, {"gti": 100.0}, {"t_out": 90.0}])
def test_a_poll_may_show_a_passing_cloud_or_a_flush(tmp_path, moment):
    assert polled_flags(write_plant(tmp_path, FILED), STEADY | moment, NOON_S) == []


@pytest.mark.parametrize("place", [(40.41, -3.765), (-33.9, 151.2), (69.6, 18.9)])
def test_the_rough_sun_is_within_a_degree_of_pvlibs(tmp_path, place):
    site = write_plant(tmp_path, FILED).plant
    site = site.model_copy(update={"latitude": place[0], "longitude": place[1]})
    times_s = NOON_S + 100_003.0 * np.arange(400)
    zenith, azimuth, _ = np.radians(sun_position(site, times_s))
    exact = np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)
    assert np.abs(np.array(ClearDay.at(site, times_s)) - exact).max() < np.radians(1)
