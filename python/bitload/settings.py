"""What a user sets on one end of a link, checked once."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import number, whole
from bitload._profile import MAX_ANTENNAS
from bitload.allocators import allocate, describe
from bitload.coding import AUTO, UNCODED, Code, codes_for
from bitload.modulation import MAX_BITS
from bitload.phy import DEFAULT_LEVEL, Profile, Table, resolve_profile
from bitload.phy.waveform.mask import Mask, MaxPower, with_nulls

if TYPE_CHECKING:
    from typing_extensions import Unpack

_CHOICES = {
    "duplex": ("full", "half"),
    "feedback": ("air", "pdu"),
    "precoding": ("svd", "none"),
    "queue": ("fifo", "fq-codel"),
}
DEFAULT_BITS = range(1, 9)  # a radio's own noise and distortion seldom allow more
_DEFAULT_REAL_BITS = range(1, MAX_BITS + 1)  # a cable's do
_PER_CARRIER = ("ber", "max_bits", "max_power")


class Changes(TypedDict, total=False):
    """The settings that can change while a link runs."""

    method: str | Callable[..., Any]
    fec: str
    bits: Iterable[int]
    ber: ArrayLike
    margin_db: float
    power: float | None
    target_loss: float | None
    fallback: bool


_CHANGEABLE = tuple(Changes.__annotations__)


@dataclass(frozen=True, eq=False)
class Settings:
    """`Modem` explains each. Once made, `profile` is a `Profile` and `bits` a rising tuple."""

    profile: Any = "ofdm64"
    address: int = 1
    peer: int = 2
    method: str | Callable[..., Any] = "optimal"
    fec: str = AUTO
    reliable: bool = False
    duplex: str = "full"
    feedback: str = "air"
    bits: Iterable[int] = DEFAULT_BITS
    ber: ArrayLike = 1e-3
    margin_db: float = 0.0
    max_bits: ArrayLike | None = None
    max_power: MaxPower = None
    power: float | None = None
    level: float = DEFAULT_LEVEL
    target_loss: float | None = None
    fallback: bool = True
    antennas: int = 1
    peer_antennas: int | None = None
    precoding: str = "svd"
    queue: str = "fifo"

    def __post_init__(self) -> None:
        checked = vars(self)
        for name in _PER_CARRIER:  # the caller may go on to change a list or an array
            checked[name] = copy(checked[name])
        checked["profile"] = profile = resolve_profile(self.profile)
        self._check_choices()
        checked["address"] = whole("address", self.address, 0, 255)
        checked["peer"] = whole("peer", self.peer, 0, 255)
        if self.address == self.peer:
            raise ValueError(f"address and peer are both {self.peer}, but must differ")
        checked["antennas"] = whole("antennas", self.antennas, 1, MAX_ANTENNAS)
        peer_antennas = self.antennas if self.peer_antennas is None else self.peer_antennas
        checked["peer_antennas"] = whole("peer_antennas", peer_antennas, 1, MAX_ANTENNAS)
        checked["level"] = number("level", self.level, 1e-6, 1)
        checked["margin_db"] = number("margin_db", self.margin_db, -100, 100)
        if self.power is not None:
            checked["power"] = number("power", self.power, 1e-6, self.carriers)
        if self.target_loss is not None:
            checked["target_loss"] = number("target_loss", self.target_loss, 1e-6, 0.5)
        if self.bits is DEFAULT_BITS and profile.real:
            checked["bits"] = _DEFAULT_REAL_BITS
        if isinstance(self.bits, Iterable):
            checked["bits"] = tuple(self.bits)
        self._check_allocation()
        checked["bits"] = tuple(sorted({int(size) for size in self.bits} - {0}))
        checked["max_power"] = self._nulls_added(profile)
        self._check_consistency()

    def changed(self, **changes: "Unpack[Changes]") -> "Settings":
        """A copy with the settings changed that can be while a link runs."""
        if unknown := sorted(changes.keys() - set(_CHANGEABLE)):
            raise ValueError(f"{unknown[0]} cannot change now; only {', '.join(_CHANGEABLE)} can")
        return replace(self, **changes)

    @cached_property
    def carriers(self) -> int:
        return len(self.profile.data_carriers)

    @property
    def modes(self) -> int:
        """The most streams that the two ends' antennas allow."""
        return min(self.antennas, self.peer_antennas or self.antennas)

    @property
    def adapts(self) -> bool:
        return self.method != "fixed"

    @property
    def loads(self) -> bool:
        return self.method not in ("fixed", "uniform")

    @cached_property
    def mask(self) -> Mask:
        return Mask(self.max_power, self.profile)

    @property
    def power_share(self) -> float:
        """Of the full budget, which is one for each carrier."""
        return (self.power or self.carriers) / self.carriers

    @cached_property
    def codes(self) -> tuple[Code, ...]:
        """Those that the link picks from, most robust first."""
        return codes_for(self.fec)

    @property
    def rates(self) -> tuple[str, ...]:
        """The names of `codes`."""
        return tuple(code.name for code in self.codes)

    @cached_property
    def uniform_sizes(self) -> tuple[int, ...]:
        """Those under the cap of every carrier that is not muted."""
        return tuple(size for size in self.bits if size <= self._lowest_cap)

    @cached_property
    def _lowest_cap(self) -> float:
        if self.max_bits is None:
            return MAX_BITS
        caps = np.broadcast_to(self.max_bits, self.carriers)
        headroom = self.mask.headroom
        return float(np.min(caps if headroom is None else caps[headroom > 0]))

    def permits(self, table: Table) -> bool:
        """Whether a loaded table keeps to the sizes, the caps and the mask."""
        caps = self.max_bits
        under_caps = caps is None or bool(np.all(np.asarray(caps) >= table.bits.T))
        sizes = set(table.bits.tobytes())
        return under_caps and sizes <= {0, *self.bits} and self.mask.allows(table)

    def _check_choices(self) -> None:
        codes_for(self.fec)
        for name, choices in _CHOICES.items():
            if not isinstance(value := getattr(self, name), str) or value not in choices:
                raise ValueError(f"{name} is {value!r}; give {', '.join(choices)}")
        for name in ("reliable", "fallback"):
            if not isinstance(value := getattr(self, name), bool | int | np.bool_):
                raise ValueError(f"{name} is {value!r}; give True or False")

    def _check_consistency(self) -> None:
        """Refuse settings that cannot all hold."""
        if not self.uniform_sizes:
            raise ValueError(
                f"bits is {list(self.bits)}, but max_bits allows only {self._lowest_cap:g} on some "
                "carrier, and a link starts with one size on all; add a smaller size to bits, "
                "raise max_bits, or mute that carrier with 0"
            )
        if self.mask.nulls and self.codes == (UNCODED,) and not self.loads:
            raise ValueError(f"{self.method} cannot skip nulled carriers, so it needs a fec")
        if self.duplex == "half" and self.feedback == "pdu":
            raise ValueError("half duplex passes the turn with its feedback, so that must be 'air'")

    def _check_allocation(self) -> None:
        """`allocate` knows what it takes. A user's own function is not run just to ask."""
        method = describe(self.method)
        stand_in = "uniform" if method.mean_ber else "optimal"
        trial = stand_in if self.loads else method.name
        allocate(
            np.ones(self.carriers), trial, bits=self.bits, ber=self.ber, max_bits=self.max_bits
        )

    def _nulls_added(self, profile: Profile) -> MaxPower:
        """A carrier that may have no bits is muted, so that uniform tables spare it too."""
        Mask(self.max_power, profile)
        if self.max_bits is None or np.all(self.max_bits):
            return self.max_power
        if not np.any(self.max_bits):
            raise ValueError("max_bits is 0 on every carrier")
        return with_nulls(self.max_power, self.max_bits)
