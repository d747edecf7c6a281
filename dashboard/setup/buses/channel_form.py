"""The form of one channel: a Modbus register, or a value in an MQTT message."""

import math
import re
from typing import Any

from flask import request

from daq.common.translation import say
from daq.inputs.modbus.probe import interpretations
from daq.inputs.modbus.registers import BIT_TABLES, Table, WireType, register_count
from daq.plant.changes import Tables
from daq.plant.naming import plain_name
from daq.plant.quantities import QUANTITIES
from dashboard.setup import forms
from dashboard.setup.buses import entries
from dashboard.setup.buses.words import ORDERS, TABLES, TYPES
from dashboard.setup.draft import Draft
from dashboard.setup.forms import FieldError
from dashboard.ui import wording
from dashboard.ui.wording import t

_DEFAULTS = {"unit": "", "order": "ABCD", "scale": 1, "offset": 0}
_LAST_ADDRESS, _LARGEST = 65_535, 1e15
_MANUALS_NUMBERS: dict[Table, tuple[range, ...]] = {
    "discrete": (range(10_001, 20_000),),
    "input": (range(30_001, 40_000), range(300_001, 365_537)),
    "holding": (range(40_001, 50_000), range(400_001, 465_537)),
}
"""Many manuals number a table's registers from these starts."""
_TYPES_SHOWN: tuple[WireType, ...] = ("uint16", "int16", "uint32", "int32", "float32")
_SHOWN_DIGITS = 7
_CODE = re.compile(r"0[xX][0-9a-fA-F]{1,16}|[+-]?[0-9]{1,20}([.,][0-9]+)?([eE][+-]?[0-9]{1,2})?")


def shown_channel(draft: Draft, name: str | None) -> dict[str, Any]:
    """What the form's fields hold at first, with what the channel takes from its profile."""
    if name is None:
        return dict(_DEFAULTS)
    channel = draft.plant.channels[name].model_dump()
    whole = {key: int(channel[key]) for key in ("scale", "offset") if channel[key].is_integer()}
    return channel | {key: each for key, each in whole.items() if abs(each) < _LARGEST}


def keep_channel(draft: Draft, name: str | None, owner: dict[str, str]) -> None:
    """Without a name, it adds a channel. `owner` names its Modbus `device`, or its MQTT `bus`."""
    before = shown_channel(draft, name)
    label = entries.typed_label("label", before.get("label"))
    with draft.editing() as tables:
        if name is None:
            wanted = plain_name(forms.required_text("label"), "value")
            name = entries.new_channel_name(draft, tables, wanted)
        table = tables.setdefault("channels", {}).setdefault(name, dict(owner))
        entries.put_changed(table, before, label=label)
        _put_meaning(table, before)
        if "device" in owner:
            _put_register(table, before)
        else:
            _put_topic(table, before)
        scale = forms.number("scale", -_LARGEST, _LARGEST)
        if scale == 0:
            raise FieldError(
                "scale", say("A scale of 0 would erase the value. Use 1 for no change.")
            )
        offset = forms.number("offset", -_LARGEST, _LARGEST)
        entries.put_changed(table, before, scale=scale or 1, offset=offset or 0)
        if (codes := _no_value_codes()) != before.get("invalid", []):
            # An empty list must be written where it overrides a profile's codes.
            forms.put(table, invalid=codes if codes or before.get("point") else None)


def _no_value_codes() -> list[int | float]:
    codes: list[int | float] = []
    for word in re.findall(r"[^;\s]+", forms.text("invalid").replace("\N{MINUS SIGN}", "-")):
        if not _CODE.fullmatch(word := word.removesuffix(",")):
            raise FieldError("invalid", say("'{text}' is not a number.", text=word))
        if "x" in word.lower():
            codes.append(int(word, 16))
        else:
            codes.append(
                int(word) if word.lstrip("+-").isdigit() else float(word.replace(",", "."))
            )
    return codes


def _put_meaning(table: Tables, before: dict[str, Any]) -> None:
    quantity = forms.choice("quantity", QUANTITIES)
    kind = QUANTITIES[quantity]
    unit = forms.choice("unit", kind.units) if kind.unit else ""
    if (quantity, unit) != (before.get("quantity"), before["unit"]):
        forms.put(table, quantity=quantity, unit=unit)


def typed_register(before: dict[str, Any]) -> tuple[Table, int]:
    table = forms.choice("table", TABLES)
    address = entries.required_whole_number("address", 0, 999_999)
    is_meant = address == before.get("address") or forms.text("is_zero_based")
    for its_table, ranges in _MANUALS_NUMBERS.items():
        if its_table in BIT_TABLES and its_table != table:  # registers often have such addresses
            continue
        for numbers in ranges:
            if address in numbers and not (is_meant and address <= _LAST_ADDRESS):
                message = say(
                    "In most manuals, {number} means the address {address} in the table "
                    "“{table}”. Enter those two. If {number} really is the zero-based address, "
                    "confirm that under “More settings”.",
                    number=address,
                    address=address - numbers.start,
                    table=TABLES[its_table],
                )
                raise FieldError("address", message)
    return table, entries.required_whole_number("address", 0, _LAST_ADDRESS)


def _put_register(table: Tables, before: dict[str, Any]) -> None:
    register_table, address = typed_register(before)
    entries.put_changed(table, before, table=register_table, address=address)
    if register_table in BIT_TABLES:
        if before.get("table") not in BIT_TABLES:
            forms.put(table, type=None, order=None, bit=None)
        return
    bit = entries.whole_number("bit", 0, 63)
    wire_type = None if bit is not None and not forms.text("type") else forms.choice("type", TYPES)
    if wire_type == "bit" and bit is None:
        raise FieldError("bit", say("Fill this in."))
    entries.put_changed(table, before, type=wire_type, order=forms.choice("order", ORDERS), bit=bit)


def _put_topic(table: Tables, before: dict[str, Any]) -> None:
    """Spaces at the ends count in topics and keys, so those that came from a message stay."""
    forms.required_text("topic")
    topic, key = request.form["topic"], request.form.get("json_key") or None
    if "+" in topic or "#" in topic:
        raise FieldError("topic", say("Give the whole topic, without + or #."))
    entries.put_changed(table, before, topic=topic, json_key=key)
    if key is None:
        table.pop("partial_messages", None)


def types_to_show() -> list[WireType]:
    """The usual ones, and the one that the form has."""
    return [each for each in TYPES if each in (*_TYPES_SHOWN, forms.text("type")) and each != "bit"]


def registers_to_read(table: Table, address: int) -> int:
    longest = 1 if table in BIT_TABLES else max(map(register_count, types_to_show()))
    return min(longest, _LAST_ADDRESS + 1 - address)


def register_rows(table: Table, address: int, words: dict[int, int]) -> list[list[str]]:
    """A heading, and then a row for each type that the registers could hold."""
    if table in BIT_TABLES:
        return [[t("Type"), t("Value")], ["bit", str(words[address])]]
    meanings = interpretations(words, address)
    return [
        [t("Type"), *ORDERS],
        *(
            [wire_type, *(_cell(meanings[wire_type][order]) for order in ORDERS)]
            for wire_type in types_to_show()
            if wire_type in meanings
        ),
    ]


def _cell(value: float) -> str:
    if not math.isfinite(value):
        return wording.NO_VALUE
    digits = str(value) if isinstance(value, int) else f"{value:.{_SHOWN_DIGITS}g}"
    return digits.replace(".", wording.decimal_mark())
