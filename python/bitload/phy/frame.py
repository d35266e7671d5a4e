"""What goes into the transmitter, and what comes out of the receiver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bitload.coding import HEADER_CODE
from bitload.phy.header import NO_REPORT, Header
from bitload.phy.table import Table

MAX_PAYLOAD = 4096


@dataclass(frozen=True)
class Frame:
    """A frame to send. `Header` explains the fields that the two share."""

    payloads: Sequence[bytes]
    table: Table
    fec: str = HEADER_CODE.name
    source: int = 1
    destination: int = 2
    number: int = 0
    poll: bool = False
    sounding: int = 32
    report_age: int = NO_REPORT
    power_share: float = 1.0  # of the transmitter's level squared, at most 1
    lead_in: int = 0  # zeros to send first
    robust: bool = False  # a long preamble and header, for an SNR down to about -5 dB
    redundancy: "Redundancy | None" = None  # sent in place of payloads
    antennas: int = 1  # sounded apart: all of the transmitter's, or 1 to send as a single one


@dataclass(frozen=True)
class Redundancy:
    """Further coded bits of a frame that was sent before, for hybrid ARQ."""

    original: Frame
    offset: int  # where in the code's circular buffer to start
    symbols: int


@dataclass(frozen=True)
class Estimate:
    """The channel as one frame showed it, by data carrier."""

    h: NDArray[np.complex64]  # 1 for a plain wire at the default level
    noise: NDArray[np.float32]  # power, on the scale of h
    error: float = 0.0  # the variance of h that noise explains, as a share of the mean |h|²
    motion: float = 0.0  # the squared change of h in one symbol, as such a share too
    information_kept: float = 1.0  # the share of the frame's capacity that clicks and bursts left
    gain_step: float = 1.0  # of power: how much louder the frame ended than h and noise show
    # [carrier, rx, tx] in white noise of power 1, unless there is one antenna at each end. Then h
    # and noise are what a single stream with no precoder gets, all antennas combined.
    channel: NDArray[np.complex64] | None = None
    # Times in symbols from the frame's start, and h or else `channel` at each: one if it is still.
    readings: tuple[NDArray[np.float32], NDArray[np.complex64]] | None = None

    @property
    def snr(self) -> NDArray[np.float32]:
        """Each carrier's linear SNR when sent with power 1."""
        return (self.h.real**2 + self.h.imag**2) / self.noise


@dataclass(frozen=True)
class Carrier:
    """What is on the air at the end of the samples so far, for listening before talking."""

    busy: bool = False  # a frame is arriving that is, or may be, the peer's
    reserved: bool = False  # a frame whose header was read has not ended
    power: float = 0.0  # in the band, over two symbols
    other_frames: int = 0  # of other pairs, since the start


@dataclass(frozen=True)
class Reception:
    """A frame whose header was read. `payloads` are those that arrived intact."""

    header: Header
    payloads: Sequence[bytes]
    estimate: Estimate
    points: NDArray[np.complex64] | None = None  # [symbol, *the table's shape], at its gains
    table: Table | None = None  # None if the receiver does not hold it
    robust: bool = False
    repairs: Header | None = None  # of the frame that this one's redundancy was added to
    lacking_bits: int = 0  # the mutual information that a failed body, now kept, still needs
    llr: NDArray[np.float32] | None = None  # ln P(1)/P(0) of each coded bit, in the order sent
    start: int = 0  # the number of its first sample, give or take half a cyclic prefix
    cfo_carriers: float = 0.0  # the carrier frequency offset, in carrier spacings
    sfo_ppm: float = 0.0  # the sampling frequency offset
    interrupted: bool = False  # it did not end where it should have, as when samples are lost
