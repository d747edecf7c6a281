"""Step 3 of the guide, filled in and sent as a browser would."""

from html.parser import HTMLParser

from tests.support.guide import client_of, guide_for

_TEMPERATURES = ("t_in", "t_out", "t_air", "t_top", "t_bottom", "t_a", "t_b", "t_c", "t_d")
CHANNELS = {
    **{name: {"quantity": "temperature", "unit": "degC"} for name in _TEMPERATURES},
    **{name: {"quantity": "irradiance", "unit": "W/m2"} for name in ("gti", "ghi")},
    **{name: {"quantity": "volume_flow", "unit": "l/h"} for name in ("flow", "flow_a", "flow_b")},
    "pump": {"quantity": "state"},
    "speed": {"quantity": "number"},
    "heat": {"quantity": "energy", "unit": "kWh"},
}
FIELD = {"area": "10", "tilt": "45", "azimuth": "180"}
LOOP = {"collector_inlet": "t_in", "collector_outlet": "t_out"}


class Form(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.values, self.options, self._select = {}, {}, None
        self.feed(html)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        if tag == "input":
            self.values[attributes["name"]] = attributes.get("value")  # None for a box
        elif tag == "select":
            self._select = attributes["name"]
        elif tag == "option":
            self.options.setdefault(self._select, []).append(attributes["value"])
            if "selected" in attributes or self._select not in self.values:
                self.values[self._select] = attributes["value"]


class Describing:
    """Without a text, the plant is new and has `CHANNELS`."""

    def __init__(self, folder, text=None, kind="hot-water"):
        path = folder / "plant.toml"
        if text:
            path.write_text(text)
        self.guide = guide_for(path, None if text else kind)
        self.draft, self.client = self.guide.draft, client_of(self.guide)
        if not text:
            with self.draft.editing() as tables:
                tables["channels"] = {name: dict(each) for name, each in CHANNELS.items()}

    def form(self, query=""):
        return Form(self.client.get(f"/setup/sensors?{query}").text)

    def send(self, query="", **typed):
        values = self.form(query).values
        assert typed.keys() <= values.keys() | {"open"}
        sent = {name: text for name, text in (values | typed).items() if text is not None}
        return self.client.post("/action/sensors", data=sent).json

    def keep(self, query="", **typed):
        answer = self.send(query, **typed)
        assert "go" in answer, answer
        return self.draft.tables

    def edits(self):
        return {".".join(edit.keys): edit.value for edit in self.draft.edits}
