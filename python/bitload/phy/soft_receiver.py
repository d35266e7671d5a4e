"""Samples to log-likelihood ratios (LLRs): all of the receiver that comes before the decoder."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bitload._profile import Profile
from bitload.coding.quantiser import Llrs
from bitload.modulation import QAM
from bitload.phy.arrays import Points, energy_of, mean_of, mean_over_paths, power_of
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.detection.equaliser import Streams, equalise, whitener_of
from bitload.phy.estimation.channel_estimation import ChannelEstimator, ChannelTrack
from bitload.phy.estimation.disturbances import Disturbances, screen
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.estimation.training import all_training, clean_training
from bitload.phy.frame import Estimate
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.header import Header
from bitload.phy.sync.acquisition import Forecast, Head
from bitload.phy.sync.frame_search import FrameSearch
from bitload.phy.table import Table
from bitload.phy.waveform.layout import Layout, Rows, layout_of
from bitload.phy.waveform.mapper import frame_mapper
from bitload.phy.waveform.mask import Mask, MaxPower
from bitload.phy.waveform.precoding import open_loop_matrices

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_MIN_OCCUPANCY_TO_WHITEN = 0.6  # whitening a narrower signal would only lift the noise beside it


@dataclass(slots=True)
class SoftFrame:
    """A frame as the physical layer hands it to the decoder."""

    header: Header
    layout: Layout
    start: int  # the number of its first sample, give or take half a cyclic prefix
    sfo: float  # the sampling frequency offset; the track has what resampling left of it
    track: ChannelTrack
    disturbances: Disturbances
    head_rows: Points  # the preamble and the header as heard: [symbol, column·antenna]
    table: Table | None = None  # None if it is unknown, and then there are no points or LLRs
    points: Points | None = None  # [symbol, *the table's shape], equalised
    llr: Llrs | None = None  # ln P(1)/P(0) of each coded bit, in the order sent

    @property
    def channel(self) -> Points:
        """[data carrier, receiving antenna, sending antenna], at the frame's end."""
        return self.track.matrices[-1, : self.layout.data_count]

    def estimate(self, *, at_end: bool) -> Estimate:
        """The channel at the frame's end; or at its start, which no lost samples can spoil."""
        track, carriers = self.track, self.layout.data_count
        paths = track.rx * track.tx
        h = track.h_at_training[-1 if at_end else 0, : carriers * paths]
        noise = track.noise[: carriers * track.rx]
        power = energy_of(h) / len(h) + 1e-30
        mean_noise = mean_of(noise)
        channel = None
        if paths > 1:
            channel = whitener_of(track)[:carriers] @ h.reshape(carriers, track.rx, track.tx)
            single_stream = (
                channel @ open_loop_matrices(self.layout.profile, track.tx, 1)[:carriers]
            )
            noise = mean_over_paths(noise, track.rx)
            h = np.sqrt(power_of(single_stream).sum(axis=(1, 2)) * noise).astype(np.complex64)
        return Estimate(
            h=h,
            noise=noise,
            error=track.error * mean_noise / power,
            motion=track.variation / power,
            information_kept=self.disturbances.information_kept(power / mean_noise),
            gain_step=self.disturbances.gain,
            channel=channel,
        )


class SoftReceiver:
    """Finds the frames whose header is `wanted`, and demaps each by the table of `table_for`."""

    def __init__(
        self,
        profile: Profile,
        wanted: Callable[[Header], bool],
        table_for: Callable[[Header], Table | None],
        max_power: MaxPower = None,
        antennas: int = 1,
    ) -> None:
        self._wanted = wanted
        self._table_for = table_for
        self._profile = profile
        self._symbol_len = profile.symbol_len
        layout = layout_of(profile)
        mask = Mask(max_power, profile)
        in_use = layout.carriers if mask.shape is None else layout.carriers[mask.shape > 0]
        if profile.real:
            in_use = np.concatenate([in_use, -in_use])
        smoother = Smoother(layout.carriers, profile.fft_len, profile.cp_len, mask.shape)

        self.inputs = InputStage(profile, in_use, antennas)
        self._demodulator = Demodulator(layout, self.inputs)
        whiten = len(in_use) / profile.fft_len > _MIN_OCCUPANCY_TO_WHITEN
        self._search = FrameSearch(profile, self.inputs, self._demodulator, smoother, whiten=whiten)
        self._estimator = ChannelEstimator(layout, smoother, antennas)
        self._flat_noise = np.ones(len(layout.carriers) * antennas, np.float32)

        self.constellations = QAM
        self.cfo = 0.0  # the last frame's carrier frequency offset, in cycles a symbol
        self._head: Head | None = None  # of the frame whose body is arriving
        self._body_end = 0
        self._forecast: Forecast | None = None  # of a frame that follows the last with no gap

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return bool(self._head) or self._search.detecting

    @property
    def reserved(self) -> bool:
        """Whether a frame whose header was read, wanted or not, is still on the air."""
        return self._search.is_within_frame

    @property
    def in_body(self) -> bool:
        """Whether the body of a wanted frame is arriving."""
        return bool(self._head)

    @property
    def noise_has_changed(self) -> bool:
        """Whether the last frame met other noise than those before."""
        return self._estimator.noise.restarted

    def show_unread_heads(self, listener: Callable[[Points], None]) -> None:
        """Give it the first antenna's samples around each preamble whose header fails."""
        self._search.on_unread = listener

    @property
    def bad_headers(self) -> int:
        return self._search.bad_headers

    def receive(self, samples: Points, each: Callable[[SoftFrame], None]) -> None:
        """Take any number of samples [antenna, sample], and hand on each frame they complete."""
        if samples.shape[1] > _PIECE:
            for start in range(0, samples.shape[1], _PIECE):
                self.receive(samples[:, start : start + _PIECE], each)
            return
        self.inputs.extend(
            samples, self._head.sync.start if self._head else self._search.oldest_needed
        )
        due = self._body_end if self._head else self._search.due
        if self.inputs.end < due:
            return
        self.inputs.blank()
        if not self._has_more_to_read():  # as usual while listening; `errstate` is slow to enter
            return
        with np.errstate(all="ignore"):  # junk may overflow, and then fails its CRC
            while self._has_more_to_read():
                if self._head:
                    each(self._read_body(self._head))
                else:
                    self._read_head()

    def skip_frame(self) -> None:
        """Search on from the end of the frame just given, which has proved whole.

        Otherwise samples may have been lost, and the next frame may lie inside this one.
        """
        self._search.skip_to(self._body_end - self._symbol_len, self._forecast)

    def learn_from(self, frame: SoftFrame, bits: NDArray[np.uint8]) -> SoftFrame:
        """Measure the noise against the coded bits that the frame just given has proved to hold."""
        track, disturbances = frame.track, frame.disturbances
        if frame.table is None or frame.points is None or track.rx * track.tx > 1:
            return frame
        sent = frame_mapper(frame.table, self.constellations).map(bits)
        errors = frame.points.reshape(len(frame.points), -1) - sent
        if disturbances.weights is not None:
            body = frame.layout.rows(frame.header.symbols, frame.header.sounding).body
            errors *= np.sqrt(disturbances.weights[body, None])
        self_interference = self._estimator.self_interference
        self_interference.learn(errors, track.h_at_training[0])
        return replace(frame, track=replace(track, noise=self_interference.at_least(track.noise)))

    def _has_more_to_read(self) -> bool:
        """Whether the samples so far hold the awaited body, or else a possible preamble."""
        return self.inputs.end >= self._body_end if self._head else self._search.find_candidate()

    def _read_head(self) -> None:
        head = self._search.read_candidate(self.cfo)
        if head and self._wanted(head.header):
            header = head.header
            rows = head.layout.rows(header.symbols, header.sounding, header.antennas)
            self._head = head
            self._body_end = self._demodulator.end(head.sync.start, rows.total, head.sync.sfo)

    def _read_body(self, head: Head) -> SoftFrame:
        layout, header = head.layout, head.header
        self._head = None
        self.cfo = head.sync.cfo
        start = head.sync.start
        rows = layout.rows(header.symbols, header.sounding, header.antennas)
        dc = self._demodulator.dc(start, rows.total, learn=True)
        grid = self._demodulator.grid(Sync(start, self.cfo, dc, head.sync.sfo), rows.total)
        disturbances = self._screen(grid, start, rows)
        track = self._track(grid, head, disturbances)
        sfo = head.sync.sfo + track.sfo
        resampled = sfo if self._profile.real else 0.0
        length = round(rows.total * self._symbol_len / (1 + resampled))
        following = Sync(start + length, self.cfo, dc, resampled)
        self._forecast = (
            None if layout.robust else Forecast(following, head.h_when_timed, track.noise)
        )

        points = llr = None
        if table := self._table_for(header):
            streams = self._streams(table, header.antennas)
            points, snr = equalise(
                grid, rows.body, rows.pilots, track, disturbances.weights, streams
            )
            llr = frame_mapper(table, self.constellations).compute_llrs(points, snr)
            points = points.reshape(-1, *table.bits.shape)
        start -= self._profile.cp_len // 2
        head_rows = grid[: layout.head_symbols].copy()
        return SoftFrame(
            header, layout, start, sfo, track, disturbances, head_rows, table, points, llr
        )

    def _screen(self, grid: Points, start: int, rows: Rows) -> Disturbances:
        places = self.inputs.take_blanked(start)
        blanked = self._demodulator.window_shares(places, rows.total) if places else None
        noise = self._estimator.noise.estimate
        if noise is None:
            noise = self._flat_noise
        return screen(grid, rows, noise, blanked, self.inputs.antennas)

    def _track(self, grid: Points, head: Head, disturbances: Disturbances) -> ChannelTrack:
        header = head.header
        training = all_training(head.layout, header.symbols, header.sounding, header.antennas)
        if disturbances.weights is not None:
            training = clean_training(training, len(head.sent), disturbances.weights)
        track = self._estimator.track(grid, head.sent, training)
        if disturbances.gain_steps:
            self._estimator.noise.rescale(disturbances.gain)
        return track

    def _streams(self, table: Table, antennas: int) -> Streams | None:
        if antennas == 1:
            return None
        carriers = len(table.bits)
        return Streams(
            matrices=table.matrices(self._profile, antennas),
            gain=table.gain.reshape(carriers, -1),
            pilot_matrices=open_loop_matrices(self._profile, antennas, 1)[carriers:],
        )
