"""The plant file's fixed values, as the forms offer them."""

from typing import get_args

from daq.common.translation import say
from daq.inputs.modbus.registers import ByteOrder, Table, WireType
from daq.plant.quantities import QUANTITIES, UNIT_SPELLINGS

USUAL_SCHEMES = {
    "rtu": say("RS-485 adapter on this computer (Modbus RTU)"),
    "tcp": say("Modbus TCP device or gateway"),
    "rtu+tcp": say("Serial gateway that passes RTU over TCP"),
    "mqtt": say("MQTT broker"),
}
RARE_SCHEMES = {
    "mqtts": say("MQTT broker with TLS"),
    "ascii": say("Serial port with Modbus ASCII"),
    "ascii+tcp": say("Modbus ASCII over TCP"),
    "udp": say("Modbus over UDP"),
    "rtu+udp": say("Modbus RTU over UDP"),
}
SCHEMES = USUAL_SCHEMES | RARE_SCHEMES
PARITIES = {"none": say("No parity"), "even": say("Even parity"), "odd": say("Odd parity")}
TABLES: dict[Table, str] = {
    "holding": say("Holding register (function 3)"),
    "input": say("Input register (function 4)"),
    "coil": say("Coil (function 1)"),
    "discrete": say("Discrete input (function 2)"),
}
_USUAL_TYPES: dict[WireType, str] = {
    "uint16": say("uint16: unsigned, 16 bits"),
    "int16": say("int16: signed, 16 bits"),
    "uint32": say("uint32: unsigned, 32 bits"),
    "int32": say("int32: signed, 32 bits"),
    "float32": say("float32: floating point"),
}
TYPES: dict[WireType, str] = _USUAL_TYPES | {
    each: each for each in get_args(WireType) if each not in _USUAL_TYPES
}
ORDERS: dict[ByteOrder, str] = {
    "ABCD": say("ABCD: the usual order"),
    "CDAB": say("CDAB: low register first"),
    "BADC": say("BADC: bytes swapped"),
    "DCBA": say("DCBA: all reversed"),
}
QUANTITY_NAMES = {quantity: quantity for quantity in QUANTITIES} | {
    "temperature": say("Temperature"),
    "irradiance": say("Irradiance"),
    "volume_flow": say("Flow"),
    "power": say("Power or heat rate"),
    "speed": say("Speed"),
    "direction": say("Direction"),
    "humidity": say("Humidity"),
    "pressure": say("Pressure"),
    "rain": say("Rain counter"),
    "volume": say("Volume counter"),
    "energy": say("Energy counter"),
    "state": say("On or off"),
    "illuminance": say("Illuminance"),
    "voltage": say("Voltage"),
    "number": say("Other number"),
}
_SYMBOLS = {unit: symbol for symbol, unit in UNIT_SPELLINGS.items() if not symbol.startswith("L")}


def unit_symbol(quantity: str, unit: str) -> str:
    kind = QUANTITIES[quantity]
    return kind.symbol if unit == kind.unit else _SYMBOLS.get(unit, unit)
