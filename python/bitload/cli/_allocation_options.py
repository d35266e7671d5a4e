"""The options that stand for the keywords of `allocate`."""

from bitload._forms import NUMBER_BY_CARRIER, SIZES, WHOLE_NUMBER_BY_CARRIER
from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup, expecting, written_as
from bitload.modulation.written import CONSTELLATIONS

OWN_METHOD_HELP = "your own is module:function or path.py:function"


def _model(text: str) -> str | dict[int, float]:
    if "=" not in text:
        return text
    pairs = (pair.split("=") for pair in text.split(","))
    return {int(size): float(threshold_db) for size, threshold_db in pairs}


ALLOCATION_OPTIONS = OptionGroup(
    "loading",
    ber=written_as(NUMBER_BY_CARRIER) | {"help": "target bit error rate"},
    bits=written_as(SIZES) | {"help": "allowed bits per carrier, such as 2,4,6 (default: 1-8)"},
    constellations=written_as(CONSTELLATIONS)
    | {"help": "in the place of QAM, such as 3=psk,4=apsk,5=points.csv with a line of I,Q a label"},
    model={
        "type": expecting("a model's name, or thresholds such as 2=9.8,4=16.5", _model),
        "metavar": "MODEL",
        "help": "source of the SNR thresholds: exact (default), qam, gap, cc-1/2, cc-2/3, cc-3/4, "
        "cc-5/6, or your own as BITS=DB,BITS=DB",
    },
    gap_db={"type": NUMBER, "metavar": "DB", "help": "the gap, for --model gap"},
    margin_db={"type": NUMBER, "metavar": "DB", "help": "added to every threshold"},
    power={"type": NUMBER, "metavar": "X", "help": "total budget (default: one per carrier)"},
    max_bits=written_as(WHOLE_NUMBER_BY_CARRIER) | {"help": "cap on a carrier's bits"},
    max_power=written_as(NUMBER_BY_CARRIER)
    | {"help": "cap on a carrier's power; X,X,... gives a spectral mask"},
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
