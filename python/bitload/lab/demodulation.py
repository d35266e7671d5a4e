"""From a capture to the points on each carrier, and to the channel that they met."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bitload.lab.loop import Loop
from bitload.lab.resampling import Resampler, phasors
from bitload.phy.arrays import Points
from bitload.phy.waveform import fourier

Floats = NDArray[np.float64]

LEAST_POWER = 1e-20  # far under single precision's rounding of a capture whose RMS is 1
SPARE_SAMPLES = 2  # a window may lie so far outside the prefix, since the timing is approximate


@dataclass(frozen=True)
class Clock:
    """Where one symbol lies in the capture, and how those after it follow."""

    symbol: int  # its number in the loop
    start: float  # of its prefix, in the capture's samples
    step: float  # the capture's samples for each of the waveform's
    phase: float = 0.0  # of a complex capture at `start`, in radians
    frequency: float = 0.0  # its offset, in radians for each of the waveform's samples
    mirrored: bool = False  # whether I and Q are swapped, or one is inverted

    def later(self, symbols: int, symbol_len: int) -> "Clock":
        samples = symbols * symbol_len
        return replace(
            self,
            symbol=self.symbol + symbols,
            start=self.start + samples * self.step,
            phase=self.phase + samples * self.frequency,
        )


class Demodulator:
    """Resamples, drops the prefixes and takes the FFT."""

    def __init__(self, loop: Loop, resampler: Resampler) -> None:
        self.loop = loop
        self._resampler = resampler
        fft_len = loop.profile.fft_len
        # What a delay of one sample does to each column.
        self.radians_per_sample = 2 * np.pi * loop.carriers / fft_len
        length = fft_len * resampler.oversampling
        self._transform = fourier.of_windows(length, (loop.carriers % length).astype(np.int32))
        self._scale = 1 / length

    def stream(self, clock: Clock, symbols: int) -> Points:
        """The samples of so many symbols, and a few more at each end."""
        count = symbols * self.loop.profile.symbol_len + 2 * SPARE_SAMPLES
        samples = self._resampler(clock.start - SPARE_SAMPLES * clock.step, clock.step, count)
        if clock.mirrored:
            samples = samples.conj()
        if clock.phase or clock.frequency:
            times = np.arange(len(samples)) / self._resampler.oversampling - SPARE_SAMPLES
            samples *= phasors(-clock.phase - clock.frequency * times)
        return samples

    def points(self, stream: Points, sent: Points, advance: int) -> Points:
        """[symbol, column], from windows that begin `advance` samples before the prefix ends."""
        profile, oversampling = self.loop.profile, self._resampler.oversampling
        first = (SPARE_SAMPLES + profile.cp_len - advance) * oversampling
        stride = profile.symbol_len * oversampling
        points = self._transform(stream[first:], len(sent), stride, 0, 0, self._scale)
        points *= phasors(advance * self.radians_per_sample)
        for column in np.flatnonzero((self.loop.carriers == 0) & (self.loop.gain > 0)):
            # The capture's mean held some of this carrier's data as well as the offset.
            line = np.column_stack([sent[:, column], np.ones(len(sent))])
            points[:, column] -= np.linalg.lstsq(line, points[:, column], rcond=None)[0][1]
        return points


@dataclass(frozen=True)
class ChannelFit:
    """The least-squares gain of each column, as sums over symbols. Fits add."""

    symbols: int
    sent_energy: Floats
    received_energy: Floats
    correlation: NDArray[np.complex128]

    @staticmethod
    def of(received: Points, sent: Points) -> "ChannelFit":
        x, y = sent.astype(complex), received.astype(complex)
        energies = (np.einsum("sc,sc->c", each, each.conj()).real for each in (x, y))
        sent_energy, received_energy = (energy + LEAST_POWER for energy in energies)
        return ChannelFit(len(x), sent_energy, received_energy, np.einsum("sc,sc->c", y, x.conj()))

    def __add__(self, other: "ChannelFit") -> "ChannelFit":
        return ChannelFit(
            self.symbols + other.symbols,
            self.sent_energy + other.sent_energy,
            self.received_energy + other.received_energy,
            self.correlation + other.correlation,
        )

    @property
    def h(self) -> NDArray[np.complex128]:
        """0 where nothing was sent."""
        return self.correlation / self.sent_energy

    @property
    def coherence(self) -> NDArray[np.complex128]:
        """The correlation coefficient, in which a tone or a weak carrier counts for little."""
        return self.correlation / np.sqrt(self.sent_energy * self.received_energy)

    @property
    def noise(self) -> Floats:
        unexplained = self.received_energy - np.abs(self.correlation) ** 2 / self.sent_energy
        return np.maximum(unexplained / (self.symbols - 1), LEAST_POWER)

    @property
    def power_gain(self) -> Floats:
        """|h|², less what noise adds to it. So it may be negative on a dead carrier."""
        is_sent = self.sent_energy > LEAST_POWER
        return np.where(is_sent, np.abs(self.h) ** 2 - self.noise / self.sent_energy, 0)
