"""What the peer's frames say of its payloads: how long they are, and how much of them is lost."""

from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.coding.codes import CODES
from bitload.phy import Reception, Table

_MEMORY_BYTES = 16_000


class Traffic:
    """Counts by the byte, so that a few long payloads among many short ones are not overlooked."""

    def __init__(self) -> None:
        self.payload_bits = 8000.0  # of the payload that a typical byte is in

    def add(self, reception: Reception, table: Table) -> float:
        """Take in a frame, and give the share of its bytes that were lost."""
        header = reception.header
        lengths = [len(payload) + PAYLOAD_OVERHEAD for payload in reception.payloads]
        total, squares, missing = sum(lengths), sum(length**2 for length in lengths), 0
        if lost := header.count - len(lengths):
            missing = max(CODES[header.fec].capacity(header.symbols * table.total_bits) - total, 1)
            total, squares = total + missing, squares + missing**2 // lost
        share = total / (total + _MEMORY_BYTES)
        self.payload_bits += share * (8 * squares / total - self.payload_bits)
        return missing / total
