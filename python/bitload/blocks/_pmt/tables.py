"""Reads the bits and gains in a `table` message."""

import numpy as np

from bitload.blocks._pmt.values import Pmt, split, to_value

MAX_BITS = 15


def decode_table(
    message: Pmt, carriers: int, *, loaded: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Bits (uint8) and gain (float) by carrier. With no `gain`, loaded carriers have gain 1.

    With `loaded`, a table that has no bits at all is refused.
    """
    fields, _ = split(message)
    if "bits" not in fields:
        raise ValueError("a table must be a dict with bits and gain")
    bits = _by_carrier("bits", fields["bits"], carriers)
    if np.any(bits > MAX_BITS) or np.any(bits % 1):
        raise ValueError(f"bits must be whole numbers from 0 to {MAX_BITS}")
    if loaded and not bits.any():
        raise ValueError("the table has no bits, so it can carry nothing")
    gain = _by_carrier("gain", fields["gain"], carriers) if "gain" in fields else 1.0
    gain = np.where(bits > 0, gain, 0.0)
    if np.any((bits > 0) & (gain == 0)):
        raise ValueError("a carrier with bits must have a gain above 0")
    return bits.astype(np.uint8), gain


def _by_carrier(key: str, vector: Pmt, carriers: int) -> np.ndarray:
    values = np.asarray(to_value(vector))
    if values.shape != (carriers,):
        raise ValueError(f"{key} has {values.size} values, but there are {carriers} data carriers")
    if values.dtype.kind not in "iuf" or not np.all((values >= 0) & (values < 1e30)):
        raise ValueError(f"{key} must hold real numbers, finite and not negative")
    return values.astype(float)
