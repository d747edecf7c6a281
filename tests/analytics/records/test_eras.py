"""The figures are worked by hand: FILED gives 4000 W × flow × rise, here for five hours a day."""

import json
import math
from datetime import date, datetime

import pandas as pd
import pytest

import heliodaq
from tests.support.changes import five_hours, june, with_changes
from tests.support.editing import edited
from tests.support.plants import (
    DEMO,
    FILED,
    bench_text,
    on_the_store_of,
    simulated,
    write_plant,
)

TEN_KW = {"t_in": 20, "t_out": 30, "flow": 0.25, "gti": 800}
ENLARGED = {"since": june(2), "note": "Five more", "fields": {"roof": {"area_m2": 30}}}
METER = {"quantity": "power", "unit": "W"}
WALL = {"loop": "second", "area_m2": 10, "tilt_deg": 45, "azimuth_deg": 180, "irradiance": "gti"}
SECOND_FIELD = {
    "since": june(2),
    "channels": {"meter": METER},
    "loops": {"second": {"power": "meter"}},
    "fields": {"wall": WALL},
}


def two_days(directory, text, first=TEN_KW, second=TEN_KW):
    plant = write_plant(directory, text)
    five_hours(plant, june(1), **first)
    five_hours(plant, june(2), **second)
    return heliodaq.open(plant.path)


def figures(frame, *keys):
    return [pytest.approx(row, nan_ok=True) for row in frame[list(keys)].values.tolist()]


def test_an_enlargement_leaves_the_past_and_weighs_the_month_by_area(tmp_path):
    data = two_days(tmp_path, with_changes(FILED, ENLARGED), second=TEN_KW | {"flow": 0.3})
    # 50 kWh of 20 m² × 4 kWh/m², then 60 kWh of 30 m² × 4 kWh/m².
    assert data.days()["efficiency"].tolist() == pytest.approx([0.625, 0.5])
    assert figures(data.months(), "heat_gain_kwh", "efficiency") == [[110, 110 / 200]]
    assert data.records()["roof.efficiency"].iloc[[0, -1]].tolist() == pytest.approx([0.625, 0.5])
    [month] = data.balance()
    assert (month["incident_kwh"], month["collected_kwh"]) == pytest.approx((200, 110))


def test_a_change_within_a_day(tmp_path):
    at_noon = ENLARGED | {"since": datetime(2024, 6, 1, 12)}
    day = two_days(tmp_path, with_changes(FILED, at_noon)).days().iloc[0]
    assert day["efficiency"] == pytest.approx(50 / (0.8 * (2 * 20 + 3 * 30)))


def test_an_in_plane_sensor_is_fitted(tmp_path):
    """A level field has the horizontal irradiance, so that the transposition is known."""
    level = edited(
        FILED,
        change={"fields.roof.tilt_deg": 0},
        add={"weather": {"global_horizontal": "ghi"}},
        remove=["fields.roof.irradiance"],
        rename={"channels.gti": "ghi"},
    )
    fitted = {
        "since": june(2),
        "channels": {"gti": {"quantity": "irradiance", "unit": "W/m2"}},
        "fields": {"roof": {"irradiance": "gti"}},
    }
    loop = {"t_in": 20, "t_out": 30, "flow": 0.25, "ghi": 625}
    data = two_days(tmp_path, with_changes(level, fitted), loop, loop | {"gti": 1000})
    assert figures(data.days(), "efficiency", "irradiation_source") == [
        [50 / 62.5, "transposed"],
        [50 / 100, "measured"],
    ]
    assert figures(data.months(), "efficiency", "irradiation_source") == [
        [100 / 162.5, "transposed"]
    ]


def test_a_second_loop_and_field_are_added(tmp_path):
    data = two_days(tmp_path, with_changes(FILED, SECOND_FIELD), second=TEN_KW | {"meter": 4000})
    assert figures(data.days(), "field", "heat_gain_kwh", "efficiency") == [
        ["roof", 50, 0.625],
        ["roof", 50, 0.625],
        ["wall", 20, 0.5],
    ]
    assert figures(data.months(), "field", "irradiation_kwh_m2") == [["roof", 8], ["wall", 4]]
    by_day = pd.DataFrame(data.balance(by="day"))
    assert figures(by_day, "incident_kwh", "collected_kwh") == [[80, 50], [120, 70]]
    assert figures(pd.DataFrame(data.balance()), "incident_kwh", "collected_kwh") == [[200, 120]]


def test_a_renamed_loop_keeps_its_heat_through_a_change(tmp_path):
    five_hours(write_plant(tmp_path, FILED), june(1), **TEN_KW)
    renamed = edited(
        FILED,
        change={"fields.roof.loop": "solar"},
        add={"loops.primary.formerly": ["primary"]},
        rename={"loops.primary": "solar"},
    )
    plant = write_plant(tmp_path, with_changes(renamed, ENLARGED))
    five_hours(plant, june(2), **TEN_KW)
    days = heliodaq.open(plant.path).days()
    assert figures(days, "heat_gain_kwh", "efficiency") == [[50, 50 / 80], [50, 50 / 120]]


def test_a_retired_field_keeps_its_time(tmp_path):
    retired = {"since": june(2), "retire": ["fields.roof", "loops.primary", "channels.flow"]}
    data = two_days(tmp_path, with_changes(FILED, retired))
    assert figures(data.days(), "date", "heat_gain_kwh") == [["2024-06-01", 50]]
    assert figures(data.months(), "irradiation_kwh_m2", "efficiency") == [[4, 0.625]]
    assert [month["collected_kwh"] for month in data.balance()] == pytest.approx([50])
    assert data.units["flow"] == "l/s" and data.records()["primary.power"].count() == 30


def test_each_day_is_saved_at_its_own_price(tmp_path):
    priced = edited(FILED, add={"savings": {"heater_efficiency": 0.5, "fuel_price_per_kwh": 0.1}})
    dearer = {"since": june(2), "savings": {"fuel_price_per_kwh": 0.3}}
    [month] = two_days(tmp_path, with_changes(priced, dearer)).balance()
    assert (month["fuel_saved_kwh"], month["money_saved"]) == pytest.approx((200, 10 + 30))

    dearer["savings"]["currency"] = "$"
    data = two_days(tmp_path, with_changes(priced, dearer))
    money = [row["money_saved"] for row in data.balance(by="day") + data.balance()]
    assert money == pytest.approx([math.nan, 30, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("accuracy", "new_meter", "limit_kwh"),
    [
        ({"accuracy": {"percent": 4}}, False, 1 + 2),
        ({"accuracy": {"percent": 4}}, True, math.hypot(1, 2)),
        ({}, True, math.nan),
    ],
)
def test_a_sensor_errs_one_way_and_its_successor_another(tmp_path, accuracy, new_meter, limit_kwh):
    """2 % of the first day's 50 kWh, and 4 % of the second's."""
    metered = edited(
        FILED,
        change={"loops.primary": {"power": "old"}},
        add={"channels.old": METER | {"accuracy": {"percent": 2}}},
    )
    name = "new" if new_meter else "old"
    change = {
        "since": june(2),
        "channels": {name: METER | accuracy},
        "loops": {"primary": {"power": name}},
    }
    data = two_days(tmp_path, with_changes(metered, change), {"old": 1e4}, {name: 1e4})
    found = data.months()["heat_gain_uncertainty_kwh"][0]
    assert found == pytest.approx(2 / math.sqrt(3) * limit_kwh, nan_ok=True)


def provenance_of(path):
    lines = "\t".join(pd.read_csv(path)["provenance"].dropna()).split("\t")
    return {key: json.loads(value) for key, value in (line.split(": ", 1) for line in lines)}


def test_an_export_has_the_same_columns_in_every_month(tmp_path, cli):
    in_july = SECOND_FIELD | {"since": date(2024, 7, 1)}
    plant = write_plant(tmp_path, with_changes(FILED, in_july))
    for day in range(27, 31):
        five_hours(plant, june(day), **TEN_KW)
    five_hours(plant, june(31), **TEN_KW, meter=4000)
    cli.ok("export", plant.path, "-o", tmp_path / "out.csv")
    ends = pd.read_csv(tmp_path / "out.csv").iloc[[0, -1]]
    assert figures(ends, "roof.efficiency", "wall.efficiency") == [[0.625, math.nan], [0.625, 0.5]]


@pytest.mark.parametrize("table", ["records", "days", "months"])
def test_the_provenance_gives_the_start_and_each_change_but_no_address(tmp_path, cli, table):
    text = bench_text("tcp://127.0.0.1:5020")
    text = edited(text, add={"channels.spare": METER})
    before = {"since": june(1), "fields": {"roof": {"area_m2": 21}}}
    moved = ENLARGED | {
        "retire": ["channels.spare"],
        "buses": {"roof": {"url": "tcp://127.0.0.1:5999"}},
    }
    later = {"since": june(3), "fields": {"roof": {"area_m2": 99}}}
    two_days(tmp_path, with_changes(text, before, moved, later))
    cli.ok("export", tmp_path / "plant.toml", "-o", tmp_path / "out.csv", "--table", table)
    facts = provenance_of(tmp_path / "out.csv")
    assert facts["fields"]["roof"]["area_m2"] == 21 and facts["channel spare"] == METER
    assert facts["change 1"] == {
        "since": "2024-06-02T00:00:00+02:00",
        "note": "Five more",
        "sets": {"fields.roof.area_m2": 30},
        "retires": ["channels.spare"],
        "alters_connections": True,
    }
    assert "change 2" not in facts and "127.0.0.1" not in (tmp_path / "out.csv").read_text()


# With simulated data, the truth is what the same records give in a plant file without changes.

MID_MAY = date(2025, 5, 15)
SUNNY_MINUTE = datetime(2025, 5, 15, 13, 20)


@pytest.fixture(scope="module")
def demo_weeks(tmp_path_factory):
    """Its tank's loss is left to be measured, which takes whole months."""
    text = edited(DEMO, change={"storage.directory": "data"}, remove=["tanks.store.loss_w_k"])
    return simulated(tmp_path_factory.mktemp("demo"), text, "2025-05-05", "2025-06-03", 300)[0]


def variant(plant, directory, *changes, **edits):
    text = with_changes(edited(plant.path.read_text(), **edits), *changes)
    return heliodaq.open(on_the_store_of(plant, directory, text).path)


def flat(value, place=""):
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("list")
    if isinstance(value, list | dict):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, each in items for k, v in flat(each, f"{place}/{key}").items()}
    return {place: value}


def same(value):
    """To rounding."""
    return {
        key: pytest.approx(each, rel=1e-9, abs=1e-9, nan_ok=True)
        if isinstance(each, float)
        else each
        for key, each in flat(value).items()
    }


def all_analyses(data):
    days = {"first": "2025-05-15", "last": "2025-05-15"}
    return [
        *(data.days(), data.months(), data.records(MID_MAY, MID_MAY, ["t_in"])),
        *(data.balance(), data.balance(by="day"), data.power_check(), data.curve()),
        *(data.fchart(), data.alerts(replay=True)),
        *(data.design(study, **days) for study in ("transient", "field")),
    ]


def test_a_change_that_no_analysis_reads_leaves_every_figure(demo_weeks, tmp_path):
    changed = variant(
        demo_weeks,
        tmp_path,
        {"since": SUNNY_MINUTE, "note": "Cleaned"},
        {"since": date(2025, 5, 20), "channels": {"spare": METER}, "retire": ["weather.rain"]},
        {"since": datetime(2025, 5, 25, 12, 10), "fields": {"roof": {"label": "South"}}},
    )
    assert flat(all_analyses(changed)) == same(all_analyses(heliodaq.open(demo_weeks.path)))


def test_a_larger_tank_leaves_the_collectors_figures(demo_weeks, tmp_path):
    def collectors(data):
        return [data.days(), data.power_check(), data.curve()]

    larger = {"since": SUNNY_MINUTE, "tanks": {"store": {"volume_l": 3000}}}
    changed = variant(demo_weeks, tmp_path, larger)
    assert flat(collectors(changed)) == same(collectors(heliodaq.open(demo_weeks.path)))


def test_a_fit_and_a_check_keep_to_the_latest_collectors(demo_weeks, tmp_path):
    new = {"since": MID_MAY, "fields": {"roof": {"collector": {"eta0": 0.7}}}}
    changed = variant(demo_weeks, tmp_path / "dated", new)
    always = variant(demo_weeks, tmp_path / "always", change={"fields.roof.collector.eta0": 0.7})
    for analysis in ("curve", "power_check"):
        [found], [expected] = getattr(changed, analysis)(), getattr(always, analysis)(MID_MAY)
        assert "changed on 2025-05-15" in found["notes"].pop(0)
        assert flat(found) == same(expected)


def test_hours_of_the_same_collectors_are_pooled_across_an_enlargement(demo_weeks, tmp_path):
    changed = variant(demo_weeks, tmp_path, ENLARGED | {"since": MID_MAY})
    plain = heliodaq.open(demo_weeks.path)
    [before], [after] = plain.power_check(None, "2025-05-14"), plain.power_check(MID_MAY)
    [whole] = changed.power_check()
    assert whole["intervals"] == before["intervals"] + after["intervals"] and before["intervals"]
    # The same heat comes from 30 m² in place of 20.
    total = before["measured_w_m2"] * before["intervals"]
    total += after["measured_w_m2"] * after["intervals"] * 20 / 30
    assert whole["measured_w_m2"] == pytest.approx(total / whole["intervals"])
    assert changed.curve()[0]["hours"] == plain.curve()[0]["hours"]


def test_a_step_that_only_a_part_of_the_month_has_costs_no_other(demo_weeks, tmp_path):
    changed = variant(
        demo_weeks, tmp_path, {"since": date(2025, 5, 28), "retire": ["loops.primary.pipe"]}
    )
    found, plain = changed.balance()[0], heliodaq.open(demo_weeks.path).balance()[0]
    assert math.isnan(found["pipe_loss_kwh"])
    assert found["collected_kwh"] == pytest.approx(plain["collected_kwh"])


def test_a_study_models_the_plant_of_its_days(demo_weeks, tmp_path):
    changed = variant(demo_weeks, tmp_path / "dated", ENLARGED | {"since": MID_MAY})
    larger = variant(demo_weeks, tmp_path / "always", change={"fields.roof.area_m2": 30})
    plain = heliodaq.open(demo_weeks.path)
    for study in ("transient", "field"):
        day = {"first": "2025-05-14", "last": "2025-05-14"}
        assert flat(changed.design(study, **day)) == same(plain.design(study, **day))
        across = changed.design(study, first="2025-05-14", last=MID_MAY)
        across["notes"].remove(
            "⚠ The plant was changed on 2025-05-15. The study leaves out the time before this change."
        )
        assert flat(across) == same(larger.design(study, first=MID_MAY, last=MID_MAY))


def test_f_chart_is_run_on_each_part_of_a_month(hot_water_year, tmp_path):
    changed = variant(hot_water_year, tmp_path / "dated", ENLARGED | {"since": date(2025, 2, 11)})
    larger = variant(hot_water_year, tmp_path / "always", change={"fields.roof.area_m2": 30})
    before = heliodaq.open(hot_water_year.path).months("2025-02-01", "2025-02-10").iloc[0]
    after = larger.months("2025-02-11", "2025-02-28").iloc[0]
    month = changed.months("2025-02-01", "2025-02-28").iloc[0]
    load_kwh = before["load_kwh"] + after["load_kwh"]
    assert month["load_kwh"] == pytest.approx(load_kwh) and not month["thin"]
    for key in ("solar_fraction", "fchart_design_fraction", "fchart_rerun_fraction", "y"):
        weighted = before[key] * before["load_kwh"] + after[key] * after["load_kwh"]
        assert month[key] == pytest.approx(weighted / load_kwh)


def test_the_measured_climate_of_a_new_field_has_the_time_before_it(hot_water_year, tmp_path):
    roof = hot_water_year.fields["roof"].model_dump(exclude_unset=True)
    rebuilt = {"since": date(2025, 7, 1), "retire": ["fields.roof"], "fields": {"new": roof}}
    found = variant(hot_water_year, tmp_path, rebuilt).fchart(measured_climate=True)
    plain = heliodaq.open(hot_water_year.path).fchart(measured_climate=True)
    assert flat(found["months"]) == same(plain["months"])
