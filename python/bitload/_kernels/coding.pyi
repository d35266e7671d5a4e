import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Doubles = NDArray[np.float64]
_Floats = NDArray[np.float32]

def llr_magnitudes(llr: _Floats) -> tuple[float, float]:
    """The lower quartile and the largest of |LLR| in an even sample, erasures left out."""

def quantise(llr: _Floats, scale: float, rounding: float, largest: int) -> NDArray[np.int8]:
    """`llr`·`scale` within ±`largest`. Magnitudes gain `rounding` and are cut; NaN gives 0."""

def sum_copies(llr: _Floats, signs: _Floats, bit_in_slot: NDArray[np.intp], bits: int) -> _Floats:
    """Each bit's LLR: the sum of `llr * signs` over the slots that hold it."""

def hard_decisions(llr: _Floats, length: int) -> _Bytes:
    """The first `length` bytes, with a 1 for each LLR above 0."""

def convolutional_encode(data: _Bytes, kept: _Bytes, slots: int) -> _Bytes:
    """The coded bits of `data` and a tail, punctured to those `kept`, then zeros up to `slots`."""

def viterbi_decode(soft: NDArray[np.int8], kept: _Bytes, length: int) -> _Bytes:
    """The most likely `length` bytes."""

class ErrorCurves:
    def __init__(
        self, metric: _Floats, first: float, step: float, ber: list[_Doubles], ber_step: float
    ) -> None:
        """`metric[n, size, code]` is at ln(SNR) = `first` + n·`step`.

        `ber[code][n]` is at a mean metric of exp(-n·`ber_step`).
        """

    def loaded(self, snr: _Floats, power: _Floats, scale: float, bits: _Bytes) -> _Doubles:
        """Each code's error rate, where a carrier's SNR is `snr`·`power`·`scale`."""

    def uniform(self, snr: _Floats, scale: float) -> _Doubles:
        """The error rate [size, code] with one size on every carrier."""

def xor_rotated(codewords: _Bytes, steps: NDArray[np.int16]) -> None:
    """For each step (target, source, shift): column target ^= column source, rolled left by shift.

    `codewords` is [block, column, lifting size], and is changed in place.
    """

class LdpcDecoder:
    """Layered belief propagation on one codeblock. Its LLRs are ln P(0)/P(1)."""

    def __init__(
        self,
        llr: NDArray[np.int8],
        edges: NDArray[np.int16],
        core_columns: int,
        corrections: NDArray[np.int8],
        largest_message: int,
    ) -> None:
        """`llr` is [column, lifting size], and `edges` (row, column, shift) in the order of update.

        A column beyond the core is in one row only, unshifted. `corrections` is ln(1 + exp(-x)) at
        the first 16 magnitudes.
        """

    def iterate(self, with_core: bool) -> bool:
        """Update each row's checks, and then its bits, in turn; those of the core only if asked.

        Says whether the decisions now satisfy the rows within the core, with none undecided.
        """

    def mean_magnitude(self) -> float:
        """Of the core's posteriors."""

    def posteriors(self) -> NDArray[np.int8]:
        """The core's LLRs now, [column, lifting size]."""

    def decisions(self, length: int) -> _Bytes:
        """The first `length` bytes of hard decisions."""
