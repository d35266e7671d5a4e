"""What loading costs: a whole link under `optimal`, against links that send uniform tables.

The time is both ends' for one direction, with estimation, allocation and feedback, but not the
simulated channel's.
"""

from statistics import median, mode
from typing import Any

import numpy as np

from bitload import Modem, simulated_channel
from bitload.phy import Table
from bitload.phy.mapper import frame_mapper
from measuring import Limit, Stopwatch, require

PIECE = 8192  # samples
WARM_UP, PIECES, TURN = 20, 120, 6  # pieces
ROUNDS = 15
PAYLOAD = np.random.default_rng(0).bytes(1500)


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
    rounds = (_race(_Link(air, "optimal"), _Link(air, "uniform")) for _ in range(ROUNDS))
    return median(ours / uniform for ours, uniform in rounds)


def _against_fixed(air: dict[str, Any]) -> float:
    """It adapts nothing, and sends the same code and as many bits over a clean channel."""
    _race(loaded := _Link(air, "optimal"))
    share = np.mean([not table.is_uniform for table in loaded.tables])
    require(share > 0.8, f"the link loaded only {share:.0%} of its frames")
    bits, fec = np.mean([table.bits for table in loaded.tables]), mode(loaded.codes)
    # A uniform table has a whole number of bits, so the two on either side are interpolated.
    sizes, clean = (int(bits), int(bits) + 1), {"channel": "awgn", "snr_db": 35}
    ratios = []
    for _ in range(ROUNDS):
        rivals = (_Link(clean, "fixed", bits=[size], fec=fec) for size in sizes)
        ours, *fixed = _race(_Link(air, "optimal"), *rivals)
        ratios.append(ours / float(np.interp(bits, sizes, fixed)))
    return median(ratios)


class _Link:
    """One direction, with its queue kept full."""

    def __init__(self, channel: dict[str, Any], method: str, **settings: Any) -> None:
        if method == "optimal":  # or it would find its tables ready, from the round before
            frame_mapper.cache_clear()
            Table.from_bytes.cache_clear()
        self._sender, self._receiver = (
            Modem(address=end, peer=3 - end, method=method, feedback="pdu", **settings)
            for end in (1, 2)
        )
        self._air = simulated_channel(**channel)
        self._received: list[bytes] = []
        self.tables: list[Table] = []
        self.codes: list[str] = []
        for _ in range(WARM_UP):
            self.step()
        self.tables, self.codes = [], []

    def step(self) -> float:
        """Carry one piece, and give the seconds that the two ends took."""
        sender, receiver, watch = self._sender, self._receiver, Stopwatch()
        room = 32 - sender.stats["queued"]
        with watch:
            for _ in range(room):
                sender.send(PAYLOAD)
            sent = sender.transmit(PIECE)
        heard = self._air(sent)
        with watch:
            self._received += receiver.receive(heard)
            for pdu in receiver.take_feedback():
                sender.give_feedback(pdu)
        self.tables.append(sender.tx_table)
        self.codes.append(sender.stats["code_rate"])
        return watch.seconds

    def check(self) -> None:
        require(set(self._received) == {PAYLOAD}, "the link delivered something else")
        require(len(self._received) > 0.8 * self._sender.stats["sent"], "the link lost too much")


def _race(*links: _Link) -> list[float]:
    """Each link's seconds. They take short turns, so that a busy spell falls on all alike."""
    seconds = [0.0] * len(links)
    for _ in range(PIECES // TURN):
        for n, link in enumerate(links):
            seconds[n] += sum(link.step() for _ in range(TURN))
    for link in links:
        link.check()
    return seconds
