"""What the name of a column or an array says about its numbers."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# In order of precedence: `h_real` is a real part, and `SNR per tone` is an SNR.
_WORDS = {
    "spacing": "spacing",
    "fft_len": "fft nfft fftlen fftsize",
    "sample_rate": "samplerate srate fs",
    "snr": "snr snrs snrdb sinr snir cnr mer rxmer",
    "noise": "noise",
    # Often listed by carrier or frequency, and no measure of the channel's gain.
    "other": "other margin bit bits ber evm qln pdp rssi vswr swr impedance ohm ohms thd",
    "real": "re real",
    "imag": "im imag imaginary",
    "phase": "phase angle ang",
    "loss": "loss losses pathloss attenuation atten attn il dämpfung",
    "magnitude": "magnitude mag magn abs amplitude ampl amp",
    "gain": "gain gains hlog",
    "h": "h csi hest cfr cir",
    "level": "level spl response trace transmission impulse ir rir brir hrir taps",
    "delay": "delay delays tau lag tap",
    "frequency": "frequency frequencies freq freqs f frequenz fréquence stimulus",
    "place": "distance position azimuth elevation temperature",
    "snapshot": "snapshot snapshots snap frame packet",
    "time": "t time times timestamp date datetime",
    "mode": "mode",
    "rx": "rx",
    "tx": "tx",
    "carrier": "carrier carriers subcarrier subcarriers subchannel sc tone tones bin bins k",
    "index": "index indices idx n no nr num number",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_WHOLE_NAMES = {"i": "real", "q": "imag", "#": "index", "sr": "sample_rate"}
_IMPULSE_WORDS = {"impulse", "ir", "cir", "rir", "brir", "hrir", "tap", "taps"}
# Phrases, and the one word that stands for each.
_PHRASES = {
    r"signal.to.noise|\bs/n\b|\bes/?n0": "snr",
    r"sampl?(e|ing)?[ _]?(rate|freq[a-z]*)": "samplerate",
    r"snr[ _]?margin|noise[ _]?margin": "other",
    r"(return|packet|frame)[ _]?loss|group[ _]?delay|step[ _]?response|noise[ _]?figure": "other",
    r"delay[ _]?profile": "other",
    r"db ?/ ?(100 ?)?(m|km|ft)(?![a-z])": "loss db",
    r"log[ _]?mag[a-z]*": "magnitude db",
    r"(?<![a-z])db(m|w|v|mv|uv|μv|u|c|fs|r|spl)(/hz)?(?![a-z])": "db",
}
_UNITS = dict.fromkeys(("db", "decibel", "decibels", "snrdb", "hlog", "spl"), "db")
_UNITS |= {"linear": "linear", "lin": "linear"}
_TIME_UNITS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}
FREQUENCY_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_ANGLE_UNITS = dict.fromkeys(("deg", "degree", "degrees"), math.pi / 180)
_ANGLE_UNITS |= {"rad": 1.0, "radians": 1.0}
_SCALES = _TIME_UNITS | FREQUENCY_UNITS | _ANGLE_UNITS
_SECONDS = {"s", "sec", "second", "seconds"}
_FILLERS = {"in", "of", "per", "sub", "part", "ratio", "id", "len", "size", "power"}
_FILLERS |= {"value", "values", "stamp", *_SECONDS}
_LONGEST_WORDS = 6  # anything longer is a sentence, not a name
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])(?!Hz|Bm)")
_S_PARAMETER = re.compile(r"(?<![a-z])s(?:dd)?[(\[]?(?:port)?([1-9]),?(?:port)?([1-9])(?!\d)")
_ANGLE = re.compile(r"[(\[](°|deg|degrees?|rad|radians)[)\]]")
_VOLTS = re.compile(r"(?<![a-z])(db)?[muμµ]?v(p|pk|pp|rms|in|out|olts?)?(?![a-z])", re.IGNORECASE)
_SUMMARY = re.compile(
    r"[\W_]*(?:[^\W\d_]+[ _-]){0,2}"
    r"(?:average|avg|ave|mean|median|(?:sub)?totals?|sum|summary|overall|all"
    r"|min(?:imum)?|max(?:imum)?|peak|rms|std|stdd?ev|sd|deviation|variance|count|broadband"
    r"|mittel(?:wert)?|durchschnitt|summe|gesamt|moyenne|somme|promedio|m[eé]dia|totale|gemiddelde"
    r"|среднее|итого|平均[值値]?|合[計计]|总计)(?![^\W\d_])",
    re.IGNORECASE,
)

VALUE_ROLES = ("snr", "h", "real", "magnitude", "gain", "loss", "level")
AXIS_ROLES = ("carrier", "frequency", "index", "delay", "time", "snapshot")


class Meaning(NamedTuple):
    """A name, understood."""

    role: str = ""  # a key of _WORDS; "axis" for a nameless time or frequency; or empty
    unit: str = ""  # "db", "linear" or empty
    scale: float | None = None  # to seconds, hertz, radians or decibels, if the name gives one
    plain: bool = False  # `SNR (dB)` is; `SNR upstream (dB)` is not
    is_impulse: bool = False  # whether the numbers run along delay, not frequency
    ports: tuple[int, int] | None = None  # (2, 1) for S21


def understand(name: str) -> Meaning:
    """Understand a name in any letter case, with any punctuation."""
    text = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", name[:200]))
    return _understand(text.strip().lower())


@lru_cache(maxsize=1024)  # finding a header asks about the same cells many times
def _understand(text: str) -> Meaning:
    if text in _WHOLE_NAMES:
        return Meaning(_WHOLE_NAMES[text], plain=True)
    words = _words(text)
    if len(words) > _LONGEST_WORDS:
        return Meaning()
    units = {_UNITS[word] for word in words if word in _UNITS}
    unit = units.pop() if len(units) == 1 else ""
    plain = bool(words) and all(_is_known(word) for word in words)
    role = _role(words)
    if role in ("magnitude", "gain", "level") and _ANGLE.search(text):
        role = "phase"  # `Trace 2 (deg)`
    if not plain and role in ("index", "mode", "rx", "tx"):
        role = ""  # `number of errors`, `rx address`
    ports = _S_PARAMETER.search(text) if role != "snr" else None
    return Meaning(
        "level" if ports and not role else role,
        unit,
        _scale(text, words, role),
        plain,
        is_impulse=role != "snr" and not _IMPULSE_WORDS.isdisjoint(words),
        ports=(int(ports[1]), int(ports[2])) if ports else None,
    )


def is_known_name(text: str) -> bool:
    """Whether this names a column in a way that leaves no doubt."""
    meaning = understand(text)
    return meaning.plain and bool(meaning.role)


def is_summary(label: str) -> bool:
    """Whether a row's label says that it sums up other rows, as `Average SNR` does."""
    return _SUMMARY.match(label, 0, 80) is not None


def is_voltage(name: str) -> bool:
    """Whether this names what a probe measured, which is no ratio."""
    return _VOLTS.search(name, 0, 200) is not None


def is_qualifier(word: str) -> bool:
    """Whether a word only adds to the name before it, as `(dB)` and `number` do."""
    meaning = understand(word)
    is_addition = meaning.role in ("", "index") or is_unit(word)
    return word.startswith(("(", "[", "/")) or (meaning.plain and is_addition)


def is_unit(text: str) -> bool:
    """Whether this is a unit and nothing else, as in a row of units under a header."""
    words = _words(text.strip("()[] ").lower().removeprefix("in "))
    is_one = len(words) == 1 and not re.search(r"\d", text)
    return is_one and words[0] in {*_UNITS, *_SCALES, *_SECONDS} - {"spl", "hlog", "snrdb"}


def _words(text: str) -> list[str]:
    text = text.replace("°", " deg")
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    squared = "gain" if "db" in text else "gain linear"
    text = re.sub(r"(\|h\||abs\(h\)) ?(\.?\^|\*\*)?2", squared, text)
    text = re.sub(r"\|(h|h\(f\)|s\d\d)\|", r"magnitude \1", text)
    return [part for word in re.findall(r"[^\W\d_]+", text) for part in _parts(word)]


def _role(words: list[str]) -> str:
    roles = {_ROLES.get(word) for word in words}
    if role := next((role for role in _WORDS if role in roles), ""):
        return role
    # A unit alone can tell: `Hz`, `X (MHz)`, `S21 (deg)`.
    if not _ANGLE_UNITS.keys().isdisjoint(words):
        return "phase"
    if words in (["sec"], ["second"], ["seconds"]):
        return "time"
    is_hertz = words and words[-1] in FREQUENCY_UNITS and words[:-1] in ([], ["x"])
    return "frequency" if is_hertz else ""


def _scale(text: str, words: list[str], role: str) -> float | None:
    if step := re.search(r"\b0[.,](\d+) ?db", text):  # modems count in steps, such as 0.1 dB
        return float(f"0.{step[1]}")
    if role in ("time", "delay"):
        scales = _TIME_UNITS | dict.fromkeys(_SECONDS, 1.0)
    elif role in ("frequency", "spacing", "sample_rate"):
        scales = FREQUENCY_UNITS
    else:
        scales = _ANGLE_UNITS if role == "phase" else {}
    return next((scales[word] for word in words if word in scales), None)


def _is_known(word: str) -> bool:
    return word in _ROLES or word in _UNITS or word in _SCALES or word in _FILLERS


def _parts(word: str) -> tuple[str, ...]:
    """Split run-together names, such as `SnrLinear` and `toneIndex`."""
    if not _is_known(word):
        for cut in range(2, len(word) - 1):
            if word[:cut] in _ROLES and _is_known(word[cut:]):
                return word[:cut], word[cut:]
    return (word,)
