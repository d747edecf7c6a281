"""Follows a tutorial's own text, with the real program and a real browser.

| In the text | What happens |
|---|---|
| An `sh` block | Its commands run. Those that go on until Ctrl-C stay in the background |
| A `text` block | The last command must have printed these lines. `...` stands for any text |
| A table with the heading "Field" | Each field is filled in, by its label |
| Press **X** | The button or link X is pressed |
| “X” | The page must show X |
| A PNG picture | It is taken anew, if the variable HELIODAQ_PICTURES is set |
| A sentence that the test names | The test's function for it is called |
"""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from tests.support.running import Command
from tests.support.system import free_port

_USUAL_PORT = "8050"
_STEP = re.compile(
    r"```(?P<language>\w+)\n(?P<code>.*?)```"
    r"|\| Field \|[^\n]*\n *\|[-|]+\n(?P<fields>(?: *\|[^\n]*\n)+)"
    r"|[Pp]ress\s+\*\*(?P<button>[^*]+)\*\*"
    r"|“(?P<shown>[^”]+)”"
    r"|!\[[^\]]*\]\((?P<picture>[^)]+)\)",
    re.DOTALL,
)


class Reader(ExitStack):
    def __init__(self, page, directory):
        super().__init__()
        self.page, self.directory, self.port = page, directory, str(free_port())
        self.running, self._printed = {}, ""
        self.typed_instead = {}
        """By label, for what a reader has to choose, such as the port of their own server."""

    def follow(self, path, deeds):
        """`deeds` maps the start of a sentence to what a person does there."""
        text = path.read_text("utf-8")
        steps = [(found.start(), found) for found in _STEP.finditer(text)]
        for sentence, deed in deeds.items():
            (found,) = re.finditer(r"\s+".join(map(re.escape, sentence.split())), text)
            steps.append((found.start(), deed))
        for _, step in sorted(steps, key=lambda each: each[0]):
            if callable(step):
                step()
            else:
                self._take(step, path)

    def _take(self, step, path):
        if step["language"] == "sh":
            for line in step["code"].replace("\\\n", " ").splitlines():
                self._enter(shlex.split(line, comments=True))
        elif step["language"] == "text":
            assert_printed(step["code"], self._printed.replace(self.port, _USUAL_PORT))
        elif step["fields"]:
            for row in step["fields"].strip().splitlines():
                label, value = (cell.strip(" `") for cell in row.split("|")[1:3])
                self.fill(label, self.typed_instead.get(label, value))
        elif step["button"]:
            self.press(" ".join(step["button"].split()))
        elif step["shown"]:
            shown = self.page.get_by_text(" ".join(step["shown"].split())).filter(visible=True)
            expect(shown.first).to_be_visible(timeout=120_000)
        elif step["picture"] and step["picture"].endswith(".png") and takes_pictures():
            self.page.evaluate("scrollTo(0, 0)")
            self.page.wait_for_timeout(3000)  # for live values and charts
            self.page.screenshot(path=path.parent / step["picture"])

    def _enter(self, words):
        if words[0] == "cd":
            self.directory /= words[1]
        elif words[1] in ("setup", "simulate"):
            options = ["--port", self.port] if words[1] == "setup" else []
            command = Command(self.directory, *words[1:], *options, log_name=f"{words[1]}.log")
            self.running[words[1]] = self.enter_context(command).wait_until_ready()
            self._printed = command.output
            if options:
                self.page.goto(re.search(r"http://\S+", command.output)[0])
        else:
            self._printed = self._run("-m", *words)

    def _run(self, *arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=self.directory, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    def fill(self, label, value):
        field = self.page.get_by_label(label, exact=True).filter(visible=True).last
        if field.evaluate("field => field.tagName") == "SELECT":
            option = field.locator("option", has_text=re.compile(rf"^\s*{re.escape(value)}"))
            field.select_option(option.first.get_attribute("value"))
        elif field.get_attribute("type") == "checkbox":
            field.set_checked(value == "Tick it")
        else:
            field.fill(value)

    def press(self, name):
        page, named = self.page, {"name": name, "exact": True}
        controls = page.get_by_role("button", **named).or_(page.get_by_role("link", **named))
        controls.or_(page.locator("summary", has_text=name)).filter(visible=True).first.click()
        expect(page.locator("[aria-busy]")).to_have_count(0, timeout=120_000)
        page.wait_for_load_state()


def takes_pictures():
    return bool(os.environ.get("HELIODAQ_PICTURES"))


def assert_printed(expected, printed):
    """Widths of columns do not count."""
    pieces = [re.escape(piece.strip()) for piece in _squeezed(expected).split("...")]
    assert re.fullmatch(".*?".join(pieces), _squeezed(printed)), f"It printed:\n{printed}"


def _squeezed(text):
    return " ".join(re.sub("─+", "─", text).split())


def shell_lines(path: Path):
    blocks = re.findall(r"```sh\n(.*?)```", path.read_text("utf-8"), re.DOTALL)
    return "".join(blocks).replace("\\\n", " ").splitlines()
