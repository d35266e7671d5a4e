"""From a frame's grid to its equalised points: screening, estimation and equalisation."""

from dataclasses import replace

import numpy as np

from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.detection.equaliser import Streams, equalise, pilot_misfit
from bitload.phy.estimation.channel_estimation import ChannelEstimator, ChannelTrack
from bitload.phy.estimation.disturbances import Disturbances, screen
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.estimation.training import all_training, clean_training
from bitload.phy.soft_frame import SoftFrame
from bitload.phy.sync.acquisition import Head
from bitload.phy.table import Table
from bitload.phy.tracking.drift import Drift
from bitload.phy.waveform.layout import Layout
from bitload.phy.waveform.precoding import open_loop_matrices


class BodyReader:
    """It remembers the noise from one frame to the next.

    What a drift leaves differs from symbol to symbol, so the head's few are a poor sample of it.
    There the noise of a decoded body is believed instead.
    """

    def __init__(self, layout: Layout, smoother: Smoother, antennas: int) -> None:
        self._profile = layout.profile
        self._antennas = antennas
        self._has_just_learnt = False  # the noise, from the frame before
        self._estimator = ChannelEstimator(layout, smoother, antennas)
        self._flat_noise = np.ones(len(layout.carriers) * antennas, np.float32)

    @property
    def noise_has_changed(self) -> bool:
        """Whether the last frame met other noise than those before."""
        return self._estimator.noise.restarted

    def read(
        self,
        head: Head,
        grid: Points,
        table: Table | None,
        blanked: Powers | None,
        drift: Drift | None = None,
    ) -> SoftFrame:
        """All but the LLRs. `blanked` is the share of each symbol that was set to zero."""
        layout, header = head.layout, head.header
        rows = layout.rows(header.symbols, header.sounding, header.antennas)
        noise = self._estimator.noise.estimate
        noise = self._flat_noise if noise is None else noise
        disturbances = screen(grid, rows, noise, blanked, self._antennas)
        track = self._track(grid, head, disturbances)
        if drift and self._has_just_learnt:
            noise = self._estimator.self_interference.at_least(track.noise, or_less=True)
            track = replace(track, noise=noise)
        self._has_just_learnt = False
        start = head.sync.start - self._profile.cp_len // 2
        sfo = head.sync.sfo + track.sfo
        head_rows = grid[: layout.head_symbols].copy()
        frame = SoftFrame(header, layout, start, sfo, track, disturbances, head_rows, table)
        if table:
            weights = drift.weighted(disturbances.weights) if drift else disturbances.weights
            weights = track.weighted(weights, rows.total)
            streams = self._streams(table, header.antennas)
            points, frame.snr = equalise(
                grid, rows.body, rows.pilots, track.at_knots(), weights, streams
            )
            frame.points = points.reshape(-1, *table.bits.shape)
        if drift:
            frame.drift = drift
            frame.sfo = drift.sfo_with(sfo, self._profile.symbol_len)
        return frame

    def pilot_misfit(self, frame: SoftFrame, grid: Points, noise: Powers) -> float:
        """What this reading leaves unexplained of the body's pilots, over a given noise."""
        assert frame.table
        header = frame.header
        rows = frame.layout.rows(header.symbols, header.sounding, header.antennas)
        track = replace(
            frame.track.at_knots(), noise=noise, whitener=None, error=0.0, interpolation_error=0.0
        )
        streams = self._streams(frame.table, header.antennas)
        return pilot_misfit(grid, rows.body, rows.pilots, track, streams)

    def learn_from(self, frame: SoftFrame, sent: Points) -> SoftFrame:
        """Measure the noise against the points that the frame just read has proved to hold."""
        track = frame.track
        if frame.snr is None or track.rx * track.tx > 1:
            return frame
        errors = frame.flat_points - sent
        assumed_noise = track.noise[: frame.layout.data_count] * (1 + track.error)
        self_interference = self._estimator.self_interference
        self_interference.learn(power_of(errors) * frame.snr * assumed_noise)
        self._has_just_learnt = True
        noise = self_interference.at_least(track.noise, or_less=bool(frame.drift))
        return replace(frame, track=replace(track, noise=noise))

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
