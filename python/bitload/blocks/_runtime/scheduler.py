"""What a Python block must do to be woken, buffered and ended when it needs to be."""

import time
from typing import Any

import pmt

from bitload.blocks._pmt.values import Pmt, symbol

SYSTEM_PORT = symbol("system")  # GNU Radio's own, on which a block is told to end
WORK_DONE = -1
_SLACK_ITEMS = 16  # a ring buffer holds one item less than its size, and blocks round down
_DONE = pmt.cons(symbol("done"), pmt.from_long(1))
_WAKE = pmt.make_tuple(symbol("wake"))


def wake(block: Any, port: str) -> None:
    """Have `work` called again now. A source that gave nothing sleeps until a message comes."""
    block.gateway._post(symbol(port), _WAKE)


def is_wake(message: Pmt) -> bool:
    return pmt.eq(message, _WAKE)


def pause(seconds: float) -> None:
    """For a `work` that leaves its input where it is: the scheduler calls again at once."""
    time.sleep(seconds)


def make_room_for(block: Any, items: int, *, at_once: bool = True) -> None:
    """Let a stock block pass a packet this long. To write one `at_once` takes twice the buffer."""
    size = (2 if at_once else 1) * (items + _SLACK_ITEMS)
    for port in range(block.output_signature().max_streams()):
        block.set_min_output_buffer(port, size)


def ask_for_input_buffer(block: Any, items: int) -> None:
    """Lengthen the buffer ahead of a block. Call it while stopped, and `settle_rate` in `start`.

    A block sizes only its own output buffers, but a decimator is given twice its decimation. So
    the block passes for one while the buffers are made.
    """
    block.set_relative_rate(1, items // 2)


def settle_rate(block: Any) -> None:
    block.set_relative_rate(1, 1)


def stream_has_ended(block: Any) -> bool:
    """Whether a stream block is done for good, and not just stopped."""
    detail = block.gateway.detail()
    return detail is not None and detail.done()


def was_told_to_end(block: Any) -> bool:
    """Whether a block that feeds this one messages has ended. It ends once it gives nothing."""
    return block.gateway.finished()


def tell_to_end(block: Any) -> None:
    """End a block that lies upstream by messages: GNU Radio tells only those downstream."""
    block.gateway._post(SYSTEM_PORT, _DONE)


def obey(block: Any, message: Pmt = _DONE) -> None:
    """Act on a `system` message that the block's own handler had held back."""
    block.gateway.system_handler(message)
