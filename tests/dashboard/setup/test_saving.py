"""What the guide writes into a plant file, and when."""

import html
import re
import tomllib
from datetime import date

import pytest

from daq.acquisition import locks
from daq.common.errors import InputError
from daq.plant_file import load_plant
from dashboard.http.access import Access
from dashboard.setup.draft import Dating, Draft
from dashboard.setup.guide import Guide
from dashboard.setup.server import build_guide
from tests.support.guide import client_of, guide_for
from tests.support.plants import EXAMPLES

SITE_FORM = {
    "name": 'Año <b>"1"',
    "kind": "hot-water",
    "latitude": "40,4",
    "longitude": "−3.7",
    "timezone": "Europe/Madrid",
}
EXTENDED = """
[[changes]]  # five more collectors
since = 2007-07-01
fields.roof.area_m2 = 30
channels.t_air = { quantity = "temperature", unit = "degC" }

[[changes]]
since = 2190-01-01
fields.roof.tilt_deg = 10
"""


def with_area(path, area_m2):
    guide = guide_for(path)
    with guide.draft.editing() as tables:
        tables["fields"]["roof"]["area_m2"] = area_m2
    return guide


def last_step(client, **answers):
    return html.unescape(client.get("/setup/finish", query_string=answers).text)


def save(client, **answers):
    seen = re.search(r'name="seen" value="(\w+)"', last_step(client, **answers))[1]
    return client.post("/action/save", data=answers | {"seen": seen})


def efficiencies(cli, path):
    return [day["efficiency_horizontal"] for day in cli.json("report", "days", path)]


def test_a_new_plant_is_written_only_when_saved_and_its_name_stays_text(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "ano-b-1.sqlite").touch()  # another plant's store
    path = tmp_path / "plant.toml"
    client = client_of(Guide(Draft(path)))
    assert client.get("/setup/finish").location == "/setup/site"
    assert client.post("/action/site", data=SITE_FORM).json == {"go": "/setup/data"}
    assert "<b>" not in client.get("/setup/finish").text
    assert not path.exists()
    assert client.post("/action/start").status_code == 400
    assert save(client).status_code == 200
    site = load_plant(path).plant
    assert (site.id, site.name, site.latitude, site.longitude) == (
        "ano-b-1-2",
        SITE_FORM["name"],
        40.4,
        -3.7,
    )


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        ("latitude", "91"),
        ("latitude", ""),
        ("longitude", "3°W"),
        ("longitude", "nan"),
        ("elevation_m", "1,200"),
        ("timezone", "Madrid"),
    ],
)
def test_a_wrong_answer_names_its_field_and_changes_nothing(tmp_path, field, typed):
    guide = Guide(Draft(tmp_path / "plant.toml"))
    response = client_of(guide).post("/action/site", data=SITE_FORM | {field: typed})
    assert (response.status_code, response.json["field"], guide.draft.tables) == (400, field, {})


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_an_unedited_file_stays_as_it_is(path):
    assert Draft(path).text() == path.read_text()


def test_a_plant_with_data_is_asked_and_a_correction_applies_to_all_days(cli, uc3m):
    before, text = efficiencies(cli, uc3m.path), uc3m.path.read_text()
    client = client_of(with_area(uc3m.path, 40))
    assert "a correction or a dated change" in last_step(client)
    assert 'name="seen"' not in last_step(client)
    assert client.post("/action/save").status_code == 400
    assert "<del>− area_m2 = 20</del><ins>+ area_m2 = 40</ins>" in last_step(
        client, how="correction"
    )
    assert save(client, how="correction").status_code == 200
    assert uc3m.path.read_text() == text.replace("area_m2 = 20", "area_m2 = 40")
    assert efficiencies(cli, uc3m.path) == pytest.approx([each / 2 for each in before])
    assert "heliodaq recompute" not in last_step(client)


def test_a_dated_change_leaves_the_earlier_days(cli, uc3m):
    first, *later = efficiencies(cli, uc3m.path)
    client = client_of(with_area(uc3m.path, 40))
    assert "Give the day" in last_step(client, how="dated")
    assert save(client, how="dated", day="2007-07-01", note="A second row").status_code == 200
    assert efficiencies(cli, uc3m.path) == pytest.approx([first, *(each / 2 for each in later)])
    assert load_plant(uc3m.path).eras()[-1].note == "A second row"


def test_it_says_what_a_correction_does_not_do_by_itself(uc3m):
    guide = guide_for(uc3m.path)
    with guide.draft.editing() as tables:
        tables["loops"]["primary"]["fixed_flow_l_s"] = 0.2
        tables["channels"]["t_in"]["unit"] = "degF"
    client = client_of(guide)
    assert "You changed how Collector inlet is read" in last_step(client, how="correction")
    save(client, how="correction")
    assert "heliodaq recompute" in last_step(client)


def test_a_correction_goes_where_the_value_was_last_set(uc3m):
    text = uc3m.path.read_text() + EXTENDED
    uc3m.path.write_text(text)
    draft = with_area(uc3m.path, 35).draft
    assert draft.get("fields", "roof", "tilt_deg") == 45  # the second change is yet to come
    with pytest.raises(InputError, match=r"later dated change .* fields.roof.area_m2"):
        draft.text(Dating(date(2007, 6, 1), ""))
    with draft.editing() as tables:
        tables["channels"]["t_air"]["label"] = "Air"
    written = tomllib.loads(draft.text())
    assert written["fields"]["roof"]["area_m2"] == 20
    assert written["changes"][0]["fields"]["roof"]["area_m2"] == 35
    assert written["changes"][0]["channels"]["t_air"]["label"] == "Air"


def test_a_correction_that_does_not_fit_the_earlier_plant_is_refused(uc3m):
    uc3m.path.write_text(uc3m.path.read_text() + EXTENDED)
    draft = Draft(uc3m.path)
    with draft.editing() as tables:
        tables["weather"]["air_temperature"] = "t_air"  # which the first days did not have
    with pytest.raises(InputError, match="Save them as a dated change"):
        draft.save()
    draft.save(Dating(date(2007, 7, 2), ""))
    assert load_plant(uc3m.path).weather.air_temperature == "t_air"


def test_nothing_is_saved_unseen_or_over_another_edit(uc3m):
    guide = with_area(uc3m.path, 40)
    client, text = client_of(guide), uc3m.path.read_text()
    assert client.post("/action/save", data={"how": "correction", "seen": "0"}).status_code == 400
    uc3m.path.write_text(f"{text}# by hand\n")
    assert "Someone else changed" in save(client, how="correction").json["error"]
    assert uc3m.path.read_text() == f"{text}# by hand\n"


def test_a_linked_file_keeps_its_link_its_line_ends_and_its_permissions(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "plant.toml"
    original = (EXAMPLES / "uc3m-measured.toml").read_bytes().replace(b"\n", b"\r\n")
    real.write_bytes(original)
    real.chmod(0o640)
    link.symlink_to(real)
    with_area(link, 40).draft.save()
    assert real.read_bytes() == original.replace(b"area_m2 = 20", b"area_m2 = 40")
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)


def test_it_starts_no_second_logger(uc3m):
    guide = guide_for(uc3m.path)
    with locks.exclusive(uc3m, "logger"):
        assert client_of(guide).post("/action/start").status_code == 400
    assert not guide.finished.is_set()


def test_the_last_step_says_in_words_what_an_analysis_needs(uc3m):
    page = last_step(client_of(guide_for(uc3m.path)))
    assert re.search(r"Useful heat</td>\s*<td[^>]*>✓", page)
    assert re.search(r"Efficiency curve</td>\s*<td>\s*<p>It needs an outdoor air sensor\.", page)


def test_no_route_changes_anything_for_another_site_or_without_the_password(tmp_path):
    guide = guide_for(tmp_path / "plant.toml")
    server, locked = (
        build_guide(guide, Access()),
        build_guide(guide, Access(operator="long enough")),
    )
    rules = list(server.url_map.iter_rules())
    actions = [rule.rule for rule in rules if rule.methods - {"GET", "HEAD", "OPTIONS"}]
    assert "/action/save" in actions
    ours = {"X-Heliodaq": "page"}
    for url in actions:
        assert server.test_client().post(url).status_code == 403
        assert (
            server.test_client()
            .post(url, headers=ours | {"Sec-Fetch-Site": "cross-site"})
            .status_code
            == 403
        )
        assert locked.test_client().post(url, headers=ours).status_code == 401
    assert (
        server.test_client().get("/setup/site", headers={"Host": "other.example"}).status_code
        == 400
    )
    assert locked.test_client().get("/setup/site").status_code == 401
    assert (
        "frame-ancestors 'none'"
        in server.test_client().get("/setup/site").headers["Content-Security-Policy"]
    )
