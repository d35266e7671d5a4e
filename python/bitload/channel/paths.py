"""Statistical multipath models, as power-delay profiles: each path's delay and mean power."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bitload._checks import number, whole
from bitload.channel.band import Band
from bitload.channel.delay_profiles import IN_DELAY_SPREADS, IN_NANOSECONDS

FADING_MODELS = ("rayleigh", "independent", "saleh-valenzuela", *IN_NANOSECONDS, *IN_DELAY_SPREADS)
MAX_TAPS = 4096  # the time that filtering takes grows with them
MAX_STILL_TAPS = 2**22  # those that stand still go by FFT: 87 s of echoes at 48 kHz

_SKIRT = 4  # taps on each side that let a filter place a path between two samples
_RIDGE = 1e-4  # keeps that filter's gain small outside the band, where nothing constrains it

# Saleh and Valenzuela (1987): the mean time between arrivals, and the decay of their power.
_CLUSTER_GAP_NS = 300
_CLUSTER_DECAY_NS = 60
_RAY_GAP_NS = 5
_RAY_DECAY_NS = 20


@dataclass(frozen=True)
class Paths:
    """Delays in samples and mean powers, which sum to 1."""

    delays: np.ndarray
    powers: np.ndarray

    def filters(self, band: Band) -> np.ndarray:
        """One filter per path, [path, tap], that has its delay and mean power across the band."""
        length = int(np.ceil(self.delays.max())) + 1
        if length > MAX_TAPS:
            raise ValueError(
                f"at sample_rate {band.sample_rate:g} the paths span {length} samples, "
                f"but the limit is {MAX_TAPS}; lower the sample rate"
            )
        if not np.any(self.delays % 1):
            return np.sqrt(self.powers)[:, None] * (self.delays[:, None] == np.arange(length))
        filters = np.zeros((len(self.delays), length + 2 * _SKIRT))
        near = np.arange(2 * _SKIRT + 1)
        width = min(1.0, (2 * max(map(abs, band.edges)) + 1) / band.fft_len)
        gram = np.sinc(width * (near[:, None] - near)) + _RIDGE * np.eye(len(near))
        for taps, delay, power in zip(filters, self.delays, self.powers, strict=True):
            first = round(delay)
            # The least-squares fractional delay over the occupied band.
            fitted = np.linalg.solve(gram, np.sinc(width * (near - _SKIRT - delay + first)))
            taps[first + near] = np.sqrt(power) * band.normalised(fitted)
        return filters


def model_paths(
    model: str, rng: np.random.Generator, *, sample_rate: float, taps: int, delay_spread_ns: float
) -> Paths:
    """The paths of any of `FADING_MODELS`; `taps` serves those that are not given in seconds."""
    if model in ("rayleigh", "independent"):
        count = whole("taps", taps, 1, MAX_TAPS)
        return Paths(np.arange(float(count)), np.full(count, 1 / count))
    if model == "saleh-valenzuela":
        delays_ns, powers = _saleh_valenzuela(rng)
    else:
        delays, powers_db = (IN_NANOSECONDS | IN_DELAY_SPREADS)[model]
        delays_ns = np.array(delays, float)
        powers = 10 ** (np.array(powers_db) / 10)
        if model in IN_DELAY_SPREADS:
            delays_ns *= number("delay_spread_ns", delay_spread_ns, 0, 1e6)
    return Paths(delays_ns * sample_rate / 1e9, powers / powers.sum())


def draw_channel(
    model: str = "rayleigh",
    carriers: int = 64,
    *,
    antennas: tuple[int, int] | None = None,
    taps: int = 6,
    sample_rate: float = 20e6,
    delay_spread_ns: float = 100.0,
    seed: Any = None,
) -> np.ndarray:
    """Draw one frequency response at random, with a mean power gain of 1.

    The result is [carrier], or [carrier, rx, tx] with independent paths between the `antennas`
    (rx, tx). The carriers span `sample_rate`, in rising order. `"rayleigh"` has `taps` equal taps
    and `"independent"` fades each carrier alone. `seed` is whatever NumPy's `default_rng` takes.
    """
    if not isinstance(model, str) or model not in FADING_MODELS:
        raise ValueError(f"unknown model {model!r}; choose from {', '.join(FADING_MODELS)}")
    carriers = whole("carriers", carriers, 1, 2**20)
    if antennas is not None and np.shape(antennas) != (2,):
        raise ValueError(f"antennas is {antennas!r}, but must be a pair of counts (rx, tx)")
    pairs = () if antennas is None else tuple(whole("antennas", n, 1, 1024) for n in antennas)
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed is {seed!r:.60}, but must be a whole number from 0, a NumPy Generator or None"
        ) from None
    if model == "independent":
        return complex_normal(rng, (carriers, *pairs))
    sample_rate = number("sample_rate", sample_rate, 1, 1e12)
    paths = model_paths(
        model, rng, sample_rate=sample_rate, taps=taps, delay_spread_ns=delay_spread_ns
    )
    frequencies = (np.arange(carriers) - carriers // 2) / carriers
    h = np.zeros((carriers, *pairs), complex)
    gains = complex_normal(rng, (len(paths.delays), *pairs))
    for delay, power, gain in zip(paths.delays, paths.powers, gains, strict=True):
        h += np.multiply.outer(np.exp(-2j * np.pi * frequencies * delay), np.sqrt(power) * gain)
    return h


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Circular Gaussian values of power 1."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


def _saleh_valenzuela(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Delays in ns and powers of clustered indoor rays, down to 30 dB under the first."""

    def arrivals(mean_gap: float, decay: float, depth: float) -> np.ndarray:
        span = decay * depth
        return np.append(0.0, rng.uniform(0, span, rng.poisson(span / mean_gap)))

    depth = np.log(1000)
    delays, powers = [], []
    for cluster in arrivals(_CLUSTER_GAP_NS, _CLUSTER_DECAY_NS, depth):
        rays = arrivals(_RAY_GAP_NS, _RAY_DECAY_NS, depth - cluster / _CLUSTER_DECAY_NS)
        delays.append(cluster + rays)
        powers.append(np.exp(-cluster / _CLUSTER_DECAY_NS - rays / _RAY_DECAY_NS))
    return np.concatenate(delays), np.concatenate(powers)
