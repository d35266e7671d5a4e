"""What the peer's frames say of its payloads: how long they are, and how much of them is lost."""

from operator import mul

from bitload.coding import code_named
from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.coding.effective_snr import LONG_BODY
from bitload.phy import Reception, Table

_MEMORY_BYTES = 16_000  # a few of the longest payloads
_FIRST_PAYLOAD_BITS = 8000.0  # a guess on the long side, which errs towards caution
_LENGTH_GAIN = 0.25  # of the logarithm of a body's length, a frame


class Traffic:
    """Counts by the byte, so that a few long payloads among many short ones are not overlooked."""

    def __init__(self) -> None:
        self.payload_bits = _FIRST_PAYLOAD_BITS  # of the payload that a typical byte is in
        self.body_bytes = float(LONG_BODY)

    def update(self, reception: Reception, table: Table) -> float:
        """Take in a frame, and give the share of its bytes that were lost."""
        header = reception.header
        lengths = [len(payload) + PAYLOAD_OVERHEAD for payload in reception.payloads]
        total_bytes = sum(lengths)
        squared_lengths = sum(map(mul, lengths, lengths))
        lost_bytes = 0
        if lost_payloads := header.count - len(lengths):
            capacity = code_named(header.fec).capacity(header.symbols * table.total_bits)
            lost_bytes = max(capacity - total_bytes, 1)
            total_bytes += lost_bytes
            squared_lengths += lost_bytes**2 // lost_payloads
        self.body_bytes *= (total_bytes / self.body_bytes) ** _LENGTH_GAIN
        gain = total_bytes / (total_bytes + _MEMORY_BYTES)
        self.payload_bits += gain * (8 * squared_lengths / total_bytes - self.payload_bits)
        return lost_bytes / total_bytes
