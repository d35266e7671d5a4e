"""One end of the protocol. It sees frames, never samples, and its time is a count of samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.link import messages
from bitload.link.adaptation.loading import Request
from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.messages import Report
from bitload.link.peer.entropy import Entropy
from bitload.link.peer.envelopes import Envelopes
from bitload.link.peer.session import Session
from bitload.link.polling import PollTracker
from bitload.link.receiving import ReceivingSide
from bitload.link.scheduler import Scheduler
from bitload.link.sending import SendingSide
from bitload.link.stats import LinkStats
from bitload.phy import MAX_PAYLOAD, Frame, Header, Reception, Table
from bitload.phy.frame import Carrier
from bitload.phy.header import VERSION
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings


class Link:
    """Give it payloads and receptions; ask it for frames. An allocator answers its `requests`."""

    def __init__(self, settings: Settings) -> None:
        profile = settings.profile
        self._settings = settings
        self.delivered = 0
        self._peer_version: int | None = None
        self._polls = polls = PollTracker(profile.symbol_len)
        self._entropy = Entropy()
        self._session = session = Session(settings, self._entropy, polls)
        self._envelopes = Envelopes(settings, session, polls)
        self._sending = SendingSide(settings, polls, session, self._envelopes, self._entropy)
        self._receiving = ReceivingSide(settings, session)
        self._backlog = self._sending.backlog
        self._scheduler = Scheduler(
            settings, polls, session, self._envelopes.protection, self._sending, self._receiving
        )
        self._half_duplex = self._scheduler.half_duplex

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, **changes: Any) -> None:
        """Change settings from the next frame on. ValueError leaves all as it was."""
        self._settings = self._settings.changed(**changes)
        self._sending.configure(self._settings)
        self._receiving.configure(self._settings)
        self._session.settings = self._scheduler.settings = self._settings

    @property
    def tx_table(self) -> Table:
        """That of the latest frame of data sent."""
        return self._by_mode(self._sending.mcs.table)

    @property
    def rx_table(self) -> Table | None:
        """That of the peer's latest frame of data, if known."""
        table = self._selector.table_in_use
        return table and self._by_mode(table)

    @property
    def mode_snr(self) -> NDArray[np.float32]:
        """The linear SNR [carrier, mode] of the channel from the peer, each at a power of 1."""
        return self._selector.view.mode_snr

    @property
    def room(self) -> int:
        """How many more payloads the queue takes."""
        return self._backlog.room

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return self._backlog.idle and not self._scheduler.callsign

    @property
    def heard_data(self) -> bool:
        """Whether the latest frame may have held the user's data, and not only the link's own."""
        return self._receiving.heard_data

    @property
    def senses_carrier(self) -> bool:
        """Whether it listens before it talks, and so needs `sense`."""
        return self._half_duplex is not None

    @property
    def asks_for_redundancy(self) -> bool:
        """Whether the peer's failed frames are worth keeping."""
        return self._receiving.peer_is_reliable

    @property
    def lacks_feedback(self) -> bool:
        """Whether reports have long been missing."""
        return self._polls.lacks_answers and self._scheduler.needs_feedback

    @property
    def has_wrong_key(self) -> bool:
        """Whether messages come that cannot be opened, and none that can."""
        return self._envelopes.has_wrong_key

    @property
    def has_address_clash(self) -> bool:
        return self._session.has_clash

    @property
    def missed_target_loss(self) -> float | None:
        """The share of the peer's payloads lately lost, if that is clearly above `target_loss`."""
        return self._receiving.losses.missed_target

    @property
    def peer_is_outdated(self) -> bool:
        """Whether the peer's latest frame was of a version that is no longer spoken."""
        return self._peer_version not in (None, VERSION)

    @property
    def is_outrun(self) -> bool:
        """Whether the channel changes far sooner than feedback arrives."""
        return self._selector.is_far_too_fast

    def may_have_sent(self, header: Header) -> bool:
        """Whether a frame heard may be this end's own."""
        ends = self.settings.address, self.settings.peer
        return (header.source, header.destination) == ends and self._polls.is_recent(header.number)

    def sounds_all_antennas(self, header: Header) -> bool:
        """Whether a frame of the peer's shows the whole channel. Only its polls need to."""
        return header.antennas > 1 or self._settings.peer_antennas == 1 or header.poll

    @property
    def stats(self) -> LinkStats:
        """docs/link.md explains each."""
        sending, receiving, backlog = self._sending, self._receiving, self._backlog
        mcs = sending.mcs
        return {
            "sent": backlog.sent,
            "delivered": self.delivered,
            "expired": backlog.expired,
            "queue_drops": backlog.queue.drops,
            "table_changes": sending.table_changes,
            "reports_heard": sending.reports_heard,
            "bad_messages": self._envelopes.bad_messages,
            "refused_messages": self._envelopes.refused_messages,
            "reports_sent": receiving.reports.reports_sent,
            "queued": backlog.queued,
            "unacknowledged": len(backlog.arq),
            "retransmissions": backlog.arq.retransmissions,
            "frames_sent": self._polls.frames_sent,
            "fallbacks": sending.rate_control.fallbacks,
            "deferrals": self._half_duplex.deferrals if self._half_duplex else 0,
            "round_trip_samples": self._polls.round_trip.mean,
            "redundancy_frames": sending.harq.redundancy_frames,
            "repaired_frames": receiving.harq.repaired_frames,
            "peer_version": self._peer_version,
            "sturdy": mcs.robust,
            "code": mcs.code.family,
            "code_rate": mcs.code.name.removeprefix(f"{mcs.code.family}-"),
            "loaded": not mcs.table.is_uniform,
            "bits_per_symbol": mcs.table.total_bits,
            "streams": mcs.table.streams,
            **self._selector.stats,
        }

    def send(self, payload: bytes, now: int = 0) -> bool:
        """Queue a payload. False, and nothing queued, if the queue is full."""
        payload = _as_bytes("a payload", payload)
        limit = self._sending.rate_control.longest_payload
        if not 0 < len(payload) <= limit:
            why = "" if limit == MAX_PAYLOAD else " with so few carriers"
            raise ValueError(f"the payload has {len(payload)} bytes; give 1 to {limit}{why}")
        if not self._session.has_id:
            self.stir(payload)
        return self._backlog.queue.add(payload, max(now, self._polls.now))

    def identify(self, callsign: str) -> None:
        self._scheduler.callsign = messages.checked_callsign(callsign)

    def stir(self, entropy: bytes) -> None:
        """Take anything in which this life of the end may differ from a former one."""
        if self._awaits_numbering or not self._session.has_id:
            self._entropy.stir(entropy)

    def hold_back(self, is_full: bool) -> None:
        self._receiving.accepting = not is_full

    def hear(self, reception: Reception) -> list[bytes]:
        """Take a frame with the peer's address, and give the payloads that can be delivered."""
        header = reception.header
        self._receiving.heard_data = False
        if (header.source, header.destination) != (self._settings.peer, self._settings.address):
            return []
        self._peer_version = header.version
        if header.version != VERSION:
            return []
        self.stir(reception.estimate.noise.tobytes())
        session = self._session
        opened = self._envelopes.unwrap(
            reception.payloads, None if header.repair else header.number
        )
        if opened.has_stranger:
            session.note_stranger()
        # A frame with nothing intact shows no session, and is taken for the peer's if none clashes.
        is_anonymous = not reception.payloads and session.may_answer and not session.has_clash
        is_peers = bool(opened.messages) or is_anonymous
        for message in opened.messages:
            # A report in a repaired frame is stale.
            if isinstance(message, Report) and not header.repair:
                access = self._half_duplex
                shares_turn = bool(access and header.poll and not access.is_contended)
                self._obey(message, self._airtime_waited_out(reception), shares_turn)
        if self._awaits_numbering and session.is_known_to_peer:
            self._backlog.arq.start()
        self._scheduler.hear(reception, opened, is_peers)
        if not is_peers:
            return []
        payloads = self._take_held() + self._receiving.hear(reception, opened.messages)
        self.delivered += len(payloads)
        return payloads

    def note_samples(self, count: int) -> list[bytes]:
        """So many more have been heard. Give the payloads that should wait no longer."""
        self._session.samples_heard = now = self._session.samples_heard + count
        payloads = self._take_held() + self._receiving.release(now, next_chance=now + count)
        self.delivered += len(payloads)
        return payloads

    def sense(self, carrier: Carrier) -> None:
        """Take what the receiver now hears, so that half duplex listens before it talks."""
        if self._half_duplex:
            self._half_duplex.carrier.sense(carrier)

    def requests(self) -> list[Request]:
        """The problems now waiting for an allocator: SNRs, and keywords of `allocate`."""
        return self._selector.take_requests()

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """An allocator's answer, at any time. ValueError if it breaks the budget or a cap."""
        self._selector.offer(bits, gain)

    def note_failure(self) -> None:
        """Count a request that the allocator could not answer."""
        self._selector.record.failures += 1

    def is_own(self, table: Table) -> bool:
        """Whether a table that the peer used came from the method, and was no fall-back."""
        return self._selector.is_own(table)

    def new_tables(self) -> list[Table]:
        """Those just named in a report, which the receiver must now hold."""
        return self._selector.announced.take_new()

    def take_feedback(self) -> list[bytes]:
        """With `feedback="pdu"`, the PDUs that are waiting for the peer's `give_feedback`."""
        settings = self._settings
        if settings.feedback != "pdu":
            return []
        contents = self._envelopes.protection.take_response()
        if self._scheduler.report_due:
            contents += self._envelopes.wrap([self._receiving.report().to_bytes()])
        return [messages.to_pdu(data, settings.address, settings.peer) for data in contents]

    def give_feedback(self, pdu: bytes) -> None:
        """ValueError unless it is what a `take_feedback` with the peer's address gave."""
        settings = self._settings
        pdu = bytes(pdu) if isinstance(pdu, list | tuple) else _as_bytes("feedback", pdu)
        data = messages.from_pdu(pdu, settings.peer, settings.address)
        bad_messages = self._envelopes.bad_messages
        for message in self._envelopes.unwrap([data], frame_number=None).messages:
            if not isinstance(message, Report):
                raise ValueError("the feedback holds no report")
            self._obey(message)
            self._peer_version = VERSION
        if self._envelopes.bad_messages > bad_messages:
            raise ValueError("the feedback is of another version, or makes no sense")

    def next_frame(self, now: int, busy: bool = False) -> Frame | None:
        """The frame to start at sample `now`, if any. `busy` says that one is arriving."""
        self._polls.tick(now)
        self._session.tick(now)
        self._sending.expire(now)
        return self._scheduler.next_frame(now, busy)

    def use_selector(self, selector: McsSelector) -> None:
        self._receiving.selector = selector

    @property
    def _selector(self) -> McsSelector:
        return self._receiving.selector

    @property
    def _awaits_numbering(self) -> bool:
        return self._settings.repairs and not self._backlog.arq.started

    def _obey(self, report: Report, airtime: int = 0, shares_turn: bool = False) -> None:
        if self._awaits_numbering:
            self.stir(b"%d" % self._polls.next_start + report.to_bytes())
        self._sending.obey(report, airtime, shares_turn)

    def _take_held(self) -> list[bytes]:
        held = self._envelopes.take_held()
        return self._receiving.deliver_unnumbered(held, self._session.samples_heard) if held else []

    def _by_mode(self, table: Table) -> Table:
        return table.padded(self.settings.modes) if self.settings.antennas > 1 else table

    def _airtime_waited_out(self, reception: Reception) -> int:
        """In half duplex an end waits out a frame that it hears, so time-outs need not cover it."""
        if not self._half_duplex:
            return 0
        return layout_of(self.settings.profile, reception.robust).samples_of(reception.header)


def _as_bytes(what: str, value: bytes) -> bytes:
    try:
        return value if type(value) is bytes else memoryview(value).tobytes()
    except TypeError:
        raise TypeError(f"{what} is bytes, not {type(value).__name__}") from None
