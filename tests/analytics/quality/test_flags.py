import re

import pytest

import heliodaq
from tests.support.changes import with_changes
from tests.support.clear_days import DAYS, clear_days, imported, kinds, with_stuck
from tests.support.editing import edited
from tests.support.plants import FILED, UC3M, UC3M_CSV, write_plant

GHI = {
    "channels.ghi": {"quantity": "irradiance", "unit": "W/m2"},
    "weather": {"global_horizontal": "ghi"},
}


def message(row, kind):
    [found] = (flag["message"] for flag in row["flags"] if flag["kind"] == kind)
    return found


def test_a_gap_weighs_as_much_as_its_sunlight(tmp_path, cli):
    whole = clear_days()
    night = whole.loc[f"{DAYS[0]} 00:00" : f"{DAYS[0]} 03:50"]
    noon = whole.loc[f"{DAYS[1]} 12:00" : f"{DAYS[1]} 15:50"]
    path, _ = imported(cli, tmp_path, whole.drop(night.index).drop(noon.index))
    by_night, at_noon, complete = cli.json("report", "days", path)
    assert by_night["coverage"] == at_noon["coverage"] == pytest.approx(20 / 24)
    assert by_night["flags"] == complete["flags"] == []
    percent = int(re.search(r"(\d+)%", message(at_noon, "sunny_hours_missing"))[1])
    assert percent == pytest.approx(100 * noon.gti.sum() / whole.gti[DAYS[1]].sum(), abs=2)


def test_a_dead_horizontal_sensor_bears_only_on_its_own_figures(tmp_path, cli):
    rows = clear_days()
    rows.loc[DAYS[1] :, "ghi"] = 0.0
    path, _ = imported(cli, tmp_path, rows, edited(FILED, add=GHI))
    [month] = cli.json("report", "months", path)
    assert ("left_out", "ghi") in kinds(month)
    ratios = [flag["message"] for flag in month["flags"] if flag["kind"] == "partial_ratio"]
    # One day of June's thirty.
    assert "The efficiency on the horizontal is based on only 3%" in ratios[-1]
    assert [row["flags"] for row in cli.json("report", "balance", path, "--by", "day")] == [[]] * 3


def test_a_day_that_is_all_suspect_has_a_row_that_says_why(tmp_path, cli):
    rows = with_stuck("gti", 579.0)
    rows.loc[DAYS[1], ["t_in", "t_out", "flow"]] = None
    path, _ = imported(cli, tmp_path, rows)
    day = "--from", DAYS[1], "--to", DAYS[1]
    for report, key in (["days"], "irradiation_kwh_m2"), (["balance"], "incident_kwh"):
        [row] = cli.json("report", *report, path, *day)
        assert (row[key], row["coverage"]) == (None, 0) and ("left_out", "gti") in kinds(row)


def test_suspect_heat_is_left_out_or_kept_and_flagged_either_way(tmp_path, cli):
    path, _ = imported(cli, tmp_path, with_stuck("t_out", 55.0))
    day = "--from", DAYS[1], "--to", DAYS[1]
    assert re.search(r"\n\[\d\] t_out is suspect for 24 h", cli.ok("report", "days", path))
    [kept] = cli.json("report", "days", path, *day, "--keep-suspect")
    assert kept["coverage"] == 1 and ("suspect_kept", "t_out") in kinds(kept)
    assert "suspect readings of t_out" in message(kept, "impossible_heat")
    assert heliodaq.open(path, keep_suspect=True).days()["flags"][1] == kept["flags"]


def test_marks_changes_and_outdated_records_are_flagged_where_they_lie(tmp_path, cli):
    path, _ = imported(cli, tmp_path, clear_days())
    period = "--from", f"{DAYS[0]} 01:00", "--to", f"{DAYS[0]} 03:00"
    cli.ok("mark", "add", path, "t_in", *period, "--reason", "Out of its {pocket}")
    larger = {"since": f"{DAYS[1]} 12:00", "fields": {"roof": {"area_m2": 25}}}
    recalibrated = {"since": DAYS[2], "loops": {"primary": {"fluid": {"density_kg_m3": 1020}}}}
    write_plant(tmp_path, with_changes(FILED, larger, recalibrated))
    marked, changed, outdated = cli.json("report", "days", path)
    assert [flag["message"] for flag in marked["flags"]] == [
        "t_in is marked as bad for 2 h, and left out: Out of its {pocket}"
    ]
    assert kinds(changed) == [("plant_changed", None)]
    assert [kind for kind, _ in kinds(outdated)] == ["outdated_settings"]


def test_the_uc3m_days_name_their_two_assumptions_once(tmp_path, cli):
    path = write_plant(tmp_path, UC3M).path
    assert cli.json("import", path, UC3M_CSV)["flags"] == []
    assumptions = [("assumed_flow", "primary.power"), ("transposed_irradiance", "ghi")]
    assert [kinds(day) for day in cli.json("report", "days", path)] == [assumptions] * 3
    assert cli.ok("report", "days", path).count("0.15 l/s is assumed") == 1
    assert kinds(cli.json("design", "field", path)) == assumptions


def test_heat_that_a_meter_counted_during_an_outage_is_flagged(tmp_path, cli):
    meter = {
        "channels.meter": {"quantity": "energy", "unit": "kWh"},
        "loops.primary.power": "meter",
    }
    plant = write_plant(tmp_path, edited(FILED, add=meter))
    minutes = [*range(0, 70, 10), *range(240, 310, 10)]
    rows = "".join(f"2024-06-01 {10 + m // 60}:{m % 60:02},{500 + m / 10}\n" for m in minutes)
    (tmp_path / "meter.csv").write_text(f"time,meter\n{rows}")
    cli.ok("import", plant.path, tmp_path / "meter.csv")
    (day,) = cli.json("report", "days", plant.path)
    (message,) = [each["message"] for each in day["flags"] if each["kind"] == "shared_out"]
    assert day["heat_net_kwh"] == pytest.approx(30) and message.startswith("For 3 h,")
