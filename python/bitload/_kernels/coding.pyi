import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Doubles = NDArray[np.float64]
_Floats = NDArray[np.float32]

def llr_magnitudes(llr: _Floats) -> tuple[float, float]:
    """The lower quartile and the largest of |LLR| in an even sample, erasures left out."""

def quantise(llr: _Floats, scale: float) -> NDArray[np.int8]:
    """`llr`·`scale`, rounded away from 0 and held within ±127. NaN gives 0."""

def convolutional_encode(data: _Bytes, kept: _Bytes, slots: int) -> _Bytes:
    """The coded bits of `data` and a tail, punctured to those `kept`, then zeros up to `slots`."""

def viterbi_decode(soft: NDArray[np.int8], kept: _Bytes, length: int) -> _Bytes:
    """The most likely `length` bytes."""

class ErrorCurves:
    def __init__(
        self, metric: _Floats, first: float, step: float, ber: _Doubles, ber_step: float
    ) -> None:
        """`metric[n, size, code]` is at ln(SNR) = `first` + n·`step`.

        `ber[code, n]` is at a mean metric of exp(-n·`ber_step`).
        """

    def loaded(self, snr: _Floats, power: _Floats, scale: float, bits: _Bytes) -> _Doubles:
        """Each code's error rate, where a carrier's SNR is `snr`·`power`·`scale`."""

    def uniform(self, snr: _Floats, scale: float) -> _Doubles:
        """The error rate [size, code] with one size on every carrier."""
