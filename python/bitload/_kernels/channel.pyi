import numpy as np
from numpy.typing import NDArray

STEP: int
SINC_TAPS: int

def convolve(
    x: NDArray[np.complex64], filters: NDArray[np.complex64], position: int
) -> NDArray[np.complex64]:
    """Filter `x`, which starts with the filter's history, by taps [instant, tap].

    Instants are `STEP` samples apart, joined by straight lines, and the first output lies
    `position` samples after the first instant. A single filter stands still.
    """

def resample(
    x: NDArray[np.complex64], table: NDArray[np.float32], sfo: float, read: int, written: int
) -> NDArray[np.complex64]:
    """Every output from number `written` on that `x` holds the input for.

    Output n is the window of the stream at n·(1 + `sfo`), weighted by the row of `table` for
    that position's fraction. `x` starts at sample `read` of the stream.
    """
