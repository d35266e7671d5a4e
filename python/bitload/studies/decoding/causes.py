"""Names the likely cause when a recording gives few frames or none."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from bitload.files.iq import RAW_FORMATS, IqFile, sample_format
from bitload.phy.arrays import Points
from bitload.phy.front_end.levels import measure_level
from bitload.phy.symptoms.survey import Reading, best_reading, read_as
from bitload.studies.decoding.reading import Source

_EXCERPT_SAMPLES = 1 << 18  # some frames of any profile, even at several samples for each
_SOUND_EXCERPT_SAMPLES = 1 << 20  # a frame of sound can last many seconds
_WINDOW_SAMPLES = 1 << 15
_MAX_WINDOWS = 512  # looked at to find the signal, which bounds the time on a long recording
_MAX_FLOAT_SAMPLE = 1e6  # whole numbers read as floats are far larger


class Trial(NamedTuple):
    file: IqFile
    reading: Reading


def guess_format(source: Source) -> IqFile:
    """The file in whichever raw format gives frames. ValueError if none does."""
    best = _best_trial(source)
    if not best.reading.intact:
        raise ValueError(
            f"{source.file.path} gives no frames as {', '.join(RAW_FORMATS)}: it may hold no "
            "signal, or have another format; give --format to look further"
        )
    return best.file


def mistake(source: Source) -> str | None:
    """What to give instead, if the recording reads clearly better in another way."""
    return "; ".join(_differences(source, _best_trial(source))) or None


def absence(source: Source, bad_headers: int) -> str:
    """What the samples look like, when no way of reading them gives a frame."""
    assert source.file.format
    samples = excerpt(source.file)
    if not np.all(np.abs(samples.view(np.float32)) < _MAX_FLOAT_SAMPLE):
        return f"the samples make no sense as {source.file.format.name}, so check --format"
    level = measure_level(samples)
    if _is_sound(source.file) and (level.peak == 0 or level.saturated):
        if level.saturated:
            return "the sound is clipped: record it again with a lower volume"
        return "the recording is silent, so the input was muted: unmute it in the mixer"
    if level.peak == 0:
        return "the samples are all alike, so the radio gave nothing"
    if level.saturated:
        return "the samples are clipped: lower the receive gain, or check --format"
    where = "the cable and the volumes" if _is_sound(source.file) else "the frequency and the gains"
    found = f", and {bad_headers} preambles with no readable header" if bad_headers else ""
    return (
        f"no format, rate or built-in profile fits: at its loudest it holds {level.rms_dbfs:.0f} "
        f"dBFS of noise or of a weak or foreign signal{found}; check {where}"
    )


def _in_each_format(file: IqFile) -> list[IqFile]:
    """Its own comes first. Real samples come only with a header, which is not in doubt."""
    if _is_sound(file):
        return [file]
    formats = dict.fromkeys([file.format, *map(sample_format, RAW_FORMATS)])
    return [replace(file, format=each) for each in formats if each]


def _best_trial(source: Source) -> Trial:
    """As given, unless another way is clearly better. The formats alone are tried first."""
    settings = source.profile, source.sampling
    excerpts = [(file, excerpt(file)) for file in _in_each_format(source.file)]
    trials = chain(
        (Trial(file, read_as(samples, *settings)) for file, samples in excerpts),
        (Trial(file, best_reading(each, *settings, source.sample_rate)) for file, each in excerpts),
    )
    best = next(trials)
    while not best.reading.is_healthy and (trial := next(trials, None)):
        if trial.reading.beats(best.reading):
            best = trial
    return best


def excerpt(file: IqFile) -> Points:
    """The samples round the loudest place."""
    step = max(_WINDOW_SAMPLES, math.ceil(len(file) / _MAX_WINDOWS))

    def loudness(start: int) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(np.var(file.read(start, _WINDOW_SAMPLES))))

    loudest = max(range(0, len(file), step), key=loudness, default=0)
    count = _SOUND_EXCERPT_SAMPLES if _is_sound(file) else _EXCERPT_SAMPLES
    start = min(loudest - count // 2, len(file) - count)
    return file.read(max(0, start), count)


def _is_sound(file: IqFile) -> bool:
    return bool(file.format and not file.format.is_complex)


def _differences(source: Source, best: Trial) -> Iterator[str]:
    given, found = source.sampling, best.reading.sampling
    rate = source.sample_rate
    assert best.file.format
    if best.file.format != source.file.format:
        yield f"the format is wrong: give --format {best.file.format.name}"
    if best.reading.profile != source.profile:
        yield f"the profile is wrong: give --profile {best.reading.profile}"
    if found.swap_iq != given.swap_iq:
        yield "I and Q are swapped: " + ("give" if found.swap_iq else "leave out") + " --swap-iq"
    if found.oversampling != given.oversampling:
        times = f"{found.oversampling:.5g}"
        fix = f"--link-rate {rate / found.oversampling / 1e6:.6g}M" if rate else "both"
        if not rate:
            fix += f", as in --sample-rate {2 * found.oversampling:.5g}M --link-rate 2M"
        yield f"the sample rate is {times} times the link's rate: give {fix}"
    if found.offset != given.offset:
        fix = f"--offset={found.offset * rate:.0f}" if rate else "--sample-rate and --offset"
        yield f"the link lies {found.offset:+.1%} of the recording's width off centre: give {fix}"
