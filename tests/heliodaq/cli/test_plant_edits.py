"""Edits of the plant file, with and without a date. The heats are worked by hand."""

import re
import textwrap

import pytest

from daq.common.errors import InputError
from daq.storage.database import open_store
from tests.support.editing import edited
from tests.support.lifetime import HOUR_S, MORNING_S, Lifetime
from tests.support.plants import FILED, NOON_S, STEADY, bench_text, stored
from tests.support.running import log_between

DAY_S = 24 * HOUR_S
WITH_SPARE = FILED + 'spare = { quantity = "temperature", unit = "degC" }\n'


def change(since, *lines):
    return "\n".join(["\n[[changes]]", f"since = {since}", *lines, ""])


@pytest.fixture
def life(tmp_path, cli):
    return Lifetime(tmp_path, cli, WITH_SPARE)


@pytest.mark.parametrize("is_dated", [True, False])
def test_marked_heat_stays_out_when_the_loop_gets_a_spare_sensor(
    tmp_path, cli, influxd, database, is_dated
):
    life = Lifetime(tmp_path, cli, WITH_SPARE + influxd.section(database))
    life.import_(MORNING_S, 2, 10)
    life.import_(MORNING_S + 2 * HOUR_S, 2, 210)
    life.mark("t_out", MORNING_S + 2 * HOUR_S, 2)
    if is_dated:
        life.describe(life.text + change("2024-06-02", 'loops.primary.hot = "spare"'))
    else:
        life.edit(change={"loops.primary.hot": "spare"})
    assert life.kwh() == life.kwh("influxdb") == 20
    cli.ok("recompute", life.path)
    assert life.kwh() == life.kwh("influxdb") == 20
    life.import_(MORNING_S + DAY_S, 1, 210, spare=27)
    assert life.kwh() == life.kwh("influxdb") == 27


def test_heat_that_is_recomputed_from_the_spare_is_no_longer_marked(life):
    life.import_(MORNING_S, 2, 210, spare=30)
    life.mark("t_out", MORNING_S, 2)
    life.edit(change={"loops.primary.hot": "spare"})
    assert life.kwh() == 0
    life.cli.ok("recompute", life.path)
    assert life.kwh() == 20


@pytest.mark.parametrize("source", ["local", "influxdb"])
def test_renamed_channels_and_loops_keep_their_past(tmp_path, cli, influxd, database, source):
    life = Lifetime(tmp_path, cli, FILED + influxd.section(database))
    imported = life.import_(MORNING_S, 2, 10)
    life.poll(MORNING_S + 2 * HOUR_S, 2, 5)
    life.mark("t_out", MORNING_S, 1)
    life.edit(
        change={"loops.primary.hot": "outlet", "fields.roof.loop": "solar"},
        add={"loops.primary.formerly": "primary", "channels.t_out.formerly": "t_out"},
        rename={"loops.primary": "solar", "channels.t_out": "outlet"},
    )
    assert life.kwh(source) == 20 and cli.json("check", life.path)["undated_edits"] == []
    assert cli.json("mark", "list", life.path, "--source", source)[0]["channel"] == "outlet"
    assert cli.json("recompute", life.path)["left"]["records"] == 0
    assert life.kwh(source) == 20
    cli.ok("imports", "undo", life.path, imported)
    assert life.kwh(source) == 10
    life.delete(MORNING_S + 2 * HOUR_S, 1, "--channel", "outlet")
    assert life.kwh(source) == 5


@pytest.mark.parametrize(("before_s", "after_s"), [(60, 600), (600, 60)])
@pytest.mark.parametrize("is_remembered", [True, False])
def test_another_average_s_is_refused(tmp_path, cli, before_s, after_s, is_remembered):
    life = Lifetime(tmp_path, cli, f"{FILED}[acquisition]\naverage_s = {before_s}")
    life.import_(MORNING_S, 4, 10, 60)
    if not is_remembered:  # as in a store of format 1
        with open_store(life.plant) as db:
            db.execute("DELETE FROM state")
    life.edit(change={"acquisition.average_s": after_s})
    for command in (["recompute"], ["check"], ["report", "days"]):
        assert f"Set it back to {before_s}" in cli.refused(*command, life.path)
    life.edit(change={"acquisition.average_s": before_s})
    cli.ok("recompute", life.path)
    assert life.kwh() == 40


def test_check_says_what_an_undated_edit_alters_and_its_advice_works(life, cli):
    life.import_(MORNING_S, 2, 10)
    original = life.text
    assert "without a date" not in cli.ok("check", life.path)
    life.edit(
        change={"fields.roof.area_m2": 30, "loops.primary.fluid": {"kind": "water"}},
        add={"loops.primary.fixed_flow_l_s": 0.5, "fields.roof.label": "Roof"},
        remove=["loops.primary.flow"],
    )
    said, wanted = cli.ok("check", life.path), life.plant
    assert "the stored data of 2024-06-01 to 2024-06-01" in said
    assert "fields.roof.area_m2: 20 becomes 30, in all reports" in said
    assert "loops.primary.flow: removed, after `heliodaq recompute`" in said and "label" not in said
    life.describe(original + textwrap.dedent(said[said.index("  [[changes]]") :]))
    assert life.plant.loops == wanted.loops and life.plant.fields["roof"].area_m2 == 30
    assert cli.json("check", life.path)["undated_edits"] == []


def test_a_change_that_is_dated_in_the_stored_past_is_no_undated_edit(life, cli):
    def undated():
        edits = cli.json("check", life.path)["undated_edits"]
        return [(edit["key"], edit["first"], edit["last"]) for edit in edits]

    life.describe(life.text + change("2024-06-03", "fields.roof.tilt_deg = 10"))
    for day in range(3):
        life.import_(MORNING_S + day * DAY_S, 2, 10)
    life.describe(life.text + change("2024-06-02", "fields.roof.area_m2 = 77"))
    assert undated() == []
    life.edit(change={"fields.roof.area_m2": 55})
    assert undated() == [("fields.roof.area_m2", "2024-06-01", "2024-06-01")]


def test_a_report_asks_for_recompute_until_a_new_loop_has_its_heat(life, cli):
    life.import_(MORNING_S, 2, 10)
    assert "recompute" not in cli("report", "days", life.path).err
    loop = {"cold": "t_in", "hot": "t_out", "fixed_flow_l_s": 1, "fluid": {"kind": "water"}}
    life.edit(add={"loops.second": loop})
    assert "`heliodaq recompute` computes it" in cli("report", "days", life.path).err
    cli.ok("recompute", life.path)
    assert "recompute" not in cli("report", "days", life.path).err


def test_a_rename_without_formerly_is_pointed_out_until_the_file_is_used(life, cli):
    life.import_(MORNING_S, 2, 10)
    life.edit(change={"fields.roof.loop": "solar"}, rename={"loops.primary": "solar"})
    assert 'add `formerly = "primary"` under the new name' in cli.ok("check", life.path)
    assert "`formerly" in cli("recompute", life.path).err
    assert "`formerly" not in cli.ok("check", life.path)


def test_run_logs_an_undated_edit_once(tmp_path, cli, tcp_url, caplog):
    life = Lifetime(tmp_path, cli, bench_text(tcp_url, 60))
    for hour in range(3):
        start_s = NOON_S + hour * HOUR_S
        log_between(life.plant, lambda _: STEADY, start_s, start_s + 120)
        life.edit(change={"fields.roof.area_m2": 30})
    assert len(re.findall("area_m2: .* becomes 30", caplog.text)) == 1


def test_the_logger_follows_a_dated_change_as_it_comes(tmp_path, cli, tcp_url):
    dated = change(
        "2024-06-01T14:10:00", 'loops.primary.hot = "t_air"', 'retire = ["channels.t_out"]'
    )
    life = Lifetime(tmp_path, cli, bench_text(tcp_url, 60) + dated)
    first = life.plant.as_of(NOON_S)  # the simulator serves this one's registers
    log_between(first, lambda _: STEADY | {"t_air": 25}, NOON_S, NOON_S + 1260)
    found = stored(life.plant)
    watts = [found["primary.power", NOON_S + at]["mean"] for at in (0, 600)]
    assert watts == pytest.approx([0.25 * 4180 * 10, 0.25 * 4180 * 5], rel=1e-6)
    assert ("t_out", NOON_S) in found and ("t_out", NOON_S + 600) not in found


def test_a_dated_fluid_applies_from_its_date_to_samples_and_to_records_alone(life):
    life.import_(MORNING_S, 2, 10)
    life.poll(MORNING_S + 2 * HOUR_S, 2, 10)
    thinner = "loops.primary.fluid.heat_capacity_j_kgk = 2000"
    back = "loops.primary.fluid.heat_capacity_j_kgk = 4000"
    life.describe(
        life.text + change("2024-06-01T11:00:00", back) + change("2024-06-01T09:00:00", thinner)
    )
    life.cli.ok("recompute", life.path)
    assert life.kwh() == 10 + 5 + 5 + 10
    assert life.cli.json("recompute", life.path)["changed"] == 0


def test_a_file_is_read_in_the_unit_of_its_own_time(life, cli):
    life.describe(life.text + change("2024-06-02", 'channels.flow.unit = "m3/h"'))
    life.import_(MORNING_S, 2, 10)
    life.import_(MORNING_S + DAY_S, 2, 10, flow=0.9)
    assert life.kwh() == 40
    assert "Split the file" in cli.refused("import", life.path, life.file(MORNING_S, 24, 10))


@pytest.mark.parametrize("line", ["rollover = 1e6", 'serial_number = "B"'])
def test_a_replaced_meter_does_not_book_the_step_between_the_two(tmp_path, cli, line):
    text = FILED + 'meter = { quantity = "energy", unit = "kWh" }'
    life = Lifetime(tmp_path, cli, text + change("2024-06-01T10:00:00", f"channels.meter.{line}"))
    totals = [100, 110, 5000, 5010]
    rows = "".join(f"2024-06-01T{6 + hour:02}:00Z,{kwh}\n" for hour, kwh in enumerate(totals))
    (tmp_path / "meter.csv").write_text(f"time,meter\n{rows}")
    cli.ok("import", life.path, tmp_path / "meter.csv")
    assert sum(fields["mean"] for fields in stored(life.plant).values()) == pytest.approx(20)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["fields.roof.area = 30"], r"line \d+: change 1: fields.roof.area: unknown key. Did you mean 'area_m2'"),
        (["acquisition.average_s = 60"], "acquisition: cannot be part of a dated change"),
        (['retire = ["fields.rof"]'], "no 'fields.rof' at that date. Did you mean 'roof'"),
        (['retire = ["channels.gti"]'], "fields.roof.irradiance: there is no channel 'gti'"),
        (["loops.primary.fixed_flow_l_s = 1"], "has a flow meter(.|\n)*retire = "),
        (['channels.spare = { quantity = "speed", unit = "m/s" }'], "cannot change by date"),
        (['channels.new = { quantity = "number", formerly = "t_in" }'], "cannot be used again"),
    ],
)  # fmt: skip
def test_a_wrong_change_is_explained(life, lines, message):
    with pytest.raises(InputError, match=message):
        life.describe(WITH_SPARE + change("2025-03-01", *lines))


@pytest.mark.parametrize(
    "text", ["[[changes]]\nsince = 2025", "[[changes]]\nnote = 'x'", "[changes]"]
)
def test_a_change_needs_a_real_date(life, text):
    with pytest.raises(InputError, match=r"since|\[\[changes\]\]"):
        life.describe(edited(WITH_SPARE) + text)
