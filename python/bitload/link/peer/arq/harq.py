"""Hybrid ARQ with incremental redundancy: a failed frame gets just the coded bits that it lacks.

The PHY keeps the soft buffers. Whatever this gives up on falls to selective repeat.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from bitload.coding import code_named
from bitload.link.messages import MAX_NACKS, Nack
from bitload.link.polling import FRAME_NUMBERS
from bitload.phy import Frame, Reception, Table
from bitload.phy.frame import Redundancy
from bitload.phy.header import MAX_FRAMES_BACK, MAX_REDUNDANCY_SYMBOLS

_MAX_TRANSMISSIONS = 5  # a buffer that still fails holds something worse than noise
# Beyond this many times the frame's own bits, sending the payloads afresh costs no more.
_MAX_REDUNDANCY_RATIO = 1.5
# Redundancy that failed shows that the receiver misjudges what it lacks, so more goes each time.
_LEAST_SHARE_AFTER_FAILURE = 0.08
_FAILURE_GAIN = 0.1  # averages over about ten frames


@dataclass
class _Process:
    """A frame that may yet need redundancy."""

    frame: Frame
    slots: int
    length: int  # of its body, in bytes
    offset: int  # where in the code's circular buffer the next transmission starts
    last_sent: int  # the frame that last carried bits of it
    deadline: float  # the last sample at which any of its payloads is of use
    transmissions: int = 1
    wanted_slots: int = 0


class HarqSender:
    def __init__(self) -> None:
        self.redundancy_frames = 0
        self.failure_rate = 0.0  # of first transmissions, lately
        self._processes: dict[int, _Process] = {}  # by the frame's count, oldest first

    @property
    def open_frames(self) -> Collection[int]:
        """Those whose payloads are not to be sent again yet."""
        return self._processes.keys()

    @property
    def has_request(self) -> bool:
        return any(process.wanted_slots for process in self._processes.values())

    def add(self, count: int, frame: Frame, symbols: int, deadline: float = math.inf) -> None:
        """Keep a frame of payloads that is being sent."""
        code = code_named(frame.fec)
        if code.incremental:
            slots = symbols * frame.table.total_bits
            length = code.capacity(slots)
            offset = code.offset_after(length, slots, 0)
            self._processes[count] = _Process(frame, slots, length, offset, count, deadline)

    def hear(self, nacks: Sequence[Nack], about: int) -> None:
        """Close each process that the report has seen the last of, and asks no more for."""
        wanted = dict(nacks)
        for count, process in list(self._processes.items()):
            if process.last_sent > about:
                continue
            slots = wanted.get(process.frame.number, 0)
            if process.transmissions == 1 and not process.wanted_slots:
                self.failure_rate += _FAILURE_GAIN * (bool(slots) - self.failure_rate)
            is_worthwhile = 0 < slots <= _MAX_REDUNDANCY_RATIO * process.slots
            if is_worthwhile and process.transmissions < _MAX_TRANSMISSIONS:
                least_share = _LEAST_SHARE_AFTER_FAILURE * (process.transmissions - 1) ** 2
                process.wanted_slots = max(slots, int(least_share * process.slots))
            else:
                del self._processes[count]

    def expire(self, next_frame: int, earliest_arrival: float = 0) -> None:
        """Close the processes that a header can no longer point back to, or that are too late."""
        for count, process in list(self._processes.items()):
            if next_frame - count > MAX_FRAMES_BACK or process.deadline < earliest_arrival:
                del self._processes[count]

    def drop_requests(self) -> None:
        """Leave the frames that failed to selective repeat."""
        kept = self._processes.items()
        self._processes = {count: each for count, each in kept if not each.wanted_slots}

    def redundancy(self, count: int, table: Table, max_symbols: int) -> Redundancy:
        """For the oldest request, to go in this frame and under this table."""
        process = next(each for each in self._processes.values() if each.wanted_slots)
        symbols = math.ceil(process.wanted_slots / table.total_bits)
        symbols = min(symbols, max_symbols, MAX_REDUNDANCY_SYMBOLS)
        redundancy = Redundancy(process.frame, process.offset, symbols)
        code = code_named(process.frame.fec)
        slots = symbols * table.total_bits
        process.offset = code.offset_after(process.length, slots, process.offset)
        process.last_sent = count
        process.transmissions += 1
        process.wanted_slots = 0
        self.redundancy_frames += 1
        return redundancy


class HarqReceiver:
    """Remembers how much mutual information each kept frame lacks."""

    def __init__(self) -> None:
        self.repaired_frames = 0
        self._lacking_bits: dict[int, int] = {}  # by frame number, oldest first

    def __bool__(self) -> bool:
        return bool(self._lacking_bits)

    def hear(self, reception: Reception) -> None:
        header = reception.header
        frames_back = header.repair.frames_back if header.repair else 0
        number = (header.number - frames_back) % FRAME_NUMBERS
        # After a break, the soft bits are confident and wrong, which no redundancy outweighs.
        if reception.lacking_bits and not reception.interrupted:
            self._lacking_bits[number] = reception.lacking_bits
        else:
            self._lacking_bits.pop(number, None)
            self.repaired_frames += reception.repairs is not None and not reception.lacking_bits
        if not self._lacking_bits:
            return
        in_reach = [
            (number, bits)
            for number, bits in self._lacking_bits.items()
            if (header.number - number) % FRAME_NUMBERS < MAX_FRAMES_BACK
        ]
        self._lacking_bits = dict(in_reach[-MAX_NACKS:])

    def nacks(self, information_per_slot: float) -> tuple[Nack, ...]:
        return tuple(
            Nack(number, math.ceil(bits / information_per_slot))
            for number, bits in self._lacking_bits.items()
        )
