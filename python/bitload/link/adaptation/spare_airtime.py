"""Spends airtime that nothing else wants on robustness, and distrusts a report from before a pause.

A receiver asks for the most goodput, which loses a few per cent of the frames or more. That is
right only while payloads wait. Otherwise a lower rate costs nothing, and arrives the first time.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bitload.coding import Code
from bitload.coding.effective_snr import required_snr
from bitload.link.adaptation.pacing import blind_sounding, frame_symbols
from bitload.link.adaptation.rate_control import ROBUST_BELOW_SNR, TxParameters
from bitload.link.polling import PollTracker
from bitload.modulation import Constellations
from bitload.phy import Table
from bitload.settings import Settings

_SPENT_SHARE = 0.5  # of the idle time saved up; the rest is for a burst that may follow
_MAX_EXTRA_FRAMES = 0.25  # that a frame may grow by, which bounds the delay that this adds
_STALE_BACKOFF = 4.0  # 6 dB: twice the deviation of a change between unrelated fades of six paths
_PAUSE_FRAMES = 4  # beyond a time-out: longer than a turn in half duplex
_NEEDS_LOADING_BELOW = 0.6  # the best uniform table's share of the loaded rate


class _Rung(NamedTuple):
    rate: float  # information bits a symbol
    snr: float  # that it needs
    table: Table
    code: Code


class SpareAirtime:
    def __init__(self, settings: Settings, polls: PollTracker) -> None:
        self.settings = settings
        self._polls = polls
        self._frame_samples = frame_symbols(settings.profile) * settings.profile.symbol_len
        self._saved_samples = 0.0
        self._first_after_pause = 0  # a frame's count

    @property
    def is_report_stale(self) -> bool:
        """Whether the newest report is about a frame from before the latest pause."""
        return self._polls.frames_sent - self._polls.report_age < self._first_after_pause

    def note_idle(self, samples: int) -> None:
        """A frame is about to start, after so long with nothing on the air."""
        self._saved_samples = min(self._saved_samples + samples, self._frame_samples)
        if samples > self._polls.round_trip.timeout + _PAUSE_FRAMES * self._frame_samples:
            self._first_after_pause = self._polls.frames_sent

    def note_backlog(self) -> None:
        """A frame has left payloads waiting, so no time is spare."""
        self._saved_samples = 0.0

    def backed_off(self, mcs: TxParameters, uniform: TxParameters) -> TxParameters:
        """For a stale report. `uniform` is what it asked for in case the table is not loaded."""
        start = self._starting_point(mcs, uniform)
        ladder = self._ladder(start)
        snr = (
            _snr_needed(start.table, start.code, self.settings.own_constellations) / _STALE_BACKOFF
        )
        return self._on(next((rung for rung in ladder[::-1] if rung.snr <= snr), ladder[0]), mcs)

    @property
    def has_time(self) -> bool:
        return self._saved_samples > 0

    def spent(
        self, mcs: TxParameters, uniform: TxParameters, length: int, slack_samples: float
    ) -> TxParameters:
        """The most robust way to send so many bytes, all that wait, in the time to spare."""
        symbol_len = self.settings.profile.symbol_len
        extra_samples = _SPENT_SHARE * min(self._saved_samples, slack_samples)
        extra_samples = min(extra_samples, _MAX_EXTRA_FRAMES * self._frame_samples)
        if extra_samples < symbol_len:
            return mcs
        rate = mcs.table.total_bits * mcs.code.rate
        symbols = 8 * length / rate
        least_rate = 8 * length / (symbols + extra_samples / symbol_len)
        for rung in self._ladder(self._starting_point(mcs, uniform)):
            if least_rate <= rung.rate < rate:
                self._saved_samples -= (8 * length / rung.rate - symbols) * symbol_len
                return self._on(rung, mcs)
        return mcs

    def _starting_point(self, mcs: TxParameters, uniform: TxParameters) -> TxParameters:
        """A uniform table does not age. But some channels, and some users, need the loaded one."""
        rates = [each.table.total_bits * each.code.rate for each in (uniform, mcs)]
        needs_loading = rates[0] < _NEEDS_LOADING_BELOW * rates[1]
        return (
            mcs if mcs.table.is_uniform or needs_loading or not self.settings.fallback else uniform
        )

    def _ladder(self, start: TxParameters) -> list[_Rung]:
        settings = self.settings
        codes = [code for code in settings.codes if code.family == start.code.family]
        codes = [start.code, *(code for code in codes if code.rate < start.code.rate)]
        own = settings.own_constellations
        if not start.table.is_uniform or not settings.fallback:
            return _rungs([start.table], codes, start.robust, own)
        sizes = tuple(size for size in settings.uniform_sizes if size <= start.table.bits.flat[0])
        sizes = sizes or settings.uniform_sizes[:1]
        return _uniform_rungs(sizes, settings.carriers, tuple(codes), start.robust, own)

    def _on(self, rung: _Rung, mcs: TxParameters) -> TxParameters:
        sounding = min(mcs.sounding, blind_sounding(self.settings.profile))
        return mcs._replace(table=rung.table, code=rung.code, sounding=sounding)


def _snr_needed(table: Table, code: Code, own: Constellations) -> float:
    mean_size = round(table.total_bits / np.count_nonzero(table.bits))
    return required_snr(code, mean_size, constellations=own)


def _rungs(
    tables: list[Table], codes: list[Code], robust: bool, own: Constellations
) -> list[_Rung]:
    """In rising order, each better than all below. None is more robust than its header needs."""
    rungs = [
        _Rung(table.total_bits * code.rate, _snr_needed(table, code, own), table, code)
        for table in tables
        for code in codes
    ]
    rungs.sort(key=lambda rung: rung.snr)
    least_snr = 0 if robust else min(ROBUST_BELOW_SNR, rungs[-1].snr)
    ladder: list[_Rung] = []
    for rung in rungs:
        if rung.snr >= least_snr and (not ladder or rung.rate > ladder[-1].rate):
            ladder.append(rung)
    return ladder


@lru_cache(maxsize=256)
def _uniform_rungs(
    sizes: tuple[int, ...],
    carriers: int,
    codes: tuple[Code, ...],
    robust: bool,
    own: Constellations,
) -> list[_Rung]:
    return _rungs([Table.uniform(size, carriers) for size in sizes], list(codes), robust, own)
