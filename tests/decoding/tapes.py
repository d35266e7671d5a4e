"""Recordings of a link, stored as other programs store them."""

import random
from functools import cache

import numpy as np

from bitload.simulation import Simulation, Traffic


@cache
def tape(profile="ofdm64", pieces=40, method="uniform"):
    """What node 2 heard from node 1, and the payloads that it delivered."""
    simulation = Simulation.of_link(
        {"profile": profile, "method": method, "reliable": True}, {}, (1, 2), steps_per_delay=1
    )
    simulation.traffic[0] = Traffic(
        lambda number: random.Random(number).randint(200, 400), interval_samples=1000
    )
    heard = []
    simulation.mix = lambda _, at_ends: heard.append(at_ends[1]) or at_ends
    delivered = [payload for _ in range(pieces) for payload in simulation.step()[1]]
    return np.concatenate(heard), delivered


def store(samples, path, kind="cf32"):
    parts = np.column_stack([samples.real, samples.imag]).ravel()
    stored = {
        "cf32": lambda: parts.astype("<f4"),
        "cs16": lambda: np.rint(parts * 2047).astype("<i2"),  # 12 bits, as a Pluto gives
        "cs8": lambda: np.rint(parts * 127).clip(-128, 127).astype("i1"),
        "cu8": lambda: np.rint(parts * 127 + 127.5).clip(0, 255).astype("u1"),
    }
    stored[kind]().tofile(path)
    return path
