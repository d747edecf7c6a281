"""Step 2, from a logger's files."""

import json
import shutil
from contextlib import closing
from datetime import datetime
from html.parser import HTMLParser
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from tests.support.drafts import table
from tests.support.guide import client_of, guide_for, served

EXAMPLES = files("heliodaq") / "examples"
LOG = {"Inlet [°C]": [41.5, 85, 41.7, 41.9], "Flow": [0, 4, 5, 4], "Spare [°C]": [888.8] * 4}


class Fields(HTMLParser):
    """What a browser would send for the page as it stands."""

    def __init__(self, page):
        super().__init__()
        self.values, self._select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        if tag == "select":
            self._select = own["name"]
        elif tag == "option" and ("selected" in own or self._select not in self.values):
            self.values[self._select] = own["value"]
        elif tag == "input" and "name" in own and ("checked" in own or "value" in own):
            self.values[own["name"]] = own.get("value", "on")


class Step:
    def __init__(self, path):
        self.guide = guide_for(path)
        self.draft, self._client = self.guide.draft, client_of(self.guide)

    @property
    def page(self):
        return self._client.get("/setup/data/file").text

    def upload(self, text):
        listed = json.dumps([{"name": "log.csv", "size": len(text.encode())}])
        upload = self._client.post("/action/file/begin", data={"files": listed}).json["upload"]
        self._client.post(f"/action/file/piece?upload={upload}&offset=0", data=text.encode())
        self._client.post("/action/file/read", data={"upload": upload})

    def send(self, action="accept", **changes):
        form = Fields(self.page).values | changes
        return self._client.post(f"/action/file/{action}", data=form).json


@pytest.fixture
def step(tmp_path):
    step = Step(tmp_path / "plant.toml")
    with closing(step.guide):
        yield step


def test_accepting_makes_channels_and_keeps_the_files_until_the_guide_closes(step):
    step.upload(table(LOG))
    assert step.send(unit_1="m3/h") == {"go": "/setup/data"}
    channels = step.draft.plant.channels
    assert [(name, each.unit) for name, each in channels.items()] == [
        ("inlet", "degC"),
        ("flow", "m3/h"),
    ]
    assert channels["inlet"].invalid == [85]
    assert step.guide.readings == {"inlet": "from 41.5 to 41.9 °C", "flow": "from 0 to 5 m³/h"}
    assert step.guide.likely_places == {"inlet": "collector_inlet", "flow": "collector_flow"}
    with step.draft.editing() as tables:
        tables["plant"]["id"] = "renamed"
    step.upload("given up")
    (source,) = step.guide.files
    assert source.path.read_text() == table(LOG)
    step.guide.close()
    assert not source.path.exists()


def test_the_user_can_come_back_and_correct_the_choices(step):
    step.upload(table(LOG))
    step.send()
    step.send(use_0="", unit_1="l/h")
    assert {name: each.unit for name, each in step.draft.plant.channels.items()} == {"flow": "l/h"}
    assert list(step.guide.readings) == ["flow"]


def test_another_setting_is_shown_before_it_is_accepted_and_typing_survives(step):
    step.upload(table(LOG, datetime(2024, 6, 3, 12), time_format="%d/%m/%Y %H:%M"))
    assert "2024-06-03 12:00" in step.page
    step.send(date_order="mdy", label_0="Red cable")
    assert "2024-03-06 12:00" in step.page and not step.draft.plant.channels
    step.send()
    assert step.draft.get("files") == {"date_order": "mdy"}
    assert step.draft.plant.channels["inlet"].label == "Red cable"


def test_the_start_of_elapsed_times_is_asked_for(step):
    step.upload("Elapsed (s),T (C)\n0,41.5\n60,43.2\n120,42.8\n")
    assert "Use these columns" not in step.page
    step.send("read", start="2024-06-14T12:00")
    step.send()
    assert step.draft.get("files") == {"start": "2024-06-14T12:00"}


@pytest.mark.parametrize(
    ("changes", "field"), [({"unit_0": "degF"}, "unit_0"), ({"use_0": "", "use_1": ""}, "use_0")]
)
def test_a_mistake_names_its_field_and_changes_nothing(step, changes, field):
    step.upload(table(LOG))
    assert step.send(**changes)["field"] == field
    assert not step.draft.plant.channels and not step.guide.files


@pytest.mark.parametrize("example", ["uc3m-measured", "hot-water", "solar-cooling"])
def test_a_plant_that_already_reads_the_file_is_not_edited(tmp_path, example):
    step = Step(shutil.copyfile(EXAMPLES / f"{example}.toml", tmp_path / "plant.toml"))
    channels = step.draft.plant.channels
    name = next(name for name, each in channels.items() if each.quantity == "temperature")
    with closing(step.guide):
        step.upload(table({name: [20.5, 21.5], "Other [°C]": [30.5, 31.5]}))
        assert step.send() == {"go": "/setup/data"}
        assert step.draft.edits == [] and step.guide.files
        step.upload(table({"Kessel [°F]": [68, 69.5]}))
        step.send(channel_0=name, unit_0="degC", label_0=channels[name].label or "")
        assert dict(step.draft.edits) == {
            ("channels", name, "column"): "Kessel [°F]",
            ("files",): {"units": "file"},
        }


@pytest.mark.slow
def test_a_file_of_several_pieces_is_mapped_in_the_browser(tmp_path, page):
    guide, log = guide_for(tmp_path / "plant.toml"), tmp_path / "log.csv"
    log.write_text(table({"<i>x</i>": [10.25, 12.5, 11.75] * 15_000}, step_s=10))
    assert log.stat().st_size > 1_000_000
    with served(guide) as address:
        page.goto(f"{address}/setup/data/file")
        page.get_by_label("Files from the logger").set_input_files(log)
        expect(page.get_by_text("Guess", exact=True)).to_be_visible(timeout=60_000)
        page.wait_for_load_state()
        page.get_by_label("<i>x</i>: Quantity").select_option("volume_flow")
        page.get_by_label("<i>x</i>: Unit").select_option("l/min")
        page.get_by_role("button", name="Use these columns").click()
        page.wait_for_url("**/setup/data")
        assert guide.files[0].path.read_bytes() == log.read_bytes()
    (channel,) = guide.draft.plant.channels.values()
    assert (channel.quantity, channel.unit, channel.column) == ("volume_flow", "l/min", "<i>x</i>")
