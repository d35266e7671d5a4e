"""How much one file may hold. Each limit is checked before the memory is asked for."""

MAX_BYTES = 256 << 20
MAX_CARRIERS = 1 << 20
MAX_VALUES = 1 << 24
MAX_RECORDS = 1 << 20  # or packets; bounds the time to read a file of tiny ones
MAX_ANTENNAS = 64
MAX_FIELDS = 1024  # named columns or arrays in one file
# Text costs far more time and memory per number than a binary array does.
MAX_LINES = 1 << 22
MAX_CELLS = 10_000_000
MAX_SHEET_CELLS = 5_000_000
MAX_TITLE_LINES = 5000  # above a table
MAX_DEPTH = 16  # of nested lists and structures


class TooLargeError(ValueError):
    """A file passes a limit."""


def check_limit(count: int, limit: int, things: str) -> None:
    """Refuse `count` of `things` if that is more than `limit`."""
    if count > limit:
        raise TooLargeError(f"too large: the limit is {limit:,} {things}")
