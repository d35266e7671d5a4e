"""`simulated_channel`: a channel for a link's profile, from a model's name, a file or taps."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bitload._checks import number, whole
from bitload._declaration import takes
from bitload._profile import AUDIO_RATE, REAL_PROFILES, Profile, resolve_profile
from bitload.channel.antennas import Antennas
from bitload.channel.band import Band
from bitload.channel.channel import Channel
from bitload.channel.multipath import FadingTaps, FixedTaps, Taps, notch_taps
from bitload.channel.paths import FADING_MODELS, MAX_STILL_TAPS, Paths, model_paths
from bitload.channel.settings import CHANNELS, ChannelSettings

if TYPE_CHECKING:
    from bitload.files import ChannelFile

_NOTCH_PLACE = 0.25  # of the way up the band: clear of DC, the edges and the interferer
_DEFAULT_SAMPLE_RATE = 1e6


def sample_rate_for(profile: str | Profile, given: float | None) -> float:
    """The rate given; by default 48 kHz for the audio profiles, and 1 MS/s for any other."""
    if given is not None:
        return number("sample_rate", given, 1, 1e12)
    is_audio = resolve_profile(profile) in REAL_PROFILES.values()
    return float(AUDIO_RATE) if is_audio else _DEFAULT_SAMPLE_RATE


@takes(ChannelSettings)
def simulated_channel(**keywords: Any) -> Channel:
    """One direction of a simulated link: call the result with samples to get samples.

    `channel` is a model's name, a file that `read_channel` reads, or complex taps. It is scaled
    to a mean gain of 1 over the data carriers, so that frames of this `profile` and RMS `level`
    arrive at `snr_db`.

    With `mimo=(rx, tx)` it takes [tx, samples] and gives [rx, samples]; `level` is then that of all
    antennas together, and `snr_db` the mean at one. Under a real profile, samples and taps are
    real, and the audio profiles run at 48 kHz by default.

    >>> air = simulated_channel("rayleigh", snr_db=15, doppler_hz=5, seed=1)
    >>> air(np.zeros(1000)).shape
    (1000,)
    """
    settings = ChannelSettings(**keywords)
    shape = resolve_profile(settings.profile)
    band = Band(
        shape.fft_len,
        shape.cp_len,
        shape.data_carriers,
        shape.pilot_carriers,
        settings.level,
        sample_rate_for(shape, settings.sample_rate),
        shape.real,
    )
    seeds = np.random.SeedSequence(settings.seed)
    ends = Antennas(settings)
    taps, summary = _multipath(settings, band, ends, seeds)
    if ends.mimo:
        summary = f"{ends.rx}×{ends.tx} {summary}"
    return Channel(settings, band, ends, taps, seeds, summary)


def _multipath(
    settings: ChannelSettings, band: Band, ends: Antennas, seeds: np.random.SeedSequence
) -> tuple[Taps, str]:
    """The taps, and what they are in a few words."""
    channel = settings.channel
    if not isinstance(channel, str | os.PathLike):
        return FixedTaps(band.normalised(_given_taps(channel, ends, band))), "given taps"
    if channel in FADING_MODELS:
        rng = np.random.default_rng(seeds.spawn(1)[0])
        paths = model_paths(
            str(channel),
            rng,
            sample_rate=band.sample_rate,
            # No channel within the prefix has carriers more independent than one that fills it.
            taps=band.cp_len + 1 if channel == "independent" else settings.taps,
            delay_spread_ns=settings.delay_spread_ns,
        )
        return FadingTaps(paths, band, rng, settings.doppler_hz, ends.mixing), str(channel)
    if channel == "watterson":
        rng = np.random.default_rng(seeds.spawn(1)[0])
        paths = Paths(np.array([0, settings.path_gap_ms * band.sample_rate / 1e3]), np.full(2, 0.5))
        sky = FadingTaps(paths, band, rng, settings.doppler_hz, ends.mixing, ionospheric=True)
        return sky, f"watterson, {settings.path_gap_ms:g} ms"
    if channel == "awgn":
        return FixedTaps(band.normalised(ends.cabled(np.ones(1)))), "awgn"
    if channel == "notch":
        where = band.placed("notch_carrier", settings.notch_carrier, _NOTCH_PLACE)
        notch = notch_taps(band, where, settings.notch_db)
        return FixedTaps(band.normalised(ends.cabled(notch))), f"notch at carrier {where:g}"

    from bitload.channel.measured import replay  # the models need none of the readers

    recording, note = _read(channel, settings.antennas, settings.read_options or {}, ends)
    taps, summary = replay(
        recording,
        band,
        snapshot=settings.snapshot,
        speed=settings.replay_speed,
        smoothing_s=settings.smoothing_s,
        centre_hz=settings.centre_hz,
    )
    return taps, f"{Path(channel).name}: {note}{summary}"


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
