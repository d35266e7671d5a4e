"""Turns what a channel file holds into a link's taps."""

from functools import partial

import numpy as np

from bitload._checks import whole
from bitload.channel.band import Band
from bitload.channel.fitting import Fit, fit_response, fit_snr
from bitload.channel.multipath import FixedTaps, Taps
from bitload.channel.replay import ReplayedTaps, steadied
from bitload.channel.resampling import (
    as_real,
    in_phase,
    link_taps,
    on_even_grid,
    resampled_response,
)
from bitload.files import ChannelFile
from bitload.files.frequencies import even_spacing_hz, hertz_text, span_text

_UNTIMED_SNAPSHOT_S = 0.1  # slow enough for a link to follow
_POINTS_PER_CARRIER = 4  # where a measurement is read off at the link's own frequencies


def replay(
    recording: ChannelFile,
    band: Band,
    *,
    snapshot: int | None,
    speed: float,
    smoothing_s: float,
    centre_hz: float | None,
) -> tuple[Taps, str]:
    """The taps that replay the file's antennas, and a few words on how they were made."""
    values = recording.snr if recording.h is None else recording.h
    values = values[..., 0] if values.ndim == 3 else values  # the strongest of a file's modes
    antennas = values.shape[2:] or (1, 1)
    values = _by_pair(values)
    times = np.zeros(1) if recording.times is None else recording.times
    if not np.all(np.diff(times) >= 0) or times[0] == times[-1]:
        smoothing_s = 0  # without times there is no telling the recorder's jitter from fading
        times = _UNTIMED_SNAPSHOT_S * np.arange(len(values))
    pairs_heard = values.any(axis=2)
    pairs_alive = pairs_heard.mean(axis=0) >= pairs_heard.mean(axis=0).max() / 2
    heard = pairs_heard[:, pairs_alive].all(axis=1)
    if snapshot is not None:
        heard &= np.arange(len(values)) == whole("snapshot", snapshot, 0, len(values) - 1)
    if not heard.any():
        raise ValueError("the measured channel is 0 on every carrier")
    if centre_hz is not None:
        _check_covered(recording, band, centre_hz)
    if recording.taps is not None:
        responses = _by_pair(recording.taps[heard])
        taps, summary = link_taps(responses, recording.tap_rate_hz, band, centre_hz)
    else:
        # A receiver never estimates an exact 0: that is a value it lost, to be bridged.
        known = recording.measured[:, None] if recording.h is None else values != 0
        values = np.where(known, values, np.nan)[heard]
        taps, summary = _fit(values, recording, band, centre_hz)
    if band.real:
        taps = as_real(taps, band)
    times = times[heard]
    if times[0] == times[-1] or not speed:
        return FixedTaps(band.normalised(taps[0]).reshape(*antennas, -1)), summary
    taps, step_s = steadied(taps, times, smoothing_s, band)
    taps = band.normalised(taps).reshape(len(taps), *antennas, -1)
    source = ReplayedTaps(taps, speed / (step_s * band.sample_rate))
    return source, f"{len(taps)} snapshots over {times[-1] - times[0]:.3g} s, {summary}"


def _by_pair(values: np.ndarray) -> np.ndarray:
    """[snapshot, pair of antennas, carrier or tap], from a file's order."""
    return values.reshape(*values.shape[:2], -1).swapaxes(1, 2)


def _check_covered(recording: ChannelFile, band: Band, centre_hz: float) -> None:
    if recording.frequencies_hz is None:
        raise ValueError("centre_hz needs a file that gives frequencies in hertz")
    lowest = recording.frequencies_hz.min()
    highest = recording.frequencies_hz.max()
    if recording.taps is not None and np.isrealobj(recording.taps):
        lowest = -highest
    low, high = centre_hz + band.spacing_hz * np.array(band.edges)
    slack = band.spacing_hz / 2
    if low < lowest - slack or high > highest + slack:
        raise ValueError(
            f"the link would use {span_text(low, high)}, but the file covers "
            f"{span_text(lowest, highest)}; change centre_hz or sample_rate"
        )


def _fit(values: np.ndarray, recording: ChannelFile, band: Band, centre_hz: float | None) -> Fit:
    """Fit values [snapshot, pair, carrier], placed by their frequencies if the file has any."""
    hertz = recording.frequencies_hz
    places, columns = np.unique(recording.carriers if hertz is None else hertz, return_index=True)
    if recording.h is not None:  # guard bands, and pilots that a card does not report
        is_known = np.isfinite(values[..., columns]).any(axis=(0, 1))
        places = places[is_known]
        columns = columns[is_known]
    values = values[..., columns]
    may_narrow = centre_hz is None
    fit = fit_snr if recording.h is None else partial(fit_response, may_narrow=may_narrow)
    if len(places) == 1 and values.shape[1] > 1:
        return Fit(in_phase(np.nan_to_num(values)), "one carrier, flat")
    if len(places) == 1:
        return Fit(np.abs(values) ** (0.5 if recording.h is None else 1), "one carrier, flat")
    if hertz is None:
        return fit(values, places.astype(float), recording.fft_len, band)
    if centre_hz is not None:
        low, high = band.edges
        carriers = np.linspace(low, high, _POINTS_PER_CARRIER * (high - low) + 1)
        values = resampled_response(values, places, centre_hz + band.spacing_hz * carriers)
        taps, summary = fit(values, carriers, band.fft_len, band)
        return Fit(taps, f"centred on {hertz_text(centre_hz)}, {summary}")
    spacing_hz = even_spacing_hz(hertz, recording.carriers)
    if spacing_hz:
        carriers = np.sign(spacing_hz) * recording.carriers[columns]
        taps, summary = fit(values, carriers, recording.fft_len, band)
    else:
        values = on_even_grid(values, places)
        taps, summary = fit(values, np.arange(values.shape[-1], dtype=float), None, band)
    return Fit(taps, f"{span_text(places[0], places[-1])} scaled to the link, {summary}")
