"""Messages into and out of a flowgraph, as Python values."""

import sys
import threading
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt

from bitload.blocks._pmt.credit import Allowance
from bitload.blocks._pmt.tables import encode_table
from bitload.blocks._pmt.values import Pmt, decode_payload, encode, encode_payload, from_value
from bitload.blocks._runtime import scheduler, wiring
from bitload.blocks._runtime.ending import MAX_LEAD, POLL_S, MessageBlock, lead_over
from bitload.blocks.link import link
from bitload.blocks.transceiver import transceiver
from bitload.blocks.transmitter import transmitter
from bitload.testing.flowgraphs import TIMEOUT_S
from gnuradio import gr

_SCRIPT = "_bitload_script"  # the attribute of a top block that holds its one source


def send(top: gr.top_block, block: Any, port: str, messages: Iterable[Any]) -> None:
    """Have these messages sent to an input once the flowgraph runs, after those of earlier calls.

    `bytes` become a PDU, a dict a dict, and an `Allocation` a table. A PMT stays as it is. None is
    dropped, since each waits until there is room. The source ends after the last of all.
    """
    if isinstance(messages, Mapping | bytes | str) or not isinstance(messages, Iterable):
        raise ValueError("messages must be a list; put a single one in brackets")
    encoded = [_encode(message, port) for message in messages]
    if _SCRIPT not in vars(top):
        vars(top)[_SCRIPT] = _Script()
    vars(top)[_SCRIPT].add(top, block, port, encoded)


def collect(top: gr.top_block, block: Any, port: str) -> "Collected":
    """The messages that an output gives, from when the flowgraph starts."""
    collected = Collected()
    top.msg_connect(block, port, _Collector(collected), "in")
    return collected


class Collected(Sequence[Any]):
    """Messages, as `pmt.to_python` gives them. `raw` holds the PMTs."""

    def __init__(self) -> None:
        self.raw: list[Pmt] = []
        self._grown = threading.Condition()

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [pmt.to_python(message) for message in self.raw[index]]
        return pmt.to_python(self.raw[index])

    @property
    def payloads(self) -> list[bytes]:
        """The bytes of each PDU."""
        return [decode_payload(message) for message in self.raw]

    def wait(self, count: int = 1, timeout_s: float = TIMEOUT_S) -> None:
        """Return once so many have come, or raise TimeoutError."""
        with self._grown:
            if not self._grown.wait_for(lambda: len(self) >= count, timeout_s):
                raise TimeoutError(f"{len(self)} of {count} messages came in {timeout_s:g} s")

    def append(self, message: Pmt) -> None:
        with self._grown:
            self.raw.append(message)
            self._grown.notify_all()


class _Collector(MessageBlock):
    def __init__(self, collected: Collected) -> None:
        super().__init__("bitload_collector")
        self._input("in", collected.append, backlog=sys.maxsize)


class _Part(NamedTuple):
    """One call of `send`."""

    output: str
    messages: deque[Pmt]
    allowance: Allowance | None  # for payloads, of which a block says how many it has room for


class _Script(MessageBlock):
    """Sends all of a flowgraph's messages. Separate sources would keep no order between ports."""

    def __init__(self) -> None:
        super().__init__("bitload_script")
        self._parts: list[_Part] = []
        self._routes: dict[tuple[Any, str], tuple[str, Allowance | None]] = {}
        self._stopped = threading.Event()

    def add(self, top: gr.top_block, block: Any, port: str, messages: list[Pmt]) -> None:
        key = block, port
        if key not in self._routes:
            self._routes[key] = self._wire(top, block, port)
        output, allowance = self._routes[key]
        self._parts.append(_Part(output, deque(messages), allowance))

    def start(self) -> bool:
        self._stopped = threading.Event()
        for output in self.outputs:
            if wired := wiring.wired_to(self, output, link, "send"):
                parts = (part for part in self._parts if part.output == output)
                wired.expect_payloads(sum(len(part.messages) for part in parts))
        threading.Thread(target=self._play, args=[self._stopped], daemon=True).start()
        return super().start()

    def stop(self) -> bool:
        self._stopped.set()
        return True

    def _wire(self, top: gr.top_block, block: Any, port: str) -> tuple[str, Allowance | None]:
        output = f"out{len(self.outputs)}"
        self._output(output)
        top.msg_connect(self, output, block, port)
        if port not in ("pdu", "send") or not isinstance(block, transmitter | link | transceiver):
            return output, None
        allowance = Allowance()
        self._input(f"ready_{output}", allowance.hear)
        top.msg_connect(block, "ready", self, f"ready_{output}")
        return output, allowance

    def _play(self, stopped: threading.Event) -> None:
        for output, messages, allowance in self._parts:
            listeners = wiring.listeners(self, output)
            while messages and not stopped.is_set():
                if lead_over(listeners) > MAX_LEAD or (allowance and not allowance.left):
                    stopped.wait(POLL_S)
                    continue
                with self._lock:
                    self._publish(output, messages.popleft())
                    if allowance:
                        allowance.spend()
            while lead_over(listeners) and not stopped.is_set():
                stopped.wait(POLL_S)
        if not stopped.is_set():
            scheduler.tell_to_end(self)


def _encode(message: Any, port: str) -> Pmt:
    if port == "table":
        return encode_table(message)
    if isinstance(message, bytes | bytearray):
        return encode_payload(bytes(message))
    if isinstance(message, Mapping):
        return encode(message)
    return from_value(np.asarray(message) if isinstance(message, list) else message)
