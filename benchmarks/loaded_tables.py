"""What loading costs: a whole link under `optimal`, against one that adapts nothing.

The time is both ends' for one direction, with estimation, allocation and feedback, but not the
simulated channel's. The rival sends the same code and as many bits a symbol, over a clean channel.
"""

import math
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bitload import Modem, simulated_channel
from measuring import Limit, Stopwatch, best_of, require

PIECE = 8192
WARM_UP, PIECES = 20, 120
PAYLOAD = np.random.default_rng(0).bytes(1500)


class Run(NamedTuple):
    seconds: float
    bits: float  # per carrier, on average
    fec: str  # the commonest
    loaded: float  # the share of the time


def limits() -> list[Limit]:
    return [_limit("a still channel", 0), _limit("a channel fading at 1 Hz, at 1 MS/s", 1)]


def _limit(case: str, doppler_hz: float) -> Limit:
    air = {"channel": "rayleigh", "snr_db": 22, "doppler_hz": doppler_hz}
    loaded = _run(air, method="optimal")
    require(loaded.loaded > 0.8, f"the link loaded only {loaded.loaded:.0%} of its frames")
    # A uniform table has a whole number of bits, so the two on either side are interpolated.
    sizes = math.floor(loaded.bits), math.floor(loaded.bits) + 1
    clean = {"channel": "awgn", "snr_db": 35}
    rivals = [partial(_seconds, clean, method="fixed", bits=[n], fec=loaded.fec) for n in sizes]
    ours, *uniform = best_of(partial(_seconds, air, method="optimal"), *rivals, rounds=7)
    ratio = ours / float(np.interp(loaded.bits, sizes, uniform))
    return Limit(f"loaded tables against a uniform one, on {case}", ratio, 1.25, "×")


def _seconds(channel: dict[str, Any], **settings: Any) -> float:
    return _run(channel, **settings).seconds


def _run(channel: dict[str, Any], **settings: Any) -> Run:
    sender, receiver = (
        Modem(address=address, peer=3 - address, feedback="pdu", **settings) for address in (1, 2)
    )
    air, watch, received, history = simulated_channel(**channel), Stopwatch(), [], []
    for piece in range(WARM_UP + PIECES):
        if piece == WARM_UP:
            watch, history = Stopwatch(), []
        room = 32 - sender.stats["queued"]
        with watch:
            for _ in range(room):
                sender.send(PAYLOAD)
            sent = sender.transmit(PIECE)
        heard = air(sent)
        with watch:
            received += receiver.receive(heard)
            for pdu in receiver.take_feedback():
                sender.give_feedback(pdu)
        history.append((sender.tx_table, sender.stats["code_rate"]))
    require(set(received) == {PAYLOAD}, "the link delivered something else")
    require(len(received) > 0.8 * sender.stats["sent"], "the link lost too much")
    return Run(
        watch.seconds,
        float(np.mean([table.bits for table, _ in history])),
        Counter(fec for _, fec in history).most_common(1)[0][0],
        float(np.mean([not table.is_uniform for table, _ in history])),
    )
