from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Complex = NDArray[np.complex64]
_Doubles = NDArray[np.float64]
_Floats = NDArray[np.float32]
_Indices = NDArray[np.int32]

def make_copies(bits: _Bytes, flipped: _Bytes, bit_of: _Indices) -> _Bytes:
    """`bits[bit_of] ^ flipped`."""

def combine_copies(
    soft: NDArray[np.int8], flipped: _Bytes, bit_of: _Indices, bits: int
) -> NDArray[np.int8]:
    """For each of so many bits, the sum of its copies, unflipped, over the most that any has."""

class Constellation:
    def __init__(self, points: _Complex, planes: _Floats, cells: _Indices, cell: float) -> None:
        """Square `cells[row, column]` of side `cell`, centred on 0, each name a set of `planes`.

        There a bit's log-likelihood ratio at an SNR of 1 is `planes[set, bit]` @ (re, im, 1).
        """

class Mapper:
    def __init__(
        self, shapes: Sequence[Constellation], sizes: _Bytes, gain: _Floats, stride: int
    ) -> None:
        """`shapes` has one of each size in use. A symbol's bit n goes in slot n·`stride`."""

    def map(self, bits: _Bytes, grid: _Complex, rows: _Indices, columns: _Indices) -> None: ...
    def median_confidence(self, snr: _Floats) -> float:
        """Over the loaded carriers of the first row, the SNR between neighbouring points."""

    def demap(self, points: _Complex, snr: _Floats, scale: float) -> NDArray[np.int8]: ...

def copy_sane(samples: _Complex, buffer: _Complex, start: int) -> None:
    """Copy to `buffer[start:]`, with 0 for whatever is NaN or beyond ±1e6."""

def add_prefixes(symbols: _Complex, cp_len: int, scale: float) -> _Complex:
    """The symbols in a row, scaled, each after its prefix, with I and Q clipped to ±1."""

def cut_windows(
    samples: _Complex,
    count: int,
    length: int,
    stride: int,
    dc: complex,
    frequency: float,
    scale: float,
) -> _Complex:
    """[window, sample], less `dc`, moved down by `frequency` in cycles per sample, and scaled."""

class Fourier:
    def __init__(self, length: int, bins: _Indices) -> None:
        """`length` is a power of two."""

    def apply(self, rows: _Complex) -> _Complex:
        """Those bins of each row's forward transform."""

def mean_and_power(samples: _Complex) -> tuple[complex, float]: ...
def find_preamble(
    samples: _Complex, symbol_len: int, threshold: float, whiten: bool
) -> tuple[bool, int, float]:
    """True, about where the first preamble starts, and the turns of its phase in one symbol.

    Or False and where to go on from, once there are more samples.
    """

def fold(rows: _Complex, factors: _Complex) -> _Complex:
    """One row: the sum of these, each times its factor."""

def clipped_response(spectra: _Complex, reference: _Complex) -> _Complex:
    """Each row times `reference`, with no bin above thrice the mean of those that it uses.

    The clipping keeps an interferer's carriers from ruling. The scale is arbitrary.
    """

def cheapest_shift(impulse: _Complex, cost: _Floats) -> int:
    """The circular shift with the least sum of each echo's power times `cost[delay - shift]`.

    Echoes are what stands well above the median.
    """

def mean_and_noise(grid: _Complex, sent: _Complex, detrend: bool) -> tuple[_Complex, _Floats]:
    """The channel [1, column] and the noise power, from first rows that were `sent` at power 1."""

def with_soundings(head: _Complex, grid: _Complex, rows: _Indices, sent: _Complex) -> _Complex:
    """`head`, and below it the channel in each of these rows, all of which were `sent`."""

def mean_and_departures(readings: _Complex, first_weight: float) -> tuple[_Complex, _Complex]:
    """The mean [1, column], with the first row weighted, and each later row less that mean."""

def phase_slope(grid: _Complex, sent: _Complex, h: _Complex, noise: _Floats) -> float:
    """How fast those rows turn against `h`, in radians a row."""

def best_ramp(readings: _Complex, noise: _Floats, ramps: _Complex) -> float:
    """The row of `ramps`, with a fraction, that best leads from each reading to the next."""

def align(
    readings: _Complex, times: _Floats, radians: _Doubles, drift: float, noise: _Floats
) -> _Doubles:
    """In place, undo the slip in each unit of time, and turn each row to the one before.

    Gives that slip, which is `radians`·`drift`.
    """

def smooth(
    readings: _Complex,
    noise: _Floats,
    averaged: float,
    basis: _Complex,
    inverse: _Complex,
    weights: _Floats,
) -> tuple[_Complex, int, float]:
    """The fit by as many rows of `basis` as pay, how many that is, and its energy over `noise`.

    `basis` is orthonormal under `weights`, and `readings @ inverse` gives the factor of each of its
    rows. If no fit pays: the readings, and their width.
    """

def shrink(powers: _Floats, chance: float, bias: float, outlier: float) -> _Floats:
    """Move log powers towards their mean plus `bias`, by `chance` over their variance.

    A power more than `outlier` times the result stays as it was.
    """

def blend(old: _Floats, fresh: _Floats, share: float) -> _Floats:
    """`old`, moved this share of the way to `fresh`."""

def ratio_range(over: _Floats, under: _Floats) -> tuple[float, float, float]:
    """The least, the mean and the greatest ratio."""

def equalise(
    grid: _Complex,
    rows: _Indices,
    pilots: _Floats,
    knots: _Complex,
    times: _Floats,
    slip: _Doubles,
    noise: _Floats,
) -> tuple[_Complex, _Floats]:
    """The data columns of these rows, divided by the channel, and each value's SNR.

    The channel is `knots[j]` at row `times[j]`, runs straight between, and turns by `slip` radians
    a row. The last columns were sent as `pilots[row, pilot]`, and give the phase that all share.
    """

GAIN_STEPS: int

def loaded_powers(bits: _Bytes, gain: _Doubles) -> tuple[_Floats, float]:
    """0 where there are no bits, and the total: NaN if another gain is outside 1e-15 to 1e15."""

def steps_below_peak(bits: _Bytes, power: _Floats, step_db: float) -> _Bytes: ...
def share_power(
    bits: _Bytes, steps: _Bytes, power_by_step: _Doubles, budget: float
) -> tuple[_Floats, _Floats]:
    """Read-only powers in those proportions that add up to `budget`, and their square roots."""

def pack_fields(bits: _Bytes, steps: _Bytes) -> bytes:
    """Four bits for each size, and then six for the step of each loaded carrier."""

def unpack_fields(packed: bytes, carriers: int) -> tuple[_Bytes, _Bytes, int]:
    """Sizes, steps, and how many bytes they take. Past its end, `packed` reads as zeros."""
