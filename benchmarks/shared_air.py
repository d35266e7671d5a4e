"""Half-duplex pairs on one frequency, all in earshot of each other."""

from typing import Any

import numpy as np

from bitload import Modem
from bitload.simulation import Simulation, Traffic, deaf_while_sending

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
        ends = [
            Modem(address=own, peer=own ^ 1, duplex="half", reliable=True, **settings)
            for own in addresses
        ]
        self.simulation = Simulation(
            ends,
            [np.asarray] * len(ends),  # the paths are all in the mix
            [flow for _ in range(pairs) for flow in (Traffic(length), Traffic(count=0))],
            mix=self._mix,
            feedback_delay_samples=piece,
            steps_per_delay=1,
        )
        self.stranger = 0.0  # the RMS amplitude of a signal that is no frame
        self.airtime = 0.0  # of all ends together, in the last run
        self._rng = np.random.default_rng(seed)
        self._paths = np.exp(2j * np.pi * self._rng.random((2 * pairs, 2 * pairs)))
        np.fill_diagonal(self._paths, 0)
        self._noise = LEVEL * 10 ** (-snr_db / 20)

    def run(self, samples: float) -> np.ndarray:
        """Gives how many payloads each pair delivered."""
        outcome = self.simulation.run(samples)
        self.airtime = sum(outcome.airtime)
        return np.array(outcome.delivered[::2])

    def _mix(self, sent: list[np.ndarray], _: list[np.ndarray]) -> list[np.ndarray]:
        noise = self._rng.normal(size=(len(sent), 2 * len(sent[0]))).view(complex) / 2**0.5
        heard = self._paths @ sent + np.hypot(self._noise, self.stranger) * noise
        return deaf_while_sending(sent, list(heard))
