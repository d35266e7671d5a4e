"""What the mapper and the demapper share: a table, and a tagged stream taken packet by packet."""

from typing import Any

import numpy as np
import pmt

from bitload._checks import number, whole
from bitload.blocks._pmt.tables import MAX_BITS, decode_table
from bitload.blocks._pmt.values import Pmt, encode, symbol
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.outbox import Outbox, Tags
from bitload.phy import Profile
from bitload.phy.mapper import Mapper
from gnuradio import gr

PACKET_TAG = "bitload_packet"
_UNTAGGED_SYMBOLS = 64  # a multiple of 8, so that under any table they hold whole bytes
_ROUNDING = 1 + 1e-5  # gains travel as float32


class Loading:
    """A table, ready to map with and to name in a tag."""

    def __init__(self, bits: np.ndarray, gain: np.ndarray) -> None:
        self.total_bits = int(bits.sum(dtype=int))
        gain = gain.astype(np.float32)
        self.mapper = Mapper(bits, gain)
        self.message = encode({"bits": bits, "gain": gain})

    def symbols_for(self, length: int) -> int:
        """How many symbols carry a packet of this many bytes."""
        return -(-8 * length // self.total_bits)


class PacketBlock(Block):
    """Converts packets of any length piece by piece, each under one table from start to end."""

    def __init__(
        self,
        name: str,
        types: tuple[Any, Any],
        profile: Profile,
        bits: int,
        power: float | None,
        length_tag: str,
    ) -> None:
        carriers = len(profile.data_carriers)
        bits = whole("bits", bits, 1, MAX_BITS)
        power = carriers if power is None else number("power", power, 1e-12, 1e12)
        if not isinstance(length_tag, str):
            raise ValueError(f"length_tag is {length_tag!r}; give a tag's name, or '' for none")
        super().__init__(name, [types[0]], [types[1]])
        self._data_bins = np.array(profile.data_carriers) + profile.fft_len // 2
        self._power = power
        self._length_tag = length_tag
        gain = np.full(carriers, np.sqrt(self._power / carriers))
        self._newest = self._loading = Loading(np.full(carriers, bits, np.uint8), gain)
        self._left = 0
        self._tags: Tags = ()
        self._outbox = Outbox()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._input("table", self._on_table)

    def _begin(self, tags: dict[str, Pmt]) -> tuple[int, dict[str, Pmt]]:
        """Choose the packet's table. Return its length in input items, and its own output tags."""
        raise NotImplementedError

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        raise NotImplementedError

    def _on_table(self, message: Pmt) -> None:
        bits, gain = decode_table(message, len(self._data_bins), loaded=True)
        if (power := gain @ gain) > self._power * _ROUNDING:
            raise ValueError(
                f"the table spends {power:g}, but this block's power is {self._power:g}"
            )
        self._newest = Loading(bits, gain)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        items, out = input_items[0], output_items[0]
        starts = self._tags_by_position(len(items)) if len(self._outbox) < len(out) else {}
        used = 0
        while used < len(items) and len(self._outbox) < len(out):
            if not self._left and not self._start_packet(starts.get(used, {})):
                used = min((start for start in starts if start > used), default=len(items))
                continue
            piece = items[used : used + self._left]
            used += len(piece)
            self._left -= len(piece)
            if len(converted := self._convert(piece, last=not self._left)):
                self._outbox.add(converted, self._tags)
                self._tags = ()
        self.consume(0, used)
        return self._outbox.drain(self, out)

    def start(self) -> bool:
        self._left = 0  # a restart empties the buffers, and the rest of an open packet goes too
        self._outbox = Outbox()
        return True

    def _tags_by_position(self, count: int) -> dict[int, dict[str, Pmt]]:
        found: dict[int, dict[str, Pmt]] = {}
        first = self.nitems_read(0)
        for tag in self.get_tags_in_range(0, first, first + count):
            found.setdefault(tag.offset - first, {})[pmt.write_string(tag.key)] = tag.value
        return found

    def _start_packet(self, tags: dict[str, Pmt]) -> bool:
        try:
            self._left, own = self._begin(tags)
        except ValueError as error:
            self._reject("the stream", error)
            return False
        tags.pop(PACKET_TAG, None)
        self._tags = [(symbol(key), value) for key, value in (tags | own).items() if key]
        return True

    def _length(self, tags: dict[str, Pmt], items_in_eight_symbols: int) -> int:
        """Of the packet that starts here. An untagged stream is cut where no padding is needed."""
        if not self._length_tag:
            return _UNTAGGED_SYMBOLS // 8 * items_in_eight_symbols
        if self._length_tag not in tags:
            raise ValueError(f"items outside any packet: no tag {self._length_tag!r} starts them")
        return checked_length(tags[self._length_tag])


def checked_length(value: Pmt) -> int:
    if not pmt.is_integer(value) or not 0 < (length := pmt.to_long(value)) < 2**31:
        raise ValueError("a packet's length must be a positive integer")
    return length
