"""The tables behind `heliodaq report`, the exports and the Python API."""

from datetime import date

import numpy as np
import pandas as pd

from analytics.fields import field_channels
from analytics.history import History
from analytics.yields import yields


def days_report(
    history: History, first: date | None = None, last: date | None = None
) -> pd.DataFrame:
    plant = history.plant
    return yields(plant, history.table(field_channels(plant), first, last), "day")


def months_report(
    history: History, first: date | None = None, last: date | None = None
) -> pd.DataFrame:
    plant = history.plant
    months = yields(plant, history.table(field_channels(plant), first, last), "month")
    return months.assign(solar_fraction=np.nan, fchart_fraction=np.nan)
