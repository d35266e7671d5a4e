"""A file over a link's payloads: the sender offers it, the receiver says where to start and how far
it has got, and at last whether the checksum held.

The link's ARQ (automatic repeat request) repairs ordinary losses. This layer fixes what it cannot,
such as a restart of either end, by going back to the first missing byte, as go-back-N does.
"""

from bitload.transfer.progress import Progress
from bitload.transfer.receiver import FileReceiver
from bitload.transfer.sender import FileSender

__all__ = ["FileReceiver", "FileSender", "Progress"]
