"""What the draft makes of each column."""

import re

import pytest

from daq.common.errors import InputError
from daq.plant_file import parse_plant
from tests.support.drafts import Drafted, table

WARM = [41.5, 43.2, 42.8, 44.1]
STATED, GUESS, RISKY = "", "# guess", "# CHECK THIS guess"
COLUMNS = [
    ("Vorlauf [°F]", WARM, "temperature", "degF", STATED),
    ("Flow set [°C]", WARM, "temperature", "degC", STATED),
    ("Caudal (m³/h)", WARM, "volume_flow", "m3/h", STATED),
    ("Humedad (%)", WARM, "humidity", "%", STATED),
    ("Pump speed [%]", WARM, "number", "", STATED),
    ("Tracker (°)", WARM, "number", "", STATED),
    ("Current [A]", WARM, "number", "", STATED),
    ("Mass flow (kg/h)", WARM, "number", "", STATED),
    ("Wärmemenge [kWh]", [900, 901, 901, 903], "energy", "kWh", STATED),
    ("Rain rate (in/hr)", WARM, "number", "", STATED),
    ("Density [kg/m3]", WARM, "number", "", STATED),
    ("Solar yield [kWh/day]", WARM, "number", "", STATED),
    ("WindSpeedMPH", [3.5, 4, 6, 5], "speed", "mph", GUESS),
    ("Plane of array", [0, 410, 850, 700], "irradiance", "W/m2", GUESS),
    ("Wspd uncert", [7, 7, 9, 7], "number", "", GUESS),
    ("Relais 2", [0, 0, 0, 0], "state", "", GUESS),
    ("Rayonnement", [0, 410, 850, 700], "irradiance", "W/m2", GUESS),
    ("flow_l_min", WARM, "volume_flow", "l/min", GUESS),
    ("Spreizung [K]", [4.5, 5, 6, 5], "number", "", GUESS),
    ("xyz", WARM, "number", "", GUESS),
    ("Débit", [0, 0, 0, 0], "volume_flow", "l/s", RISKY),
    ("Speichertemperatur", WARM, "temperature", "degC", RISKY),
    ("te_in", [300.1, 305.2, 311.0, 320.5], "temperature", "K", RISKY),
    ("Outdoor temp", [78.5, 80.1, 85.3, 84.0], "temperature", "degF", RISKY),
    ("Energía", [900, 901, 901, 903], "energy", "kWh", RISKY),
    ("Rain [mm]", [0, 0.4, 0.2, 0], "rain", "mm", RISKY),
    ("Tank [°C]", [1415, 1432, 1428, 1441], "number", "", RISKY),
]


@pytest.mark.parametrize(("heading", "cells", "quantity", "unit", "mark"), COLUMNS)
def test_a_column_gets_its_meaning_and_only_a_guess_is_marked(
    tmp_path, heading, cells, quantity, unit, mark
):
    draft = Drafted(tmp_path, table({heading: cells}))
    ((name, channel),) = draft.plant.channels.items()
    assert (channel.quantity, channel.unit, channel.column) == (quantity, unit, heading)
    assert mark in draft.line(name) and ("guess" in draft.line(name)) == bool(mark)


def test_columns_without_readings_are_listed_with_their_reason(tmp_path):
    codes = [888.8, -88.8, 999.9, -9999, 85, -127, 32767, "9.9e37"]
    columns = {f"T{number} [°C]": [code] * 6 for number, code in enumerate(codes)}
    columns |= {"No": range(1, 7), "Note": ["fine"] * 6, "Spare": [""] * 6, "Dead": ["NAN"] * 6}
    columns["Address"] = ["1.2.3", "1.2.4", "7", "1.2.3", "1.2.5", "1.2.3"]
    draft = Drafted(tmp_path, table(columns | {"Flow [l/h]": [0] * 6, "RH [%]": [85] * 6}))
    assert list(draft.plant.channels) == ["flow", "rh"]
    assert [title for title, _ in draft.proposal.left_out] == list(columns)
    assert "T0 [°C]: It holds only a code for 'no sensor': 888.8." in draft.text
    assert "No: It numbers the rows." in draft.text


def test_a_sensor_that_was_connected_late_keeps_its_channel(tmp_path):
    draft = Drafted(tmp_path, table({"T [°C]": [888.8] * 900 + WARM}))
    assert draft.values("t") == WARM


def test_a_code_among_readings_becomes_a_gap_but_a_real_85_stays(tmp_path):
    rising = [84.0, 84.5, 85.0, 85.5, 86.0, 86.5]
    draft = Drafted(
        tmp_path,
        table(
            {
                "Tank [°C]": [41.5, 85, 41.7, 41.8, 85, 42.0],
                "Collector [°C]": rising,
                "Flow [gal/h]": [3600, 32767, 3600, 0, 0, 0],
            }
        ),
    )
    assert draft.values("tank") == [41.5, 41.7, 41.8, 42.0]
    assert draft.values("collector") == rising
    assert draft.values("flow") == [3.7854, 3.7854, 0, 0, 0]


def test_a_long_table_gets_a_channel_for_each_sensor(tmp_path):
    sensors = {"tank": ("104", "°F"), "speed": ("55", "%"), "pump": ("on", ""), "mode": ("eco", "")}
    rows = [
        f"sensor.{name},{state},{unit},2024-06-14T10:0{minute}:00Z\n"
        for minute in range(4)
        for name, (state, unit) in sensors.items()
    ]
    draft = Drafted(tmp_path, "entity_id,state,unit,last_changed\n" + "".join(rows))
    assert {name: draft.values(name)[0] for name in draft.plant.channels} == {
        "tank": 40,
        "speed": 55,
        "pump": 1,
    }


def test_equal_and_odd_headings_each_keep_their_own_column(tmp_path):
    text = table({"a": [1.5, 2.5], "b": [3.5, 4.5], 'x\\ = "y" #': [5.5, 6.5]})
    draft = Drafted(tmp_path, text.replace(";a;b;", ";Temp;Temp;"))
    assert [draft.values(name)[0] for name in draft.plant.channels] == [1.5, 3.5, 5.5]


@pytest.mark.parametrize("unit", ["Btu/hr-ft2", "BTU/h·ft²", "Btu/ft^2/hr"])
def test_irradiance_in_us_units_is_converted(tmp_path, unit):
    draft = Drafted(tmp_path, table({f"POA ({unit})": [100, 200]}))
    assert draft.values("poa") == pytest.approx([315.459, 630.918], abs=0.001)  # NIST SP 811


@pytest.mark.parametrize(("hot", "cold"), [("Supply", "Return"), ("Return", "Supply")])
def test_the_hotter_of_supply_and_return_is_the_outlet(tmp_path, hot, cold):
    draft = Drafted(tmp_path, table({f"{cold} [°C]": WARM, f"{hot} [°C]": [30, 55, 61, 58]}))
    assert f'# hot = "{hot.lower()}"' in draft.text
    assert f'# cold = "{cold.lower()}"' in draft.text


def test_a_file_of_codes_alone_is_refused(tmp_path):
    with pytest.raises(InputError, match="no column holds readings"):
        Drafted(tmp_path, table({"T": [888.8] * 4}))


def test_the_suggestions_are_inactive_and_valid_once_filled_in(tmp_path):
    temperatures = ["T entrada", "T salida", "T ambiente", "Depósito arriba"]
    columns = dict.fromkeys(temperatures, WARM) | {"Bomba": [0, 1, 1, 0], "GTI": [0, 300, 800, 900]}
    draft = Drafted(tmp_path, table(columns))
    assert not (draft.plant.loops or draft.plant.fields or draft.plant.tanks)
    text = re.sub(r"(?m)^# ", "", draft.text).replace("kind = ...", 'kind = "water"')
    plant = parse_plant(text.replace("= ...", "= 10"), draft.path)
    loop = plant.loops["solar"]
    assert (loop.cold, loop.hot, loop.pump) == ("t_entrada", "t_salida", "bomba")
    assert plant.weather.air_temperature == "t_ambiente"
    assert plant.tanks["store"].top == "deposito_arriba"
    assert plant.fields["collectors"].irradiance == "gti"
