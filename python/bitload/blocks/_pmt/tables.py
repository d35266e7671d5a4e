"""The bits and gains in a `table` message."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from bitload.blocks._pmt.csi import decode_csi
from bitload.blocks._pmt.values import Pmt, encode, split, to_value
from bitload.modulation import MAX_BITS
from bitload.phy.table import GAIN_ROUNDING, Table
from bitload.phy.waveform.precoding import Precoder


def encode_table(table: Any) -> Pmt:
    """The message for an `Allocation`, a link's table, a dict, or a list of each carrier's bits."""
    if isinstance(table, pmt.pmt_base):
        return table
    if not isinstance(table, Mapping):
        has_fields = hasattr(table, "bits")
        table = {"bits": table.bits, "gain": table.gain} if has_fields else {"bits": table}
    fields = {**table} | {key: np.asarray(table[key]) for key in ("bits", "gain") if key in table}
    for key in fields.keys() & {"bits", "gain"}:
        if fields[key].dtype.kind not in "iuf" or not fields[key].ndim:
            raise ValueError(
                f"the table's {key} is {table[key]!r:.60}; give an Allocation, a dict of bits and "
                "gain, or a list of each carrier's bits"
            )
        fields[key] = fields[key].astype(float)
    return encode(fields)


def decode_table(
    message: Pmt, carriers: int, *, loaded: bool = False, by_mode: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Bits (uint8) and gain (float) by carrier. With no `gain`, loaded carriers have gain 1.

    With `loaded`, a table that has no bits at all is refused. With `by_mode`, it may have
    several values for each carrier.
    """
    fields, _ = split(message)
    if "bits" not in fields:
        raise ValueError("a table must be a dict with bits and gain")
    if by_mode:
        carriers *= max(np.size(to_value(fields["bits"])) // carriers, 1)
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


def frame_table(message: Pmt, carriers: int, headroom: np.ndarray | None) -> Table:
    """The table that a transmitter and a receiver both make of an allocator's message.

    One by eigenmode also needs the channel that it was made for, which gives the precoder.
    """
    fields, _ = split(message)
    modes = to_value(fields["modes"]) if "modes" in fields else None
    if modes is None:
        return Table.quantise(*decode_table(message, carriers, loaded=True), headroom)
    h = decode_csi(message).h if "h" in fields else None
    if h is None or h.ndim != 3 or (len(h), min(h.shape[1:])) != (carriers, modes):
        raise ValueError(f"a table by mode needs h, rx and tx beside it, for {carriers} carriers")
    bits, gain = decode_table(message, carriers * modes, loaded=True)
    if gain @ gain > carriers * GAIN_ROUNDING:
        raise ValueError(f"the modes share one budget: give the allocator power={carriers}")
    if h.shape[2] == 1:
        return Table.quantise(bits, gain, headroom)
    precoder = Precoder.for_covariance(h.conj().transpose(0, 2, 1) @ h, modes)
    shape = carriers, modes
    return Table.quantise(bits.reshape(shape), gain.reshape(shape), headroom, precoder)


def _by_carrier(key: str, vector: Pmt, carriers: int) -> np.ndarray:
    values = np.asarray(to_value(vector))
    if values.shape != (carriers,):
        raise ValueError(f"{key} has {values.size} values, but there are {carriers} data carriers")
    if values.dtype.kind not in "iuf" or not np.all((values >= 0) & (values < 1e30)):
        raise ValueError(f"{key} must hold real numbers, finite and not negative")
    return values.astype(float)
