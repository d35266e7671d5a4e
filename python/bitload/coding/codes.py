"""The codes that the modem has. A new one is a `Code` with a free `number`, added to `CODES`."""

from bitload.coding.code import Code
from bitload.coding.convolutional import Convolutional
from bitload.coding.ldpc import Ldpc
from bitload.coding.repetition import Repeated, Spread, Uncoded

AUTO = "auto"  # as a `fec`, leaves the choice to the link

BASE_CODE = Convolutional(1, "11")  # for use while nothing is known of the channel
HEADER_CODE = BASE_CODE
MOST_ROBUST_CODE = Repeated(5, BASE_CODE, 2)  # gets a link started where half of the band is dead
NARROWBAND_CODE = Spread(18, BASE_CODE, 8)  # and this one where only an eighth of it passes
UNCODED = Uncoded()
# In the order of their numbers in a header, so a new one goes last.
_LDPC_RATES = "1/5 1/4 1/3 2/5 1/2 3/5 2/3 3/4 4/5 5/6 8/9 11/12"

CODES: dict[str, Code] = {
    code.name: code
    for code in (
        BASE_CODE,
        Convolutional(2, "1110"),
        Convolutional(3, "111001"),
        Convolutional(4, "1110011001"),
        UNCODED,
        MOST_ROBUST_CODE,
        *(Ldpc(number, rate) for number, rate in enumerate(_LDPC_RATES.split(), start=6)),
        NARROWBAND_CODE,
    )
}


def fec_names() -> tuple[str, ...]:
    """The names that a user picks from."""
    return tuple(name for name, code in CODES.items() if code.selectable)


FEC_NAMES = fec_names()


def code_numbered(number: int) -> Code | None:
    for code in CODES.values():
        if code.number == number:
            return code
    return None


def code_named(name: str) -> Code:
    if not isinstance(name, str) or name not in CODES:
        raise ValueError(f"fec is {name!r}; give {', '.join(fec_names())}")
    return CODES[name]


def fec_choices() -> tuple[str, ...]:
    """All that a link takes as `fec`: automatic, a family, or one code."""
    families = (code.family for code in CODES.values() if code.automatic)
    return tuple(dict.fromkeys((AUTO, *families, *fec_names())))


def codes_for(fec: str) -> tuple[Code, ...]:
    """The codes that a link with this setting picks from, most robust first."""
    if not isinstance(fec, str) or fec not in fec_choices():
        raise ValueError(f"fec is {fec!r}; give {', '.join(fec_choices())}")
    if fec in CODES:
        return (CODES[fec],)
    codes = (code for code in CODES.values() if code.automatic and fec in (AUTO, code.family))
    return tuple(sorted(codes, key=lambda code: code.rate))
