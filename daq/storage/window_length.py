"""A store holds records of one length. Mixing two would count heat twice, or lose it."""

import math

import numpy as np

from daq.averaging.samples import Records
from daq.common.clock import DAY_S, HOUR_S
from daq.common.errors import InputError
from daq.plant import Plant
from daq.storage import records
from daq.storage.connection import Database, get_state, set_state

_KEY = "average_s"


def remember(db: Database, plant: Plant) -> None:
    if get_state(db, _KEY) is None:
        set_state(db, _KEY, plant.acquisition.average_s)


def check(db: Database, plant: Plant) -> None:
    wanted_s = plant.acquisition.average_s
    stored_s = get_state(db, _KEY) or _length_of_newest(db, wanted_s)
    if stored_s != wanted_s:
        raise other_length(plant, stored_s, "its store holds")


def other_length(plant: Plant, stored_s: int, whose: str) -> InputError:
    return InputError(
        f"{plant.path}: acquisition.average_s is {plant.acquisition.average_s}, but {whose} "
        f"records of {stored_s} s. Set it back to {stored_s}. To use another length, give the "
        "plant a new `id`. You can export the old plant's samples and import them into the new "
        "plant."
    )


def length_of(found: Records, presumed_s: int) -> int:
    """The presumed length if these records fit it, and else the longest that they do fit."""
    for series in found.values():
        if (series["start_s"] % presumed_s).any() or (
            series["covered_ms"] > 1000 * presumed_s
        ).any():
            starts_s = np.concatenate([each["start_s"] % HOUR_S for each in found.values()])
            return math.gcd(HOUR_S, *np.unique(starts_s).tolist())
    return presumed_s


def _length_of_newest(db: Database, presumed_s: int) -> int:
    """A store of format 1 does not say, and may have had another length in its earlier days."""
    if (extent := records.extent(db)) is None:
        return presumed_s
    return length_of(records.read(db, None, extent[1] - HOUR_S, extent[1] + DAY_S), presumed_s)
