"""Data acquisition and monitoring for solar thermal plants.

The public Python API is what this module exports; docs/reference/api.md describes it.
"""

import os
from typing import TYPE_CHECKING, Literal

from heliodaq.name_clash import check_package_names

check_package_names()  # before any of them is imported

from daq import VERSION  # noqa: E402
from daq.common.errors import HeliodaqError, InputError  # noqa: E402

if TYPE_CHECKING:
    from heliodaq.api import PlantData

__version__ = VERSION
__all__ = ["HeliodaqError", "InputError", "__version__", "open"]


def open(
    path: str | os.PathLike[str],
    source: Literal["auto", "local", "influxdb"] = "auto",
    keep_suspect: bool = False,
) -> "PlantData":
    """A plant's stored data. `auto` reads the local store if it has data, and else InfluxDB.

    Figures leave out what rests on suspect records, unless `keep_suspect` is set.
    """
    from heliodaq.api import PlantData  # here, so that the command line starts without pandas

    return PlantData(path, source, keep_suspect)
