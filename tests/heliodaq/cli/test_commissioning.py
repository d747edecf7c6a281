import json

import pytest

from daq.common.clock import Clock
from daq.plant_file import load_plant
from simulators.faults import Fault, Faults
from simulators.instruments.servers import serving
from simulators.plant.simulation import Simulation
from tests.support.editing import edited
from tests.support.plants import DATA, NOON_S, PATIENT_S, STEADY, bench_text, write_plant


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hot-water", "solar-cooling", "air-collector"])
@pytest.mark.parametrize("bus_url", ["rtu"], indirect=True)
def test_a_starter_file_can_be_checked_against_the_simulator(tmp_path, cli, kind, bus_url):
    path = tmp_path / "plant.toml"
    cli.ok("init", path, "--kind", kind)
    assert "File exists" in cli.refused("init", path)
    bus = {"url": bus_url, "timeout_s": PATIENT_S}
    path.write_text(edited(path.read_text(), change={"buses.main": bus}))
    plant, clock = load_plant(path), Clock.starting_at(NOON_S)
    with serving(plant, Simulation(plant, NOON_S).readings_at, clock):
        result = cli.json("check", path, "--polls", 2)
    assert result["ok"] and [channel["channel"] for channel in result["channels"]] == list(
        plant.channels
    )
    assert {"analysis": "efficiency", "subject": "roof", "missing": []} in result["analyses"]


@pytest.mark.slow
def test_check_shows_values_plan_and_what_is_wrong(tmp_path, cli, tcp_url):
    text = edited(bench_text(tcp_url), add={"devices.pyranometer.timeout_s": 0.5})
    plant = write_plant(tmp_path, text)
    faults = Faults(Clock(), [Fault("silent", "pyranometer"), Fault("no_value", "t_air")])
    with serving(plant, lambda _: STEADY, Clock(), faults):
        result = cli("check", plant.path, "--polls", 2)
    assert result.code == 1
    for text in (
        "holding 0-4",
        "0.25 l/s",
        "no reply within 0.5 s",
        "code for 'no value'",
        "needs weather.global_horizontal",
    ):
        assert text in result.out
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(("baud", "fits"), [(9600, True), (300, False)])
def test_check_works_out_the_time_on_the_line(tmp_path, cli, baud, fits):
    plant = write_plant(
        tmp_path, bench_text(f"rtu://{tmp_path}/line", bus={"baud": baud, "parity": "even"})
    )
    result = cli("check", plant.path, "--no-read", "--json")
    (bus,) = json.loads(result.out)["buses"]
    # Frames of 8 + 15 and 8 + 7 bytes, four silences of 3.5, 11 bits each, and two turnarounds.
    assert bus["needed_s"] == pytest.approx(52 * 11 / baud + 0.04)
    assert (bus["fits"], result.code) == (fits, 0 if fits else 1)


def test_check_accepts_a_plant_without_devices(cli):
    assert "fields.roof.loop" in cli.ok("check", DATA / "pamplona.toml")


def test_profiles_say_that_they_were_not_tried(cli):
    assert "tuf-2000m" in cli.ok("profiles")
    assert "not been tried on hardware" in cli.ok("profiles", "tuf-2000m")
