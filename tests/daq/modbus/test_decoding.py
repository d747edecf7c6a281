import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.gaps import Gap
from daq.modbus import codec
from daq.modbus.bus import DeviceReading
from daq.modbus.decoder import Decoder
from daq.modbus.plan import plan_plant, plan_requests
from daq.modbus.wire import Framer
from daq.plant import parse_plant
from daq.plant.buses import DeviceLimits
from daq.plant.channels import Channel
from daq.plant.profile import load_profile, profile_files
from tests.support.plants import DATA, SITE, write_plant

FORMATS = dict(
    zip(
        ["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"],
        "hHiIqQfd",
        strict=True,
    )
)


def plant_of(channels, device=""):
    lines = "\n".join(f'{name} = {{ device = "d", {keys} }}' for name, keys in channels.items())
    text = f'{SITE}[buses.b]\nurl = "tcp://127.0.0.1"\n[devices.d]\nbus = "b"\n{device}\n[channels]\n{lines}'
    return parse_plant(text, DATA / "plant.toml")


def decode(plant, data, first_address=0):
    """Decode a poll in which the device's registers, from `first_address` on, hold `data`."""
    plans = plan_plant(plant)
    replies = [(r, data[2 * (r.address - first_address) :][: 2 * r.count]) for r in plans["d"]]
    values, gaps = Decoder(plant, plans).decode(0, [DeviceReading("d", replies, [], None, 0.0)])
    return dict(zip(plant.channels, values, strict=True)), dict(
        zip(plant.channels, gaps, strict=True)
    )


def number(wire_type, extra="", address=0):
    return f'quantity = "number", address = {address}, type = "{wire_type}"{extra and ", " + extra}'


@pytest.mark.parametrize(
    ("wire_type", "order", "wire", "expected"),
    [  # 123456.0 is 47F12000 in IEEE 754
        ("float32", "ABCD", "47F1 2000", 123456.0),
        ("float32", "CDAB", "2000 47F1", 123456.0),
        ("float32", "BADC", "F147 0020", 123456.0),
        ("float32", "DCBA", "0020 F147", 123456.0),
        ("int16", "ABCD", "FFFB", -5),
        ("uint16", "BADC", "3412", 0x1234),
        ("uint64", "CDAB", "0708 0506 0304 0000", 0x030405060708),
        ("int64", "DCBA", "FEFF FFFF FFFF FFFF", -2),
    ],
)
def test_byte_orders(wire_type, order, wire, expected):
    assert codec.decode(bytes.fromhex(wire), wire_type, order) == expected
    assert (
        decode(plant_of({"x": number(wire_type, f'order = "{order}"')}), bytes.fromhex(wire))[0][
            "x"
        ]
        == expected
    )


@given(
    st.sampled_from(list(FORMATS)),
    st.sampled_from(["ABCD", "DCBA"]),
    st.binary(min_size=8, max_size=8),
)
def test_any_bytes_decode_as_struct_does(wire_type, order, data):
    (expected,) = struct.unpack_from((">" if order == "ABCD" else "<") + FORMATS[wire_type], data)
    values, gaps = decode(plant_of({"x": number(wire_type, f'order = "{order}"')}), data)
    if math.isfinite(expected):
        assert values["x"] == float(expected)
    else:
        assert math.isnan(values["x"]) and gaps["x"] == Gap.NO_VALUE


def test_bits_of_a_register():
    plant = plant_of(
        {f"b{bit}": f'quantity = "state", address = 0, bit = {bit}' for bit in (0, 1, 15)}
    )
    assert decode(plant, bytes.fromhex("8001"))[0] == {"b0": 1, "b1": 0, "b15": 1}


@pytest.mark.parametrize(
    ("wire_type", "code", "wire"),
    [
        ("int16", 32767, "7FFF"),
        ("int16", 0x8000, "8000"),
        ("float32", -999.9, "C479F99A"),
        ("uint64", 2**63 - 1, "7FFFFFFFFFFFFFFF"),
    ],
)
def test_a_no_value_code_is_a_gap_with_its_reason(wire_type, code, wire):
    values, gaps = decode(
        plant_of({"x": number(wire_type, f"scale = 0.1, invalid = [{code}]")}), bytes.fromhex(wire)
    )
    assert math.isnan(values["x"]) and gaps["x"] == Gap.NO_VALUE


def test_slight_frost_keeps_its_sign_and_decimals():
    plant = plant_of(
        {"t": 'quantity = "temperature", unit = "degC", address = 0, type = "int16", scale = 0.1'}
    )
    assert decode(plant, struct.pack(">h", -3))[0]["t"] == pytest.approx(-0.3)


def test_a_scale_factor_comes_in_the_same_request_as_its_value():
    plant = plant_of(
        {"a": number("int16"), "x": number("int16", "scale_factor = { address = 4 }", 1)},
        "max_registers = 4",
    )
    assert [(r.address, r.count) for r in plan_plant(plant)["d"]] == [(0, 1), (1, 4)]
    assert decode(plant, struct.pack(">5h", 0, 1234, 0, 0, -2))[0]["x"] == pytest.approx(12.34)


def test_a_thermocouple_uses_its_calibrated_cold_junction():
    temperature = 'quantity = "temperature", unit = "degC", type = "int16"'
    plant = plant_of(
        {
            "t": f'{temperature}, address = 0, scale = 0.001, sensor = {{ kind = "thermocouple", type = "K", cold_junction = "cj" }}',
            "cj": f"{temperature}, address = 1, invalid = [32767], calibration = {{ offset = 1 }}",
        }
    )
    # NIST: 4.096 mV at 100 °C, and 1.000 mV at 25 °C.
    assert decode(plant, struct.pack(">2h", 3096, 24))[0]["t"] == pytest.approx(100, abs=0.03)
    assert decode(plant, struct.pack(">2h", 3096, 32767))[1]["t"] == Gap.NO_COLD_JUNCTION


@given(
    st.lists(st.tuples(st.integers(0, 60), st.sampled_from(list(FORMATS))), min_size=1),
    st.integers(4, 20),
    st.integers(0, 3),
)
def test_requests_hold_every_value_whole_within_the_limits(points, most, gap):
    channels = [Channel(quantity="number", device="d", address=a, type=t) for a, t in points]
    requests = plan_requests(channels, DeviceLimits(max_registers=most, max_gap=gap))
    wanted = {address for channel in channels for address in range(*channel.registers)}
    for channel in channels:
        assert any(
            r.address <= channel.registers[0] and channel.registers[1] <= r.address + r.count
            for r in requests
        )
    for request in requests:
        used = [
            address
            for address in range(request.address, request.address + request.count)
            if address in wanted
        ]
        assert request.count <= most and max(np.diff(used), default=1) <= gap + 1


def test_neighbours_share_a_request_and_holes_are_not_bridged():
    plant = plant_of(
        {"a": number("int16"), "b": number("float32", address=1), "c": number("int16", address=4)}
    )
    assert [str(request) for request in plan_plant(plant)["d"]] == ["holding 0-2", "holding 4"]


def profiled(profile, *points):
    return plant_of({point: f'point = "{point}"' for point in points}, f'profile = "{profile}"')


def test_kipp_and_zonens_example_frame():
    frame = bytes.fromhex("01 04 10 0001 0000 0000 03E5 03E5 0000 00F8 00EA 66 12")
    plant = profiled("kipp-zonen-smp", "irradiance", "body_temperature", "supply_voltage")
    data = Framer("rtu").unpack(frame)[1].pdu[2:]
    expected = {"irradiance": 997, "body_temperature": 24.8, "supply_voltage": 23.4}
    assert decode(plant, data, 2)[0] == pytest.approx(expected)
    # The same with the scale factor at 1, the error flag of a power-up, and the flag for void data.
    assert decode(plant, data[:2] + bytes.fromhex("0008 0001") + data[6:], 2)[0][
        "irradiance"
    ] == pytest.approx(99.7)
    assert (
        decode(plant, data[:2] + bytes.fromhex("0001") + data[4:], 2)[1]["irradiance"] == Gap.STATUS
    )


def test_ecowitts_example_frames():
    plant = profiled("ecowitt-wn90lp", "light")
    (request,) = plan_plant(plant)["d"]
    assert Framer("rtu").read_request(request, plant.devices["d"].unit_id, 0) == bytes.fromhex(
        "90 03 0165 0001 8968"
    )
    reply = Framer("rtu").unpack(bytes.fromhex("90 03 02 07B0 461D"))[1]
    assert decode(plant, reply.pdu[2:], 357)[0]["light"] == 19_680


@pytest.mark.parametrize(
    ("profile", "point", "address", "wire", "expected"),
    [  # the vendors' example words
        ("hukseflux-sr05", "irradiance", 2, "0001 7C4F", 973.59),
        ("hukseflux-sr20-d2", "irradiance", 2, "0001 7C4F", 973.59),
        ("eko-ms-80s", "irradiance", 2, "4145 851E", 12.345),
        # worked by hand from the register maps
        ("imt-si-rs485", "cell_temperature_old", 1, "01F4", 25.0),
        ("adam-6018", "type_t_3", 3, "3333", 0.0),
        ("adam-6018", "type_k_0", 0, "3333", 274.0),
        ("adam-6018", "type_k_0", 0, "0000", math.nan),
        ("pta8d08", "temperature_7", 7, "FFF6", -1.0),
        ("tuf-2000m", "flow", 0, "6666 4066" + "0000" * 70, 1.0),
        ("tuf-2000m", "flow", 0, "6666 4066" + "0000" * 69 + "0008", math.nan),
        ("ecowitt-wn90lp", "air_temperature", 359, "0296", 26.2),
        ("lufft-ws", "air_temperature", 31, "7FFF", math.nan),
        ("lufft-ws", "pressure", 14, "2794", 1013.2),
    ],
    ids=lambda value: str(value)[:20],
)
def test_profile_points(profile, point, address, wire, expected):
    values, _ = decode(profiled(profile, point), bytes.fromhex(wire), address)
    assert values[point] == pytest.approx(expected, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("name", profile_files())
def test_every_profile_names_its_sources_and_claims_no_trial(name):
    profile = load_profile(profile_files()[name])
    assert profile.sources and not profile.tried_on_hardware
    requests = plan_plant(profiled(name, *profile.points))["d"]
    assert max(request.count for request in requests) <= (5 if "hukseflux" in name else 125)


def test_a_users_own_profile_and_a_channels_own_keys(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "mine.toml").write_text(
        'name = "Mine"\nsources = ["its manual"]\n[device]\nunit_id = 9\n'
        '[points]\nt = { quantity = "temperature", unit = "degC", address = 7, type = "int16", scale = 0.1 }'
    )
    text = '[buses.b]\nurl = "tcp://127.0.0.1"\n[devices]\nd = { bus = "b", profile = "mine" }\n[channels]\nt = { device = "d", point = "t", scale = 0.5 }'
    plant = write_plant(tmp_path, SITE + text)
    assert (plant.devices["d"].unit_id, plant.channels["t"].address, plant.channels["t"].scale) == (
        9,
        7,
        0.5,
    )
