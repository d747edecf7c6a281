"""A page that was opened before an edit must not undo that edit."""

import pytest

from tests.support.bus_pages import PAGE, bus_pages
from tests.support.description import Form
from tests.support.plants import SITE

PLANT = f"""{SITE}
[buses]
line = {{ url = "tcp://127.0.0.1:502" }}
[devices]
box = {{ bus = "line", unit_id = 1 }}
[channels.air]
device = "box"
quantity = "temperature"
unit = "degC"
address = 0
type = "int16"
"""


@pytest.mark.parametrize(
    ("page", "action", "typed"),
    [
        ("/setup/site", "site", {"latitude": "12"}),
        ("/setup/sensors", "sensors", {"air_temperature": "air"}),
        (f"{PAGE}/connection?bus=line", "bus", {"port": "503"}),
        (f"{PAGE}/device?device=box", "bus/device", {"unit_id": "2"}),
        (f"{PAGE}/channel?channel=air", "bus/channel", {"scale": "0.1"}),
    ],
)
def test_an_old_page_is_refused(tmp_path, page, action, typed):
    with bus_pages(tmp_path, PLANT) as pages:
        old = Form(pages.client.get(page).text).values
        assert "go" in pages.client.post(f"/action/{action}", data=old | typed).json
        edits = pages.edits()
        assert "another tab" in pages.client.post(f"/action/{action}", data=old).json["error"]
        assert edits and pages.edits() == edits


def test_an_edit_of_something_else_does_not_make_a_page_old(tmp_path):
    with bus_pages(tmp_path, PLANT) as pages:
        old = Form(pages.client.get("/setup/sensors").text).values
        pages.keep("channel", {"channel": "air"}, scale="0.1")
        assert "go" in pages.client.post("/action/sensors", data=old).json
