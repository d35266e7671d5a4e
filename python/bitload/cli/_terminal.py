"""Printing, such that no name or text from elsewhere can act on the terminal."""

import sys

from bitload._text import printable


def show(*lines: str) -> None:
    """Print a result."""
    print(*map(printable, lines), sep="\n", flush=True)


def say(*lines: str) -> None:
    """Print what is no part of the result, on standard error."""
    print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)
