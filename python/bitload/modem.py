"""`Modem`: one end of a link as a plain object, with no flowgraph, thread or clock."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from operator import index
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._declaration import init_takes, takes_changes
from bitload.allocators import allocate
from bitload.link import Link
from bitload.link.adaptation.loading import Request
from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.diagnosis import diagnose
from bitload.link.stats import ModemStats
from bitload.phy import Frame, Profile, Receiver, Reception, Table, Transmitter
from bitload.phy.arrays import Samples, as_samples
from bitload.settings import Settings

_NOISE_SAMPLES = 16  # the first heard, which set this life of the end apart from any other
_SILENCE = np.zeros(0, np.complex64)


class Observer:
    """Hooks for whoever watches a `Modem`: override any of them, and give it to `Modem.watch`."""

    def frame_sent(self, frame: Frame, start_sample: int) -> None:
        """A frame is about to leave."""

    def frame_heard(self, reception: Reception) -> None:
        """The header of a frame from the peer was read."""

    def data_heard(self, reception: Reception) -> None:
        """That frame may have held the user's payloads, and not only the link's own messages."""

    def channel_sounded(self, reception: Reception) -> None:
        """That frame's estimate covers all of the peer's antennas."""

    def table_held(self, table: Table) -> None:
        """The peer may use this loaded table from now on."""


class Modem:
    """Payloads to samples and back, adapting to what the peer reports. Time is the sample count.

    Its arguments are the fields of `bitload.settings.Settings`, and `help(Modem)` explains each.
    Under a real profile, samples are float32. With several antennas, samples are
    [antenna, sample] and tables are [carrier, mode].

    >>> a, b = Modem(address=1, peer=2), Modem(address=2, peer=1)
    >>> a.send(b"hello")
    True
    >>> b.receive(a.transmit(2000))
    [b'hello']
    """

    @init_takes(Settings)
    def __init__(self, **keywords: Any) -> None:
        settings = Settings(**keywords)
        self._link = Link(settings)
        transmitter = Transmitter(
            settings.profile, settings.level, settings.max_power, antennas=settings.antennas
        )
        receiver = Receiver(
            settings.profile,
            settings.address,
            settings.peer,
            settings.max_power,
            antennas=settings.antennas,
        )
        self.use_transmitter(transmitter)
        self.use_receiver(receiver)
        self._observers: list[Observer] = []
        self._solve: Callable[[Request], None] = self._allocate
        self._lock: AbstractContextManager[Any] = nullcontext()
        self._is_hearing_frame = False
        self._unsent = _SILENCE
        self._undelivered: list[bytes] = []
        self._samples_sent = 0
        self._samples_heard = 0

    @property
    def settings(self) -> Settings:
        return self._link.settings

    @property
    def profile(self) -> Profile:
        return self._transmitter.profile

    @property
    def level(self) -> float:
        return self._link.settings.level

    @property
    def tx_table(self) -> Table:
        """The table of the latest data sent: `bits`, `gain`, `power` and `total_bits`."""
        return self._link.tx_table

    @property
    def rx_table(self) -> Table | None:
        """The table of the latest data heard, if any."""
        return self._link.rx_table

    @property
    def idle(self) -> bool:
        """Whether everything has been sent and, on a reliable link, acknowledged."""
        return self._link.idle and not self._unsent.size

    @property
    def room(self) -> int:
        """How many more payloads `send` takes now."""
        return self._link.room

    @property
    def mode_snr(self) -> NDArray[np.float32]:
        """The averaged linear SNR [carrier, mode] of the channel from the peer."""
        return self._link.mode_snr

    @property
    def stats(self) -> ModemStats:
        """Counts and measurements that say how the link is doing; docs/link.md explains each."""
        return cast(ModemStats, {**self._receiver.stats, **self._link.stats})

    @property
    def diagnosis(self) -> dict[str, str]:
        """Each present trouble's name, and a sentence with its fix. Empty on a healthy link."""
        return diagnose(self._receiver.symptoms, self.profile, self._link)

    @takes_changes(Settings)
    def configure(self, **changes: Any) -> None:
        """Change settings while the link runs: all of those given, or with a ValueError none."""
        self._link.configure(**changes)

    def send(self, payload: bytes) -> bool:
        """Queue 1 to 4096 bytes. False, and nothing queued, if the queue is full."""
        return self._link.send(payload, self._samples_sent)

    def identify(self, callsign: str) -> None:
        """Send this callsign in the next frame, in the clear."""
        self._link.identify(callsign)

    def transmit(self, n: int) -> Samples:
        """Exactly the next `n` samples, which are exact zeros while idle."""
        try:
            n = index(n)
        except TypeError:
            raise TypeError(f"n is {n!r}, but a count of samples must be an integer") from None
        if n < 0:
            raise ValueError(f"n is {n}, but a count of samples cannot be negative")
        antennas = self._transmitter.antennas
        samples = np.empty((antennas, n) if antennas > 1 else n, self.profile.dtype)
        filled = 0
        while filled < n:
            if not self._unsent.size:
                if (burst := self.next_burst(self._samples_sent + filled)) is None:
                    break
                self._unsent = burst
            count = min(n - filled, self._unsent.shape[-1])
            samples[..., filled : filled + count] = self._unsent[..., :count]
            self._unsent = self._unsent[..., count:]
            filled += count
        samples[..., filled:] = 0
        self._samples_sent += n
        return samples

    def next_burst(self, now: int) -> Samples | None:
        """The whole frame to start at sample `now`, if any.

        This takes the place of `transmit` for a caller that keeps the time itself.
        """
        with self._lock:
            if not (frame := self._link.next_frame(now, self._is_hearing_frame)):
                return None
            for observer in self._observers:
                observer.frame_sent(frame, now)
        return self._transmitter.modulate(frame)

    def receive(self, samples: ArrayLike) -> list[bytes]:
        """Take any number of samples, and give the payloads that they complete."""
        by_antenna = as_samples(samples, self._receiver.antennas)
        with self._lock:
            if self._samples_heard < _NOISE_SAMPLES:
                self._link.stir(by_antenna[0, : _NOISE_SAMPLES - self._samples_heard].tobytes())
            self._hold_new_tables()
        self._receiver.receive(by_antenna, self._hear)
        self._samples_heard += by_antenna.shape[1]
        with self._lock:
            self._undelivered += self._link.note_samples(by_antenna.shape[1])
            self._is_hearing_frame = self._receiver.busy
            if self._link.senses_carrier:
                self._link.sense(self._receiver.carrier)
            for request in self._link.requests():
                self._solve(request)  # if a user's method raises, the payloads wait
            payloads, self._undelivered = self._undelivered, []
        return payloads

    def take_feedback(self) -> list[bytes]:
        """With `feedback="pdu"`: PDUs to pass, by any path, to the peer's `give_feedback`."""
        return self._link.take_feedback()

    def give_feedback(self, pdu: bytes) -> None:
        """Take feedback from the peer. ValueError, and no effect, if it is anything else."""
        self._link.give_feedback(pdu)

    def hold_back(self, is_full: bool) -> None:
        """Flow control: while the consumer `is_full`, a reliable peer's payloads wait with it."""
        self._link.hold_back(is_full)

    # For observers.

    def watch(self, observer: Observer) -> None:
        """Call the observer's hooks from now on."""
        if observer not in self._observers:
            self._observers.append(observer)

    def coded_bits(self, frame: Frame) -> NDArray[np.uint8]:
        """The bits that one of this end's frames carries, in the order of a reception's `llr`."""
        return self._transmitter.coded_bits(frame)

    def is_own(self, table: Table) -> bool:
        """Whether a table of the peer's came from this end's method, and was no fall-back."""
        return self._link.is_own(table)

    # For drivers that bring parts of their own, as the blocks do.

    def use_receiver(self, receiver: Receiver) -> None:
        receiver.use_constellations(self.settings.own_constellations)
        self._receiver = receiver

    def use_transmitter(self, transmitter: Transmitter) -> None:
        transmitter.use_constellations(self.settings.own_constellations)
        self._transmitter = transmitter

    def use_selector(self, selector: McsSelector) -> None:
        """Before any samples: link adaptation with a predictor, forecast or outer loop of yours."""
        self._link.use_selector(selector)

    def use_allocator(self, ask: Callable[[Request], None]) -> None:
        """Pass each loading problem to `ask`. Answer at any later time, by `offer`."""
        self._solve = ask

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer. ValueError if it breaks the budget or a cap."""
        self._link.offer(bits, gain)

    def use_entropy(self, entropy: bytes) -> None:
        """Where a run need not repeat: random bytes, so that no two lives draw one session id."""
        self._link.stir(entropy)

    def use_lock(self, lock: AbstractContextManager[Any]) -> None:
        """Let one thread receive while another sends. Hold the lock for every other call.

        `receive` and `next_burst` take it themselves, but not while they work on samples.
        """
        self._lock = lock

    def _hear(self, reception: Reception) -> None:
        link = self._link
        with self._lock:
            self._undelivered += link.hear(reception)
            if not link.asks_for_redundancy:
                self._receiver.forget_failures()
            self._hold_new_tables()
            for observer in self._observers:
                observer.frame_heard(reception)
                if link.heard_data:
                    observer.data_heard(reception)
                if link.sounds_all_antennas(reception.header):
                    observer.channel_sounded(reception)

    def _allocate(self, request: Request) -> None:
        snr, keywords = request
        try:
            table = allocate(snr, self.settings.method, **keywords)
            self.offer(table.bits, table.gain)
        except Exception:
            self._link.note_failure()
            raise

    def _hold_new_tables(self) -> None:
        for table in self._link.new_tables():
            self._receiver.hold(table)
            for observer in self._observers:
                observer.table_held(table)
