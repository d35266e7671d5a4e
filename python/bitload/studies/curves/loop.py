"""Runs one trial: two modems and a channel each way, with no flowgraph."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from bitload.channel.simulation import simulated_channel
from bitload.link.directions import forward_keywords, peer_keywords, reverse_keywords
from bitload.modem import Modem
from bitload.phy import Frame, Reception
from bitload.studies.curves.capacity import Capacities, capacities_of
from bitload.studies.curves.meter import Meter, Tally
from bitload.studies.curves.plan import Trial

_STEPS_PER_DELAY = 4  # as in a flowgraph's lock-step, so that both have the same feedback delay
_CAPACITY_INTERVAL_SAMPLES = 8192  # some twenty looks in a fade of 5 Hz at 1 MS/s


class Loop:
    """A sender that always has data, and a recipient. Making one checks the trial's settings."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._sender = Modem(address=1, peer=2, method=trial.method, **trial.link)
        self._recipient = Modem(address=2, peer=1, method=trial.method, **peer_keywords(trial.link))
        forward = forward_keywords(trial.link, trial.air)
        reverse = reverse_keywords(trial.link, trial.air)
        self.forward = simulated_channel(seed=trial.seeds[0], **forward)
        self._reverse = simulated_channel(seed=trial.seeds[1], **reverse)
        self._meter = Meter(trial, self._sender.profile)
        self._offered = 0
        self._in_flight: deque[tuple[np.ndarray, np.ndarray]] = deque()
        _overhear(self._sender._link, "next_frame", self._on_frame)
        _overhear(self._recipient._receiver, "receive", self._on_receptions)

    def run(self) -> Tally:
        trial = self._trial
        step = trial.feedback_delay_samples // _STEPS_PER_DELAY
        end = trial.warm_up_samples + trial.samples
        capacity_due = trial.warm_up_samples
        capacities = []
        now = 0
        while now < end or not self._meter.is_done(now):
            self._step(step)
            now += step
            if capacity_due <= now and capacity_due < end:
                capacities.append(capacities_of(self.forward))
                capacity_due += _CAPACITY_INTERVAL_SAMPLES
        return self._meter.tally(
            capacities=Capacities(*np.mean(capacities, axis=0).tolist()),
            stats=self._recipient.stats,
        )

    def _step(self, samples: int) -> None:
        sender, recipient = self._sender, self._recipient
        while sender._link.room:
            sender.send(self._meter.payload(self._offered))
            self._offered += 1
        at_recipient = self.forward(sender.transmit(samples))
        at_sender = self._reverse(recipient.transmit(samples))
        self._in_flight.append((at_recipient, at_sender))
        if len(self._in_flight) == _STEPS_PER_DELAY:
            at_recipient, at_sender = self._in_flight.popleft()
            self._meter.delivered(recipient.receive(at_recipient))
            sender.receive(at_sender)
            for pdu in recipient.take_feedback():
                sender.give_feedback(pdu)

    def _on_frame(self, frame: Frame | None, now: int, *_: Any) -> None:
        if frame:
            stats = self._sender.stats
            self._meter.sent(
                frame,
                now,
                coded_bits=self._sender._transmitter.coded_bits(frame),
                is_own=self._recipient._link.is_own(frame.table),
                payloads_so_far=stats["sent"],
                repeats_so_far=stats["retransmissions"],
            )

    def _on_receptions(self, receptions: list[Reception], *_: Any) -> None:
        for reception in receptions:
            self._meter.heard(reception)


def _overhear(part: object, name: str, listener: Callable[..., None]) -> None:
    """Show the listener the result and the arguments of each call of a part's method.

    So the study sees both ends, and neither modem learns anything of the other.
    """
    method = getattr(part, name)

    def overheard(*arguments: Any) -> Any:
        result = method(*arguments)
        listener(result, *arguments)
        return result

    setattr(part, name, overheard)
