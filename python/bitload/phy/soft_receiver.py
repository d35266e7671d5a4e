"""Samples to log-likelihood ratios (LLRs): all of the receiver that comes before the decoder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.coding.quantiser import Llrs
from bitload.phy.acquisition import Forecast, Head
from bitload.phy.arrays import Points
from bitload.phy.blanker import ImpulseBlanker
from bitload.phy.channel_estimation import ChannelEstimator, ChannelTrack
from bitload.phy.dc import DcTracker
from bitload.phy.demodulator import Demodulator, Sync
from bitload.phy.disturbances import Disturbances, screen
from bitload.phy.equaliser import equalise
from bitload.phy.excision import NeighbourFilter
from bitload.phy.frame_search import FrameSearch
from bitload.phy.header import Header
from bitload.phy.layout import Layout, Rows, layout_of
from bitload.phy.mapper import frame_mapper
from bitload.phy.mask import Mask, MaxPower
from bitload.phy.smoothing import Smoother
from bitload.phy.stream import Stream
from bitload.phy.table import Table

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_MIN_OCCUPANCY_TO_WHITEN = 0.6  # whitening a narrower signal would only lift the noise beside it


@dataclass(frozen=True)
class SoftFrame:
    """A frame as the physical layer hands it to the decoder."""

    header: Header
    layout: Layout
    start: int  # the number of its first sample, give or take half a cyclic prefix
    track: ChannelTrack
    disturbances: Disturbances
    table: Table | None = None  # None if it is unknown, and then there are no points or LLRs
    points: Points | None = None  # [symbol, carrier], equalised
    llr: Llrs | None = None  # ln P(1)/P(0) of each coded bit, in the order sent

    @property
    def channel(self) -> Points:
        """[data carrier, receiving antenna, sending antenna], at the frame's end."""
        return self.track.h_at_training[-1, : self.layout.data_count, None, None]


class SoftReceiver:
    """Finds the frames whose header is `wanted`, and demaps each by the table of `table_for`."""

    def __init__(
        self,
        profile: Profile,
        wanted: Callable[[Header], bool],
        table_for: Callable[[Header], Table | None],
        max_power: MaxPower = None,
    ) -> None:
        self._wanted = wanted
        self._table_for = table_for
        self._symbol_len = profile.symbol_len
        layout = layout_of(profile)
        mask = Mask(max_power, profile)
        occupancy = (len(layout.carriers) - mask.nulls) / profile.fft_len
        smoother = Smoother(layout.carriers, profile.fft_len, profile.cp_len, mask.shape)

        self.blanker = ImpulseBlanker(profile.fft_len)
        in_use = layout.carriers if mask.shape is None else layout.carriers[mask.shape > 0]
        self.neighbour_filter = NeighbourFilter(in_use, profile.fft_len)
        self._flat_noise = np.ones(len(layout.carriers), np.float32)
        self._stream = Stream(history=2 * profile.symbol_len + 3 * self.blanker.context)
        self._dc = DcTracker()
        self._demodulator = Demodulator(layout, self._stream)
        self._search = FrameSearch(
            profile,
            self._stream,
            self._demodulator,
            smoother,
            self._dc,
            whiten=occupancy > _MIN_OCCUPANCY_TO_WHITEN,
        )
        self._estimator = ChannelEstimator(layout, smoother)

        self.cfo = 0.0  # the last frame's carrier frequency offset, in cycles a symbol
        self._head: Head | None = None  # of the frame whose body is arriving
        self._body_end = 0
        self._forecast: Forecast | None = None  # of a frame that follows the last with no gap

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return bool(self._head) or self._search.detecting

    @property
    def bad_headers(self) -> int:
        return self._search.bad_headers

    def recent_power(self, count: int) -> float:
        """Of the last samples, up to two symbols' worth, without DC, impulses or neighbours."""
        count = min(count, 2 * self._symbol_len)
        mean, power = kernels.mean_and_power(
            self._stream.between(self._stream.end - count, self._stream.end)
        )
        return max(power - abs(mean) ** 2, 0.0)

    def receive(self, samples: Points) -> Iterator[SoftFrame]:
        """Take any number of samples, and give each frame that they complete."""
        for start in range(0, len(samples), _PIECE):
            oldest = self._head.sync.start if self._head else self._search.oldest_needed
            self._stream.extend(self.neighbour_filter(samples[start : start + _PIECE]), oldest)
            self.blanker.blank(self._stream)
            while self._can_go_on():
                with np.errstate(all="ignore"):  # junk may overflow, and then fails its CRC
                    frame = self._next_frame()
                if frame:
                    yield frame

    def skip_frame(self) -> None:
        """Search on from the end of the frame just given, which has proved whole.

        Otherwise samples may have been lost, and the next frame may lie inside this one.
        """
        self._search.skip_to(self._body_end - self._symbol_len, self._forecast)

    def _can_go_on(self) -> bool:
        return self._stream.end >= (self._body_end if self._head else self._search.due)

    def _next_frame(self) -> SoftFrame | None:
        while self._can_go_on():
            if self._head:
                return self._read_body(self._head)
            head = self._search.step(self.cfo)
            if head and self._wanted(head.header):
                rows = head.layout.rows(head.header.symbols, head.header.sounding)
                self._head = head
                self._body_end = self._demodulator.end(head.sync.start, rows.total)
        return None

    def _read_body(self, head: Head) -> SoftFrame:
        layout, header = head.layout, head.header
        self._head = None
        self.cfo = head.sync.cfo
        rows = layout.rows(header.symbols, header.sounding)
        dc = self._dc.offset(self._demodulator.samples(head.sync.start, rows.total), learn=True)
        grid = self._demodulator.grid(Sync(head.sync.start, self.cfo, dc), rows.total)
        self.neighbour_filter.cfo = self.cfo / self._symbol_len
        disturbances = self._screen(grid, head.sync.start, rows)
        track = self._estimator.track(grid, head.sent, rows, disturbances.weights)
        if disturbances.gain_steps:
            self._estimator.noise.rescale(disturbances.gain)
        following = Sync(head.sync.start + rows.total * self._symbol_len, self.cfo, dc)
        self._forecast = (
            None if layout.sturdy else Forecast(following, head.h_when_timed, track.noise)
        )

        points = llr = None
        if table := self._table_for(header):
            points, snr = equalise(grid, rows.body, rows.pilots, track, disturbances.weights)
            llr = frame_mapper(table).compute_llrs(points, snr)
        start = head.sync.start - layout.profile.cp_len // 2
        return SoftFrame(header, layout, start, track, disturbances, table, points, llr)

    def _screen(self, grid: Points, start: int, rows: Rows) -> Disturbances:
        places = self.blanker.take_blanked(start)
        blanked = self._demodulator.window_shares(places, rows.total) if places else None
        noise = self._estimator.noise.estimate
        return screen(grid, rows.all_pilots, self._flat_noise if noise is None else noise, blanked)
