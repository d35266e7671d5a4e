"""Several antennas at each end: how they are joined, correlated and lost, and what each hears."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import number, whole
from bitload.channel.impairments import Stage
from bitload.channel.multipath import Taps
from bitload.channel.settings import ChannelSettings

MAX_ANTENNAS = 8


class Antennas:
    """`mimo` is (rx, tx), or None for one antenna at each end and samples in a plain row."""

    def __init__(self, settings: ChannelSettings) -> None:
        counts = (1, 1) if settings.mimo is None else settings.mimo
        if np.shape(counts) != (2,):
            raise ValueError(f"mimo is {counts!r}, but must be a pair of counts (rx, tx)")
        self.rx, self.tx = (whole("mimo", count, 1, MAX_ANTENNAS) for count in counts)
        self.mimo = None if settings.mimo is None else (self.rx, self.tx)

        # [rx, 1]: a plane wave's phase on antennas in a line, half a wavelength apart.
        step = np.pi * np.sin(np.radians(settings.interferer_angle_deg))
        self.steering = np.exp(1j * step * np.arange(self.rx)).astype(np.complex64)[:, None]

        # [rx, tx, pair]: turns independent pairs into the Kronecker model's.
        at_rx = _correlation_root(settings.rx_correlation, self.rx)
        at_tx = _correlation_root(settings.tx_correlation, self.tx)
        self.mixing = np.kron(at_rx, at_tx).reshape(self.rx, self.tx, -1)

        # [rx, tx]: the amplitudes that each antenna's loss leaves.
        self.gains = np.outer(
            _amplitudes("rx_loss_db", settings.rx_loss_db, self.rx),
            _amplitudes("tx_loss_db", settings.tx_loss_db, self.tx),
        )

    def cabled(self, taps: np.ndarray) -> np.ndarray:
        """[rx, tx, tap], with each antenna joined to its like, and spare ones split or combined."""
        cables = min(self.rx, self.tx)
        joined = np.arange(self.rx)[:, None] % cables == np.arange(self.tx) % cables
        return joined[..., None] * taps


class Attenuated:
    """A source of taps, behind a fixed gain for each pair of antennas."""

    def __init__(self, source: Taps, gains: np.ndarray) -> None:
        self._source = source
        self._gains = gains[..., None, None]

    def next_block(self) -> np.ndarray:
        return self._source.next_block() * self._gains


def on_each_antenna(chain: Callable[[int], list[Stage]], count: int) -> list[Stage]:
    """Stages for [antenna, sample], from the stages for one row that `chain` gives each antenna."""
    chains = [chain(antenna) for antenna in range(count)]
    return [_side_by_side(stages) for stages in zip(*chains, strict=True)]


def _side_by_side(stages: Sequence[Stage]) -> Stage:
    if len(stages) == 1:
        return lambda x: stages[0](x[0])[None]
    return lambda x: np.stack([stage(row) for stage, row in zip(stages, x, strict=True)])


def _correlation_root(correlation: float, count: int) -> np.ndarray:
    """The square root of the exponential model's matrix, correlation ** |i - j|."""
    if not correlation:
        return np.eye(count)
    places = np.arange(count)
    values, vectors = np.linalg.eigh(correlation ** np.abs(places[:, None] - places))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def _amplitudes(name: str, loss_db: ArrayLike, count: int) -> np.ndarray:
    if np.shape(loss_db) not in ((), (count,)):
        raise ValueError(
            f"{name} is {loss_db!r}; give one number, or {count}: one for each antenna"
        )
    losses = [number(name, loss, 0, np.inf) for loss in np.broadcast_to(loss_db, count).tolist()]
    return 10 ** (-np.array(losses) / 20)
