"""Step 4, against a real mail server and a real webhook."""

import html
import os
import re
import shlex
from unittest import mock

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.guide import client_of, guide_for
from tests.support.notifying import webhook
from tests.support.plants import HOT_WATER
from tests.support.system import free_port

RECIPIENT = {"name": "Lab", "severity": "warning", "language": "en"}


@pytest.fixture
def guide(tmp_path):
    with mock.patch.dict(os.environ):
        yield guide_for(tmp_path / "plant.toml")


def all_that_is_shown(guide):
    client = client_of(guide)
    pages = [client.get(url).text for url in ("/setup/alerts", "/setup/finish")]
    return html.unescape("".join([*pages, guide.draft.text()]))


def test_a_mail_arrives_with_its_login_and_the_password_is_shown_nowhere(guide):
    password = "p@ss/w%41rd #&+:"
    logins, addressees, port = [], [], free_port()

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            addressees.extend(envelope.rcpt_tos)
            return "250 OK"

    def log_in(server, session, envelope, mechanism, login):
        logins.append((login.login.decode(), login.password.decode()))
        return AuthResult(success=True)

    server = Controller(
        Handler(),
        "127.0.0.1",
        port,
        server_hostname="localhost",
        authenticator=log_in,
        auth_require_tls=False,
    )
    answers = {
        "way": "mail",
        "mail_to": "lab+roof@example.org",
        "mail_from": "plant@example.org",
        "mail_host": "127.0.0.1",
    }
    answers |= {
        "mail_port": port,
        "mail_security": "insecure",
        "mail_user": "plant@example.org",
        "mail_password": password,
    }
    client = client_of(guide)
    assert client.post("/action/add-recipient", data=RECIPIENT | answers).json == {}
    assert (logins, guide.draft.get("alerts")) == (
        [],
        {"notify": {"Lab": {"url_env": "NOTIFY_LAB"}}},
    )
    assert "did not take" in client.post("/action/test-recipient", data=RECIPIENT).json["error"]
    server.start()
    try:
        assert "message" in client.post("/action/test-recipient", data=RECIPIENT).json
    finally:
        server.stop()
    assert (logins, addressees) == ([("plant@example.org", password)], ["lab+roof@example.org"])
    shown = all_that_is_shown(guide)
    assert not re.search("p@ss|p%40ss", shown)
    _, assignment = shlex.split(re.search(r"export .*", shown)[0])
    assert assignment == "NOTIFY_LAB=" + re.sub(
        r":p%40[^@]*", ":PASSWORD", os.environ["NOTIFY_LAB"]
    )


def test_a_pasted_address_gets_the_message_in_its_language_and_leaves_with_its_recipient(guide):
    received, port, client = [], free_port(), client_of(guide)
    answers = {
        "way": "url",
        "url": f"json://127.0.0.1:{port}/t0ken",
        "language": "es",
        "digest_at": "07:00",
    }
    client.post("/action/add-recipient", data=RECIPIENT | answers)
    with webhook(port, received):
        client.post("/action/test-recipient", data=RECIPIENT)
    assert [each["title"].endswith("Prueba") for each in received] == [True]
    assert "t0ken" not in all_that_is_shown(guide)
    assert guide.draft.plant.alerts.notify["Lab"].digest_at.hour == 7
    client.post("/action/remove-recipient", data=RECIPIENT)
    assert ("NOTIFY_LAB" in os.environ, guide.draft.plant.alerts.notify) == (False, {})


@pytest.mark.parametrize("way", ["url", "variable"])
def test_a_secret_in_the_wrong_place_is_refused_and_not_repeated(guide, way):
    response = client_of(guide).post(
        "/action/add-recipient", data=RECIPIENT | {"way": way, way: "t0ken"}
    )
    assert (response.json["field"], guide.draft.get("alerts")) == (way, None)
    assert "t0ken" not in response.text


def test_the_start_warns_of_a_recipient_without_an_address(guide):
    guide.draft.path.write_text(HOT_WATER + '[alerts.notify.Lab]\nurl_env = "NOTIFY_LAB"\n')
    assert "Lab will get no alerts" in all_that_is_shown(guide_for(guide.draft.path))
    os.environ["NOTIFY_LAB"] = "json://127.0.0.1:9/"
    assert "will get no alerts" not in all_that_is_shown(guide_for(guide.draft.path))
