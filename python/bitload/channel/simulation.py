"""`simulated_channel`: a channel for a link's profile, from a model's name, a file or taps."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import number, whole
from bitload._profile import AUDIO_RATE, DEFAULT_LEVEL, REAL_PROFILES, Profile, resolve_profile
from bitload.channel import CHANNELS, FADING_MODELS, Channel, Impairments
from bitload.channel.antennas import ARRIVAL_DEG, Antennas
from bitload.channel.band import Band
from bitload.channel.disturbances import (
    BURSTS,
    CLICKS,
    GAIN_STEP_PERIOD,
    Disturbances,
    Interferer,
    Neighbour,
    Pulses,
)
from bitload.channel.multipath import FadingTaps, FixedTaps, Taps, notch_taps
from bitload.channel.paths import MAX_STILL_TAPS, model_paths

if TYPE_CHECKING:
    from bitload.files import ChannelFile

# Defaults, as shares of the band: apart from each other, and clear of DC and of the edges.
_NOTCH_PLACE = 0.25
_INTERFERER_PLACE = 0.7
_INTERFERER_WIDTH = 1 / 32


class _UnsetRate(float):
    """A sample rate that the caller has left to the profile."""


DEFAULT_SAMPLE_RATE = _UnsetRate(1e6)


def sample_rate_for(profile: str | Profile, given: float) -> float:
    """The rate given; by default 48 kHz for the audio profiles, and 1 MS/s for any other."""
    if isinstance(given, _UnsetRate) and resolve_profile(profile) in REAL_PROFILES.values():
        return float(AUDIO_RATE)
    return number("sample_rate", given, 1, 1e12)


def simulated_channel(
    channel: "str | os.PathLike[str] | Sequence[complex] | np.ndarray" = "rayleigh",
    *,
    snr_db: float = 20.0,
    profile: str | Profile = "ofdm64",
    level: float = DEFAULT_LEVEL,
    sample_rate: float = DEFAULT_SAMPLE_RATE,
    seed: int = 0,
    doppler_hz: float = 0.0,
    taps: int = 6,
    delay_spread_ns: float = 100.0,
    mimo: tuple[int, int] | None = None,
    rx_correlation: float = 0.0,
    tx_correlation: float = 0.0,
    rx_loss_db: ArrayLike = 0.0,
    tx_loss_db: ArrayLike = 0.0,
    notch_carrier: float | None = None,
    notch_db: float = 30.0,
    antennas: tuple[int, int] = (0, 0),
    snapshot: int | None = None,
    replay_speed: float = 1.0,
    smoothing_s: float = 0.004,
    centre_hz: float | None = None,
    read_options: dict[str, Any] | None = None,
    interferer_db: float | None = None,
    interferer_carrier: float | None = None,
    interferer_width_carriers: float | None = None,
    interferer_angle_deg: float = ARRIVAL_DEG,
    neighbour_db: float | None = None,
    neighbour_side: str = "upper",
    neighbour_gap_carriers: float | None = None,
    neighbour_width_carriers: float | None = None,
    click_db: float | None = None,
    click_samples: int = CLICKS.length,
    click_every_samples: float = CLICKS.period,
    burst_db: float | None = None,
    burst_samples: int = BURSTS.length,
    burst_every_samples: float = BURSTS.period,
    gain_step_db: float = 0.0,
    gain_step_every_samples: float = GAIN_STEP_PERIOD,
    iq_swapped: bool = False,
    radio: str | None = None,
    **impairments: Any,
) -> Channel:
    """One direction of a simulated link: call the result with samples to get samples.

    `channel` is a model's name, a file that `read_channel` reads, or complex taps. It is scaled
    to a mean gain of 1 over the data carriers, so that frames of this `profile` and RMS `level`
    arrive at `snr_db`. `radio` is a preset of impairments, `"usrp"` or `"hackrf"`, and each
    impairment is also a keyword: the carrier frequency offset (CFO) is `frequency_offset_hz`, and
    the sampling frequency offset (SFO) `clock_offset_ppm`. `interferer_db`, `neighbour_db`,
    `click_db`, `burst_db`, `gain_step_db` and `iq_swapped` each turn on a trouble of a real band.
    With `mimo=(rx, tx)` it takes [tx, samples] and gives [rx, samples]; `level` is then that of all
    antennas together, and `snr_db` the mean at one. Under a real profile, samples and taps are
    real, and the audio profiles run at 48 kHz by default. docs/channels.md has every setting.

    >>> air = simulated_channel("rayleigh", snr_db=15, doppler_hz=5, seed=1)
    >>> air(np.zeros(1000)).shape
    (1000,)
    """
    shape = resolve_profile(profile)
    band = Band(
        shape.fft_len,
        shape.cp_len,
        shape.data_carriers,
        shape.pilot_carriers,
        number("level", level, 1e-9, 1e9),
        sample_rate_for(shape, sample_rate),
        shape.real,
    )
    seeds = np.random.SeedSequence(whole("seed", seed, 0, 2**64))
    radios = Impairments.of(radio, band, impairments)
    ends = Antennas.checked(mimo, interferer_angle_deg)
    mixing = ends.mixing(rx_correlation, tx_correlation)
    gains = ends.gains(rx_loss_db, tx_loss_db)
    source: Taps
    if not isinstance(channel, str | os.PathLike):
        source, summary = FixedTaps(band.normalised(_given_taps(channel, ends, band))), "given taps"
    elif channel in FADING_MODELS:
        rng = np.random.default_rng(seeds.spawn(1)[0])
        summary = str(channel)
        # No channel within the prefix has carriers more independent than one that fills it.
        count = band.cp_len + 1 if channel == "independent" else taps
        paths = model_paths(
            summary, rng, sample_rate=band.sample_rate, taps=count, delay_spread_ns=delay_spread_ns
        )
        source = FadingTaps(paths, band, rng, doppler_hz, mixing)
    elif channel == "awgn":
        source, summary = FixedTaps(band.normalised(ends.cabled(np.ones(1)))), "awgn"
    elif channel == "notch":
        where = _carrier("notch_carrier", notch_carrier, band.carrier_at(_NOTCH_PLACE), band)
        notch = notch_taps(band, where, number("notch_db", notch_db, 0, np.inf))
        source, summary = (
            FixedTaps(band.normalised(ends.cabled(notch))),
            f"notch at carrier {where:g}",
        )
    else:
        from bitload.channel.measured import replay  # the models need none of the readers

        recording, note = _read(channel, antennas, read_options or {}, ends)
        source, summary = replay(
            recording,
            band,
            snapshot=snapshot,
            speed=number("replay_speed", replay_speed, 0, 1e6),
            smoothing_s=number("smoothing_s", smoothing_s, 0, 1e6),
            centre_hz=None if centre_hz is None else number("centre_hz", centre_hz, -1e15, 1e15),
        )
        summary = f"{Path(channel).name}: {note}{summary}"
    if ends.mimo:
        summary = f"{ends.rx}×{ends.tx} {summary}"
    interferer = _interferer(interferer_carrier, interferer_width_carriers, band)
    disturbances = Disturbances(
        neighbour=Neighbour.beside(
            band, neighbour_side, neighbour_gap_carriers, neighbour_width_carriers
        ),
        clicks=Pulses.checked("click", click_samples, click_every_samples),
        bursts=Pulses.checked("burst", burst_samples, burst_every_samples),
        gain_step_period=gain_step_every_samples,
    )
    result = Channel(band, source, radios, interferer, seeds, summary, disturbances, ends, gains)
    result.snr_db = snr_db
    result.doppler_hz = doppler_hz
    result.interferer_db = interferer_db
    result.neighbour_db = neighbour_db
    result.click_db = click_db
    result.burst_db = burst_db
    result.gain_step_db = gain_step_db
    result.iq_swapped = iq_swapped
    return result


def _given_taps(channel: Any, ends: Antennas, band: Band) -> np.ndarray:
    """[rx, tx, tap]."""
    try:
        taps = np.asarray(channel, dtype=complex)
    except (TypeError, ValueError):
        taps = np.zeros(0)
    if taps.ndim == 1:
        taps = ends.cabled(taps)
    elif ends.mimo and taps.ndim in (2, 3) and taps.shape[:2] == ends.mimo:
        taps = taps.reshape(*ends.mimo, -1)
    elif taps.ndim:
        raise ValueError(
            f"the taps have shape {taps.shape} and mimo is {ends.mimo}; give a row of taps, "
            "or [rx, tx, tap] with mimo=(rx, tx)"
        )
    if not taps.ndim or not 1 <= taps.shape[-1] <= MAX_STILL_TAPS or not np.isfinite(taps).all():
        raise ValueError(
            f"channel must be a name, a file, or a row of 1 to {MAX_STILL_TAPS} finite taps"
        )
    if band.real and taps.imag.any():
        raise ValueError("the taps are complex, but this profile is real; give real taps")
    return taps


def _carrier(name: str, given: float | None, default: int, band: Band) -> float:
    return default if given is None else number(name, given, -band.fft_len / 2, band.fft_len / 2)


def _interferer(carrier: float | None, width: float | None, band: Band) -> Interferer:
    width = band.fft_len * _INTERFERER_WIDTH if width is None else width
    return Interferer(
        _carrier("interferer_carrier", carrier, band.carrier_at(_INTERFERER_PLACE), band),
        number("interferer_width_carriers", width, 0, band.fft_len),
    )


def _read(
    path: "str | os.PathLike[str]",
    antennas: tuple[int, int],
    options: dict[str, Any],
    ends: Antennas,
) -> "tuple[ChannelFile, str]":
    """The antennas to replay, and a note if the file is played the other way round."""
    from bitload.channel.measured_antennas import chosen_antennas
    from bitload.files import read_channel

    if path != "-" and not Path(path).suffix and not os.path.exists(path):
        raise ValueError(f"channel {path!r} is neither a file nor one of {', '.join(CHANNELS)}")
    if np.shape(antennas) != (2,):
        raise ValueError(f"antennas is {antennas!r}, but must be a pair (rx, tx), counted from 0")
    rx, tx = (whole("antennas", index, 0, 1023) for index in antennas)
    if not isinstance(options, Mapping):
        raise ValueError(
            f"read_options is {options!r:.60}, but must be a dict of read_channel's keywords, "
            "such as {'unit': 'db'}"
        )
    if ends.mimo and ends.mimo != (1, 1):
        return chosen_antennas(read_channel(path, **options), (rx, tx), ends.mimo)
    keywords: dict[str, Any] = {"antennas": (rx, tx), **options}
    if (rx or tx) and not np.array_equal(keywords["antennas"], (rx, tx)):
        raise ValueError(
            f"antennas is {antennas!r}, but read_options has antennas={options['antennas']!r}; "
            "give one of them"
        )
    return read_channel(path, **keywords), ""
