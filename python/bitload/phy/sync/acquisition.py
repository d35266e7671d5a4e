"""From a detected preamble to a header: integer frequency offset, timing, a first estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers, energy_of, for_each_path
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.detection.equaliser import equalise
from bitload.phy.estimation.channel_estimation import ChannelTrack, least_squares
from bitload.phy.estimation.lost_pilots import STEADY_PHASE, pilots_are_lost
from bitload.phy.estimation.noise import shrink
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.header import Header
from bitload.phy.sync.cfo import SEARCH_RANGES, IntegerCfoSearch, residual_cfo
from bitload.phy.sync.preamble_detection import Detection
from bitload.phy.sync.sfo import MAX_SFO, far_offsets, sfo_estimator
from bitload.phy.sync.timing import SymbolTiming
from bitload.phy.waveform.layout import Layout

# A slide of a quarter of a sample, or fading, takes the channel's squared coherence below this.
_MIN_COHERENCE = 0.87
# A preamble that is whole symbols late is coherent, but has at most 1/9 of the energy.
_MIN_ENERGY_RATIO = 0.2
# The first pass suffers interference from its own mistimed window, which limits a cable's SNR.
_REAL_TIMING_PASSES = 2


class Offsets(NamedTuple):
    """Of a sender's oscillator and clock, against the receiver's."""

    cfo: float = 0.0  # in cycles a symbol
    sfo: float = 0.0  # as a ratio


@dataclass(slots=True)
class Head:
    """A frame's preamble and header, once the header has been read."""

    layout: Layout
    header: Header
    sync: Sync
    sent: Points  # its preamble and header rows, all known now
    h_when_timed: Points  # the channel in the last frame whose timing was measured


@dataclass(slots=True)
class Forecast:
    """What one frame tells of another that follows it with no gap."""

    sync: Sync
    h_when_timed: Points
    noise: Powers


class Acquisition:
    """Synchronises to a frame. The header's CRC tells when that has worked."""

    def __init__(self, layout: Layout, demodulator: Demodulator, smoother: Smoother) -> None:
        self._layout = layout
        self._demodulator = demodulator
        self._smoother = smoother
        self._cfo_searches = [IntegerCfoSearch(layout, reach) for reach in SEARCH_RANGES]
        self._timing = SymbolTiming(layout, demodulator.antennas)
        self._one_time = np.zeros(1, np.float32)
        self._no_sfo = np.zeros(len(layout.carriers))
        self._antennas = demodulator.antennas
        self._preamble = for_each_path(layout.preamble, self._antennas)

    def read(self, detection: Detection, dc: list[complex], usual: Offsets) -> Head | None:
        """Read the header after this preamble. The `usual` offsets are tried first."""
        cp_len = self._layout.profile.cp_len
        if self._layout.profile.real:
            # A late window takes the next repeat for an echo, which a long prefix could hold.
            coarse = Sync(detection.start + cp_len // 2, usual.cfo, dc, usual.sfo)
            head = self._read_real(coarse)
        else:
            coarse = Sync(detection.start + cp_len, detection.fractional_cfo, dc, usual.sfo)
            head = self._read_at_any_cfo(coarse, usual.cfo)
        if not head and (far := self._with_far_offsets(coarse)):
            return self._read_at_any_cfo(far, usual.cfo)
        return head

    def follow(self, forecast: Forecast) -> Head | None:
        """Read a header with no search, if the channel shows that the timing still holds."""
        grid = self._demodulator.grid(forecast.sync, self._layout.head_symbols)
        h, _ = least_squares(grid, self._preamble)
        before = forecast.h_when_timed
        if not _is_same_channel(before, h):
            return None
        head = self._decode_header(forecast.sync, grid, h, forecast.noise)
        return head and Head(head.layout, head.header, head.sync, head.sent, before)

    def _read_at_any_cfo(self, coarse: Sync, previous_cfo: float) -> Head | None:
        read = self._read_real if self._layout.profile.real else self._read_complex
        for integer_cfo in self._integer_cfos(coarse, previous_cfo):
            if head := read(Sync(coarse.start, coarse.cfo + integer_cfo, coarse.dc, coarse.sfo)):
                return head
        return None

    def _read_complex(self, coarse: Sync) -> Head | None:
        return self._read_header(Sync(self._fine_start(coarse), coarse.cfo, coarse.dc, coarse.sfo))

    def _read_real(self, coarse: Sync) -> Head | None:
        """The SFO must be known for the timing, and is then measured better."""
        sync = self._with_sfo(coarse)
        for _ in range(_REAL_TIMING_PASSES):
            sync = self._with_sfo(replace(sync, start=self._fine_start(sync)))
            if abs(sync.start - coarse.start) > self._layout.profile.fft_len // 2:
                return None
        return self._read_header(sync)

    def _with_sfo(self, sync: Sync) -> Sync:
        """Add the SFO that is left between one repeat of the preamble and the next."""
        residual = sfo_estimator(self._layout, self._antennas).estimate(self._steps(sync), 1)
        return replace(sync, sfo=sync.sfo + residual)

    def _with_far_offsets(self, sync: Sync) -> Sync | None:
        """For a rate that is far off, or real samples that were shifted in frequency."""
        steps = self._steps(sync).reshape(-1, self._antennas).sum(axis=1)
        if not (found := far_offsets(steps, self._layout)):
            return None
        sfo, cfo = found
        if abs(sfo) < MAX_SFO and not self._layout.profile.real:  # that has been tried
            return None
        return Sync(sync.start, sync.cfo + cfo, sync.dc, sync.sfo + sfo)

    def _steps(self, sync: Sync) -> Points:
        """[1, column·rx]: how each carrier turns from one repeat of the preamble to the next."""
        readings = self._demodulator.grid(sync, len(self._preamble)) * self._preamble.conj()
        steps = (readings[1:] * readings[:-1].conj()).sum(axis=0, keepdims=True)
        # The square root of each magnitude keeps an interferer or a resonance from dominating.
        return steps / np.sqrt(np.abs(steps) + 1e-30)

    def _integer_cfos(self, coarse: Sync, previous_cfo: float) -> Iterator[int]:
        tried = [round(previous_cfo - coarse.cfo)]
        yield tried[0]
        preamble = self._folded_preamble(coarse)
        for search in self._cfo_searches:
            untried = [cfo for cfo in search.likeliest(preamble) if cfo not in tried]
            tried += untried
            yield from untried

    def _folded_preamble(self, sync: Sync) -> Points:
        """The preamble's FFT windows, added coherently: [antenna, sample]."""
        signs = self._layout.preamble_signs
        windows = (self._demodulator.windows(sync, len(signs), n) for n in range(self._antennas))
        return np.array([signs.dot(each) for each in windows])

    def _fine_start(self, sync: Sync) -> int:
        grid = self._demodulator.grid(sync, self._layout.preamble_symbols)
        h, _ = least_squares(grid, self._preamble)
        return sync.start + self._timing.shift(h)

    def _read_header(self, sync: Sync) -> Head | None:
        grid = self._demodulator.grid(sync, self._layout.head_symbols)
        h, residue = least_squares(grid, self._preamble)
        noise = shrink(residue, self._layout.preamble_symbols - 1)
        if self._smoother.suits(noise):  # else smoothing would smear an interferer
            h, _ = self._smoother.smooth(h, noise, averaged=self._layout.preamble_symbols)
        return self._decode_header(sync, grid, h, noise)

    def _decode_header(self, sync: Sync, grid: Points, h: Points, noise: Powers) -> Head | None:
        layout = self._layout
        track = ChannelTrack(h, self._one_time, self._no_sfo, noise, rx=self._antennas)
        if pilots_are_lost(h, noise, layout.data_count * self._antennas):
            track = replace(track, training_phase=STEADY_PHASE)
        points, snr = equalise(grid, layout.header_rows, layout.header_pilots, track)
        header = layout.read_header(points, snr)
        if not header:
            return None
        sent = for_each_path(layout.head(header), self._antennas)
        if sync.cfo or not layout.profile.real:
            cfo = sync.cfo + residual_cfo(grid, sent, h, noise)
            sync = Sync(sync.start, cfo, sync.dc, sync.sfo)
        return Head(layout, header, sync, sent, h)


def _is_same_channel(before: Points, now: Points) -> bool:
    energy_before, energy_now = energy_of(before), energy_of(now)
    likeness = abs(kernels.inner_product(before, now, None)) ** 2
    is_coherent = likeness > _MIN_COHERENCE * energy_before * energy_now
    return is_coherent and energy_now > _MIN_ENERGY_RATIO * energy_before
