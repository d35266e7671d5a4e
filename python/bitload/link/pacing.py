"""How often to sound the channel, and how long a frame should be."""

import math

from bitload.phy import Profile
from bitload.phy.header import SOUNDINGS

_LONGEST_GAP = 41_000  # samples between soundings, over which clocks may slip 200 ppm
_FRAME_SAMPLES = 24_000
_FRAME_SYMBOLS = 96


def best_sounding(profile: Profile, motion: float, snr: float) -> int:
    """The gap that loses least, to sounding symbols and to the fading between them together."""

    def lost(gap: int) -> float:
        # The error of a straight line through Rayleigh fading that changes this much in a gap.
        error = (motion * gap**2) ** 2 / 80
        return 1 / gap + math.log1p(snr * error) / math.log1p(snr + 1)

    return min(_gaps(profile), key=lost)


def blind_sounding(profile: Profile) -> int:
    """The gap when nothing is known of the channel."""
    return min(32, _gaps(profile)[-1])


def frame_symbols(profile: Profile, hurry: bool) -> int:
    """The body symbols past which a frame takes no further payload."""
    usual = max(_FRAME_SAMPLES // profile.symbol_len, _FRAME_SYMBOLS)
    return usual // 4 if hurry else usual


def _gaps(profile: Profile) -> list[int]:
    return [gap for gap in SOUNDINGS if gap * profile.symbol_len <= _LONGEST_GAP] or [SOUNDINGS[0]]
