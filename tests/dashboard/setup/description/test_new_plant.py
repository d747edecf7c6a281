"""What step 3 writes for a new plant, and what it refuses."""

import pytest

from analytics.physics.collector import curve_of, heat_loss_w_m2
from analytics.reporting.readiness import readiness
from tests.support.description import FIELD, LOOP, Describing
from tests.support.plants import UC3M_CSV, UC3M_DAYS

METERED = LOOP | {"collector_flow": "flow", "fluid": "water"}
SHEET = FIELD | {"sheet": "en12975", "eta0": "0.8", "a1": "3"}
STORAGE = LOOP | {"tank_bottom": "t_bottom", "tank_volume": "300", "switch_on": "6"}
MONTHLY = {"climate": "horizontal_irradiation_wh_m2_day", "monthly_air": "12 " * 12}
WATER = {"kind": "water"}


@pytest.fixture
def step(tmp_path):
    return Describing(tmp_path)


@pytest.mark.parametrize("kind", ["hot-water", "solar-cooling", "air-collector", "collector-field"])
def test_an_empty_form_writes_nothing(tmp_path, kind):
    step = Describing(tmp_path, kind=kind)
    assert step.send() == {"go": "/setup/alerts"}
    assert step.draft.tables.keys() == {"plant", "channels"}


def test_one_pyranometer_is_enough(step):
    tables = step.keep(global_horizontal="ghi")
    assert tables.keys() == {"plant", "channels", "weather"}
    assert tables["weather"] == {"global_horizontal": "ghi"}


def test_a_place_offers_only_channels_that_fit(step):
    options = step.form().options
    assert options["plane_irradiance"] == ["", "gti", "ghi"]
    assert options["collector_heat"] == ["", "heat"]


def test_the_uc3m_roof_gets_its_published_efficiency(tmp_path, cli):
    step = Describing(tmp_path, kind="collector-field")
    with step.draft.editing() as tables:
        tables["channels"] = {name: tables["channels"][name] for name in ("ghi", "t_in", "t_out")}
    step.keep(
        **LOOP | FIELD | {"area": "2", "collector_count": "10", "global_horizontal": "ghi"},
        **{"fixed_flow": "9", "flow_unit": "l/min"},
        **{"fluid": "constant", "density": "1000", "heat_capacity": "4.18"},
    )
    step.draft.save()
    cli.ok("import", step.draft.path, UC3M_CSV)
    found = [day["efficiency_horizontal"] for day in cli.json("report", "days", step.draft.path)]
    assert found == pytest.approx([efficiency for _, efficiency in UC3M_DAYS.values()], rel=1e-4)


def test_a_whole_hot_water_plant_allows_its_analyses(step, cli):
    tables = step.keep(
        **SHEET | METERED | STORAGE | MONTHLY,
        **{"plane_irradiance": "gti", "global_horizontal": "ghi", "air_temperature": "t_air"},
        **{"mains_water": "t_a", "preheated_water": "t_b", "hot_water": "t_c"},
        **{"hot_water_flow": "flow_a", "daily_use": "200", "connection": "exchanger"},
        **{"switch_off": "4", "tank_max": "60", "collector_max": "130", "frost_below": "3"},
        **{"irradiance_above": "80", "heater_efficiency": "92", "fuel_price_per_kwh": "0,09"},
        **{"irradiation": "62; 56;" + " 93" * 10, "irradiation_unit": "kwh_month"},
    )
    assert tables["loops"]["tap"] == {"cold": "t_a", "hot": "t_c", "flow": "flow_a", "fluid": WATER}
    assert tables["loops"]["heater"] == tables["loops"]["tap"] | {"cold": "t_b"}
    assert tables["hot_water"] == {"load_loop": "tap", "auxiliary_loop": "heater", "daily_l": 200}
    outlet = {"collector_outlet": "t_out"}
    storage = {"tank": "t_bottom", "difference_k": 6, "hysteresis_k": 2, "tank_max_c": 60}
    assert tables["controller"] == {
        "storage": outlet | storage,
        "collector": {"irradiance": "gti", "above_w_m2": 80},
        "collector_limit": outlet | {"max_c": 130},
        "frost_protection": outlet | {"below_c": 3},
    }
    assert tables["fchart"]["horizontal_irradiation_wh_m2_day"][:4] == [2000, 2000, 3000, 3100]
    assert tables["savings"] == {"heater_efficiency": 0.92, "fuel_price_per_kwh": 0.09}
    step.draft.save()
    cli.ok("check", step.draft.path, "--no-read")
    assert [each.analysis for each in readiness(step.draft.plant) if each.missing] == [
        "uncertainty"
    ]
    step.keep()
    assert step.edits() == {}


def test_a_chiller_takes_heat_and_gives_cold(tmp_path):
    tables = Describing(tmp_path, kind="solar-cooling").keep(
        **{"generator_inlet": "t_a", "generator_outlet": "t_b", "generator_flow": "flow_a"},
        **{"chilled_supply": "t_c", "chilled_return": "t_d", "chilled_flow": "flow_b"},
    )
    assert tables["chiller"] == {"generator_loop": "generator", "chilled_loop": "chilled"}
    assert tables["loops"] == {
        "generator": {"hot": "t_a", "cold": "t_b", "flow": "flow_a", "fluid": WATER},
        "chilled": {"hot": "t_d", "cold": "t_c", "flow": "flow_b", "fluid": WATER},
    }


def test_air_gets_the_pressure_of_the_sites_height(tmp_path):
    step = Describing(tmp_path, kind="air-collector")
    with step.draft.editing() as tables:
        tables["plant"]["elevation_m"] = 1000
    loop = step.keep(**LOOP, fixed_flow="360", flow_unit="m3/h")["loops"]["primary"]
    assert loop["fixed_flow_l_s"] == 100
    assert loop["fluid"] == {"kind": "air", "pressure_hpa": 899}  # 898.7 in the standard atmosphere


def test_a_loop_that_had_no_field_gets_the_first(step):
    step.keep(**LOOP)
    tables = step.keep(**FIELD)
    assert list(tables["loops"]) == [tables["fields"]["collectors"]["loop"]]


def test_glycol_by_volume(step):
    typed = {"fluid": "ethylene_glycol", "glycol_percent": "40", "percent_by": "volume"}
    # 40 l of glycol weigh 44.54 kg, and 60 l of water 59.89 kg.
    found = step.keep(**METERED | typed)["loops"]["primary"]["fluid"]
    assert found["mass_percent"] == pytest.approx(42.65, abs=0.06)


def test_a_keymark_sheet_as_printed_gives_its_own_table_of_power(step):
    """Chappee SOL 200 LH, from CENER's test report 30.4062.0-001."""
    row = ["1,00", "0,99", "0,98", "0,97", "0,94", "0,90", "0,80", "0,50", "0,00"]
    step.keep(
        **FIELD
        | {"area": "2,02", "collector_count": "3", "area_kind": "gross", "sheet": "iso9806"},
        **{"eta0_b": "0,739", "a1": "3,510", "a2": "0,017", "a5": "10.620", "kd": "0,91"},
        **{f"iam_{10 * number}": text for number, text in enumerate(row, 1)},
    )
    field = step.draft.plant.fields["collectors"]
    curve = curve_of(field.collector)
    power_w_m2 = [1000 * curve.eta0 - heat_loss_w_m2(curve, k) for k in (0, 10, 30, 50, 70)]
    assert power_w_m2 == pytest.approx([729, 692, 608, 511, 400], abs=0.5)
    assert (field.area_m2, curve.a5, curve.iam[6]) == (6.06, 10620, (70, 0.8))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({"eta0": "78,5", "a5": "7.3"}, {"eta0": 0.785, "a1": 3, "a5": 7300}),
        ({"a5": "7300", "a2": "-0.01"}, {"eta0": 0.8, "a1": 3, "a2": 0.01, "a5": 7300}),
        (
            {"sheet": "srcc", "fr_tau_alpha": "0.691", "fr_ul": "\N{MINUS SIGN}3.396"},
            {"fr_tau_alpha": 0.691, "fr_ul": 3.396},
        ),
        (
            {"sheet": "srcc", "fr_tau_alpha": "0.7", "fr_ul": "-1", "slope_unit": "us"},
            {"fr_tau_alpha": 0.7, "fr_ul": 5.678},
        ),
    ],
)
def test_the_traps_of_printed_sheets(step, typed, expected):
    collector = step.keep(**SHEET | typed)["fields"]["collectors"]["collector"]
    assert collector == pytest.approx(expected, rel=1e-4)


def test_the_modifier_at_50_degrees_gives_a_row_like_a_measured_one(step):
    rows = dict(step.keep(**SHEET, iam_50="94")["fields"]["collectors"]["collector"]["iam"])
    measured = [0.94, 0.90, 0.80, 0.50]  # on the Keymark sheet above
    assert [rows[angle] for angle in (50, 60, 70, 80)] == pytest.approx(measured, abs=0.02)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({"azimuth": "-20", "azimuth_from": "south"}, 160),
        ({"azimuth": "0", "faces_pole": "on"}, 0),
        ({"azimuth": "0", "tilt": "0"}, 0),
    ],
)
def test_azimuth(step, typed, expected):
    assert step.keep(**FIELD | typed)["fields"]["collectors"]["azimuth_deg"] == expected


def test_a_guess_is_written_only_when_sent_and_does_not_return(step):
    step.guide.likely_places |= {"ghi": "global_horizontal", "t_a": "air_temperature"}
    step.guide.likely_places |= {"flow": "collector_inlet", "gone": "tank_top"}
    assert step.form().values["air_temperature"] == "t_a"
    assert "weather" not in step.draft.tables
    assert step.keep(air_temperature="")["weather"] == {"global_horizontal": "ghi"}
    assert step.form().values["air_temperature"] == ""


def test_the_headings_of_a_drafted_plant_give_guesses(step):
    with step.draft.editing() as tables:
        tables["channels"]["t_a"] |= {"column": "Outdoor", "label": "Outdoor"}
        tables["channels"]["t_out"] |= {"column": "Supply", "label": "Supply"}
    values = step.form().values
    assert (values["air_temperature"], values["collector_outlet"]) == ("t_a", "")


REFUSED = [
    (LOOP | {"collector_outlet": "t_in"}, "collector_outlet", "different sensors"),
    (FIELD | {"plane_irradiance": "ghi", "global_horizontal": "ghi"}, "global_horizontal", "also"),
    ({"collector_inlet": "flow"}, "collector_inlet", "from the list"),
    ({"collector_outlet": "t_out"}, "collector_inlet", "its inlet and its outlet"),
    ({"fluid": "water"}, "collector_inlet", "its inlet and its outlet"),
    (METERED | {"fluid": ""}, "fluid", "Choose the fluid"),
    (METERED | {"fixed_flow": "5"}, "fixed_flow", "flow meter"),
    (METERED | {"collector_pump_speed": "speed"}, "collector_pump_speed", "assumed flow"),
    (LOOP | {"fixed_flow": "5", "fluid": "water"}, "flow_unit", "from the list"),
    (LOOP | {"fluid": "propylene_glycol", "glycol_percent": "100"}, "glycol_percent", "ready"),
    (LOOP | {"fluid": "propylene_glycol", "glycol_percent": "0.35"}, "glycol_percent", "per cent"),
    (LOOP | {"fluid": "constant", "density": "1.03", "heat_capacity": "3800"}, "density", "unit"),
    ({"plane_irradiance": "gti"}, "area", "choose no sensor"),
    ({"area": "10"}, "tilt", "Fill this in"),
    (FIELD | {"collector_count": "2.5"}, "collector_count", "whole"),
    (FIELD | {"azimuth": "0"}, "azimuth", "faces away"),
    (FIELD | {"azimuth": "-20"}, "azimuth", "from south"),
    (SHEET | {"a1": ""}, "a1", "Fill this in"),
    (SHEET | {"eta0": "7.8"}, "eta0", "fraction"),
    (SHEET | {"a1": "0.01", "a2": "3.5"}, "a2", "0.5"),
    (SHEET | {"area_kind": "gross", "sheet_area": "aperture"}, "area_kind", "Aperture area"),
    (SHEET | {"iam_50": "1.3"}, "iam_50", "three or more"),
    ({"tank_top": "t_top"}, "tank_volume", "its volume"),
    ({"tank_volume": "1.5"}, "tank_volume", "1000 litres"),
    ({"connection": "exchanger"}, "connection", "collector loop"),
    ({"hot_water": "t_a"}, "mains_water", "two of its three"),
    (STORAGE, "switch_off", "Fill this in"),
    (STORAGE | {"switch_off": "8"}, "switch_off", "swapped"),
    (STORAGE | {"tank_bottom": ""}, "controller_tank", "Bottom of the tank"),
    ({"tank_max": "60"}, "switch_on", "Fill this in"),
    (MONTHLY | {"irradiation": "4500 " * 11}, "irradiation", "twelve"),
    (MONTHLY | {"irradiation": "4,5 " * 12}, "irradiation", "unit"),
    ({"climate": "weather_file", "weather_file": "absent.epw"}, "weather_file", "absent.epw"),
    ({"fuel_price_per_kwh": "0.1"}, "heater_efficiency", "Fill this in"),
]


def test_a_mistake_is_named_at_its_control_and_changes_nothing(step):
    for typed, control, words in REFUSED:
        answer = step.send(**typed)
        assert answer.get("field") == control, (typed, answer)
        assert words in answer["error"]
        assert step.draft.tables.keys() == {"plant", "channels"}


def test_hot_water_without_a_flow_meter_gives_no_solar_fraction(step):
    step.keep(mains_water="t_a", preheated_water="t_b", hot_water="t_c")
    missing = {each.analysis: each.missing for each in readiness(step.draft.plant)}
    assert "loops.tap.flow" in " ".join(missing["solar fraction"])
