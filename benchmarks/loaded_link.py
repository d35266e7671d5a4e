"""The receiving end of an adapting LDPC link, beside liquid-dsp's uncoded receiver.

A closed loop with default settings is run once on each of some still Rayleigh channels. A new
modem then hears the same samples, and so does the same work: it receives, decodes, allocates and
sends its reports. Times are for a million samples on each antenna.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bitload import Modem
from bitload.simulation import Simulation
from measuring import Row, Stopwatch, best_of, require
from modem import PIECE, liquid_trial

SNR_DB = 20
CHANNELS = 4
SETTLING_PIECES = 256  # not timed: by then a link has found its code, and lengthened its frames
TIMED_PIECES = 80


@dataclass(frozen=True)
class Recording:
    antennas: int
    pieces: list[np.ndarray]
    delivered: list[bytes]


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
    simulation = Simulation.of_link(
        {"antennas": antennas},
        {"channel": "rayleigh", "snr_db": SNR_DB},
        seeds=(seed, seed + CHANNELS),
        feedback_delay_samples=PIECE,
        steps_per_delay=1,  # so that the replay can take turns as the recipient did
    )
    pieces = []

    def tap(_: list[np.ndarray], heard: list[np.ndarray]) -> list[np.ndarray]:
        pieces.append(heard[1])
        return heard

    simulation.mix = tap
    steps = SETTLING_PIECES + TIMED_PIECES
    delivered = [payload for _ in range(steps) for payload in simulation.step()[1]]
    require(simulation.ends[0].stats["code"] == "ldpc", "the link did not come to use LDPC")
    require(len(delivered) == simulation.traffic[0].delivered, "a payload arrived changed")
    return Recording(antennas, pieces, delivered)


def replay(recordings: list[Recording]) -> float:
    watch = Stopwatch()
    for recording in recordings:
        receiver = Modem(address=2, peer=1, antennas=recording.antennas)
        received = []
        for index, piece in enumerate(recording.pieces):
            with watch if index >= SETTLING_PIECES else Stopwatch():
                receiver.transmit(PIECE)
                received += receiver.receive(piece)
        require(received == recording.delivered, "the replay delivered other payloads")
    return watch.seconds / (len(recordings) * TIMED_PIECES * PIECE) * 1e6
