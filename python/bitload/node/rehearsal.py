"""A file's transfer as samples alone, for a WAV file, which no peer can answer.

The transfer is rehearsed with a simulated peer, and what the sender sent is kept.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bitload.link.identification import Identification
from bitload.modem import Modem, Observer
from bitload.phy import Frame
from bitload.simulation import Path as Air
from bitload.simulation import Simulation
from bitload.transfer import FileReceiver, FileSender

_PIECE_SAMPLES = 1 << 13
_PATIENCE_SYMBOLS = 3000  # without progress: dozens of the longest frames
_TRIAL_SYMBOLS = 600  # a few frames and their reports
_BROADCAST_LOSS = 1e-3  # only the file transfer repairs a loss, by sending all after it again


def rehearse(
    sender: FileSender,
    air: Air,
    settings: Mapping[str, Any],
    identification: Identification | None = None,
) -> Iterator[np.ndarray]:
    """The samples that carry the file across `air`, from a `Modem` with these settings."""
    if settings.get("broadcast"):
        near, far = _ends({**settings, **_fixed_mcs(air, settings)})
    else:
        near, far = _ends({**settings, "reliable": True})
    waiting = None  # a payload for which the modem had no room
    now = stalled_samples = 0
    with TemporaryDirectory() as folder:
        receiver = FileReceiver(Path(folder, "copy"))
        while not sender.progress.finished:
            if identification and identification.falls_due(now):
                near.identify(identification.callsign)
            if near.idle:  # a broadcast may have lost an offer, or the last piece
                sender.nudge()
            while (waiting := waiting or sender.next_payload()) and near.send(waiting):
                waiting = None
            samples = near.transmit(_PIECE_SAMPLES)
            yield samples
            now += len(samples)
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
    if identification:
        yield from _sign_off(near, identification)


class _LatestFrame(Observer):
    def __init__(self, modem: Modem) -> None:
        self.frame: Frame | None = None
        modem.watch(self)

    def frame_sent(self, frame: Frame, start_sample: int) -> None:
        self.frame = frame


def _ends(settings: Mapping[str, Any]) -> tuple[Modem, Modem]:
    swapped = {"address": settings["peer"], "peer": settings["address"]}
    return Modem(feedback="pdu", **settings), Modem(feedback="pdu", **{**settings, **swapped})


def _fixed_mcs(air: Air, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A broadcast hears no report, so a two-way link first finds a size and a code for it."""
    if settings["method"] == "fixed":
        return {}
    two_way = {"key": None, "broadcast": False, "reliable": False, "method": "uniform"}
    near, far = _ends({"target_loss": _BROADCAST_LOSS, **settings, **two_way})
    latest = _LatestFrame(near)
    trial = Simulation(
        (near, far), (air, np.zeros_like), feedback_delay_samples=_PIECE_SAMPLES, steps_per_delay=1
    )
    trial.run(_TRIAL_SYMBOLS * near.profile.symbol_len)
    assert latest.frame
    return {"method": "fixed", "bits": [latest.frame.table.bits.max()], "fec": latest.frame.fec}


def _sign_off(modem: Modem, identification: Identification) -> Iterator[np.ndarray]:
    """The rest of any frame in progress, and then the callsign."""
    modem.identify(identification.callsign)
    latest = _LatestFrame(modem)
    while True:
        symbol = modem.transmit(modem.profile.symbol_len)
        yield symbol
        if latest.frame and not (symbol.any() and identification.is_in(latest.frame)):
            return
