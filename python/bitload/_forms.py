"""How a value is written as text, as on a command line."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bitload._profile import names_file, profile_text

_LONGEST_RANGE = 64  # of sizes: enough to leave the complaint about one to `allocate`


@dataclass(frozen=True)
class Form:
    """`parse` raises ValueError for text that is not what is `expected`."""

    metavar: str
    expected: str
    parse: Callable[[str], Any]


@dataclass(frozen=True)
class Duration:
    """A time, which becomes a count of samples once the sample rate is known."""

    seconds: float

    def samples(self, sample_rate: float) -> int:
        return round(self.seconds * sample_rate)


def _whole(text: str) -> int:
    """Long counts are often written as 1e6."""
    if text.isdigit():
        return int(text)
    if float(text) % 1:
        raise ValueError(text)
    return int(float(text))


def _duration(text: str) -> Duration:
    seconds = float(text[:-2]) / 1000 if text.endswith("ms") else float(text[:-1])
    if not text.endswith("s") or not 0 <= seconds < math.inf:
        raise ValueError(text)
    return Duration(seconds)


def _sizes(text: str) -> list[int]:
    sizes: list[int] = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        run = range(int(first), int(last if dash else first) + 1)
        if not run or run.stop - run.start > _LONGEST_RANGE:
            raise ValueError(text)
        sizes += run
    return sizes


class Explained(ValueError):
    """A fault whose own message says more than the form that was expected."""


def _profile(text: str) -> str:
    """A file is read once, here. A wrong name is left to whoever takes the profile."""
    try:
        return profile_text(text) if names_file(text) else text
    except OSError as error:
        raise Explained(f"{text}: {error.strerror}") from None
    except ValueError as error:
        raise Explained(error) from None


def one_or_each(form: Form, per: str) -> Form:
    """One value for all, or a list with one `per` carrier or antenna."""

    def parse(text: str) -> Any:
        return [*map(form.parse, text.split(","))] if "," in text else form.parse(text)

    return Form(form.metavar, f"{form.expected}, or one per {per} with commas between", parse)


NAME = Form("NAME", "a name", str)
FILE = Form("FILE", "the name of a file", str)
PROFILE = Form("NAME|FILE.toml", "a profile", _profile)
NUMBER = Form("X", "a number", float)
WHOLE_NUMBER = Form("N", "a whole number", _whole)
DURATION = Form("TIME", "a time, such as 80ms or 1.5s", _duration)
SIZES = Form("SIZES", "a list of sizes such as 1-8 or 2,4,6", _sizes)
NUMBER_BY_CARRIER = one_or_each(NUMBER, "carrier")
WHOLE_NUMBER_BY_CARRIER = one_or_each(WHOLE_NUMBER, "carrier")
