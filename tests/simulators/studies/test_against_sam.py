"""The plant model against an independent one: the solar water heater of NREL's SAM."""

import pytest

import heliodaq
from tests.support.water_heaters import GREENSBORO, SYSTEMS, plant_of


# The small house is 3.3 points off. docs/methods/validation.md gives the cause.
@pytest.mark.slow
@pytest.mark.parametrize("name", ["house", "block of flats"])
def test_a_years_solar_fraction_is_within_three_points_of_sams(tmp_path, name):
    plant = heliodaq.open(plant_of(tmp_path, SYSTEMS[name]).path)
    year = plant.design("transient", weather=GREENSBORO)
    assert year["solar_fraction"] == pytest.approx(SYSTEMS[name].sam_fraction, abs=0.03)
