"""What the name of a column or an array says about its numbers."""

import math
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
    "snapshot": "snapshot snapshots snap frame packet",
    "time": "t time times timestamp date datetime",
    "mode": "mode",
    "rx": "rx",
    "tx": "tx",
    "carrier": "carrier carriers subcarrier subcarriers subchannel sc tone tones bin bins k",
    "index": "index indices idx n no nr num number",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_WHOLE_NAMES = {"i": "real", "q": "imag", "#": "index"}
_UNITS = dict.fromkeys(("db", "decibel", "decibels", "snrdb", "hlog"), "db") | {
    "linear": "linear",
    "lin": "linear",
}
_TIME_UNITS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_FREQUENCY_UNITS = {"khz": 1e3, "mhz": 1e6}
_ANGLE_UNITS = dict.fromkeys(("deg", "degrees"), math.pi / 180) | {"rad": 1.0, "radians": 1.0}
_SCALES = _TIME_UNITS | _FREQUENCY_UNITS | _ANGLE_UNITS
_FILLERS = {"in", "of", "per", "sub", "part", "ratio", "id", "len", "size", "s", "hz", "power"} | {
    "value",
    "values",
}
_LONGEST_WORDS = 6  # anything longer is a sentence, not a name

VALUE_ROLES = ("snr", "h", "real", "magnitude", "gain")  # in order of preference


class Meaning(NamedTuple):
    """A name, understood."""

    role: str = ""  # a key of _WORDS, or empty
    unit: str = ""  # "db", "linear" or empty
    scale: float | None = None  # to seconds, hertz, radians or decibels, if the name gives one
    plain: bool = False  # `SNR (dB)` is; `SNR margin (dB)` is not


def understand(name: str) -> Meaning:
    """Understand a name in any letter case, with any punctuation."""
    text = unicodedata.normalize("NFKC", name[:200]).strip().lower()
    if text in _WHOLE_NAMES:
        return Meaning(_WHOLE_NAMES[text], plain=True)
    text = text.replace("°", " deg")
    text = re.sub(r"signal.to.noise|\bs/n\b|\bes/?n0", "snr", text)
    text = re.sub(
        r"(\|h\||abs\(h\)) ?(\.?\^|\*\*)?2", "gain" if "db" in text else "gain linear", text
    ).replace("|h|", "magnitude")
    words = [part for word in re.findall(r"[^\W\d_]+", text) for part in _parts(word)]
    if len(words) > _LONGEST_WORDS:
        return Meaning()
    roles = {_ROLES.get(word) for word in words}
    units = {_UNITS[word] for word in words if word in _UNITS}
    plain = bool(words) and all(_is_known(word) for word in words)
    role = next((role for role in _WORDS if role in roles), "")
    if not plain and role in ("index", "mode", "rx", "tx"):
        role = ""  # `number of bits`, `rx level`
    scale = next((_SCALES[word] for word in words if word in _SCALES), None)
    if step := re.search(r"\b0[.,](\d+) ?db", text):  # modems count in steps, such as 0.1 dB
        scale = float(f"0.{step[1]}")
    return Meaning(role, units.pop() if len(units) == 1 else "", scale, plain)


def is_known_name(text: str) -> bool:
    """Whether this names a column in a way that leaves no doubt."""
    meaning = understand(text)
    return meaning.plain and bool(meaning.role)


def is_qualifier(word: str) -> bool:
    """Whether a word only adds to the name before it, as `(dB)` and `number` do."""
    meaning = understand(word)
    return word.startswith(("(", "[", "/")) or (meaning.plain and meaning.role in ("", "index"))


def is_unit(text: str) -> bool:
    """Whether this is a unit and nothing else, as in a row of units under a header."""
    return text.strip("()[] ").lower().removeprefix("in ") in {*_UNITS, *_SCALES, "s", "hz"}


def _is_known(word: str) -> bool:
    return word in _ROLES or word in _UNITS or word in _SCALES or word in _FILLERS


def _parts(word: str) -> tuple[str, ...]:
    """Split run-together names, such as `SnrLinear` and `toneIndex`."""
    if not _is_known(word):
        for cut in range(2, len(word) - 1):
            if word[:cut] in _ROLES and _is_known(word[cut:]):
                return word[:cut], word[cut:]
    return (word,)
