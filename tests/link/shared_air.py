"""Several half-duplex pairs in earshot of each other, and the troubles of a shared band."""

import numpy as np

from bitload import Modem
from link.pairs import Flow

LEVEL = 0.2


def noise(rng, count):
    return rng.normal(size=2 * count).view(complex) / 2**0.5


class SharedAir:
    """Each pair's first end sends without pause. An end hears nothing while it sends."""

    def __init__(self, pairs, piece=1024, seed=0, snr_db=25, back=0, length=1000, **settings):
        addresses = [(2 * n + 1 + end, 2 * n + 2 - end) for n in range(pairs) for end in (0, 1)]
        settings = {"duplex": "half", "reliable": True} | settings
        self.ends = [Modem(address=own, peer=peer, **settings) for own, peer in addresses]
        self.flows = [Flow(length, back if n % 2 else 2**31) for n in range(2 * pairs)]
        self.stranger = 0.0  # the RMS amplitude of a signal that is no frame
        self.airtime = 0.0
        self._piece = piece
        self._rng = np.random.default_rng(seed)
        self._phases = np.exp(2j * np.pi * self._rng.random((2 * pairs, 2 * pairs)))
        np.fill_diagonal(self._phases, 0)
        self._sigma = LEVEL * 10 ** (-snr_db / 20)

    def run(self, samples):
        """Gives each pair's payloads delivered, both ways together."""
        before = self._delivered()
        self.airtime = np.mean([self._step() for _ in range(int(samples // self._piece))])
        return self._delivered() - before

    def _delivered(self):
        return np.reshape([len(flow.numbers) for flow in self.flows], (-1, 2)).sum(axis=1)

    def _step(self):
        for end, flow in zip(self.ends, self.flows, strict=True):
            flow.fill(end)
        sent = np.array([end.transmit(self._piece) for end in self.ends])
        sigma = np.hypot(self._sigma, self.stranger)
        for n, end in enumerate(self.ends):
            heard = (self._phases[n, :, None] * sent).sum(axis=0)
            heard += sigma * noise(self._rng, self._piece)
            self.flows[n ^ 1].take(end.receive(heard * (sent[n] == 0)))
        return np.any(sent != 0, axis=0).mean()
