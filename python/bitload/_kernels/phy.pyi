from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]
_Complex = NDArray[np.complex64]
_Doubles = NDArray[np.float64]
_Floats = NDArray[np.float32]
_Indices = NDArray[np.int32]

class Constellation:
    @overload
    def __init__(self, points: _Complex, unit: float, /) -> None:
        """A rectangle, Gray-coded on each axis, whose levels are the odd multiples of `unit`."""

    @overload
    def __init__(self, points: _Complex, planes: _Floats, cells: _Indices, cell: float, /) -> None:
        """Square `cells[row, column]` of side `cell`, centred on 0, each name a set of `planes`.

        There a bit's log-likelihood ratio at an SNR of 1 is `planes[set, bit]` @ (re, im, 1).
        """

class Mapper:
    def __init__(
        self, shapes: Sequence[Constellation], sizes: _Bytes, gain: _Floats, stride: int
    ) -> None:
        """`shapes` has one of each size in use. A symbol's bit n goes in slot n·`stride`."""

    def map(self, bits: _Bytes, grid: _Complex, rows: _Indices, columns: _Indices) -> None: ...
    def compute_llrs(self, points: _Complex, snr: _Floats) -> _Floats: ...

def copy_sane(samples: _Complex, buffer: _Complex, start: int) -> None:
    """Copy to `buffer[start:]`, with 0 for whatever is NaN or beyond ±1e6."""

BLANKER_CONTEXT_BLOCKS: int

def blank_impulses(
    samples: _Complex, block: int, trigger: float, hold: float, reach: int
) -> list[int]:
    """Zero each sample over `trigger` times the usual power, and give where the zeros are.

    The zeros stretch to the furthest samples within `reach` that are over `hold` times it. Usual is
    the louder of four blocks before and four after, past the next. So the ends are only context.
    """

def pilot_changes(grid: _Complex, sent: _Complex, noise: _Floats) -> tuple[_Floats, _Floats]:
    """Of the last columns, over what was `sent` there and weighted by 1 / `noise`:

    each row's squared distance from the next once that is turned to match, and each row's energy.
    """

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

def resample_windows(
    samples: _Complex,
    count: int,
    length: int,
    stride: int,
    first: float,
    step: float,
    dc: float,
    bank: _Floats,
) -> _Complex:
    """[window, n]: the real part less `dc`, at the place `first + step * (window * stride + n)`.

    `bank[phase]` interpolates from the samples around a place whose fraction is in that phase. Past
    the ends of `samples` lie zeros.
    """

class Fourier:
    def __init__(self, length: int, bins: _Indices) -> None:
        """`length` is a power of two."""

    def apply(self, rows: _Complex) -> _Complex:
        """Those bins of each row's forward transform."""

    def apply_to_windows(
        self,
        samples: _Complex,
        count: int,
        stride: int,
        dc: complex,
        frequency: float,
        scale: float,
    ) -> _Complex:
        """`apply` to what `cut_windows` would give."""

def energy(values: _Complex) -> float:
    """The sum of |values|²."""

def column_energies(values: _Complex) -> _Floats:
    """The sum of |values|² [row, column] over the rows."""

def inner_product(first: _Complex, second: _Complex, noise: _Floats | None) -> complex:
    """The sum of `first.conj() * second`, with each column over its `noise` if that is given."""

def mean_and_range(values: _Floats, divisors: _Floats | None) -> tuple[float, float, float]:
    """The mean, the least and the greatest of the values, or of `values / divisors`."""

def median(values: _Floats, stride: int) -> float:
    """Of `values[::stride]`; of an even number, the greater of the middle two."""

def distance_and_energy(first: _Floats, second: _Floats) -> tuple[float, float]:
    """The sum of the squared differences, and that of the squares of both."""

def blend(average: _Floats, reading: _Floats, gain: float) -> _Floats:
    """`average + gain * (reading - average)`: a step of an exponential average."""

def clip_sizes(values: _Complex, width: int, over_mean: float) -> _Complex:
    """Each value over its own size, or over `over_mean` times the mean size of its run of `width`.

    The greater of the two counts.
    """

def mean_and_power(samples: _Complex) -> tuple[complex, float]: ...
def delayed_correlation(samples: _Complex, lag: int, block: int) -> tuple[_Complex, _Floats]:
    """For a window that moves by `block`: its correlation with the one `lag` later, and its energy.

    A window is as many whole blocks as fit in `lag`, and first loses its mean.
    """

def comb(values: _Floats, weights: _Floats, spacing: int) -> _Floats:
    """At each n where it fits, the sum over i of `weights[i] * values[n + i * spacing]`."""

def complex_comb(values: _Complex, weights: _Floats, spacing: int) -> _Complex:
    """As `comb`."""

def magnitudes_over(values: _Complex, divisors: _Floats) -> _Floats:
    """`abs(values / divisors)`."""

def first_above(values: _Floats, level: float) -> int:
    """Where the first value over this level lies; the length if there is none."""

def fit_through_time(
    grid: _Complex, sent: _Complex, with_slope: bool, floor: float
) -> tuple[_Complex, _Floats]:
    """Fit a constant or a line to each column of the grid's first rows, over what was `sent`.

    Gives the mean [1, column], and the residue's power plus `floor` times the mean's.
    """

def project(readings: _Complex, projection: _Complex, penalty: float) -> tuple[_Complex, _Doubles]:
    """`readings @ projection`, and the running sum of each column's energy less `penalty`."""

def reconstruct(
    taps: _Complex, basis: _Complex, rank: int, readings: _Complex, weights: _Floats
) -> tuple[_Complex, float]:
    """`taps[:, :rank] @ basis[:rank]`, and its weighted squared distance from `readings`."""

def derotate_readings(
    readings: _Complex,
    times: _Floats,
    sfo_phase: _Doubles,
    noise: _Floats,
    first_weight: float,
    memory: float,
) -> None:
    """In place, turn each row back by its time times `sfo_phase`, and then to the rows before.

    Those are summed with a forgetting factor of `memory`, the first with `first_weight`.
    """

def lagged_products(readings: _Complex, lag: int, noise: _Floats) -> _Complex:
    """`readings[lag:] * readings[:-lag].conj() / noise`."""

def match_strengths(rows: _Complex, trials: _Complex) -> list[float]:
    """For each trial, the sum over the rows of `abs(row @ trial.conj())`."""

def phase_steps(grid: _Complex, sent: _Complex, h: _Complex, noise: _Floats) -> list[float]:
    """Radians from each row to the next, once each is matched to `sent * h / noise`."""

def moving_phase(
    heard: _Complex, snr: _Floats, sent: _Floats, reaches: _Indices
) -> tuple[_Complex, list[float]]:
    """A symbol's reading is the sum over its pilots of `heard * snr * sent`.

    Gives [reach, symbol], the unit phasor of the sum of the readings within reach; and by reach,
    the sum of each reading's size times its squared angle from its phasor.
    """

def log_moments(powers: _Floats) -> tuple[_Floats, float, float]:
    """The natural logarithms less their mean; that mean; and their variance."""

def rescale_logs(
    deviations: _Floats, scale: float, mean: float, powers: _Floats, outlier: float
) -> _Floats:
    """`exp(scale * deviations + mean)`, but `powers` where that is over `outlier` times as much."""

def equalise(
    grid: _Complex,
    rows: _Indices,
    first_column: int,
    end_column: int,
    h: _Complex,
    times: _Floats,
    sfo_phase: _Doubles,
    noise: _Floats,
    noise_scale: float,
    noise_floor: float,
    common_phase: _Complex | None,
) -> tuple[_Complex, _Floats]:
    """These columns of these rows, divided by the channel, and each value's SNR.

    The channel is `h[j]` at row `times[j]`, runs straight between, turns by `sfo_phase` radians a
    row, and is multiplied by each row's `common_phase`. The SNR is against `noise` times
    `noise_scale`, plus `noise_floor`.
    """

def mmse_equalise(
    grid: _Complex,
    rows: _Indices,
    first_column: int,
    channel: _Complex,
    times: _Floats,
    sfo_phase: _Doubles,
    whitener: _Complex,
    gain: _Floats,
    common_phase: _Complex | None,
) -> tuple[_Complex, _Floats]:
    """As `equalise`, for a grid [row, column·rx], giving [row, column·stream]. The rows must rise.

    `channel` [time, column, rx, stream] has been through the lower triangular `whitener`
    [column, rx, rx], and includes `gain` [column, stream]. Points are unbiased, and at that gain.
    """
