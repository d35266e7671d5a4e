"""The lengths of frames, and the timing of the peer's as the receiver sees it."""

from functools import cache

from bitload.phy import Profile
from bitload.phy.header import SOUNDINGS

_MAX_SOUNDING_GAP_SAMPLES = 41_000  # over which a sampling frequency offset of 200 ppm is tracked
_BLIND_SOUNDING_GAP = 32  # symbols: costs 3%, and follows a walking pace
# A usual frame has at least both of these, so that its preamble and header cost a few percent.
_FRAME_SAMPLES = 24_000
_FRAME_SYMBOLS = 96
_MAX_FRAME_SAMPLES = 2**18  # bounds the delay where symbols are very long
SHORT_FRAME_SCALE = 1 / 4
LONG_FRAME_SCALE = 2
HALF_DUPLEX_FRAME_FACTOR = 2  # every frame costs a turnaround, so send fewer

_TIMING_GAIN = 0.25  # averages over frames that do and do not have a repair before them
_BREAK_GAIN = 0.03  # breaks are rare, so their rate needs some tens of frames


class Timing:
    """Running means over the frames of data, in symbols."""

    def __init__(self, profile: Profile) -> None:
        self.length = float(frame_symbols(profile))
        self.lag = self.length  # from the end of a frame to the start of one that obeys its report
        self._breaks = 0.0
        self._symbols = self.length / _BREAK_GAIN

    @property
    def break_rate(self) -> float:
        """Frames interrupted, for each symbol. Missed heads cost the same share at any length."""
        return self._breaks / self._symbols

    def note_frame(self, length: float, lag: float | None, is_broken: bool) -> None:
        self.length += _TIMING_GAIN * (length - self.length)
        if lag is not None:
            self.lag += _TIMING_GAIN * (max(lag, 0) - self.lag)
        self._breaks += is_broken - _BREAK_GAIN * self._breaks
        self._symbols += length - _BREAK_GAIN * self._symbols


def blind_sounding(profile: Profile) -> int:
    """The gap when nothing is known of the channel."""
    return min(_BLIND_SOUNDING_GAP, sounding_gaps(profile)[-1])


def frame_symbols(profile: Profile, scale: float = 1) -> int:
    """The body symbols past which a frame takes no further payload."""
    symbols = max(_FRAME_SYMBOLS, _FRAME_SAMPLES // profile.symbol_len)
    most = _MAX_FRAME_SAMPLES // profile.symbol_len
    return min(int(scale * min(symbols, most)), most)


@cache
def sounding_gaps(profile: Profile) -> list[int]:
    gaps = [gap for gap in SOUNDINGS if gap * profile.symbol_len <= _MAX_SOUNDING_GAP_SAMPLES]
    return gaps or [SOUNDINGS[0]]
