"""The channels of `bitload compare`: a file's snapshots, or random ones."""

import argparse
from typing import Any

import numpy as np

from bitload._checks import number, whole
from bitload.channel import FADING_MODELS, draw_channel
from bitload.cli._file_options import FILE_OPTIONS
from bitload.cli._options import WHOLE_NUMBER, OptionGroup
from bitload.files import read_channel
from bitload.studies.exhibits import listed

MAX_SNAPSHOTS = 20  # keeps a run of every method to seconds
_DRAWN_SNR_DB = 20.0
DRAWN_CHANNEL = "rayleigh"
DRAW_OPTIONS = OptionGroup(
    "random channels, without a FILE (--snr-db is 20 by default)",
    channel={
        "choices": FADING_MODELS,
        "metavar": "NAME",
        "help": f"one of {', '.join(FADING_MODELS)} (default: rayleigh)",
    },
    carriers={"type": WHOLE_NUMBER, "metavar": "N", "help": "default: 256"},
    trials={"type": WHOLE_NUMBER, "metavar": "N", "help": "channels to average over (default: 20)"},
    seed={"type": WHOLE_NUMBER, "metavar": "N", "help": "for the noise too (default: 0)"},
)

Channels = tuple[np.ndarray, dict[str, Any], str]  # [snapshot, ...] SNRs, the plot's axis, summary


def take_snrs_db(arguments: argparse.Namespace) -> list[float]:
    """In rising order. A FILE that follows them looks to argparse like one more."""
    snrs_db = set()
    for place, word in enumerate(arguments.snr_db or []):
        try:
            snr_db = float(word)
        except ValueError:
            if not place or arguments.file is not None:
                raise ValueError(f"--snr-db has {word!r}; give numbers, as in 10 15 20") from None
            arguments.file = word
        else:
            snrs_db.add(number("--snr-db", snr_db, -300, 300))
    return sorted(snrs_db or ([_DRAWN_SNR_DB] if arguments.file is None else []))


def chosen_channels(
    arguments: argparse.Namespace, snrs_db: list[float], draws_noise: bool
) -> Channels:
    """At the first of the SNRs, if there are any."""
    drawing = DRAW_OPTIONS.keywords(arguments)
    reading = FILE_OPTIONS.keywords(arguments)
    if arguments.file is not None:
        if draws_noise:
            drawing.pop("seed", None)
        if drawing:
            raise ValueError(f"--{min(drawing)} is for random channels; leave it or the FILE out")
        return _read(arguments.file, arguments.snapshot, snrs_db, reading)
    if arguments.snapshot is not None:
        raise ValueError("--snapshot needs a FILE")
    if reading:
        raise ValueError(f"--{min(reading).replace('_', '-')} needs a FILE")
    return _draw(snrs_db, **drawing)


def _read(
    path: str, snapshot: int | None, snrs_db: list[float], keywords: dict[str, Any]
) -> Channels:
    file = read_channel(path, snr_db=min(snrs_db, default=None), **keywords)
    count = len(file.snr)
    summary = f"read {file.summary}"
    if len(snrs_db) > 1:
        summary += f"\nand then to {listed(snrs_db[1:], 'g')} dB"
    axis = {"carriers": file.carriers, "frequencies_hz": file.frequencies_hz}
    if snapshot is not None:
        return file.snr[[whole("--snapshot", snapshot, 0, count - 1)]], axis, summary
    chosen = np.linspace(0, count - 1, min(count, MAX_SNAPSHOTS)).round().astype(int)
    if count > 1:
        summary += f"\nmeans over {len(chosen)} of the snapshots"
    return file.snr[chosen], axis, summary


def _draw(
    snrs_db: list[float],
    channel: str = DRAWN_CHANNEL,
    carriers: int = 256,
    trials: int = 20,
    seed: int = 0,
) -> Channels:
    rng = np.random.default_rng(whole("--seed", seed, 0, 2**64))
    carriers = whole("--carriers", carriers, 1, 2**16)
    trials = whole("--trials", trials, 1, 2**26 // carriers)
    gains = np.abs([draw_channel(channel, carriers, seed=rng) for _ in range(trials)]) ** 2
    mean_snr = 10 ** (snrs_db[0] / 10)
    summary = f"means over {trials:,} {channel} channels of {carriers:,} carriers"
    summary += f" at {listed(snrs_db, 'g')} dB"
    return mean_snr * gains / gains.mean(axis=1, keepdims=True), {}, summary
