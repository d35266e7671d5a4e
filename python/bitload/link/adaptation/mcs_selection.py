"""The receiving end's choice of a modulation and coding scheme (MCS): the most goodput forecast."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.coding import Code, code_named
from bitload.link.adaptation.announced import AnnouncedTables
from bitload.link.adaptation.csi import CsiTracker, Floats, relative_change
from bitload.link.adaptation.forecast import Demand, Draft, Forecast, forecaster_for
from bitload.link.adaptation.outer_loop import USUAL_PER, OuterLoopLinkAdaptation
from bitload.link.adaptation.pacing import Pacing
from bitload.link.adaptation.traffic import Traffic
from bitload.link.messages import LinkFeedback, LoadedMcs
from bitload.link.settings import Settings
from bitload.link.stats import AdaptationStats
from bitload.phy import Header, Reception, Table
from bitload.phy.table import checked_loading

Request = tuple[Floats, dict[str, Any]]

_TABLE_HYSTERESIS = 1.01  # in forecast goodput: a new table has to pay for its report
# Smaller changes than these move the best goodput by less than that.
_REALLOCATION_THRESHOLD = 2e-4  # the channel's `relative_change`
_REALLOCATION_THRESHOLD_DB = 0.08  # of the outer loops' offsets
_SAME_PAYLOAD_RATIO = (0.7, 1.4)
_NEW_CHANNEL_THRESHOLD = 0.02  # a `relative_change` after which the best code may be any
_LIMIT_TOLERANCE = 1.5  # a table loaded for an error rate may be forecast a little above it
_MIN_BITS_PER_CARRIER = 0.25  # a sparser table makes frames too long to follow any channel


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

    def channel_change(self, earlier: "AllocationInputs | None") -> float:
        if not earlier or earlier.may_load != self.may_load:
            return math.inf
        return relative_change(self.amplitude, earlier.amplitude)

    def has_same_demand(self, earlier: "AllocationInputs") -> bool:
        low, high = _SAME_PAYLOAD_RATIO
        same_offsets = math.dist(self.offsets_db, earlier.offsets_db) < _REALLOCATION_THRESHOLD_DB
        return same_offsets and low < self.payload_bits / earlier.payload_bits < high


class McsSelector:
    """Keeps the best uniform MCS and the best loaded one, each with an outer loop of its own."""

    def __init__(self, settings: Settings) -> None:
        self.announced = AnnouncedTables()
        self.table_in_use: Table | None = None  # in the peer's latest data that asked for a report
        self._settings = settings
        self._csi = CsiTracker()
        self._pacing = Pacing(settings.profile)
        self._traffic = Traffic()
        self._uniform_olla = OuterLoopLinkAdaptation()
        self._loaded_olla = OuterLoopLinkAdaptation()
        self._selections = 0
        self._reported: LinkFeedback | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Drop whatever was worked out under the former settings."""
        for olla in (self._uniform_olla, self._loaded_olla):
            if settings.codes != self._settings.codes:
                olla.reset()
            olla.configure(settings.target_loss, settings.margin_db)
        self._settings = settings
        self._forecaster = forecaster_for(settings.codes, tuple(settings.bits))
        self._max_ber = _LIMIT_TOLERANCE * float(np.max(settings.ber))
        self._max_per = _LIMIT_TOLERANCE * (settings.target_loss or 1)
        sturdiest = Table.uniform(settings.uniform_sizes[0], settings.carriers)
        self._uniform = Choice(0.0, settings.codes[0], sturdiest)
        self._loaded: Choice | None = None
        self._inputs: AllocationInputs | None = None
        self._requests: list[Request] = []

    @property
    def has_news(self) -> bool:
        """Whether a report now would differ from the last, or the channel is on the move."""
        return not self._pacing.is_static or self._feedback() != self._reported

    @property
    def stats(self) -> AdaptationStats:
        carriers = self._settings.carriers
        is_loaded = self.table_in_use and not self.table_in_use.is_uniform
        return {
            "margin_db": self._margin_db(self._loaded_olla if is_loaded else self._uniform_olla),
            "too_fast": self._pacing.too_fast,
            "forecast_uniform": self._uniform.goodput / carriers,
            "forecast_loaded": self._loaded.goodput / carriers if self._loaded else 0.0,
        }

    def hear(self, reception: Reception, has_data: bool) -> None:
        header = reception.header
        reported_snr = self._csi.update(header, reception.estimate)
        table = self._table_of(header)
        if table and has_data:
            observed_per = self._traffic.update(reception, table)
            if reported_snr is not None:
                self._update_outer_loop(header, table, observed_per, reported_snr)
        if header.poll:
            if has_data:
                self.table_in_use = table
            self._pacing.update(self._csi, header.report_age)
            self._select()

    def take_requests(self) -> list[Request]:
        """The problems now waiting for an allocator."""
        requests, self._requests = self._requests, []
        return requests

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer if it beats the table in hand."""
        settings = self._settings
        if np.shape(bits) != (settings.carriers,):
            raise ValueError(f"the table is not for {settings.carriers} carriers")
        if not np.count_nonzero(bits) or not self._inputs or not settings.loads:
            return
        draft = self._checked_draft(bits, gain)
        if draft.total_bits < _MIN_BITS_PER_CARRIER * settings.carriers:
            return
        to_beat = self._goodput_to_beat()
        # Most answers fail here, and are spared the cost of quantising.
        scaled = draft._replace(power=draft.power * (settings.carriers / draft.power.sum()))
        if self._forecast(scaled, Demand(self._traffic.payload_bits)).goodput <= to_beat:
            return
        table = Table.nearest(draft.bits, draft.power, settings.mask.headroom)
        if not settings.permits(table):
            raise ValueError("the table is over the link's max_bits")
        if table.is_uniform or self.announced.clashes(table):
            return
        if (choice := self._with_best_code(table)).goodput > to_beat:
            self._loaded = choice

    def report(self) -> LinkFeedback:
        """The feedback for a report. From now on the receiver must hold the table in it."""
        self._reported = feedback = self._feedback()
        if feedback.loaded and self._loaded:
            self.announced.add(self._loaded.table)
        return feedback

    def _feedback(self) -> LinkFeedback:
        best, loaded = self._loaded, None
        if best and self._pacing.may_load and best.goodput > self._uniform.goodput:
            peer_has_it = best.table == self.table_in_use
            loaded = LoadedMcs(best.code.name, best.table.id, None if peer_has_it else best.table)
        return LinkFeedback(
            size=self._uniform.table.id,
            fec=self._uniform.code.name,
            loaded=loaded,
            sounding=self._pacing.sounding,
            short_frames=self._pacing.short_frames,
        )

    def _table_of(self, header: Header) -> Table | None:
        if header.loaded:
            return self.announced.get(header.table_id)
        return Table.uniform(header.table_id, self._settings.carriers)

    def _update_outer_loop(
        self, header: Header, table: Table, observed_per: float, reported_snr: Floats
    ) -> None:
        """Compare a frame's losses with the forecast on the channel that it was chosen for."""
        code = code_named(header.fec)
        if not self._forecaster.covers(table, code):  # it was sent under other settings
            return
        used, idle = self._uniform_olla, self._loaded_olla
        if header.loaded:
            used, idle = idle, used
        forecast_per = self._forecaster.per(
            reported_snr, used.offset_db, table, code, self._traffic.payload_bits
        )
        used.update(header.count, observed_per, forecast_per)
        idle.decay_towards(used)

    def _select(self) -> None:
        """Choose afresh, if the channel, an offset or the payloads have changed enough."""
        inputs = AllocationInputs(
            amplitude=np.sqrt(self._csi.snr),
            offsets_db=(self._uniform_olla.offset_db, self._loaded_olla.offset_db),
            payload_bits=self._traffic.payload_bits,
            may_load=self._settings.loads and self._pacing.may_load,
        )
        earlier = self._inputs
        change = inputs.channel_change(earlier)
        if earlier and change < _REALLOCATION_THRESHOLD and inputs.has_same_demand(earlier):
            return
        self._inputs = inputs
        self._selections += 1
        self._uniform = self._best_uniform()
        if self._loaded:
            self._loaded = self._with_best_code(self._loaded.table)
        if inputs.may_load:
            self._requests = [self._request(code) for code in self._codes_to_try(change)]

    def _codes_to_try(self, channel_change: float) -> Sequence[Code]:
        """The best code seldom changes, so while following a channel the others are rotated."""
        codes = self._settings.codes
        if not self._loaded or self._pacing.is_static or channel_change > _NEW_CHANNEL_THRESHOLD:
            return codes
        challenger = codes[self._selections % len(codes)]
        return [code for code in codes if code in (self._loaded.code, challenger)]

    def _request(self, code: Code) -> Request:
        settings = self._settings
        ber = code.ber_for(settings.target_loss or USUAL_PER, self._traffic.payload_bits)
        ber = 2 ** (round(2 * math.log2(ber)) / 2)  # `allocate` keeps thresholds that recur
        keywords = {
            "model": code.model,
            "ber": np.minimum(settings.ber, ber).tolist(),
            "bits": settings.bits,
            "margin_db": self._margin_db(self._loaded_olla),
            "max_bits": settings.max_bits,
            "max_power": settings.mask.headroom,
            "spare": "spread",
        }
        return self._csi.snr, {name: value for name, value in keywords.items() if value is not None}

    def _checked_draft(self, bits: ArrayLike, gain: ArrayLike) -> Draft:
        settings = self._settings
        sizes, power, _ = checked_loading(bits, gain, settings.mask.headroom)
        listed = sizes.tolist()
        if not set(listed) <= {0, *settings.bits}:
            raise ValueError(f"the table has sizes other than the link's bits, {settings.bits}")
        return Draft(sizes, power, sum(listed))

    def _goodput_to_beat(self) -> float:
        """A table that was never reported costs nothing to replace."""
        if not self._loaded:
            return 0.0
        was_reported = self._loaded.table == self.announced.latest
        return self._loaded.goodput * (_TABLE_HYSTERESIS if was_reported else 1)

    def _margin_db(self, olla: OuterLoopLinkAdaptation) -> float:
        return self._settings.margin_db + olla.offset_db

    def _demand(self) -> Demand:
        return Demand(self._traffic.payload_bits, self._max_ber, self._max_per)

    def _forecast(self, table: Table | Draft, demand: Demand) -> Forecast:
        margin_db = self._margin_db(self._loaded_olla)
        return self._forecaster.best_code(self._csi.snr, margin_db, table, demand)

    def _with_best_code(self, table: Table) -> Choice:
        return Choice(*self._forecast(table, self._demand()), table)

    def _best_uniform(self) -> Choice:
        settings = self._settings
        margin_db = self._margin_db(self._uniform_olla)
        size, forecast = self._forecaster.best_uniform(
            self._csi.snr, margin_db, settings.uniform_sizes, self._demand()
        )
        return Choice(*forecast, Table.uniform(size, settings.carriers))
