"""`Modem`: one end of a link as a plain object, with no flowgraph, thread or clock."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from operator import index
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.allocators import allocate
from bitload.link import Link
from bitload.link.adaptation.loading import Request
from bitload.link.diagnosis import diagnose
from bitload.link.stats import ModemStats
from bitload.phy import DEFAULT_LEVEL, Frame, Profile, Receiver, Reception, Table, Transmitter
from bitload.phy.arrays import Samples
from bitload.phy.waveform.mask import MaxPower
from bitload.settings import DEFAULT_BITS, Changes, Settings

if TYPE_CHECKING:
    from typing_extensions import Unpack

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

    profile      "ofdm64", "ofdm256", "ofdm1024", "audio", "audio-room" or a `Profile`; the
                 same at both ends. Under a real one, samples are float32 and `bits` go up to 15
    address      this end's, 0 to 255; `peer` is the other end's
    method       the allocator, as in `allocate`. "uniform" adapts one size for all carriers, and
                 "fixed" sends the one size in `bits` with no need of feedback
    fec          "auto"; a family, "ldpc" or "cc"; one code, as "ldpc-3/4" or "3/4"; or "none"
    reliable     retransmit, so that every payload arrives once and in order
    duplex       "full", or "half" to take turns on one frequency
    feedback     "air", or "pdu" to carry it yourself: `take_feedback` to `give_feedback`
    bits, margin_db, max_bits, max_power  as in `allocate`
    ber          the highest bit error rate; the link aims lower when its payloads need that
    power        a budget below the full one per carrier, which turns the whole frame down
    level        a frame's RMS amplitude at full power
    target_loss  the share of payloads that may be lost; by default whatever gives most goodput
    fallback     False sends the method's own table even where a uniform one would do better
    antennas     this end's, 1 to 4. With several, samples are [antenna, sample] and tables are
                 [carrier, mode]. `peer_antennas` is the other end's, by default as many
    precoding    with several sending antennas: "svd" loads eigenmodes, and "none" is open loop
    queue        "fifo"; or for IP packets "fq-codel", which drops some to keep the delay short

    >>> a, b = Modem(address=1, peer=2), Modem(address=2, peer=1)
    >>> a.send(b"hello")
    True
    >>> b.receive(a.transmit(2000))
    [b'hello']
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        address: int = 1,
        peer: int = 2,
        method: str | Callable[..., Any] = "optimal",
        fec: str = "auto",
        reliable: bool = False,
        duplex: str = "full",
        *,
        feedback: str = "air",
        bits: Iterable[int] = DEFAULT_BITS,
        ber: ArrayLike = 1e-3,
        margin_db: float = 0.0,
        max_bits: ArrayLike | None = None,
        max_power: MaxPower = None,
        power: float | None = None,
        level: float = DEFAULT_LEVEL,
        target_loss: float | None = None,
        fallback: bool = True,
        antennas: int = 1,
        peer_antennas: int | None = None,
        precoding: str = "svd",
        queue: str = "fifo",
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        settings = Settings(**given)
        self._link = Link(settings)
        self._transmitter = Transmitter(
            settings.profile, settings.level, settings.max_power, antennas=settings.antennas
        )
        self._receiver = Receiver(
            settings.profile,
            settings.address,
            settings.peer,
            settings.max_power,
            antennas=settings.antennas,
        )
        self._observers: list[Observer] = []
        self._solve: Callable[[Request], None] = self._allocate
        self._lock: AbstractContextManager[Any] = nullcontext()
        self._is_hearing_frame = False
        self._unsent = _SILENCE
        self._undelivered: list[bytes] = []
        self._samples_sent = 0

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

    def configure(self, **changes: "Unpack[Changes]") -> None:
        """Set `method`, `fec`, `bits`, `ber`, `margin_db`, `power`, `target_loss`, `fallback`."""
        self._link.configure(**changes)

    def send(self, payload: bytes) -> bool:
        """Queue 1 to 4096 bytes. False, and nothing queued, if the queue is full."""
        return self._link.send(payload)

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
        with self._lock:
            self._hold_new_tables()
        self._receiver.receive(samples, self._hear)
        with self._lock:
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
        self._link.accepting = not is_full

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
        self._receiver = receiver

    def use_transmitter(self, transmitter: Transmitter) -> None:
        self._transmitter = transmitter

    def use_allocator(self, ask: Callable[[Request], None]) -> None:
        """Pass each loading problem to `ask`. Answer at any later time, by `offer`."""
        self._solve = ask

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """Take an allocator's answer. ValueError if it breaks the budget or a cap."""
        self._link.offer(bits, gain)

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
