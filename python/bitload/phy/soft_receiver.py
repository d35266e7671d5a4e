"""Samples to log-likelihood ratios (LLRs): all of the receiver that comes before the decoder."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bitload._profile import Profile
from bitload.modulation import Constellations
from bitload.phy.arrays import Points
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.header import Header
from bitload.phy.soft_frame import SoftFrame
from bitload.phy.sync.acquisition import Forecast, Head, Offsets
from bitload.phy.sync.frame_search import FrameSearch
from bitload.phy.sync.sfo import FAR_SFO
from bitload.phy.table import Table
from bitload.phy.tracking.tracker import Body, Tracker
from bitload.phy.waveform.layout import layout_of
from bitload.phy.waveform.mapper import frame_mapper
from bitload.phy.waveform.mask import Mask, MaxPower

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_MIN_OCCUPANCY_TO_WHITEN = 0.6  # whitening a narrower signal would only lift the noise beside it
_MIN_REAL_CFO = 0.004  # cycles a symbol. Less does no harm, and is most likely none at all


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
        self._tracker = Tracker(layout, self._demodulator, smoother)

        self.cfo = 0.0  # the last frame's carrier frequency offset, in cycles a symbol
        self._head: Head | None = None  # of the frame whose body is arriving
        self._body_end = 0
        self._body: Body | None = None
        self._usual_sfo = 0.0  # for the frames to come, if the latest proves whole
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
        return self._tracker.noise_has_changed

    def use_constellations(self, constellations: Constellations) -> None:
        self._tracker.constellations = constellations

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
        self._search.note_samples(samples[0])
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
                    self._body = None
                else:
                    self._read_head()

    def skip_frame(self) -> None:
        """Search on from the end of the frame just given, which has proved whole.

        Otherwise samples may have been lost, and the next frame may lie inside this one.
        """
        self._search.usual = Offsets(self.cfo, self._usual_sfo)
        self._search.skip_to(self._body_end - self._symbol_len, self._forecast)

    def try_again(self, frame: SoftFrame) -> SoftFrame | None:
        """For the frame just given, which has failed: a better reading, if there is one."""
        assert self._body
        better = self._tracker.read_again(self._body, frame)
        return better and self._finished(self._body, better)

    def note_saved(self) -> None:
        """The second reading gave payloads that the first did not, so such tries are worth it."""
        self._tracker.schedule.note_saved()

    def learn_from(self, frame: SoftFrame, bits: NDArray[np.uint8]) -> SoftFrame:
        """Measure the noise against the coded bits that the frame just given has proved to hold."""
        return self._tracker.learn_from(frame, bits)

    def _has_more_to_read(self) -> bool:
        """Whether the samples so far hold the awaited body, or else a possible preamble."""
        return self.inputs.end >= self._body_end if self._head else self._search.find_candidate()

    def _read_head(self) -> None:
        head = self._search.read_candidate()
        if head and self._wanted(head.header):
            header = head.header
            rows = head.layout.rows(header.symbols, header.sounding, header.antennas)
            self._head = head
            self._body_end = self._demodulator.end(head.sync.start, rows.total, head.sync.sfo)

    def _read_body(self, head: Head) -> SoftFrame:
        self._head = None
        header, start, sfo = head.header, head.sync.start, head.sync.sfo
        rows = head.layout.rows(header.symbols, header.sounding, header.antennas)
        sync = Sync(start, head.sync.cfo, self._demodulator.dc(start, rows.total, learn=True), sfo)
        places = self.inputs.take_blanked(start)
        blanked = self._demodulator.window_shares(places, rows.total, sfo) if places else None
        grid = self._demodulator.grid(sync, rows.total)
        self._body = body = Body(head, sync, rows, grid, blanked)

        return self._finished(body, self._tracker.read(body, self._table_for(header)))

    def _finished(self, body: Body, frame: SoftFrame) -> SoftFrame:
        """Settle on this reading of the frame, and demap it."""
        self._expect_next(body, frame)
        if frame.table and frame.snr is not None:
            mapper = frame_mapper(frame.table, self._tracker.constellations)
            frame.llr = mapper.compute_llrs(frame.flat_points, frame.snr)
        return frame

    def _expect_next(self, body: Body, frame: SoftFrame) -> None:
        """Carry the frequency, the rate and the timing on from this frame's end."""
        sync, drift, is_real = body.sync, frame.drift, self._profile.real
        cfo, final_sfo, late_samples = sync.cfo, frame.sfo, 0.0
        if drift:
            cfo += drift.final_frequency / (2 * np.pi)
            final_sfo -= (drift.final_rate - drift.rate.mean()) / self._symbol_len
            late_samples = drift.delay[-1]
        self.cfo = 0.0 if is_real and abs(cfo) < _MIN_REAL_CFO else cfo
        self._search.usual = Offsets(self.cfo, self._search.usual.sfo)

        # Fading blurs the rate that soundings show, so on its word alone no resampling starts.
        is_measured = is_real or sync.sfo or drift
        resamples = is_measured and self._demodulator.needs_resampling(frame.sfo)
        self._usual_sfo = frame.sfo if resamples and abs(frame.sfo) < FAR_SFO else 0.0
        next_sfo = final_sfo if is_real and abs(final_sfo) < FAR_SFO else self._usual_sfo

        resampled = sync.sfo + frame.track.sfo if is_real or sync.sfo else 0.0
        length = round(body.rows.total * self._symbol_len / (1 + resampled) + late_samples)
        if drift:
            self._body_end = sync.start + length - self._profile.cp_len
        following = Sync(sync.start + length, self.cfo, sync.dc, next_sfo)
        forecast = Forecast(following, body.head.h_when_timed, frame.track.noise)
        self._forecast = None if frame.layout.robust else forecast
