"""The sending end's modulation and coding scheme (MCS): obey reports, and fall back without."""

from typing import NamedTuple

from bitload.coding import AUTO, BASE_CODE, STURDIEST_CODE, Code, code_named
from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.coding.effective_snr import required_snr
from bitload.link.adaptation.pacing import blind_sounding, frame_symbols
from bitload.link.messages import DATA_OVERHEAD, LinkFeedback, longest_report
from bitload.link.polling import PollTracker
from bitload.link.settings import Settings
from bitload.phy import MAX_PAYLOAD, Table
from bitload.phy.header import NO_REPORT, SOUNDINGS
from bitload.phy.layout import layout_of

# A quiet receiver answers every fourth poll, so these are three reports missed, and seven.
_POLLS_BEFORE_UNIFORM = 12
_POLLS_BEFORE_BASE_MCS = 28
_MAX_NULLED_SHARE = 0.25  # of the carriers, that the base code fills in with strength to spare
_COMPARISON_BER = 1e-5  # where two MCSs are compared: about that of 1,000-byte payloads


class TxParameters(NamedTuple):
    """How to send a frame."""

    table: Table
    code: Code
    sounding: int
    short_frames: bool = False
    report_age: int = NO_REPORT


class RateControl:
    def __init__(self, settings: Settings, polls: PollTracker) -> None:
        self.fallbacks = 0
        self._settings = settings
        self._polls = polls
        self._feedback: LinkFeedback | None = None
        self._loaded_table: Table | None = None

        # What is sure to fit under the base MCS, behind a report and a half-duplex frame's worth.
        longest_frame = layout_of(settings.profile).most_symbols(SOUNDINGS[0])
        self._spare_symbols = longest_frame - 2 * frame_symbols(settings.profile)
        report_bytes = longest_report(settings.carriers) + PAYLOAD_OVERHEAD
        self._overhead_bytes = 2 * report_bytes + DATA_OVERHEAD
        room = self._base_code().capacity(self._spare_symbols * settings.carriers)
        self.longest_payload = min(room - self._overhead_bytes, MAX_PAYLOAD)
        if self.longest_payload < 1:
            raise ValueError("the profile has too few data carriers for so long a symbol")

    def configure(self, settings: Settings) -> None:
        """Hold what was heard under the former settings to the new ones."""
        if settings.adapts != self._settings.adapts:  # no polls keep it fresh in between
            self._feedback = None
        self._settings = settings
        if self._loaded_table:
            self._accept(self._loaded_table)

    def hear(self, feedback: LinkFeedback) -> None:
        self._feedback = feedback
        if feedback.loaded and feedback.loaded.table:
            self._accept(feedback.loaded.table)

    def data_mcs(self, now: int) -> TxParameters:
        """For a frame of the user's data."""
        settings = self._settings
        self._fall_back_if_unanswered(now)
        if not (feedback := self._feedback) or not settings.adapts:
            code = self._own_code(self._base_code())
            return self._blind(settings.uniform_sizes[0], code)
        table, code = self._loaded_mcs(feedback) or self._uniform_mcs(feedback)
        report_age = min(self._polls.report_age, NO_REPORT - 1)
        return TxParameters(table, code, feedback.sounding, feedback.short_frames, report_age)

    def control_mcs(self, reports_missed: bool) -> TxParameters:
        """For a frame that holds only a report or a poll."""
        return self._blind(1, STURDIEST_CODE if reports_missed else self._base_code())

    def _accept(self, table: Table) -> None:
        """Keep a table if the settings permit it, and the longest payload fits a frame under it."""
        room = BASE_CODE.capacity(self._spare_symbols * table.total_bits)
        fits = room >= self.longest_payload + self._overhead_bytes
        self._loaded_table = table if fits and self._settings.permits(table) else None

    def _fall_back_if_unanswered(self, now: int) -> None:
        if not self._feedback or not self._polls.is_overdue(now):
            return
        if self._feedback.loaded and self._polls.unanswered > _POLLS_BEFORE_UNIFORM:
            self._feedback = self._feedback._replace(loaded=None)
            self.fallbacks += 1
        if self._polls.unanswered > _POLLS_BEFORE_BASE_MCS:
            self._feedback = None
            self.fallbacks += 1

    def _loaded_mcs(self, feedback: LinkFeedback) -> tuple[Table, Code] | None:
        table, loaded = self._loaded_table, feedback.loaded
        if not (self._settings.loads and loaded and table and table.id == loaded.table_id):
            return None
        asked = code_named(loaded.fec)
        code = self._own_code(asked)
        if code.rate > asked.rate or self._power_ratio() < 1:  # the table would be too bold
            return None
        return table, code

    def _uniform_mcs(self, feedback: LinkFeedback) -> tuple[Table, Code]:
        """The largest size that needs no more SNR than what was asked for."""
        allowed = self._settings.uniform_sizes
        asked = code_named(feedback.fec)
        could_ask_no_less = feedback.size == allowed[0] and asked is BASE_CODE
        code = self._own_code(self._base_code() if could_ask_no_less else asked)
        sizes = [size for size in allowed if size <= feedback.size]
        if code.rate > asked.rate or self._power_ratio() < 1:
            snr = required_snr(asked, feedback.size, _COMPARISON_BER) * self._power_ratio()
            sizes = [size for size in sizes if required_snr(code, size, _COMPARISON_BER) <= snr]
        return Table.uniform(max(sizes, default=allowed[0]), self._settings.carriers), code

    def _power_ratio(self) -> float:
        """The power now, against that of the frame that the report is about."""
        return self._settings.power_share / self._polls.reported_power_share

    def _own_code(self, asked: Code) -> Code:
        """A code that the user set overrides any other."""
        return asked if self._settings.fec == AUTO else self._settings.codes[0]

    def _base_code(self) -> Code:
        many_nulls = self._settings.mask.nulls > _MAX_NULLED_SHARE * self._settings.carriers
        return STURDIEST_CODE if many_nulls else BASE_CODE

    def _blind(self, size: int, code: Code) -> TxParameters:
        table = Table.uniform(size, self._settings.carriers)
        return TxParameters(table, code, blind_sounding(self._settings.profile))
