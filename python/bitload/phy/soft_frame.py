"""A frame between the physical layer and the decoder."""

from dataclasses import dataclass

import numpy as np

from bitload.coding.quantiser import Llrs
from bitload.phy.arrays import (
    Points,
    Powers,
    energy_of,
    for_each_path,
    mean_of,
    mean_over_paths,
    power_of,
    total_snr,
)
from bitload.phy.detection.equaliser import whitener_of
from bitload.phy.estimation.channel_estimation import ChannelTrack
from bitload.phy.estimation.disturbances import Disturbances
from bitload.phy.frame import Estimate
from bitload.phy.header import Header
from bitload.phy.table import Table
from bitload.phy.tracking.drift import Drift
from bitload.phy.waveform.layout import Layout
from bitload.phy.waveform.precoding import open_loop_matrices

_READING_PLACES = (0.2, 0.55, 0.82, 1)  # as shares of a frame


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
    snr: Powers | None = None  # [symbol, carrier·stream], of each point at power 1
    llr: Llrs | None = None  # ln P(1)/P(0) of each coded bit, in the order sent
    drift: Drift | None = None  # what was followed, if anything

    @property
    def channel(self) -> Points:
        """[data carrier, receiving antenna, sending antenna], at the frame's end."""
        return self.track.matrices[-1, : self.layout.data_count]

    @property
    def flat_points(self) -> Points:
        """[symbol, carrier·stream], of a frame whose table is known."""
        assert self.points is not None
        return self.points.reshape(len(self.points), -1)

    @property
    def pilots_snr(self) -> float:
        """That of one symbol's pilots together, at the frame's start."""
        track, first = self.track, self.layout.data_count * self.track.rx
        h = track.h_at_training[0, first * track.tx :]
        return total_snr(h, for_each_path(track.noise[first:], track.tx)) / track.tx

    def estimate(self, *, at_end: bool) -> Estimate:
        """The channel at the frame's end; or at its start, which no lost samples can spoil."""
        track, carriers = self.track, self.layout.data_count
        paths = track.rx * track.tx
        h = track.h_at_training[-1 if at_end else 0, : carriers * paths]
        noise = track.noise[: carriers * track.rx]
        power = _mean_power(h)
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
            error=(track.error * mean_noise + track.interpolation_error) / power,
            motion=track.variation and track.variation / _mean_power(track.h_at_training),
            information_kept=self.disturbances.information_kept(power / mean_noise),
            gain_step=self.disturbances.gain,
            channel=channel,
            readings=self._readings(at_end),
        )

    def _readings(self, at_end: bool) -> tuple[np.ndarray, Points]:
        """A few for a predictor, ever closer together towards the end."""
        track, carriers = self.track, self.layout.data_count
        count = len(track.training_times)
        if count == 1 or not at_end:
            middle = self.layout.samples_of(self.header) / self.layout.profile.symbol_len / 2
            times, matrices = np.array([middle * at_end], np.float32), track.matrices[:1, :carriers]
        else:
            kept = sorted({round((count - 1) * share) for share in _READING_PLACES})
            times, matrices = track.training_times[kept], track.matrices[kept, :carriers]
        if track.rx * track.tx == 1:
            return times, matrices[:, :, 0, 0]
        return times, whitener_of(track)[:carriers] @ matrices


def _mean_power(h: Points) -> float:
    return energy_of(h) / h.size + 1e-30
