"""Samples to log-likelihood ratios (LLRs): all of the receiver that comes before the decoder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bitload._profile import Profile
from bitload.coding.quantiser import Llrs
from bitload.phy.acquisition import Acquisition, Forecast, Head
from bitload.phy.arrays import Points
from bitload.phy.channel_estimation import ChannelEstimator, ChannelTrack
from bitload.phy.dc import DcTracker
from bitload.phy.demodulator import Demodulator, Sync
from bitload.phy.detection import Detection, PreambleDetector
from bitload.phy.equaliser import equalise
from bitload.phy.header import Header
from bitload.phy.layout import MAX_FRAME_SAMPLES, PREAMBLE_SYMBOLS, Mask, layout_of
from bitload.phy.mapper import frame_mapper
from bitload.phy.smoothing import Smoother
from bitload.phy.stream import Stream
from bitload.phy.table import Table

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_MIN_OCCUPANCY_TO_WHITEN = 0.6  # whitening a narrower signal would only lift the noise beside it


@dataclass(frozen=True)
class SoftFrame:
    """A frame as the physical layer hands it to the decoder."""

    header: Header
    start: int  # the number of its first sample, give or take half a cyclic prefix
    track: ChannelTrack
    carriers: int  # of the track's columns, how many are for data
    table: Table | None = None  # None if it is unknown, and then there are no points or LLRs
    points: Points | None = None  # [symbol, carrier], equalised
    llr: Llrs | None = None  # ln P(1)/P(0) of each coded bit, in the order sent

    @property
    def channel(self) -> Points:
        """[data carrier, receiving antenna, sending antenna], at the frame's end."""
        return self.track.h_at_training[-1, : self.carriers, None, None]


class SoftReceiver:
    """Finds the frames whose header is `wanted`, and demaps each by the table of `table_for`."""

    def __init__(
        self,
        profile: Profile,
        wanted: Callable[[Header], bool],
        table_for: Callable[[Header], Table | None],
        max_power: ArrayLike | None = None,
    ) -> None:
        self._wanted = wanted
        self._table_for = table_for
        self._symbol_len = profile.symbol_len
        self._layout = layout = layout_of(profile)
        mask = Mask(max_power, profile)
        occupancy = (len(layout.carriers) - mask.nulls) / profile.fft_len
        smoother = Smoother(layout.carriers, profile.fft_len, profile.cp_len, mask.shape)

        self._stream = Stream(history=2 * profile.symbol_len)
        self._detector = PreambleDetector(
            profile.symbol_len, whiten=occupancy > _MIN_OCCUPANCY_TO_WHITEN
        )
        self._dc = DcTracker()
        self._demodulator = Demodulator(layout, self._stream)
        self._acquisition = Acquisition(layout, self._demodulator, smoother)
        self._estimator = ChannelEstimator(layout, smoother)

        self.bad_headers = 0
        self.cfo = 0.0  # the last frame's carrier frequency offset, in cycles a symbol
        self._search_from = -profile.symbol_len
        self._needed_until = 0  # the next step waits for the samples up to here
        self._frame_end = self._search_from  # a symbol short of the last header's frame's end
        self._detection: Detection | None = None
        self._head: Head | None = None
        self._forecast: Forecast | None = None  # of a frame that follows the last with no gap
        self._expecting = False

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return bool(self._detection or self._head)

    def receive(self, samples: Points) -> Iterator[SoftFrame]:
        """Take any number of samples, and give each frame that they complete."""
        for start in range(0, len(samples), _PIECE):
            oldest = self._head.sync.start if self._head else self._search_from
            self._stream.extend(samples[start : start + _PIECE], needed_from=oldest)
            while self._stream.end >= self._needed_until:
                with np.errstate(all="ignore"):  # junk may overflow, and then fails its CRC
                    frame = self._next_frame()
                if frame:
                    yield frame

    def skip_frame(self) -> None:
        """Search on from the end of the frame just given, which has proved whole.

        Otherwise samples may have been lost, and the next frame may lie inside this one.
        """
        self._search_from = self._needed_until - self._symbol_len
        self._needed_until += self._layout.head_symbols * self._symbol_len
        self._expecting = True

    def _next_frame(self) -> SoftFrame | None:
        while self._stream.end >= self._needed_until:
            if self._head:
                return self._read_body(self._head)
            if self._detection:
                self._acquire(self._detection)
            elif self._expecting and self._forecast:
                self._follow(self._forecast)
            else:
                self._search()
        return None

    def _search(self) -> None:
        found = self._detector.search(self._stream.between(self._search_from, self._stream.end))
        if not isinstance(found, Detection):
            self._search_from += found
            self._needed_until = self._stream.end + 1
            return
        self._search_from += found.start
        self._detection = Detection(self._search_from, found.fractional_cfo)
        # Timing may move by half an FFT. A frame has two symbols more than its head.
        self._needed_until = self._search_from + (self._layout.head_symbols + 1) * self._symbol_len

    def _follow(self, forecast: Forecast) -> None:
        """Try for a frame right after the last."""
        self._expecting = False
        if head := self._acquisition.follow(forecast):
            self._take_head(head, head.sync.start - self._layout.profile.cp_len)

    def _acquire(self, detection: Detection) -> None:
        self._detection = None
        samples = self._demodulator.samples(detection.start, self._layout.head_symbols)
        dc = self._dc.offset(samples, learn=False)
        self._take_head(self._acquisition.read(detection, dc, self.cfo), detection.start)

    def _take_head(self, head: Head | None, start: int) -> None:
        layout = self._layout
        self._search_from = start + (PREAMBLE_SYMBOLS - 1) * self._symbol_len
        length = layout.frame_samples(head.header.symbols, head.header.sounding) if head else 0
        if not head or length > MAX_FRAME_SAMPLES:
            # Inside a frame, a false alarm is likelier than a damaged header.
            self.bad_headers += start >= self._frame_end
            return
        self._frame_end = start + length - self._symbol_len
        # The search goes on through an unwanted frame: a wanted one may lie over it.
        if self._wanted(head.header):
            self._head = head
            self._needed_until = self._demodulator.end(head.sync.start, length // self._symbol_len)

    def _read_body(self, head: Head) -> SoftFrame:
        header = head.header
        self._head = None
        self.cfo = head.sync.cfo
        rows = self._layout.rows(header.symbols, header.sounding)
        dc = self._dc.offset(self._demodulator.samples(head.sync.start, rows.total), learn=True)
        grid = self._demodulator.grid(Sync(head.sync.start, self.cfo, dc), rows.total)
        track = self._estimator.track(grid, head.sent, rows)
        start = head.sync.start - self._layout.profile.cp_len // 2
        following = Sync(head.sync.start + rows.total * self._symbol_len, self.cfo, dc)
        self._forecast = Forecast(following, head.h_when_timed, track.noise)
        table = self._table_for(header)
        if table is None:
            return SoftFrame(header, start, track, self._layout.data_count)
        points, snr = equalise(grid, rows.body, rows.pilots, track)
        llr = frame_mapper(table).compute_llrs(points, snr)
        return SoftFrame(header, start, track, self._layout.data_count, table, points, llr)
