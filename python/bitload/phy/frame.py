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


@dataclass(frozen=True)
class Estimate:
    """The channel as one frame showed it, by data carrier."""

    h: NDArray[np.complex64]  # 1 for a plain wire at the default level
    noise: NDArray[np.float32]  # power, on the scale of h
    error: float = 0.0  # the variance of h that noise explains, as a share of the mean |h|²
    motion: float = 0.0  # the squared change of h in one symbol, as such a share too

    @property
    def snr(self) -> NDArray[np.float32]:
        """Each carrier's linear SNR when sent with power 1."""
        return (self.h.real**2 + self.h.imag**2) / self.noise


@dataclass(frozen=True)
class Reception:
    """A frame whose header was read. `payloads` are those that arrived intact."""

    header: Header
    payloads: Sequence[bytes]
    estimate: Estimate
    points: NDArray[np.complex64] | None = None  # [symbol, carrier], at the table's gains
    table: Table | None = None  # None if the receiver does not hold it
