"""What a stretch of received samples shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.link.polling import FRAME_NUMBERS
from bitload.node.selftest.probe import Probe, Prober
from bitload.phy import Profile, Receiver, Reception
from bitload.phy.arrays import Points
from bitload.phy.front_end.levels import Level, measure_level
from bitload.phy.sync.sfo import interpolated_peak

_PIECE_SAMPLES = 1 << 16
_LEVEL_SAMPLES = 1 << 18  # more would only cost time
_MAX_DRIFT = 300e-6  # between two clocks; a steady slip of more is a steady loss
_MIN_SLIP_SAMPLES = 0.75
_MIN_COHERENCE = 0.8  # of two frames' channels, for their delays to be compared
_OUTLIER_NOISE = 4  # times the median frame's: 6 dB, far more than chance gives
_DELAY_STEPS = 16  # to a sample


class Capture(NamedTuple):
    samples: Points
    arrivals: NDArray[np.float64]  # [piece, 2]: the samples that had come, and when in seconds


@dataclass(frozen=True)
class Measurement:
    """Without `probes`, only the level and the counts mean anything."""

    level: Level
    samples: int
    frames: int = 0  # whose header was read
    other_frames: int = 0  # of other nodes
    probes: Sequence[Probe] = ()  # those that were intact
    snr: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))  # by data carrier
    cfo_carriers: float = math.nan
    sfo_ppm: float = math.nan
    slips: Sequence[int] = ()  # samples that went missing (below 0), or were put in
    delay_s: float = math.nan  # from a probe's `sent_s` to its arrival, by two clocks
    samples_per_s: float = math.nan

    @property
    def snr_db(self) -> float:
        return 10 * math.log10(self.snr.mean()) if self.probes else -math.inf

    @property
    def tx_gain_db(self) -> float:
        """The sender's, or NaN if it changed or was not heard."""
        gains = [probe.tx_gain_db for probe in self.probes]
        return gains[0] if gains and all(gain == gains[0] for gain in gains) else math.nan


class _Heard(NamedTuple):
    """What is kept of a frame."""

    number: int
    start: int
    h: Points
    cfo_carriers: float
    probe: Probe | None
    snr: NDArray[np.float32]


def measure(capture: Capture, prober: Prober) -> Measurement:
    """Measure the probes that answer this prober's."""
    samples = capture.samples
    receiver = Receiver(prober.profile, prober.address, prober.peer)
    frames = [
        _summarise(reception)
        for start in range(0, len(samples), _PIECE_SAMPLES)
        for reception in receiver.receive(samples[start : start + _PIECE_SAMPLES])
    ]
    level = measure_level(samples[:_LEVEL_SAMPLES])
    others = receiver.stats["other_frames"]
    slips, drift = _slips(frames, prober)
    intact = [frame for frame in frames if frame.probe]
    if not intact:
        return Measurement(level, len(samples), len(frames), others, slips=slips)
    probes = [frame.probe for frame in intact if frame.probe]
    counts, times_s = capture.arrivals.T
    ends = [min(frame.start + prober.frame_samples, counts[-1]) for frame in intact]
    delays_s = times_s[np.searchsorted(counts, ends)] - [probe.sent_s for probe in probes]
    return Measurement(
        level=level,
        samples=len(samples),
        frames=len(frames),
        other_frames=others,
        probes=probes,
        snr=usual_snr([frame.snr for frame in intact]),
        cfo_carriers=float(np.median([frame.cfo_carriers for frame in intact])),
        sfo_ppm=-drift * 1e6,  # a faster sender's frames come early
        slips=slips,
        delay_s=float(np.median(delays_s)),
        samples_per_s=float((counts[-1] - counts[0]) / (times_s[-1] - times_s[0] or math.nan)),
    )


def usual_snr(by_frame: Sequence[NDArray[np.float32]]) -> NDArray[np.float64]:
    """From the mean noise, less any frame that a break or a change of gain has spoilt."""
    noise = 1 / np.array(by_frame, float)
    levels = noise.mean(axis=1)
    return 1 / noise[levels <= _OUTLIER_NOISE * np.nanmedian(levels)].mean(axis=0)


def _summarise(reception: Reception) -> _Heard:
    probe = Probe.read(reception.payloads[0]) if reception.payloads else None
    snr = reception.estimate.snr
    if probe and reception.points is not None:
        # Distortion repeats with the known symbols, and so passes for the channel. The error
        # vector magnitude (EVM) of the QPSK payload shows it.
        errors = np.abs(reception.points.view(np.float32)) - np.float32(math.sqrt(0.5))
        snr = np.minimum(snr, 1 / np.mean(np.abs(errors.view(np.complex64)) ** 2 + 1e-12, axis=0))
    return _Heard(
        number=reception.header.number,
        start=reception.start,
        h=reception.estimate.h,
        cfo_carriers=reception.cfo_carriers,
        probe=probe,
        snr=snr + np.float32(1e-12),
    )


def _slips(frames: Sequence[_Heard], prober: Prober) -> tuple[list[int], float]:
    """Each jump in the frames' timing, and the clocks' steady drift as a ratio.

    A frame's number says where it lay in the sender's stream, so any lost sample shows.
    """
    if len(frames) < 2:
        return [], math.nan
    spans, excesses, tolerances = [], [], []
    for before, after in pairwise(frames):
        span = (after.number - before.number) % FRAME_NUMBERS * prober.frame_samples
        shift = _shift(before.h, after.h, prober.profile)
        spans.append(max(span, 1))
        excesses.append(after.start - before.start - span + (shift or 0.0))
        tolerances.append(prober.profile.cp_len if shift is None else _MIN_SLIP_SAMPLES)
    span_samples, excess = np.array(spans), np.array(excesses)
    drift = float(np.median(excess / span_samples))
    jumps = excess - (drift if abs(drift) < _MAX_DRIFT else 0.0) * span_samples
    slipped = np.abs(jumps) > tolerances
    drift = math.nan if slipped.all() else excess[~slipped].sum() / span_samples[~slipped].sum()
    # A slip within a frame blurs that frame's channel, and so shows partly in the next step.
    remainders = np.where(np.abs(jumps) <= _MIN_SLIP_SAMPLES, jumps, 0)
    jumps[:-1] += remainders[1:]
    return np.rint(jumps[slipped]).astype(int).tolist(), float(drift)


def _shift(before: Points, after: Points, profile: Profile) -> float | None:
    """The samples by which a channel has been delayed. None if it has changed otherwise."""
    size = _DELAY_STEPS * profile.fft_len
    turned = np.zeros(size, complex)
    turned[list(profile.data_carriers)] = after * before.conj()
    likeness = np.abs(np.fft.ifft(turned, norm="forward"))
    if not likeness.max() > _MIN_COHERENCE * np.linalg.norm(before) * np.linalg.norm(after):
        return None
    # A steady drift would round the same way in every frame, so look between the steps.
    return (interpolated_peak(np.fft.fftshift(likeness).tolist()) - size // 2) / _DELAY_STEPS
