"""What is asked of a radio, what an open one offers, and the checks between the two."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

LENGTH_TAG = "packet_len"

_TUNING_TOLERANCE_HZ = 1e3  # above a synthesiser's step, and a CFO that the receiver removes
_RATE_TOLERANCE = 1e-5  # an SFO of 10 ppm, which the receiver tracks


@dataclass(frozen=True)
class Tuning:
    """One direction of a radio. An empty `device` or `antenna` leaves the choice to the driver."""

    transmits: bool
    sample_rate: float
    frequency_hz: float
    device: str = ""
    gain_db: float | None = None
    antenna: str = ""
    channels: int = 1  # the radio's chains in use, each with the same settings
    bursts: bool = False  # the samples to send come as bursts, tagged with `LENGTH_TAG`
    swap_iq: bool = False
    simulation: Mapping[str, Any] = field(default_factory=dict)  # zmq: the channel's keywords
    card_rate: float | None = None  # audio: the card's, if it is not the link's
    side: str = ""  # audio: "left" or "right" of a stereo device

    @property
    def verb(self) -> str:
        return "transmit" if self.transmits else "receive"

    def confirm(self, frequency_hz: float, sample_rate: float) -> None:
        """Drivers take the nearest setting they have: a B200 asked for 2450 Hz sends on 70 MHz."""
        if abs(frequency_hz - self.frequency_hz) > _TUNING_TOLERANCE_HZ:
            raise ValueError(
                f"the radio cannot tune to {self.frequency_hz:g} Hz; "
                f"its nearest is {frequency_hz:g}"
            )
        if not math.isclose(sample_rate, self.sample_rate, rel_tol=_RATE_TOLERANCE):
            raise ValueError(
                f"the radio cannot sample at {self.sample_rate:g}; its nearest is {sample_rate:g}"
            )

    def gain_within(self, lowest_db: float, highest_db: float) -> float:
        """The gain asked for. Otherwise the least for sending, and a third for receiving."""
        if self.gain_db is None:
            return lowest_db if self.transmits else round((2 * lowest_db + highest_db) / 3)
        if not lowest_db <= self.gain_db <= highest_db:
            raise ValueError(
                f"the {self.verb} gain is {self.gain_db:g} dB, "
                f"but this radio's runs from {lowest_db:g} to {highest_db:g}"
            )
        return self.gain_db

    def antenna_among(self, antennas: Sequence[str]) -> str:
        if self.antenna not in antennas:
            choices = " or ".join(antennas)
            raise ValueError(f"the radio has no antenna {self.antenna}; give {choices}")
        return self.antenna


@dataclass(frozen=True)
class Radio:
    """One direction of an open radio."""

    blocks: list[Any]  # to be connected in this order
    gain_range_db: tuple[float, float]
    set_gain: Callable[[float], None]  # in dB, also while it runs
    buffer_samples: int = 0  # that it gathers before it hands any over
    note: str = ""  # a choice made for the user, who must hear of it
    tried_gains_db: tuple[float, float] | None = None  # by a self-test, if not only the least
