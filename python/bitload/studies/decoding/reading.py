"""Reads a recording's frames in bounded memory, and keeps count."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bitload.files.iq import IqFile
from bitload.files.iq.table_log import read_tables
from bitload.link.polling import FRAME_NUMBERS
from bitload.modulation import QAM, Constellations
from bitload.phy import Reception, Table, resolve_profile
from bitload.phy.arrays import Points
from bitload.phy.front_end.conversion import FrontEnd, Sampling
from bitload.phy.waveform.layout import layout_of
from bitload.studies.decoding.listener import Direction, Listener, Overheard
from bitload.studies.decoding.unwrapping import Unwrapper

_PIECE_SAMPLES = 1 << 16  # too few for more new tables than a receiver holds
_FLUSH_SAMPLES = 1 << 13  # of silence at the end, to push the last frame through the filters
_FLUSH_SYMBOLS = 2  # likewise, where symbols are long
_MAX_NUMBER_GAP = 1000  # a greater step in the frames' numbers is a sender's restart
_MAX_CALLSIGNS = 16  # in a direction's totals; anyone can send any number
_CUT_OFF = "cut off by the recording's end"


@dataclass(frozen=True)
class Source:
    """A recording, and how to take it."""

    file: IqFile
    profile: str
    sampling: Sampling
    sample_rate: float | None  # the recording's
    constellations: Constellations = QAM


class FrameRow(NamedTuple):
    """A line of frames.csv."""

    sample: int  # in the recording
    source: int
    destination: int
    number: int
    code: str
    table: str
    bits_per_symbol: int | None
    snr_db: float
    cfo_carriers: float
    sfo_ppm: float
    messages: int  # payloads, and the link's own
    intact: int
    missed_before: int  # frames, by their numbers
    failure: str

    @property
    def has_failed(self) -> bool:
        """A frame that outlasts the recording is no fault of the link."""
        return self.failure not in ("", _CUT_OFF)


class Found(NamedTuple):
    row: FrameRow
    reception: Reception
    payloads: list[bytes]
    new_table: Table | None  # if it differs from that of this direction's last loaded frame
    callsigns: list[str]


@dataclass
class Tally:
    """One direction's totals."""

    counts: Counter[str] = field(default_factory=Counter)
    sums: dict[str, float] = field(default_factory=dict)
    snr_range_db: tuple[float, float] = (math.inf, -math.inf)
    last_number: int | None = None
    last_table: Table | None = None
    callsigns: list[str] = field(default_factory=list)

    def add(self, found: Found) -> None:
        row = found.row
        unknown = found.reception.table is None
        self.counts.update(
            frames=1,
            intact_messages=row.intact,
            missed_frames=row.missed_before,
            unknown_tables=int(unknown),
            bad_payloads=row.messages - row.intact if row.has_failed and not unknown else 0,
            tables=int(bool(found.new_table)),
        )
        self.count_payloads(found.payloads)
        for name in "snr_db", "cfo_carriers", "sfo_ppm":
            self.sums[name] = self.sums.get(name, 0.0) + getattr(row, name)
        lowest_db, highest_db = self.snr_range_db
        self.snr_range_db = min(lowest_db, row.snr_db), max(highest_db, row.snr_db)
        self.last_number = row.number
        self.last_table = found.new_table or self.last_table
        self.callsigns = [*dict.fromkeys(self.callsigns + found.callsigns)][:_MAX_CALLSIGNS]

    def count_payloads(self, payloads: list[bytes]) -> None:
        self.counts.update(payloads=len(payloads), bytes=sum(map(len, payloads)))

    @property
    def summary(self) -> dict[str, Any]:
        means = {name: total / self.counts["frames"] for name, total in self.sums.items()}
        return {
            **self.counts,
            **means,
            "snr_range_db": self.snr_range_db,
            "callsigns": self.callsigns,
        }


class Decoder:
    """Reads the frames from `peer` to `address`; None stands for any."""

    def __init__(
        self,
        source: Source,
        address: int | None,
        peer: int | None,
        unwrapper: Unwrapper | None = None,
    ) -> None:
        self._source = source
        self._unwrapper = unwrapper or Unwrapper()
        self._front_end = FrontEnd(source.sampling)
        self._listener = Listener(
            source.profile, address, peer, self._unwrapper, source.constellations
        )
        self.tallies: dict[Direction, Tally] = {}

    def frames(self, on_samples: Callable[[Points], None]) -> Iterator[Found]:
        """Each frame in turn. `on_samples` sees each piece of the recording as it is read."""
        file = self._source.file
        tables = read_tables(file.tables_path) if file.tables_path else iter(())
        logged = next(tables, None)
        for count, samples in enumerate(file.pieces(_PIECE_SAMPLES), 1):
            on_samples(samples)
            while logged and logged[0] < count * _PIECE_SAMPLES:
                with suppress(ValueError):  # its frames are then counted as of an unknown table
                    self._listener.hold(logged[1])
                logged = next(tables, None)
            yield from self._take(samples)
        profile = resolve_profile(self._source.profile)
        symbols = _FLUSH_SYMBOLS * profile.symbol_len * self._source.sampling.oversampling
        yield from self._take(np.zeros(max(_FLUSH_SAMPLES, round(symbols)), profile.dtype))

    def finish(self) -> dict[Direction, list[bytes]]:
        """The payloads that waited behind one that never came."""
        late = self._listener.finish()
        for direction, payloads in late.items():
            self.tallies[direction].count_payloads(payloads)
        return late

    @property
    def summary(self) -> dict[str, Any]:
        stats = self._listener.stats
        totals = sum((tally.counts for tally in self.tallies.values()), Counter[str]())
        names = "frames", "intact_messages", "payloads", "bytes", "tables"
        failures = "bad_payloads", "unknown_tables", "missed_frames"
        return {
            **{name: totals[name] for name in (*names, *failures)},
            "bad_headers": stats["bad_headers"],
            "other_frames": stats["own_frames"] + stats["other_frames"],
            "keys": asdict(self._unwrapper.counts),
            "directions": [
                {"source": source, "destination": destination, **tally.summary}
                for (source, destination), tally in self.tallies.items()
            ],
        }

    def _take(self, samples: Points) -> Iterator[Found]:
        for overheard in self._listener.receive(self._front_end(samples)):
            header = overheard.reception.header
            tally = self.tallies.setdefault((header.source, header.destination), Tally())
            found = self._describe(overheard, tally)
            tally.add(found)
            yield found

    def _describe(self, overheard: Overheard, tally: Tally) -> Found:
        reception, payloads, callsigns = overheard
        header, table = reception.header, reception.table
        missed = 0 if tally.last_number is None else header.number - tally.last_number - 1
        missed %= FRAME_NUMBERS
        row = FrameRow(
            sample=max(0, round(reception.start * self._source.sampling.oversampling)),
            source=header.source,
            destination=header.destination,
            number=header.number,
            code=header.fec,
            table=f"#{header.table_id:04x}" if header.loaded else "uniform",
            bits_per_symbol=table.total_bits if table else None,
            snr_db=round(10 * math.log10(float(reception.estimate.snr.mean()) + 1e-30), 2),
            cfo_carriers=round(reception.cfo_carriers, 4),
            sfo_ppm=round(reception.sfo_ppm, 1),
            messages=header.count,
            intact=len(reception.payloads),
            missed_before=missed if missed <= _MAX_NUMBER_GAP else 0,
            failure=_failure(reception, is_cut_off=self._is_cut_off(reception)),
        )
        is_new = header.loaded and table != tally.last_table
        return Found(row, reception, payloads, table if is_new else None, callsigns)

    def _is_cut_off(self, reception: Reception) -> bool:
        profile = resolve_profile(self._source.profile)
        length = layout_of(profile, reception.robust).samples_of(reception.header)
        end = reception.start + length - profile.cp_len  # the start is known to within that
        return end * self._source.sampling.oversampling > len(self._source.file)


def by_carrier(values: np.ndarray) -> np.ndarray:
    """Each carrier's total of a table's bits or powers, which may be [carrier, stream]."""
    return values.reshape(len(values), -1).sum(axis=1)


def _failure(reception: Reception, *, is_cut_off: bool) -> str:
    if reception.table is None:
        return "unknown table"
    lost = reception.header.count - len(reception.payloads)
    if lost <= 0:
        return ""
    return _CUT_OFF if is_cut_off else f"{lost} failed the CRC"
