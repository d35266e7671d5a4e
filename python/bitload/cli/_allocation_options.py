"""The options that stand for the keywords of `allocate`."""

from typing import Any

from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup, expecting

OWN_METHOD_HELP = "your own is module:function or path.py:function"

_LONGEST_RANGE = 64  # enough to leave the complaint about a size to `allocate`


def _sizes(text: str) -> list[int]:
    sizes: list[int] = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        run = range(int(first), int(last if dash else first) + 1)
        if not run or run.stop - run.start > _LONGEST_RANGE:
            raise ValueError(text)
        sizes += run
    return sizes


def _model(text: str) -> str | dict[int, float]:
    if "=" not in text:
        return text
    pairs = (pair.split("=") for pair in text.split(","))
    return {int(size): float(threshold_db) for size, threshold_db in pairs}


def _by_carrier(kind: type) -> dict[str, Any]:
    def parse(text: str) -> Any:
        return [kind(part) for part in text.split(",")] if "," in text else kind(text)

    number = "a whole number" if kind is int else "a number"
    return {"type": expecting(f"{number}, or one per carrier with commas between", parse)}


ALLOCATION_OPTIONS = OptionGroup(
    "loading",
    ber=_by_carrier(float)
    | {"metavar": "X", "help": "target bit error rate; a link aims lower if its payloads need to"},
    bits={
        "type": expecting("a list of sizes such as 1-8 or 2,4,6", _sizes),
        "metavar": "SIZES",
        "help": "allowed bits per carrier, such as 2,4,6 (default: 1-8)",
    },
    model={
        "type": expecting("a model's name, or thresholds such as 2=9.8,4=16.5", _model),
        "metavar": "MODEL",
        "help": "source of the SNR thresholds: exact (default), qam, gap, cc-1/2, cc-2/3, cc-3/4, "
        "cc-5/6, or your own as BITS=DB,BITS=DB",
    },
    gap_db={"type": NUMBER, "metavar": "DB", "help": "the gap, for --model gap"},
    margin_db={"type": NUMBER, "metavar": "DB", "help": "added to every threshold"},
    power={"type": NUMBER, "metavar": "X", "help": "total budget (default: one per carrier)"},
    max_bits=_by_carrier(int) | {"metavar": "N", "help": "cap on a carrier's bits"},
    max_power=_by_carrier(float)
    | {"metavar": "X", "help": "cap on a carrier's power; X,X,... gives a spectral mask"},
    rate={
        "type": WHOLE_NUMBER,
        "metavar": "BITS",
        "help": "carry at least this many bits for the least power",
    },
    spare={
        "choices": ("keep", "spread"),
        "help": "leave unspent power unspent (default), or spread it over the loaded carriers",
    },
)
