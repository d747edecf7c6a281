from tests.support.plants import UC3M_CSV


def test_the_examples_are_copied_and_an_edited_copy_stays(cli, tmp_path):
    folder = tmp_path / "a" / "b"
    assert "not replaced" not in cli.ok("examples", folder)
    assert (folder / UC3M_CSV.name).read_bytes() == UC3M_CSV.read_bytes()
    (folder / "hot-water.toml").write_text("mine")
    assert "not replaced" in cli.ok("examples", folder)
    assert (folder / "hot-water.toml").read_text() == "mine"
    assert "Name a folder" in cli.refused("examples", folder / "hot-water.toml")
