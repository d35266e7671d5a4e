"""The dashboard's colours. A size has the same one as a bar and as a constellation."""

INK = "#20262e"
WARNING = "#ffe3b3"  # behind the diagnosis
FAINT = "#66707c"
RULE = "#dfe3e8"
LINE = "#1f5fae"
GAIN = "#8fa3b8"
LOSS = "#c8372d"

_SIZES = ("#6a4fb3", "#2b6fd6", "#0f9bb0", "#23984f", "#9aa515", "#e8930c", "#dc4a26", "#b5217f")
_MODES = (LINE, "#d9730d", "#23984f", "#8a4fb3")


def mode_colour(mode: int) -> str:
    """Of an eigenmode's SNR and gain; the strongest is 0."""
    return _MODES[mode % len(_MODES)]


def size_colour(bits: int) -> str:
    return _SIZES[(bits - 1) % len(_SIZES)]
