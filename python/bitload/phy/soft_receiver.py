"""Samples to log-likelihood ratios (LLRs): all of the receiver that comes before the decoder."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bitload._profile import Profile
from bitload.modulation import QAM
from bitload.phy.arrays import Points, Powers
from bitload.phy.body_reader import BodyReader
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.header import Header
from bitload.phy.soft_frame import SoftFrame
from bitload.phy.sync.acquisition import Forecast, Head, Offsets
from bitload.phy.sync.frame_search import FrameSearch
from bitload.phy.sync.sfo import FAR_SFO
from bitload.phy.table import Table
from bitload.phy.tracking.decisions import refined, slicer_misfit
from bitload.phy.tracking.follower import Follower
from bitload.phy.tracking.pilots import FITTED_FREEDOM
from bitload.phy.tracking.schedule import Schedule
from bitload.phy.waveform.layout import Rows, layout_of
from bitload.phy.waveform.mapper import frame_mapper
from bitload.phy.waveform.mask import Mask, MaxPower

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_MIN_OCCUPANCY_TO_WHITEN = 0.6  # whitening a narrower signal would only lift the noise beside it
_MISFIT_WORTH_TRACKING = 0.97  # of the plain reading's; chance alone seldom gains as much
_PILOT_MISFIT_WORTH_TRACKING = 0.8  # there are fewer of those
_USUAL_PILOT_MISFIT = 1.25  # over the noise, on a still channel
_MIN_PILOTS_SNR = 16  # of all together; under this their phase slips too often to be followed
_MIN_REAL_CFO = 0.004  # cycles a symbol. Less does no harm, and is most likely none at all


@dataclass(slots=True)
class _Body:
    """What it takes to read the latest frame a second time."""

    head: Head
    sync: Sync
    rows: Rows
    grid: Points
    blanked: Powers | None
    was_followed: bool = False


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
        self._follower = Follower(layout, self._demodulator)
        self._schedule = Schedule()
        # Tracking leaves other noise than a plain reading, so each has its own memory of that.
        self._plain, self._tracking = (BodyReader(layout, smoother, antennas) for _ in range(2))
        self._reader = self._plain  # of the latest frame

        self.constellations = QAM
        self.cfo = 0.0  # the last frame's carrier frequency offset, in cycles a symbol
        self._head: Head | None = None  # of the frame whose body is arriving
        self._body_end = 0
        self._body: _Body | None = None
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
        return self._reader.noise_has_changed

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
        """For the frame just given, which has failed: a better reading, if there is one.

        It is tracked, unless it has been, and then estimated again from its own decisions.
        """
        body, better = self._body, None
        assert body
        if not body.was_followed and self._schedule.wants_failure():
            better = self._tracked(body, frame)
        if self._schedule.wants_decisions():
            better = self._by_decisions(better or frame) or better
        return better and self._finished(body, better)

    def note_saved(self) -> None:
        """The second reading gave payloads that the first did not, so such tries are worth it."""
        self._schedule.note_saved()

    def learn_from(self, frame: SoftFrame, bits: NDArray[np.uint8]) -> SoftFrame:
        """Measure the noise against the coded bits that the frame just given has proved to hold."""
        assert frame.table
        sent = frame_mapper(frame.table, self.constellations).map(bits)
        return self._reader.learn_from(frame, sent)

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
        self._body = body = _Body(head, sync, rows, grid, blanked)

        frame = self._plain.read(head, grid, self._table_for(header), blanked)
        schedule = self._schedule
        if schedule.wants_frame() or (schedule.wants_look() and self._seems_to_drift(frame, grid)):
            frame = self._tracked(body, frame) or frame
        return self._finished(body, frame)

    def _seems_to_drift(self, plain: SoftFrame, grid: Points) -> bool:
        """The pilots show more noise than the head did, or less, as in phase noise."""
        if not plain.table:
            return False
        misfit = self._plain.pilot_misfit(plain, grid, plain.track.noise)
        return not 1 / _USUAL_PILOT_MISFIT < misfit < _USUAL_PILOT_MISFIT

    def _tracked(self, body: _Body, plain: SoftFrame) -> SoftFrame | None:
        """The frame read along its drift, if that fits what was sent better."""
        body.was_followed = True
        if not plain.table or plain.pilots_snr < _MIN_PILOTS_SNR:
            return None
        followed = self._follower.follow(body.sync, body.rows, body.grid, plain.track.noise)
        if not followed:
            return None
        frame = self._tracking.read(
            body.head, followed.grid, plain.table, body.blanked, followed.drift
        )
        if not self._has_nearer_points(frame, plain) and not self._has_nearer_pilots(
            frame, followed.grid, plain, body.grid
        ):
            return None
        frame.track = frame.track.with_gain(followed.drift.lasting_gain)
        self._schedule.note_gain()
        frame.disturbances.gain_steps = plain.disturbances.gain_steps
        return frame

    def _by_decisions(self, frame: SoftFrame) -> SoftFrame | None:
        assert frame.table
        assert frame.snr is not None
        mapper = frame_mapper(frame.table, self.constellations)
        points = refined(frame.flat_points, frame.snr, frame.table, mapper)
        if points is None:
            return None
        return replace(frame, points=points.reshape(-1, *frame.table.bits.shape))

    def _has_nearer_points(self, tracked: SoftFrame, plain: SoftFrame) -> bool:
        table = plain.table
        assert table
        mapper = frame_mapper(table, self.constellations)
        now, before = (slicer_misfit(each.flat_points, table, mapper) for each in (tracked, plain))
        return now < _MISFIT_WORTH_TRACKING * before

    def _has_nearer_pilots(
        self, tracked: SoftFrame, its_grid: Points, plain: SoftFrame, grid: Points
    ) -> bool:
        """A dense constellation has a point near anything, but then the pilots still tell."""
        noise = plain.track.noise
        now = self._tracking.pilot_misfit(tracked, its_grid, noise)
        before = self._plain.pilot_misfit(plain, grid, noise)
        unfitted_share = 1 - FITTED_FREEDOM / len(self._profile.pilot_carriers)
        return now < _PILOT_MISFIT_WORTH_TRACKING * unfitted_share * before

    def _finished(self, body: _Body, frame: SoftFrame) -> SoftFrame:
        """Settle on this reading of the frame, and demap it."""
        self._reader = self._tracking if frame.drift else self._plain
        self._expect_next(body, frame)
        if frame.table and frame.snr is not None:
            mapper = frame_mapper(frame.table, self.constellations)
            frame.llr = mapper.compute_llrs(frame.flat_points, frame.snr)
        return frame

    def _expect_next(self, body: _Body, frame: SoftFrame) -> None:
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
