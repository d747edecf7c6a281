import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.common.errors import InputError
from daq.common.gaps import Gap
from daq.inputs.modbus import codec
from daq.inputs.modbus.plan import plan_plant, plan_requests
from daq.inputs.modbus.registers import ModbusChannel
from daq.inputs.modbus.settings import DeviceLimits
from tests.support.registers import decode, plant_of

FORMATS = dict(
    zip(
        ["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"],
        "hHiIqQfd",
        strict=True,
    )
)


def number(wire_type, extra="", address=0):
    keys = f'quantity = "number", address = {address}, type = "{wire_type}"'
    return f"{keys}, {extra}" if extra else keys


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
        # worked by hand
        ("bcd32", "ABCD", "0012 3456", 123456),
        ("bcd32", "CDAB", "3456 0012", 123456),
        ("bcd48", "ABCD", "9876 5432 1098", 987654321098),
        ("signmag16", "ABCD", "8065", -101),
        ("signmag16", "ABCD", "0065", 101),
        ("signmag32", "ABCD", "8001 0000", -65536),
        ("uint48", "ABCD", "0001 0000 0002", 2**32 + 2),
        ("uint48", "CDAB", "0002 0000 0001", 2**32 + 2),
        ("int48", "ABCD", "FFFF FFFF FFFE", -2),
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


@given(
    st.sampled_from(["int", "uint", "bcd", "signmag"]),
    st.sampled_from([16, 32, 48, 64]),
    st.binary(min_size=8, max_size=8),
    st.data(),
)
def test_any_bit_range_decodes_as_its_digits_read(encoding, size, data, draws):
    lowest = draws.draw(st.integers(0, size - 2))
    highest = draws.draw(st.integers(lowest + 1, size - 1))
    digits = f"{int.from_bytes(data[: size // 8]):0{size}b}"[size - 1 - highest : size - lowest]
    as_hex = f"{int(digits, 2):x}"
    expected = {
        "uint": int(digits, 2),
        "int": int(digits, 2) - int(digits[0]) * 2 ** len(digits),
        "signmag": int(digits[1:], 2) * (-1) ** int(digits[0]),
        "bcd": int(as_hex) if as_hex.isdigit() else math.nan,
    }[encoding]
    plant = plant_of({"x": number(f"{encoding}{size}", f"bits = [{lowest}, {highest}]")})
    np.testing.assert_equal(decode(plant, data)[0]["x"], float(expected))


def test_the_two_bytes_of_a_register_each_have_their_sign_and_no_value_code():
    plant = plant_of(
        {
            "high": number("int16", "bits = [8, 15]"),
            "low": number("uint16", "bits = [0, 7], invalid = [255]"),
        }
    )
    assert decode(plant, bytes.fromhex("FB63"))[0] == {"high": -5, "low": 99}
    assert decode(plant, bytes.fromhex("05FF"))[1] == {"high": Gap.NONE, "low": Gap.NO_VALUE}


@pytest.mark.parametrize(
    ("keys", "wraps_at"),
    [
        ('type = "bcd32"', 10**8),
        ('type = "uint48"', 2**48),
        ('type = "uint16", bits = [0, 7]', 256),
    ],
)
def test_a_counter_wraps_where_its_encoding_ends(keys, wraps_at):
    plant = plant_of({"x": f'quantity = "volume", unit = "l", address = 0, {keys}'})
    assert plant.channels["x"].modulus == wraps_at


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (number("uint16", "bits = [8, 16]"), "has no bit 16"),
        (number("uint16", "bits = [15, 8]"), "lowest, highest"),
        (number("float32", "bits = [0, 7]"), "has no bit 7"),
        (number("bcd16", "invalid = [65535]"), "from 0 to 9999"),
        (number("int16", "status = { address = 1 }"), "bits that make the reading invalid"),
    ],
)
def test_an_impossible_register_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        plant_of({"x": keys})


def test_each_of_several_statuses_can_void_a_reading():
    statuses = "status = [{ address = 1, good = [1, 2] }, { address = 2, bits = [3] }]"
    plant = plant_of({"x": number("int16", statuses)})
    assert decode(plant, struct.pack(">3H", 7, 2, 0b0111))[0]["x"] == 7
    assert decode(plant, struct.pack(">3H", 7, 5, 0))[1]["x"] == Gap.STATUS
    assert decode(plant, struct.pack(">3H", 7, 1, 0b1000))[1]["x"] == Gap.STATUS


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
        ("signmag16", 0x8000, "8000"),
        ("signmag16", -32767, "FFFF"),
        ("bcd16", 9999, "9999"),
        ("float32", 0, "80000000"),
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
    channels = [ModbusChannel(quantity="number", device="d", address=a, type=t) for a, t in points]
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
