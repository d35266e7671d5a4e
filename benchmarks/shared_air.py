"""Half-duplex pairs on one frequency, all in earshot of each other."""

from typing import Any

import numpy as np

from bitload import Modem

LEVEL = 0.2


class SharedAir:
    """Each pair's first end sends without pause. An end hears nothing while it sends."""

    def __init__(
        self,
        pairs: int,
        piece: int = 1024,
        seed: int = 0,
        snr_db: float = 25,
        length: int = 1000,
        **settings: Any,
    ) -> None:
        addresses = range(10 * seed, 10 * seed + 2 * pairs)  # back-off is drawn from the address
        self.ends = [
            Modem(address=own, peer=own ^ 1, duplex="half", reliable=True, **settings)
            for own in addresses
        ]
        self.stranger = 0.0  # the RMS amplitude of a signal that is no frame
        self.airtime = 0.0
        self._payload = bytes(length)
        self._piece = piece
        self._rng = np.random.default_rng(seed)
        self._paths = np.exp(2j * np.pi * self._rng.random((2 * pairs, 2 * pairs)))
        np.fill_diagonal(self._paths, 0)
        self._noise = LEVEL * 10 ** (-snr_db / 20)

    def run(self, samples: float) -> np.ndarray:
        """Gives how many payloads each pair delivered."""
        steps = int(samples // self._piece)
        delivered = np.zeros(len(self.ends), int)
        self.airtime = 0.0
        for _ in range(steps):
            for sender in self.ends[::2]:
                while sender.send(self._payload):
                    pass
            sent = np.array([end.transmit(self._piece) for end in self.ends])
            noise = self._rng.normal(size=(len(sent), 2 * self._piece)).view(complex) / 2**0.5
            heard = (self._paths @ sent + np.hypot(self._noise, self.stranger) * noise) * (
                sent == 0
            )
            delivered += [len(end.receive(row)) for end, row in zip(self.ends, heard, strict=True)]
            self.airtime += sent.any(axis=0).mean() / steps
        return delivered[1::2]
