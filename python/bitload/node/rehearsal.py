"""A file's transfer as samples alone, for a WAV file, which no peer can answer.

The transfer is rehearsed with a simulated peer, and what the sender sent is kept.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bitload.modem import Modem
from bitload.transfer import FileReceiver, FileSender

_PIECE_SAMPLES = 1 << 13
_PATIENCE_SYMBOLS = 3000  # without progress: dozens of the longest frames


def rehearse(
    sender: FileSender, air: Callable[[np.ndarray], np.ndarray], settings: Mapping[str, Any]
) -> Iterator[np.ndarray]:
    """The samples that carry the file across `air`, from a `Modem` with these settings."""
    ends = {"address": settings["peer"], "peer": settings["address"]}
    near = Modem(reliable=True, feedback="pdu", **settings)
    far = Modem(reliable=True, feedback="pdu", **{**settings, **ends})
    waiting = None  # a payload for which the modem had no room
    stalled_samples = 0
    with TemporaryDirectory() as folder:
        receiver = FileReceiver(Path(folder, "copy"))
        while not sender.progress.finished:
            while (waiting := waiting or sender.next_payload()) and near.send(waiting):
                waiting = None
            samples = near.transmit(_PIECE_SAMPLES)
            yield samples
            stalled_samples += len(samples)
            for payload in far.receive(air(samples)):
                stalled_samples = 0
                if answer := receiver.hear(payload):
                    sender.hear(answer)
            for pdu in far.take_feedback():
                near.give_feedback(pdu)
            if stalled_samples > _PATIENCE_SYMBOLS * near.profile.symbol_len:
                receiver.close()
                raise ValueError("nothing crosses the channel that was given; raise --snr-db")
