"""The options that stand for the keywords of `read_channel`."""

from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup, expecting
from bitload.files.options import CHOICES, Port

FILE_HELP = (
    "a channel file: a table or array, Touchstone, an analyser's trace, an impulse response, "
    "a Wi-Fi capture or a modem's report; - for stdin"
)


def _pair(text: str) -> tuple[int, int]:
    rx, tx = text.split(",")
    return int(rx), int(tx)


def _ports(text: str) -> tuple[Port, Port]:
    to, source = text.split(",")
    return _port(to), _port(source)


def _port(text: str) -> Port:
    plus, dash, minus = text.partition("-")
    return (int(plus), int(minus)) if dash else int(plus)


def _band(text: str) -> tuple[float, float]:
    low, high = text.split(",")
    return float(low), float(high)


FILE_OPTIONS = OptionGroup(
    "reading a channel file",
    unit={
        "type": str.lower,
        "choices": CHOICES["unit"],
        "help": "of real values, where the file does not say; linear is a power",
    },
    kind={
        "choices": CHOICES["kind"],
        "help": "what the numbers are: values by carrier, taps, or a loss by carrier",
    },
    noise={"type": NUMBER, "metavar": "POWER", "help": "linear noise power to divide |h|² by"},
    snr_db={"type": NUMBER, "metavar": "DB", "help": "scale the channel to this mean SNR"},
    field={"metavar": "NAME", "help": "the column, array, trace or sender to read"},
    sheet={"metavar": "NAME", "help": "the sheet of a workbook, where several hold numbers"},
    unused={"type": NUMBER, "metavar": "X", "help": "the value that marks an unused carrier"},
    antennas={
        "type": expecting("a pair such as 0,1", _pair),
        "metavar": "RX,TX",
        "help": "read one pair of antennas, counted from 0",
    },
    ports={
        "type": expecting("a pair such as 2,1, or 2-4,1-3 for differential ports", _ports),
        "metavar": "TO,FROM",
        "help": "the S-parameter to read (default: 2,1); 2-4,1-3 is differential",
    },
    band_hz={
        "type": expecting("a pair such as 2e6,30e6", _band),
        "metavar": "LOW,HIGH",
        "help": "keep only these frequencies",
    },
    tap_rate_hz={"type": NUMBER, "metavar": "HZ", "help": "an impulse response's sample rate"},
    dft_len={
        "type": WHOLE_NUMBER,
        "metavar": "N",
        "help": "of the transform from taps to carriers (default: a power of 2 that holds them)",
    },
    decimal={
        "choices": CHOICES["decimal"],
        "help": "the decimal mark, where 12,5 could be one number or two",
    },
    vector_length={
        "type": WHOLE_NUMBER,
        "metavar": "N",
        "help": "read a file sink's raw vectors of this length",
    },
    dtype={
        "choices": CHOICES["dtype"],
        "help": "of raw vectors (default: by the file's suffix or --unit, otherwise complex64)",
    },
)
