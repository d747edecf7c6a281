"""Expected values: the Navarra manual (Pamplona), the UdelaR lecture (Montevideo), and Almirón and Lara (air)."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import heliodaq
from tests.support.editing import edited, replaced
from tests.support.plants import (
    FHW,
    PAMPLONA,
    SITE,
    write_plant,
)

PRINTED_PERCENT = [
    37.3,
    None,
    67.8,
    78.2,
    93.2,
    100,
    100,
    100,
    100,
    78.1,
    49.7,
    32.4,
]  # February is a misprint
PLANE = [2640, 3465, 4212, 4375, 4697, 5147, 5559, 5593, 5006, 3912, 2973, 2353]
HORIZONTAL = [1561, 2444, 3596, 4431, 5349, 6233, 6595, 5926, 4510, 2979, 1865, 1364]
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
PLANE_KEY = "fchart.plane_irradiation_wh_m2_day"
HORIZONTAL_KEY = "fchart.horizontal_irradiation_wh_m2_day"
FROM_HORIZONTAL = edited(PAMPLONA, add={HORIZONTAL_KEY: HORIZONTAL}, remove=[PLANE_KEY])
MONTEVIDEO = """
[plant]
id = "montevideo"
latitude = -34.9
longitude = -56.2
timezone = "America/Montevideo"
[fields.roof]
area_m2 = 3.8
tilt_deg = 45
azimuth_deg = 0
collector = { fr_tau_alpha = 0.792, fr_ul = 4.0 }
[fchart]
hot_water_l_day = 280
hot_water_c = 45
storage_l = 300
flow_l_s = 0.0555556
fluid = { kind = "constant", density_kg_m3 = 1030, heat_capacity_j_kgk = 3900 }
air_c = 16
plane_irradiation_wh_m2_day = 4500
"""


@pytest.fixture
def fchart(tmp_path, cli):
    return lambda text, *options: cli.json("fchart", write_plant(tmp_path, text).path, *options)


def column(result, key):
    return np.array([month[key] for month in result["months"]], float)


def test_pamplona(fchart, cli, tmp_path):
    result = fchart(PAMPLONA)
    for month, printed in zip(result["months"], PRINTED_PERCENT, strict=True):
        assert printed is None or 100 * month["fraction"] == pytest.approx(printed, abs=1)
    assert result["annual_fraction"] == pytest.approx(0.68, abs=0.01)
    assert result["outside_validity"] == []
    assert "good for a whole year" in cli.ok("fchart", tmp_path / "plant.toml")
    assert (
        heliodaq.open(tmp_path / "plant.toml").fchart()["annual_fraction"]
        == result["annual_fraction"]
    )
    always_full = edited(PAMPLONA, remove=["fchart.occupancy_percent"])
    assert fchart(always_full)["load_kwh"] == pytest.approx(58_252, abs=1)


def test_the_montevideo_factors(fchart):
    result = fchart(edited(MONTEVIDEO, add={"fchart.exchanger_effectiveness": 0.8}))
    assert result["fields"][0]["exchanger_factor"] == pytest.approx(0.98326, abs=1e-5)
    assert result["storage_correction"] == pytest.approx(0.9873, abs=1e-4)
    assert [text.split()[0] for text in result["outside_validity"]] == ["F'R·A"]
    # Balanced counterflow has ε = NTU / (1 + NTU), so 0.8 takes four times ṁ·cp = 223.17 W/K.
    by_ua = fchart(edited(MONTEVIDEO, add={"fchart.exchanger_ua_w_k": 892.67}))
    assert by_ua["fields"][0]["exchanger_factor"] == pytest.approx(0.98326, abs=1e-5)


def test_the_air_papers_months_with_y_under_0_8(fchart):
    loads_gj = [
        1.2967,
        1.2851,
        1.66247,
        1.9728,
        2.3766,
        2.5567,
        2.6982,
        2.5239,
        2.2167,
        1.9794,
        1.6207,
        1.4861,
    ]
    result = fchart(f"""{SITE}
        [fields.roof]
        area_m2 = 5.22
        tilt_deg = 56
        azimuth_deg = 0
        collector = {{ fr_tau_alpha = 0.76, fr_ul = 0.0376 }}
        [fchart]
        fluid = {{ kind = "air" }}
        flow_l_s = 68.4
        exchanger_factor = 0.95
        mean_iam = 0.96
        heating_kwh = {[gj / 0.0036 for gj in loads_gj]}
        air_c = [25, 23.25, 20.15, 15.3, 10.96, 7.63, 6.97, 9.21, 12.12, 16.08, 20, 22.5]
        plane_irradiation_wh_m2_day = [7260, 6490, 4950, 3600, 2500, 1950, 2250, 3070, 4330, 5530, 6860, 7340]
    """)
    assert result["system"] == "air"
    assert column(result, "y")[3:9] == pytest.approx(
        [0.7131, 0.4247, 0.2980, 0.3367, 0.4911, 0.7633], rel=5e-3
    )
    assert column(result, "fraction")[3:9] == pytest.approx(
        [0.6626, 0.4125, 0.2950, 0.3315, 0.4724, 0.7041], abs=0.01
    )
    assert column(result, "fraction")[0] == 1  # printed as 1.6454


def test_space_heating_has_no_water_correction_and_losses_add_to_the_load(fchart):
    heating = {
        "fchart.heating_kwh": [500] + [0] * 11,
        "fchart.distribution_loss_percent": 10,
        "fchart.distribution_loss_w": 100,
        "fchart.exchanger_factor": 1,
    }
    result = fchart(edited(MONTEVIDEO, add=heating, remove=["fchart.hot_water_l_day"]))
    load_kwh = 550 + 0.1 * 744
    assert column(result, "load_kwh") == pytest.approx([load_kwh] + [0] * 11)
    assert result["months"][0]["x"] == pytest.approx(
        3.8 * 4 * 84 * 0.744 / load_kwh * 0.9873, rel=1e-4
    )
    assert result["months"][0]["y"] == pytest.approx(3.8 * 0.792 * 0.94 * 4.5 * 31 / load_kwh)
    assert result["months"][1]["fraction"] is None
    assert result["annual_fraction"] == result["months"][0]["fraction"]


def test_a_mean_temperature_data_sheet_is_converted_and_the_type_sets_the_modifier(fchart):
    sheet = {"eta0": 0.8, "a1": 3.6, "a2": 0.01, "type": "tube_flat_absorber"}
    (field,) = fchart(edited(MONTEVIDEO, change={"fields.roof.collector": sheet}))["fields"]
    factor = 1 / (
        1 + 4.0 / (2 * 223.167 / 3.8)
    )  # Duffie and Beckman's conversion, at U = a1 + 40·a2
    assert (field["fr_tau_alpha"], field["fr_ul"], field["mean_iam"]) == pytest.approx(
        (0.8 * factor, 4 * factor, 0.97), rel=1e-5
    )


def test_horizontal_figures_give_pamplonas_printed_plane_in_either_hemisphere(fchart):
    north = column(fchart(FROM_HORIZONTAL), "irradiation_kwh_m2")
    assert north == pytest.approx(PLANE * DAYS / 1000, rel=0.12)
    assert north.sum() == pytest.approx((PLANE * DAYS).sum() / 1000, rel=0.04)
    mirrored = {
        "plant.latitude": -42.8,
        "fields.roof.azimuth_deg": 0,
        HORIZONTAL_KEY: HORIZONTAL[6:] + HORIZONTAL[:6],
    }
    south = column(fchart(edited(FROM_HORIZONTAL, change=mirrored)), "irradiation_kwh_m2")
    assert np.roll(south / DAYS, 6) == pytest.approx(
        north / DAYS, rel=0.08
    )  # the orbit is not round
    flat, east, west = (
        column(
            fchart(edited(FROM_HORIZONTAL, change={f"fields.roof.{key}": degrees})),
            "irradiation_kwh_m2",
        )
        for key, degrees in (("tilt_deg", 0), ("azimuth_deg", 90), ("azimuth_deg", 270))
    )
    assert flat == pytest.approx(HORIZONTAL * DAYS / 1000, rel=1e-6)
    assert east == pytest.approx(west, rel=1e-3)


def test_two_half_fields_equal_one(fchart):
    half = tomllib.loads(PAMPLONA)["fields"]["roof"] | {"area_m2": 30}
    split = edited(PAMPLONA, change={"fields.roof": half}, add={"fields.b": half})
    assert fchart(split)["annual_fraction"] == pytest.approx(fchart(PAMPLONA)["annual_fraction"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FHW, "fchart.hot_water_l_day or fchart.heating_kwh"),
        (edited(FROM_HORIZONTAL, change={"plant.latitude": -42.8}), "sign of plant.latitude"),
        (edited(PAMPLONA, change={PLANE_KEY: 4.5}), "looks like kWh"),
        (edited(PAMPLONA, change={"fchart.mains_c": [10] * 10}), "has 10 values"),
        (edited(PAMPLONA, add={"fchart.weather_file": "a.epw"}), "is given too"),
        (
            PAMPLONA
            + "[fields.b]\narea_m2 = 1\ntilt_deg = 5\nazimuth_deg = 9\ncollector = { eta0 = 0.8, a1 = 3 }",
            "one tilt",
        ),
    ],
    ids=range(6),
)
def test_what_cannot_be_right_is_refused(tmp_path, cli, text, words):
    (tmp_path / "plant.toml").write_text(text)
    assert words in cli.refused("fchart", tmp_path / "plant.toml")


TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def weather_forms():
    """NREL's year for Greensboro in the other formats, laid out as their publishers do."""
    rows = pd.read_csv(TMY3, skiprows=1)[["Dry-bulb (C)", "GHI (W/m^2)", "DHI (W/m^2)"]].to_numpy()
    hours = list(zip(pd.date_range("2001", periods=8760, freq="h"), rows, strict=True))
    epw = "LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5,273\n" + "COMMENTS,none\n" * 7
    epw += "".join(
        f"2001,{t.month},{t.day},{t.hour + 1},0,?,{air},0,50,99000,0,0,0,{ghi},0,{dhi}{',0' * 19}\n"
        for t, (air, ghi, dhi) in hours
    )
    in_utc = sorted((f"{t + pd.Timedelta(hours=5):2001%m%d:%H%M}", *row) for t, row in hours)
    csv = "Latitude (decimal degrees): 36.1\nLongitude (decimal degrees): -79.95\nElevation (m): 273\n"
    csv += "Irradiance Time Offset (h): 0.5\nmonth,year\n" + "".join(
        f"{m + 1},2001\n" for m in range(12)
    )
    names = ["time(UTC)", "T2m", "G(h)", "Gd(h)"]
    csv += (
        "".join(",".join(map(str, row)) + "\r\n" for row in [names, *in_utc])
        + "\r\nT2m: 2-m air temperature\r\n"
    )
    as_json = {
        "inputs": {
            "location": {"latitude": 36.1, "longitude": -79.95, "irradiance_time_offset": 0.5}
        },
        "outputs": {
            "months_selected": [],
            "tmy_hourly": [dict(zip(names, row, strict=True)) for row in in_utc],
        },
        "meta": {"inputs": {}},
    }
    spanish = replaced(replaced(epw, ",", ";"), ".", ",").encode("utf-16")
    return {
        "a.epw": epw.encode(),
        "b.csv": csv.encode(),
        "c.json": json.dumps(as_json).encode(),
        "d.txt": spanish,
    }


@pytest.mark.slow
def test_weather_files(fchart, cli, tmp_path):
    # Facing east, a wrong hour would show.
    facing_east = edited(PAMPLONA, change={"fields.roof.azimuth_deg": 90})
    frame, place = pvlib.iotools.read_tmy3(TMY3, coerce_year=2001)
    frame.index -= pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(frame.index, place["latitude"], place["longitude"])
    plane = pvlib.irradiance.get_total_irradiance(
        50,
        90,
        sun["apparent_zenith"],
        sun["azimuth"],
        frame["dni"],
        frame["ghi"],
        frame["dhi"],
        albedo=0.2,
    )["poa_global"]
    expected = plane.groupby(frame.index.month).sum().to_numpy() / 1000

    result = fchart(facing_east, "--weather", TMY3)
    assert column(result, "irradiation_kwh_m2") == pytest.approx(expected, rel=0.02)
    assert column(result, "air_c") == pytest.approx(
        frame["temp_air"].groupby(frame.index.month).mean().to_numpy()
    )
    assert "far from the plant" in result["notes"][0]
    forms = weather_forms()
    for name, data in forms.items():
        (tmp_path / name).write_bytes(data)
        other = fchart(edited(facing_east, add={"fchart.weather_file": name}, remove=[PLANE_KEY]))
        assert column(other, "irradiation_kwh_m2") == pytest.approx(
            column(result, "irradiation_kwh_m2"), rel=2e-3
        ), name

    broken = {
        b"time,ghi\n1,2\n": "is not a whole",
        b"\n".join(forms["a.epw"].split(b"\n")[:5000]): "8760 hours",
        replaced(forms["a.epw"], b"99000,0,0,0,0.0,", b"99000,0,0,0,9999,"): "`ghi` is missing",
    }
    for data, words in broken.items():
        (tmp_path / "broken").write_bytes(data)
        assert words in cli.refused(
            "fchart", tmp_path / "plant.toml", "--weather", tmp_path / "broken"
        )
