"""The receiving side of one end: it delivers the peer's payloads, and makes the reports."""

from collections.abc import Sequence

from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.messages import (
    AnswerRobustly,
    Message,
    Nack,
    Numbered,
    Plain,
    Report,
    TableInUse,
)
from bitload.link.peer.arq import ArqReceiver, HarqReceiver
from bitload.link.reporting import ReportScheduler
from bitload.phy import Reception
from bitload.settings import Settings


class ReceivingSide:
    def __init__(self, settings: Settings) -> None:
        self.selector = McsSelector(settings)
        self.reports = ReportScheduler()
        self.harq = HarqReceiver()
        self.delivered = 0
        self.heard_data = False
        self._arq = ArqReceiver()
        self._half_duplex = settings.duplex == "half"

    @property
    def peer_is_reliable(self) -> bool:
        return self._arq.started

    @property
    def report_due(self) -> bool:
        """Half duplex and ARQ need every poll answered."""
        if not self.reports.polled:
            return False
        always = self._half_duplex or self._arq.started
        return always or self.reports.is_overdue or self.selector.has_news

    def hear(
        self, reception: Reception, messages: Sequence[Message], accepting: bool
    ) -> list[bytes]:
        """Take a frame and the messages in it, and give the payloads that can be delivered."""
        header = reception.header
        delivered = []
        payloads = header.count  # of the user's, intact or not
        for message in messages:
            if isinstance(message, Plain):
                delivered.append(message.payload)
            elif isinstance(message, Numbered):
                delivered += self._arq.hear(message, bool(header.repair)) if accepting else []
            else:
                payloads -= 1
                if isinstance(message, TableInUse):
                    self.selector.announced.overhear(message.table)
        self.delivered += len(delivered)
        self.heard_data = payloads > 0

        self.selector.hear(reception, max(payloads, 0), reliable=self._arq.started)
        self.harq.hear(reception)
        self.reports.hear(header)
        if header.poll and not header.repair:
            asked = any(isinstance(each, AnswerRobustly) for each in messages)
            if asked or len(messages) == header.count:
                self.reports.robust = asked
        return delivered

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
