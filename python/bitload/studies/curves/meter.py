"""Counts what became of the frames in a trial's window, against what was sent.

The window opens and closes where frames start, so no part of a frame biases the goodput.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.coding import UNCODED, code_named
from bitload.modem import Observer
from bitload.phy import Frame, Reception
from bitload.simulation import SENDER, Simulation, goodput_of
from bitload.studies.curves.capacity import Capacities
from bitload.studies.curves.plan import Trial
from bitload.studies.methods import gave_no_table

_MAX_TAIL_FRAMES = 8  # after the window, for retransmissions of what was sent inside it
_MAX_SILENCE_SAMPLES = 2**21  # longer than any frame: a sender this quiet has stalled
_CERTAIN_LLR = 20.0


@dataclass(frozen=True)
class Tally:
    """The outcome of one trial."""

    goodput: float
    capacity: float
    water_filled_capacity: float
    payloads: int  # sent in the window for the first time
    own_payloads: int  # of those, under the method's own table
    packets: int  # those, and retransmissions
    packet_errors: int
    raw_bits: int  # coded bits in the measured frames whose header was read
    raw_errors: int
    bits: int  # out of the decoder, from each such frame alone
    bit_errors: int
    gave_no_table: bool
    # The recipient's at the end. A journal of an earlier release has neither.
    ber_target: float = math.nan
    margin_db: float = math.nan


class _Mark(NamedTuple):
    """An edge of the window."""

    sample: int
    payloads: int
    repeats: int


class Meter(Observer):
    """Watches both ends, neither of which learns anything of the other."""

    def __init__(self, trial: Trial, simulation: Simulation) -> None:
        self._trial = trial
        self._sender, self._recipient = simulation.ends
        self._traffic = simulation.traffic[0]
        self._latest = _Mark(0, 0, 0)  # the latest frame's start, and the counts with that frame
        self._opened: _Mark | None = None
        self._closed: _Mark | None = None
        self._tail_frames = 0
        self._unheard: dict[int, NDArray[np.uint8]] = {}  # coded bits, by frame number
        self._own: set[int] = set()  # payload numbers
        self._raw_bits = 0
        self._raw_errors = 0
        self._bits = 0
        self._bit_errors = 0
        for end in simulation.ends:
            end.watch(self)

    def frame_sent(self, frame: Frame, start_sample: int) -> None:
        if frame.source != SENDER:
            return
        now, stats = start_sample, self._sender.stats
        before = self._latest._replace(sample=now)
        self._latest = _Mark(now, stats["sent"], stats["retransmissions"])
        if not self._opened and now >= self._trial.warm_up_samples:
            self._opened = before
        if self._opened and not self._closed and now >= self._opened.sample + self._trial.samples:
            self._closed = before
        if self._closed:
            self._tail_frames += 1
        elif self._opened:
            is_own = self._recipient.is_own(frame.table)
            is_data = bool(frame.redundancy) or self._latest != before
            if is_data and (is_own or self._trial.link["fallback"]):
                self._unheard[frame.number] = self._sender.coded_bits(frame)
            if is_own:
                self._own.update(range(before.payloads, self._latest.payloads))

    def frame_heard(self, reception: Reception) -> None:
        if reception.header.source != SENDER:
            return
        sent = self._unheard.pop(reception.header.number, None)
        llr = reception.llr
        if sent is None or llr is None or len(llr) != len(sent):
            return
        raw_errors = int(np.count_nonzero((llr > 0) != sent))
        self._raw_bits += len(sent)
        self._raw_errors += raw_errors
        if code_named(reception.header.fec) is UNCODED:
            self._bits += len(sent)
            self._bit_errors += raw_errors
        elif reception.header.count:  # redundancy has no bits of its own
            self._count_decoded(reception, llr, sent)

    def is_done(self, now: int) -> bool:
        """Whether all that was sent in the window has had its chance to arrive."""
        if now > self._latest.sample + _MAX_SILENCE_SAMPLES:
            self._opened = self._opened or self._latest
            self._closed = self._closed or self._latest._replace(sample=now)
            return True
        if not self._closed:
            return False
        if not self._unheard and set(self._window()) <= set(self._traffic.numbers):
            return True
        has_arrived = now > self._closed.sample + 2 * self._trial.feedback_delay_samples
        return has_arrived and self._tail_frames > _MAX_TAIL_FRAMES

    def tally(self, capacities: Capacities) -> Tally:
        assert self._opened and self._closed
        window = self._window()
        delivered = set(window).intersection(self._traffic.numbers)
        # Without its own table the link must still send something, but that earns no credit.
        credited = delivered if self._trial.link["fallback"] else delivered & self._own
        samples = self._closed.sample - self._opened.sample
        stats = self._recipient.stats
        packets = len(window) + self._closed.repeats - self._opened.repeats
        return Tally(
            goodput=goodput_of(
                self._trial.payload_bytes * len(credited), samples, self._sender.profile
            ),
            capacity=capacities.equal_power,
            water_filled_capacity=capacities.water_filled,
            payloads=len(window),
            own_payloads=len(self._own),
            packets=packets,
            packet_errors=packets - len(delivered),
            raw_bits=self._raw_bits,
            raw_errors=self._raw_errors,
            bits=self._bits,
            bit_errors=self._bit_errors,
            gave_no_table=gave_no_table(stats),
            ber_target=stats["ber_target"] or math.nan,
            margin_db=stats["margin_db"],
        )

    def _window(self) -> range:
        assert self._opened and self._closed
        return range(self._opened.payloads, self._closed.payloads)

    def _count_decoded(
        self, reception: Reception, llr: NDArray[np.float32], sent: NDArray[np.uint8]
    ) -> None:
        """A receiver hands on no damaged payload, so a frame that lost one is decoded again."""
        code = code_named(reception.header.fec)
        length = code.capacity(len(sent))
        self._bits += 8 * length
        if len(reception.payloads) < reception.header.count:
            noiseless = np.where(sent, _CERTAIN_LLR, -_CERTAIN_LLR).astype(np.float32)
            wrong = code.decode(llr, length) ^ code.decode(noiseless, length)
            self._bit_errors += int(np.unpackbits(wrong).sum())
