"""What the receiver remembers of the channel: an average, and how fast it goes stale."""

from collections import OrderedDict

import numpy as np
from numpy.typing import NDArray

from bitload.phy import Estimate, Header
from bitload.phy.header import NO_REPORT

Floats = NDArray[np.float32]

_REMEMBERED = 128  # frames
_MOST_AVERAGED = 16
_MOST_SNR = 1e12  # the trace of a huge frame, over a faint one's noise, could overflow
_WORST_STALENESS = 0.06  # what one frame can count for, so that a single jump is soon forgotten


class History:
    def __init__(self) -> None:
        self.snr = np.zeros(0, np.float32)  # averaged over as many frames as agree
        self.staleness = 0.0  # how the channel's amplitude changes while feedback travels
        self.compared = 0  # frames that staleness rests on
        self.motion = 0.0  # as in an Estimate
        self._amplitude = self.snr
        self._averaged = 0.0
        self._past: OrderedDict[int, tuple[Floats, Floats]] = OrderedDict()

    @property
    def mean_snr(self) -> float:
        return float(self.snr.sum()) / len(self.snr)

    def add(self, header: Header, estimate: Estimate) -> Floats | None:
        """Take in a frame. Give the SNR that its table was chosen for, if it followed a report."""
        amplitude, then = np.abs(estimate.h), self._basis(header)
        if then:
            stale = min(max(change(amplitude, then[0]) - estimate.error, 0), _WORST_STALENESS)
            self.compared += 1
            self.staleness += max(0.15, 1 / self.compared) * (stale - self.staleness)
        self.motion += 0.3 * (min(estimate.motion, 1) - self.motion)
        if self._averaged:
            # Half of an estimate's error is in its amplitude; thrice that is no chance.
            surprise = 1 - 1.5 * estimate.error / (change(amplitude, self._amplitude) + 1e-12)
            share = max(surprise, 1 / min(self._averaged + 1, _MOST_AVERAGED))
            amplitude = self._amplitude + (amplitude - self._amplitude) * share
        else:
            share = 1.0
        self._amplitude, self._averaged = amplitude, 1 / share
        self.snr = np.minimum(amplitude / np.sqrt(estimate.noise), _MOST_SNR**0.5) ** 2
        self._past[header.number] = amplitude, self.snr
        self._past.move_to_end(header.number)
        if len(self._past) > _REMEMBERED:
            self._past.popitem(last=False)
        return then[1] if then else None

    def _basis(self, header: Header) -> tuple[Floats, Floats] | None:
        if header.report_age == NO_REPORT or not self._past:
            return None
        if found := self._past.get((header.number - header.report_age) % 2**16):
            return found
        return next(iter(self._past.values())) if header.report_age > _REMEMBERED else None


def change(now: Floats, then: Floats) -> float:
    """The squared difference of two sets of amplitudes, as a share of their power."""
    difference = now - then
    return 2 * float(difference @ difference) / (float(now @ now + then @ then) + 1e-30)
