"""Endless random signals: noise, an interferer, carrier frequency offset (CFO), phase noise."""

import itertools
from collections.abc import Iterator

import numpy as np

from bitload.channel.band import Samples
from bitload.channel.multipath import BLOCK
from bitload.channel.paths import complex_normal


class Tape:
    """Reads any number of samples from a signal that is made in blocks."""

    def __init__(self, blocks: Iterator[Samples]) -> None:
        self._blocks = blocks
        self._left: Samples = np.zeros(0, np.complex64)

    def take(self, count: int) -> Samples:
        pieces = [self._left]
        held = len(self._left)
        while held < count:
            pieces.append(next(self._blocks))
            held += len(pieces[-1])
        joined = np.concatenate(pieces) if len(pieces) > 1 else self._left
        self._left = joined[count:]
        return joined[:count]


def white_noise(rng: np.random.Generator) -> Iterator[Samples]:
    """Circular Gaussian noise of power 1, by Box and Muller: NumPy's own is half as fast."""
    while True:
        radius, angle = rng.random((2, BLOCK), np.float32)
        yield _phasors(np.float32(2 * np.pi) * angle, np.sqrt(-np.log(1 - radius)))


def narrowband_noise(rng: np.random.Generator, centre: float, width: float) -> Iterator[Samples]:
    """Gaussian noise of power 1 in one band, in cycles per sample; a tone if it has no width."""
    size = 2 * BLOCK
    count = round(width * size)
    if count < 2:
        yield from oscillator(rng, centre, 0.0, 0.0)
    bins = (round(centre * size) - count // 2 + np.arange(count)) % size
    # Overlapping halves of a sine window sum to constant power.
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) * size / np.sqrt(count)
    spectrum = np.zeros(size, complex)
    tail = None
    while True:
        spectrum[bins] = complex_normal(rng, (count,))
        burst = (np.fft.ifft(spectrum) * window).astype(np.complex64)
        if tail is not None:
            yield tail + burst[:BLOCK]
        tail = burst[BLOCK:]


def oscillator(
    rng: np.random.Generator, frequency: float, jitter: float, corner: float, slope: float = 0.0
) -> Iterator[Samples]:
    """A phasor at `frequency`, the CFO, with phase noise of `jitter` radians RMS.

    The phase noise is a phase-locked loop's: flat up to `corner`, then falling 20 dB a decade.
    Frequencies are in cycles per sample, and the CFO rises by `slope` in each sample.
    """
    ramp = (2 * np.pi * (frequency * np.arange(BLOCK) % 1)).astype(np.float32)
    start = 0.0
    phase_noise = _phase_noise(rng, jitter, corner)
    for first in itertools.count(0, BLOCK):
        phase = ramp + np.float32(2 * np.pi * start)
        if slope:
            cycles = slope / 2 * np.arange(first, first + BLOCK, dtype=float) ** 2
            phase += (2 * np.pi * (cycles % 1)).astype(np.float32)
        yield _phasors(phase + next(phase_noise) if jitter else phase, np.float32(1))
        start = (start + frequency * BLOCK) % 1


def _phase_noise(rng: np.random.Generator, rms: float, corner: float) -> Iterator[np.ndarray]:
    from scipy.signal import lfilter

    pole = np.exp(-2 * np.pi * corner)
    state = [pole * rms * rng.standard_normal()]
    # Each part of complex noise of power 1 has a variance of a half.
    gain = rms * np.sqrt(2 * (1 - pole**2))
    for noise in white_noise(rng):
        phases, state = lfilter([gain], [1, -pole], noise.view(np.float32), zi=state)
        yield from phases.astype(np.float32).reshape(2, BLOCK)


def _phasors(angle: np.ndarray, radius: np.ndarray | np.float32) -> Samples:
    out = np.empty(len(angle), np.complex64)
    out.real, out.imag = radius * np.cos(angle), radius * np.sin(angle)
    return out
