"""Says what came back in place of a reply."""

from collections.abc import Container
from typing import get_args

from daq.inputs.modbus.framing import EXCEPTION_FLAG, Frame, find_replies
from daq.inputs.modbus.plan import FUNCTION_CODES, Request
from daq.inputs.modbus.settings import Framing, ModbusBus

_SHOWN_BYTES = 12
_FRAMING_NAMES = {"tcp": "Modbus TCP", "rtu": "RTU", "ascii": "ASCII"}
_NOISE_CAUSES = "Look for electrical noise, missing termination, or two devices with one unit id"


def describe_frame(
    frame: Frame, request: Request, unit_id: int, transaction: int | None, taken: Container[int]
) -> str:
    """Why this sound frame is not the reply. `taken` are the unit ids of the bus's devices."""
    faults = []
    if transaction is not None and frame.transaction != transaction:
        faults.append(
            f"the reply has transaction id {frame.transaction}, not {transaction}. If the device "
            "never copies this id, set `ignore_transaction_id = true` on its bus"
        )
    if frame.unit_id != unit_id:
        # Only a transaction id can prove that another device's id is on this device's reply.
        if frame.transaction == transaction or frame.unit_id not in taken:
            remedy = f"If this is the right device, give it `reply_unit_id = {frame.unit_id}`"
        else:
            remedy = (
                "That id belongs to another device of this bus. Check whether a second program "
                "polls it"
            )
        faults.append(f"the reply has unit id {frame.unit_id}, not {unit_id}. {remedy}")
    function, asked = frame.pdu[0] & ~EXCEPTION_FLAG, FUNCTION_CODES[request.table]
    if function != asked:
        faults.append(f"the reply has function code {function}, not {asked}. Check `table`")
    elif not frame.fits(request):
        faults.append(
            f"the reply has {frame.pdu[1]} data bytes, not {request.reply_bytes}. If the device "
            "always sends one fixed block, add a channel at each end of that block. Then set a "
            "`max_gap` that joins the two channels. If the device cuts long replies, set "
            "`max_registers`"
        )
    return ". Also, ".join(faults)


def describe_bytes(received: bytes, bus: ModbusBus, request: Request, unit_id: int) -> str:
    """What these bytes may be, which hold no sound frame."""
    shown = received[:_SHOWN_BYTES].hex(" ").upper()
    if len(received) > _SHOWN_BYTES:
        shown += " ..."
    for framing in get_args(Framing):
        if framing != bus.framing and _holds_frame_of(framing, received, unit_id):
            return (
                f"the reply is in {_FRAMING_NAMES[framing]} framing ({shown}). Change the start of "
                "`url` to match"
            )
    if bus.framing == "ascii":
        if b"\r\n" in received.partition(b":")[2]:
            return f"the reply has a bad LRC checksum. {_NOISE_CAUSES}"
    elif (pdu := _pdu_onwards(received, request, unit_id)) is not None:
        length = 2 if pdu[0] & EXCEPTION_FLAG else 2 + request.reply_bytes
        if bus.framing == "rtu" and len(pdu) >= length + 2:
            return f"the reply has a bad CRC ({shown}). {_NOISE_CAUSES}"
        if bus.framing == "rtu" or len(pdu) < length:
            return (
                f"the reply was cut short ({shown}). Try a higher `timeout_s` or a lower "
                "`max_registers`"
            )
    settings = "`baud` and `parity`" if bus.is_serial else "the gateway's mode and serial settings"
    return f"no reply came, only bytes that are not a Modbus frame ({shown}). Check {settings}"


def _holds_frame_of(framing: Framing, received: bytes, unit_id: int) -> bool:
    return any(frame.unit_id == unit_id for frame in find_replies(framing, received))


def _pdu_onwards(received: bytes, request: Request, unit_id: int) -> bytes | None:
    """From where the reply's PDU seems to begin."""
    function = FUNCTION_CODES[request.table]
    for code in (function, function | EXCEPTION_FLAG):
        if (start := received.rfind(bytes([unit_id, code]))) >= 0:
            return received[start + 1 :]
    return None
