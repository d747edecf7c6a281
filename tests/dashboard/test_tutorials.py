"""Each tutorial is followed as it is written, with no text editor, from the README's commands.

`HELIODAQ_PICTURES=1 make test ARGS="-k tutorial"` takes their pictures anew.
"""

import json
import re
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import ready
from tests.support.notifying import mail_server
from tests.support.plants import UC3M_CSV, UC3M_DAYS
from tests.support.running import get
from tests.support.system import free_port, wait_for
from tests.support.tutorial import Reader, shell_lines, takes_pictures

ROOT = Path(__file__).parents[2]
TUTORIALS = ROOT / "docs" / "tutorials"
GLYCOL_KJ_L_K = 1.01 * 3.85
"""Density and heat capacity of 35 % propylene glycol near 55 °C, rounded from makers' tables."""


@pytest.fixture
def reader(page, tmp_path):
    page.set_viewport_size({"width": 1100, "height": 840})
    with Reader(page, tmp_path) as reader:
        yield reader
        page.goto("about:blank")
    # The guide's page asks for the dashboard until that answers, and /healthz is 503 before a poll.
    expected = re.compile("ERR_CONNECTION_RE|status of 503")
    page.problems[:] = [each for each in page.problems if not expected.search(each)]


def test_the_readme_has_all_the_commands_of_the_first_tutorial():
    assert set(shell_lines(TUTORIALS / "first-instrument.md")) <= set(
        shell_lines(ROOT / "README.md")
    )


def test_from_a_serial_line_to_live_heat_and_an_alert(reader):
    mails, mail_port = [], free_port()
    reader.typed_instead = {
        "Mail server": "127.0.0.1",
        "Encryption": "None",
        "Port": str(mail_port),
    }

    def read_the_heat():
        figure = reader.page.locator(".tile.heat strong").first
        expect(figure).to_have_text(re.compile(r"^\d\.\d+\skW$"))
        shown_kw = float(figure.inner_text().split()[0])
        latest = json.loads(get(reader.port, "/api/latest")[1])["channels"]
        flow_l_s, inlet_c, outlet_c = (
            latest[name]["value"] for name in ("flow", "inlet", "outlet")
        )
        (heat_w,) = (each["value"] for name, each in latest.items() if name.endswith(".power"))
        expected_kw = flow_l_s * GLYCOL_KJ_L_K * (outlet_c - inlet_c)
        assert heat_w / 1000 == pytest.approx(expected_kw, rel=0.02)
        assert shown_kw == pytest.approx(expected_kw, rel=0.1)  # the page may show another poll
        assert round(shown_kw) == 4

    def has_mail(words):
        return lambda: wait_for(lambda: any(words in mail["Subject"] for mail in mails), 120)

    with mail_server(mail_port, mails):
        reader.follow(
            TUTORIALS / "first-instrument.md",
            {
                "Look for the message": has_mail("Test"),
                "At first it is about 4 kW.": read_the_heat,
                "stop the instruments": lambda: reader.running["simulate"].signal_all(
                    signal.SIGINT
                ),
                "It sends you a mail": has_mail("Silent bus"),
            },
        )
    assert "example.org" not in (reader.directory / "my-plant.toml").read_text()


def test_from_the_uc3m_file_to_its_published_efficiency_and_a_figure(reader, cli):
    page, tutorial = reader.page, TUTORIALS / "files-to-figure.md"

    def drop_the_file():
        expect(page.get_by_label("Files from the logger")).to_be_visible()
        page.get_by_label("Files from the logger").set_input_files(reader.directory / UC3M_CSV.name)

    def select_the_day():
        page.locator('a.day[href*="2007-06-30"]').click()
        page.wait_for_url(re.compile("2007-06-30"))
        ready(page)

    def save_the_figure():
        chart = page.locator(
            ".card", has=page.get_by_role("heading", name="Useful heat", exact=True)
        )
        chart.get_by_text("Save chart").click()
        with page.expect_download() as download:
            chart.get_by_role("button", name="SVG drawing").click()
        figure = download.value.path().read_text("utf-8")
        assert "UC3M roof" in figure and "is assumed" in figure
        if takes_pictures():
            (TUTORIALS / "../pictures/figure.svg").write_text(figure, "utf-8")

    deeds = {
        "Drop `uc3m": drop_the_file,
        "select 30 June": select_the_day,
        'open "Save chart"': save_the_figure,
    }
    reader.follow(tutorial, deeds)

    days = cli.json("report", "days", reader.directory / "my-plant.toml")
    for day, (gain_kj, efficiency) in zip(days, UC3M_DAYS.values(), strict=True):
        assert day["heat_gain_kwh"] * 3600 == pytest.approx(gain_kj, rel=1e-4)
        assert day["efficiency_horizontal"] == pytest.approx(efficiency, rel=1e-4)
        assert f"| {100 * efficiency:.3f} |" in tutorial.read_text("utf-8")
