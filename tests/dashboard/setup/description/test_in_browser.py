"""Step 3 in Chromium."""

from itertools import combinations

from playwright.sync_api import expect

from tests.support.description import Describing
from tests.support.guide import served


def overlap(one, other):
    return all(
        one[start] < other[start] + other[size] and other[start] < one[start] + one[size]
        for start, size in (("x", "width"), ("y", "height"))
    )


def test_a_sensor_is_found_by_warming_it_and_put_in_its_place(tmp_path, page):
    guide = Describing(tmp_path, kind="solar-cooling").guide
    with guide.draft.editing() as tables:
        tables["channels"]["t_a"]["label"] = "<b>Red</b> cable"
    guide.readings["t_a"] = "20.1 °C"
    guide.likely_places["t_b"] = "collector_outlet"
    with served(guide) as address:
        page.goto(f"{address}/setup/sensors")
        outlet = page.get_by_role("combobox", name="Collector outlet", exact=True)
        expect(outlet).to_have_value("t_b")
        expect(page.get_by_text("Guess", exact=True)).to_be_visible()
        boxes = [each.bounding_box() for each in page.locator(".panel .chooser").all()]
        assert not any(overlap(*pair) for pair in combinations(boxes, 2))

        guide.readings["t_a"] = "31.5 °C"
        expect(outlet).to_contain_text("<b>Red</b> cable · 31.5 °C")
        outlet.select_option("t_a")
        expect(page.get_by_text("Guess", exact=True)).to_be_hidden()
        page.get_by_role("button", name="Next").click()
        inlet = page.get_by_role("combobox", name="Collector inlet", exact=True)
        expect(page.get_by_text("Collector inlet: Choose a sensor here.")).to_be_in_viewport()
        expect(inlet).to_be_in_viewport()
        page.problems[:] = [each for each in page.problems if "400" not in each]
        inlet.select_option("t_b")
        page.get_by_label("Fluid", exact=True).select_option("water")
        page.get_by_label("Unit of the flow").select_option("l/h")
        page.get_by_label("Assumed flow").fill("360")
        expect(page.get_by_text("assumes this flow day and night")).to_be_visible()
        page.get_by_label("Assumed flow").press("Enter")
        page.wait_for_url("**/setup/alerts")
    loop = guide.draft.plant.loops["primary"]
    assert (loop.cold, loop.hot, loop.fixed_flow_l_s) == ("t_b", "t_a", 0.1)
