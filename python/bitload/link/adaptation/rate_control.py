"""The sending end's modulation and coding scheme (MCS): obey reports, and fall back without."""

from typing import NamedTuple

from bitload.coding import (
    AUTO,
    BASE_CODE,
    MOST_ROBUST_CODE,
    NARROWBAND_CODE,
    Code,
    code_named,
    codes_for,
)
from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.coding.effective_snr import LONG_BODY, length_class, required_snr
from bitload.link.adaptation.pacing import LONG_FRAME_SCALE, blind_sounding, frame_symbols
from bitload.link.messages import DATA_OVERHEAD, LinkFeedback, longest_report
from bitload.link.polling import POLLS_BEFORE_BASE_MCS, POLLS_BEFORE_UNIFORM, PollTracker
from bitload.phy import MAX_PAYLOAD, Table
from bitload.phy.header import NO_REPORT, SOUNDINGS
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

_MAX_NULLED_SHARE = 0.25  # of the carriers, that the base code fills in with strength to spare
_BEACON_MARGIN = 1.5  # in SNR: 1.8 dB
ROBUST_BELOW_SNR = 1.0  # an MCS that works below this SNR is of use only in robust mode


class TxParameters(NamedTuple):
    """How to send a frame."""

    table: Table
    code: Code
    sounding: int
    robust: bool = False
    frame_scale: float = 1
    report_age: int = NO_REPORT


class RateControl:
    def __init__(self, settings: Settings, polls: PollTracker, wrapping_bytes: int = 0) -> None:
        self.fallbacks = 0
        self._settings = settings
        self._polls = polls
        self._feedback: LinkFeedback | None = None
        self._loaded_table: Table | None = None

        # What is sure to fit under the base MCS, behind a report and a half-duplex frame's worth.
        longest_frame = layout_of(settings.profile).most_symbols(SOUNDINGS[0], settings.antennas)
        self._spare_symbols = longest_frame - 2 * frame_symbols(settings.profile)
        report_bytes = longest_report(settings.carriers) + PAYLOAD_OVERHEAD + wrapping_bytes
        self._overhead_bytes = 2 * report_bytes + DATA_OVERHEAD + wrapping_bytes
        room = self._base_code().capacity(self._spare_symbols * settings.carriers)
        self.longest_payload = min(room - self._overhead_bytes, MAX_PAYLOAD)
        if self.longest_payload < 1:
            raise ValueError("the profile has too few data carriers for so long a symbol")

    def configure(self, settings: Settings) -> None:
        """Hold what was heard under the former settings to the new ones."""
        # A link that does not adapt lets its feedback go stale.
        if settings.adapts != self._settings.adapts:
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
        self._fall_back_if_unanswered(now)
        if self._feedback and self._settings.adapts:
            mcs = self._reported_mcs(self._feedback)
        else:
            size = self._settings.uniform_sizes[0]
            code = self._own_code(self._base_code())
            is_weak = code.incremental and self._required_snr(code, size) < ROBUST_BELOW_SNR
            mcs = self._blind(size, code, robust=is_weak)
            if not self._settings.adapts:
                mcs = mcs._replace(frame_scale=LONG_FRAME_SCALE)
        if mcs.code.incremental or mcs.robust:
            return self.fitted(mcs)
        return mcs

    @property
    def has_feedback(self) -> bool:
        return self._feedback is not None

    def uniform_mcs(self) -> TxParameters | None:
        """What the newest report asks for in case no table is loaded, if one is being obeyed."""
        if not self._feedback or not self._settings.adapts:
            return None
        return self._reported_mcs(self._feedback._replace(loaded=None))

    def control_mcs(self, reports_missed: bool) -> TxParameters:
        """For a frame that holds only a report or a poll."""
        return self._blind(1, MOST_ROBUST_CODE if reports_missed else self._base_code())

    def robust_control_mcs(self, length: int, is_narrowband: bool = False) -> TxParameters:
        """For such a frame of so many bytes on a weak path: the code that needs the least SNR."""
        symbols = NARROWBAND_CODE.slots_for(length) / self._settings.carriers
        if is_narrowband and symbols < self._spare_symbols:
            return self._blind(1, NARROWBAND_CODE, robust=True)
        codes = (MOST_ROBUST_CODE, *codes_for(AUTO))
        code = min(codes, key=lambda code: self._required_snr(code, 1, length_class(length)))
        return self.fitted(self._blind(1, code, robust=True))

    def beacon_mcs(self, length: int) -> TxParameters:
        """For a short frame on the forward link that needs no loaded table, nor a second try."""
        if feedback := self._feedback:
            snr = self._required_snr(code_named(feedback.fec), feedback.size) * self._power_ratio()
            code = self._base_code()
            for size in reversed(self._settings.uniform_sizes):
                if _BEACON_MARGIN * self._required_snr(code, size, length_class(length)) <= snr:
                    return self._blind(size, code, feedback.robust)
        return self.robust_control_mcs(length)

    def spare_symbols(self, mcs: TxParameters) -> int:
        """How long a frame may be before its last payload, which may be the longest."""
        return max(self._spare(mcs), 1)

    def _spare(self, mcs: TxParameters) -> int:
        slots = mcs.code.slots_for(self.longest_payload + self._overhead_bytes)
        layout = layout_of(self._settings.profile, mcs.robust)
        return layout.most_symbols(SOUNDINGS[0], self._settings.antennas) - -(
            -slots // mcs.table.total_bits
        )

    def _reported_mcs(self, feedback: LinkFeedback) -> TxParameters:
        table, code = self._loaded_mcs(feedback) or self._uniform_mcs(feedback)
        return TxParameters(
            table=table,
            code=code,
            sounding=feedback.sounding,
            robust=feedback.robust,
            frame_scale=feedback.frame_scale,
            report_age=min(self._polls.report_age, NO_REPORT - 1),
        )

    def fitted(self, mcs: TxParameters) -> TxParameters:
        """On a profile with few carriers, no frame holds a long payload at the lowest rates."""
        if self._spare(mcs) > 0:
            return mcs
        return mcs._replace(code=BASE_CODE, robust=False)

    def _accept(self, table: Table) -> None:
        """Keep a table if the settings permit it, and the longest payload fits a frame under it."""
        room = BASE_CODE.capacity(self._spare_symbols * table.total_bits)
        fits = room >= self.longest_payload + self._overhead_bytes
        self._loaded_table = table if fits and self._suits(table) else None

    def _suits(self, table: Table) -> bool:
        settings = self._settings
        if settings.antennas == 1:
            return table.bits.ndim == 1 and settings.permits(table)
        is_allowed = settings.precoding == "svd" and settings.permits(table)
        return is_allowed and table.suits(settings.antennas)

    def _fall_back_if_unanswered(self, now: int) -> None:
        if not self._feedback or not self._polls.is_overdue(now):
            return
        may_unload = self._feedback.loaded and self._settings.fallback
        if may_unload and self._polls.unanswered > POLLS_BEFORE_UNIFORM:
            self._feedback = self._feedback._replace(loaded=None)
            self.fallbacks += 1
        if self._polls.unanswered > POLLS_BEFORE_BASE_MCS:
            self._feedback = None
            self.fallbacks += 1

    def _loaded_mcs(self, feedback: LinkFeedback) -> tuple[Table, Code] | None:
        table, loaded = self._loaded_table, feedback.loaded
        if not (self._settings.loads and loaded and table and table.id == loaded.table_id):
            return None
        asked = code_named(loaded.fec)
        code = self._own_code(asked)
        if _is_weaker(code, asked) or self._power_ratio() < 1:  # the table would be too aggressive
            return None
        return table, code

    def _uniform_mcs(self, feedback: LinkFeedback) -> tuple[Table, Code]:
        """The largest size that needs no more SNR than what was asked for."""
        allowed = self._settings.uniform_sizes
        asked = code_named(feedback.fec)
        could_ask_no_less = feedback.size == allowed[0] and asked is BASE_CODE
        code = self._own_code(self._base_code() if could_ask_no_less else asked)
        sizes = [size for size in allowed if size <= feedback.size]
        if _is_weaker(code, asked) or self._power_ratio() < 1:
            snr = self._required_snr(asked, feedback.size) * self._power_ratio()
            sizes = [size for size in sizes if self._required_snr(code, size) <= snr]
        streams = min(feedback.streams, self._settings.antennas)
        return Table.uniform(max(sizes, default=allowed[0]), self._settings.carriers, streams), code

    def _required_snr(self, code: Code, size: int, length: int = LONG_BODY) -> float:
        return required_snr(code, size, length, self._settings.own_constellations)

    def _power_ratio(self) -> float:
        """The power now, against that of the frame that the report is about."""
        return self._settings.power_share / self._polls.reported_power_share

    def _own_code(self, asked: Code) -> Code:
        """The nearest to the code asked for that the user allows, and is no weaker if any is."""
        codes = self._settings.codes
        if self._settings.fec == AUTO or asked in codes:
            return asked
        safe = [code for code in codes if code.rate <= asked.rate and not _is_weaker(code, asked)]
        return safe[-1] if safe else codes[0]

    def _base_code(self) -> Code:
        many_nulls = self._settings.mask.nulls > _MAX_NULLED_SHARE * self._settings.carriers
        return MOST_ROBUST_CODE if many_nulls else BASE_CODE

    def _blind(self, size: int, code: Code, robust: bool = False) -> TxParameters:
        table = Table.uniform(size, self._settings.carriers)
        return TxParameters(table, code, blind_sounding(self._settings.profile), robust)


def _is_weaker(code: Code, than: Code) -> bool:
    return code is not than and required_snr(code, 1) > required_snr(than, 1)
