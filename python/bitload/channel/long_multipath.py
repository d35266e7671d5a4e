"""Convolution with a long, still impulse response, such as a room's, with no added delay."""

import numpy as np

from bitload.channel.band import Samples
from bitload.channel.multipath import FixedTaps, Multipath

_PART = 1024  # taps: the direct part and the FFTs then cost about the same on a second of echoes


class LongMultipath:
    """As `Multipath`, for taps [rx, tx, tap], by uniformly partitioned overlap-save.

    The first part of the taps is applied directly. The later parts meet only samples from whole
    blocks that have passed, so the output does not depend on how the input is cut up.
    """

    def __init__(self, taps: np.ndarray) -> None:
        self.taps = taps.astype(np.complex64)
        rx, tx, length = taps.shape
        self._early = Multipath(FixedTaps(taps[..., :_PART]))
        later = np.pad(taps[..., _PART:], [(0, 0), (0, 0), (0, -length % _PART)])
        parts = later.reshape(rx, tx, -1, _PART)
        self._responses = np.fft.fft(parts, 2 * _PART).astype(np.complex64)
        self._spectra = np.zeros(self._responses.shape[1:], np.complex64)  # the newest first
        self._window = np.zeros((tx, 2 * _PART), np.complex64)  # the last block, and this one
        self._echoes = np.zeros((rx, _PART), np.complex64)  # that fall in this block
        self._position = 0

    def __call__(self, x: Samples) -> Samples:
        y = self._early(x)
        done = 0
        while done < x.shape[1]:
            count = min(_PART - self._position, x.shape[1] - done)
            given = slice(done, done + count)
            in_block = slice(self._position, self._position + count)
            self._window[:, _PART:][:, in_block] = x[:, given]
            y[:, given] += self._echoes[:, in_block]
            done += count
            self._position += count
            if self._position == _PART:
                self._start_block()
        return y

    def _start_block(self) -> None:
        self._spectra[:, 1:] = self._spectra[:, :-1]
        self._spectra[:, 0] = np.fft.fft(self._window)
        spectrum = (self._responses * self._spectra).sum(axis=(1, 2))
        self._echoes = np.fft.ifft(spectrum)[:, _PART:].astype(np.complex64)
        self._window[:, :_PART] = self._window[:, _PART:]
        self._position = 0
