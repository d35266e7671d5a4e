"""The receiving end's choice of table and code: whatever predicts the most goodput."""

import math
from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.link.history import History, change
from bitload.link.messages import Advice, Loading
from bitload.link.outer_loop import USUAL_LOSS, Margin
from bitload.link.pacing import best_sounding, frame_symbols
from bitload.link.prediction import Floats, Forecast, ber_for, model_for, predictor_for
from bitload.link.settings import Settings
from bitload.phy import Header, Reception, Table
from bitload.phy.fec import CODES
from bitload.phy.table import HELD_TABLES, checked_loading

Request = tuple[Floats, dict[str, Any]]

_WORTH_A_CHANGE = 1.01  # in predicted goodput
_WORTH_A_LOOK, _WORTH_A_LOOK_DB = 2e-4, 0.08  # changes of amplitude and of margin
_TOO_STALE, _FRESH_AGAIN = 0.02, 0.012  # for a loaded table
_FRAMES_TO_JUDGE = 2
_HURRY_ABOVE, _RELAX_BELOW = 0.002, 0.00005  # staleness


class Choice(NamedTuple):
    goodput: float
    table: Table
    fec: str


class _Look(NamedTuple):
    """What the last choice rested on."""

    amplitude: Floats
    margins_db: tuple[float, float]
    payload_bits: float
    may_load: bool


class Adaptation:
    def __init__(self, settings: Settings) -> None:
        self._history = History()
        self._uniform_margin, self._loaded_margin = Margin(), Margin()
        self._payload_bits = 0.0
        self._stale = self._hurry = False
        self._held: OrderedDict[int, Table] = OrderedDict()
        self._announced: Table | None = None
        self._in_use: Table | None = None
        self.requests: list[Request] = []
        self.new_tables: list[Table] = []
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings, self._sizes = settings, np.array(settings.uniform_sizes)
        self._predictor = predictor_for(settings.rates, tuple(settings.bits))
        self._highest_ber = 1.5 * float(np.max(settings.ber))
        self._highest_loss = 1.5 * (settings.target_loss or 1)
        sturdiest = Table.uniform(settings.uniform_sizes[0], settings.carriers)
        self._uniform = Choice(0.0, sturdiest, settings.rates[0])
        self._loaded: Choice | None = None
        self._look: _Look | None = None

    @property
    def in_use(self) -> Table | None:
        """The table of the peer's latest frame that asked for a report."""
        return self._in_use

    @property
    def stats(self) -> dict[str, Any]:
        loaded, carriers = self._in_use and not self._in_use.is_uniform, self._settings.carriers
        margin = self._loaded_margin if loaded else self._uniform_margin
        return {
            "margin_db": self._settings.margin_db + margin.db,
            "too_fast": self._stale,
            "forecast_uniform": self._uniform.goodput / carriers,
            "forecast_loaded": self._loaded.goodput / carriers if self._loaded else 0.0,
        }

    def hear(self, reception: Reception) -> None:
        header = reception.header
        chosen_for, table = self._history.add(header, reception.estimate), self._table_of(header)
        if table and header.poll:
            bits = header.symbols * table.total_bits * CODES[header.fec].rate / header.count
            weight = 0.2 if self._payload_bits else 1
            self._payload_bits += weight * (bits - self._payload_bits)
        if table and chosen_for is not None:
            self._learn(header, len(reception.payloads), table, chosen_for)
        if header.poll:
            self._in_use, self._payload_bits = table, self._payload_bits or 8000.0
            self._judge_pace(header.report_age)
            self._reconsider()

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer if it beats the table in hand."""
        settings = self._settings
        if np.shape(bits) != (settings.carriers,):
            raise ValueError(f"the table is not for {settings.carriers} carriers")
        if not np.any(bits) or not self._look or not settings.loads:
            return
        sizes, power = checked_loading(bits, gain, settings.mask.headroom)
        if not set(sizes.tolist()) <= {0, *settings.bits}:
            raise ValueError(f"the table has sizes other than the link's bits, {settings.bits}")
        # A table that was never sent costs nothing to replace.
        best = self._loaded
        bar = (
            best.goodput * (_WORTH_A_CHANGE if best.table == self._announced else 1) if best else 0
        )
        hoped = self._forecast(sizes, power * (len(power) / power.sum())).goodput.max()
        if hoped <= bar or 4 * int(sizes.sum(dtype=int)) < len(sizes):
            return
        table = Table.quantise(bits, gain, settings.mask.headroom)
        if not settings.permits(table):
            raise ValueError("the table is over the link's max_bits")
        is_distinct = not table.is_uniform and self._held.get(table.id, table) == table
        if is_distinct and (choice := self._best_code(table)).goodput > bar:
            self._loaded = choice

    def advise(self) -> Advice:
        """The advice for a report. From now on the receiver must hold the table in it."""
        loading, best = None, self._loaded
        if best and self._may_load and best.goodput > self._uniform.goodput:
            self._announce(best.table)
            body = None if best.table == self._in_use else best.table
            loading = Loading(best.fec, best.table.id, body)
        history = self._history
        snr = float(history.snr.sum()) / len(history.snr)
        sounding = best_sounding(self._settings.profile, history.motion, snr)
        return Advice(self._uniform.table.id, self._uniform.fec, loading, sounding, self._hurry)

    @property
    def _may_load(self) -> bool:
        """Only once the channel is known to hold still for as long as feedback takes."""
        return (
            self._settings.loads and self._history.compared >= _FRAMES_TO_JUDGE and not self._stale
        )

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

    def _learn(self, header: Header, intact: int, table: Table, chosen_for: Floats) -> None:
        """Move the margin by how the frame fared against its forecast."""
        settings = self._settings
        used, idle = self._uniform_margin, self._loaded_margin
        if header.loaded:
            used, idle = idle, used
        if header.fec not in settings.rates or table.bits.max() > max(settings.bits):
            return
        snr = chosen_for * table.power * 10 ** (-used.db / 10)
        loss = self._predictor.loaded(snr, table.bits, self._payload_bits).loss
        predicted = float(loss[settings.rates.index(header.fec)])
        lowest_db = 0.0 if settings.margin_db > 0 else -1.0  # never eat a margin that the user set
        used.update(header.count, header.count - intact, predicted, settings.target_loss, lowest_db)
        idle.rest(used)

    def _judge_pace(self, report_age: int) -> None:
        history = self._history
        self._stale = history.staleness > (_FRESH_AGAIN if self._stale else _TOO_STALE)
        # Feedback takes over two frames, and half of a channel's change is in its amplitude.
        at_best = history.motion * (2.5 * frame_symbols(self._settings.profile, True)) ** 2 / 2
        moving = history.staleness > (_RELAX_BELOW if self._hurry else _HURRY_ABOVE)
        frames_set_the_delay = report_age <= (16 if self._hurry else 4)
        self._hurry = moving and frames_set_the_delay and at_best < 10 * _TOO_STALE

    def _reconsider(self) -> None:
        """Choose afresh, if the channel, a margin or the payloads have changed enough to matter."""
        margins = self._uniform_margin.db, self._loaded_margin.db
        look = _Look(np.sqrt(self._history.snr), margins, self._payload_bits, self._may_load)
        if (
            (last := self._look)
            and look.may_load == last.may_load
            and change(look.amplitude, last.amplitude) < _WORTH_A_LOOK
            and math.dist(margins, last.margins_db) < _WORTH_A_LOOK_DB
            and 0.7 < look.payload_bits / last.payload_bits < 1.4
        ):
            return
        self._look, self._uniform = look, self._best_uniform()
        if self._loaded:
            self._loaded = self._best_code(self._loaded.table)
        if self._may_load:
            self.requests = [self._request(fec) for fec in self._settings.rates]

    def _request(self, fec: str) -> Request:
        settings = self._settings
        ber = ber_for(settings.target_loss or USUAL_LOSS, fec, self._payload_bits)
        ber = 2 ** (round(2 * math.log2(ber)) / 2)  # `allocate` keeps thresholds that recur
        keywords = {
            "model": model_for(fec),
            "ber": np.minimum(ber, settings.ber).tolist(),
            "bits": settings.bits,
            "margin_db": settings.margin_db + self._loaded_margin.db,
            "max_bits": settings.max_bits,
            "max_power": settings.mask.headroom,
            "spare": "spread",
        }
        return self._history.snr, {k: v for k, v in keywords.items() if v is not None}

    def _snr_less(self, margin: Margin) -> Floats:
        return self._history.snr * 10 ** (-(margin.db + self._settings.margin_db) / 10)

    def _forecast(self, bits: np.ndarray, power: Floats) -> Forecast:
        snr = self._snr_less(self._loaded_margin) * power
        return self._predictor.loaded(snr, bits, self._payload_bits)

    def _best_code(self, table: Table) -> Choice:
        goodput = self._acceptable(self._forecast(table.bits, table.power))
        code = int(goodput.argmax())
        return Choice(float(goodput[code]), table, self._settings.rates[code])

    def _best_uniform(self) -> Choice:
        settings, snr = self._settings, self._snr_less(self._uniform_margin)
        goodput = self._acceptable(self._predictor.uniform(snr, self._sizes, self._payload_bits))
        size, code = divmod(int(goodput.argmax()), len(settings.rates))
        table = Table.uniform(settings.uniform_sizes[size], settings.carriers)
        return Choice(float(goodput[size, code]), table, settings.rates[code])

    def _acceptable(self, forecast: Forecast) -> Floats:
        """Goodput, or 0 where a limit that the user set would be broken."""
        within = (forecast.ber <= self._highest_ber) & (forecast.loss <= self._highest_loss)
        return forecast.goodput * within
