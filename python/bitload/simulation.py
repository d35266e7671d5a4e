"""The closed loop: modems, the channels between them, their traffic, and what arrives.

Time moves in steps. In each, every end transmits, and the channels carry the samples. The far ends
hear them `feedback_delay_samples` after that step began, and so can act on nothing sooner. By
default a step is a quarter of the delay, which is how a flowgraph in lock-step runs.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import shake_128
from typing import Any, NamedTuple

import numpy as np

from bitload.channel.simulation import simulated_channel
from bitload.modem import Modem, Observer
from bitload.phy import Frame, Profile
from bitload.phy.arrays import Samples

DEFAULT_FEEDBACK_DELAY_SAMPLES = 4096
STEPS_PER_DELAY = 4  # more would make the delay more exact, and cost more calls for each sample
SENDER, RECIPIENT = 1, 2  # the addresses of a link's two ends
NUMBER_BYTES = 4  # at the start of a payload

_BY_END = ("correlation", "loss_db")  # settings of a channel that have an rx_ and a tx_ form

Path = Callable[[Samples], Samples]  # a `Channel`, or any function of a stream
Mixer = Callable[[list[Samples], list[Samples]], Sequence[Samples]]


def numbered_payload(number: int, length: int, seed: int = 0) -> bytes:
    """Its number, then random bytes that follow from that. So nothing sent need be remembered."""
    start = (number % 256**NUMBER_BYTES).to_bytes(NUMBER_BYTES, "big")
    return start + shake_128(f"{seed}:".encode() + start).digest(length - NUMBER_BYTES)


def goodput_of(payload_bytes: float, samples: float, profile: Profile) -> float:
    """In payload bits per data carrier per symbol time."""
    return 8 * payload_bytes / len(profile.data_carriers) / (samples / profile.symbol_len)


@dataclass
class Traffic:
    """One direction's payloads, each checked byte for byte when it arrives.

    By default it is a flood, which keeps the sender's queue full. `count` ends it, and
    `interval_samples` paces it. A payload's delay runs from when it was due, or in a flood from
    when the queue took it. With `keeps_log=False` there are only counts, and memory stays flat.
    """

    payload_bytes: int | Callable[[int], int] = 1000  # or the length of each, from its number
    count: float = math.inf
    interval_samples: float = 0
    seed: int = 0
    keeps_log: bool = True

    def __post_init__(self) -> None:
        self.offered = 0
        self.delivered = 0  # intact
        self.delivered_bytes = 0
        self.corrupt = 0
        self.out_of_order = 0  # of those delivered: repeated, or after a later one
        self.numbers: list[int] = []  # of those delivered, in the order of arrival
        self.delays_samples: list[float] = []  # of the same
        self._due_samples: list[float] = []
        self._next_due: float | None = None
        self._highest_number = -1

    def payload(self, number: int) -> bytes:
        length = self.payload_bytes(number) if callable(self.payload_bytes) else self.payload_bytes
        return numbered_payload(number, length, self.seed)

    def offer(self, sender: Modem, now: int) -> None:
        """Queue the payloads that are due, as far as there is room."""
        if self._next_due is None or not self.interval_samples:
            self._next_due = now
        while self.offered < self.count and self._next_due <= now and sender.room:
            sender.send(self.payload(self.offered))
            self.offered += 1
            if self.keeps_log:
                self._due_samples.append(self._next_due)
            self._next_due += self.interval_samples

    def take(self, payload: bytes, now: int) -> None:
        """Count a payload that the recipient has delivered."""
        number = int.from_bytes(payload[:NUMBER_BYTES], "big")
        if number >= self.offered or payload != self.payload(number):
            self.corrupt += 1
            return
        self.delivered += 1
        self.delivered_bytes += len(payload)
        self.out_of_order += number <= self._highest_number
        self._highest_number = max(number, self._highest_number)
        if self.keeps_log:
            self.numbers.append(number)
            self.delays_samples.append(now - self._due_samples[number])


class Outcome(NamedTuple):
    """A stretch of a simulation. Each list has an entry for what each end sent."""

    samples: int
    delivered: list[int]  # intact payloads
    goodput: list[float]
    airtime: list[float]  # the share of the samples that the end was on the air


class Simulation:
    """Ends in pairs: 0 with 1, 2 with 3, and so on.

    `channels[n]` and `traffic[n]` go from `ends[n]` to its peer. By default the first end of a pair
    floods, and the second offers nothing. Any entry of the three lists can be swapped between
    steps; a new `Modem` is a restart. Where the directions share the air, `mix(sent, heard)` takes
    what each end sent and what its peer's channel brings it, and gives what each end hears.

    >>> simulation = Simulation.of_link({"reliable": True}, {"snr_db": 20})
    >>> simulation.traffic[0] = Traffic(payload_bytes=100, count=3)
    >>> simulation.run(40_000).delivered
    [3, 0]
    """

    def __init__(
        self,
        ends: Sequence[Modem],
        channels: Sequence[Path],
        traffic: Sequence[Traffic] = (),
        *,
        mix: Mixer | None = None,
        feedback_delay_samples: int = DEFAULT_FEEDBACK_DELAY_SAMPLES,
        steps_per_delay: int = STEPS_PER_DELAY,
    ) -> None:
        self.ends = list(ends)
        self.channels = list(channels)
        self.traffic = list(traffic) or [
            Traffic(count=0 if index % 2 else math.inf) for index in range(len(ends))
        ]
        self.mix = mix
        self.now = 0
        self.step_samples = feedback_delay_samples // steps_per_delay
        self._steps_per_delay = steps_per_delay
        self._in_flight: deque[Sequence[Samples]] = deque()
        self._on_air_samples = [0] * len(ends)
        self._deadlines: list[_Deadline] = []

    @classmethod
    def of_link(
        cls,
        link: dict[str, Any],
        air: dict[str, Any],
        seeds: tuple[int, int] = (0, 1),
        **keywords: Any,
    ) -> "Simulation":
        """Two ends from `Modem`'s keywords, and a channel each way from `simulated_channel`'s."""
        sender = Modem(address=SENDER, peer=RECIPIENT, **link)
        recipient = Modem(address=RECIPIENT, peer=SENDER, **peer_keywords(link))
        air = {"profile": sender.profile} | air
        forward = simulated_channel(seed=seeds[0], **forward_keywords(link, air))
        reverse = simulated_channel(seed=seeds[1], **reverse_keywords(link, air))
        return cls((sender, recipient), (forward, reverse), **keywords)

    def step(self) -> list[list[bytes]]:
        """Move on by one step, and give the payloads that each end delivered."""
        sent = [self._transmit(index) for index in range(len(self.ends))]
        carried = [channel(samples) for channel, samples in zip(self.channels, sent, strict=True)]
        heard = [carried[index ^ 1] for index in range(len(carried))]
        self._in_flight.append(self.mix(sent, heard) if self.mix else heard)
        self.now += self.step_samples
        if len(self._in_flight) < self._steps_per_delay:
            return [[] for _ in self.ends]
        due = self._in_flight.popleft()
        return [self._receive(index, samples) for index, samples in enumerate(due)]

    def run(self, samples: float) -> Outcome:
        """Take as many whole steps as fit in so many samples."""
        start = self._counts()
        steps = int(samples // self.step_samples)
        for _ in range(steps):
            self.step()
        return self._outcome_since(start, steps * self.step_samples)

    def run_to_end(self, samples: int, latency_samples: int = 0) -> Outcome:
        """Start frames for so many samples, and let the last arrive. Then the ends stay silent.

        It lasts until the last frame of data ends. `latency_samples` is the channel's own delay.
        No end may have been swapped, since the ends' clocks must be the simulation's.
        """
        start, began = self._counts(), self.now
        self._deadlines = [_Deadline(began + samples) for _ in self.ends]
        for end, deadline in zip(self.ends, self._deadlines, strict=True):
            end.watch(deadline)
        with_data = [
            deadline
            for deadline, traffic in zip(self._deadlines, self.traffic, strict=True)
            if traffic.count
        ]
        in_flight = 2 * self._steps_per_delay * self.step_samples + latency_samples
        ended = began + samples
        while self.now < ended + in_flight:
            self.step()
            ended = max([ended, *(deadline.on_air_until for deadline in with_data)])
        return self._outcome_since(start, ended - began)

    def carry_feedback(self, pdus: list[bytes], destination: Modem) -> None:
        """With `feedback="pdu"`. Override it for a path that loses or delays them."""
        for pdu in pdus:
            destination.give_feedback(pdu)

    def _transmit(self, index: int) -> Samples:
        self.traffic[index].offer(self.ends[index], self.now)
        samples = self.ends[index].transmit(self.step_samples)
        if self._deadlines:
            self._deadlines[index].enforce(samples, self.now)
        self._on_air_samples[index] += np.count_nonzero(_on_air(samples))
        return samples

    def _receive(self, index: int, samples: Samples) -> list[bytes]:
        payloads = self.ends[index].receive(samples)
        for payload in payloads:
            self.traffic[index ^ 1].take(payload, self.now)
        self.carry_feedback(self.ends[index].take_feedback(), self.ends[index ^ 1])
        return payloads

    def _counts(self) -> np.ndarray:
        delivered = [(each.delivered, each.delivered_bytes) for each in self.traffic]
        return np.vstack([np.transpose(delivered), self._on_air_samples])

    def _outcome_since(self, start: np.ndarray, samples: int) -> Outcome:
        payloads, payload_bytes, on_air = (self._counts() - start).tolist()
        duration = max(samples, 1)
        goodput = [goodput_of(each, duration, self.ends[0].profile) for each in payload_bytes]
        return Outcome(samples, payloads, goodput, [each / duration for each in on_air])


class _Deadline(Observer):
    """Keeps off the air every frame that one end starts at or after a given sample."""

    def __init__(self, sample: int) -> None:
        self.on_air_until = 0
        self._sample = sample
        self._silent_from: int | None = None

    def frame_sent(self, frame: Frame, start_sample: int) -> None:
        if self._silent_from is None and start_sample >= self._sample:
            self._silent_from = start_sample

    def enforce(self, samples: Samples, now: int) -> None:
        if self._silent_from is not None:
            samples[..., max(self._silent_from - now, 0) :] = 0
        if len(on_air := np.flatnonzero(_on_air(samples))):
            self.on_air_until = now + int(on_air[-1]) + 1


def deaf_while_sending(sent: list[Samples], heard: list[Samples]) -> list[Samples]:
    """The `mix` of half-duplex radios, whose receivers are off while they transmit."""
    return [np.where(_on_air(own), 0, other) for own, other in zip(sent, heard, strict=True)]


def _on_air(samples: Samples) -> np.ndarray:
    """For each sample time, whether any antenna sends: an idle modem gives exact zeros."""
    return samples.any(axis=0) if samples.ndim > 1 else samples != 0


def peer_keywords(link: dict[str, Any]) -> dict[str, Any]:
    """Those of the `Modem` that answers one with these keywords."""
    if not link.get("peer_antennas"):
        return link
    return link | {"antennas": link["peer_antennas"], "peer_antennas": link.get("antennas", 1)}


def forward_keywords(link: dict[str, Any], air: dict[str, Any]) -> dict[str, Any]:
    """Those of the `simulated_channel` from that end to its peer."""
    tx = link.get("antennas", 1)
    rx = link.get("peer_antennas") or tx
    return air if (rx, tx) == (1, 1) else air | {"mimo": (rx, tx)}


def reverse_keywords(link: dict[str, Any], air: dict[str, Any]) -> dict[str, Any]:
    """Those of the reverse channel, on which each end's antennas change roles."""
    roles = {f"rx_{name}": f"tx_{name}" for name in _BY_END}
    roles |= {tx: rx for rx, tx in roles.items()}
    swapped = {roles.get(name, name): value for name, value in air.items()}
    return forward_keywords(peer_keywords(link), swapped)
