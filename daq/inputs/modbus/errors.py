"""The ways in which a read fails. Each text names the cause and the remedy."""

from daq.inputs.modbus.plan import Request

_EXCEPTIONS = {
    1: "the device does not support this table",
    2: (
        "the device has no such register. Check the table and the address. Addresses are "
        "zero-based, so the first address is 0"
    ),
    3: "the device does not accept this request. Try a lower `max_registers`",
    4: "the device reports a failure",
    5: "the device needs more time",
    6: "the device is busy. If this happens often, try `pause_s`",
    8: "the device reports a parity or checksum error",
}


class NoReply(Exception):
    """No usable reply came."""


class BadReply(NoReply):
    """Something came that cannot be taken for the reply."""


class WrongReply(BadReply):
    """A sound frame came, but not the one that was asked for."""


class LinkDown(NoReply):
    """The connection or the serial port could not be opened."""


class Refused(Exception):
    """The device answered with a Modbus exception."""

    def __init__(self, request: Request, code: int) -> None:
        meaning = _EXCEPTIONS.get(code, "look for this code in the device's manual")
        super().__init__(f"refused {request} with exception {code}: {meaning}")
        self.code = code
