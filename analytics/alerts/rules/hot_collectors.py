"""How the alerts of a loop that stands still follow its collectors' temperature."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from analytics.alerts.stretch import Stretch
from analytics.alerts.tracking import Escalation
from daq.common.arrays import Floats
from daq.common.translation import say

STAGNATION_C = 120.0
"""Standing collectors above this stagnate. That is no fault while the tank is full."""
_HARMFUL_C = 160.0
"""Above this, a loop boils at any usual pressure, and glycol soon breaks down."""

INTO_STAGNATION = Escalation(
    STAGNATION_C,
    say("The collectors have been in stagnation. Let them cool before you start the flow again."),
)
HARMFUL_STAGNATION = Escalation(
    _HARMFUL_C,
    say("Stagnation at this temperature can boil the fluid away. It also damages glycol."),
)


def hottest_outlet_c(stretch: Stretch, loops: Iterable[str]) -> Floats:
    """The badness for these two escalations. NaN without a sensor."""
    outlets_c = (stretch.table.column(stretch.plant.loops[name].hot) for name in loops)
    return reduce(np.fmax, outlets_c, np.full(len(stretch.table), np.nan))


def with_collectors(seen: str, outlet_c: float) -> str:
    """Adds their temperature once they stagnate."""
    if not outlet_c >= STAGNATION_C:
        return seen
    return say("{seen} The collectors have reached {value:.0f} °C.", seen=seen, value=outlet_c)
