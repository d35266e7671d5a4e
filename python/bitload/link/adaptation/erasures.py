"""The share of a frame's information that clicks and bursts take, which no SNR margin restores."""

import math
from collections import deque

_REMEMBERED_FRAMES = 16
_STEP = 0.005  # of the share: finer than the steps between code rates
_HEADROOM = 1.1  # the impulses in a few frames understate those to come
_MAX_SHARE = 0.75  # leaves the lowest rates something to work with


class ErasureTracker:
    def __init__(self) -> None:
        self.allowance = 0.0  # the erased share that the code rate should allow for
        self._shares: deque[float] = deque(maxlen=_REMEMBERED_FRAMES)

    def update(self, information_kept: float, has_harq: bool) -> None:
        """Allow for the share that would have delivered most over the last frames.

        With hybrid ARQ a frame that loses more is cheap to repair, so the median will do.
        """
        self._shares.append(min(max(1 - information_kept, 0), _MAX_SHARE))
        if not any(self._shares):
            self.allowance = 0.0
            return
        shares = sorted(self._shares)
        if has_harq:
            best = shares[len(shares) // 2]
        else:
            best = max(((1 - share) * covered, share) for covered, share in enumerate(shares, 1))[1]
        self.allowance = _STEP * math.floor(_HEADROOM * best / _STEP + 0.75)
