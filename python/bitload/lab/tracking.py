"""Follows the scope's clock through a capture, a block of symbols at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bitload.lab.demodulation import ChannelFit, Clock, Demodulator
from bitload.lab.resampling import phasors
from bitload.phy.arrays import Points

# A block's drift is taken out of its points. Under this, in radians on the highest carrier, it
# leaves interference below -65 dB, and is not worth a new plan for the resampler.
_SLIGHT_DRIFT = 0.01
_MAX_STEPS = 4  # of the Gauss-Newton method, in one block
_LEAST_MATCH = 0.5  # of the expected correlation; under it the waveform is gone


@dataclass(frozen=True)
class Block:
    """Successive symbols, as [symbol, column]."""

    first: int  # its number in the loop
    received: Points
    sent: Points


class Tracker:
    """A data-aided loop: each block is turned to agree with the channel of all those before it.

    Only the timing follows, and the phase of a complex capture. A gain that wanders is noise.
    """

    def __init__(
        self, demodulator: Demodulator, clock: Clock, advance: int, training: ChannelFit
    ) -> None:
        self.clock = clock
        self.fit = training  # of all the blocks so far, once there is one
        self._demodulator = demodulator
        self._advance = advance
        self._first = clock
        self._symbol_len = demodulator.loop.profile.symbol_len
        # [error, column]: the radians that a unit of each kind of error turns each column by.
        self._levers = demodulator.radians_per_sample[None]
        if not demodulator.loop.profile.real:
            self._levers = np.vstack([self._levers, np.ones(self._levers.shape)])

    @property
    def mean_step(self) -> float:
        """The capture's samples for each of the waveform's, over all the blocks so far."""
        symbols = self.clock.symbol - self._first.symbol
        return (self.clock.start - self._first.start) / (symbols * self._symbol_len)

    def blocks(self, size: int, stop: int) -> Iterator[Block]:
        """Of `size` symbols, up to the capture's sample `stop`. The last takes what is left."""
        while (left := self.symbols_before(stop)) >= 2 * size:
            yield self._next_block(size)
        yield self._next_block(left)

    def symbols_before(self, stop: int) -> int:
        return int((stop - self.clock.start) / (self.clock.step * self._symbol_len))

    def _next_block(self, symbols: int) -> Block:
        clock = self.clock
        sent = self._demodulator.loop.points(clock.symbol, symbols)
        stream = self._demodulator.stream(clock, symbols)
        received = self._demodulator.points(stream, sent, self._advance)
        errors = self._align(received, sent)
        fit = ChannelFit.of(received, sent)
        self._refuse_if_lost(fit)
        self.fit = fit if clock is self._first else self.fit + fit
        self.clock = self._corrected(clock.later(symbols, self._symbol_len), errors, symbols)
        return Block(clock.symbol, received, sent)

    def _align(self, received: Points, sent: Points) -> np.ndarray:
        """Turn the points in place. Gives [error, (mid-block, drift over the block)]."""
        h, noise = self.fit.h, self.fit.noise
        times = (np.arange(len(sent)) + 0.5) / len(sent) - 0.5
        trends = np.vstack([np.ones(len(sent)), times])
        matched = (sent * (h / noise).astype(np.complex64)).conj()
        snr = np.abs(h * self._demodulator.loop.gain) ** 2 / noise
        curvature = np.linalg.pinv((self._levers * snr) @ self._levers.T)
        errors = np.zeros((len(self._levers), 2))
        for _ in range(_MAX_STEPS):
            gradient = self._levers @ (trends @ (received * matched).imag).T
            change = curvature @ gradient / (trends**2).sum(axis=1)
            radians = (change @ trends).T @ self._levers
            received *= phasors(-radians)
            errors += change
            if np.abs(radians[[0, -1]]).max() < _SLIGHT_DRIFT:
                break
        return errors

    def _corrected(self, clock: Clock, errors: np.ndarray, symbols: int) -> Clock:
        """`clock` is that of the block's end."""
        samples = symbols * self._symbol_len
        delay, slide = errors[0]
        clock = replace(clock, start=clock.start - (delay + slide / 2) * clock.step)
        if 2 * np.pi * self._demodulator.loop.band_edge * abs(slide) > _SLIGHT_DRIFT:
            clock = replace(clock, step=clock.step * (1 - slide / samples))
        for phase, turn in errors[1:]:
            frequency = clock.frequency + turn / samples
            clock = replace(clock, phase=clock.phase + phase + turn / 2, frequency=frequency)
        return clock

    def _refuse_if_lost(self, block: ChannelFit) -> None:
        known = self.fit
        found = ((block.correlation * known.h.conj()).real / known.noise).sum()
        expected = (block.sent_energy * known.power_gain / known.noise).sum()
        if found < _LEAST_MATCH * expected:
            raise ValueError(
                f"the waveform is lost soon after sample {self.clock.start:,.0f} of the capture. "
                "Either samples are missing, the signal changed, or the generator pads or pauses "
                "between loops: if so, make the waveform with the generator's granularity"
            )
