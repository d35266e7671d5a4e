"""What the name of a column or an array says about its numbers."""

import re
import unicodedata
from typing import NamedTuple

# In order of precedence: `h_real` is a real part, and `SNR per tone` is an SNR.
_WORDS = {
    "spacing": "spacing",
    "fft_len": "fft nfft fftlen fftsize",
    "snr": "snr snrs snrdb sinr snir cnr mer rxmer",
    "noise": "noise",
    "real": "re real",
    "imag": "im imag imaginary",
    "phase": "phase angle",
    "magnitude": "magnitude mag abs amplitude",
    "gain": "gain gains hlog",
    "h": "h csi hest",
    "frequency": "frequency freq f",
    "snapshot": "snapshot frame packet",
    "time": "t time times timestamp",
    "mode": "mode",
    "rx": "rx",
    "tx": "tx",
    "carrier": "carrier carriers subcarrier subcarriers subchannel sc tone tones bin k",
    "index": "index idx n no nr number",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_WHOLE_NAMES = {"i": "real", "q": "imag", "channel": "h", "#": "index"}
_UNITS = {"db": "db", "snrdb": "db", "hlog": "db", "linear": "linear", "lin": "linear"}
_TIME_UNITS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_FREQUENCY_UNITS = {"khz": 1e3, "mhz": 1e6}
_SCALES = _TIME_UNITS | _FREQUENCY_UNITS
_FILLERS = {"in", "per", "sub", "part", "ratio", "id", "len", "size", "s", "hz", "power", "value"}
_LONGEST_WORDS = 6  # anything longer is a sentence, not a name

VALUE_ROLES = ("snr", "h", "real", "magnitude", "gain")  # in order of preference


class Meaning(NamedTuple):
    """A name, understood."""

    role: str = ""  # a key of _WORDS, or empty
    unit: str = ""  # "db", "linear" or empty
    scale: float = 1.0  # to seconds or hertz
    plain: bool = False  # `SNR (dB)` is; `SNR margin (dB)` is not


def meaning(name: str) -> Meaning:
    """Understand a name in any letter case, with any punctuation."""
    text = unicodedata.normalize("NFKC", name[:200]).strip().lower()
    if text in _WHOLE_NAMES:
        return Meaning(_WHOLE_NAMES[text], plain=True)
    text = re.sub(r"signal.to.noise|\bs/n\b|\bes/?n0", "snr", text)
    text = re.sub(r"\|h\| ?(\^|\*\*)?2", "gain linear", text).replace("|h|", "magnitude")
    words = [part for word in re.findall(r"[^\W\d_]+", text) for part in _parts(word)]
    if len(words) > _LONGEST_WORDS:
        return Meaning()
    roles = {_ROLES.get(word) for word in words}
    units = {_UNITS[word] for word in words if word in _UNITS}
    plain = all(_is_known(word) for word in words)
    role = next((role for role in _WORDS if role in roles), "")
    if not plain and role in ("index", "mode", "rx", "tx"):
        role = ""  # `number of bits`, `rx level`
    scale = next((_SCALES[word] for word in words if word in _SCALES), 1.0)
    return Meaning(role, units.pop() if len(units) == 1 else "", scale, plain)


def _is_known(word: str) -> bool:
    return word in _ROLES or word in _UNITS or word in _SCALES or word in _FILLERS


def _parts(word: str) -> tuple[str, ...]:
    """Split run-together names, such as `SnrLinear` and `toneIndex`."""
    if not _is_known(word):
        for cut in range(2, len(word) - 1):
            if word[:cut] in _ROLES and _is_known(word[cut:]):
                return word[:cut], word[cut:]
    return (word,)
