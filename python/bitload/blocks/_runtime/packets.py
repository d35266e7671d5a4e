"""Tagged streams whose packets may be longer than a buffer.

GNU Radio's own tagged-stream base class needs a whole packet in each buffer, hangs or raises when
it does not fit, and is not offered to Python.
"""

from typing import Any

import numpy as np
import pmt

from bitload.blocks._pmt.values import Pmt, symbol
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.outbox import Outbox
from gnuradio import gr

NamedTags = dict[str, Pmt]


class PacketBlock(Block):
    """Converts packets piece by piece. A packet's tags are those on its first item."""

    def __init__(self, name: str, types: tuple[Any, Any], length_tag: str) -> None:
        super().__init__(name, [types[0]], [types[1]])
        self._length_tag = length_tag
        self._left = 0
        self._tags: NamedTags = {}  # for the packet's first output
        self._outbox = Outbox()
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def _begin(self, tags: NamedTags) -> int:
        """Give the length of the packet that starts here. Edit `tags` into those of its output."""
        return self._tagged_length(tags)

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        raise NotImplementedError

    def _may_begin(self) -> bool:
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        items, out = input_items[0], output_items[0]
        used = 0
        while used < len(items) and len(self._outbox) < len(out):
            if not self._left:
                if not self._may_begin():
                    break
                if not self._start_packet(tags_at(self, used)):
                    used = self._next_tagged(used + 1, len(items))
                    continue
            piece = items[used : used + self._left]
            used += len(piece)
            self._left -= len(piece)
            self._take(piece)
        self.consume(0, used)
        return self._outbox.drain(self, out)

    def start(self) -> bool:
        self._left = 0  # a restart empties the buffers, and the rest of an open packet goes too
        self._outbox = Outbox()
        return True

    def _start_packet(self, tags: NamedTags) -> bool:
        try:
            self._left = self._begin(tags)
        except ValueError as error:
            self._reject("the stream", error)
            return False
        self._tags = tags
        return True

    def _take(self, piece: np.ndarray) -> None:
        try:
            converted = self._convert(piece, last=not self._left)
        except Exception as error:  # it would end the thread, and so stall the flowgraph
            self._reject("the stream", error)
            return
        if len(converted):
            tags = [(symbol(key), value) for key, value in self._tags.items() if key]
            self._outbox.add(converted, tags)
            self._tags = {}

    def _next_tagged(self, start: int, end: int) -> int:
        first = self.nitems_read(0)
        tags = self.get_tags_in_range(0, first + start, first + end) if start < end else ()
        return min((tag.offset - first for tag in tags), default=end)

    def _tagged_length(self, tags: NamedTags) -> int:
        if self._length_tag not in tags:
            raise ValueError(f"items outside any packet: no tag {self._length_tag!r} starts them")
        return checked_length(tags[self._length_tag])


class WholePacketBlock(PacketBlock):
    """Gathers each packet, and converts it whole. One of more than `max_items` is refused."""

    def __init__(self, name: str, types: tuple[Any, Any], length_tag: str, max_items: int) -> None:
        if not isinstance(length_tag, str) or not length_tag:
            raise ValueError(f"the length tag's name is {length_tag!r}; give a name")
        super().__init__(name, types, length_tag)
        self._max_items = max_items
        self._pieces: list[np.ndarray] = []
        self._length = 0

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        """Give the output, or nothing. Edit `tags` into its own; the length tag is seen to."""
        raise NotImplementedError

    def _start_packet(self, tags: NamedTags) -> bool:
        started = super()._start_packet(tags)
        self._pieces = []
        self._length = self._left
        return started

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        is_too_long = self._length > self._max_items
        if not is_too_long:
            self._pieces.append(items.copy())
        if not last:
            return items[:0]
        if is_too_long:
            raise ValueError(f"a packet is too long; give at most {self._max_items} items")
        converted = self._convert_packet(np.concatenate(self._pieces), self._tags)
        self._tags[self._length_tag] = pmt.from_long(len(converted))
        return converted


def tags_at(block: Block, position: int) -> NamedTags:
    """Those on one item of the input that `work` has been given."""
    offset = block.nitems_read(0) + position
    tags = block.get_tags_in_range(0, offset, offset + 1)
    return {pmt.write_string(tag.key): tag.value for tag in tags}


def checked_length(value: Pmt) -> int:
    if not pmt.is_integer(value) or not 0 < (length := pmt.to_long(value)) < 2**31:
        raise ValueError("a packet's length must be a positive integer")
    return length
