"""What each block's `stats` holds. docs/blocks.md and docs/link.md explain the keys."""

from typing import TypedDict

from bitload.link.stats import ModemStats
from bitload.phy.receiver import ReceiverStats


class BlockStats(TypedDict):
    rejected: int
    dropped: int


class AllocatorStats(BlockStats):
    tables: int
    method_failures: int


class CsiSinkStats(BlockStats):
    recorded: int


class CsiSourceStats(BlockStats):
    sent: int


class PayloadSourceStats(BlockStats):
    sent: int
    delivered: int
    corrupt: int


class TransmitterBlockStats(BlockStats):
    frames_sent: int


class ReceiverBlockStats(BlockStats, ReceiverStats):
    samples: int


class LinkBlockStats(BlockStats, ModemStats):
    samples: int
    received_bytes: int


class FileStats(BlockStats, total=False):
    """A file's keys are missing until there is a file."""

    name: str
    size: int
    sha256: str
    received: int
    whole: bool
    error: str
    sender_left: bool


class OfdmMapperStats(BlockStats):
    """The `packets` sent, their `bytes` and `symbols`, and `fallbacks` to `bps_payload`."""

    packets: int
    bytes: int
    symbols: int
    fallbacks: int


class OfdmHeaderStats(BlockStats):
    """`frames` counts those whose header was read."""

    frames: int
    bad_headers: int
    unknown_tables: int


class ByteStats(BlockStats):
    payloads: int
    bytes: int
