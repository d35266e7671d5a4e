"""The self-test's flowgraph: probes to one radio, and captures from another."""

import threading
import time
from typing import Any

import numpy as np

from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.lifetime import TopBlock
from bitload.blocks._runtime.outbox import Outbox
from bitload.node.radios import Radio
from bitload.node.selftest.measurement import Capture
from bitload.node.selftest.probe import Probe, Prober

_SILENCE_S = 3.0  # with no samples for this long, none will come
_TICK_S = 0.1  # lets Ctrl-C through on every system


class Bench(TopBlock):
    """Either radio may be missing."""

    def __init__(self, prober: Prober, transmitter: Radio | None, receiver: Radio | None) -> None:
        super().__init__("bitload selftest")
        self.prober = prober
        self.transmitter = transmitter
        self.receiver = receiver
        self._source = _ProbeSource(prober)
        self._sink = _CaptureSink(prober.profile.dtype)
        if transmitter:
            self.connect(self._source, *transmitter.blocks)
        if receiver:
            self.connect(*receiver.blocks, self._sink)

    def announce(self, **fields: Any) -> None:
        """Change these fields of the probes from now on."""
        self._source.probe = self._source.probe._replace(**fields)

    def capture(self, count: int, skip: int) -> Capture:
        """The `count` samples after the next `skip`, or fewer if the stream stops."""
        return self._sink.capture(count, skip)


class _ProbeSource(Block):
    def __init__(self, prober: Prober) -> None:
        super().__init__("bitload_probe_source", None, [prober.profile.dtype])
        self.probe = Probe()
        self._prober = prober
        self._outbox = Outbox()

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        while len(self._outbox) < len(output_items[0]):
            self._outbox.add(self._prober.modulate(self.probe._replace(sent_s=time.monotonic())))
        return self._outbox.drain(self, output_items[0])


class _CaptureSink(Block):
    """Only copies, so that the self-test loses no samples of its own making."""

    def __init__(self, dtype: Any) -> None:
        super().__init__("bitload_capture_sink", [dtype], None)
        self._samples: np.ndarray = np.zeros(0, dtype)
        self._arrivals: list[tuple[int, float]] = []
        self._filled = 0
        self._to_skip = 0
        self._last_arrival_s = 0.0
        self._full = threading.Event()

    def capture(self, count: int, skip: int) -> Capture:
        with self._lock:
            self._samples = np.zeros(count, self._samples.dtype)
            self._arrivals = []
            self._filled = 0
            self._to_skip = skip
            self._last_arrival_s = time.monotonic()
            self._full.clear()
        while not self._full.wait(_TICK_S) and time.monotonic() < self._last_arrival_s + _SILENCE_S:
            pass
        with self._lock:
            self._samples = self._samples[: self._filled]
            return Capture(self._samples, np.array(self._arrivals, float))

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        given = input_items[0]
        with self._lock:
            self._last_arrival_s = time.monotonic()
            wanted = given[self._to_skip :][: len(self._samples) - self._filled]
            self._to_skip = max(0, self._to_skip - len(given))
            if len(wanted):
                self._samples[self._filled : self._filled + len(wanted)] = wanted
                self._filled += len(wanted)
                self._arrivals.append((self._filled, self._last_arrival_s))
            if self._filled == len(self._samples):
                self._full.set()
        self.consume(0, len(given))
        return 0
