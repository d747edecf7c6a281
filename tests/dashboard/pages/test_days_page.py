"""What the Days and Data pages say, and three clear days for a paper in Chromium."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from plotly.utils import PlotlyJSONEncoder

from daq.common.clock import Clock
from daq.plant_file import load_plant
from dashboard.http.access import Access
from dashboard.http.server import build_server
from dashboard.pages import data, days
from dashboard.ui.view import Dashboard, View
from tests.support.browser import follow, ready
from tests.support.clear_days import DAYS, clear_days, imported
from tests.support.editing import edited
from tests.support.plants import FILED
from tests.support.running import Command
from tests.support.system import free_port
from tests.support.three_fields import three_fields


def text_of(page, plant, search="", now="2027-01-01"):
    view = View.at(Dashboard.of([plant], Clock.starting_at(plant.moment(now))), "/", search)
    text = json.dumps(page.page(view), cls=PlotlyJSONEncoder, ensure_ascii=False)
    return text.replace("\u00a0", " ")


def test_a_marked_day_says_what_its_efficiency_rests_on(tmp_path, cli):
    rows = clear_days()
    path, _ = imported(cli, tmp_path, rows)
    period = "--from", f"{DAYS[1]} 12:00", "--to", f"{DAYS[1]} 15:00"
    cli.ok("mark", "add", path, "t_out", *period, "--reason", "loose")
    plant, light = load_plant(path), rows["gti"][DAYS[1]]
    unmarked_kwh_m2 = light.drop(light.between_time("12:00", "14:50").index).sum() / 6000
    marked_day = text_of(days, plant, f"date={DAYS[1]}")
    assert f"kWh were gained from {unmarked_kwh_m2:.2f} kWh/m² on 20 m²" in marked_day
    assert f"{light.sum() / 6000:.2f} kWh/m²" in marked_day and "Marked as bad" in marked_day
    assert "a data sheet or a sensor is missing" in marked_day
    assert "gained from" not in text_of(days, plant, f"date={DAYS[0]}")

    listed = re.findall(r"Pick (2024-06-0\d)", text_of(days, plant, "tab=compare&flags=none"))
    assert sorted(listed) == [DAYS[0], DAYS[2]]
    for_viewers = text_of(data, plant)
    assert "loose" in for_viewers and "/action/" not in for_viewers
    client = build_server([plant], Clock(), Access(), False).test_client()
    assert "stored, declared" in client.get("/download?units=own").text


def test_the_hours_to_come_are_not_missing_from_today(tmp_path, cli):
    plant = load_plant(imported(cli, tmp_path, clear_days()[: f"{DAYS[2]} 13:50"])[0])
    at_two = text_of(days, plant, now=f"{DAYS[2]} 14:01")
    assert "100 % of the day so far" in at_two and "Sunny hours are missing" not in at_two
    at_six = text_of(days, plant, now=f"{DAYS[2]} 18:10")
    assert "78 % of the day so far" in at_six and "Sunny hours are missing" in at_six  # 14 of 18 h


def test_a_field_without_records_is_not_left_out_of_the_total_in_silence(tmp_path, cli):
    wall = {"area_m2": 5, "tilt_deg": 90, "azimuth_deg": 180, "irradiance": "gti_wall"}
    sensor = {"quantity": "irradiance", "unit": "W/m2"}
    text = edited(FILED, add={"fields.wall": wall, "channels.gti_wall": sensor})
    plant = load_plant(imported(cli, tmp_path, clear_days(), text)[0])
    assert "wall has no records of this day" in text_of(days, plant)
    assert "0 of 3 days" in text_of(days, plant, "tab=compare&complete=50")
    assert "3 of 3 days" in text_of(days, plant, "tab=compare&complete=100&field=roof")


@pytest.mark.slow
def test_three_clear_days_for_a_paper(tmp_path, page, fhw_year):
    three, port = three_fields(tmp_path, faults=["pump_off:west"]), free_port()
    with Command(tmp_path, "dashboard", fhw_year.path, three.path, "--port", port) as command:
        command.wait_until_ready()
        page.goto(f"http://127.0.0.1:{port}/days")
        page.get_by_role("link", name="Find and compare days").click()
        finder = page.locator(".finder")
        finder.get_by_label("From").fill("2017-05-01")
        finder.get_by_label("To", exact=True).fill("2017-07-31")
        finder.get_by_label("Clearness").select_option("95")
        finder.get_by_label("Flags").select_option("none")
        finder.get_by_role("button", name="Find").click()
        page.wait_for_url(re.compile("clear=95"))
        ready(page)
        expect(finder.get_by_label("Clearness")).to_have_value("95")
        # Days on which the plant's pyranometer rose and fell once, with 78 % or more of beam.
        clear = ["2017-05-28", "2017-06-19", "2017-07-17"]
        for day in clear:
            finder.get_by_role("button", name=f"Pick {day}").click()
            expect(finder.get_by_role("button", name=f"Remove {day}")).to_be_visible()
        page.get_by_label("Quantity").select_option("channel:t_out")
        page.get_by_role("button", name="Overlay").click()
        expect(page.locator(".overlay .ytick").first).to_contain_text("K")
        assert [name for name, _ in traces(page, ".overlay")] == clear

        page.get_by_role("link", name="Download these days").click()
        page.get_by_label("Units").select_option("declared")
        choose_channel(page, "t_out")
        file = downloaded(page)
        assert sorted(set(file["time_local"].str[:10])) == clear
        assert list(file)[2:-1] == [
            *("t_out [K]", "arcon_south.q_u [W]", "arcon_south.efficiency", "quality")
        ]

        follow(page, "/data")
        page.locator(".download").get_by_label("From").fill(clear[0])
        page.locator(".download").get_by_label("To", exact=True).fill(clear[0])
        choose_channel(page, "t_in")
        assert set(downloaded(page)["time_local"].str[:10]) == {clear[0]}

        page.set_viewport_size({"width": 390, "height": 800})
        follow(page, "/days?plant=three&date=2026-07-08")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        tops = [page.locator(each).first.bounding_box()["y"] for each in (".tiles", ".calendar")]
        assert tops[0] < 800 < tops[1]
        each_kwh = page.locator(".by-field td[data-label='Heat gained']").all_inner_texts()
        total_kwh = page.locator(".tile.gain strong").inner_text()
        assert sum(map(amount, each_kwh)) == pytest.approx(amount(total_kwh), abs=0.15)
        expect(page.locator("main")).to_contain_text("leaves out West roof")
        styles = [style for _, style in traces(page, ".card:has(> h2:text-is('Useful heat'))")]
        assert len(set(styles)) == 1 + 3 * 2  # the total, and each field measured and expected
        page.close()


def amount(text):
    return float(text.split()[0])


def traces(page, card):
    script = "(plot) => plot.data.map((each) => [each.name, each.line.color + each.line.dash])"
    return page.locator(card).locator(".js-plotly-plot").evaluate(script)


def choose_channel(page, name):
    page.locator(f".download a[href*='channel={name}']").click()
    expect(page.locator(".download .channels .chip.on")).to_have_count(1)


def downloaded(page):
    with page.expect_download() as download:
        page.locator(".download").get_by_role("button", name="Download").click()
    return pd.read_csv(download.value.path())
