"""Why a poll has no value for a channel. The numbers are stored, so they never change."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Gaps = NDArray[np.uint8]


class Gap(IntEnum):
    NONE = 0
    NOT_DUE = 1
    NO_REPLY = 2
    REFUSED = 3
    NO_VALUE = 4
    STATUS = 5
    BAD_SIGNAL = 6
    NO_COLD_JUNCTION = 7
    IMPLAUSIBLE = 8


GAP_TEXTS = {
    Gap.NOT_DUE: "not due in this poll",
    Gap.NO_REPLY: "the device does not answer",
    Gap.REFUSED: "the device refuses this register",
    Gap.NO_VALUE: "the device sends its code for 'no value'",
    Gap.STATUS: "the device's status marks the reading as void",
    Gap.BAD_SIGNAL: "the signal is that of an open or shorted sensor",
    Gap.NO_COLD_JUNCTION: "the cold junction has no value",
    Gap.IMPLAUSIBLE: "outside the plausible range; check type, order, scale and unit",
}
