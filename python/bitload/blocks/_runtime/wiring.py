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
    _cut_wires_to(block.alias())
    with _BLOCKS_LOCK:
        _BLOCKS.add(block)


def _cut_wires_to(alias: str) -> None:
    """A new block inherits the alias of one that is gone, and with it the wires of its feeders."""
    for other in _registered():
        for output in other.outputs:
            for name, port in _ends(other, output):
                if name == alias:
                    end = pmt.cons(symbol(alias), symbol(port))
                    other.gateway.message_port_unsub(symbol(output), end)


def is_wired(block: Any, output: str) -> bool:
    """Whether anything listens to this output. Known from `start` on."""
    return not pmt.is_null(block.gateway.message_subscribers(symbol(output)))


def wired_to(block: Any, port: str, kind: type[Wanted], far_port: str = "") -> Wanted | None:
    """The block of this kind, if any, whose input `port` is wired to `block`'s output `port`.

    `far_port` names that input, if its name differs.
    Ask in `start`: every block of a flowgraph starts before any works.
    """
    named = (other for other, input in listeners(block, port) if input == (far_port or port))
    return next((other for other in named if isinstance(other, kind)), None)


def listeners(block: Any, output: str) -> list[tuple[Any, str]]:
    """Each of this package's blocks that an output is wired to, and the input's name."""
    by_alias = {other.alias(): other for other in _registered()}
    return [(by_alias[alias], port) for alias, port in _ends(block, output) if alias in by_alias]


def feeders(block: Any) -> list[Any]:
    """Those of this package's blocks that send this one messages."""
    return [
        other
        for other in _registered()
        if any(alias == block.alias() for port in other.outputs for alias, _ in _ends(other, port))
    ]


def _registered() -> list[Any]:
    with _BLOCKS_LOCK:
        return list(_BLOCKS)


def _ends(block: Any, output: str) -> list[tuple[str, str]]:
    """The alias and the input at the far end of each wire."""
    subscribers = block.gateway.message_subscribers(symbol(output))
    ends = (pmt.nth(index, subscribers) for index in range(pmt.length(subscribers)))
    return [(str(pmt.car(end)), str(pmt.cdr(end))) for end in ends]
