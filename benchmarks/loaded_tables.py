"""What loading costs: a whole link under `optimal`, against links that send uniform tables.

The time is both ends' for one direction, with estimation, allocation and feedback, but not the
simulated channel's.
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
    """In fading any adaptive link shortens its frames and reports more, loaded or not.

    So there the target is held against `uniform`. The figure against `fixed` includes that cost.
    """
    still = {"channel": "rayleigh", "snr_db": 22}
    fading = still | {"doppler_hz": 1}
    return [
        Limit("loaded against `fixed`, still channel", _against_fixed(still), 1.25, "×"),
        Limit("loaded against `uniform`, fading at 1 Hz", _against_uniform(fading), 1.25, "×"),
        Limit("loaded against `fixed`, fading at 1 Hz", _against_fixed(fading), None, "×"),
    ]


def _against_uniform(air: dict[str, Any]) -> float:
    """On the same channel, where it carries less payload."""
    ours, uniform = best_of(*(partial(_seconds, air, method=m) for m in ("optimal", "uniform")))
    return ours / uniform


def _against_fixed(air: dict[str, Any]) -> float:
    """It adapts nothing, and sends the same code and as many bits over a clean channel."""
    loaded = _run(air, method="optimal")
    require(loaded.loaded > 0.8, f"the link loaded only {loaded.loaded:.0%} of its frames")
    # A uniform table has a whole number of bits, so the two on either side are interpolated.
    sizes = math.floor(loaded.bits), math.floor(loaded.bits) + 1
    clean = {"channel": "awgn", "snr_db": 35}
    rivals = [partial(_seconds, clean, method="fixed", bits=[n], fec=loaded.fec) for n in sizes]
    ours, *fixed = best_of(partial(_seconds, air, method="optimal"), *rivals)
    return ours / float(np.interp(loaded.bits, sizes, fixed))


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
