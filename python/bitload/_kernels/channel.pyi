import numpy as np
from numpy.typing import NDArray

STEP: int
SINC_TAPS: int

def convolve(
    x: NDArray[np.complex64], knots: NDArray[np.complex64], position: int
) -> NDArray[np.complex64]:
    """Filter `x`, which starts with the filter's history, by taps [knot, tap].

    Knots are `STEP` samples apart, joined by straight lines, and the first output lies `position`
    samples after the first knot. A single knot stands still.
    """

def resample(
    x: NDArray[np.complex64], table: NDArray[np.float32], excess: float, read: int, written: int
) -> NDArray[np.complex64]:
    """Every output from number `written` on that `x` holds the input for.

    Output n is the window of the stream at n·(1 + `excess`), weighted by the row of `table` for
    that position's fraction. `x` starts at sample `read` of the stream.
    """
