"""The measured solar fraction beside F-chart's, on simulated data and by hand."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import heliodaq
from tests.support.editing import edited
from tests.support.plants import (
    HOT_WATER,
    SITE,
    on_the_store_of,
    samples,
    simulated,
    store,
    write_plant,
)


def test_a_simulated_year_agrees_with_f_chart_within_5_points(hot_water_year, cli):
    months = pd.DataFrame(cli.json("report", "months", hot_water_year.path))
    measured = months["solar_kwh"].sum() / months["load_kwh"].sum()
    assert months["year_solar_fraction"].tolist() == pytest.approx([measured] * 12)
    assert months["year_fchart_fraction"][0] == pytest.approx(measured, abs=0.05)
    typical = cli.json("fchart", hot_water_year.path)
    in_its_weather = cli.json("fchart", hot_water_year.path, "--measured-climate")
    for prediction in (typical, in_its_weather):
        assert prediction["annual_fraction"] == pytest.approx(measured, abs=0.05)
    designed = np.array([month["fraction"] for month in typical["months"]])
    weathered = np.array([month["fraction"] for month in in_its_weather["months"]])
    assert months["fchart_design_fraction"].tolist() == pytest.approx(designed)
    # The clocks change in March and October, which are an hour off a typical year's.
    tolerance = np.where(months["month"].isin(["2025-03", "2025-10"]), 1e-3, 1e-9)
    assert (abs(designed + months["weather_effect"] - weathered) < tolerance).all()
    explained = weathered + months["load_effect"] + months["plant_effect"]
    assert (abs(explained - months["solar_fraction"]) < tolerance).all()
    # The simulator draws the design load, but for its noise from day to day.
    assert months["load_effect"].abs().max() < 0.03
    assert not months["thin"].any()
    assert "Year 2025" in cli.ok("report", "months", hot_water_year.path)


def with_a_brighter_typical_march(text):
    monthly = tomllib.loads(text)["fchart"]["horizontal_irradiation_wh_m2_day"]
    monthly[2] = 5500
    return edited(text, change={"fchart.horizontal_irradiation_wh_m2_day": monthly})


def with_a_smaller_design_load(text):
    return edited(text, add={"fchart.hot_water_l_day": 300})


@pytest.mark.parametrize(
    ("change", "effect"),
    [
        (with_a_brighter_typical_march, "weather_effect"),
        (with_a_smaller_design_load, "load_effect"),
    ],
)
def test_weather_and_load_are_not_taken_for_the_plant(hot_water_year, tmp_path, change, effect):
    def march(text):
        plant = on_the_store_of(hot_water_year, tmp_path, text)
        return heliodaq.open(plant.path).months("2025-03-01", "2025-03-31").iloc[0]

    before, after = march(HOT_WATER), march(change(HOT_WATER))
    assert after[effect] < before[effect] - 0.1
    assert after["plant_effect"] == pytest.approx(before["plant_effect"])


def test_half_a_month_is_thin_and_compared_over_its_covered_time(tmp_path, cli):
    plant, _ = simulated(tmp_path, HOT_WATER, "2025-03-01", "2025-03-15")
    (month,) = cli.json("report", "months", plant.path)
    assert month["thin"] and month["fraction_coverage"] == pytest.approx(15 / 31, abs=0.002)
    assert month["fchart_fraction"] == pytest.approx(month["solar_fraction"], abs=0.1)
    assert "have too few: Jan, Feb, Apr" in cli.refused("fchart", plant.path, "--measured-climate")


@pytest.mark.parametrize("unmetered", ["solar", "auxiliary", "load", None])
def test_any_two_meters_give_the_fraction_over_their_common_time(tmp_path, cli, unmetered):
    watts = {
        "solar": [300, 300, 900],
        "auxiliary": [700, 700, np.nan],
        "load": [1000, 1000, np.nan],
    }
    text = SITE + '[channels]\ngti = { quantity = "irradiance", unit = "W/m2" }\n'
    text += "".join(f'{name} = {{ quantity = "power", unit = "W" }}\n' for name in watts)
    text += "".join(f'[loops.{name}]\npower = "{name}"\n' for name in watts)
    text += '[fields.roof]\narea_m2 = 2\ntilt_deg = 40\nazimuth_deg = 180\nirradiance = "gti"\n[heating]\n'
    plant = write_plant(
        tmp_path, text + "".join(f'{n}_loop = "{n}"\n' for n in watts if n != unmetered)
    )
    store(plant, samples(600, gti=[500] * 3, **watts))
    (month,) = cli.json("report", "months", plant.path)
    assert (month["solar_fraction"], month["load_kwh"], month["fchart_fraction"]) == (
        pytest.approx(0.3),
        pytest.approx(1 / 3),
        None,
    )
