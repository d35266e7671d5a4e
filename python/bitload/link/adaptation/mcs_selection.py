"""The receiving end's choice of a modulation and coding scheme (MCS): the most goodput forecast."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.coding import Code, code_named
from bitload.coding.effective_snr import length_class, mean_metric
from bitload.link.adaptation.announced import AnnouncedTables
from bitload.link.adaptation.channel_view import ChannelView, Floats
from bitload.link.adaptation.csi import CsiTracker, relative_change
from bitload.link.adaptation.erasures import ErasureTracker
from bitload.link.adaptation.feedback_budget import FeedbackBudget
from bitload.link.adaptation.forecast import Demand, Forecast, forecaster_for
from bitload.link.adaptation.loading import (
    Draft,
    Request,
    ber_target,
    checked_draft,
    request_for,
    table_from,
)
from bitload.link.adaptation.margins import Margins
from bitload.link.adaptation.method_record import MethodRecord
from bitload.link.adaptation.pacing import Pacing
from bitload.link.adaptation.traffic import Traffic
from bitload.link.messages import LinkFeedback, LoadedMcs
from bitload.link.polling import FRAME_NUMBERS
from bitload.link.stats import AdaptationStats
from bitload.phy import Header, Reception, Table
from bitload.phy.header import uniform_shape
from bitload.settings import Settings

_TABLE_HYSTERESIS = 1.01  # in forecast goodput: a new table has to pay for its report
# Smaller changes than these move the best goodput by less than that.
_REALLOCATION_THRESHOLD = 2e-4  # the channel's `relative_change`
_REALLOCATION_THRESHOLD_DB = 0.08  # of the outer loops' offsets
_SAME_PAYLOAD_RATIO = (0.7, 1.4)
_NEW_CHANNEL_THRESHOLD = 0.02  # a `relative_change` after which the best code may be any
_LIMIT_TOLERANCE = 1.5  # a table loaded for an error rate may be forecast a little above it
_MIN_BITS_PER_CARRIER = 0.25  # a sparser table makes frames too long to follow any channel
_SPARE_AIRTIME_SHARE = 0.6  # of the best rate; a fade seldom moves it so far within a round trip
_STATIC_CHALLENGERS = 3  # other codes tried in a selection; just one while the channel moves
_MAX_HARQ_REPORT_AGE = 8  # frames; with a longer round trip the soft buffers may not last
_REDUNDANCY_MARGIN_DB = 0.5  # too little redundancy costs another frame and round trip
_LEAST_INFORMATION = 0.02  # bits a slot; bounds the request in a deep fade


class Choice(NamedTuple):
    goodput: float
    code: Code
    table: Table


class AllocationInputs(NamedTuple):
    """What a choice rests on."""

    amplitude: Floats
    offsets_db: tuple[float, float]
    payload_bits: float
    may_load: bool
    body_length: int
    erased: float

    def channel_change(self, earlier: "AllocationInputs | None") -> float:
        if not earlier or earlier.may_load != self.may_load:
            return math.inf
        if earlier.amplitude.shape != self.amplitude.shape:
            return math.inf
        return relative_change(self.amplitude, earlier.amplitude)

    def has_same_demand(self, earlier: "AllocationInputs") -> bool:
        low, high = _SAME_PAYLOAD_RATIO
        same_offsets = math.dist(self.offsets_db, earlier.offsets_db) < _REALLOCATION_THRESHOLD_DB
        same_body = (self.body_length, self.erased) == (earlier.body_length, earlier.erased)
        return same_offsets and same_body and low < self.payload_bits / earlier.payload_bits < high


class McsSelector:
    """Keeps the best uniform MCS and the best loaded one, each with an outer loop of its own."""

    def __init__(self, settings: Settings) -> None:
        self.announced = AnnouncedTables()
        self.table_in_use: Table | None = None  # in the peer's latest data that asked for a report
        self.record = MethodRecord()
        self._settings = settings
        self._csi = CsiTracker(settings.profile)
        self._pacing = Pacing(settings.profile)
        self._traffic = Traffic()
        self._erasures = ErasureTracker()
        self._margins = Margins()
        self._budget = FeedbackBudget()
        self._selections = 0
        self._next_number = 0
        self._reported: LinkFeedback | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Drop whatever was worked out under the former settings."""
        self._margins.configure(settings, codes_changed=settings.codes != self._settings.codes)
        self._settings = settings
        self._codes = settings.codes
        self._forecaster = forecaster_for(
            self._codes, tuple(settings.bits), constellations=settings.own_constellations
        )
        self._max_ber = _LIMIT_TOLERANCE * float(np.max(settings.ber))
        self._max_per = _LIMIT_TOLERANCE * (settings.target_loss or 1)
        most_robust = Table.uniform(settings.uniform_sizes[0], settings.carriers)
        self._uniform = Choice(0.0, self._codes[0], most_robust)
        self._loaded: Choice | None = None
        self._inputs: AllocationInputs | None = None
        self._requests: list[Request] = []
        self._loaded_view: ChannelView | None = None  # the channel at the last selection

    @property
    def has_news(self) -> bool:
        """Whether a report now would differ from the last, or the channel is on the move."""
        return not self._pacing.is_static or self._feedback() != self._reported

    @property
    def view(self) -> ChannelView:
        return self._csi.view

    @property
    def is_weak(self) -> bool:
        """Whether the peer's frames need robust mode."""
        return self._pacing.robust

    @property
    def is_far_too_fast(self) -> bool:
        return self._pacing.far_too_fast

    @property
    def stats(self) -> AdaptationStats:
        carriers = self._settings.carriers
        is_loaded = self.table_in_use is not None and not self.table_in_use.is_uniform
        return {
            **self.record.stats,
            "margin_db": self._margin_db(is_loaded),
            "ber_target": self._ber_target(),
            "peer_antennas": self.view.antennas if len(self.view.snr) else None,
            "mode_snr_db": _means_db(self.view.mode_snr),
            "too_fast": self._pacing.too_fast,
            "forecast_uniform": self._uniform.goodput / carriers,
            "forecast_loaded": self._loaded.goodput / carriers if self._loaded else 0.0,
        }

    @property
    def _loads(self) -> bool:
        settings = self._settings
        return settings.loads and (self.view.antennas == 1 or settings.precoding == "svd")

    def is_own(self, table: Table) -> bool:
        """Whether a table is the method's, and no fall-back."""
        return not self._settings.loads or self.record.gave(table)

    def hear(self, reception: Reception, payloads: int, reliable: bool = False) -> None:
        """Take a frame with so many of the user's payloads, intact or not."""
        header = reception.header
        has_failed = len(reception.payloads) < header.count
        if (has_failed and reception.interrupted) or header.number != self._next_number:
            self._pacing.note_break()
        self._next_number = (header.number + 1) % FRAME_NUMBERS
        estimate = reception.estimate
        is_invalid = not math.isfinite(estimate.error + estimate.motion + estimate.information_kept)
        if is_invalid or (has_failed and self._csi.is_outlier(estimate)):
            return
        reported = self._csi.update(header, estimate)
        self._budget.heard(header.symbols)
        self._pacing.choose_robust_mode(self._csi)
        has_harq = reliable and self._harq_is_prompt(header)
        table = self._table_of(header)
        if table and payloads:
            self.record.heard(payloads, self.is_own(table))
            observed_per = self._traffic.update(reception, table)
            if reported and (reported_snr := reported.snr_for(table)) is not None:
                self._update_margins(reception, table, observed_per, reported_snr, has_harq)
            if not reception.interrupted:
                self._erasures.update(estimate.information_kept, has_harq)
        if header.poll:
            if payloads:
                self.table_in_use = table
            self._pacing.update(self._csi, header.report_age, has_harq, self._erasures.allowance)
            self._select()

    def information_per_slot(self) -> float:
        """The mutual information that a coded bit of the next frames can be trusted to bring."""
        choice = self._loaded if self._loaded and self._prefers_loaded() else self._uniform
        code = next((code for code in self._codes if code.incremental), None)
        snr = self.view.snr_for(choice.table)
        if not code or snr is None or not len(snr):
            return choice.code.rate
        offset_db = self._margins.offset_db(loaded=not choice.table.is_uniform)
        margin_db = max(offset_db, 0) + _REDUNDANCY_MARGIN_DB + self._csi.spread_db
        snr = snr * choice.table.power.ravel() * 10 ** (-margin_db / 10)
        information = 1 - mean_metric(
            code, snr, choice.table.bits.ravel(), self._settings.own_constellations
        )
        return max(information * (1 - self._erasures.allowance), _LEAST_INFORMATION)

    def take_requests(self) -> list[Request]:
        """The problems now waiting for an allocator."""
        requests, self._requests = self._requests, []
        return requests

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer if it beats the table in hand."""
        settings = self._settings
        view = self._loaded_view
        entries = settings.carriers * (view.modes if view else 1)
        if np.shape(bits) != (entries,) and (view or np.size(bits) % settings.carriers):
            raise ValueError(f"the table is not for {entries} carriers")
        is_empty = not np.count_nonzero(bits)
        self.record.answered(is_empty)
        if is_empty or not view or not self._loads:
            return
        draft = checked_draft(settings, view, bits, gain)
        if np.ptp(draft.bits) == 0 and (table := table_from(draft, settings, view)).is_uniform:
            self.record.answer_was_uniform(table)
        if settings.fallback and draft.total_bits < _MIN_BITS_PER_CARRIER * settings.carriers:
            return
        to_beat = self._goodput_to_beat()
        # Most answers fail here, and are spared the cost of quantising.
        scaled = draft._replace(power=draft.power * (settings.carriers / draft.power.sum()))
        if (
            self._forecast(
                scaled, view.mode_snr.ravel(), Demand(self._traffic.payload_bits)
            ).goodput
            <= to_beat
        ):
            return
        table = table_from(draft, settings, view)
        if not settings.permits(table):
            raise ValueError("the table is over the link's max_bits")
        if settings.fallback if table.is_uniform else self.announced.clashes(table):
            return
        if (choice := self._with_best_code(table)).goodput > to_beat:
            self._loaded = choice

    def report(self, robust: bool = False) -> LinkFeedback:
        """The feedback for a report. From now on the receiver must hold the table in it."""
        self._reported = feedback = self._feedback()
        if feedback.loaded and self._loaded:
            self.announced.add(self._loaded.table)
            if feedback.loaded.table:
                self._budget.reported(feedback.loaded.table, robust)
        return feedback

    def _prefers_loaded(self) -> bool:
        """A loaded table in use yields only to a clear lead, or near a tie the two would swap."""
        if not self._loaded or not self._settings.fallback:
            return bool(self._loaded)
        is_in_use = self._reported and self._reported.loaded
        goodput = self._loaded.goodput * (_TABLE_HYSTERESIS if is_in_use else 1)
        return self._pacing.may_load and goodput > self._uniform.goodput

    def _feedback(self) -> LinkFeedback:
        uniform, loaded = self._uniform, None
        if (best := self._loaded) and self._prefers_loaded():
            if best.table.is_uniform:
                uniform = best
            else:
                unless_in_use = None if best.table == self.table_in_use else best.table
                loaded = LoadedMcs(best.code.name, best.table.id, unless_in_use)
        return LinkFeedback(
            size=int(uniform.table.bits.flat[0]),
            streams=uniform.table.streams,
            fec=uniform.code.name,
            loaded=loaded,
            sounding=self._pacing.sounding,
            frame_scale=self._pacing.frame_scale,
            robust=self._pacing.robust,
        )

    def _harq_is_prompt(self, header: Header) -> bool:
        """Whether a failure is cheap. In half duplex its repair costs a whole turn."""
        is_prompt = self._settings.duplex == "full" and header.report_age <= _MAX_HARQ_REPORT_AGE
        return is_prompt and code_named(header.fec).incremental

    def _table_of(self, header: Header) -> Table | None:
        if header.loaded:
            return self.announced.get(header.table_id)
        size, streams = uniform_shape(header.table_id)
        return Table.uniform(size, self._settings.carriers, streams)

    def _update_margins(
        self,
        reception: Reception,
        table: Table,
        observed_per: float,
        reported_snr: Floats,
        has_harq: bool,
    ) -> None:
        """Compare a frame's losses with the forecast on the channel that it was chosen for."""
        code = code_named(reception.header.fec)
        if not self._forecaster.covers(table, code):  # it was sent under other settings
            return
        if reception.header.loaded and not (observed_per or self._budget.allows_table):
            return  # no faster table could follow, so a lower margin would go untested
        best = max(self._uniform.goodput, self._loaded.goodput if self._loaded else 0)
        if not observed_per and table.total_bits * code.rate < _SPARE_AIRTIME_SHARE * best:
            return  # the sender chose a lower rate, so success says nothing of the one asked for
        offset_db = self._margins.offset_db(reception.header.loaded)
        payload_bits = self._traffic.payload_bits
        forecast_per = self._forecaster.per(reported_snr, offset_db, table, code, payload_bits)
        self._margins.update(reception, table, self._csi, observed_per, forecast_per, has_harq)

    def _select(self) -> None:
        """Choose afresh, if the channel, an offset or the payloads have changed enough."""
        settings = self._settings
        inputs = AllocationInputs(
            amplitude=self.view.signature,
            offsets_db=(
                self._margins.offset_db(loaded=False),
                self._margins.offset_db(loaded=True),
            ),
            payload_bits=self._traffic.payload_bits,
            may_load=self._loads and (self._pacing.may_load or not settings.fallback),
            body_length=length_class(self._traffic.body_bytes),
            erased=self._erasures.allowance,
        )
        earlier = self._inputs
        change = inputs.channel_change(earlier)
        if earlier and change < _REALLOCATION_THRESHOLD and inputs.has_same_demand(earlier):
            return
        self._inputs = inputs
        self._selections += 1
        self._forecaster = forecaster_for(
            self._codes,
            tuple(settings.bits),
            inputs.body_length,
            inputs.erased,
            settings.own_constellations,
        )
        self._uniform = self._best_uniform()
        if self._loaded:
            self._loaded = self._with_best_code(self._loaded.table)
        self._loaded_view = self.view
        if inputs.may_load and self._budget.allows_table:
            margin_db = self._margin_db(loaded=True)
            self._requests = [
                request_for(settings, self.view, code, inputs.payload_bits, margin_db)
                for code in self._codes_to_try(change)
            ]
        elif inputs.may_load:  # select again once the reverse link has room for a table
            self._inputs = inputs._replace(payload_bits=math.inf)

    def _codes_to_try(self, channel_change: float) -> Sequence[Code]:
        """The best code seldom changes, so while following a channel the others are rotated."""
        family = self._uniform.code.family  # its lead over another holds for any table
        codes = [code for code in self._codes if code.family == family]
        if not self._loaded or not self._loaded.goodput or channel_change > _NEW_CHANNEL_THRESHOLD:
            return codes
        incumbent = self._loaded.code
        others = [code for code in codes if code is not incumbent]
        count = min(_STATIC_CHALLENGERS if self._pacing.is_static else 1, len(others))
        first = self._selections * count
        return [incumbent, *(others[(first + n) % len(others)] for n in range(count))]

    def _goodput_to_beat(self) -> float:
        """A table that was never reported costs nothing to replace."""
        if not self._loaded or not self._loaded.goodput:
            return 0.0 if self._settings.fallback else -math.inf
        was_reported = self._loaded.table == self.announced.latest
        return self._loaded.goodput * (_TABLE_HYSTERESIS if was_reported else 1)

    def _margin_db(self, loaded: bool) -> float:
        return self._settings.margin_db + self._margins.offset_db(loaded)

    def _ber_target(self) -> float | None:
        """For the code of the best table; the highest, if carriers have targets of their own."""
        if not self._loads:
            return None
        code = (self._loaded or self._uniform).code
        return float(np.max(ber_target(self._settings, code, self._traffic.payload_bits)))

    def _demand(self) -> Demand:
        return Demand(self._traffic.payload_bits, self._max_ber, self._max_per)

    def _forecast(self, table: Table | Draft, snr: Floats, demand: Demand) -> Forecast:
        return self._forecaster.best_code(snr, self._margin_db(loaded=True), table, demand)

    def _with_best_code(self, table: Table) -> Choice:
        if (snr := self.view.snr_for(table)) is None:  # the peer has other antennas now
            return Choice(0.0, self._codes[0], table)
        return Choice(*self._forecast(table, snr, self._demand()), table)

    def _best_uniform(self) -> Choice:
        """In open loop, more streams are spatial multiplexing, and fewer are diversity."""
        choices = (self._best_uniform_for(n + 1) for n in range(self.view.modes))
        return max(choices, key=lambda choice: choice.goodput)

    def _best_uniform_for(self, streams: int) -> Choice:
        settings = self._settings
        snr = self.view.snr_for(Table.uniform(1, settings.carriers, streams))
        assert snr is not None
        size, forecast = self._forecaster.best_uniform(
            snr / streams, self._margin_db(loaded=False), settings.uniform_sizes, self._demand()
        )
        return Choice(*forecast, Table.uniform(size, settings.carriers, streams))


def _means_db(mode_snr: Floats) -> list[float]:
    return (10 * np.log10(mode_snr.mean(axis=0) + 1e-30)).tolist() if len(mode_snr) else []
