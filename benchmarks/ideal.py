"""The goodput of an ideal receiver: perfect synchronisation and channel knowledge, no overhead.

It is the yardstick of goodput.py and of the tests, so it shares no code with `bitload`. The model
is bit-interleaved coded modulation (BICM): the K=7 code, a random interleaver, Gray rectangular
QAM, exact log-likelihood ratios (LLRs) and 1,000-byte packets. The packet error rate (PER) comes
from the union bound on error events, which is tight wherever most packets arrive.

Run alone, it prints the figures for the twelve static Rayleigh channels of docs/link.md.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

PACKET_BITS = 8000
SIZES = range(1, 9)
GENERATORS = (0o133, 0o171)
STATES = 64
PUNCTURING = {1 / 2: "11", 2 / 3: "1110", 3 / 4: "111001", 5 / 6: "1110011001"}
DATA_CARRIERS = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]
CHANNELS = 12
SNRS_DB = (5, 10, 15, 20, 25)

_DESIGN_PER = 0.05  # loading aims here; a lower rate costs more bits than it saves packets
_MAX_DISTANCE = 14  # of the error events that are counted
_SPECTRUM_TERMS = 3  # at a high PER, later terms count the same errors many times over
_GRID_DB = np.arange(-30, 45, 0.25)
_QUADRATURE_POINTS = 800


class Goodput(NamedTuple):
    """In payload bits per data carrier per symbol."""

    loaded: float
    uniform: float


def rayleigh_taps(seed: int, *antennas: int) -> np.ndarray:
    """Six of them, or [rx, tx, 6]."""
    rng = np.random.default_rng(seed)
    shape = 6, *antennas
    return np.moveaxis(rng.normal(size=shape) + 1j * rng.normal(size=shape), 0, -1)


@cache
def on_rayleigh(snr_db: float) -> Goodput:
    """The mean over the channels `rayleigh_taps(0)` to `rayleigh_taps(11)`."""
    rows = []
    for seed in range(CHANNELS):
        gain = abs(np.fft.fft(rayleigh_taps(seed), 64)[DATA_CARRIERS]) ** 2
        snr = gain / gain.mean() * 10 ** (snr_db / 10)
        rows.append((loaded_goodput(snr), uniform_goodput(snr)))
    return Goodput(*np.mean(rows, axis=0).tolist())


def uniform_goodput(snr: np.ndarray) -> float:
    """One size at equal power, with the size and the code rate picked with hindsight."""
    tables = (np.full(len(snr), size) for size in SIZES)
    return max(_goodput(bits, snr, rate) for bits in tables for rate in PUNCTURING)


def loaded_goodput(snr: np.ndarray) -> float:
    """The most bits that a power of one per carrier buys, at the best code rate."""
    candidates = []
    for rate in PUNCTURING:
        needed_snr = np.array([0, *(10 ** (threshold_db(size, rate) / 10) for size in SIZES)])
        bits = most_bits(needed_snr / snr[:, None], budget=len(snr))
        if bits.any():
            headroom = len(snr) / np.sum(needed_snr[bits] / snr)
            candidates.append(_goodput(bits, headroom * needed_snr[bits], rate))
    return max(candidates, default=0.0)


@cache
def threshold_db(size: int, rate: float) -> float:
    """The SNR in white noise at which this size and code rate meet the design PER."""

    def excess(snr_db: float) -> float:
        snr = np.array([10 ** (snr_db / 10)])
        return packet_error_rate(np.array([size]), snr, rate) - _DESIGN_PER

    return brentq(excess, _GRID_DB[0], _GRID_DB[-1])


def packet_error_rate(bits: np.ndarray, snr: np.ndarray, rate: float) -> float:
    """For carriers that have these sizes, and arrive at these linear SNRs."""
    moments = np.zeros(2)
    for size in set(bits.tolist()) - {0}:
        snr_db = 10 * np.log10(snr[bits == size])
        moments += [np.exp(np.interp(snr_db, _GRID_DB, row)).sum() for row in _log_moments(size)]
    bhattacharyya = moments[0] / bits.sum()
    llr_variance = moments[1] / moments[0]

    # The saddlepoint approximation of the chance that `distance` LLRs sum to the wrong sign.
    distance, events_per_bit = distance_spectrum(rate)
    pairwise = bhattacharyya**distance * erfcx(np.sqrt(distance * llr_variance / 8)) / 2
    return float(-np.expm1(-PACKET_BITS * events_per_bit @ pairwise))


@cache
def distance_spectrum(rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The smallest Hamming distances of error events, and how many of each start at one bit."""
    kept = np.array([int(flag) for flag in PUNCTURING[rate]]).reshape(-1, 2)
    events = sum(_events_from(np.roll(kept, -phase, axis=0)) for phase in range(len(kept)))
    distances = np.flatnonzero(events)[:_SPECTRUM_TERMS]
    return distances, events[distances] / len(kept)


def _events_from(kept: np.ndarray) -> np.ndarray:
    """Counts, by weight, the paths that leave state 0 now and first return to it later."""
    registers = np.arange(2 * STATES)  # the newest bit is the highest
    outputs = np.array(
        [[(each & g).bit_count() % 2 for g in GENERATORS] for each in range(2 * STATES)]
    )
    events = np.zeros(_MAX_DISTANCE + 1)
    paths = np.zeros((2 * STATES, _MAX_DISTANCE + 1))  # [register, weight]
    paths[STATES, 0] = 1
    while paths.any():
        by_state = np.zeros((STATES, _MAX_DISTANCE + 3))
        weights = np.arange(_MAX_DISTANCE + 1) + (outputs @ kept[0])[:, None]
        np.add.at(by_state, (registers[:, None] >> 1, weights), paths)
        by_state = by_state[:, : _MAX_DISTANCE + 1]
        events += by_state[0]
        by_state[0] = 0
        paths = np.vstack([by_state, by_state])
        kept = np.roll(kept, -1, axis=0)
    return events


@cache
def _log_moments(size: int) -> np.ndarray:
    """The logarithms of E[exp(-LLR/2)] and E[LLR² exp(-LLR/2)], summed over a point's bits."""
    axes = ((size + 1) // 2, size // 2)
    mean_energy = sum(4**bits - 1 for bits in axes) / 3
    half_spacings = np.sqrt(10 ** (_GRID_DB / 10) / mean_energy)
    moments = [sum(_pam_moments(bits, each) for bits in axes if bits) for each in half_spacings]
    return np.log(np.transpose(moments) + 1e-200)


def _pam_moments(bits: int, half_spacing: float) -> np.ndarray:
    """The two moments on one Gray-labelled axis, in noise of variance 1/2."""
    index = np.arange(2**bits)
    points = (2 * index - index[-1]) * half_spacing
    labels = (index ^ index >> 1)[:, None] >> np.arange(bits) & 1
    heard, step = np.linspace(points[0] - 5, points[-1] + 5, _QUADRATURE_POINTS, retstep=True)
    density = np.exp(-((heard[:, None] - points) ** 2)) / np.sqrt(np.pi) / 2 ** (bits - 1)
    given_one = density @ labels + 1e-150
    given_zero = density @ (1 - labels) + 1e-150
    overlap = np.sqrt(given_one * given_zero) * step
    return np.array([overlap.sum(), np.sum(overlap * np.log(given_one / given_zero) ** 2)])


def most_bits(power: np.ndarray, budget: float) -> np.ndarray:
    """Each carrier's size, by dynamic programming over the total. `power` is [carrier, size]."""
    totals = np.arange((power.shape[1] - 1) * len(power) + 1)
    least_power = np.where(totals == 0, 0.0, np.inf)
    choices = []
    for by_size in power:
        options = np.full((len(by_size), len(totals)), np.inf)
        for size, cost in enumerate(by_size):
            options[size, size:] = least_power[: len(totals) - size] + cost
        choices.append(options.argmin(axis=0))
        least_power = options.min(axis=0)

    total = totals[least_power <= budget].max()
    bits = np.zeros(len(power), int)
    for carrier in reversed(range(len(power))):
        bits[carrier] = choices[carrier][total]
        total -= bits[carrier]
    return bits


def _goodput(bits: np.ndarray, snr: np.ndarray, rate: float) -> float:
    return float(bits.mean() * rate * (1 - packet_error_rate(bits, snr, rate)))


if __name__ == "__main__":
    for snr_db in SNRS_DB:
        print("{} dB: loaded {:.3f}, uniform {:.3f}".format(snr_db, *on_rayleigh(snr_db)))
