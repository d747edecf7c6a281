"""`sync --verify`, what `sync` checks, and the surplus. Against a real influxd.

The UC3M file has three days of 91 rows, which give five channels: 455 records a day.
"""

import json
import shutil
import threading
import time
from datetime import date

import pytest

from daq.storage.database import store_path
from daq.storage.surplus import Surplus, surplus
from tests.support.editing import edited
from tests.support.influx_stand_ins import Core3, Relay, answering
from tests.support.plants import UC3M, UC3M_CSV, write_plant

FIRST_ROW_S = 1_183_179_600  # 2007-06-30 07:00 in Madrid is 05:00 UTC
LAST_DAY_S = 1_184_112_000  # 2007-07-11 00:00 UTC
MARK = "t_in", "--from", "2007-07-05", "--to", "2007-07-05", "--reason", "loose"


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """A busy machine must not pass for a server without a surplus."""
    monkeypatch.setattr("daq.storage.surplus.PATIENCE_S", 30)


@pytest.fixture
def text(influxd, database):
    return UC3M + influxd.section(database)


@pytest.fixture
def plant(tmp_path, cli, text):
    plant = write_plant(tmp_path, text)
    cli.ok("import", plant.path, UC3M_CSV)
    return plant


@pytest.fixture
def restored(tmp_path, cli, text):
    """Its store is from before the last day was imported, and a mark was made."""
    plant, rows = write_plant(tmp_path, text), UC3M_CSV.read_text().splitlines()
    (tmp_path / "early.csv").write_text("\n".join(rows[:-91]))
    (tmp_path / "late.csv").write_text("\n".join(rows[:1] + rows[-91:]))
    cli.ok("import", plant.path, tmp_path / "early.csv")
    cli.ok("backup", plant.path, tmp_path / "copy")
    cli.ok("import", plant.path, tmp_path / "late.csv")
    cli.ok("mark", "add", plant.path, *MARK)
    shutil.copy(tmp_path / "copy", store_path(plant))
    return plant


def renamed(text):
    return edited(
        text,
        add={"loops.primary.formerly": "primary"},
        change={"fields.roof.loop": "solar"},
        rename={"loops.primary": "solar"},
    )


def test_verify_names_each_difference_and_changes_nothing(plant, cli, influxd, database):
    assert "the same 1,365 records" in cli.ok("sync", plant.path, "--verify")
    cli.ok("mark", "add", plant.path, *MARK)
    influxd.query("DELETE FROM documents WHERE kind = 'mark'", database)
    influxd.query(
        f"DELETE FROM records WHERE channel = 't_out' AND time >= {LAST_DAY_S}s", database
    )
    influxd.write(database, f"records,plant=uc3m,channel=t_in max=99 {FIRST_ROW_S}")
    influxd.write(database, "records,plant=uc3m,channel=spare mean=1 600")
    influxd.write(database, "records,plant=another,channel=t_in mean=1 600")
    before = influxd.points(database), store_path(plant).read_bytes()

    result = cli("sync", plant.path, "--verify", "--json")
    assert result.code == 1 and "sync --pull`" in result.err and "`heliodaq sync`" in result.err
    found = json.loads(result.out)
    first, epoch = "2007-06-30T05:00:00+00:00", "1970-01-01T00:10:00+00:00"
    assert found["records"] == {
        "compared": 1366,
        "only_local": {
            "count": 91,
            "channels": ["t_out"],
            "from": "2007-07-11T05:00:00+00:00",
            "to": "2007-07-11T20:00:00+00:00",
        },
        "only_influxdb": {"count": 1, "channels": ["spare"], "from": epoch, "to": epoch},
        "differing": {"count": 1, "channels": ["t_in"], "from": first, "to": first},
    }
    assert found["documents"] == {"only_local": {"mark": 1}, "only_influxdb": {}, "differing": {}}
    assert (influxd.points(database), store_path(plant).read_bytes()) == before

    result = cli("sync", plant.path)
    assert result.code == 1 and "Only in InfluxDB: 1 record of spare" in result.err
    assert "local store:" not in result.err and "Different" not in result.err


def test_a_new_server_lacks_everything_until_sync(tmp_path, cli, uc3m, text):
    plant = write_plant(tmp_path, text)
    result = cli("sync", plant.path, "--verify")
    assert result.code == 1 and "1,365 records" in result.out and "--pull" not in result.err
    assert cli.json("sync", plant.path) == {"sent": 1365, "refused": 0}
    assert cli.json("sync", plant.path, "--verify")["same"]


def test_sync_fails_if_the_server_does_not_show_what_it_confirmed(
    tmp_path, cli, uc3m, influxd, database
):
    relay = Relay(influxd)
    with answering(lambda r: (204, "") if r.path == "/write" else relay(r), database) as section:
        result = cli("sync", write_plant(tmp_path, UC3M + section).path)
    assert result.code == 1 and "Only in the local store: 1,365 records" in result.err


def test_sync_does_not_overwrite_a_server_that_is_ahead(restored, cli, influxd, database):
    influxd.write(database, f"records,plant=uc3m,channel=t_in mean=99 {FIRST_ROW_S}")
    result = cli("sync", restored.path)
    assert result.code == 1 and "sync --pull" in result.err
    assert influxd.points(database)["t_in", FIRST_ROW_S]["mean"] == 99


def test_a_later_version_of_an_edit_is_ahead_too(plant, cli, influxd, database):
    (edit,) = influxd.query("SELECT body FROM documents WHERE kind = 'edit' GROUP BY id", database)
    key, later_s = (
        f"documents,plant=uc3m,kind=edit,id={edit['tags']['id']}",
        edit["values"][-1][0] + 1,
    )
    influxd.write(database, f'{key} body="{{}}" {later_s}')
    assert "Nothing was sent" in cli("sync", plant.path).err
    result = cli("sync", plant.path, "--verify")
    assert "Different in the two: documents of the kinds edit (1)" in result.out
    assert "sync --pull" in result.err


def test_the_ways_of_sync_exclude_each_other(uc3m, cli):
    for flags in (["--pull", "--pending"], ["--pull", "--verify"], ["--pending", "--verify"]):
        assert "cannot be combined" in cli.refused("sync", uc3m.path, *flags)


def test_the_surplus_is_what_came_after_the_backup(restored):
    day = date(2007, 7, 11)
    assert surplus(restored) == Surplus(455, day, day, marks=1, notes=0, edits=1)
    assert surplus(restored, FIRST_ROW_S + 600, LAST_DAY_S + 6 * 3600).records == 5 * 6
    assert surplus(restored, end_s=LAST_DAY_S) == Surplus(0, None, None, 1, 0, 1)


def test_a_rename_doubles_nothing(tmp_path, plant, cli, text, influxd, database):
    plant = write_plant(tmp_path, renamed(text))
    for time_s in (FIRST_ROW_S, FIRST_ROW_S + 600):  # the same records, under the present name
        fields = influxd.points(database)["primary.power", time_s]
        line = ",".join(f"{key}={value}" for key, value in fields.items())
        influxd.write(database, f"records,plant=uc3m,channel=solar.power {line} {time_s}")
    assert surplus(plant) is None
    cli.ok("sync", plant.path, "--verify")

    influxd.write(database, f"records,plant=uc3m,channel=solar.power mean=1 {FIRST_ROW_S - 600}")
    influxd.write(database, f"records,plant=uc3m,channel=primary.gain mean=1 {FIRST_ROW_S - 600}")
    assert surplus(plant).records == 2
    assert "2 records of solar.gain, solar.power" in cli("sync", plant.path, "--verify").out
    assert surplus(write_plant(tmp_path / "new disk", renamed(text))).records == 1365 + 2
    assert not (tmp_path / "new disk" / "data").exists()


def test_what_waits_to_be_deleted_is_no_surplus(tmp_path, cli, influxd, database):
    with answering(Core3(influxd, file_limit=50), database) as section:
        cli.ok("import", write_plant(tmp_path, UC3M + section).path, UC3M_CSV)
        narrower = edited(UC3M + section, add={"channels.t_out.range": [0, 70]})
        plant = write_plant(tmp_path, narrower)
        assert cli.json("recompute", plant.path)["removed"]
        assert surplus(plant) is None
        result = cli("sync", plant.path, "--verify")
        assert result.code == 1 and "--pull" not in result.err
        assert surplus(write_plant(tmp_path / "new disk", narrower)).records == 1365


def test_without_an_answer_there_is_no_surplus(tmp_path, uc3m, monkeypatch):
    assert surplus(uc3m) is None
    monkeypatch.setattr("daq.storage.surplus.PATIENCE_S", 0.2)
    release = threading.Event()
    with answering(lambda _: (release.wait(20), (503, ""))[1]) as section:
        plant, started = write_plant(tmp_path, UC3M + section), time.monotonic()
        assert surplus(plant) is None and time.monotonic() - started < 10
        release.set()
