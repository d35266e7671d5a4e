"""A sound card's input, watched for troubles with its mixer levels or its sample rate."""

import logging
import time
from typing import Any

import numpy as np

from bitload.blocks._runtime.block import Block
from bitload.node.sound_troubles import InputWatch
from gnuradio import blocks, gr

_LOG = logging.getLogger("bitload.node")


class SoundInput(gr.hier_block2):
    """Gives one channel of `source`: its only one, or the `side` of two."""

    def __init__(self, source: Any, side: int | None, card_rate: int) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_float)
        super().__init__("bitload_sound_input", gr.io_signature(0, 0, 0), samples)
        self._watcher = _Watcher(card_rate)
        self.connect((source, side or 0), self)
        self.connect((source, side or 0), self._watcher)
        if side is not None:
            self.connect((source, 1 - side), blocks.null_sink(gr.sizeof_float))


class _Watcher(Block):
    def __init__(self, card_rate: int) -> None:
        super().__init__("bitload_sound_watcher", [np.float32], None)
        self._watch = InputWatch(card_rate)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        for trouble in self._watch.add(input_items[0], time.monotonic()):
            _LOG.warning(trouble)
        self.consume(0, len(input_items[0]))
        return 0
