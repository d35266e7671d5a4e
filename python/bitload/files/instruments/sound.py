"""Impulse responses as audio programs export them: WAV, and Room EQ Wizard's text."""

import io
import re

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.iq.wav import wav_reader
from bitload.files.kinds import refuse_signal
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.names import Meaning
from bitload.files.numerals import parse_number
from bitload.files.source import Source
from bitload.files.tables.delimited import read_columns

_TAPS = Meaning("level", is_impulse=True)
_INTERVAL = re.compile(rb'([-+.,\dEe]{1,40})[\s",;]{1,9}//[\s,;]*Sample[\s,;]interval')
_DATA_START = re.compile(rb"\*[\s,;]Data[\s,;]start[^\r\n]*")
# Integers of 33 to 64 bits, which SciPy writes and reads but libsndfile does not.
_WIDE_PCM = re.compile(rb"RIFF.{8}fmt .{4}\x01\0.{12}[\x21-\x40]\0", re.DOTALL)
_PROBE_BYTES = 1 << 14


def is_wav(source: Source) -> bool:
    return source.data[:4] in (b"RIFF", b"RIFX", b"RF64") and source.data[8:12] == b"WAVE"


def parse_wav(source: Source) -> Contents:
    """Parse an impulse response, with full scale as 1. Each channel is a receiver."""
    taps, rate_hz, is_cut = _samples(source.data)
    check_limit(len(taps), MAX_CARRIERS, "taps")
    if not taps.size:
        raise ValueError("the WAV file holds no samples")
    check_limit(taps.shape[1], MAX_ANTENNAS, "antennas or modes")
    if source.options.kind == "response" or source.options.vector_length:
        raise ValueError("it is a WAV file, which holds samples in time and not vectors by carrier")
    if source.options.kind is None:
        refuse_signal(taps, "the sound in it")
    fields = [Field("", taps[None, :, :, None], meaning=_TAPS), Field("fs", np.array(rate_hz))]
    return Contents("WAV", fields, ["it is cut short"] * is_cut, is_arranged=True)


def _samples(data: bytes) -> tuple[np.ndarray, int, bool]:
    """[time, channel], the sample rate, and whether the file is cut short."""
    if _WIDE_PCM.match(data):
        from scipy.io import wavfile

        try:
            rate_hz, counts = wavfile.read(io.BytesIO(data))
            return counts.reshape(len(counts), -1) / 2.0**63, rate_hz, False
        except Exception:  # whatever the damage happens to cause
            raise ValueError("the WAV file is damaged") from None
    with wav_reader(io.BytesIO(data), "it") as sound:
        check_limit(sound.frames * sound.channels, MAX_VALUES, "values")
        is_cut = re.search(r"data : \d+ \(should be", sound.extra_info) is not None
        return sound.read(sound.frames, always_2d=True), sound.samplerate, is_cut


def is_rew_impulse(text: Text, source: Source) -> bool:
    return all(mark.search(text.data, 0, _PROBE_BYTES) for mark in (_INTERVAL, _DATA_START))


def parse_rew_impulse(text: Text, source: Source) -> Contents:
    """Parse the taps below the settings, some of which are bare numbers too."""
    interval, start = (mark.search(text.data, 0, _PROBE_BYTES) for mark in (_INTERVAL, _DATA_START))
    assert interval and start
    step_s = parse_number(interval[1].decode().strip(","), "point")
    if not isinstance(step_s, float) or not 0 < step_s < np.inf:
        raise ValueError("its sample interval is not a number above 0")
    # With one number to a line, a comma can only be the decimal mark.
    body = text.part(start.end(), len(text.data))
    body = body._replace(data=re.sub(rb"(?<=\d),(?=\d)", b".", body.data))
    taps = read_columns(body, "point")[0]
    taps.meaning = _TAPS
    return Contents("Room EQ Wizard text", [taps, Field("fs", np.array(1 / step_s))])
