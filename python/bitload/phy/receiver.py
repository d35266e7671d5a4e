"""Samples to frames."""

import math
from collections import OrderedDict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitload._kernels import phy as kernels
from bitload._profile import Profile, resolve_profile
from bitload.coding import code_named
from bitload.coding.body import MAX_BODY_BYTES, unpack_body
from bitload.phy.acquisition import Acquisition, Head
from bitload.phy.dc import DcTracker
from bitload.phy.demodulator import Demodulator, Lock
from bitload.phy.estimation import Estimator, Track
from bitload.phy.frame import Estimate, Reception
from bitload.phy.header import Header
from bitload.phy.layout import MAX_FRAME_SAMPLES, PREAMBLE_SYMBOLS, Mask, layout_of
from bitload.phy.mapper import Points, frame_mapper
from bitload.phy.smoothing import Smoother
from bitload.phy.stream import Stream
from bitload.phy.table import HELD_TABLES, Table

_PIECE = 2**16  # samples taken in at a time, which bounds the buffer
_COUNTS = ("frames", "bad_headers", "bad_payloads", "unknown_tables", "own_frames", "other_frames")


class Receiver:
    """Finds and reads the frames from `peer` to `address`; None stands for any.

    `max_power` is the sender's mask. Giving it only helps to smooth the estimate.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        address: int | None = None,
        peer: int | None = None,
        max_power: ArrayLike | None = None,
    ) -> None:
        self.profile = profile = resolve_profile(profile)
        self._address, self._peer = address, peer
        self._layout = layout = layout_of(profile)
        self._stream = Stream(history=2 * profile.symbol_len)
        self._demodulator = Demodulator(layout, self._stream)
        mask = Mask(max_power, profile)
        smoother = Smoother(layout, mask.shape)
        self._acquisition = Acquisition(layout, self._demodulator, smoother)
        self._estimator = Estimator(layout, smoother)
        self._dc = DcTracker()
        self._tables: OrderedDict[int, Table] = OrderedDict()
        # Noise crosses this about once in thirty million samples.
        self._threshold = min(max(math.sqrt(7.5 / profile.symbol_len), 0.2), 0.6)
        # Whitening a narrow signal would only lift the noise beside it.
        self._whiten = len(layout.carriers) - mask.nulls > 0.6 * profile.fft_len

        self._position = -profile.symbol_len  # where the search goes on from
        self._wanted = 0  # the next step needs the samples up to here
        self._known_until = self._position  # the end of the last frame whose header was read
        self._candidate: tuple[int, float] | None = None
        self._head: Head | None = None
        self._frequency = 0.0
        self._counts = dict.fromkeys(_COUNTS, 0)
        self._latest: tuple[Estimate, float] | None = None

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return bool(self._candidate or self._head)

    @property
    def stats(self) -> dict[str, Any]:
        """Counts since the start, and the latest frame's measurements, which are None before it."""
        measured = dict.fromkeys(("snr_db", "frequency_offset_carriers", "clock_offset_ppm"))
        if self._latest:
            estimate, clock_offset = self._latest
            measured = {
                "snr_db": 10 * math.log10(float(estimate.snr.mean()) + 1e-30),
                "frequency_offset_carriers": self._frequency * self.profile.fft_len,
                "clock_offset_ppm": clock_offset * 1e6,
            }
        return self._counts | measured

    def hold(self, table: Table) -> None:
        """Be ready for frames with this table. The least recently used ones make way."""
        if len(table.bits) != self._layout.data_count:
            raise ValueError(f"the table is not for {self._layout.data_count} carriers")
        if not table.is_uniform:
            self._tables[table.id] = table
            self._tables.move_to_end(table.id)
            if len(self._tables) > HELD_TABLES:
                self._tables.popitem(last=False)

    def receive(self, samples: ArrayLike) -> list[Reception]:
        """Take any number of samples, and give the frames that they complete."""
        with np.errstate(all="ignore"):  # junk may overflow, and then fails its CRC
            samples = np.ascontiguousarray(samples, np.complex64)
            if samples.ndim != 1:
                raise ValueError(f"samples have shape {samples.shape}, but must be one row")
            receptions: list[Reception] = []
            for start in range(0, len(samples), _PIECE):
                oldest = self._head.lock.start if self._head else self._position
                self._stream.extend(samples[start : start + _PIECE], needed_from=oldest)
                while self._stream.end >= self._wanted:
                    if self._head:
                        receptions.append(self._read_body(self._head))
                    elif self._candidate:
                        self._read_head(*self._candidate)
                    else:
                        self._search()
        return receptions

    def _search(self) -> None:
        length, end = self.profile.symbol_len, self._stream.end
        samples = self._stream.between(self._position, end)
        found, offset, turns = kernels.find_preamble(samples, length, self._threshold, self._whiten)
        self._position += offset
        if found:
            self._candidate = self._position, turns
            # Timing may move by half an FFT. A frame has two symbols more than its head.
            self._wanted = self._position + (self._layout.head_symbols + 1) * length
        else:
            self._wanted = end + 1

    def _read_head(self, start: int, turns: float) -> None:
        layout, length = self._layout, self.profile.symbol_len
        dc = self._dc.offset(self._demodulator.samples(start, layout.head_symbols), learn=False)
        head = self._acquisition.read(start, turns, dc, self._frequency)
        self._candidate = None
        self._position = start + (PREAMBLE_SYMBOLS - 1) * length
        samples = layout.frame_samples(head.header.symbols, head.header.sounding) if head else 0
        if not head or samples > MAX_FRAME_SAMPLES:
            # Inside a frame, a false alarm is likelier than a damaged header.
            self._counts["bad_headers"] += start >= self._known_until
            return
        self._known_until = start + samples - length
        if self._is_for_us(head.header):
            self._head = head
            self._wanted = self._demodulator.end(head.lock.start, samples // length)
        else:  # The search goes on through its body: the peer's frame may lie over it.
            self._counts[
                "own_frames" if head.header.source == self._address else "other_frames"
            ] += 1

    def _is_for_us(self, header: Header) -> bool:
        return self._address in (None, header.destination) and self._peer in (None, header.source)

    def _read_body(self, head: Head) -> Reception:
        header, rows = head.header, self._layout.rows(head.header.symbols, head.header.sounding)
        dc = self._dc.offset(self._demodulator.samples(head.lock.start, rows.total), learn=True)
        grid = self._demodulator.grid(Lock(head.lock.start, head.lock.frequency, dc), rows.total)
        track = self._estimator.follow(grid, head.sent, rows)
        payloads: list[bytes] = []
        points, whole = None, False
        if table := self._table(header):
            channel = track.knots, rows.knots[: len(track.knots)], track.slip, track.noise
            points, snr = kernels.equalise(grid, rows.body, rows.pilots, *channel)
            payloads, whole = self._decode(header, table, points, snr)
            self._counts["bad_payloads"] += header.count - len(payloads)
        else:
            self._counts["unknown_tables"] += 1
        self._counts["frames"] += 1
        if whole:  # Otherwise samples may be missing, and the next frame lie inside this one.
            self._position = self._wanted - self.profile.symbol_len
        estimate = self._estimate(track, whole)
        self._head, self._frequency = None, head.lock.frequency
        self._latest = estimate, track.clock_offset
        return Reception(header, payloads, estimate, points, table)

    def _table(self, header: Header) -> Table | None:
        if not header.loaded:
            return Table.uniform(header.table_id, self._layout.data_count)
        if table := self._tables.get(header.table_id):
            self._tables.move_to_end(table.id)
        return table

    def _decode(
        self, header: Header, table: Table, points: Points, snr: np.ndarray
    ) -> tuple[list[bytes], bool]:
        code = code_named(header.fec)
        if (length := code.capacity(header.symbols * table.total_bits)) > MAX_BODY_BYTES:
            return [], False
        return unpack_body(
            code.decode(frame_mapper(table).demap(points, snr), length), header.body_key
        )

    def _estimate(self, track: Track, whole: bool) -> Estimate:
        """The freshest view of the channel that a CRC vouches for."""
        count = self._layout.data_count
        h = track.knots[-1 if whole else 0, :count]
        power = kernels.mean_and_power(h)[1] + 1e-30
        return Estimate(h, track.noise[:count], track.error / power, track.motion / power)
