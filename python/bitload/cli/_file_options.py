"""The options that stand for the keywords of `read_channel`."""

from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup, expecting

FILE_HELP = "a channel file: CSV or other text, JSON, .npy, .npz, .mat, .xlsx or raw; - for stdin"


def _pair(text: str) -> tuple[int, int]:
    rx, tx = text.split(",")
    return int(rx), int(tx)


FILE_OPTIONS = OptionGroup(
    "reading a channel file",
    unit={
        "type": str.lower,
        "choices": ("db", "linear"),
        "help": "of real values, where the file does not say",
    },
    noise={"type": NUMBER, "metavar": "POWER", "help": "linear noise power to divide |h|² by"},
    snr_db={"type": NUMBER, "metavar": "DB", "help": "scale the channel to this mean SNR"},
    field={"metavar": "NAME", "help": "the column or array to read, where several could be meant"},
    sheet={"metavar": "NAME", "help": "the sheet of a workbook, where several hold numbers"},
    unused={"type": NUMBER, "metavar": "X", "help": "the value that marks an unused carrier"},
    antennas={
        "type": expecting("a pair such as 0,1", _pair),
        "metavar": "RX,TX",
        "help": "read one pair of antennas, counted from 0",
    },
    decimal={
        "choices": ("point", "comma"),
        "help": "the decimal mark, where 12,5 could be one number or two",
    },
    vector_length={
        "type": WHOLE_NUMBER,
        "metavar": "N",
        "help": "read a file sink's raw vectors of this length",
    },
    dtype={
        "choices": ("complex64", "float32", "complex128", "float64"),
        "help": "of raw vectors (default: by the file's suffix or --unit, otherwise complex64)",
    },
)
