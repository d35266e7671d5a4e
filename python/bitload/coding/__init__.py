"""Channel coding: bytes to coded bits, and log-likelihood ratios (LLRs) back to bytes."""

from bitload.coding.code import Code
from bitload.coding.codes import (
    AUTO,
    BASE_CODE,
    FEC_NAMES,
    HEADER_CODE,
    MOST_ROBUST_CODE,
    NARROWBAND_CODE,
    UNCODED,
    code_named,
    code_numbered,
    codes_for,
    fec_choices,
)

__all__ = [
    "AUTO",
    "BASE_CODE",
    "FEC_NAMES",
    "HEADER_CODE",
    "MOST_ROBUST_CODE",
    "NARROWBAND_CODE",
    "UNCODED",
    "Code",
    "code_named",
    "code_numbered",
    "codes_for",
    "fec_choices",
]
