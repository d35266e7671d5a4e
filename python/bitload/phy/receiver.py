"""Samples to payloads: the soft receiver, and then each frame's decoder."""

import math
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import whole
from bitload._profile import MAX_ANTENNAS, Profile, resolve_profile
from bitload.coding import code_named
from bitload.coding.body import encode_body
from bitload.coding.quantiser import Llrs
from bitload.modulation import Constellations
from bitload.phy.arrays import as_samples
from bitload.phy.detection.harq import Decoded, HarqDecoder
from bitload.phy.frame import Carrier, Estimate, Reception
from bitload.phy.header import Header, uniform_shape
from bitload.phy.soft_frame import SoftFrame
from bitload.phy.soft_receiver import SoftReceiver
from bitload.phy.symptoms.watch import Symptoms, SymptomWatch
from bitload.phy.table import HELD_TABLES, Table
from bitload.phy.waveform.mask import MaxPower

_MIN_SNR_TO_SEE_GAP = 1.5  # below this, two soundings of a whole frame often seem unrelated too


class ReceiverStats(TypedDict):
    """Counts since the start, and the latest frame's measurements, which are None before it."""

    frames: int
    bad_headers: int
    bad_payloads: int
    unknown_tables: int
    own_frames: int
    other_frames: int
    blanked_samples: int  # that were taken for impulses
    gain_steps: int  # followed within frames
    neighbour_db: float | None  # the power being filtered out, over that in the band
    snr_db: float | None
    frequency_offset_carriers: float | None
    clock_offset_ppm: float | None


class _Measured(NamedTuple):
    estimate: Estimate
    cfo_carriers: float
    sfo_ppm: float


class Receiver:
    """Finds and reads the frames from `peer` to `address`; None stands for any.

    `max_power` is the sender's mask. Giving it only helps to smooth the estimate.
    With several `antennas`, samples are [antenna, sample]. The sender may have any number.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        address: int | None = None,
        peer: int | None = None,
        max_power: MaxPower = None,
        antennas: int = 1,
    ) -> None:
        self.profile = resolve_profile(profile)
        self.antennas = whole("antennas", antennas, 1, MAX_ANTENNAS)
        self._address = address
        self._peer = peer
        self._carriers = len(self.profile.data_carriers)
        self._soft = SoftReceiver(
            self.profile, self._accept, self._table_for, max_power, self.antennas
        )
        self._watch = SymptomWatch(self.profile, self._soft.inputs)
        self._soft.show_unread_heads(self._watch.note_unread_head)
        self._decoder = HarqDecoder()
        self._tables: OrderedDict[int, Table] = OrderedDict()
        self._counts: Counter[str] = Counter()
        self._latest: _Measured | None = None

    @property
    def busy(self) -> bool:
        """Whether a frame is arriving."""
        return self._soft.busy

    @property
    def carrier(self) -> Carrier:
        power = self.recent_power(2 * self.profile.symbol_len)
        return Carrier(self.busy, self._soft.reserved, power, self._counts["other_frames"])

    @property
    def stats(self) -> ReceiverStats:
        """Counts since the start, and the latest frame's measurements, which are None before it."""
        latest = self._latest
        return ReceiverStats(
            frames=self._counts["frames"],
            bad_headers=self._soft.bad_headers,
            bad_payloads=self._counts["bad_payloads"],
            unknown_tables=self._counts["unknown_tables"],
            own_frames=self._counts["own_frames"],
            other_frames=self._counts["other_frames"],
            blanked_samples=self._soft.inputs.blanked_samples,
            gain_steps=self._counts["gain_steps"],
            neighbour_db=self._soft.inputs.neighbour_db,
            snr_db=10 * math.log10(float(latest.estimate.snr.mean()) + 1e-30) if latest else None,
            frequency_offset_carriers=latest.cfo_carriers if latest else None,
            clock_offset_ppm=latest.sfo_ppm if latest else None,
        )

    @property
    def symptoms(self) -> Symptoms:
        """What the latest samples and frames show of trouble. It takes some milliseconds."""
        return self._watch.symptoms(arriving=self._soft.in_body)

    def recent_power(self, samples: int) -> float:
        """For carrier sensing: the power in the band over the last samples, two symbols at most."""
        return self._soft.inputs.recent_power(min(samples, 2 * self.profile.symbol_len))

    def hold(self, table: Table) -> None:
        """Be ready for frames with this table. The least recently used ones make way."""
        if len(table.bits) != self._carriers:
            raise ValueError(f"the table is not for {self._carriers} carriers")
        if not table.is_uniform:
            self._tables[table.id] = table
            self._tables.move_to_end(table.id)
            if len(self._tables) > HELD_TABLES:
                self._tables.popitem(last=False)

    def use_constellations(self, constellations: Constellations) -> None:
        """Expect these in the place of QAM, in the body of a frame."""
        self._soft.use_constellations(constellations)

    def forget_failures(self) -> None:
        """Free the soft buffers of the frames that have failed, if no redundancy will come."""
        self._decoder.forget()

    def receive(
        self, samples: ArrayLike, each: Callable[[Reception], None] | None = None
    ) -> list[Reception]:
        """Take any number of samples, and give the frames that they complete.

        `each` sees a frame before the next is read, so it can `hold` a table that it finds there.
        """
        receptions = []

        def decode(frame: SoftFrame) -> None:
            receptions.append(self._decode(frame))
            if each:
                each(receptions[-1])

        by_antenna = as_samples(samples, self.antennas)
        self._soft.receive(by_antenna, decode)
        self._watch.note_samples(by_antenna)
        return receptions

    def _accept(self, header: Header) -> bool:
        if self._address in (None, header.destination) and self._peer in (None, header.source):
            return True
        self._counts["own_frames" if header.source == self._address else "other_frames"] += 1
        self._watch.note_stranger(header)
        return False

    def _table_for(self, header: Header) -> Table | None:
        if not header.loaded:
            size, streams = uniform_shape(header.table_id)
            return Table.uniform(size, self._carriers, streams)
        table = self._tables.get(header.table_id)
        if not table or not table.suits(header.antennas):
            return None
        self._tables.move_to_end(table.id)
        return table

    def _decode_body(self, frame: SoftFrame, llr: Llrs) -> tuple[SoftFrame, Decoded]:
        """A frame that fails may be read again. Redundancy cannot, once it has been combined."""
        header = frame.header
        first = self._decoder.decode(header, llr)
        if len(first.payloads) >= header.count:
            return frame, first
        better = self._soft.try_again(frame)
        if not better or better.llr is None:
            return frame, first
        second = self._decoder.decode(header, better.llr, given=first.payloads)
        if len(second.payloads) > len(first.payloads):
            self._soft.note_saved()
        return better, second

    def _decode(self, frame: SoftFrame) -> Reception:
        header = frame.header
        self._counts["frames"] += 1
        if frame.llr is None:
            decoded = Decoded([])
            self._counts["unknown_tables"] += 1
        else:
            frame, decoded = self._decode_body(frame, frame.llr)
            self._counts["bad_payloads"] += max(header.count - len(decoded.payloads), 0)
        failed = len(decoded.payloads) < header.count
        is_suspect = (failed and not decoded.payloads) or self._soft.noise_has_changed
        self._soft.inputs.note_frame(
            self._soft.cfo / self.profile.symbol_len, suspect_neighbour=is_suspect
        )
        is_checked = self.profile.real or frame.drift
        if is_checked and frame.llr is not None and decoded.whole and not failed:
            code = code_named(header.fec)
            bits = encode_body(decoded.payloads, code, header.body_key, len(frame.llr))
            frame = self._soft.learn_from(frame, bits)
        self._counts["gain_steps"] += frame.disturbances.gain_steps
        in_place = decoded.whole or frame.track.ends_in_place()
        if in_place:
            self._soft.skip_frame()
        estimate = frame.estimate(at_end=in_place)
        reception = Reception(
            header=header,
            payloads=decoded.payloads,
            estimate=estimate,
            points=frame.points,
            table=frame.table,
            robust=frame.layout.robust,
            repairs=decoded.repairs,
            lacking_bits=decoded.lacking_bits,
            llr=frame.llr,
            start=frame.start,
            cfo_carriers=self._soft.cfo * self.profile.fft_len / self.profile.symbol_len,
            sfo_ppm=frame.sfo * 1e6,
            interrupted=not in_place and float(np.median(estimate.snr)) > _MIN_SNR_TO_SEE_GAP,
        )
        self._latest = _Measured(estimate, reception.cfo_carriers, reception.sfo_ppm)
        self._watch.note_frame(reception, frame.layout, frame.head_rows)
        return reception
