"""The receiving side of one end: it delivers the peer's payloads, and makes the reports."""

from collections.abc import Sequence
from typing import cast

from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.loss_watch import LossWatch
from bitload.link.messages import (
    AnswerRobustly,
    Early,
    Hello,
    Message,
    Nack,
    Numbered,
    Plain,
    Report,
    TableInUse,
)
from bitload.link.peer.arq import ArqReceiver, EarlyReceiver, HarqReceiver
from bitload.link.peer.session import Session
from bitload.link.polling import FRAME_NUMBERS
from bitload.link.reporting import ReportScheduler
from bitload.phy import Reception
from bitload.phy.header import MAX_FRAMES_BACK
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

_WITH_PAYLOAD = (Plain, Early, Numbered)
_REMEMBERED_STARTS = 2 * MAX_FRAMES_BACK


class ReceivingSide:
    """Its time is the count of samples heard."""

    def __init__(self, settings: Settings, session: Session) -> None:
        self.selector = McsSelector(settings)
        self.reports = ReportScheduler()
        self.harq = HarqReceiver()
        self.losses = LossWatch()
        self.accepting = True  # flow control: while False, numbered payloads go unacknowledged
        self.heard_data = False
        self._settings = settings
        self._session = session
        self._arq = ArqReceiver()
        self._early = EarlyReceiver()
        self._starts = [0] * _REMEMBERED_STARTS  # a ring, by frame number
        self._next_number = 0

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.selector.configure(settings)

    @property
    def peer_is_reliable(self) -> bool:
        return self._arq.started

    @property
    def report_due(self) -> bool:
        """Half duplex and ARQ need every poll answered."""
        if not self.reports.polled or not self._session.may_answer:
            return False
        always = self._settings.duplex == "half" or self._arq.started or self.reports.is_urgent
        return always or self.reports.is_overdue or self.selector.has_news

    def hear(self, reception: Reception, messages: Sequence[Message]) -> list[bytes]:
        """Take a frame and the messages in it, and give the payloads that can be delivered."""
        header = reception.header
        self._starts[header.number % _REMEMBERED_STARTS] = reception.start
        carried = [each for each in messages if isinstance(each, _WITH_PAYLOAD)]
        control = [each for each in messages if not isinstance(each, _WITH_PAYLOAD)]
        lost = max(header.count - len(reception.payloads), 0)
        self.heard_data = bool(carried or lost)
        delivered = self._deliver(carried, reception)
        for message in control:
            if isinstance(message, TableInUse):
                self.selector.announced.overhear(message.table)

        payloads = 0 if header.repair else len(carried) + lost
        self.selector.hear(reception, payloads, reliable=self._arq.started)
        self.harq.hear(reception)
        self._note_poll(reception, control)
        frames_missed = (header.number - self._next_number) % FRAME_NUMBERS
        self._next_number = header.number + 1
        target_loss = None if self._arq.started else self._settings.target_loss
        self.losses.add(target_loss, payloads, lost, frames_missed)
        return delivered

    def deliver_unnumbered(self, messages: Sequence[Plain | Early], now: int) -> list[bytes]:
        delivered = []
        for message in messages:
            if isinstance(message, Early):
                delivered += self._early.hear(message, now, self._session.can_answer)
            else:
                delivered.append(message.payload)
        return delivered

    def release(self, now: int, next_chance: int) -> list[bytes]:
        """The payloads that should wait no longer for earlier ones."""
        overdue = self._arq.release(next_chance)
        return self._early.release(now) + (self._early.first_copies(overdue) if overdue else [])

    def report(self) -> Report:
        nacks: tuple[Nack, ...] = ()
        if self.harq and self._arq.started:
            nacks = self.harq.nacks(self.selector.information_per_slot())
        return Report(
            about=self.reports.answer(),
            feedback=self.selector.report(self.reports.robust or self.reports.reports_missed),
            acks=self._arq.acks,
            nacks=nacks,
        )

    def _deliver(
        self, messages: list[Plain | Early | Numbered], reception: Reception
    ) -> list[bytes]:
        numbered = [message for message in messages if isinstance(message, Numbered)]
        if not numbered:
            return self.deliver_unnumbered(cast(list[Plain | Early], messages), reception.start)
        self._early.note_numbering()
        original = reception.repairs or reception.header
        sent_at = self._starts[original.number % _REMEMBERED_STARTS]
        is_repaired = reception.repairs is not None
        if is_repaired:
            layout = layout_of(self._settings.profile, reception.robust)
            age = reception.start + layout.samples_of(reception.header) - sent_at
            numbered = [each for each in numbered if (each.time_to_live or age) >= age]
        ready = []
        for message in numbered if self.accepting else ():
            if resolved := self._early.resolved(message):
                ready += self._arq.hear(resolved, is_repaired, sent_at)
        return self._early.first_copies(ready)

    def _note_poll(self, reception: Reception, control: Sequence[Message]) -> None:
        header = reception.header
        self.reports.hear(header)
        if not header.poll or header.repair:
            return
        asks_robust = any(isinstance(each, AnswerRobustly) for each in control)
        if asks_robust or len(reception.payloads) == header.count:
            self.reports.robust = asks_robust
        is_probe = any(isinstance(each, Hello) for each in control)
        self.reports.is_urgent |= is_probe or not self._session.is_known_to_peer
