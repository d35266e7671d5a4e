"""Samples to payloads: the soft receiver, and then each frame's decoder."""

import math
from collections import Counter, OrderedDict
from typing import TypedDict

from numpy.typing import ArrayLike

from bitload._profile import Profile, resolve_profile
from bitload.coding import code_named
from bitload.coding.body import decode_body
from bitload.phy.arrays import as_samples, energy_of
from bitload.phy.frame import Estimate, Reception
from bitload.phy.header import Header
from bitload.phy.soft_receiver import SoftFrame, SoftReceiver
from bitload.phy.table import HELD_TABLES, Table


class ReceiverStats(TypedDict):
    """Counts since the start, and the latest frame's measurements, which are None before it."""

    frames: int
    bad_headers: int
    bad_payloads: int
    unknown_tables: int
    own_frames: int
    other_frames: int
    snr_db: float | None
    frequency_offset_carriers: float | None
    clock_offset_ppm: float | None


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
        self.profile = resolve_profile(profile)
        self._address = address
        self._peer = peer
        self._carriers = len(self.profile.data_carriers)
        self._soft = SoftReceiver(self.profile, self._accept, self._table_for, max_power)
        self._tables: OrderedDict[int, Table] = OrderedDict()
        self._counts: Counter[str] = Counter()
        self._estimate: Estimate | None = None
        self._sfo = 0.0

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return self._soft.busy

    @property
    def stats(self) -> ReceiverStats:
        """Counts since the start, and the latest frame's measurements, which are None before it."""
        estimate = self._estimate
        cfo_carriers = self._soft.cfo * self.profile.fft_len / self.profile.symbol_len
        return ReceiverStats(
            frames=self._counts["frames"],
            bad_headers=self._soft.bad_headers,
            bad_payloads=self._counts["bad_payloads"],
            unknown_tables=self._counts["unknown_tables"],
            own_frames=self._counts["own_frames"],
            other_frames=self._counts["other_frames"],
            snr_db=10 * math.log10(float(estimate.snr.mean()) + 1e-30) if estimate else None,
            frequency_offset_carriers=cfo_carriers if estimate else None,
            clock_offset_ppm=self._sfo * 1e6 if estimate else None,
        )

    def hold(self, table: Table) -> None:
        """Be ready for frames with this table. The least recently used ones make way."""
        if len(table.bits) != self._carriers:
            raise ValueError(f"the table is not for {self._carriers} carriers")
        if not table.is_uniform:
            self._tables[table.id] = table
            self._tables.move_to_end(table.id)
            if len(self._tables) > HELD_TABLES:
                self._tables.popitem(last=False)

    def receive(self, samples: ArrayLike) -> list[Reception]:
        """Take any number of samples, and give the frames that they complete."""
        return [self._decode(frame) for frame in self._soft.receive(as_samples(samples))]

    def _accept(self, header: Header) -> bool:
        if self._address in (None, header.destination) and self._peer in (None, header.source):
            return True
        self._counts["own_frames" if header.source == self._address else "other_frames"] += 1
        return False

    def _table_for(self, header: Header) -> Table | None:
        if not header.loaded:
            return Table.uniform(header.table_id, self._carriers)
        if table := self._tables.get(header.table_id):
            self._tables.move_to_end(table.id)
        return table

    def _decode(self, frame: SoftFrame) -> Reception:
        header = frame.header
        self._counts["frames"] += 1
        payloads: list[bytes] = []
        whole = False
        if frame.llr is None:
            self._counts["unknown_tables"] += 1
        else:
            payloads, whole = decode_body(frame.llr, code_named(header.fec), header.body_key)
            self._counts["bad_payloads"] += header.count - len(payloads)
        if whole:
            self._soft.skip_frame()
        self._estimate = self._vouched_estimate(frame, whole)
        self._sfo = frame.track.sfo
        return Reception(header, payloads, self._estimate, frame.points, frame.table)

    def _vouched_estimate(self, frame: SoftFrame, whole: bool) -> Estimate:
        """The freshest view of the channel that a CRC vouches for."""
        track = frame.track
        h = track.h_at_training[-1 if whole else 0, : self._carriers]
        power = energy_of(h) / len(h) + 1e-30
        return Estimate(h, track.noise[: len(h)], track.error / power, track.variation / power)
