"""Step 3 changes what the user changed in a plant file, and nothing else."""

import pytest

from tests.support.description import FIELD, Describing
from tests.support.plants import DATA, DEMO, EXAMPLES, FHW, HOT_WATER, PAMPLONA, UC3M

WEST = FIELD | {"field_label": "West roof", "azimuth": "270"}
WEST_LOOP = {"collector_inlet": "t_tank_bottom", "collector_outlet": "t_tank_top"}


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("*.toml"), *DATA.glob("*.toml")]), ids=lambda path: path.name
)
def test_an_unchanged_form_makes_no_edit(tmp_path, path):
    step = Describing(tmp_path, path.read_text())
    for language in ("en", "es"):
        step.keep(f"lang={language}")
        assert step.draft.edits == []


@pytest.mark.parametrize(
    ("text", "typed", "edits"),
    [
        (FHW, {"a1": "2.1"}, {"fields.arcon_south.collector.a1": 2.1}),
        (FHW, {"meter_side": "hot"}, {"loops.primary.flow_meter_at": "hot"}),
        (FHW, {"fluid": "water"}, {"loops.primary.fluid": {"kind": "water"}}),
        (UC3M, {"sheet": ""}, {"fields.roof.collector": None}),
        (UC3M, {"fixed_flow": ""}, {"loops.primary.fixed_flow_l_s": None}),
        (PAMPLONA, {"tilt": "40"}, {"fields.roof.tilt_deg": 40}),
        (HOT_WATER, {"irradiance_above": ""}, {"controller.collector": None}),
        (
            HOT_WATER,  # the switch-off difference stays 3 K
            {"switch_on": "8"},
            {"controller.storage.difference_k": 8, "controller.storage.hysteresis_k": 5},
        ),
        (
            HOT_WATER,  # the controller's rule follows the outlet
            {"collector_inlet": "t_out", "collector_outlet": "t_in"},
            {"loops.primary.cold": "t_out", "loops.primary.hot": "t_in"}
            | {"controller.storage.collector_outlet": "t_in"},
        ),
        (
            HOT_WATER,
            {"preheated_water": ""},
            {"loops.heater": None, "hot_water.auxiliary_loop": None},
        ),
        (
            HOT_WATER,
            {"hot_water": ""},
            dict.fromkeys(["loops.tap", "loops.heater"])
            | dict.fromkeys(["hot_water.load_loop", "hot_water.auxiliary_loop"])
            | {
                "hot_water.solar_loop": "preheating",
                "loops.preheating": {"cold": "t_mains", "hot": "t_preheated", "flow": "flow_tap"}
                | {"fluid": {"kind": "water"}},
            },
        ),
        (
            DEMO,
            {"air_temperature": "t_mains"},
            {"weather.air_temperature": "t_mains", "controller.consumption.air": "t_mains"},
        ),
    ],
    ids=lambda value: "+".join(value)[:30] if isinstance(value, dict) else "",
)
def test_one_answer_changes_only_its_keys(tmp_path, text, typed, edits):
    step = Describing(tmp_path, text)
    step.keep(**typed)
    assert step.edits() == edits


def test_a_further_field_gets_its_own_loop_and_rules(tmp_path):
    step = Describing(tmp_path, HOT_WATER)
    step.keep("add=field", **WEST | WEST_LOOP, switch_on="9", controller_collector_outlet="")
    rule = {"collector_outlet": "t_tank_top", "tank": "t_tank_bottom"}
    assert step.edits() == {
        "fields.west_roof": {"label": "West roof", "loop": "west_roof"}
        | {"area_m2": 10, "tilt_deg": 45, "azimuth_deg": 270},
        "loops.west_roof": {"cold": "t_tank_bottom", "hot": "t_tank_top"},
        "controller.loops": {
            "west_roof": {"storage": rule | {"difference_k": 9, "hysteresis_k": 6}}
        },
    }
    step.draft.save()
    assert step.form("field=roof").values["switch_on"] == "7"
    assert step.form("field=west_roof").values["switch_on"] == "9"
    assert "Other fields" in step.send("field=west_roof", irradiance_above="")["error"]
    assert step.send("field=west_roof", **dict.fromkeys(WEST, ""))["field"] == "area"


def test_a_further_field_may_share_the_loop_and_can_be_removed(tmp_path):
    step = Describing(tmp_path, HOT_WATER)
    step.keep("add=field&loop=primary", **WEST)
    assert list(step.edits()) == ["fields.west_roof"]
    assert step.draft.plant.fields["west_roof"].loop == "primary"
    step.keep("field=west_roof", **dict.fromkeys(WEST, ""))
    assert step.edits() == {}
    assert step.client.get("/setup/sensors?field=west_roof").location == "/setup/sensors"


def test_the_second_tank_is_edited_alone(tmp_path):
    step = Describing(tmp_path, HOT_WATER + "[tanks.cold]\nvolume_l = 200\n")
    assert step.send(open="tank=cold") == {"go": "/setup/sensors?tank=cold"}
    step.keep("tank=cold", tank_volume="250", tank_bottom="t_mains")
    assert step.edits() == {"tanks.cold.volume_l": 250, "tanks.cold.bottom": "t_mains"}
