"""The block behind `bitload node --record`."""

import logging
import queue
import threading
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from bitload._text import printable
from bitload.blocks._pmt.values import symbol
from bitload.blocks._runtime.block import Block
from bitload.files.iq import SigmfWriter
from bitload.modem import Observer
from bitload.phy import Table

_LOG = logging.getLogger("bitload.node")
_BREAK_TAG = symbol("rx_rate")  # gr-uhd and gr-soapy both set it after an overflow
_MAX_PIECE_SAMPLES = 1 << 15
_MAX_WAITING_PIECES = 256  # 64 MB at most
_MAX_WAITING_TABLES = 4096


class _Piece(NamedTuple):
    samples: np.ndarray
    resumed_at: datetime | None  # if it is the first, or follows a break


class Recorder(Observer, Block):
    """Writes a stream from a thread of its own, so that no slow or full disk stops the link."""

    def __init__(self, writer: SigmfWriter, samples_heard: Callable[[], int]) -> None:
        super().__init__("bitload_recorder", [writer.dtype], None)
        self._writer = writer
        self._samples_heard = samples_heard
        self._pieces: queue.Queue[_Piece | None] = queue.Queue(_MAX_WAITING_PIECES)
        self._thread = threading.Thread(target=self._write_pieces, daemon=True)
        self._broken = True
        self._dropped_samples = 0
        self._tables: deque[tuple[int, Table]] = deque(maxlen=_MAX_WAITING_TABLES)

    def table_held(self, table: Table) -> None:
        """Note a table that the stream may use from here on. Any thread may call it."""
        self._tables.append((max(0, self._samples_heard() - self._dropped_samples), table))

    def start(self) -> bool:
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._pieces.put(None)
        self._thread.join()
        return True

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples = input_items[0][:_MAX_PIECE_SAMPLES]
        first = self.nitems_read(0)
        tags = self.get_tags_in_range(0, first, first + len(samples), _BREAK_TAG)
        breaks = {tag.offset - first for tag in tags}
        self._broken |= 0 in breaks
        samples = samples[: min(breaks - {0}, default=len(samples))]
        age = timedelta(seconds=len(input_items[0]) / self._writer.sample_rate)
        resumed_at = datetime.now(timezone.utc) - age if self._broken else None
        try:
            self._pieces.put_nowait(_Piece(samples.copy(), resumed_at))
            self._broken = False
        except queue.Full:
            self._broken = True
            self._dropped_samples += len(samples)
            self._warn("the recording has a gap", "the disk is too slow; try --record-format cs16")
        self.consume(0, len(samples))
        return 0

    def _write_pieces(self) -> None:
        writer = self._writer
        try:
            while piece := self._pieces.get():
                if piece.resumed_at:
                    writer.begin_capture(piece.resumed_at)
                while self._tables:
                    sample, table = self._tables.popleft()
                    writer.write_table(sample, table.to_bytes())
                writer.write(piece.samples)
        except OSError as error:
            _LOG.warning(
                "the recording has stopped: %s. %s holds its first %.1f s, and the link goes on",
                error.strerror,
                printable(str(writer.path)),
                writer.samples / writer.sample_rate,
            )
            while self._pieces.get():
                pass
        finally:
            writer.close()
