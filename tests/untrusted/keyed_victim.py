"""A keyed `Modem` and its true peer. The forger has no key, but hears and can repeat them both."""

import contextlib

from bitload import Modem
from bitload.modem import Observer
from untrusted import forgery
from untrusted.victim import Victim

KEY = bytes(range(32))
KEYED_SETTINGS = [
    {"key": KEY},
    {"key": KEY, "encrypt": False, "duplex": "half"},
    {"key": KEY, "reliable": True, "feedback": "pdu"},
    {"key": KEY, "broadcast": True},
]
PIECE = 4096


class Tape(Observer):
    def __init__(self, modem):
        self.messages = []
        modem.watch(self)

    def frame_sent(self, frame, start_sample):
        self.messages += frame.payloads


class KeyedVictim(Victim):
    """Whatever is forged, it delivers nothing, acknowledges nothing, and believes no report."""

    def __init__(self, settings):
        super().__init__(settings)
        self._peer = Modem(address=forgery.FORGER, peer=forgery.VICTIM, **settings)
        self._own, tape = Tape(self.modem).messages, Tape(self._peer)
        self._heard = tape.messages
        self._peer.send(b"first")
        assert self._talk_until(b"first") == [b"first"]
        tape.messages = self._jammed = []  # the victim never hears these as they were sent
        self._peer.send(b"jammed")
        self._peer.transmit(4 * PIECE)
        self._beliefs_at_start = self._beliefs()

    def step(self, choices):
        super().step(choices)
        assert not self.reached["delivered"]
        assert self._beliefs() == self._beliefs_at_start

    def talk_again(self):
        """What the true peer gets through, once the forger has left."""
        self._peer.send(b"last")
        return self._talk_until(b"last")

    def _beliefs(self):
        stats = self.modem.stats
        acknowledged = stats["sent"] - stats["unacknowledged"] if self.modem.settings.repairs else 0
        return self.modem._link._receiving._arq.acks, stats["reports_heard"], acknowledged

    def _talk_until(self, payload):
        delivered = []
        for _ in range(2000):
            delivered += self.modem.receive(self._peer.transmit(PIECE))
            self._peer.receive(self.modem.transmit(PIECE))
            for source, destination in (self.modem, self._peer), (self._peer, self.modem):
                for pdu in source.take_feedback():
                    destination.give_feedback(pdu)
            if payload in delivered and self._peer.idle:
                break
        return delivered

    def _wrapped(self, choices, message):
        plain = super()._wrapped(choices, message)
        replay, reflection = (
            tape[choices.below(len(tape))] if tape else plain for tape in (self._heard, self._own)
        )
        altered = bytearray(choices.among(*self._jammed))
        altered[choices.below(len(altered))] ^= 1 << choices.below(8)
        as_if_sealed = bytes([0x40 + choices.below(6)]) + choices.bytes(4) + plain + bytes(16)
        spliced = replay[: choices.among(5, 13, 33)] + plain + replay[-16:]
        return choices.among(
            bytes(altered), choices.spoiled(replay), reflection, plain, as_if_sealed, spliced
        )

    def _overhear(self, data):
        """The forger can read what is only authenticated."""
        if data[0] == 0x43:
            with contextlib.suppress(ValueError):
                super()._overhear(data[5:-16])
