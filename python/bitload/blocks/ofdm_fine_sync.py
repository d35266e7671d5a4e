"""The block that checks and sharpens the triggers of GNU Radio's own OFDM synchroniser."""

from collections import deque

import numpy as np

from bitload._checks import whole
from bitload.blocks import _stock
from bitload.blocks._runtime.block import Block
from bitload.phy.stock.fine_sync import FineSync, Trigger
from gnuradio import gr

_STOCK_THRESHOLD = 0.9
_PATIENCE_SAMPLES = 2**18  # longer than any frame, so that a trigger after it is in no payload


class ofdm_fine_sync(Block):
    """Keeps the Schmidl-Cox triggers that the sync words bear out, with exact timing.

    In: the samples, and the stock synchroniser's `detect`. Out: `freq_offset` and `detect`, which
    stand for the synchroniser's. Its threshold can then be as low as 0.4, for an SNR of 5 dB. A
    sync word of None is the stock one for the default carriers.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        *,
        sync_word1: _stock.SyncWord | None = None,
        sync_word2: _stock.SyncWord | None = None,
    ) -> None:
        fft_len = whole("fft_len", fft_len, 8, 2**14)
        cp_len = whole("cp_len", cp_len, 1, fft_len)
        plan = _stock.OCCUPIED_CARRIERS, _stock.PILOT_CARRIERS
        sync = FineSync(cp_len, *_stock.sync_words(fft_len, *plan, (sync_word1, sync_word2)))
        super().__init__("bitload_ofdm_fine_sync", [np.complex64, np.uint8], [np.float32, np.uint8])
        self._sync = sync
        self._symbol_len = fft_len + cp_len
        self._max_slip = cp_len // 4
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.start()

    @property
    def uses_even_carriers(self) -> bool:
        """What the stock synchroniser must be told of the first sync word."""
        return self._sync.uses_even_carriers

    def start(self) -> bool:
        self._past = np.zeros(self._sync.before, np.complex64)  # the samples last consumed
        self._examined = 0  # the stock triggers before this sample have been dealt with
        self._needed = 1
        self._due: deque[Trigger] = deque()
        self._previous = -_PATIENCE_SAMPLES  # the last trigger passed on
        self._last_match = -_PATIENCE_SAMPLES
        self._phase = 0.0
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._needed] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        first = self.nitems_read(0)
        available = min(map(len, input_items))
        samples = np.concatenate([self._past, input_items[0][:available]])
        with np.errstate(all="ignore"):  # wild samples match nothing
            lookahead = self._examine(samples, input_items[1][:available], first)

        # A trigger still to come may move back by `reach`, so the output stays that far behind.
        count = max(min(self._examined - self._sync.reach - first, len(output_items[0])), 0)
        self._emit(output_items[0][:count], output_items[1][:count], first)
        self._past = samples[count : count + len(self._past)]
        is_held_back = count < len(output_items[0])
        self._needed = self._examined - first - count + lookahead if is_held_back else 1
        self.consume_each(count)
        return count

    def _examine(self, samples: np.ndarray, detect: np.ndarray, first: int) -> int:
        """Deal with the stock triggers. Say how many more items it would take to go on."""
        origin = first - len(self._past)  # of `samples`
        end = first + len(detect)
        for position in (
            self._examined + np.flatnonzero(detect[self._examined - first :])
        ).tolist():
            if position + self._sync.after > end:
                self._examined = position
                return self._sync.after
            if position >= self._previous + self._symbol_len:
                self._consider(samples, position - origin, origin)
        self._examined = max(self._examined, end)
        return 1

    def _consider(self, samples: np.ndarray, index: int, origin: int) -> None:
        trigger = self._sync.refine(samples, index)
        if trigger:
            self._last_match = origin + index
        elif origin + index >= self._last_match + _PATIENCE_SAMPLES:
            # Other sync words, perhaps. Do as the stock chain would, so that the parser says so.
            autocorrelation = self._sync.autocorrelation(samples, index)
            if abs(autocorrelation) ** 2 > _STOCK_THRESHOLD:
                trigger = Trigger(index, float(np.angle(autocorrelation)), 0.0)
        if trigger and origin + trigger.position > self._previous:
            self._previous = self._not_early(origin + trigger.position)
            self._due.append(trigger._replace(position=self._previous))

    def _not_early(self, position: int) -> int:
        """The stock demultiplexer misses a trigger two samples ahead of the last frame's end."""
        early = (self._previous - position) % self._symbol_len
        return position + early - 1 if 1 < early <= self._max_slip else position

    def _emit(self, phases: np.ndarray, detect: np.ndarray, first: int) -> None:
        phases[:] = self._phase
        detect[:] = 0
        while self._due and (index := self._due[0].position - first) < len(detect):
            self._phase = self._due.popleft().phase
            phases[index:] = self._phase
            detect[index] = 1
