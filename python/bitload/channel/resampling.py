"""Carries a measurement over to other frequencies, or to another sample rate."""

import numpy as np

from bitload.channel.band import Band
from bitload.channel.fitting import Fit
from bitload.channel.paths import MAX_STILL_TAPS, MAX_TAPS
from bitload.files.frequencies import hertz_text

_GRID_POINTS = (257, 2048)  # the fewest and the most on an even grid
_DELAY_STAGES = 8  # groups of ever wider steps in frequency, each refining the delay
_NEGLIGIBLE = 1e-6  # the share of an impulse response's energy that either end may lose
_LEAD_IN = 1e-3  # the share before its onset, which is the recorder's noise and the flight time
_RINGING = 5e-3  # the share on either side that does not count as an echo
_ROUNDING = 1e-6  # of the largest tap: an imaginary part under this is no more than that
_PADDING = 32  # samples on either side, for the ringing of a band-limited path


def on_even_grid(values: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
    """Resample [..., frequency] to even steps, as fine as the finest if there is room."""
    steps = np.ptp(frequencies_hz) / np.diff(frequencies_hz).min()
    count = int(np.clip(steps + 1, *_GRID_POINTS))
    grid_hz = np.linspace(frequencies_hz[0], frequencies_hz[-1], count)
    return resampled_response(values, frequencies_hz, grid_hz)


def resampled_response(values: np.ndarray, from_hz: np.ndarray, to_hz: np.ndarray) -> np.ndarray:
    """Interpolate gains or powers [snapshot, pair, frequency], in which NaN was not measured.

    Gains go by size and phase, without their bulk delay: a cable turns the phase many times over.
    """
    to_hz = to_hz - from_hz[0]
    from_hz = from_hz - from_hz[0]
    return np.array([_resampled_snapshot(pairs, from_hz, to_hz) for pairs in values])


def _resampled_snapshot(pairs: np.ndarray, from_hz: np.ndarray, to_hz: np.ndarray) -> np.ndarray:
    """All pairs of antennas lose the strongest one's delay, which keeps the eigenmodes."""
    resampled = np.zeros((len(pairs), len(to_hz)), np.result_type(pairs, float))
    slope = None
    for pair in np.argsort(-np.nansum(np.abs(pairs), axis=1)):
        known = np.isfinite(pairs[pair])
        if not known.any():
            continue
        row = pairs[pair, known]
        known_hz = from_hz[known]
        resampled[pair] = np.interp(to_hz, known_hz, np.abs(row))
        if np.iscomplexobj(row):
            slope = _phase_slope(row, known_hz) if slope is None else slope
            undelayed = row * np.exp(-1j * slope * known_hz)
            phase = np.interp(to_hz, known_hz, np.unwrap(np.angle(undelayed)))
            resampled[pair] *= np.exp(1j * phase)
    return resampled


def _phase_slope(h: np.ndarray, frequencies_hz: np.ndarray) -> float:
    """Radians per hertz. Narrow steps cannot wrap, so they settle how often the wide ones do."""
    h = h / np.abs(h).max()
    steps_hz = np.diff(frequencies_hz)
    turns = h[1:] * h[:-1].conj()
    order = np.argsort(steps_hz)
    slope = 0.0
    for stage in range(1, _DELAY_STAGES + 1):
        used = order[: -(-stage * len(order) // _DELAY_STAGES)]
        left = np.angle(turns[used] * np.exp(-1j * slope * steps_hz[used]))
        weights = np.abs(turns[used]) * steps_hz[used]
        slope += weights @ left / (weights @ steps_hz[used] + 1e-300)
    return slope


def link_taps(taps: np.ndarray, rate_hz: float | None, band: Band, centre_hz: float | None) -> Fit:
    """An impulse response [snapshot, pair, tap] at the link's rate, with its echoes' true delays.

    One with no rate, or one too slow to cover the link's band, gives a tap for each sample.
    """
    taps = taps / np.abs(taps).max()
    reach_hz = band.spacing_hz * np.abs(band.edges).max()
    most = MAX_STILL_TAPS if len(taps) == 1 else MAX_TAPS
    notes = []
    if rate_hz and (centre_hz or (rate_hz != band.sample_rate and rate_hz / 2 >= reach_hz)):
        taps, lost = _trimmed(taps, int(min(most * rate_hz / band.sample_rate, 2**31)) + 1)
        taps = _resampled_taps(taps, rate_hz, band, centre_hz or 0.0)
        notes.append(f"resampled from {hertz_text(rate_hz)}")
        notes += [f"centred on {hertz_text(centre_hz)}"] if centre_hz else []
    else:
        lost = 0.0
        if rate_hz and rate_hz != band.sample_rate:
            notes.append(f"a tap to a sample, since {hertz_text(rate_hz)} is too slow for the link")
    taps, also_lost = _trimmed(taps, most)
    summary = f"impulse response as {taps.shape[-1]} taps"
    summary += ", which outlast the prefix" if _spread(taps) > band.cp_len else ""
    if lost + also_lost > 2 * _NEGLIGIBLE:
        notes.append(f"{10 * np.log10(lost + also_lost):.0f} dB of its energy cut off")
    return Fit(in_phase(taps.astype(complex)), ", ".join([summary, *notes]))


def as_real(taps: np.ndarray, band: Band) -> np.ndarray:
    """Real taps [snapshot, pair, tap] with these taps' response on the band, which is above 0.

    A real filter's response is real at 0 Hz. So the taps are turned to be real on the lowest
    carrier and held at that below it, which keeps them short.
    """
    if np.abs(taps.imag).max() < _ROUNDING * np.abs(taps).max():
        return taps.real
    count = 2 * (taps.shape[-1] + _PADDING + band.fft_len)
    cycles = np.fft.rfftfreq(count, 1.0)
    low, high = np.array(band.edges) / band.fft_len
    response = np.fft.fft(taps, count)[..., : len(cycles)]
    lowest = int(low * count)
    response *= np.exp(-1j * np.angle(response[0, 0, lowest]))
    response[..., :lowest] = response[..., lowest, None]
    response *= np.cos(np.pi / 2 * np.clip((cycles - high) / (0.5 - high), 0, 1)) ** 2
    real_taps = np.roll(np.fft.irfft(response), _PADDING, axis=-1)[
        ..., : taps.shape[-1] + 2 * _PADDING
    ]
    return _trimmed(real_taps, count)[0]


def _spread(taps: np.ndarray) -> int:
    """The samples between the first and the last echo, but for their ringing."""
    energy = np.cumsum((np.abs(taps) ** 2).sum(axis=(0, 1)))
    first, last = np.searchsorted(energy, energy[-1] * np.array([_RINGING, 1 - _RINGING]))
    return int(last - first)


def _trimmed(taps: np.ndarray, most: int) -> tuple[np.ndarray, float]:
    """At most `most` taps from the onset, and the share of the energy that they leave out."""
    power = (np.abs(taps) ** 2).sum(axis=(0, 1))
    share = np.cumsum(power) / (power.sum() + 1e-300)
    onset = int(np.searchsorted(share, _LEAD_IN))
    start = max(int(np.searchsorted(share, _NEGLIGIBLE)), onset - _PADDING)
    start = min(start, len(power) - 1)
    stop = min(int(np.searchsorted(share, 1 - _NEGLIGIBLE)) + 1, start + most)
    return taps[..., start:stop], float(1 - power[start:stop].sum() / (power.sum() + 1e-300))


def _resampled_taps(taps: np.ndarray, rate_hz: float, band: Band, centre_hz: float) -> np.ndarray:
    """Take the response at the link's frequencies, roll it off outside its band, and go back."""
    from scipy.signal import zoom_fft

    count = int(taps.shape[-1] * band.sample_rate / rate_hz) + 2 * _PADDING
    cycles = np.arange(count) / count - 0.5  # for each of the link's samples
    limits_hz = centre_hz + band.sample_rate * np.array([-0.5, 0.5])
    response = zoom_fft(taps, limits_hz, count, fs=rate_hz)
    edge = min(np.abs(band.edges).max() / band.fft_len, 0.49)
    response *= np.cos(np.pi / 2 * np.clip((np.abs(cycles) - edge) / (0.5 - edge), 0, 1)) ** 2
    # The strongest path falls on a sample, where it rings least.
    peak = np.argmax((np.abs(taps) ** 2).sum(axis=(0, 1))) * band.sample_rate / rate_hz
    response *= np.exp(-2j * np.pi * cycles * (_PADDING - peak % 1))
    return np.fft.ifft(response) * (-1.0) ** np.arange(count)  # the grid starts at -1/2, not at 0


def in_phase(taps: np.ndarray) -> np.ndarray:
    """Take out the common phase by which each snapshot differs from the one before."""
    jumps = np.angle((taps[1:] * taps[:-1].conj()).sum(axis=(1, 2)))
    return taps * np.exp(-1j * np.cumsum(np.r_[0, jumps]))[:, None, None]
