"""Finds the loop in a capture: its place, the scope's clock, and the best FFT window."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.fft import fft, ifft
from scipy.signal import fftconvolve

from bitload.lab.demodulation import LEAST_POWER, SPARE_SAMPLES, ChannelFit, Clock, Demodulator
from bitload.lab.loop import Loop
from bitload.lab.resampling import Resampler, phasors
from bitload.phy.arrays import Points
from bitload.phy.sync.sfo import interpolated_peak

# A segment holds so many cycles of the highest carrier. At 200 ppm the first slips by 0.4 of one.
# The second finds a signal that is weak, or spread by long echoes.
_SEGMENT_CYCLES = (2048, 16384)
_MAX_SEGMENT_SAMPLES = 2**17
_BLOCK_SAMPLES = 2**18  # of the loop, that are correlated at once
_FALSE_ALARM_NEPERS = (
    15  # a peak passes the floor by ln(lags) and this: once in 3 million by chance
)
_MAX_CLOCK_ERROR = 2e-3  # that is searched; past it, too little correlates to be found anyway
_TRIALS_PER_CYCLE = 16  # of the highest carrier, between which a parabola fits the peak
_GROWTH = 4  # of the span between two estimates of the clock
_LEAST_AGREEMENT = 0.3  # between the channels of two halves, once the clock is locked
_WINDOW_TRIALS = 9  # in each round of the search


def find_loop(
    loop: Loop, resampler: Resampler, start: int, ratio: float, available: int
) -> tuple[Clock, int] | None:
    """The clock of the first whole symbol from `start`, and the symbols over which it holds.

    It is a cross-correlation with the phase transform (GCC-PHAT), which neither a tone nor a steep
    channel can swamp. `available` counts the waveform's samples.
    """
    symbol_len = loop.profile.symbol_len
    heard = resampler(start, ratio, min(available, _MAX_SEGMENT_SAMPLES))
    heard = heard[:: resampler.oversampling]
    for length, mirrored in _attempts(loop, len(heard)):
        samples = heard.conj() if mirrored else heard
        offsets = [0.0] if loop.profile.real else [0.0, _frequency_offset(samples, loop)]
        segments = samples[:length] * phasors(-np.outer(offsets, np.arange(length)))
        if found := _correlate(loop, _whitened(segments)):
            row, lag = found
            symbol = -(-lag // symbol_len)
            first = start + (symbol * symbol_len - lag) * ratio
            clock = Clock(symbol, first, ratio, frequency=offsets[row], mirrored=mirrored)
            return clock, max(min(length, _segment_len(loop, _SEGMENT_CYCLES[0])) // symbol_len, 2)
    return None


def lock_clock(demodulator: Demodulator, clock: Clock, fewest: int, most: int) -> Clock | None:
    """Refine the step and the frequency, over spans that grow from `fewest` symbols to `most`."""
    loop = demodulator.loop
    profile = loop.profile
    spans = [most, most]
    while spans[0] > fewest:
        spans.insert(0, max(spans[0] // _GROWTH, fewest))
    reach_samples = _MAX_CLOCK_ERROR * spans[0] / 2 * profile.symbol_len
    for half in (span // 2 for span in spans):
        sent = loop.points(clock.symbol, 2 * half)
        got = demodulator.points(demodulator.stream(clock, 2 * half), sent, profile.cp_len // 2)
        early = ChannelFit.of(got[:half], sent[:half]).coherence
        late = ChannelFit.of(got[half:], sent[half:]).coherence
        slide, match = _best_slide(demodulator, late * early.conj(), reach_samples)
        gap = half * profile.symbol_len
        turn = 0.0 if profile.real else float(np.angle(match))
        clock = replace(
            clock, step=clock.step * (1 - slide / gap), frequency=clock.frequency + turn / gap
        )
        reach_samples = 0.5 / loop.band_edge
    agrees = abs(match) > _LEAST_AGREEMENT * np.linalg.norm(early) * np.linalg.norm(late)
    return clock if agrees else None


def best_window(demodulator: Demodulator, clock: Clock, symbols: int) -> tuple[int, ChannelFit]:
    """The advance into the prefix that leaves the most capacity, and the channel seen there."""
    stream = demodulator.stream(clock, symbols)
    sent = demodulator.loop.points(clock.symbol, symbols)
    fits: dict[int, ChannelFit] = {}

    def capacity(advance: int) -> float:
        if advance not in fits:
            fits[advance] = ChannelFit.of(demodulator.points(stream, sent, advance), sent)
        return float(np.log(fits[advance].received_energy / fits[advance].noise).sum())

    low, high = -SPARE_SAMPLES, demodulator.loop.profile.cp_len + SPARE_SAMPLES
    while True:
        trials = np.unique(np.linspace(low, high, _WINDOW_TRIALS).round()).astype(int).tolist()
        best = max(trials, key=capacity)
        if high - low < _WINDOW_TRIALS:
            return best, fits[best]
        place = trials.index(best)
        low, high = trials[max(place - 1, 0)], trials[min(place + 1, len(trials) - 1)]


def _attempts(loop: Loop, heard: int) -> Iterator[tuple[int, bool]]:
    """Each length of segment, and whether to mirror it, with the likeliest first."""
    for length in sorted({min(_segment_len(loop, cycles), heard) for cycles in _SEGMENT_CYCLES}):
        yield length, False
        if not loop.profile.real:
            yield length, True


def _segment_len(loop: Loop, cycles: int) -> int:
    return round(cycles / loop.band_edge)


def _frequency_offset(samples: Points, loop: Loop) -> float:
    """Radians a sample, within half a carrier, from the prefixes' likeness to the symbols' ends."""
    lag = loop.profile.fft_len
    return float(np.angle(np.vdot(samples[:-lag], samples[lag:]))) / lag


def _whitened(segments: Points) -> Points:
    spectra = fft(segments)
    return ifft(spectra / (np.abs(spectra) + np.float32(LEAST_POWER)))


def _correlate(loop: Loop, segments: Points) -> tuple[int, int] | None:
    """The row of `segments` that best matches the loop and its place there, if any stands out."""
    symbol_len, length = loop.profile.symbol_len, segments.shape[1]
    block = max(_BLOCK_SAMPLES // symbol_len, 1)
    peaks, floor = [], 0.0
    for first in range(0, loop.symbols, block):
        count = min(block, loop.symbols - first)
        sent = loop.samples(first, count + math.ceil(length / symbol_len))
        sent = sent[: count * symbol_len + length - 1]
        match = fftconvolve(sent[None], segments[:, ::-1].conj(), "valid", axes=1)
        power = np.abs(match) ** 2
        row, lag = divmod(int(power.argmax()), power.shape[1])
        peaks.append((power[row, lag], row, first * symbol_len + lag))
        floor = floor or np.median(power[0]) / math.log(2)  # the mean, were there no peak
    peak, row, lag = max(peaks)
    threshold = math.log(loop.symbols * symbol_len) + _FALSE_ALARM_NEPERS
    return (row, lag) if peak > threshold * floor else None


def _best_slide(
    demodulator: Demodulator, change: np.ndarray, reach_samples: float
) -> tuple[float, complex]:
    """The delay that best explains a `change` in the channel, and the correlation without it."""
    spacing = 1 / (_TRIALS_PER_CYCLE * demodulator.loop.band_edge)
    reach = math.ceil(reach_samples / spacing) + _TRIALS_PER_CYCLE // 2

    def match(slide: float) -> complex:
        return complex(change @ phasors(-slide * demodulator.radians_per_sample))

    matches = np.array([match(trial * spacing) for trial in range(-reach, reach + 1)])
    likelihood = matches.real if demodulator.loop.profile.real else np.abs(matches)
    slide = (interpolated_peak(likelihood.tolist()) - reach) * spacing
    return slide, match(slide)
