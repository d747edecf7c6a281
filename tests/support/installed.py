"""Tries an installed heliodaq, in the working directory. tests/check-install.sh runs it."""

import json
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import heliodaq

ROOT, SITE = Path(__file__).parents[2], Path(heliodaq.__file__).parents[1]
PROGRAM = Path(sys.executable).parent / "heliodaq"
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def run(*arguments):
    return subprocess.run(
        [PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


assert SITE != ROOT
for package in ("heliodaq", "daq", "analytics", "simulators", "dashboard"):
    for path in (ROOT / package).rglob("*.*"):
        assert path.suffix == ".pyc" or (SITE / path.relative_to(ROOT)).exists(), (
            f"not installed: {path}"
        )

run("init", "plant.toml")
run("check", "plant.toml", "--no-read")
shutil.copy(SITE / "heliodaq/examples/uc3m-measured.toml", ".")
run("import", "uc3m-measured.toml", SITE / "heliodaq/examples/uc3m-2007-measured.csv")
first = json.loads(run("report", "days", "uc3m-measured.toml", "--json"))[0]
assert abs(first["heat_gain_kwh"] * 3600 / 259_181 - 1) < 1e-4  # Table 3.21 of the UC3M thesis

with subprocess.Popen([PROGRAM, "demo", "--port", "0"], stdout=subprocess.PIPE, text=True) as demo:
    try:
        origin = next(
            found[0] for line in demo.stdout if (found := re.search(r"http://[\d.:]+", line))
        )
        deadline = time.monotonic() + 60
        while all(
            channel["value"] is None
            for channel in json.load(fetch(f"{origin}/api/latest"))["channels"].values()
        ):
            assert time.monotonic() < deadline, "the demo shows no value"
            time.sleep(0.5)
        for asset in re.findall(r'(?:src|href)="(/[^"]+)"', fetch(origin).read().decode()):
            assert fetch(origin + asset).read()
    finally:
        demo.terminate()
run(
    "report",
    "html",
    "uc3m-measured.toml",
    "--month",
    "2007-07",
    "--language",
    "es",
    "-o",
    "report.html",
)
assert "Calor" in Path("report.html").read_text(encoding="utf-8")
print("The demo, an import and a report in Spanish work.")
