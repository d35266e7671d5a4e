"""From measurements by carrier to taps that give the same response on another OFDM band."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bitload.channel.band import Band

_MAX_POINTS = 2048  # finer measurements are averaged down to this many
# Misfits, as shares of the measured power. A short filter must be close, since a longer one might
# do better; the longest need only be fair, since a recorder's own noise is often that strong.
_CLOSE = 10**-2.5
_FAIR = 10**-1.5
_EXACT = 1e-10  # the least misfit reported, so that it is finite in decibels
_LENGTHS = (8, 12, 16, 24, 32, 48, 64, 128, 256)  # tried shortest first: few taps fit little noise
_PROBE_SNAPSHOTS = 16  # enough to choose the length and the delay for all
_MIN_COVERAGE = 0.8  # measured carriers for each of ours, under which the band is not narrowed
_RIDGE = 2e-3  # keeps the response small outside the band, where nothing was measured
_MAX_DELAYS = 65  # trial delays, each a least-squares fit; up to here, four to a sample
_FLOOR = 1e-5  # where a measured SNR is 0, against the mean


class Fit(NamedTuple):
    """Taps [snapshot, pair, tap], and a few words on how well they match the measurement."""

    taps: np.ndarray
    summary: str


def fit_response(
    h: np.ndarray, carriers: np.ndarray, fft_len: int | None, band: Band, may_narrow: bool = True
) -> Fit:
    """Fit complex estimates [snapshot, pair, carrier], in which NaN is a value not measured.

    Takes the first of these that matches: the whole measured band within the cyclic prefix; its
    middle part within it, as a narrower radio would see it, if `may_narrow`; taps that outlast
    the prefix. All pairs of antennas share one delay, which keeps the eigenmodes.
    """
    h = _aligned(_filled(h, carriers), carriers)
    h = _averaged(h)
    carriers = _averaged(carriers)
    probe = h[:: -(-len(h) // _PROBE_SNAPSHOTS)].reshape(-1, len(carriers))
    for frequencies, length, allowed in _attempts(carriers, fft_len, band, may_narrow):
        inside = _inside(frequencies, band)
        solver, misfit = _best_solver(probe[:, inside], frequencies[inside], length)
        if misfit <= allowed:
            break
    summary = f"{inside.mean():.0%} of the measured band as {length} taps"
    if length > band.cp_len + 1:
        summary += ", which outlast the prefix"
    return Fit(h[..., inside] @ solver, f"{summary}, misfit {10 * np.log10(misfit):.0f} dB")


def fit_snr(snr: np.ndarray, carriers: np.ndarray, fft_len: int | None, band: Band) -> Fit:
    """Fit linear SNRs [snapshot, 1, carrier] with minimum-phase taps within the prefix."""
    snr = _filled(snr, carriers)[:, 0]
    live = np.flatnonzero(snr.any(axis=0))
    span = slice(live[0], live[-1] + 1)
    snr = _averaged(snr[:, span])
    frequencies = _placed(_averaged(carriers[span]), fft_len, band)
    grid = np.fft.fftfreq(8 * band.cp_len + 8, 1.0)
    # Each point of the grid takes the mean of the measurement around it.
    around = (grid[:, None] + np.linspace(-0.4, 0.4, 9) / len(grid)).ravel()
    around = np.abs(around) if band.real else around
    power = np.array([np.interp(around, frequencies, row).reshape(-1, 9).mean(1) for row in snr])
    wanted = np.sqrt(power / snr.mean() + _FLOOR)
    # Folding the real cepstrum onto positive time gives the minimum-phase filter.
    cepstrum = np.fft.ifft(np.log(wanted))
    cepstrum[:, 1 : len(grid) // 2] *= 2
    cepstrum[:, len(grid) // 2 + 1 :] = 0
    taps = np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[:, : band.cp_len + 1]
    error_db = 20 * np.log10(np.abs(np.fft.fft(taps, len(grid))) / wanted)[:, _inside(grid, band)]
    off = np.median(np.abs(error_db))
    summary = f"SNRs as {band.cp_len + 1} minimum-phase taps, median misfit {off:.1f} dB"
    return Fit(taps[:, None], summary)


def _filled(values: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Bridge the values that were not measured from their neighbours."""
    values = values.astype(np.result_type(values, float), order="C")
    for row in values.reshape(-1, len(carriers)):
        known = np.isfinite(row)
        if not known.all():
            row[:] = np.interp(carriers, carriers[known], row[known]) if known.any() else 0
    return values / np.abs(values).max()


def _averaged(values: np.ndarray) -> np.ndarray:
    """Means of neighbouring carriers, at most `_MAX_POINTS` of them."""
    count = values.shape[-1]
    starts = np.arange(0, count, -(-count // _MAX_POINTS))
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=count)


def _aligned(h: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Take out each packet's common phase and timing offset: the strongest path is at delay 0."""
    spacing = np.diff(carriers).min(initial=np.inf)
    bins = np.rint((carriers - carriers[0]) / max(spacing, np.ptp(carriers) / len(carriers) / 8))
    grid = np.zeros(1 << int(8 * bins[-1] + 8).bit_length(), complex)
    slopes = 2 * np.pi * np.fft.fftfreq(len(grid), 1.0) * bins[-1] / np.ptp(carriers)
    reference = np.zeros(h.shape[1:], complex)
    reference[np.linalg.norm(h[0], axis=1).argmax()] = 1
    aligned = np.empty_like(h)
    for index, row in enumerate(h):
        product = (row * reference.conj()).sum(axis=0)
        # Counted from the centre of the power, the slope and the phase can be fitted apart.
        offsets = carriers - np.average(carriers, weights=np.abs(product) + 1e-300)
        grid[bins.astype(int)] = product
        slope = slopes[np.argmax(np.abs(np.fft.fft(grid)))]
        for _ in range(2):  # refine the peak: the least-squares slope of the phase left over
            derotated = product * np.exp(-1j * slope * offsets)
            derotated *= np.exp(-1j * np.angle(derotated.sum()))
            slope += derotated.imag @ offsets / (np.abs(derotated) @ offsets**2 + 1e-300)
        ramp = np.exp(-1j * slope * offsets)
        aligned[index] = row * ramp * np.exp(-1j * np.angle(product @ ramp))
        reference = aligned[index] + (0.5 * reference if index else 0)
    return aligned


def _placed(carriers: np.ndarray, fft_len: int | None, band: Band) -> np.ndarray:
    """The measured carriers' frequencies in our band, in cycles per sample.

    They keep their share of the sample rate if the measurement has one and covers our carriers.
    Otherwise the measured band is stretched onto ours.
    """
    low, high = np.array(band.edges) / band.fft_len
    if len(carriers) == len(band.data_carriers) and not fft_len:
        return np.array(band.data_carriers) / band.fft_len
    if fft_len and -0.5 <= carriers[0] / fft_len <= low and high <= carriers[-1] / fft_len <= 0.5:
        return carriers / fft_len
    return np.interp(carriers, carriers[[0, -1]], [low, high])


def _inside(frequencies: np.ndarray, band: Band) -> np.ndarray:
    """Which frequencies lie in our band, or are the nearest on either side of it."""
    low, high = np.array(band.edges) / band.fft_len
    below = frequencies[frequencies <= low]
    above = frequencies[frequencies >= high]
    return (frequencies >= max(below, default=low)) & (frequencies <= min(above, default=high))


def _attempts(
    carriers: np.ndarray, fft_len: int | None, band: Band, may_narrow: bool
) -> Iterator[tuple[np.ndarray, int, float]]:
    """Frequencies, number of taps and misfit allowed, in order of preference."""
    frequencies = _placed(carriers, fft_len, band)
    centre = sum(band.edges) / 2 / band.fft_len
    while True:
        # With more taps than this, a fit would ripple between the measured carriers.
        longest = min(band.cp_len, 2 * _inside(frequencies, band).sum() // 3)
        for length in _LENGTHS:
            if length < longest:
                yield frequencies, length + 1, _CLOSE
        yield frequencies, longest + 1, _FAIR
        narrower = centre + 2 * (frequencies - centre)
        is_covered = _inside(narrower, band).sum() >= _MIN_COVERAGE * len(band.data_carriers)
        if not (may_narrow and is_covered):
            break
        frequencies = narrower
    length = band.cp_len
    while length < band.fft_len:
        length = min(2 * length, band.fft_len)
        yield frequencies, length, _FAIR


def _best_solver(h: np.ndarray, frequencies: np.ndarray, length: int) -> tuple[np.ndarray, float]:
    """The matrix [carrier, tap] that fits `length` taps at the best delay, and its misfit."""
    basis = np.exp(-2j * np.pi * np.outer(np.arange(length), frequencies))
    gram = basis @ basis.conj().T + _RIDGE * len(frequencies) * np.eye(length)
    solver = np.linalg.solve(gram, basis).conj().T
    delays = np.linspace(0, length - 1, min(4 * length, _MAX_DELAYS))
    ramps = np.exp(-2j * np.pi * np.outer(delays, frequencies))
    left = [np.linalg.norm(h * ramp - (h * ramp) @ solver @ basis) for ramp in ramps]
    misfit = float(np.min(left) / (np.linalg.norm(h) + 1e-300)) ** 2
    return ramps[np.argmin(left)][:, None] * solver, max(misfit, _EXACT)
