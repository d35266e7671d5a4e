"""Finds echoes outside the cyclic prefix, by the inter-symbol interference (ISI) that they cause.

It is measured in each frame's head: the preamble and header, whose symbols are known.

One gain for each carrier explains all that arrives within the prefix. What is left is noise, unless
it correlates with the known head at some other delay. That sees an echo of any length, where the
channel's own delay profile would fold it back into the prefix.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.phy.arrays import Points
from bitload.phy.waveform.layout import Layout

_EARLY_SYMBOLS = 1  # delays searched before the FFT window
_LATE_SYMBOLS = 3  # and after it
_SIGMAS = 8  # far out, since a few heads' mean has a long tail, and there are many delays
_SUSPICIOUS_OVER_CHANCE = 7  # two heads of noise pass this at one delay in 80,000
_MIN_SHARE_OF_NOISE = 0.25  # less costs about a decibel
_MIN_SHARE_OF_SIGNAL = 1e-3  # a radio's own filters leave this much ISI


class IsiProfile(NamedTuple):
    """Of one head, on one antenna."""

    shares: NDArray[np.float64]  # of the residual, that each of `_delays` explains
    chance: float  # the share that noise gives any delay, on average
    residual: float  # its power, over the signal's
    main_delay: int


def isi_profile(layout: Layout, sent: Points, heard: Points) -> IsiProfile:
    """`sent` and `heard` are the head's rows [symbol, column]."""
    profile = layout.profile
    # The first symbol is left out, since it follows something unknown.
    h = np.mean(heard[1:] * sent[1:].conj(), axis=0, dtype=complex)
    residual = heard - h * sent
    residual[0] = 0
    energy = np.sum(np.abs(residual) ** 2) + 1e-60

    windows = np.pad(_in_time(layout, residual), ((0, 0), (profile.cp_len, 0)))
    symbols = _in_time(layout, sent)
    waveform = np.hstack([symbols[:, profile.fft_len - profile.cp_len :], symbols])
    size = waveform.size + (_EARLY_SYMBOLS + _LATE_SYMBOLS) * profile.symbol_len
    spectrum = np.fft.fft(windows.ravel(), size) * np.fft.fft(waveform.ravel(), size).conj()
    delays = _delays(layout)
    correlation = np.fft.ifft(spectrum)[delays]

    # Of a path that overlaps a window by the share s, a gain for each carrier explains s².
    outside = np.maximum(-delays, delays - profile.cp_len) / profile.fft_len
    unexplained = (1 - np.maximum(1 - outside, 0) ** 2) * sent[1:].size
    return IsiProfile(
        shares=np.abs(correlation) ** 2 / (unexplained * energy),
        chance=1 / sent[2:].size,
        residual=float(energy / sent[2:].size / (np.mean(np.abs(h) ** 2) + 1e-60)),
        main_delay=int(np.abs(_in_time(layout, h[None])[0, : profile.cp_len + 1]).argmax()),
    )


def may_have_echo(heads: Sequence[IsiProfile]) -> bool:
    """A test that needs only a head or two, and errs towards yes."""
    over_chance = np.mean([head.shares / head.chance for head in heads], axis=0)
    return bool(over_chance.max() > _SUSPICIOUS_OVER_CHANCE)


def long_echo(layout: Layout, heads: Sequence[IsiProfile]) -> int | None:
    """How many samples the worst echo lies from the main path, if its ISI matters."""
    shares = np.mean([head.shares for head in heads], axis=0)
    chance = np.mean([head.chance for head in heads])
    significant = shares > chance * (1 + _SIGMAS / np.sqrt(len(heads)))
    share_of_noise = min(np.sum(shares[significant] - chance), 1)
    share_of_signal = share_of_noise * np.median([head.residual for head in heads])
    if not (share_of_noise > _MIN_SHARE_OF_NOISE and share_of_signal > _MIN_SHARE_OF_SIGNAL):
        return None
    main_delay = np.median([head.main_delay for head in heads])
    return round(abs(_delays(layout)[shares.argmax()] - main_delay))


def _delays(layout: Layout) -> NDArray[np.int_]:
    """Those outside the prefix, which covers 0 to its length."""
    profile = layout.profile
    early = np.arange(-_EARLY_SYMBOLS * profile.symbol_len, 0)
    late = np.arange(profile.cp_len + 1, _LATE_SYMBOLS * profile.symbol_len)
    return np.concatenate([early, late])


def _in_time(layout: Layout, rows: np.ndarray) -> NDArray[np.complex128]:
    spectra = np.zeros((len(rows), layout.profile.fft_len), complex)
    spectra[:, layout.bins] = rows
    return np.fft.ifft(spectra, norm="ortho")
