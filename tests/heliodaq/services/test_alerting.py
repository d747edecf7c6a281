"""The live watch, with a real mail server and a real webhook."""

import signal
import threading
from contextlib import ExitStack
from typing import NamedTuple

import pytest

from analytics.alerts.watch import Watch
from daq.acquisition import health
from daq.common.clock import Clock
from simulators.instruments.servers import serving
from tests.support.editing import edited
from tests.support.notifying import NOTIFY, mail_server, queued, webhook
from tests.support.plants import STEADY, bench_text, write_plant
from tests.support.running import Command
from tests.support.system import free_port, wait_for


class Ports(NamedTuple):
    mail: int
    hook: int
    beat: int


@pytest.fixture
def ports(monkeypatch):
    mail, hook, beat = free_port(), free_port(), free_port()
    monkeypatch.setenv(
        "MAIL_URL", f"mailto://127.0.0.1:{mail}?from=plant@example.org&to=s3cret@example.org"
    )
    monkeypatch.setenv("HOOK_URL", f"json://127.0.0.1:{hook}/s3cret")
    monkeypatch.setenv("BEAT_URL", f"http://127.0.0.1:{beat}/s3cret")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return Ports(mail, hook, beat)


@pytest.mark.slow
def test_mail_and_webhook_arrive_once_although_they_were_down_and_run_was_restarted(
    tmp_path, tcp_url, ports, cli
):
    text = bench_text(tcp_url, poll_s=0.25, average_s=1) + NOTIFY
    text = edited(text, change={"plant.name": "<b>Bench</b>"})
    plant, mails, posts, beats, hold = write_plant(tmp_path, text), [], [], [], threading.Event()
    with ExitStack() as stack:
        stack.enter_context(serving(plant, lambda _: STEADY | {"t_out": 90}, Clock()))
        stack.enter_context(webhook(ports.beat, beats))
        with Command(tmp_path, "run", plant.path, "--no-dashboard") as run:
            run.wait_until_ready()
            wait_for(
                lambda: "notifying mail" in run.output and "notifying hook" in run.output and beats,
                60,
            )
            log = run.output
        assert len(queued(plant)) == 2  # through a kill

        stack.enter_context(webhook(ports.hook, posts, hold))
        stack.callback(hold.set)
        with Command(tmp_path, "run", plant.path, "--no-dashboard") as run:
            run.wait_until_ready()
            stack.enter_context(mail_server(ports.mail, mails))
            wait_for(lambda: posts)
            polled = health.read_health(plant, 0).status["polls"]
            wait_for(
                lambda: health.read_health(plant, 0).status["polls"] >= polled + 3
            )  # while the hook hangs
            hold.set()
            wait_for(lambda: not queued(plant))
            run.signal_all(signal.SIGINT)
            assert run.process.wait(30) == 0
            log += run.output
    assert not Watch(plant).tick(Clock().now())
    assert (len(mails), len(posts)) == (1, 1)
    assert mails[0]["Subject"] == posts[0]["title"] == "[<b>Bench</b>] Own threshold: hot"
    assert "“Collector outlet” is 90 °C, above 80." in posts[0]["message"]
    assert posts[0]["type"] == "failure"
    assert "s3cret" not in log and "Traceback" not in log
    assert [alert["state"] for alert in cli.json("alerts", plant.path)] == ["firing"]


def test_the_test_command(tmp_path, tcp_url, ports, cli, monkeypatch):
    plant, mails, posts = write_plant(tmp_path, bench_text(tcp_url) + NOTIFY), [], []
    with mail_server(ports.mail, mails):
        result = cli("alert", "test", plant.path)
        assert (result.code, result.out) == (
            1,
            "mail: sent\n",
        ) and "alerts.notify.hook" in result.err
        with webhook(ports.hook, posts):
            cli.ok("alert", "test", plant.path)
        monkeypatch.setenv("HOOK_URL", "nonsense-s3cret")
        assert "s3cret" not in cli.refused("alert", "test", plant.path)
        monkeypatch.setenv(
            "MAIL_URL",
            f"mailto://127.0.0.1:{ports.mail}?from=a@example.org&to=b@example.org,c@example.org",
        )
        assert "mail: the environment variable MAIL_URL" in cli.refused("alert", "test", plant.path)
    assert (len(mails), len(posts)) == (3, 1)
