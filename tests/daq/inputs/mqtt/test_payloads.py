"""The shapes are those in the bridges' own documents and issue threads; the figures are ours."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.common.gaps import Gap
from daq.inputs.mqtt.payload import Unusable, leaves, parse, way_to
from daq.inputs.mqtt.readings import reading_of
from daq.inputs.mqtt.settings import MqttChannel
from tests.support.mosquitto import TEMPERATURE

STATE, NUMBER = {"quantity": "state"}, {"quantity": "number"}
POWER = {"quantity": "power", "unit": "W"}
TASMOTA = '{"Time":"2024-06-01T12:00:00","DS18B20-1":{"Id":"0A","Temperature":50.0},"TempUnit":"C"}'
TANK = TEMPERATURE | {"json_key": "DS18B20-1.Temperature"}
WMBUSMETERS = '{"media":"heat","id":"01234567","total_volume_m3":83.5,"status":"OK"}'
SHELLY = '{"id":0, "output":true, "aenergy":{"by_minute":[1.5,2.5,0.0]},"temperature":{"tC":null}}'
SHELLY_EVENT = '{"method":"NotifyStatus","params":{"ts":1.5,"switch:0":{"apower":11.5}}}'


def read(keys, payload):
    channel = MqttChannel.model_validate({"device": "d", "topic": "t"} | keys)
    return reading_of(channel, parse(payload.encode() if isinstance(payload, str) else payload))


@pytest.mark.parametrize(
    ("keys", "payload", "expected"),
    [
        (TANK, TASMOTA, 50),
        (TANK | {"unit": "degF"}, TASMOTA.replace('"C"', '"F"'), 10),
        (TANK | {"scale": 1}, TASMOTA.replace('"C"', '"F"'), 50),
        ({"quantity": "volume", "unit": "m3", "json_key": "total_volume_m3"}, WMBUSMETERS, 83_500),
        (STATE | {"json_key": "output"}, SHELLY, 1),
        (NUMBER | {"json_key": "aenergy.by_minute[1]"}, SHELLY, 2.5),
        (NUMBER | {"json_key": "aenergy.by_minute.0"}, SHELLY, 1.5),
        (POWER | {"json_key": "params.switch:0.apower"}, SHELLY_EVENT, 11.5),
        (TEMPERATURE | {"json_key": "[1].v"}, '[{"v":1},{"v":"2.5"}]', 2.5),
        (TEMPERATURE | {"json_key": 1}, "[1,2]", 2),
        (TEMPERATURE | {"json_key": "s.1.T [°C]"}, '{"s.1":{"T [°C]":3}}', 3),
        (TEMPERATURE | {"json_key": "b"}, '{"a":nan,"b":4}', 4),
        *((TEMPERATURE, text, 45.2) for text in ("45.2", ' "45.2"\n', "45,2", "+45.2", "45.2\0")),
        *((TEMPERATURE, text, -5) for text in ("-5 °C", "-5C", b"-5\xb0C", "23 °F", "268.15 K")),
        (POWER, "1.2 kW", 1200),
        ({"quantity": "volume_flow", "unit": "l/h"}, "3.6 m³/h", 1),
        (NUMBER, "30 %", 30),
        (TEMPERATURE | {"scale": 0.01}, "6367", 63.67),
        (TEMPERATURE | {"sensor": {"kind": "pt100"}}, "138.5055 Ω", 100),  # IEC 60751
        *((STATE, text, 1) for text in ("ON", "on", "true", "True", '"ON"', "1")),
        *((STATE, text, 0) for text in ("OFF", "false", "0")),
    ],
)
def test_values(keys, payload, expected):
    assert read(keys, payload) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "payload", "gap", "cause"),
    [
        *(
            (TEMPERATURE, text, Gap.NO_VALUE, "no value")
            for text in ("nan", "NaN", "None", "null", "unavailable", "", "1e999", "9" * 5000)
        ),
        (TEMPERATURE | {"json_key": "temperature.tC"}, SHELLY, Gap.NO_VALUE, "null"),
        (TEMPERATURE | {"invalid": [888.8]}, "888.8", Gap.NO_VALUE, "invalid"),
        (TANK | {"json_key": "DS18B20-2.Temperature"}, TASMOTA, Gap.NO_KEY, "mean 'DS18B20-1'"),
        (NUMBER | {"json_key": "aenergy.by_minute[3]"}, SHELLY, Gap.NO_KEY, "3 entries"),
        (TANK, "21.5", Gap.NO_KEY, "holds only 21.5"),
        (TANK, TASMOTA[:-9], Gap.NO_KEY, "holds only"),
        (TEMPERATURE, TASMOTA, Gap.NO_KEY, "DS18B20-1.Temperature"),
        (TANK, TASMOTA.replace('"C"', '"F"'), Gap.OTHER_UNIT, "'TempUnit' says degF"),
        (TEMPERATURE, "45 %", Gap.OTHER_UNIT, "'%'"),
        (POWER, "5 mW", Gap.OTHER_UNIT, "'mW'"),
        (POWER | {"scale": 1000}, "5 kW", Gap.OTHER_UNIT, "scale"),
        (TEMPERATURE, "OFF", Gap.UNREADABLE, "no temperature"),
        (POWER, "1,234", Gap.UNREADABLE, "thousands"),
        *(
            (NUMBER, text, Gap.UNREADABLE, "neither")
            for text in ("12:30", "2024-06-01", "1 234", "1_000", "0x1F", "1.2.3", b"\x00\xff\x1b")
        ),
        (NUMBER, "1" * 300_000, Gap.OVERSIZED, "256 KiB"),
        (NUMBER, "[" * 200_000, Gap.OVERSIZED, "32 levels"),
        (NUMBER, "[" * 33 + "]" * 33, Gap.OVERSIZED, "32 levels"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_gaps_and_their_reasons(keys, payload, gap, cause):
    with pytest.raises(Unusable) as refusal:
        read(keys, payload)
    assert refusal.value.gap == gap and cause in str(refusal.value)
    assert str(refusal.value).isprintable() and len(str(refusal.value)) < 200


@given(
    st.recursive(
        st.floats(allow_nan=False),
        lambda inner: st.lists(inner) | st.dictionaries(st.text("a0 :-é", min_size=1), inner),
        max_leaves=8,
    )
)
def test_each_key_that_probe_lists_leads_to_its_value(document):
    for key, value in leaves(document):
        assert way_to(document, key)[-1] == value
