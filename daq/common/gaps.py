"""Why a poll has no value for a channel. The numbers are stored, so they never change."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from daq.common.translation import say

Gaps = NDArray[np.uint8]

MAX_MESSAGE_KIB, MAX_MESSAGE_LEVELS = 256, 32
"""A message that is larger, or nested deeper, is not read."""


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
    NO_BROKER = 9
    AWAITED = 10
    EXPIRED = 11
    NO_KEY = 12
    UNREADABLE = 13
    OTHER_UNIT = 14
    OVERSIZED = 15


GAP_TEXTS: dict[Gap, str] = {
    Gap.NOT_DUE: say("not due in this poll"),
    Gap.NO_REPLY: say("the device does not answer, or its reply is unusable"),
    Gap.REFUSED: say("the device refuses this register"),
    Gap.NO_VALUE: say("the device sends its code for 'no value'"),
    Gap.STATUS: say("the device's status marks the reading as invalid"),
    Gap.BAD_SIGNAL: say("the signal shows an open or shorted sensor"),
    Gap.NO_COLD_JUNCTION: say("the cold junction has no value"),
    Gap.IMPLAUSIBLE: say(
        "the reading is outside the plausible range. Check type, order, scale and unit"
    ),
    Gap.NO_BROKER: say("there is no connection to the broker"),
    Gap.AWAITED: say("no message has come yet, and a retained message does not count"),
    Gap.EXPIRED: say("no message has come within `valid_s`"),
    Gap.NO_KEY: say("the message has no single value at `json_key`"),
    Gap.UNREADABLE: say("the message holds no number that the channel can use"),
    Gap.OTHER_UNIT: say("the message names a unit that does not fit the channel"),
    Gap.OVERSIZED: say(
        "the message is over the limit of {size} KiB, or of {levels} levels of nesting",
        size=MAX_MESSAGE_KIB,
        levels=MAX_MESSAGE_LEVELS,
    ),
}
