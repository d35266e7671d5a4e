"""Steps through the gains, and then measures at length at the best.

Each end raises its transmit gain a step at a time, round and round, and at each tries its receive
gains. Its probes say which transmit gain they had, so two ends need not start together or keep in
step. An end that has heard them all tells its peer which to keep. Alone, an end is its own peer.
"""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bitload.node.selftest.measurement import Measurement, measure
from bitload.node.selftest.probe import LEAST_GAIN_DB, Probe
from bitload.phy.arrays import Points

if TYPE_CHECKING:
    from bitload.node.selftest.bench import Bench

_GAIN_STEP_DB = 6
_MAX_GAIN_STEPS = 9  # a wider range gets longer steps
_STEP_FRAMES = 12  # captured at each pair of gains
_SOUND_STEP_FRAMES = 4
_MIN_STEP_SAMPLES = 1 << 17
_SETTLE_S = 0.08  # after a change of gain, beyond the radio's own buffers
_QUEUE_S = 0.4  # the longest that a transmitter's queue holds a probe
_LONG_S = 2.0  # of the last capture, which is to catch lost samples
_MAX_LONG_SAMPLES = 1 << 23
_BLIND_HOLD_S = 4.0  # an end that only sends holds each gain for about a receiver's round
_HELD_ROUNDS = 2  # at one transmit gain, so that a whole round of the peer's falls within them
_LINGER_S = 1.5  # for the peer to hear that this end is done
_AS_GOOD_DB = 1.0  # within this of the best SNR, lower gains win


class Step(NamedTuple):
    tx_gain_db: float  # at the end that sent; NaN if not known
    rx_gain_db: float
    measured: Measurement

    @property
    def usable(self) -> bool:
        measured = self.measured
        is_heard = bool(measured.probes) and not math.isnan(self.tx_gain_db)
        return is_heard and not measured.level.saturated


@dataclass
class Outcome:
    steps: list[Step] = field(default_factory=list)
    best: Step | None = None
    long: Measurement | None = None  # at the best gains
    tx_gain_db: float | None = None  # this end's, as advised
    round_trip_s: float = math.nan
    clearest: Points | None = None  # the samples likeliest to show why there were no frames


def gain_steps(lowest_db: float, highest_db: float) -> list[float]:
    """Both limits, and whole decibels between them."""
    count = min(math.ceil((highest_db - lowest_db) / _GAIN_STEP_DB) + 1, _MAX_GAIN_STEPS)
    between = np.rint(np.linspace(lowest_db, highest_db, count)[1:-1])
    return sorted({float(lowest_db), *between.tolist(), float(highest_db)})


def best_step(steps: Sequence[Step]) -> Step | None:
    """The lowest gains that do about as well as any."""
    usable = [step for step in steps if step.usable]
    best_db = max((step.measured.snr_db for step in usable), default=0.0)
    good = [step for step in usable if step.measured.snr_db >= best_db - _AS_GOOD_DB]
    return min(good, key=lambda step: (step.tx_gain_db, step.rx_gain_db)) if good else None


def has_swept(steps: Sequence[Step], peer_steps: int, peer_gains: int) -> bool:
    """Whether the peer has been through its gains: twice if one is missing, as a stall may do."""
    heard = {step.tx_gain_db for step in steps if not math.isnan(step.tx_gain_db)}
    rounds = 1 if len(heard) >= peer_gains else 2
    return peer_steps > rounds * peer_gains


class Procedure:
    """One run on a running bench. It waits `patience_s` for a peer, and reports to `on_step`."""

    def __init__(
        self,
        bench: "Bench",
        *,
        sample_rate: float,
        tx_gains_db: Sequence[float],
        rx_gains_db: Sequence[float],
        patience_s: float,
        on_step: Callable[[Step], None],
    ) -> None:
        self._bench = bench
        self._sample_rate = sample_rate
        self._tx_gains_db = tx_gains_db
        self._rx_gains_db = rx_gains_db
        self._patience_s = patience_s
        self._on_step = on_step
        self._alone = bench.prober.address == bench.prober.peer
        frames = _SOUND_STEP_FRAMES if bench.prober.profile.real else _STEP_FRAMES
        self._step_samples = max(_MIN_STEP_SAMPLES, frames * bench.prober.frame_samples)
        # One step's samples last a moment on a radio, and seconds on a sound card.
        self._step_s = self._step_samples / sample_rate if bench.prober.profile.real else 0.0
        self._outcome = Outcome()
        self._tx_steps = 0
        self._tx_gain_db = math.nan
        self._round_s = 0.0
        self._first_heard: Probe | None = None
        self._last_heard: Probe | None = None
        self._clearest_rank = (False, -math.inf)

    def send_only(self) -> None:
        deadline = time.monotonic() + self._patience_s
        while (left_s := deadline - time.monotonic()) > 0:
            self._next_tx_gain()
            time.sleep(min(left_s, _BLIND_HOLD_S + 3 * self._step_s))

    def run(self) -> Outcome:
        outcome = self._outcome
        self._sweep()
        outcome.best = best_step(outcome.steps)
        if outcome.best:
            self._set_rx_gain(outcome.best.rx_gain_db)
            self._bench.announce(advice_db=outcome.best.tx_gain_db)
            if self._alone:
                self._take_advice(outcome.best.tx_gain_db)
                outcome.long = self._measure_long()
                # A round trip crosses the path twice.
                outcome.round_trip_s = 2 * outcome.long.delay_s
            elif self._bench.transmitter:
                self._finish_with_peer()
            else:
                outcome.long = self._measure_long()
        elif self._last_heard and not self._alone:  # ask for the least, which may do no harm
            self._bench.announce(advice_db=LEAST_GAIN_DB, done=True)
            time.sleep(_LINGER_S + 2 * self._step_s)
        return outcome

    def _sweep(self) -> None:
        deadline = time.monotonic() + self._patience_s
        for count in itertools.count():
            if self._alone or count % _HELD_ROUNDS == 0:
                self._next_tx_gain()
            began = time.monotonic()
            steps = self._round()
            self._round_s = time.monotonic() - began
            if any(step.measured.probes for step in steps):
                deadline = time.monotonic() + self._patience_s
            # Saturated at its least gain, a receiver must get no more.
            overloaded = steps[0].measured.level.saturated
            if self._alone:
                has_stopped = not steps[-1].measured.samples
                is_over = overloaded or has_stopped or self._tx_steps == len(self._tx_gains_db)
            else:
                is_over = bool(overloaded and self._last_heard) or self._heard_all()
                is_over |= time.monotonic() > deadline
            if is_over:
                return

    def _heard_all(self) -> bool:
        first, last = self._first_heard, self._last_heard
        if not (first and last):
            return False
        return has_swept(self._outcome.steps, abs(last.step - first.step), last.steps)

    def _round(self) -> list[Step]:
        """Raise the receive gain until the receiver saturates."""
        steps = []
        for rx_gain_db in self._rx_gains_db:
            self._set_rx_gain(rx_gain_db)
            measured = self._measure(self._step_samples)
            tx_gain_db = self._tx_gain_db if self._alone else measured.tx_gain_db
            steps.append(Step(tx_gain_db, rx_gain_db, measured))
            self._on_step(steps[-1])
            if measured.level.saturated or not measured.samples:
                break
        self._outcome.steps += steps
        return steps

    def _finish_with_peer(self) -> None:
        outcome = self._outcome
        deadline = time.monotonic() + self._patience_s
        next_step_due = 0.0
        while (now := time.monotonic()) < deadline:
            if now > next_step_due:
                self._next_tx_gain()
                next_step_due = time.monotonic() + _HELD_ROUNDS * self._round_s
            self._measure(self._step_samples)
            heard = self._last_heard or Probe()
            if heard.settled and not outcome.long:
                outcome.long = self._measure_long()
                self._bench.announce(delay_s=outcome.long.delay_s, done=True)
            if heard.done and outcome.long:
                outcome.round_trip_s = outcome.long.delay_s + heard.delay_s  # the clocks cancel
                time.sleep(_LINGER_S + 2 * self._step_s)
                return
            if heard.has_given_up:
                return

    def _measure_long(self) -> Measurement:
        count = min(round(_LONG_S * self._sample_rate), _MAX_LONG_SAMPLES)
        return self._measure(max(count, self._step_samples))

    def _measure(self, count: int) -> Measurement:
        receiver = self._bench.receiver
        assert receiver
        skip = round(_SETTLE_S * self._sample_rate) + 2 * receiver.buffer_samples
        capture = self._bench.capture(count, skip)
        measured = measure(capture, self._bench.prober)
        rank = not measured.level.saturated, measured.level.rms_dbfs
        if measured.samples and rank >= self._clearest_rank:
            self._clearest_rank = rank
            self._outcome.clearest = capture.samples[: self._step_samples].copy()
        if measured.probes:
            self._first_heard = self._first_heard or measured.probes[0]
            self._last_heard = measured.probes[-1]
            if not (self._alone or math.isnan(self._last_heard.advice_db)):
                self._take_advice(self._last_heard.advice_db)
        return measured

    def _take_advice(self, gain_db: float) -> None:
        if self._bench.transmitter and self._outcome.tx_gain_db is None:
            self._set_tx_gain(min(max(gain_db, self._tx_gains_db[0]), self._tx_gains_db[-1]))
            self._outcome.tx_gain_db = self._tx_gain_db
            self._bench.announce(settled=True)

    def _next_tx_gain(self) -> None:
        if self._bench.transmitter and self._outcome.tx_gain_db is None:
            self._set_tx_gain(self._tx_gains_db[self._tx_steps % len(self._tx_gains_db)])
            self._tx_steps += 1
            self._bench.announce(step=self._tx_steps, steps=len(self._tx_gains_db))

    def _set_tx_gain(self, gain_db: float) -> None:
        """The gain acts at once, but probes that name the last one may still be queued."""
        assert self._bench.transmitter
        if gain_db != self._tx_gain_db:
            self._bench.announce(tx_gain_db=math.nan)
            time.sleep(_QUEUE_S + self._step_s / _SOUND_STEP_FRAMES)
            self._bench.transmitter.set_gain(gain_db)
            self._tx_gain_db = gain_db
            self._bench.announce(tx_gain_db=gain_db)

    def _set_rx_gain(self, gain_db: float) -> None:
        assert self._bench.receiver
        self._bench.receiver.set_gain(gain_db)
