"""The receiving end's search for a modulation and coding scheme (MCS): the most goodput."""

import math
from collections import OrderedDict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.coding import Code, code_named
from bitload.coding.effective_snr import length_class, mean_metric
from bitload.link.adaptation.announced import AnnouncedTables
from bitload.link.adaptation.channel_view import ChannelView, Floats, level_db
from bitload.link.adaptation.csi import CsiTracker, Outlook, relative_change
from bitload.link.adaptation.erasures import ErasureTracker
from bitload.link.adaptation.feedback_budget import FeedbackBudget
from bitload.link.adaptation.forecast import Demand, GoodputModel, capacity_slope, goodput_model
from bitload.link.adaptation.framing import Framing
from bitload.link.adaptation.loading import (
    Request,
    ber_target,
    checked_draft,
    request_for,
    table_from,
)
from bitload.link.adaptation.method_record import MethodRecord
from bitload.link.adaptation.outer_loop import OuterLoop
from bitload.link.adaptation.pacing import Timing
from bitload.link.adaptation.predictor import ChannelPredictor
from bitload.link.adaptation.traffic import Traffic
from bitload.link.messages import LinkFeedback, LoadedMcs
from bitload.link.polling import FRAME_NUMBERS
from bitload.link.stats import AdaptationStats
from bitload.phy import Header, Reception, Table
from bitload.phy.header import NO_REPORT, uniform_shape
from bitload.phy.waveform.layout import layout_of
from bitload.settings import DEFAULT_BER, Settings

_TABLE_HYSTERESIS = 1.01  # in forecast goodput: a new table has to pay for its report
# Smaller changes than these move the best goodput by less than that.
_RESELECTION_CHANGE = 2e-4  # the channel's `relative_change`
_RESELECTION_DB = 0.08  # of the offset and the spread
_LIMIT_TOLERANCE = 1.5  # a table loaded for an error rate may be forecast a little above it
_MIN_BITS_PER_CARRIER = 0.1  # a sparser table makes frames too long to follow any channel
_CASES_ERROR = 0.04  # of a forecast from a few cases, which the best of many tables gains by chance
_CHALLENGERS = (1, -1, 2, -2)  # the codes tried in turn, by their place from the best so far
_FRAMING_INTERVAL = 4  # selections; the Doppler spectrum changes slowly
_REMEMBERED_FRAMES = 128  # more than pass in most round trips
_MAX_HARQ_REPORT_AGE = 16  # frames; with a longer round trip the soft buffers may not last
_REDUNDANCY_MARGIN_DB = 0.4  # too little redundancy costs another frame and round trip
_LEAST_INFORMATION = 0.02  # bits a slot; bounds the request in a deep fade
_LOWER_RATE_SHARE = 0.6  # of the best rate: under it, the sender had airtime to spare
_ACCIDENT_SHORTFALL = 0.35  # of a frame's information, which no affordable margin would make up
_SUCCESS_GAIN = 0.15  # accidents that take four frames in a row are no accidents
_TOO_FAST_ERROR = 0.3  # of the prediction; loading has then lost three quarters of its gain


class Choice(NamedTuple):
    goodput: float
    code: Code
    table: Table


class _Inputs(NamedTuple):
    """What a choice rests on."""

    signature: Floats
    margins_db: tuple[float, float]
    traffic: tuple[int, int, float, bool]

    def is_like(self, earlier: "_Inputs | None") -> bool:
        if not earlier or earlier.signature.shape != self.signature.shape:
            return False
        same_channel = relative_change(self.signature, earlier.signature) < _RESELECTION_CHANGE
        same_margins = math.dist(self.margins_db, earlier.margins_db) < _RESELECTION_DB
        return same_channel and same_margins and self.traffic == earlier.traffic


class McsSelector:
    """Chooses the table, code and frame that forecast the most goodput. Time is in symbols."""

    def __init__(
        self,
        settings: Settings,
        predictor: ChannelPredictor | None = None,
        forecast: Callable[..., GoodputModel] = goodput_model,
        outer_loop: OuterLoop | None = None,
    ) -> None:
        profile = settings.profile
        self.announced = AnnouncedTables()
        self.budget = FeedbackBudget()
        self.record = MethodRecord()
        self.table_in_use: Table | None = None  # in the peer's latest data that asked for a report
        self._settings = settings
        self._csi = CsiTracker(profile, predictor or ChannelPredictor(profile.data_carriers))
        self._model_for = forecast
        self._outer_loop = outer_loop or OuterLoop()
        self._timing = Timing(profile)
        self._framing = Framing(settings, self._timing)
        self._traffic = Traffic()
        self._erasures = ErasureTracker()
        self._outlook = Outlook(ChannelView(np.zeros((1, 0), np.float32)), 0.0, 0.0)
        self._reported_on: OrderedDict[int, tuple[float, Outlook]] = OrderedDict()  # by frame
        self._now = 0.0  # the end of the latest frame
        self._has_harq = False
        self._success_rate = 1.0
        self._selections = 0
        self._reported: LinkFeedback | None = None
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Drop whatever was worked out under the former settings."""
        if settings.codes != self._settings.codes:
            self._outer_loop.reset()
        self._outer_loop.configure(settings.target_loss, settings.margin_db)
        self._settings = self._framing.settings = settings
        self._renew_model()
        most_robust = Table.uniform(settings.uniform_sizes[0], settings.carriers)
        self._uniform = Choice(0.0, settings.codes[0], most_robust)
        self._loaded: Choice | None = None
        self._inputs: _Inputs | None = None
        self._requests: list[Request] = []
        self._asked: Outlook | None = None  # that the latest requests were for

    @property
    def has_news(self) -> bool:
        """Whether a report now would differ from the last, or the channel is on the move."""
        return self._outlook.spread_db > 2 * _RESELECTION_DB or self._feedback() != self._reported

    @property
    def view(self) -> ChannelView:
        """The channel as of the latest frame."""
        return (
            self._csi.outlook(self._now, 0).view if self._csi.has_estimate else self._outlook.view
        )

    @property
    def is_weak(self) -> bool:
        """Whether the peer's frames need robust mode."""
        return self._framing.robust

    @property
    def is_far_too_fast(self) -> bool:
        return (
            self._outlook.error > 2 * _TOO_FAST_ERROR and self._selections > 2 * _FRAMING_INTERVAL
        )

    @property
    def stats(self) -> AdaptationStats:
        carriers, view = self._settings.carriers, self._outlook.view
        return {
            **self.record.stats,
            "margin_db": self._margin_db,
            "ber_target": self._ber_target(),
            "peer_antennas": view.antennas if self._csi.has_estimate else None,
            "mode_snr_db": _means_db(view.mode_snr),
            "too_fast": self._outlook.error > _TOO_FAST_ERROR,
            "forecast_uniform": self._uniform.goodput / carriers,
            "forecast_loaded": self._loaded.goodput / carriers if self._loaded else 0.0,
        }

    def is_own(self, table: Table) -> bool:
        """Whether a table is the method's, and no fall-back."""
        return not self._settings.loads or self.record.gave(table)

    def hear(self, reception: Reception, payloads: int, reliable: bool = False) -> None:
        """Take a frame with so many of the user's payloads, intact or not."""
        header, estimate, profile = reception.header, reception.estimate, self._settings.profile
        has_failed = len(reception.payloads) < header.count
        is_invalid = not math.isfinite(estimate.error + estimate.motion + estimate.information_kept)
        if is_invalid or (has_failed and self._csi.is_outlier(estimate)):
            return
        self.budget.heard(header.symbols)
        if (
            not header.poll
            and not payloads
            and (self._selections or header.antennas < self._outlook.view.antennas)
        ):
            self._framing.choose_mode(estimate.snr)
            return
        start = reception.start / profile.symbol_len
        length = layout_of(profile, reception.robust).samples_of(header) / profile.symbol_len
        self._now = max(start, self._now) + length
        self._csi.update(self._now - length, estimate, header.antennas)
        self._has_harq = reliable and self._harq_is_prompt(header)
        table = self._table_of(header)
        if payloads:
            reported = self._reported_for(header)
            is_broken = has_failed and reception.interrupted
            self._timing.note_frame(length, reported and start - reported[0], is_broken)
            if table:
                self._note_data(reception, table, payloads, reported and reported[1])
            if header.poll:
                self.table_in_use = table
        if self._csi.has_estimate:
            self._look_ahead(reception)

    def information_per_slot(self) -> float:
        """The mutual information that a coded bit of the next frames can be trusted to bring."""
        choice = self._loaded if self._loaded and self._prefers_loaded() else self._uniform
        code = next((code for code in self._settings.codes if code.incremental), None)
        snr = self._outlook.view.snr_for(choice.table)
        if not code or snr is None or not snr.size:
            return choice.code.rate
        margin_db = max(self._outer_loop.offset_db, 0) + _REDUNDANCY_MARGIN_DB
        margin_db += self._csi.uncertainty(self._now + self._timing.lag, 0)[1] / 2
        received = snr * choice.table.power.ravel() * 10 ** (-margin_db / 10)
        bits = np.tile(choice.table.bits.ravel(), len(snr))
        information = 1 - mean_metric(
            code, received.ravel(), bits, self._settings.own_constellations
        )
        return max(information * (1 - self._erasures.allowance), _LEAST_INFORMATION)

    def take_requests(self) -> list[Request]:
        """The problems now waiting for an allocator."""
        requests, self._requests = self._requests, []
        return requests

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer if it beats the table in hand."""
        settings = self._settings
        view = self._asked.view if self._asked else None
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
        at_best = self._demand()._replace(max_ber=math.inf, max_per=math.inf)
        if self._model.best_code(view.mode_snr, self._margin_db, scaled, at_best)[0] <= to_beat:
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
                self.budget.reported(feedback.loaded.table, robust)
        return feedback

    @property
    def _loads(self) -> bool:
        settings = self._settings
        return settings.loads and (self._outlook.view.antennas == 1 or settings.precoding == "svd")

    @property
    def _margin_db(self) -> float:
        return self._settings.margin_db + self._outer_loop.offset_db

    def _prefers_loaded(self) -> bool:
        """A loaded table in use yields only to a clear lead, or near a tie the two would swap."""
        if not self._loaded or not self._settings.fallback:
            return bool(self._loaded)
        is_in_use = self._reported and self._reported.loaded
        goodput = self._loaded.goodput * (_TABLE_HYSTERESIS if is_in_use else 1)
        return goodput > self._uniform.goodput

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
            sounding=self._framing.sounding,
            frame_scale=self._framing.frame_scale,
            robust=self._framing.robust,
        )

    def _harq_is_prompt(self, header: Header) -> bool:
        """Whether a failure is cheap. In half duplex its repair costs a whole turn."""
        is_prompt = header.report_age <= _MAX_HARQ_REPORT_AGE and self._settings.duplex == "full"
        return is_prompt and any(code.incremental for code in self._settings.codes)

    def _table_of(self, header: Header) -> Table | None:
        if header.loaded:
            return self.announced.get(header.table_id)
        size, streams = uniform_shape(header.table_id)
        return Table.uniform(size, self._settings.carriers, streams)

    def _reported_for(self, header: Header) -> tuple[float, Outlook] | None:
        """The end of the frame whose report this one obeys, and the outlook then."""
        if header.report_age == NO_REPORT or not self._reported_on:
            return None
        # A report about a frame that taught nothing repeats the one before.
        for age in range(header.report_age, _REMEMBERED_FRAMES):
            if found := self._reported_on.get((header.number - age) % FRAME_NUMBERS):
                return found
        is_ancient = header.report_age >= len(self._reported_on) == _REMEMBERED_FRAMES
        return next(iter(self._reported_on.values())) if is_ancient else None

    def _note_data(
        self, reception: Reception, table: Table, payloads: int, reported: Outlook | None
    ) -> None:
        """Learn the traffic, and compare the frame's losses with those forecast for it."""
        self.record.heard(payloads, self.is_own(table))
        lost = self._traffic.update(reception, table)
        if not reception.interrupted:
            self._erasures.update(reception.estimate.information_kept, self._has_harq)
        self._success_rate += _SUCCESS_GAIN * (1 - lost - self._success_rate)
        code = code_named(reception.header.fec)
        snr = reported.view.snr_for(table) if reported else None
        if not reported or snr is None or not self._model.covers(table, code):
            return
        rate = table.total_bits * code.rate
        shortfall = reception.lacking_bits / (reception.header.symbols * rate)
        is_accident = (
            reception.interrupted or shortfall > _ACCIDENT_SHORTFALL + reported.spread_db / 4
        )
        if is_accident and self._success_rate > 1 / 2 and not self._settings.target_loss:
            return
        best = max(self._uniform.goodput, self._loaded.goodput if self._loaded else 0)
        is_untested = reception.header.loaded and not self.budget.allows_table
        if not lost and (rate < _LOWER_RATE_SHARE * best or is_untested):
            return
        demand = self._demand()._replace(spread_db=reported.spread_db)
        # Bursts that erased more or less than was allowed for say nothing of the offset.
        erased = 1 - reception.estimate.information_kept - self._erasures.allowance
        margin_db = self._outer_loop.offset_db + float(erased / capacity_slope(self._bits))
        forecast = self._model.failure_rate(snr, margin_db, table, code, demand)
        self._outer_loop.has_harq = bool(demand.frame_bits) and code.incremental
        if self._outer_loop.has_harq:
            self._outer_loop.update(1, float(lost > 0), forecast, reported.spread_db)
        else:
            self._outer_loop.update(payloads, lost, forecast, reported.spread_db)

    def _look_ahead(self, reception: Reception) -> None:
        """Predict what the frames that obey a report about this one will meet, and choose."""
        if not self._csi.is_still:
            self._outlook = self._csi.outlook(self._now + self._timing.lag, self._timing.length)
        outlook = self._outlook
        self._reported_on[reception.header.number] = self._now, outlook
        self._reported_on.move_to_end(reception.header.number)
        if len(self._reported_on) > _REMEMBERED_FRAMES:
            self._reported_on.popitem(last=False)
        # With several antennas, only a single stream shows what a header gets.
        is_spatial = outlook.view.antennas > 1
        snr = reception.estimate.snr if is_spatial else outlook.view.mode_snr
        self._framing.choose_mode(snr)
        if not reception.header.poll:
            return
        self._framing.choose_sounding(
            self._model, outlook.view, level_db(snr), reception.estimate.motion
        )
        lengths = (
            length_class(self._traffic.payload_bits / 8),
            length_class(self._traffic.body_bytes),
        )
        traffic = *lengths, self._erasures.allowance, self._has_harq
        inputs = _Inputs(outlook.view.signature, (self._margin_db, outlook.spread_db), traffic)
        if not inputs.is_like(self._inputs):
            self._inputs = inputs
            self._select()
        if not self._csi.is_still and self._selections % _FRAMING_INTERVAL == 0:
            self._framing.choose_length(
                self._model, self._csi, self._now, self._bits, self._demand(), self._loads
            )

    def _renew_model(self) -> None:
        settings = self._settings
        self._model = self._model_for(
            settings.codes,
            tuple(settings.bits),
            length_class(self._traffic.body_bytes),
            self._erasures.allowance,
            settings.own_constellations,
        )

    def _select(self) -> None:
        settings, view = self._settings, self._outlook.view
        self._selections += 1
        self._renew_model()
        choices = (self._best_uniform(streams + 1) for streams in range(view.modes))
        self._uniform = max(choices, key=lambda choice: choice.goodput)
        earlier = self._loaded
        if earlier:
            self._loaded = self._with_best_code(earlier.table)
        self._asked = self._outlook
        if self._loads and not self.budget.allows_table:
            self._inputs = None  # so select again once the reverse link has room for a table
        elif self._loads and (
            self._is_loading_promising or self._selections % _FRAMING_INTERVAL == 0
        ):
            margin_db = self._margin_db + self._model.operating_point(self._bits, self._demand())[0]
            self._requests = [
                request_for(settings, view, code, self._traffic.payload_bits, margin_db)
                for code in self._codes_to_try(earlier)
            ]

    @property
    def _is_loading_promising(self) -> bool:
        """Otherwise the allocator is asked only now and then."""
        is_loaded = not self._settings.fallback or bool(self._reported and self._reported.loaded)
        return is_loaded or self._outlook.error < _TOO_FAST_ERROR

    @property
    def _bits(self) -> float:
        """About what a carrier's stream will carry."""
        return max(self._uniform.goodput / self._uniform.table.bits.size, _MIN_BITS_PER_CARRIER)

    def _codes_to_try(self, earlier: Choice | None) -> Sequence[Code]:
        """The best code seldom moves far, so while the channel does, only neighbours are tried."""
        family = self._uniform.code.family  # its lead over another holds for any table
        codes = [code for code in self._settings.codes if code.family == family]
        is_moving = self._outlook.spread_db > 2 * _RESELECTION_DB
        if not earlier or earlier.code not in codes or not earlier.goodput:
            return codes
        if (
            not is_moving
            and self._loaded
            and self._loaded.goodput < _LOWER_RATE_SHARE * earlier.goodput
        ):
            return codes
        place = codes.index(earlier.code)
        steps = [_CHALLENGERS[self._selections % len(_CHALLENGERS)]] if is_moving else _CHALLENGERS
        return [codes[place + step] for step in (0, *steps) if 0 <= place + step < len(codes)]

    def _goodput_to_beat(self) -> float:
        """A table that was never reported costs nothing to replace."""
        if not self._loaded or not self._loaded.goodput:
            return 0.0 if self._settings.fallback else -math.inf
        was_reported = self._loaded.table == self.announced.latest
        return self._loaded.goodput * (_TABLE_HYSTERESIS if was_reported else 1)

    def _ber_target(self) -> float | None:
        """For the code of the best table; the highest, if carriers have targets of their own."""
        if not self._loads:
            return None
        code = (self._loaded or self._uniform).code
        return float(np.max(ber_target(self._settings, code, self._traffic.payload_bits)))

    def _demand(self) -> Demand:
        """Repair leaves no bit errors, so then only a `ber` below the default is a limit."""
        settings = self._settings
        has_harq = self._has_harq and not settings.target_loss
        ber = float(np.max(settings.ber))
        return Demand(
            payload_bits=self._traffic.payload_bits,
            max_ber=math.inf if has_harq and ber >= DEFAULT_BER else _LIMIT_TOLERANCE * ber,
            max_per=_LIMIT_TOLERANCE * (settings.target_loss or 1),
            spread_db=self._outlook.spread_db,
            frame_bits=8 * self._traffic.body_bytes * has_harq,
            head_share=self._framing.head_symbols(self._outlook.view.antennas)
            / self._timing.length,
        )

    def _with_best_code(self, table: Table) -> Choice:
        if (snr := self._outlook.view.snr_for(table)) is None:  # the peer has other antennas now
            return Choice(0.0, self._settings.codes[0], table)
        goodput, code = self._model.best_code(snr, self._margin_db, table, self._demand())
        return Choice(goodput * (1 - _CASES_ERROR * self._outlook.error), code, table)

    def _best_uniform(self, streams: int) -> Choice:
        """In open loop, more streams are spatial multiplexing, and fewer are diversity."""
        settings = self._settings
        snr = self._outlook.view.snr_for(Table.uniform(1, settings.carriers, streams))
        assert snr is not None
        size, forecast = self._model.best_uniform(
            snr / streams, self._margin_db, settings.uniform_sizes, self._demand()
        )
        return Choice(*forecast, Table.uniform(size, settings.carriers, streams))


def _means_db(mode_snr: Floats) -> list[float]:
    return (10 * np.log10(mode_snr.mean(axis=0) + 1e-30)).tolist() if len(mode_snr) else []
