"""The sending end's side of table agreement: obey the newest report, fall back when none comes."""

from collections import deque
from typing import NamedTuple

from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.coding.codes import CODES
from bitload.link.messages import DATA_OVERHEAD, Advice, Report, longest_report
from bitload.link.pacing import blind_sounding, frame_symbols
from bitload.link.round_trip import RoundTrip
from bitload.link.settings import Settings
from bitload.phy import MAX_PAYLOAD, Table
from bitload.phy.header import NO_REPORT, SOUNDINGS
from bitload.phy.layout import layout_of

_REMEMBERED = 8192  # frames that a report may lag by
# Unanswered polls, after which the sender gives up a loaded table, and then any report.
_DOUBT, _DESPAIR = 12, 28


class Mode(NamedTuple):
    """How to send a frame."""

    table: Table
    fec: str
    sounding: int
    hurry: bool = False
    report_age: int = NO_REPORT


class Steering:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.round_trip = RoundTrip(settings.profile.symbol_len)
        self.frames = 0  # sent so far
        self.unanswered = 0  # polls
        self.fallbacks = 0
        self._ends: deque[int] = deque(maxlen=_REMEMBERED)
        self._advice: Advice | None = None
        self._table: Table | None = None
        self._about = self._last_poll = -1
        self._untimed: int | None = None
        self._waiting_since = 0

        # What is sure to fit in the weakest mode, behind a report and a half-duplex frame's worth.
        self._most_symbols = layout_of(settings.profile).most_symbols(SOUNDINGS[0])
        self._most_symbols -= 2 * frame_symbols(settings.profile, False)
        self._extra_bytes = 2 * (longest_report(settings.carriers) + PAYLOAD_OVERHEAD)
        room = CODES[self.sturdy(False).fec].capacity(self._most_symbols * settings.carriers)
        self.longest_payload = min(room - self._extra_bytes - DATA_OVERHEAD, MAX_PAYLOAD)
        if self.longest_payload < 1:
            raise ValueError("the profile has too few data carriers for so long a symbol")

    def hear(self, report: Report, airtime: int) -> int | None:
        """Obey a report, and say which frame it is about. None if it is out of date.

        `airtime` is left out of the round trip.
        """
        age = (self.frames - 1 - report.about) % 2**16
        if age >= len(self._ends) or (about := self.frames - 1 - age) < self._about:
            return None
        if about > self._about:
            self._untimed = self._ends[-1 - age] + airtime
        self._about, self._advice, self.unanswered = about, report.advice, 0
        if (loading := report.advice.loading) and loading.table:
            table = loading.table
            self._table = table if self.settings.permits(table) and self._is_enough(table) else None
        return about

    @property
    def awaits_answer(self) -> bool:
        """Whether the latest poll has had no report."""
        return self._last_poll > self._about

    def tick(self, now: int) -> None:
        """A round trip ends when its report can be acted on."""
        if self._untimed is not None:
            self.round_trip.add(max(now - self._untimed, 0))
            self._untimed = None

    def sent(self, end: int, poll: bool) -> None:
        self._last_poll = self.frames if poll else self._last_poll
        self.frames += 1
        self._ends.append(end)
        if poll and not self.unanswered:
            self._waiting_since = end
        self.unanswered += poll

    def mode(self, now: int) -> Mode:
        """For a frame of the user's data."""
        settings = self.settings
        overdue = now - self._waiting_since > self.round_trip.timeout
        doubtful = overdue and self.unanswered > _DOUBT
        if self._advice and doubtful and self._advice.loading:
            self._advice, self.fallbacks = self._advice._replace(loading=None), self.fallbacks + 1
        if self._advice and overdue and self.unanswered > _DESPAIR:
            self._advice, self.fallbacks = None, self.fallbacks + 1
        if not (advice := self._advice) or not settings.adapts:
            return self._blind(settings.uniform_sizes[0], settings.fec)

        fitting = [size for size in settings.uniform_sizes if size <= advice.size]
        table = Table.uniform(max(fitting, default=settings.uniform_sizes[0]), settings.carriers)
        fec, loading = advice.fec, advice.loading
        if (advice.size, fec) == (settings.uniform_sizes[0], "1/2"):  # the least that it can ask
            fec = self.sturdy(False).fec
        if settings.loads and loading and self._table and self._table.id == loading.table_id:
            table, fec = self._table, loading.fec
        age = min(self.frames - self._about, NO_REPORT - 1)
        fec = fec if settings.fec == "auto" else settings.fec
        return Mode(table, fec, advice.sounding, advice.hurry, age)

    def sturdy(self, unheard: bool) -> Mode:
        """For a frame that holds only a report. `unheard` says that some were lately missed."""
        return self._blind(1, "1/4" if unheard else "auto")

    def _is_enough(self, table: Table) -> bool:
        """Whether the longest payload fits a frame under this table, whatever the code."""
        room = CODES["1/2"].capacity(self._most_symbols * table.total_bits)
        return room >= self.longest_payload + DATA_OVERHEAD + self._extra_bytes

    def _blind(self, size: int, fec: str) -> Mode:
        settings = self.settings
        if fec == "auto":
            fec = "1/4" if 4 * settings.mask.nulls > settings.carriers else "1/2"
        return Mode(Table.uniform(size, settings.carriers), fec, blind_sounding(settings.profile))
