"""Keeps a block alive as long as its flowgraph, and stops a flowgraph that is let go.

Both need the top block, and GNU Radio never shows it to a block: `connect` calls only
`to_basic_block()`, with no argument. So that method looks up the call stack for the `connect` that
called it. The other ways are worse: to patch GNU Radio's class, which changes it for every module,
or to keep each block for ever, which leaks its buffers and leaves a collected flowgraph to hang.
If the lookup finds nothing, the block is kept for ever, which is safe.
"""

import inspect
import threading
import traceback
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gnuradio import gr

_KEPT_FOR_GOOD: set["Kept"] = set()


class Kept:
    """Mix-in, ahead of the GNU Radio base class, that keeps a connected block alive.

    A flowgraph holds only the C++ half of a Python block, and crashes once the Python half has been
    collected. So the block hands itself to the top block that connects it, and goes when that goes.
    Inside anything that may itself be collected early, it stays for the life of the process.
    """

    def to_basic_block(self) -> Any:
        owner = _connecting_flowgraph()
        if not isinstance(owner, gr.top_block | Kept):
            _KEPT_FOR_GOOD.add(self)
        elif owner is not self:
            _blocks_of(owner).add(self)
        return _cpp_block(self)


class HierBlock(Kept, gr.hier_block2):
    """A hier block with message ports of its own, which is freed all the same.

    A wire to such a port makes the C++ half hold itself, and so every buffer inside it. Linux
    allows about 4,000 buffers in all, so a program that builds many flowgraphs would run out.
    """

    def msg_connect(self, source: Any, output: str, target: Any, input: str) -> None:
        super().msg_connect(source, output, target, input)
        if self in (source, target):
            wire = _cpp_block(source), output, _cpp_block(target), input
            weakref.finalize(self, _unwire, self._impl, wire).atexit = False


class TopBlock(gr.top_block):
    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the flowgraph until the `with` block is left, even by an exception."""
        self.start()
        try:
            yield
        finally:
            self.stop()
            self.wait()


def _unwire(hier: Any, wire: tuple[Any, str, Any, str]) -> None:
    with suppress(RuntimeError):  # for an input it raises, but only once the wire is gone
        hier.primitive_msg_disconnect(*wire)
    hier.disconnect_all()  # which leaves message wires, but empties a list that holds it too


def _cpp_block(block: Any) -> Any:
    return vars(block)["_impl" if isinstance(block, gr.hier_block2) else "gateway"].to_basic_block()


def _blocks_of(owner: Any) -> set[Kept]:
    if "_bitload_blocks" not in vars(owner):
        owner._bitload_blocks = set()
        if isinstance(owner, gr.top_block):
            weakref.finalize(owner, _halt, owner._impl, owner._bitload_blocks)
    return owner._bitload_blocks


def _halt(flowgraph: Any, blocks: set[Kept]) -> None:
    """Stop a flowgraph whose top block has been collected, or whose interpreter is about to go.

    Its own destructor would wait for the Python blocks while holding the GIL, and so for ever.
    """
    gr.top_block_stop_unlocked(flowgraph)
    if isinstance(threading.current_thread(), threading._DummyThread):
        # The collector ran in a block's thread, which cannot wait for itself.
        threading.Thread(target=_halt, args=(flowgraph, blocks)).start()
    else:
        gr.top_block_wait_unlocked(flowgraph)


def _connecting_flowgraph() -> Any:
    """The hier block or top block whose `connect` or `msg_connect` is running, if any."""
    for caller, _ in traceback.walk_stack(inspect.currentframe()):
        module = caller.f_globals.get("__name__")
        if module == gr.hier_block2.__module__ and caller.f_code.co_name != "<listcomp>":
            return caller.f_locals.get("self")
        if module not in (__name__, gr.hier_block2.__module__):
            break
    return None
