"""Channel coding: bytes to coded bits, and log-likelihood ratios (LLRs) back to bytes."""

from bitload.coding.codes import FEC_NAMES, HEADER_CODE, Code, code_named, code_numbered

__all__ = ["FEC_NAMES", "HEADER_CODE", "Code", "code_named", "code_numbered"]
