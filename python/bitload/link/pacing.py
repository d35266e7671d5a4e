"""How the receiver answers a moving channel: soundings, short frames, and when not to load."""

import math
from functools import cache

from bitload.link.history import History
from bitload.phy import Profile
from bitload.phy.header import SOUNDINGS

_LONGEST_GAP = 41_000  # samples between soundings, over which clocks may slip 200 ppm
_FRAME_SAMPLES, _FRAME_SYMBOLS = 24_000, 96  # a full frame has at least both
_FRAME_SAMPLES_AT_MOST = 2**18

# Bounds on History's staleness. Each pair leaves room between turning on and turning off.
_TOO_STALE, _FRESH_AGAIN = 0.02, 0.012
_HURRY_ABOVE, _RELAX_BELOW = 0.002, 0.00005
_STILL_BELOW = 0.0005
_FRAMES_TO_JUDGE = 2


class Pace:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.sounding = blind_sounding(profile)
        self.hurry = False  # short frames would let the tables keep up
        self.too_fast = False  # the channel outruns the feedback
        self.may_load = False  # it is known not to
        self.is_still = False

    def judge(self, history: History, report_age: int) -> None:
        staleness = history.staleness
        self.sounding = self._best_sounding(history.motion, history.mean_snr)
        self.too_fast = staleness > (_FRESH_AGAIN if self.too_fast else _TOO_STALE)
        self.may_load = history.compared >= _FRAMES_TO_JUDGE and not self.too_fast
        self.is_still = staleness < _STILL_BELOW
        # Feedback takes over two frames, and half of a channel's change is in its amplitude.
        at_best = history.motion * (2.5 * frame_symbols(self._profile, True)) ** 2 / 2
        moving = staleness > (_RELAX_BELOW if self.hurry else _HURRY_ABOVE)
        frames_set_the_delay = report_age <= (16 if self.hurry else 4)
        self.hurry = moving and frames_set_the_delay and at_best < 10 * _TOO_STALE

    def _best_sounding(self, motion: float, snr: float) -> int:
        """The gap that loses least, to sounding symbols and to the fading between them."""

        def lost(gap: int) -> float:
            # The error of a straight line through Rayleigh fading that changes this much in a gap.
            error = (motion * gap**2) ** 2 / 80
            return 1 / gap + math.log1p(snr * error) / math.log1p(snr + 1)

        gaps = _gaps(self._profile.symbol_len)
        return gaps[-1] if motion * gaps[-1] ** 2 * snr < 1e-3 else min(gaps, key=lost)


def blind_sounding(profile: Profile) -> int:
    """The gap when nothing is known of the channel."""
    return min(32, _gaps(profile.symbol_len)[-1])


def frame_symbols(profile: Profile, hurry: bool) -> int:
    """The body symbols past which a frame takes no further payload."""
    usual = max(_FRAME_SAMPLES // profile.symbol_len, _FRAME_SYMBOLS)
    usual = min(usual, _FRAME_SAMPLES_AT_MOST // profile.symbol_len)
    return usual // 4 if hurry else usual


@cache
def _gaps(symbol_len: int) -> list[int]:
    return [gap for gap in SOUNDINGS if gap * symbol_len <= _LONGEST_GAP] or [SOUNDINGS[0]]
