"""Why did the pump not run at 09:25 yesterday?"""

import json
import re

import pytest
from playwright.sync_api import expect
from plotly.utils import PlotlyJSONEncoder

from daq.common.clock import Clock
from dashboard.pages import controller
from dashboard.ui.view import Dashboard, View
from tests.support.browser import ready
from tests.support.changes import with_changes
from tests.support.editing import edited
from tests.support.plants import FILED, samples, simulated, store, write_plant
from tests.support.running import Command, log_between
from tests.support.system import free_port
from tests.support.three_fields import three_fields_text

RULED = edited(
    FILED,
    add={"controller": {"collector": {"irradiance": "gti", "hysteresis_w_m2": 10}}},
)


def text_at(plant, time, day="2024-06-01"):
    view = View.at(Dashboard.of([plant], Clock()), "/controller", f"date={day}&time={time}")
    text = json.dumps(controller.page(view), cls=PlotlyJSONEncoder, ensure_ascii=False)
    return text.replace("\u00a0", " ")


@pytest.mark.slow
def test_a_moment_is_typed_slid_to_played_and_clicked(tmp_path, tcp_url, page):
    plant, _ = simulated(tmp_path, three_fields_text(tcp_url), "2024-07-09", "2024-07-09")
    at_s, port = plant.moment("2024-07-09T09:25"), free_port()
    readings = dict.fromkeys(plant.channels, 40.0)
    for loop, runs in ("east", 1), ("south", 1), ("west", 0):
        readings |= {f"pump_{loop}": runs, f"flow_{loop}": 0.1 * runs, f"gti_{loop}": 300}
        readings[f"t_out_{loop}"] = 55 if runs else 44.5
    log_between(plant, lambda _: readings, at_s - 10, at_s + 4)

    with Command(tmp_path, "dashboard", plant.path, "--port", port) as dashboard:
        dashboard.wait_until_ready()
        page.goto(f"http://127.0.0.1:{port}/")
        expect(page.locator("#schematic .coil")).to_have_count(3)
        expect(page.locator("#schematic")).not_to_contain_text("Exchanger")
        page.get_by_role("link", name="Look at a past moment").click()
        page.get_by_label("Time (hh:mm)").fill("9:25")
        page.get_by_role("button", name="Show", exact=True).click()
        heading = page.locator(".past-heading")
        expect(heading).to_contain_text("This is the past: 2024-07-09 09:25")
        expect(heading).to_contain_text(
            "Collector pump, West roof: stopped. The rules did not ask the pump to run. "
            "Collector outlet, West roof was 44.5 °C, and had to be above 47.0 °C "
            "(7.0 K above Tank bottom)."
        )
        expect(heading).to_contain_text("the poll at 09:25:00")
        expect(page.locator("#schematic circle.pump.on")).to_have_count(2)
        expect(page.locator(".condition.unmet .comparison")).to_have_text("44.5 °C ≤ 47.0 °C")

        slider = page.get_by_role("slider", name="Replay the day")
        slider.fill(str(3 * 60))
        expect(heading).to_contain_text("record from 03:00 to 03:10")
        expect(page.locator("#schematic circle.pump.on")).to_have_count(0)
        ready(page, "/controller?date=2024-07-09&time=03:00")
        expect(slider).to_be_focused()
        page.get_by_role("button", name="Play").click()
        expect(heading).to_contain_text(re.compile("past: 2024-07-09 0(3:[2-5]|[4-9])"))
        page.get_by_role("button", name="Pause").click()
        expect(page).not_to_have_url(re.compile("03%3A00"))
        ready(page)

        lanes = page.locator(".timeline .nsewdrag").last
        lanes.scroll_into_view_if_needed()
        box = lanes.bounding_box()
        page.mouse.click(box["x"] + box["width"] * 14.09 / 24, box["y"] + box["height"] / 4)
        expect(heading).to_contain_text("past: 2024-07-09 14:05")
        page.get_by_role("link", name="Back to now").click()
        expect(heading).to_have_count(0)
        page.close()


def test_imported_samples_show_the_one_threshold_of_a_running_pump(tmp_path, cli):
    plant = write_plant(tmp_path, RULED)
    rows = [(24, 70, 0.25), (25, 45, 0.25), (26, 39, 0), (27, 45, 0)]
    lines = [f"2024-06-01 09:{minute},20,30,{flow},{gti}" for minute, gti, flow in rows]
    (tmp_path / "log.csv").write_text("\n".join(["time,t_in,t_out,flow,gti", *lines]))
    cli.ok("import", plant.path, tmp_path / "log.csv")
    assert "45 W/m² > 40 W/m²" in text_at(plant, "09:25")
    assert "imported samples of 09:25:00" in text_at(plant, "09:25:30")
    assert "was 45 W/m², and had to be above 50 W/m²" in text_at(plant, "0927")
    assert "Nothing is stored for this moment" in text_at(plant, "11:00")
    assert "'25:00' is not a time of day" in text_at(plant, "25:00")


def test_records_are_read_with_the_rule_of_their_time(tmp_path):
    change = {"since": "2024-07-01", "controller": {"collector": {"above_w_m2": 200}}}
    plant = write_plant(tmp_path, with_changes(RULED, change))
    light, flow = [30] * 2 + [30, 90], [0] * 2 + [0, 0.25]
    store(plant, samples(300, gti=light, flow=flow, t_in=[20] * 4, t_out=[20] * 4))
    assert "was 30 W/m², and had to be above 50 W/m²" in text_at(plant, "14:05")
    assert "ran for 50 % of this record" in text_at(plant, "14:15")
