"""Why a signal gives no frames: swapped I and Q, or a sender with another profile."""

import numpy as np

from bitload._profile import COMPLEX_PROFILES, Profile
from bitload.phy.arrays import Points
from bitload.phy.header import Header
from bitload.phy.soft_receiver import SoftReceiver

_PREFIX_SIGMAS = 6
_COHERENT_SAMPLES = 8192  # within a frame or two, since each frame has a timing of its own
_PREFIX_OVER_CONTROLS = 3  # a tone or a narrow signal correlates at the lags beside it too
_MIN_SHARE_OF_PREFIX = 0.3  # of the correlation that a noiseless signal would give


class MirrorReader:
    """A mirrored preamble still repeats, and so is detected. The header's CRC shows the rest."""

    def __init__(self, profile: Profile) -> None:
        self._headers = 0
        self._receiver = SoftReceiver(profile, self._count, lambda _: None)

    def reads(self, head: Points) -> bool:
        """Whether these samples hold a header once I and Q are swapped."""
        before = self._headers
        # Conjugating swaps I and Q, up to a 90° rotation. The mean fills the gaps, as DC would.
        padded = np.pad(head.conj(), 2 * len(head), constant_values=head.conj().mean())
        self._receiver.receive(padded[None], lambda _: None)
        return self._headers > before

    def _count(self, _: Header) -> bool:
        self._headers += 1
        return False


def repetition(head: Points, symbol_len: int) -> float:
    """From 0 to 1: how alike the first two symbols are, in samples that start a symbol early."""
    first, second = head[symbol_len : 3 * symbol_len].reshape(2, -1) - head.mean()
    energy = np.vdot(first, first).real + np.vdot(second, second).real
    return float(2 * abs(np.vdot(first, second)) / (energy + 1e-30))


def other_profile(samples: Points, own: Profile) -> str | None:
    """The built-in profile of another FFT length whose cyclic prefix these samples show."""
    centred = np.nan_to_num(samples.astype(complex), posinf=0, neginf=0)
    centred -= centred.mean()
    energy = np.vdot(centred, centred).real + 1e-300

    def correlation(lag: int) -> float:
        return float(abs(np.vdot(centred[:-lag], centred[lag:])) / energy)

    def has_prefix(profile: Profile) -> bool:
        lag, prefix = profile.fft_len, profile.cp_len
        if profile.real != own.real or 2 * profile.symbol_len > len(centred):
            return False
        beside = max(correlation(lag - 3 * prefix // 2), correlation(lag + 3 * prefix // 2))
        return correlation(lag) > max(
            _PREFIX_SIGMAS / np.sqrt(len(centred)),
            _PREFIX_OVER_CONTROLS * beside,
            _MIN_SHARE_OF_PREFIX * prefix / profile.symbol_len,
        )

    def symbol_rate_line(name: str) -> float:
        """Two profiles may share an FFT, but their prefixes recur at different rates."""
        lag, period = COMPLEX_PROFILES[name].fft_len, COMPLEX_PROFILES[name].symbol_len
        products = centred[:-lag].conj() * centred[lag:]
        turned = products * np.exp(-2j * np.pi * np.arange(len(products)) / period)
        pieces = np.array_split(turned, 1 + len(turned) // _COHERENT_SAMPLES)
        return sum(abs(piece.sum()) ** 2 for piece in pieces)

    if has_prefix(own):
        return None
    shown = [name for name, profile in COMPLEX_PROFILES.items() if has_prefix(profile)]
    return max(shown, key=symbol_rate_line) if shown else None
