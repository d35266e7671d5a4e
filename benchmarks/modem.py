"""`Modem` beside liquid-dsp: ofdm64, 16-QAM, 1,500-byte payloads, frames back to back.

Each receiver hears its own transmitter. Times are for a million samples.
"""

from functools import partial

import numpy as np

import liquid
from bitload import Modem
from bitload.phy import DEFAULT_LEVEL, PROFILES
from measuring import Row, Stopwatch, Trial, best_of, require

PROFILE = PROFILES["ofdm64"]
PIECE = 8192  # samples a call, as in a flowgraph's buffer
SNR_DB = 30
CFO_CARRIERS = 0.1
PAYLOADS = [bytes(row) for row in np.random.default_rng(0).integers(0, 256, (200, 1500), np.uint8)]


def rows() -> list[Row]:
    return [
        _receive_row("1/2", "rate 1/2", 1.0),
        _receive_row("none", "no FEC", 1.2),
        _transmit_row(),
    ]


def liquid_trial() -> Trial:
    """Times liquid-dsp's uncoded receiver."""
    return partial(_liquid_receiver, _on_air(liquid.transmit(PROFILE, PAYLOADS)[0]))


def receiving(fec: str) -> Trial:
    return partial(_our_receiver, fec, _on_air(_our_samples(fec)), PAYLOADS)


def transmitting() -> Trial:
    """The samples are those that the receiver is checked on."""
    samples = _our_samples("none")
    _our_receiver("none", _on_air(samples), PAYLOADS)

    def trial() -> float:
        modem = _modem(1, 2, "none")
        watch = Stopwatch()
        with watch:
            for payload in PAYLOADS:
                modem.send(payload)
        for expected in _pieces(samples):
            with watch:
                piece = modem.transmit(len(expected))
            require(np.array_equal(piece, expected), "Modem sent other samples this time")
        return watch.seconds / len(samples) * 1e6

    return trial


def _transmit_row() -> Row:
    theirs = liquid.transmit(PROFILE, PAYLOADS)[0]
    _liquid_receiver(_on_air(theirs))

    def their_trial() -> float:
        samples, seconds = liquid.transmit(PROFILE, PAYLOADS)
        require(len(samples) == len(theirs), "liquid-dsp sent other samples this time")
        return seconds / len(samples) * 1e6

    work = "Modem transmits a million samples, no FEC"
    return Row(work, "liquid-dsp ofdmflexframegen", *best_of(transmitting(), their_trial), 1.0)


def _receive_row(fec: str, coding: str, target: float) -> Row:
    times = best_of(receiving(fec), liquid_trial())
    work = f"Modem receives a million samples, {coding}"
    return Row(work, "liquid-dsp ofdmflexframesync, uncoded", *times, target)


def _modem(address: int, peer: int, fec: str) -> Modem:
    return Modem(PROFILE, address, peer, method="fixed", bits=[4], fec=fec)


def _our_samples(fec: str) -> np.ndarray:
    modem = _modem(1, 2, fec)
    pieces = []
    require(all(map(modem.send, PAYLOADS)), "the payloads do not fit the queue")
    while not modem.idle:
        pieces.append(modem.transmit(PIECE))
    return np.trim_zeros(np.concatenate(pieces))


def _our_receiver(fec: str, samples: np.ndarray, sent: list[bytes]) -> float:
    modem = _modem(2, 1, fec)
    pieces = _pieces(samples)
    received = []
    with Stopwatch() as watch:
        for piece in pieces:
            received += modem.receive(piece)
    require(received == sent, "Modem did not deliver what was sent")
    return watch.seconds / len(samples) * 1e6


def _liquid_receiver(samples: np.ndarray) -> float:
    received, seconds = liquid.receive(PROFILE, samples)
    require(received == b"".join(PAYLOADS), "liquid-dsp did not deliver what was sent")
    return seconds / len(samples) * 1e6


def _pieces(samples: np.ndarray) -> list[np.ndarray]:
    return np.split(samples, range(PIECE, len(samples), PIECE))


def _on_air(frames: np.ndarray) -> np.ndarray:
    """At the default level, with a small CFO, and in noise that starts and ends alone."""
    samples = np.pad(frames / np.sqrt(np.mean(np.abs(frames) ** 2)), 1000)
    cfo_cycles = CFO_CARRIERS / PROFILE.fft_len * np.arange(len(samples))
    heard = samples * np.exp(2j * np.pi * cfo_cycles) + 10 ** (-SNR_DB / 20) * _noise(len(samples))
    return (DEFAULT_LEVEL * heard).astype(np.complex64)


def _noise(count: int) -> np.ndarray:
    return np.random.default_rng(1).normal(scale=np.sqrt(0.5), size=2 * count).view(complex)
