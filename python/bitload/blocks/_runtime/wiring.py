"""Finds the block at the far end of a message wire, so that the two can call each other.

A link must build a frame at the moment that it can leave, from everything heard until then. A
message cannot do that: it holds no Python object, has no answer, and arrives at a time that the
scheduler picks, so a simulation would not repeat. But a wire is the only way in which GNU Radio
Companion joins blocks, and it also tells GNU Radio which blocks end together. So `heard` and
`frame` are wires that name whom to call.
"""

import threading
from typing import Any, TypeVar
from weakref import WeakSet

import pmt

from bitload.blocks._pmt.values import symbol

Wanted = TypeVar("Wanted")

_BLOCKS: WeakSet[Any] = WeakSet()
_BLOCKS_LOCK = threading.Lock()


def register(block: Any) -> None:
    """Make a block findable. GNU Radio names the far end of a wire only by its alias."""
    with _BLOCKS_LOCK:
        _BLOCKS.add(block)


def is_wired(block: Any, output: str) -> bool:
    """Whether anything listens to this output. Known from `start` on."""
    return not pmt.is_null(block.gateway.message_subscribers(symbol(output)))


def wired_to(block: Any, port: str, kind: type[Wanted], far_port: str = "") -> Wanted | None:
    """The block of this kind, if any, whose input `port` is wired to `block`'s output `port`.

    `far_port` names that input, if its name differs.
    Ask in `start`: every block of a flowgraph starts before any works.
    """
    subscribers = block.gateway.message_subscribers(symbol(port))
    ends = (pmt.nth(index, subscribers) for index in range(pmt.length(subscribers)))
    aliases = {str(pmt.car(end)) for end in ends if str(pmt.cdr(end)) == (far_port or port)}
    with _BLOCKS_LOCK:
        named = [other for other in _BLOCKS if other.alias() in aliases]
    return next((other for other in named if isinstance(other, kind)), None)
