"""`backup`, the logger's rotating backups, and its check of the store."""

import logging
import shutil
import sqlite3
from contextlib import closing

import pytest

from daq.acquisition.health import read_health
from daq.common.clock import DAY_S, HOUR_S, Clock
from daq.common.errors import HeliodaqError
from daq.storage.database import store_path
from daq.storage.integrity import StoreDamaged
from daq.storage.rotating_backups import RotatingBackups
from tests.support.editing import edited
from tests.support.plants import NOON_S, UC3M, UC3M_CSV, bench_text, stored, write_plant
from tests.support.running import logging_in_background
from tests.support.system import wait_for

KEEP_TWO = '\n[storage.backup]\ndirectory = "safe"\nkeep = 2\n'


@pytest.fixture
def safe(tmp_path):
    (tmp_path / "safe").mkdir()
    return tmp_path / "safe"


@pytest.fixture
def plant(tmp_path, uc3m):
    return write_plant(tmp_path, UC3M + KEEP_TWO)


def names(directory):
    return sorted(path.name for path in directory.iterdir())


def restart_at(plant, now_s):
    RotatingBackups(plant, plant.storage.backup).make_if_due(now_s)


def damage(plant):
    """Overwrites the first page of a table that the logger does not need."""
    with closing(sqlite3.connect(store_path(plant))) as db:
        query = "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = ?"
        page, size = db.execute(query, ["sample_blocks"]).fetchone()
    with store_path(plant).open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)


def test_only_the_copy_is_marked_as_one_and_another_window_is_no_obstacle(tmp_path, cli, uc3m):
    other = write_plant(
        tmp_path, edited(UC3M, add={"acquisition": {"average_s": 60}}), "other.toml"
    )
    cli.ok("backup", other.path, tmp_path / "copy")
    query = "SELECT value FROM state WHERE key = 'restored_from_backup'"
    for path, marks in ((tmp_path / "copy", [("true",)]), (store_path(uc3m), [])):
        with closing(sqlite3.connect(path)) as db:
            assert db.execute(query).fetchall() == marks


def test_backups_go_by_the_age_of_the_newest_and_only_their_own_are_deleted(plant, safe):
    others = ["notes.txt", "uc3m-20200101T000000Z.sqlite", "x%40uc3m@20200101T000000Z.sqlite"]
    for name in [*others, ".uc3m@20200101T000000Z.sqlite.77.partial"]:
        (safe / name).touch()
    for hours in (0, 1, 23, 24, 25, 100, 101):
        restart_at(plant, NOON_S + hours * HOUR_S)
    kept = ["uc3m@20240602T120000Z.sqlite", "uc3m@20240605T160000Z.sqlite"]
    assert names(safe) == sorted(others + kept)
    before = stored(plant)
    shutil.copy(safe / kept[-1], store_path(plant))
    assert stored(plant) == before and len(before) == 1365


def test_a_backup_from_a_wrong_clock_holds_off_no_other(plant, safe):
    for days in (3650, 0, 1):
        restart_at(plant, NOON_S + days * DAY_S)
    assert names(safe) == ["uc3m@20240602T120000Z.sqlite", "uc3m@20340530T120000Z.sqlite"]


def test_nothing_is_deleted_when_the_new_backup_fails(plant, safe, cli, monkeypatch):
    restart_at(plant, NOON_S)
    restart_at(plant, NOON_S + DAY_S)
    good = names(safe)
    with monkeypatch.context() as patch:
        usage = shutil.disk_usage(safe)._replace(free=1000)
        patch.setattr(shutil, "disk_usage", lambda _: usage)
        with pytest.raises(HeliodaqError, match="the disk is full"):
            restart_at(plant, NOON_S + 2 * DAY_S)
    damage(plant)
    with pytest.raises(StoreDamaged):
        restart_at(plant, NOON_S + 2 * DAY_S)
    assert "uc3m.sqlite is damaged" in cli("backup", plant.path, safe).err
    assert names(safe) == good


def test_the_logger_reports_a_missing_disk_and_backs_up_once_it_is_there(tmp_path, tcp_url, caplog):
    caplog.set_level(logging.INFO, "heliodaq")
    plant = write_plant(tmp_path, bench_text(tcp_url, 600, storage=KEEP_TWO))
    with logging_in_background(plant, Clock.starting_at(NOON_S, speed=6000)):
        wait_for(lambda: "safe: no such directory" in caplog.text)
        (tmp_path / "safe").mkdir()
        wait_for(lambda: "backup: recovered" in caplog.text)
    assert len(list((tmp_path / "safe").glob("bench@2024*.sqlite"))) == 1


def test_the_logger_reports_damage_without_any_backups(tmp_path, tcp_url, cli, caplog):
    cli.ok(
        "import", write_plant(tmp_path, edited(UC3M, change={"plant.id": "bench"})).path, UC3M_CSV
    )
    plant = write_plant(tmp_path, bench_text(tcp_url, 0.2))
    damage(plant)
    with logging_in_background(plant):
        problem = wait_for(lambda: read_health(plant, Clock().now()).problems.get("integrity"))
    assert "is damaged" in problem and "Put a backup in its place" in problem
    assert problem in caplog.text
