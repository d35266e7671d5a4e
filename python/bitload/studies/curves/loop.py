"""Runs one trial: a sender that always has data, a recipient, and a channel each way."""

from typing import cast

import numpy as np

from bitload.channel import Channel
from bitload.simulation import Simulation, Traffic
from bitload.studies.curves.capacity import Capacities, capacities_of
from bitload.studies.curves.meter import Meter, Tally
from bitload.studies.curves.plan import Trial

_CAPACITY_INTERVAL_SAMPLES = 8192  # some twenty looks in a fade of 5 Hz at 1 MS/s


def simulation_of(trial: Trial) -> tuple[Simulation, Channel]:
    """The trial's closed loop and its forward channel. ValueError for a bad setting."""
    simulation = Simulation.of_link(
        trial.link | {"method": trial.method},
        trial.air,
        trial.seeds,
        feedback_delay_samples=trial.feedback_delay_samples,
    )
    simulation.traffic[0] = Traffic(trial.payload_bytes)
    return simulation, cast(Channel, simulation.channels[0])


def measure(trial: Trial) -> Tally:
    simulation, forward = simulation_of(trial)
    meter = Meter(trial, simulation)
    end = trial.warm_up_samples + trial.samples
    capacity_due = trial.warm_up_samples
    capacities = []
    while simulation.now < end or not meter.is_done(simulation.now):
        simulation.step()
        if capacity_due <= simulation.now and capacity_due < end:
            capacities.append(capacities_of(forward))
            capacity_due += _CAPACITY_INTERVAL_SAMPLES
    return meter.tally(Capacities(*np.mean(capacities, axis=0).tolist()))
