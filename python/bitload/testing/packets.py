"""Tagged streams, to and from lists of packets."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr


def packet_source(packets: Iterable[bytes], length_tag: str = "packet_len") -> Any:
    """A block that gives these packets as a tagged stream of bytes, and ends."""
    packets = [bytes(packet) for packet in packets]
    lengths = [len(packet) for packet in packets]
    if 0 in lengths:
        raise ValueError(f"packet {lengths.index(0)} is empty, which a tagged stream cannot carry")
    tags = [
        gr.python_to_tag((start, pmt.intern(length_tag), pmt.from_long(length), pmt.PMT_F))
        for start, length in zip(accumulate(lengths, initial=0), lengths, strict=False)
    ]
    return blocks.vector_source_b(list(b"".join(packets)), tags=tags)


def packets_in(sink: Any, length_tag: str = "packet_len", vlen: int = 1) -> list[Any]:
    """Those in a stock vector sink: `bytes`, or else arrays. With `vlen`, an item is a row."""
    if isinstance(sink, blocks.vector_sink_b) and vlen == 1:
        items: Any = bytes(sink.data())
    else:
        items = np.reshape(sink.data(), (-1, vlen) if vlen > 1 else -1)
    tags = (tag for tag in sink.tags() if str(tag.key) == length_tag)
    return [items[tag.offset : tag.offset + pmt.to_long(tag.value)] for tag in tags]
