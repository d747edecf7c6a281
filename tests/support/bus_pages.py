"""The guide's pages for buses, filled in and sent as a browser would."""

import re
from contextlib import closing, contextmanager
from html import unescape
from html.parser import HTMLParser

from tests.support.guide import client_of, guide_for
from tests.support.system import wait_for

PAGE = "/setup/data/bus"


class _FirstForm(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.action, self.values, self._select = None, {}, None
        self.feed(html.partition("</form>")[0])

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        if tag == "form":
            self.action = attributes["data-action"]
        elif tag == "input":
            tick = "on" if "checked" in attributes else None
            self.values[attributes["name"]] = attributes.get("value", tick)
        elif tag == "select":
            self._select = attributes["name"]
        elif tag == "option" and self._select:
            self.values.setdefault(self._select, attributes["value"])
            if "selected" in attributes:
                self.values[self._select] = attributes["value"]

    def handle_endtag(self, tag):
        if tag == "select":
            self._select = None


class BusPages:
    def __init__(self, guide):
        self.guide, self.draft, self.client = guide, guide.draft, client_of(guide)

    def send(self, page, query=None, **typed):
        """Sends the page's main form, with these fields changed. None clears a tick."""
        form = _FirstForm(self.client.get(f"{PAGE}/{page}", query_string=query).text)
        assert typed.keys() <= form.values.keys()
        sent = {name: text for name, text in (form.values | typed).items() if text is not None}
        return self.client.post(form.action, data=sent).json

    def keep(self, page, query=None, **typed):
        answer = self.send(page, query, **typed)
        assert "go" in answer, answer

    def press(self, action, **fields):
        return self.client.post(f"/action/bus/{action}", data=fields).json

    def text(self):
        """The words of the page of all buses."""
        words = unescape(re.sub(r"<[^>]*>", " ", self.client.get(PAGE).text))
        return " ".join(words.split())

    def wait_for_text(self, words):
        return wait_for(lambda: words in (text := self.text()) and text)

    def readings(self):
        """As another step gets them."""
        self.client.get("/setup/site")
        return {name: text.replace("\xa0", " ") for name, text in self.guide.readings.items()}

    def edits(self):
        return {".".join(edit.keys): edit.value for edit in self.draft.edits}


@contextmanager
def bus_pages(folder, text=None):
    path = folder / "plant.toml"
    if text:
        path.write_text(text)
    with closing(guide_for(path)) as guide:
        yield BusPages(guide)
