"""Probes: ordinary frames, all of one length and with no gaps, that say how they were sent."""

import math
import struct
from typing import NamedTuple

from bitload.coding import HEADER_CODE
from bitload.link.polling import FRAME_NUMBERS
from bitload.phy import Frame, Profile, Table, Transmitter
from bitload.phy.arrays import Points
from bitload.phy.waveform.mask import SpectralMask

_MAGIC = b"BT\x01"  # and the version
_FIELDS = struct.Struct(">4dIB??")
_SYMBOLS = 48  # enough to measure each carrier, and few enough for many frames at each gain
_SOUNDING = 8
_SOUND_SYMBOLS = 4  # a sound profile's symbols are long
LEAST_GAIN_DB = -math.inf  # the advice of an end that could use none of the gains


class Probe(NamedTuple):
    """NaN stands for not known."""

    sent_s: float = math.nan  # by the sender's clock
    delay_s: float = math.nan  # the peer's probes arrive this long after their `sent_s`
    tx_gain_db: float = math.nan  # not known while the gain changes
    advice_db: float = math.nan  # the transmit gain that the peer should keep
    step: int = 0  # counts the transmit gains tried
    steps: int = 1  # after which they repeat
    settled: bool = False  # the sender has taken advice
    done: bool = False  # and has measured all that it needs

    @property
    def has_given_up(self) -> bool:
        """`done` alone does not say so: the sender may be staying to take advice."""
        return self.done and self.advice_db == LEAST_GAIN_DB

    def to_bytes(self) -> bytes:
        return _MAGIC + _FIELDS.pack(*self)

    @staticmethod
    def read(payload: bytes) -> "Probe | None":
        if not payload.startswith(_MAGIC) or len(payload) < len(_MAGIC) + _FIELDS.size:
            return None
        return Probe(*_FIELDS.unpack_from(payload, len(_MAGIC)))


class Prober:
    """Makes the probes from `address` to `peer`."""

    def __init__(self, profile: Profile, level: float, address: int, peer: int) -> None:
        self.profile = profile
        self.address = address
        self.peer = peer
        self._transmitter = Transmitter(profile, level, SpectralMask())  # as clean as a node
        self._table = Table.uniform(2, len(profile.data_carriers))
        symbols = _SOUND_SYMBOLS if profile.real else _SYMBOLS
        self._payload_bytes = HEADER_CODE.capacity(symbols * self._table.total_bits)
        self._number = 0
        self.frame_samples = len(self.modulate(Probe()))

    def modulate(self, probe: Probe) -> Points:
        """The next frame."""
        self._number = (self._number + 1) % FRAME_NUMBERS
        frame = Frame(
            payloads=[probe.to_bytes().ljust(self._payload_bytes, b"\0")],
            table=self._table,
            source=self.address,
            destination=self.peer,
            number=self._number,
            sounding=_SOUNDING,
        )
        return self._transmitter.modulate(frame)
