"""The low-density parity-check (LDPC) codes of 5G NR: 3GPP TS 38.212, 5.2.2, 5.3.2 and 5.4.2."""

from bitload.coding.ldpc.code import Ldpc

__all__ = ["Ldpc"]
