"""`init --from`."""

from importlib.resources import files

import pytest

from daq.plant_file import load_plant

UC3M = files("heliodaq") / "examples" / "uc3m-2007-measured.csv"
SITE = ("--latitude", "40.41", "--longitude", "-3.765", "--timezone", "Europe/Madrid")


def test_the_draft_imports_its_file_and_the_terminal_warns_of_guesses(cli, tmp_path):
    path = tmp_path / "plant.toml"
    said = " ".join(cli.ok("init", path, "--from", UC3M, *SITE).split())
    assert "t_in, t_out: temperature in degC is a guess" in said and "K, degF" in said
    assert f"heliodaq import {path} {UC3M}" in said
    assert [each.name for each in tmp_path.iterdir()] == ["plant.toml"]
    assert load_plant(path).plant.longitude == -3.765
    assert cli.json("import", path, UC3M)["files"][0]["rows"] == 273


def test_reading_flags_go_into_the_plant_file(cli, tmp_path):
    path, flags = tmp_path / "plant.toml", ("--stamp", "end", "--time-column", "time")
    cli.ok("init", path, "--from", UC3M, *SITE, "--file-timezone", "UTC", *flags)
    settings = load_plant(path).files
    assert (settings.timezone, settings.stamp, settings.time_column) == ("UTC", "end", ("time",))


def test_a_file_is_never_overwritten(cli, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text("mine")
    assert "File exists" in cli.refused("init", path, "--from", UC3M, *SITE)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("--from", UC3M, *SITE[:4]), "also needs --timezone"),
        (("--from", UC3M, *SITE, "--latitude", "91"), "from -90 to 90"),
        (("--from", UC3M, *SITE, "--timezone", "Madrid"), "Europe/Madrid"),
        (("--from", UC3M, *SITE, "--file-timezone", "Mars"), "--file-timezone: "),
        (("--from", UC3M, *SITE, "--kind", "hot-water"), "only one"),
        (("--from", "absent.csv", *SITE), "absent.csv"),
        (SITE, "Add --from"),
    ],
)
def test_a_refusal_writes_nothing(cli, tmp_path, arguments, advice):
    assert advice in cli.refused("init", tmp_path / "plant.toml", *arguments)
    assert not list(tmp_path.iterdir())
