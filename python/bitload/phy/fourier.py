"""SciPy's FFT of each row, without the dispatch that costs more than a short frame's transforms.

The engine beneath `scipy.fft` is not public. So it is used only if it is there and gives the very
bits that the public functions do; otherwise they serve.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

import numpy as np
import scipy.fft

from bitload.phy.mapper import Points

Transform = Callable[[Points], Points]


def _quickest(public: Callable[..., Points], *, forward: bool) -> Transform:
    def direct(rows: Points) -> Points:
        return engine.c2c(rows, (-1,), forward, divide_by_length, rows, 1)

    divide_by_length = 0 if forward else 2
    probe = np.exp(1j * np.arange(24).reshape(2, 12) ** 2).astype(np.complex64)
    with suppress(Exception):
        engine = import_module("scipy.fft._pocketfft.pypocketfft")
        if direct(probe.copy()).tobytes() == public(probe).tobytes():
            return direct
    return partial(public, overwrite_x=True)


# Both may overwrite their argument.
fft = _quickest(scipy.fft.fft, forward=True)
ifft = _quickest(scipy.fft.ifft, forward=False)
