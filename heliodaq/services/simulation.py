"""Wires the simulator's parts together, for `simulate` and for the demo."""

import threading
from collections.abc import Callable

from daq.acquisition import locks
from daq.averaging.samples import Origin
from daq.averaging.values import CounterMemory, derive
from daq.averaging.windows import reduce_to_records
from daq.clock import DAY_S, Clock, local_date
from daq.plant import Plant
from daq.storage import records
from daq.storage.database import open_store, transaction
from daq.storage.updates import store_records
from simulators.faults import Faults
from simulators.instruments.registers import Feed
from simulators.instruments.servers import serving
from simulators.plant.simulation import Simulation

_DEMO_PAST_DAYS = 7
_PAST_STEP_S = 60


def serve_instruments(
    plant: Plant,
    feed: Feed,
    clock: Clock,
    faults: Faults,
    stop: threading.Event,
    on_ready: Callable[[], None],
) -> None:
    """The lock tells a logger that uses the same store to label what it polls as simulated."""
    with locks.exclusive(plant, "simulator"), serving(plant, feed, clock, faults):
        on_ready()
        stop.wait()


def store_simulated(plant: Plant, simulation: Simulation, end_s: float, step_s: float) -> None:
    """Run the simulation on, straight into the store."""
    counters: CounterMemory = {}
    with open_store(plant) as db:
        for readings in simulation.samples(end_s, step_s):
            derived = derive(plant, readings, counters)
            counters = derived.counters
            with transaction(db):
                store_records(db, plant, reduce_to_records(plant, derived.values, Origin.SIMULATED))


def simulate_demo(
    plant: Plant, clock: Clock, stop: threading.Event, on_ready: Callable[[], None]
) -> None:
    """First the days before, straight into the store, so that no curve starts empty."""
    window_s = plant.acquisition.average_s
    end_s = int(clock.now()) // window_s * window_s
    with open_store(plant) as db:
        start_s = plant.timestamp(local_date(end_s - _DEMO_PAST_DAYS * DAY_S, plant.zone))
        if extent := records.extent(db):
            start_s = min(extent[1] + window_s, end_s)
    simulation = Simulation(plant, start_s)
    store_simulated(plant, simulation, end_s, _PAST_STEP_S)
    simulation.readings_at(clock.now())
    serve_instruments(plant, simulation.readings_at, clock, Faults(clock), stop, on_ready)
