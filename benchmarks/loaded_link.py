"""The receiving end of an adapting LDPC link, beside liquid-dsp's uncoded receiver.

A closed loop with default settings is run once on each of some still Rayleigh channels. A new
modem then hears the same samples, and so does the same work: it receives, decodes, allocates and
sends its reports. Times are for a million samples on each antenna.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bitload import Modem, simulated_channel
from measuring import Row, Stopwatch, best_of, require
from modem import PIECE, liquid_trial

SNR_DB = 20
CHANNELS = 4
SETTLING_PIECES = 256  # not timed: by then a link has found its code, and lengthened its frames
TIMED_PIECES = 80
PAYLOAD = np.random.default_rng(0).bytes(1000)


@dataclass(frozen=True)
class Recording:
    keywords: dict[str, Any]
    pieces: list[np.ndarray]
    delivered: int


def rows() -> list[Row]:
    return [
        _row("a loaded LDPC link", antennas=1, target=1.5),
        _row("a 2×2 link", antennas=2, target=0.5),
    ]


def _row(link: str, antennas: int, target: float) -> Row:
    recordings = [record(antennas, seed) for seed in range(CHANNELS)]
    times = best_of(partial(replay, recordings), liquid_trial(), rounds=5)
    work = f"{link} at {SNR_DB} dB receives a million samples"
    return Row(work, "liquid-dsp ofdmflexframesync, uncoded", *times, target)


def record(antennas: int, seed: int) -> Recording:
    keywords: dict[str, Any] = {"antennas": antennas} if antennas > 1 else {}
    shape: dict[str, Any] = {"mimo": (antennas, antennas)} if antennas > 1 else {}
    sender = Modem(address=1, peer=2, **keywords)
    receiver = Modem(address=2, peer=1, **keywords)
    there = simulated_channel("rayleigh", snr_db=SNR_DB, seed=seed, **shape)
    back = simulated_channel("rayleigh", snr_db=SNR_DB, seed=seed + CHANNELS, **shape)
    pieces = []
    delivered = 0
    for _ in range(SETTLING_PIECES + TIMED_PIECES):
        while sender.send(PAYLOAD):
            pass
        pieces.append(there(sender.transmit(PIECE)))
        delivered += len(receiver.receive(pieces[-1]))
        sender.receive(back(receiver.transmit(PIECE)))
    require(sender.stats["code"] == "ldpc", "the link did not come to use LDPC")
    return Recording(keywords, pieces, delivered)


def replay(recordings: list[Recording]) -> float:
    watch = Stopwatch()
    for recording in recordings:
        receiver = Modem(address=2, peer=1, **recording.keywords)
        received = []
        for index, piece in enumerate(recording.pieces):
            with watch if index >= SETTLING_PIECES else Stopwatch():
                received += receiver.receive(piece)
                receiver.transmit(PIECE)
        require(received == [PAYLOAD] * recording.delivered, "the replay delivered other payloads")
    return watch.seconds / (len(recordings) * TIMED_PIECES * PIECE) * 1e6
