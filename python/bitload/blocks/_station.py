"""A `Modem` among a flowgraph's threads: one brings samples, one takes them, one has messages."""

import math
import os
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitload.blocks._lockstep import LockStep
from bitload.link.identification import Identification
from bitload.modem import Modem, Observer
from bitload.phy import Frame, Reception
from bitload.phy.arrays import Samples


class Ports(NamedTuple):
    """What a station asks of the block that has its message ports. The lock is held."""

    publish: Callable[[list[bytes]], None]  # these payloads, and whatever else is due
    partners_have_answered: Callable[[], bool]  # the allocator and the source, for lock-step
    payloads_taken: Callable[[], int]  # from `send`, since the start
    payloads_waiting: Callable[[], int]  # on `send`


class Station(Observer):
    """A link block owns one. The receiver and the transmitter that are wired to it drive it."""

    def __init__(
        self,
        modem: Modem,
        lock: "threading.RLock",
        ports: Ports,
        lockstep: LockStep | None,
        identification: Identification | None,
    ) -> None:
        self.modem = modem
        self.lock = lock
        self.lockstep = lockstep
        self.samples_heard = 0
        self.snr = np.zeros(0, np.float32)  # of the latest frame
        self.burst_end = 0  # the sample at which the latest frame sent ends
        self.silent_from = math.inf  # the sample from which no frame starts
        self.has_transmitter = False
        self.stream_has_ended: Callable[[], bool] | None = None  # that of its input, if it has one
        self.identification = identification
        self.has_signed_off = threading.Event()  # the last callsign has gone to the transmitter
        self._is_signing_off = False
        self._ports = ports
        self._changed = threading.Condition(lock)
        self._has_news = threading.Event()
        self._last_payload: int | None = None
        self._ends_at: int | None = None  # in samples heard
        modem.use_lock(lock)
        modem.watch(self)
        if not lockstep:
            modem.use_entropy(os.urandom(16))

    @property
    def idle(self) -> bool:
        with self.lock:
            return self.modem.idle and not self._ports.payloads_waiting()

    def wake(self) -> None:
        """Something has happened that a waiting transmitter may act on."""
        self._has_news.set()
        with self._changed:
            self._changed.notify_all()

    def sign_off(self) -> None:
        """Send the callsign once more, and nothing after it."""
        with self.lock:
            if self.identification and not self._is_signing_off:
                self._is_signing_off = True
                self.modem.identify(self.identification.callsign)
                self.wake()

    def frame_sent(self, frame: Frame, start_sample: int) -> None:
        if self._is_signing_off and self.identification and self.identification.is_in(frame):
            self.silent_from = start_sample
            self.has_signed_off.set()

    def frame_heard(self, reception: Reception) -> None:
        self.snr = reception.estimate.snr
        self._has_news.set()

    def hear(self, samples: np.ndarray) -> None:
        """Give the modem the next samples from the air."""
        payloads = self.modem.receive(samples)
        with self.lock:
            self.samples_heard += samples.shape[-1]
            self._ports.publish(payloads)

    def hear_step(self, until: int, samples: np.ndarray) -> None:
        """In lock-step, keep the samples up to this time until they are due."""
        assert self.lockstep
        with self._changed:
            self.lockstep.add(until, samples)
            self._changed.notify_all()

    def begin_step(self, now: int, wait_s: float) -> bool:
        """Hear the steps that are due, and say whether the one that starts `now` may be sent."""
        lockstep = self.lockstep
        assert lockstep
        with self._changed:
            if not self._changed.wait_for(lambda: lockstep.allows(now), wait_s):
                lockstep.note_wait(wait_s)
                return False
            for samples in lockstep.due(now):
                self.hear(samples)
            return self._changed.wait_for(self._ports.partners_have_answered, wait_s)

    def next_burst(self, now: int, wait_s: float = 0) -> Samples | None:
        """The frame to start `now`. If there is none, wait so long for a reason to ask again."""
        if now >= self.silent_from:
            return None
        self._has_news.clear()
        if self.identification and self.identification.falls_due(now):
            with self.lock:
                self.modem.identify(self.identification.callsign)
        burst = self.modem.next_burst(now)
        if not self.lockstep:
            with self.lock:
                self._ports.publish([])
        if burst is not None:
            self.burst_end = now + burst.shape[-1]
        elif wait_s:
            self._has_news.wait(wait_s)
        return burst

    def finish_after(self, payloads: int) -> None:
        """End once so many have come on `send`, and nothing is queued or unacknowledged."""
        self._last_payload = payloads

    def has_finished(self) -> bool:
        if self._last_payload is None:
            return False
        with self.lock:
            has_taken_all = self._ports.payloads_taken() >= self._last_payload
            if not (has_taken_all and self.idle) and not self.has_signed_off.is_set():
                self._ends_at = None
                return False
            if self.identification and self.has_transmitter and not self.has_signed_off.is_set():
                self.sign_off()
                return False
            if not self.lockstep or not self.has_transmitter:
                return True
            # In lock-step the peer acts on the last frame only if both ends go on for a while.
            if self._ends_at is None:
                self._ends_at = max(self.samples_heard, self.burst_end) + 2 * self.lockstep.delay
            return self.samples_heard >= self._ends_at
