"""Every sentence is in every catalogue, and a further language is one file."""

import ast
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po
from jinja2.ext import babel_extract

from daq.common import languages
from daq.common.languages import CODES, FOLDER, load_language, placeholders
from daq.common.translation import packed, say, say_plural, translated, unpacked
from tests.support.plants import UC3M, UC3M_CSV, write_plant

ROOT = Path(__file__).parent.parent
PACKAGES = ("analytics", "daq", "dashboard", "heliodaq", "simulators")
SOURCES = [path for name in PACKAGES for path in sorted((ROOT / name).rglob("*.py"))]
TEMPLATES = sorted((ROOT / "dashboard").rglob("*.html"))
KEYWORDS = {"say": (1,), "t": (1,), "say_plural": (1, 2), "t_plural": (1, 2)}
"""Which arguments of each function are templates."""

POLISH = r"""
msgid ""
msgstr ""
"Content-Type: text/plain; charset=utf-8\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\n"

msgid "Heat gained"
msgstr "Uzysk ciepła"

msgid "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
msgstr "Sty Lut Mar Kwi Maj Cze Lip Sie Wrz Paź Lis Gru"

msgid "Heat lost so far: about {kwh:.1f} kWh."
msgstr "Dotychczasowa strata: około {kwh:.1f} kWh."

msgid "{count} hour"
msgid_plural "{count} hours"
msgstr[0] "{count} godzina"
msgstr[1] "{count} godziny"
msgstr[2] "{count} godzin"

msgid "Live"
msgstr ""

#, fuzzy
msgid "Days"
msgstr "Dane"

msgid "Since {time}."
msgstr "Od {czas}."

msgid "Alert {number}."
msgstr "Alarm {number."
"""

SHOW_A_PAGE_AND_A_NOTIFICATION = """
import json, pathlib
from analytics.alerts.notifications import notification_for
from daq.common.clock import Clock
from daq.common.translation import say
from daq.plant_file import load_plant
from dashboard.http.access import Access
from dashboard.http.server import build_server

plant = load_plant(pathlib.Path("plant.toml"))
lost = say("Heat lost so far: about {kwh:.1f} kWh.", kwh=2.5)
print(notification_for(plant, "mail", "info", "Title", [lost], 0).body)
client = build_server([plant], Clock(), Access(), False).test_client()
for browser in ("pl-PL", "en"):
    response = client.post("/_dash-update-component", headers={"Accept-Language": browser}, json={
        "output": "frame.children",
        "outputs": {"id": "frame", "property": "children"},
        "inputs": [
            {"id": "url", "property": "pathname", "value": "/days"},
            {"id": "url", "property": "search", "value": ""},
            {"id": "again", "property": "data"},
        ],
    })
    print(json.dumps(response.json, ensure_ascii=False))
"""


def as_tuple(texts):
    return (texts,) if isinstance(texts, str) else tuple(texts)


@cache
def extracted():
    """Each sentence as a tuple: its template, or its singular and its plural."""
    return {
        as_tuple(templates)
        for method, paths in (("python", SOURCES), (babel_extract, TEMPLATES))
        for path in paths
        for _, templates, _, _ in extract_from_file(method, path, KEYWORDS)
    }


def python(directory, *arguments):
    """Runs it with the packages that lie in this directory."""
    environment = os.environ | {"PYTHONPATH": str(directory), "PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=directory,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("code", CODES[1:])
def test_a_catalogue_is_complete_and_has_nothing_left_over(code):
    with (FOLDER / f"{code}.po").open("rb") as file:
        entries = {as_tuple(each.id): as_tuple(each.string) for each in read_po(file) if each.id}
    assert extracted() - entries.keys() == set(), "missing"
    assert entries.keys() - extracted() == set(), "left over"
    in_use = load_language(code).forms
    for english, forms in entries.items():
        assert {in_use.get(each) for each in english} == {forms}, f"unusable or twice: {english}"
        assert placeholders(forms[-1]) == placeholders(english[-1])
    months = say("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
    assert len(translated(months, code).split()) == 12


def test_no_sentence_escapes_the_extraction():
    """Babel passes over a template that is no literal, or lies within an f-string."""
    escaped = []
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, ast.Call) or getattr(node.func, "id", "") not in KEYWORDS:
                continue
            templates = node.args[: len(KEYWORDS[node.func.id])]
            source = [ast.unparse(each) for each in templates]
            if path.name == "reader_language.py" and source in (
                ["template"],
                ["singular", "plural"],
            ):
                continue  # `t` and `t_plural` pass theirs on
            if tuple(getattr(each, "value", None) for each in templates) not in extracted():
                escaped.append(f"{path}:{node.lineno}")
    assert escaped == []


def test_a_stored_message_is_translated_and_a_users_text_is_not():
    message = say("Likely causes: {causes}", causes=say("{a} or {b}", a="{0} Tank 1.5", b="Live"))
    assert (
        translated(unpacked(json.loads(json.dumps(packed(message)))), "es")
        == "Causas probables: {0} Tank 1.5 o Live"
    )
    stored = {"template": "In the sunny hours, the field gave {ratio:.0%} of the expected heat."}
    assert translated(unpacked(stored | {"values": {"ratio": 0.9}}), "es").startswith(
        "En las horas de sol, el campo dio el 90 % del"
    )


@pytest.mark.parametrize(
    ("count", "english", "spanish"),
    [(0, "0 days", "0 días"), (1, "1 day", "1 día"), (2, "2 days", "2 días")],
)
def test_a_stored_plural_follows_its_count(count, english, spanish):
    stored = json.dumps(packed(say_plural("{count} day", "{count} days", count)))
    message = unpacked(json.loads(stored))
    assert (message, translated(message, "es")) == (english, spanish)


def test_a_message_stored_before_its_sentence_had_plural_forms_is_still_translated():
    message = unpacked({"template": "{points}\u00a0points", "values": {"points": 7}})
    assert translated(message, "es") == "7\u00a0puntos"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Stands in for the folder of catalogues."""
    monkeypatch.setattr(languages, "FOLDER", tmp_path)
    yield tmp_path
    load_language.cache_clear()


def test_a_language_has_its_own_plurals_and_an_unfinished_sentence_stays_english(folder, caplog):
    (folder / "pl.po").write_text(POLISH, encoding="utf-8")
    hours = [say_plural("{count} hour", "{count} hours", count) for count in (1, 22, 25)]
    assert [translated(each, "pl") for each in hours] == ["1 godzina", "22 godziny", "25 godzin"]
    unfinished = [
        say("Live"),
        say("Days"),
        say("Trends"),
        say("Since {time}.", time="noon"),
        say("Alert {number}.", number=3),
    ]
    assert [translated(each, "pl") for each in unfinished] == unfinished
    assert "Since {time}." in caplog.text and "Alert {number}." in caplog.text


def test_a_catalogue_that_is_not_named_after_a_language_is_explained(folder):
    (folder / "polish.po").write_text(POLISH, encoding="utf-8")
    with pytest.raises(ValueError, match=r"polish\.po is not named after a language"):
        load_language("polish")


def test_a_third_language_is_one_file(tmp_path, cli):
    for name in PACKAGES:
        shutil.copytree(ROOT / name, tmp_path / name)
    plant = write_plant(tmp_path, UC3M)
    cli.ok("import", plant.path, UC3M_CSV)
    with plant.path.open("a") as file:
        file.write('\n[alerts.notify.mail]\nurl_env = "MAIL_URL"\nlanguage = "pl"\n')

    (tmp_path / "daq/common/languages/pl.po").write_text(POLISH, encoding="utf-8")

    report = ("-m", "heliodaq", "report", "html")
    assert "|pl" in python(tmp_path, *report, "--help")
    python(tmp_path, *report, "plant.toml", "--language", "pl", "-o", "report.html")
    assert "Uzysk ciepła" in (tmp_path / "report.html").read_text("utf-8")

    output = python(tmp_path, "-c", SHOW_A_PAGE_AND_A_NOTIFICATION)
    notification, polish, english = output.splitlines()
    assert notification == "Dotychczasowa strata: około 2,5 kWh."
    for text in ("Uzysk ciepła", "Paź", "59,2\u00a0kWh", '"separators": ",', "English", "Español"):
        assert text in polish
    assert "Polski" in english and "59.2\u00a0kWh" in english


def test_english_needs_no_babel():
    code = (
        "import sys, heliodaq.cli, daq.plant_file, daq.acquisition.logger\n"
        "from daq.common.translation import say, translated\n"
        "print(translated(say('Live'), 'en'), 'babel' in sys.modules)"
    )
    assert python(ROOT, "-c", code).split() == ["Live", "False"]
