import subprocess
import sys

import pytest

from daq.common.errors import InputError
from daq.plant.holding import held_for_s
from tests.support.editing import edited
from tests.support.mosquitto import TEMPERATURE, mqtt_text
from tests.support.plants import bench_text, write_plant

URL = "mqtt://127.0.0.1:1"
PLANT = mqtt_text(URL, {"t": TEMPERATURE | {"topic": "a"}})


def test_a_channel_names_its_device_its_bus_or_neither(tmp_path):
    channels = {
        "a": TEMPERATURE | {"topic": "a", "device": "bare"},
        "b": TEMPERATURE | {"topic": "b", "bus": "broker", "valid_s": 10},
        "c": TEMPERATURE | {"topic": "c"},
        "d": TEMPERATURE | {"device": "broker", "json_key": "d"},
    }
    devices = {"bare": {"bus": "broker"}, "broker": {"bus": "broker", "topic": "d", "valid_s": 20}}
    plant = write_plant(tmp_path, mqtt_text(URL, channels, {"valid_s": 30}, devices=devices))
    assert [channel.topic for channel in plant.polled_channels.values()] == list("abcd")
    assert [held_for_s(plant, name) for name in "abcd"] == [30, 10, 30, 20]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"change": {"buses.broker.url": "mqtt://lab:hunter2@host"}}, "cannot hold credentials"),
        ({"change": {"buses.broker.url": "mqtt://lab:hunter2"}}, "mqtt://HOST:1883"),
        ({"change": {"buses.broker.url": "mqtt://host/tele"}}, "without a topic"),
        ({"change": {"buses.broker.url": "tcp://host:1883"}}, "begins with mqtt://"),
        ({"add": {"buses.broker.password": "hunter2"}}, "Did you mean 'password_env'"),
        ({"add": {"buses.broker.password_env": "P"}}, "username: is missing"),
        ({"add": {"buses.broker.ca_file": "ca.pem"}}, "mqtts://"),
        ({"add": {"buses.other": {"url": URL}}}, "channels.t.bus: is missing"),
        ({"add": {"channels.t.bus": "brokr"}}, "Did you mean 'broker'"),
        ({"add": {"channels.t.device": "x"}}, "no device 'x'"),
        ({"change": {"channels.t.topic": "tele/+/SENSOR"}}, "wildcard"),
        ({"rename": {"channels.t.topic": "json_key"}}, "channels.t.topic: is missing"),
    ],
)
def test_mistakes_are_named_and_no_password_is_quoted(tmp_path, edits, expected):
    with pytest.raises(InputError) as refusal:
        write_plant(tmp_path, edited(PLANT, **edits))
    assert expected in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_a_modbus_thermocouple_cannot_take_its_junction_from_a_broker(tmp_path, tcp_url):
    additions = {
        "buses.broker": {"url": URL},
        "channels.t": TEMPERATURE | {"topic": "a"},
        "channels.t_in.sensor": {"kind": "thermocouple", "type": "K", "cold_junction": "t"},
    }
    with pytest.raises(InputError, match="both channels are read over Modbus"):
        write_plant(tmp_path, edited(bench_text(tcp_url), add=additions))


def test_a_modbus_plant_does_not_load_paho(tmp_path, tcp_url):
    code = (
        "import sys, daq.acquisition.logger as l, daq.plant_file as f;"
        "l.Inputs(f.load_plant(sys.argv[1])); sys.exit('paho' in sys.modules)"
    )
    path = write_plant(tmp_path, bench_text(tcp_url)).path
    subprocess.run([sys.executable, "-c", code, path], check=True)
