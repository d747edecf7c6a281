"""What a newcomer meets first."""

import pytest

from daq.storage.database import open_store
from tests.support.plants import FILED, NOON_S, PATIENT_S, STEADY, bench_text, write_plant
from tests.support.running import Command, log_between


@pytest.mark.slow
def test_a_simulated_line_with_parity_can_be_opened_again_and_again(tmp_path, cli):
    url = f"rtu://{tmp_path}/line"
    plant = write_plant(tmp_path, bench_text(url, bus={"baud": 19200, "parity": "even"}))
    with Command(tmp_path, "simulate", plant.path) as instruments:
        instruments.wait_until_ready()
        for _ in range(2):
            assert cli.json("check", plant.path, "--polls", 1)["ok"]
        assert "refuses: 5, 6" in cli.ok(
            "probe", url, "--parity", "even", "--unit", 1, "--count", 7, "--timeout", PATIENT_S
        )


def test_unknown_headings_are_shown_as_they_are_written(tmp_path, cli):
    (tmp_path / "log.csv").write_bytes(
        "Zeit;Rücklauf [°C];Außen\n2024-06-01 12:00;1;2\n".encode("cp1252")
    )
    assert "Rücklauf [°C]" in cli.refused(
        "import", write_plant(tmp_path, FILED).path, tmp_path / "log.csv"
    )


def test_samples_can_be_exported_before_the_first_record(tmp_path, cli, tcp_url):
    plant = write_plant(tmp_path, bench_text(tcp_url))
    log_between(plant, lambda _: STEADY, NOON_S, NOON_S + 20)
    with open_store(plant) as db:
        db.execute("DELETE FROM records")  # which the logger made as it stopped
    export = "export", plant.path, "-o", tmp_path / "polls.csv", "--table", "samples"
    assert "Wrote 10 rows" in cli.ok(*export)
    assert "It replaced the file" in cli.ok(*export)
