"""The receiving end's choice of table and code: whatever predicts the most goodput."""

import math
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.link.history import History, change
from bitload.link.messages import Advice, Loading
from bitload.link.outer_loop import USUAL_LOSS, Margin
from bitload.link.pacing import Pace
from bitload.link.prediction import (
    Demand,
    Draft,
    Floats,
    Forecast,
    ber_for,
    model_for,
    predictor_for,
)
from bitload.link.settings import Settings
from bitload.link.traffic import Traffic
from bitload.phy import Header, Reception, Table
from bitload.phy.table import HELD_TABLES, checked_loading

Request = tuple[Floats, dict[str, Any]]

_WORTH_A_CHANGE = 1.01  # in predicted goodput
_WORTH_A_LOOK, _WORTH_A_LOOK_DB = 2e-4, 0.08  # changes of amplitude and of margin
_ANOTHER_CHANNEL = 0.02  # a change of amplitude after which the best code may be any


class Choice(NamedTuple):
    goodput: float
    fec: str
    table: Table


class _Look(NamedTuple):
    """What the last choice rested on."""

    amplitude: Floats
    margins_db: tuple[float, float]
    payload_bits: float
    may_load: bool


class Adaptation:
    def __init__(self, settings: Settings) -> None:
        self._history, self._pace = History(), Pace(settings.profile)
        self._uniform_margin, self._loaded_margin = Margin(), Margin()
        self._traffic = Traffic()
        self._looks = 0
        self._held: OrderedDict[int, Table] = OrderedDict()
        self._announced: Table | None = None
        self._in_use: Table | None = None
        self._advised: Advice | None = None
        self.requests: list[Request] = []
        self.new_tables: list[Table] = []
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self._predictor = predictor_for(settings.rates, tuple(settings.bits))
        self._ber = np.asarray(settings.ber, float).tolist()  # one, or one for each carrier
        self._highest_ber = 1.5 * float(np.max(settings.ber))
        self._highest_loss = 1.5 * (settings.target_loss or 1)
        sturdiest = Table.uniform(settings.uniform_sizes[0], settings.carriers)
        self._uniform = Choice(0.0, settings.rates[0], sturdiest)
        self._loaded: Choice | None = None
        self._look: _Look | None = None

    @property
    def in_use(self) -> Table | None:
        """The table of the peer's latest frame of data that asked for a report."""
        return self._in_use

    @property
    def has_news(self) -> bool:
        """Whether a report now would differ from the last, or the channel is on the move."""
        return not self._pace.is_still or self._advice() != self._advised

    @property
    def stats(self) -> dict[str, Any]:
        loaded, carriers = self._in_use and not self._in_use.is_uniform, self._settings.carriers
        margin = self._loaded_margin if loaded else self._uniform_margin
        return {
            "margin_db": self._settings.margin_db + margin.db,
            "too_fast": self._pace.too_fast,
            "forecast_uniform": self._uniform.goodput / carriers,
            "forecast_loaded": self._loaded.goodput / carriers if self._loaded else 0.0,
        }

    def hear(self, reception: Reception, has_data: bool) -> None:
        header = reception.header
        chosen_for, table = self._history.add(header, reception.estimate), self._table_of(header)
        if table and has_data:
            loss = self._traffic.add(reception, table)
            if chosen_for is not None:
                self._learn(header, loss, table, chosen_for)
        if header.poll:
            self._in_use = table if has_data else self._in_use
            self._pace.judge(self._history, header.report_age)
            self._reconsider()

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer if it beats the table in hand."""
        settings = self._settings
        if np.shape(bits) != (settings.carriers,):
            raise ValueError(f"the table is not for {settings.carriers} carriers")
        if not np.count_nonzero(bits) or not self._look or not settings.loads:
            return
        sizes, power, total_power = checked_loading(bits, gain, settings.mask.headroom)
        if not set(listed := sizes.tolist()) <= {0, *settings.bits}:
            raise ValueError(f"the table has sizes other than the link's bits, {settings.bits}")
        # A table that was never sent costs nothing to replace.
        bar = self._loaded.goodput if self._loaded else 0.0
        if self._loaded and self._loaded.table == self._announced:
            bar *= _WORTH_A_CHANGE
        draft = Draft(sizes, power * (len(power) / total_power), sum(listed))
        at_best = self._forecast(draft, Demand(self._traffic.payload_bits))
        if at_best.goodput <= bar or 4 * draft.total_bits < len(sizes):
            return
        table = Table.nearest(sizes, power, settings.mask.headroom)
        if not settings.permits(table):
            raise ValueError("the table is over the link's max_bits")
        is_distinct = not table.is_uniform and self._held.get(table.id, table) == table
        if is_distinct and (choice := self._best_code(table)).goodput > bar:
            self._loaded = choice

    def advise(self) -> Advice:
        """The advice for a report. From now on the receiver must hold the table in it."""
        self._advised = advice = self._advice()
        if advice.loading and self._loaded:
            self._announce(self._loaded.table)
        return advice

    def _advice(self) -> Advice:
        loading, best = None, self._loaded
        if best and self._pace.may_load and best.goodput > self._uniform.goodput:
            body = None if best.table == self._in_use else best.table
            loading = Loading(best.fec, best.table.id, body)
        uniform, pace = self._uniform, self._pace
        return Advice(uniform.table.id, uniform.fec, loading, pace.sounding, pace.hurry)

    def _announce(self, table: Table) -> None:
        if table.id not in self._held:
            self.new_tables = [*self.new_tables[1 - HELD_TABLES :], table]
        self._announced = self._held[table.id] = table
        self._held.move_to_end(table.id)
        if len(self._held) > HELD_TABLES // 2:  # so the receiver still holds whatever is here
            self._held.popitem(last=False)

    def _table_of(self, header: Header) -> Table | None:
        if header.loaded:
            return self._held.get(header.table_id)
        return Table.uniform(header.table_id, self._settings.carriers)

    def _learn(self, header: Header, loss: float, table: Table, chosen_for: Floats) -> None:
        """Move the margin by how the frame fared against its forecast."""
        settings = self._settings
        used, idle = self._uniform_margin, self._loaded_margin
        if header.loaded:
            used, idle = idle, used
        if header.fec not in settings.rates:
            return
        predicted = self._predictor.loss(
            chosen_for, used.db, table, header.fec, self._traffic.payload_bits
        )
        lowest_db = 0.0 if settings.margin_db > 0 else -1.0  # never eat a margin that the user set
        used.update(header.count, loss, predicted, settings.target_loss, lowest_db)
        idle.rest(used)

    def _reconsider(self) -> None:
        """Choose afresh, if the channel, a margin or the payloads have changed enough to matter."""
        margins = self._uniform_margin.db, self._loaded_margin.db
        may_load = self._settings.loads and self._pace.may_load
        look = _Look(np.sqrt(self._history.snr), margins, self._traffic.payload_bits, may_load)
        last, moved = self._look, math.inf
        if last and last.may_load == may_load:
            moved = change(look.amplitude, last.amplitude)
            if (
                moved < _WORTH_A_LOOK
                and math.dist(margins, last.margins_db) < _WORTH_A_LOOK_DB
                and 0.7 < look.payload_bits / last.payload_bits < 1.4
            ):
                return
        self._look, self._uniform, self._looks = look, self._best_uniform(), self._looks + 1
        if self._loaded:
            self._loaded = self._best_code(self._loaded.table)
        if may_load:
            self.requests = [self._request(fec) for fec in self._codes_to_try(moved)]

    def _codes_to_try(self, moved: float) -> Sequence[str]:
        """The best code seldom changes, so while following a channel the others take turns."""
        rates = self._settings.rates
        if not self._loaded or self._pace.is_still or moved > _ANOTHER_CHANNEL:
            return rates
        return sorted({self._loaded.fec, rates[self._looks % len(rates)]})

    def _request(self, fec: str) -> Request:
        settings = self._settings
        ber = ber_for(settings.target_loss or USUAL_LOSS, fec, self._traffic.payload_bits)
        ber = 2 ** (round(2 * math.log2(ber)) / 2)  # `allocate` keeps thresholds that recur
        keywords = {
            "model": model_for(fec),
            "ber": _at_most(self._ber, ber),
            "bits": settings.bits,
            "margin_db": settings.margin_db + self._loaded_margin.db,
            "max_bits": settings.max_bits,
            "max_power": settings.mask.headroom,
            "spare": "spread",
        }
        return self._history.snr, {k: v for k, v in keywords.items() if v is not None}

    def _demand(self) -> Demand:
        return Demand(self._traffic.payload_bits, self._highest_ber, self._highest_loss)

    def _forecast(self, table: Table | Draft, demand: Demand) -> Forecast:
        margin_db = self._settings.margin_db + self._loaded_margin.db
        return self._predictor.best_code(self._history.snr, margin_db, table, demand)

    def _best_code(self, table: Table) -> Choice:
        return Choice(*self._forecast(table, self._demand()), table)

    def _best_uniform(self) -> Choice:
        settings = self._settings
        margin_db = settings.margin_db + self._uniform_margin.db
        size, forecast = self._predictor.best_uniform(
            self._history.snr, margin_db, settings.uniform_sizes, self._demand()
        )
        return Choice(*forecast, Table.uniform(size, settings.carriers))


def _at_most(values: float | list[float], most: float) -> float | list[float]:
    return min(values, most) if isinstance(values, float) else np.minimum(values, most).tolist()
