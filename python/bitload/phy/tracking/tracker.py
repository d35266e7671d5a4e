"""Reads a body plainly, along its drift, or by its own decisions: whichever pays."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bitload.modulation import QAM
from bitload.phy.arrays import Points, Powers, mean_of
from bitload.phy.body_reader import BodyReader
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.soft_frame import SoftFrame
from bitload.phy.sync.acquisition import Head
from bitload.phy.table import Table
from bitload.phy.tracking.decisions import refined, slicer_misfit
from bitload.phy.tracking.follower import Follower
from bitload.phy.tracking.pilots import FITTED_FREEDOM
from bitload.phy.tracking.schedule import Schedule
from bitload.phy.waveform.layout import Layout, Rows
from bitload.phy.waveform.mapper import frame_mapper

_MISFIT_WORTH_TRACKING = 0.97  # of the plain reading's; chance alone seldom gains as much
_PILOT_MISFIT_WORTH_TRACKING = 0.8  # there are fewer of those
_NOISE_WORTH_TRACKING = 0.7  # of the plain reading's; the points then need only be as near
_USUAL_PILOT_MISFIT = 1.25  # over the noise, on a still channel
_MIN_PILOTS_SNR = 16  # of all together; under this their phase slips too often to be followed


@dataclass(slots=True)
class Body:
    """What it takes to read the latest frame a second time."""

    head: Head
    sync: Sync
    rows: Rows
    grid: Points
    blanked: Powers | None
    was_followed: bool = False


class Tracker:
    """Every body is read plainly. The costlier readings come when `Schedule` allows."""

    def __init__(self, layout: Layout, demodulator: Demodulator, smoother: Smoother) -> None:
        self.constellations = QAM
        self.schedule = Schedule()
        self._profile = layout.profile
        self._follower = Follower(layout, demodulator)
        # Tracking leaves other noise than a plain reading, so each has its own memory of that.
        self._plain = BodyReader(layout, smoother, demodulator.antennas)
        self._tracking = BodyReader(layout, smoother, demodulator.antennas)
        self._reader = self._plain  # of the latest frame

    @property
    def noise_has_changed(self) -> bool:
        """Whether the last frame met other noise than those before."""
        return self._reader.noise_has_changed

    def read(self, body: Body, table: Table | None) -> SoftFrame:
        """All but the LLRs."""
        self._reader = self._plain
        plain = self._plain.read(body.head, body.grid, table, body.blanked)
        if self.schedule.wants_frame() or (
            self.schedule.wants_look() and self._seems_to_drift(plain, body.grid)
        ):
            return self._tracked(body, plain) or plain
        return plain

    def read_again(self, body: Body, failed: SoftFrame) -> SoftFrame | None:
        """Tracked, unless it has been, and then estimated again from its own decisions."""
        better = None
        if not body.was_followed and self.schedule.wants_failure():
            better = self._tracked(body, failed)
        if self.schedule.wants_decisions():
            better = self._by_decisions(better or failed) or better
        return better

    def learn_from(self, frame: SoftFrame, bits: NDArray[np.uint8]) -> SoftFrame:
        """Measure the noise against the coded bits that the latest frame has proved to hold."""
        assert frame.table
        sent = frame_mapper(frame.table, self.constellations).map(bits)
        return self._reader.learn_from(frame, sent)

    def _seems_to_drift(self, plain: SoftFrame, grid: Points) -> bool:
        """The pilots show more noise than the head did, or less, as in phase noise."""
        if not plain.table:
            return False
        misfit = self._plain.pilot_misfit(plain, grid, plain.track.noise)
        return not 1 / _USUAL_PILOT_MISFIT < misfit < _USUAL_PILOT_MISFIT

    def _tracked(self, body: Body, plain: SoftFrame) -> SoftFrame | None:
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
        self.schedule.note_gain()
        self._reader = self._tracking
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
        # Phase noise may spoil only the plain reading's noise, and so its LLRs and the estimate.
        is_quieter = mean_of(tracked.track.noise) < _NOISE_WORTH_TRACKING * mean_of(
            plain.track.noise
        )
        return now < before * (1 / _MISFIT_WORTH_TRACKING if is_quieter else _MISFIT_WORTH_TRACKING)

    def _has_nearer_pilots(
        self, tracked: SoftFrame, its_grid: Points, plain: SoftFrame, grid: Points
    ) -> bool:
        """A dense constellation has a point near anything, but then the pilots still tell."""
        noise = plain.track.noise
        now = self._tracking.pilot_misfit(tracked, its_grid, noise)
        before = self._plain.pilot_misfit(plain, grid, noise)
        unfitted_share = 1 - FITTED_FREEDOM / len(self._profile.pilot_carriers)
        return now < _PILOT_MISFIT_WORTH_TRACKING * unfitted_share * before
