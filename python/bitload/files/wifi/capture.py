"""What every Wi-Fi capture needs: one kind of packet out of many, and its carriers' numbers."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from bitload.files.choice import listed
from bitload.files.contents import Contents, Field
from bitload.files.limits import MAX_RECORDS, MAX_VALUES, check_limit

SPACING_HZ = 312_500.0
# By FFT length: the innermost and the outermost carrier that 802.11n and 802.11ac use.
_OCCUPIED = {64: (1, 28), 128: (2, 58), 256: (2, 122)}


class Packet(NamedTuple):
    """One estimate, not yet decoded."""

    layout: tuple[Any, ...]  # packets with the same one can be snapshots of one channel
    stamp: float
    content: Any
    sender: str = ""
    detail: Any = None  # whatever else its format needs for decoding


class Capture:
    """Gathers packets within the limits, and counts what it leaves out."""

    def __init__(self, tool: str) -> None:
        self.notes: list[str] = []
        self._tool = tool
        self._packets: list[Packet] = []
        self._values = 0
        self._damaged = 0
        self._records = 0

    def __len__(self) -> int:
        return len(self._packets)

    def add(self, packet: Packet, values: int) -> None:
        self.skip()
        self._values += values
        check_limit(self._values, MAX_VALUES, "values")
        self._packets.append(packet)

    def skip(self) -> None:
        """Pass over a record that is no estimate."""
        self._records += 1
        check_limit(self._records, MAX_RECORDS, "records")

    def drop(self) -> None:
        """Count a record that is damaged or cut short."""
        self.skip()
        self._damaged += 1

    def end_at(self, bytes_left: int) -> None:
        if bytes_left:
            self.notes.append(
                f"the last {bytes_left:,} bytes are no whole record, and were left out"
            )

    def chosen(self, sender: str | None = None) -> list[Packet]:
        """The packets of one sender in its commonest layout. Two senders are two channels."""
        if not self._packets:
            raise ValueError(f"the {self._tool} log holds no whole channel estimate")
        if self._damaged:
            self.notes.append(f"{_packets(self._damaged)} damaged or short, and left out")
        senders = [name for name, _ in Counter(p.sender for p in self._packets).most_common()]
        sender = sender.lower() if sender else senders[0]
        if sender not in senders:
            known = f"; the senders are {listed(senders)}" if senders[0] else ""
            raise ValueError(f"nothing is called {sender!r}{known}")
        own = [packet for packet in self._packets if packet.sender == sender]
        if others := len(self._packets) - len(own):
            rest = listed([name for name in senders if name != sender])
            self.notes.append(
                f"sent by {sender}; {_packets(others)} from {rest} left out (--field chooses)"
            )
        layout = Counter(packet.layout for packet in own).most_common(1)[0][0]
        packets = [packet for packet in own if packet.layout == layout]
        if odd := len(own) - len(packets):
            self.notes.append(f"{_packets(odd)} of another width or antenna count left out")
        return packets

    def contents(
        self,
        h: np.ndarray,
        carriers: np.ndarray | None,
        fft_len: int | None,
        times: np.ndarray | None,
        spacing_hz: float = SPACING_HZ,
        is_relative: bool = True,
    ) -> Contents:
        """Wrap `h`, which is [packet, carrier] or [packet, carrier, rx, tx]."""
        settings = {
            "carrier": carriers,
            "fft_len": fft_len,
            "time": times,
            "spacing_hz": spacing_hz,
        }
        fields = [Field(name, np.asarray(v)) for name, v in settings.items() if v is not None]
        return Contents(
            self._tool,
            [Field("csi", h), *fields],
            self.notes,
            is_arranged=True,
            is_relative=is_relative,
            used_options=("field",),
        )


def stacked(packets: list[Packet]) -> np.ndarray:
    """The bytes [packet, byte] of packets whose contents are equally long."""
    joined = b"".join(packet.content for packet in packets)
    return np.frombuffer(joined, np.uint8).reshape(len(packets), -1)


def elapsed_s(packets: list[Packet]) -> np.ndarray:
    """Since the first packet, by a 32-bit count of microseconds that wraps round."""
    steps = np.diff([packet.stamp for packet in packets])
    return np.r_[0, np.cumsum(steps % 2**32)] * 1e-6


def mirrored(positive: np.ndarray | list[int]) -> np.ndarray:
    """Carriers on both sides of 0, in rising order."""
    return np.r_[-np.flip(positive), positive]


def occupied(fft_len: int) -> np.ndarray:
    inner, outer = _OCCUPIED[fft_len]
    return mirrored(np.arange(inner, outer + 1))


def fft_order(fft_len: int) -> np.ndarray:
    """0, 1, 2... and then the negative carriers."""
    return np.fft.ifftshift(np.arange(fft_len) - fft_len // 2)


def bit_fields(rows: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """Signed numbers of up to 10 bits at even `starts`, or 9 at any, lowest bit first."""
    words = rows[:, starts // 8] | rows[:, starts // 8 + 1].astype(np.uint16) << 8
    topmost = words << (16 - width - starts % 8).astype(np.uint16)
    return topmost.view(np.int16) >> (16 - width)


def _packets(count: int) -> str:
    return f"{count:,} packet{'s' * (count != 1)}"
