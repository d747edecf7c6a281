import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.plant.channels import Sensor
from daq.plant.fluids import Fluid
from daq.plant.sensors import measured_value, signal_for


@pytest.mark.parametrize(
    ("fluid", "celsius", "density", "heat_capacity"),
    [  # from CoolProp: IAPWS-95 for water, INCOMP::MEG and MPG, and dry air
        ({"kind": "water"}, 20, 998.16, 4184.4),
        ({"kind": "water"}, 60, 983.16, 4185.1),
        ({"kind": "water"}, 130, 934.83, 4261.5),
        ({"kind": "ethylene_glycol", "mass_percent": 20}, 60, 1006.21, 3969.3),
        ({"kind": "propylene_glycol", "mass_percent": 40}, 10, 1037.62, 3674.3),
        ({"kind": "air"}, 20, 1.2046, 1006.1),
    ],
)
def test_fluid_properties(fluid, celsius, density, heat_capacity):
    at = np.array([celsius], float)
    assert Fluid(**fluid).density(at) == pytest.approx(density, rel=1e-3)
    assert Fluid(**fluid).heat_capacity(at) == pytest.approx(heat_capacity, rel=1e-3)


def test_glycol_goes_on_smoothly_above_100_degrees():
    density = Fluid(kind="propylene_glycol", mass_percent=40).density(
        np.array([98, 100, 102, 140.0])
    )
    assert np.diff(density)[1] == pytest.approx(np.diff(density)[0], rel=0.15)
    assert density[3] < density[2] - 20


def test_a_table_is_interpolated_and_extended_and_keeps_gaps():
    fluid = Fluid(kind="table", density_kg_m3=[[20, 1000], [60, 980]], heat_capacity_j_kgk=4000)
    np.testing.assert_allclose(
        fluid.density(np.array([0, 40, 80, np.nan])), [1010, 990, 970, np.nan]
    )


K = Sensor(kind="thermocouple", type="K", cold_junction=0.0)
T = Sensor(kind="thermocouple", type="T", cold_junction=0.0)
LOOP = Sensor(kind="current_loop", at_4_ma=0, at_20_ma=1600)


@pytest.mark.parametrize(
    ("sensor", "signal", "junction_c", "expected"),
    [  # NIST Monograph 175 tables, and IEC 60751's
        (K, 4.096, 0, 100),
        (K, 4.096 - 1.000, 25, 100),
        (T, -0.757 - 0.790, 20, -20),
        (Sensor(kind="pt100"), 138.51, 0, 100),
        (Sensor(kind="pt100"), 60.26, 0, -100),
        (Sensor(kind="pt100", lead_ohm=1.5), 101.5, 0, 0),
        (Sensor(kind="pt1000"), 1193.97, 0, 50),
        (LOOP, 12, 0, 800),
    ],
)
def test_raw_signals(sensor, signal, junction_c, expected):
    assert measured_value(sensor, signal, junction_c) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("sensor", "signal"),
    [(K, 80), (LOOP, 0), (LOOP, 22), (Sensor(kind="pt100"), 0), (Sensor(kind="pt100"), 6553)],
)
def test_an_open_or_shorted_sensor_has_no_value(sensor, signal):
    assert math.isnan(measured_value(sensor, signal, 20))


@given(st.sampled_from([K, T, LOOP, Sensor(kind="pt1000")]), st.floats(-15, 350), st.floats(0, 40))
def test_signals_convert_there_and_back(sensor, value, junction_c):
    signal = signal_for(sensor, value, junction_c)
    assert measured_value(sensor, signal, junction_c) == pytest.approx(value, abs=1e-3)
