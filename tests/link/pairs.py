"""Two Modems and the air between them, with every payload checked byte for byte."""

import hashlib
from functools import lru_cache

import numpy as np

from bitload import Modem, simulated_channel

PIECE = 4096


@lru_cache(maxsize=1024)
def payload(number, length):
    return number.to_bytes(4, "big") + hashlib.shake_128(str(number).encode()).digest(length - 4)


def rayleigh(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=6) + 1j * rng.normal(size=6)


def silence(samples):
    return np.zeros_like(samples)


def way_back(air):
    return {"seed": air["seed"] + 100} | ({"mimo": air["mimo"][::-1]} if "mimo" in air else {})


class Flow:
    """One direction's payloads."""

    def __init__(self, length, count):
        self.length, self.count = length, count
        self.sent, self.numbers = 0, []

    def fill(self, modem):
        while self.sent < self.count and modem.send(payload(self.sent, self.length)):
            self.sent += 1

    def take(self, payloads):
        for data in payloads:
            self.numbers.append(number := int.from_bytes(data[:4], "big"))
            assert data == payload(number, self.length)

    @property
    def whole_and_in_order(self):
        return self.numbers == list(range(self.sent))


class Pair:
    """`a` sends to `b` without pause. Swap `forward`, `reverse` or a modem between runs."""

    def __init__(self, air=None, *, length=1000, count=2**31, back=0, **settings):
        self.settings = settings
        self.mimo = (air or {}).get("mimo", (1, 1))
        self.a, self.b = self.modem(1), self.modem(2)
        air = {"snr_db": 20, "seed": 0, "profile": self.a.profile} | (air or {})
        self.forward = simulated_channel(**air)
        self.reverse = simulated_channel(**air | way_back(air))
        self.flow, self.back_flow = Flow(length, count), Flow(length, back)
        self.reverse_airtime = 0.0

    def modem(self, address):
        antennas = {"antennas": self.mimo[2 - address], "peer_antennas": self.mimo[address - 1]}
        return Modem(address=address, peer=3 - address, **antennas | self.settings)

    def step(self):
        """Move one piece each way, and say how many samples `b` was on the air."""
        self.flow.fill(self.a)
        self.back_flow.fill(self.b)
        out, back = self.a.transmit(PIECE), self.b.transmit(PIECE)
        at_b, at_a = self.mix(out, back)
        self.flow.take(self.b.receive(at_b))
        self.back_flow.take(self.a.receive(at_a))
        return np.count_nonzero(np.atleast_2d(back).any(axis=0))

    def mix(self, out, back):
        return self.forward(out), self.reverse(back)

    def run(self, samples):
        """Run for about so long, and give the goodput."""
        steps, before = int(samples // PIECE), len(self.flow.numbers)
        self.reverse_airtime = sum(self.step() for _ in range(steps)) / (steps * PIECE)
        bits, profile = 8 * self.flow.length * (len(self.flow.numbers) - before), self.a.profile
        return bits / len(profile.data_carriers) / (steps * PIECE / profile.symbol_len)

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
