"""The framing that the receiver asks for: soundings, length and robust mode; and when to load."""

import math
from functools import cache

from bitload.link.adaptation.csi import CsiTracker
from bitload.phy import Profile
from bitload.phy.header import SOUNDINGS

_MAX_SOUNDING_GAP_SAMPLES = 41_000  # over which a sampling frequency offset of 200 ppm is tracked
_BLIND_SOUNDING_GAP = 32  # symbols: costs 3%, and follows a walking pace
# A full frame has at least both of these, so that its preamble and header cost a few percent.
_FRAME_SAMPLES = 24_000
_FRAME_SYMBOLS = 96
_MAX_FRAME_SAMPLES = 2**18  # bounds the delay where symbols are very long
_SHORT_FRAME_DIVISOR = 4
SHORT_FRAME_SCALE = 1 / _SHORT_FRAME_DIVISOR
LONG_FRAME_SCALE = 2  # halves the cost of preambles and headers on a static channel
_CALM_FRAMES = 12  # this many in a row show that the channel is static
_FRAMES_TO_FORGET_BREAK = 48
_ROBUST_FRAME_SCALE = 2  # the preamble and header are four times as long in robust mode
_STATIC_ROBUST_FRAME_SCALE = 4
# Bursts take a steadier share of a longer frame, so its code needs less to spare.
_BURSTY_FRAME_SCALE = 4
_BURSTY_ABOVE = 0.05  # the share of a frame's information that is allowed for

# Robust mode starts where the usual preamble and header begin to be missed. These are SNRs of the
# flat channel with the same capacity.
_ROBUST_BELOW_DB = 1.5
_ROBUST_UNTIL_DB = 2.2

# Bounds on the staleness of the CSI. Each pair leaves hysteresis between turning on and off.
_TOO_FAST_ABOVE = 0.02  # a 14% change in amplitude, from which a loaded table loses to a uniform
_TOO_FAST_UNTIL = 0.012
_FAR_TOO_FAST_ABOVE = 0.04  # most frames have met a new channel
_FAR_TOO_FAST_UNTIL = 0.025
_SHORT_FRAMES_ABOVE = 0.002  # from here stale tables cost more than further preambles
_SHORT_FRAMES_UNTIL = 0.00005  # short frames themselves cut the staleness 16 times
_STATIC_BELOW = 0.0005
_HOPELESS_ABOVE = 10 * _TOO_FAST_ABOVE  # even with short frames
_MIN_FRAMES_COMPARED = 2  # one may have met the channel at a turning point

_FEEDBACK_DELAY_FRAMES = 2.5  # at best: the frame measured, the one under way, half of the next
_MAX_REPORT_AGE = 4  # full frames; an older report was held up by the path, and not by their length
_NEGLIGIBLE_VARIATION = 1e-3  # of the noise, over the longest gap


class Pacing:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.sounding = blind_sounding(profile)
        self.short_frames = False  # shorter frames would let the tables keep up with the channel
        self.too_fast = False  # the channel outruns the feedback
        self.far_too_fast = False  # it does so by enough to tell the user
        self.may_load = False  # the channel is known to be slow enough for a loaded table
        self.is_static = False
        self.robust = False  # the usual preamble and header would often be missed
        self._is_bursty = False
        self._calm_frames = 0

    @property
    def frame_scale(self) -> float:
        if self.robust:
            return _STATIC_ROBUST_FRAME_SCALE if self.is_static else _ROBUST_FRAME_SCALE
        if self.short_frames:
            return SHORT_FRAME_SCALE
        if self._is_bursty:
            return _BURSTY_FRAME_SCALE
        return LONG_FRAME_SCALE if self._calm_frames >= _CALM_FRAMES else 1

    def note_break(self) -> None:
        """A frame was interrupted or missed, which costs more where frames are long."""
        self._calm_frames = -_FRAMES_TO_FORGET_BREAK

    def choose_robust_mode(self, csi: CsiTracker) -> None:
        self.robust = csi.level_db < (_ROBUST_UNTIL_DB if self.robust else _ROBUST_BELOW_DB)

    def update(
        self, csi: CsiTracker, report_age: int, has_harq: bool = False, erased: float = 0.0
    ) -> None:
        """Hybrid ARQ repairs what a stale table loses, for less than short frames cost."""
        self.sounding = self._best_sounding(csi.variation, csi.mean_snr)
        self.too_fast = csi.staleness > (_TOO_FAST_UNTIL if self.too_fast else _TOO_FAST_ABOVE)
        if csi.frames_compared >= _MIN_FRAMES_COMPARED:
            threshold = _FAR_TOO_FAST_UNTIL if self.far_too_fast else _FAR_TOO_FAST_ABOVE
            self.far_too_fast = csi.staleness > threshold
        self.may_load = csi.frames_compared >= _MIN_FRAMES_COMPARED and not self.too_fast
        self.is_static = csi.staleness < _STATIC_BELOW
        is_calm = self.is_static and report_age <= 2 * _MAX_REPORT_AGE
        self._calm_frames = self._calm_frames + 1 if is_calm else min(self._calm_frames, 0)
        self._is_bursty = not has_harq and erased > _BURSTY_ABOVE
        self.short_frames = not has_harq and self._short_frames_help(csi, report_age)

    def _short_frames_help(self, csi: CsiTracker, report_age: int) -> bool:
        if self.short_frames:
            threshold, max_age = _SHORT_FRAMES_UNTIL, _MAX_REPORT_AGE * _SHORT_FRAME_DIVISOR
        else:
            threshold, max_age = _SHORT_FRAMES_ABOVE, _MAX_REPORT_AGE
        delay_symbols = _FEEDBACK_DELAY_FRAMES * frame_symbols(self._profile, SHORT_FRAME_SCALE)
        least_staleness = csi.variation * delay_symbols**2 / 2  # the other half is in the phase
        is_moving = csi.staleness > threshold
        return is_moving and report_age <= max_age and least_staleness < _HOPELESS_ABOVE

    def _best_sounding(self, variation: float, snr: float) -> int:
        """The gap that loses least, to sounding symbols and to the fading between them."""

        def share_lost(gap: int) -> float:
            # The error of a straight line through Rayleigh fading that changes this much in a gap.
            interpolation_error = (variation * gap**2) ** 2 / 80
            return 1 / gap + math.log1p(snr * interpolation_error) / math.log1p(snr + 1)

        gaps = _sounding_gaps(self._profile.symbol_len)
        if variation * gaps[-1] ** 2 * snr < _NEGLIGIBLE_VARIATION:
            return gaps[-1]
        return min(gaps, key=share_lost)


def blind_sounding(profile: Profile) -> int:
    """The gap when nothing is known of the channel."""
    return min(_BLIND_SOUNDING_GAP, _sounding_gaps(profile.symbol_len)[-1])


def frame_symbols(profile: Profile, scale: float = 1) -> int:
    """The body symbols past which a frame takes no further payload."""
    symbols = max(_FRAME_SAMPLES // profile.symbol_len, _FRAME_SYMBOLS)
    most = _MAX_FRAME_SAMPLES // profile.symbol_len
    return min(int(scale * min(symbols, most)), most)


@cache
def _sounding_gaps(symbol_len: int) -> list[int]:
    gaps = [gap for gap in SOUNDINGS if gap * symbol_len <= _MAX_SOUNDING_GAP_SAMPLES]
    return gaps or [SOUNDINGS[0]]
