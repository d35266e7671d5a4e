"""The closed loop with names for its parts, and with every payload checked byte for byte."""

import math

import numpy as np

from bitload import Modem, simulated_channel
from bitload.simulation import Simulation, Traffic

PIECE = 4096  # both the step and the feedback delay, which takes the fewest calls


def rayleigh(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=6) + 1j * rng.normal(size=6)


def silence(samples):
    return np.zeros_like(samples)


def reverse_of(air):
    return {"seed": air["seed"] + 100} | ({"mimo": air["mimo"][::-1]} if "mimo" in air else {})


class Flow(Traffic):
    @property
    def sent(self):
        return self.offered

    @property
    def whole_and_in_order(self):
        return self.numbers == list(range(self.offered))


def entry(name, index):
    """An attribute that stands for one entry of a simulation's lists."""

    def put(pair, value):
        getattr(pair, name)[index] = value

    return property(lambda pair: getattr(pair, name)[index], put)


class Pair(Simulation):
    """`a` sends to `b` without pause. Swap `forward`, `reverse` or a modem between runs."""

    a, b = entry("ends", 0), entry("ends", 1)
    forward, reverse = entry("channels", 0), entry("channels", 1)
    flow, back_flow = entry("traffic", 0), entry("traffic", 1)

    def __init__(self, air=None, *, length=1000, count=math.inf, back=0, mix=None, **settings):
        self.settings = settings
        self.mimo = (air or {}).get("mimo", (1, 1))
        self.forward_airtime = self.reverse_airtime = 0.0
        ends = self.modem(1), self.modem(2)
        air = {"snr_db": 20, "seed": 0, "profile": ends[0].profile} | (air or {})
        channels = simulated_channel(**air), simulated_channel(**air | reverse_of(air))
        traffic = Flow(length, count), Flow(length, back)
        timing = {"feedback_delay_samples": PIECE, "steps_per_delay": 1}
        super().__init__(ends, channels, traffic, mix=mix, **timing)

    def modem(self, address):
        antennas = {"antennas": self.mimo[2 - address], "peer_antennas": self.mimo[address - 1]}
        return Modem(address=address, peer=3 - address, **antennas | self.settings)

    def run(self, samples):
        """Run for about so long, and give the goodput."""
        outcome = super().run(samples)
        assert self.flow.corrupt == self.back_flow.corrupt == 0
        self.forward_airtime, self.reverse_airtime = outcome.airtime
        return outcome.goodput[0]

    def settled(self, samples=1e6):
        self.run(4e5)
        return self.run(samples)

    def drain(self):
        """Stop offering payloads, and run until all have been dealt with."""
        self.flow.count, self.back_flow.count = self.flow.sent, self.back_flow.sent
        for _ in range(10_000):
            self.step()
            if self.a.idle and self.b.idle:
                return self.run(3 * PIECE)
        raise AssertionError(f"stalled: {self.a.stats}")
