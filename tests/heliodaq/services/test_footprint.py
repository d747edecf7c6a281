"""What stays loaded for as long as `run` does."""

import http.client
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from analytics.alerts.handling import stored_alerts
from analytics.quality.history import History
from daq.common.clock import Clock
from tests.support.plants import HOT_WATER, bench_text, samples, store, write_plant
from tests.support.running import Command, child, get, logging_in_background
from tests.support.system import free_port, wait_for

HOT = '[alerts.thresholds.hot]\nchannel = "t_out"\nabove = 80\nfor_minutes = 0\n'


def has_pandas(pid):
    return "/pandas/" in Path(f"/proc/{pid}/maps").read_text()


def customize(directory, monkeypatch, child_name, code):
    """Has this child of `run` begin with the code."""
    directory.mkdir()
    (directory / "sitecustomize.py").write_text(
        f"import sys\nif sys.orig_argv[-1] == {child_name!r}:\n    {code}\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(directory), prepend=os.pathsep)


def test_the_supervisor_and_its_alerts_start_without_pandas():
    code = (
        "import sys, heliodaq.services.supervisor, heliodaq.services.alerting; "
        "print({'pandas', 'pyarrow', 'pvlib'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.strip() == "set()"


@pytest.mark.slow
@pytest.mark.parametrize("is_killed", [False, True])
def test_records_are_judged_apart_or_else_by_the_supervisor(
    tmp_path, tcp_url, monkeypatch, is_killed
):
    plant = write_plant(tmp_path, bench_text(tcp_url, poll_s=0.2) + HOT)
    start_s = int(Clock().now()) // 600 * 600 - 1800
    store(plant, samples(600, start_s, t_out=[90] * 3, gti=[800] * 3))
    with logging_in_background(plant):
        wait_for(lambda: History(plant).latest_polls(1))
    if is_killed:
        customize(tmp_path / "site", monkeypatch, "judge", "import os; os.kill(os.getpid(), 9)")
    with Command(tmp_path, "run", plant.path, "--no-dashboard") as run:
        wait_for(lambda: any(alert.subject == "hot" for alert in stored_alerts(History(plant))), 90)
        wait_for(lambda: child(run, "judge") is None)
        assert has_pandas(run.process.pid) == is_killed
        assert ("judges the records failed" in run.output) == is_killed


@pytest.mark.slow
def test_the_pages_come_and_go_with_their_visitors_and_no_request_is_lost(tmp_path, monkeypatch):
    shorten = "from heliodaq.services import web; web.DESERTED_AFTER_S = 2"
    customize(tmp_path / "site", monkeypatch, "web", shorten)
    text = HOT_WATER.replace("127.0.0.1:5020", f"127.0.0.1:{free_port()}")
    plant, port, has_ended = write_plant(tmp_path, text), free_port(), []

    def monitor(is_kept_open):
        """http.client does not try again if its connection has been closed."""
        statuses = set()
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:

            def ask():
                connection.request("GET", "/metrics")
                with connection.getresponse() as response:
                    statuses.add(response.read() and response.status)
                if not is_kept_open:
                    connection.close()
                return has_ended

            wait_for(ask, 180)
        return statuses

    with Command(tmp_path, "run", plant.path, "--port", port) as run, ThreadPoolExecutor() as pool:
        pid = child(run.wait_until_ready(), "web").pid
        niceness = os.getpriority(os.PRIO_PROCESS, pid)
        monitors = [pool.submit(monitor, is_kept_open) for is_kept_open in (False, True)]
        try:
            assert get(port, "/healthz")[0] and not has_pandas(pid)
            assert get(port, "/api/days")[0] == 200 and has_pandas(pid)
            wait_for(lambda: not has_pandas(pid), 60)
            assert get(port, "/")[0] == 200
        finally:
            has_ended.append(True)
        assert [each.result() for each in monitors] == [{200}, {200}]
        assert (child(run, "web").pid, os.getpriority(os.PRIO_PROCESS, pid)) == (pid, niceness)
        run.process.terminate()
        assert run.process.wait(15) == 0
    assert "died" not in run.output and "Traceback" not in run.output
