"""Uploads, as the page's script sends them."""

import io
import json
import os
import time

import pytest

from daq.common.clock import Clock
from daq.common.errors import InputError
from daq.files import upload
from daq.files.upload import Announced
from daq.plant.files import FileSettings
from dashboard.cards.reading_options import OPTIONS, answers_from
from dashboard.http.access import Access
from dashboard.http.server import build_server
from dashboard.http.uploads import ACTIONS
from dashboard.ui.import_desk import ImportDesk
from tests.support.plants import UC3M, UC3M_CSV, write_plant
from tests.support.system import wait_for

OURS = {"X-Heliodaq": "1"}


@pytest.fixture
def plant(tmp_path):
    return write_plant(tmp_path, UC3M)


def client_of(plant, **access):
    return build_server([plant], Clock(), Access(**access), False).test_client()


def begin(client, *sizes, name="a.csv"):
    files = json.dumps([{"name": name, "size": size} for size in sizes])
    return client.post("/action/begin-upload", data={"files": files}, headers=OURS)


def waiting_files(plant):
    return [path for path in plant.data_file(".uploads").rglob("*") if path.is_file()]


def checked(desk, content, **answers):
    made = desk.begin([Announced("a.csv", len(content))])
    desk.receive(made.id, 0, len(content), lambda: content)
    desk.check(made.id, answers)
    wait_for(lambda: not desk.state.work, 60)
    return made


def test_each_step_has_the_guards_of_a_change(plant):
    locked = client_of(plant, operator="operator's", viewer="viewer's")
    public = client_of(plant, public=True)
    for url in (f"/action/{name}" for name in ACTIONS):
        assert locked.post(url, headers=OURS, auth=("", "viewer's")).status_code == 401
        assert locked.post(url, auth=("", "operator's")).status_code == 403
        assert public.post(url, headers=OURS).status_code == 403


def test_more_than_the_limit_or_than_was_announced_is_refused_unread(plant):
    client = client_of(plant)
    assert "up to 200 MB" in begin(client, 150_000_000, 50_000_001).json["error"]
    assert [begin(client, *sizes).status_code for sizes in ([], [-1], ["1"], [0] * 2001)] == [
        400
    ] * 4
    urls, body = begin(client, 10).json, io.BytesIO(bytes(11))
    response = client.post(f"{urls['piece_url']}&offset=0", input_stream=body, headers=OURS)
    assert (response.status_code, body.tell()) == (400, 0)
    assert client.post(urls["check_url"], headers=OURS).status_code == 400


def test_pieces_make_whole_files_and_a_name_is_no_path(plant, tmp_path):
    client = client_of(plant)
    url = begin(client, 2, 0, 5, name="../../../escaped.csv").json["piece_url"]
    for offset, piece in ((0, b"abc"), (3, b"def"), (6, b"g")):
        assert client.post(f"{url}&offset={offset}", data=piece, headers=OURS).status_code == 200
    assert [path.read_bytes() for path in sorted(waiting_files(plant))] == [b"ab", b"", b"cdefg"]
    assert not list(tmp_path.rglob("escaped*"))


def test_uploads_do_not_pile_up(plant, monkeypatch):
    desk = ImportDesk(plant)
    first, _ = (desk.begin([Announced("a.csv", 1)]) for _ in range(2))
    [left] = waiting_files(plant)
    with pytest.raises(InputError, match="no longer here"):
        desk.check(first.id, {})
    os.utime(left.parent, (0, time.time() - 3700))
    desk = ImportDesk(plant)  # as after a restart
    assert waiting_files(plant) == []
    monkeypatch.setattr(upload, "KEPT_S", 0.05)
    desk.begin([Announced("a.csv", 1)])
    wait_for(lambda: desk.state.upload is None and not waiting_files(plant), 10)


def test_only_the_preview_that_was_seen_can_be_confirmed(plant, cli):
    desk = ImportDesk(plant)
    made = checked(desk, UC3M_CSV.read_bytes())
    seen = desk.state.version
    desk.check(made.id, {"stamp": "end"})
    wait_for(lambda: desk.state.preview, 60)
    with pytest.raises(InputError, match="changed since you saw it"):
        desk.store(made.id, seen)
    assert cli.json("imports", "list", plant.path) == []


def test_a_refusal_names_the_users_file_and_no_path_of_the_server(plant, tmp_path):
    desk = ImportDesk(plant)
    checked(desk, b"\x00\x01 no table")
    assert desk.state.problem.startswith("a.csv") and str(tmp_path) not in desk.state.problem


def test_the_form_has_each_option_of_the_reader():
    assert OPTIONS.keys() == FileSettings.model_fields.keys() - {"watch", "pattern"}
    empty = dict.fromkeys(OPTIONS, "")
    typed = {"step": "0,5", "sheet": 'May; "a;b"', "on_change": "false"}
    assert answers_from(empty | typed) == {"step": 0.5, "sheet": ("May", "a;b"), "on_change": False}
    for wrong in ({"step": "nan"}, {"decimal": "dot"}, {"on_change": "perhaps"}):
        with pytest.raises(InputError):
            answers_from(empty | wrong)
