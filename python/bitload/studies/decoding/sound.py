"""How to take a recording of real samples, which seldom has a link's metadata."""

from dataclasses import replace

import numpy as np

from bitload._profile import AUDIO_RATE, REAL_PROFILES, resolve_profile
from bitload.files.iq import IqFile
from bitload.phy.front_end.conversion import Sampling
from bitload.phy.symptoms.survey import best_reading
from bitload.studies.decoding.causes import excerpt
from bitload.studies.decoding.reading import Source

_PROBES = 64  # places at which the channels' levels are compared
_PROBE_SAMPLES = 1 << 13


def sound_source(
    file: IqFile, *, profile: str | None, link_rate: float | None, side: int | None
) -> Source:
    """One channel of the file. What is not given is whichever gives frames, or else the usual."""
    if not len(file):
        raise ValueError(f"{file.path} holds no samples")
    if profile and not resolve_profile(profile).real:
        names = " or ".join(REAL_PROFILES)
        raise ValueError(f"the samples are real, so give --profile {names}, or your own real one")
    if side is not None and side >= file.channels:
        raise ValueError(f"{file.path} has one channel, so it has no right side")
    file = replace(file, channel=_loudest_channel(file) if side is None else side)
    rate = file.sample_rate or AUDIO_RATE
    is_ours = "profile" in file.link  # a node records at the link's rate
    sampling = Sampling(oversampling=rate / (link_rate or (rate if is_ours else AUDIO_RATE)))
    recorded_profile: str = file.link.get("profile", "audio")
    source = Source(file, profile or recorded_profile, sampling, rate)
    if is_ours or (profile and link_rate):
        return source
    best = best_reading(excerpt(file), source.profile, sampling, rate)
    if (profile and best.profile != profile) or (link_rate and best.sampling != sampling):
        return source  # what was given stands, and the failure will name the fix
    return replace(source, profile=best.profile, sampling=best.sampling)


def _loudest_channel(file: IqFile) -> int:
    """Two channels are never added: they may be of opposite polarity, or one may be late."""
    if file.channels == 1:
        return 0
    starts = np.linspace(0, len(file) - 1, _PROBES).astype(int).tolist()
    powers = [np.nan_to_num(file.read(start, _PROBE_SAMPLES)).var(axis=1) for start in starts]
    return int(np.sum(powers, axis=0).argmax())
