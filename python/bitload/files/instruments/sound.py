"""Impulse responses as audio programs export them: WAV, and Room EQ Wizard's text."""

import io
import re
import warnings

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.kinds import refuse_signal
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.names import Meaning
from bitload.files.numerals import parse_number
from bitload.files.source import Source
from bitload.files.tables.delimited import read_columns

_TAPS = Meaning("level", is_impulse=True)
_INTERVAL = re.compile(rb'([-+.,\dEe]{1,40})[\s",;]{1,9}//[\s,;]*Sample[\s,;]interval')
_DATA_START = re.compile(rb"\*[\s,;]Data[\s,;]start[^\r\n]*")
_PROBE_BYTES = 1 << 14


def is_wav(source: Source) -> bool:
    return source.data[:4] in (b"RIFF", b"RIFX", b"RF64") and source.data[8:12] == b"WAVE"


def parse_wav(source: Source) -> Contents:
    """Parse an impulse response, with full scale as 1. Each channel is a receiver."""
    from scipy.io import wavfile

    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        try:
            rate_hz, samples = wavfile.read(io.BytesIO(source.data))
        except MemoryError:
            raise
        except Exception:  # whatever a damaged header happens to cause
            raise ValueError(
                "the WAV file is damaged or compressed; save it as PCM or float"
            ) from None
    check_limit(samples.size, MAX_VALUES, "values")
    check_limit(len(samples), MAX_CARRIERS, "taps")
    if not samples.size:
        raise ValueError("the WAV file holds no samples")
    taps = _full_scale_as_one(samples).reshape(len(samples), -1)
    check_limit(taps.shape[1], MAX_ANTENNAS, "antennas or modes")
    if source.options.kind == "response" or source.options.vector_length:
        raise ValueError("it is a WAV file, which holds samples in time and not vectors by carrier")
    if source.options.kind is None:
        refuse_signal(taps, "the sound in it")
    is_cut = any("EOF" in str(complaint.message) for complaint in complaints)
    fields = [Field("", taps[None, :, :, None], meaning=_TAPS), Field("fs", np.array(rate_hz))]
    return Contents("WAV", fields, ["it is cut short"] * is_cut, is_arranged=True)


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


def _full_scale_as_one(samples: np.ndarray) -> np.ndarray:
    if samples.dtype.kind == "f":
        return samples.astype(float)
    full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
    return samples / full_scale - (samples.dtype.kind == "u")  # 8-bit samples are unsigned
