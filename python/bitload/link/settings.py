"""What a user sets on one end of a link, checked once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import number, whole
from bitload.allocators import allocate, describe
from bitload.phy import DEFAULT_LEVEL, FEC_NAMES, Profile, Table, resolve_profile
from bitload.phy.layout import Mask

_CHANGEABLE = ("method", "fec", "bits", "ber", "margin_db", "power", "target_loss")
_CHOICES = {"fec": ("auto", *FEC_NAMES), "duplex": ("full", "half"), "feedback": ("air", "pdu")}


@dataclass(frozen=True, eq=False)
class Settings:
    """`Modem` explains each. Once made, `profile` is a `Profile` and `bits` a rising tuple."""

    profile: Any = "ofdm64"
    address: int = 1
    peer: int = 2
    method: str | Callable[..., Any] = "optimal"
    fec: str = "auto"
    reliable: bool = False
    duplex: str = "full"
    feedback: str = "air"
    bits: Iterable[int] = range(1, 9)
    ber: ArrayLike = 1e-3
    margin_db: float = 0.0
    max_bits: ArrayLike | None = None
    max_power: ArrayLike | None = None
    power: float | None = None
    level: float = DEFAULT_LEVEL
    target_loss: float | None = None

    def __post_init__(self) -> None:
        checked = vars(self)
        checked["profile"] = profile = resolve_profile(self.profile)
        self._check_choices()
        checked["address"] = whole("address", self.address, 0, 255)
        checked["peer"] = whole("peer", self.peer, 0, 255)
        if self.address == self.peer:
            raise ValueError(f"address and peer are both {self.peer}, but must differ")
        checked["level"] = number("level", self.level, 1e-6, 1)
        checked["margin_db"] = number("margin_db", self.margin_db, -100, 100)
        if self.power is not None:
            checked["power"] = number("power", self.power, 1e-6, self.carriers)
        if self.target_loss is not None:
            checked["target_loss"] = number("target_loss", self.target_loss, 1e-6, 0.5)
        if isinstance(self.bits, Iterable):
            checked["bits"] = tuple(self.bits)
        self._check_allocation()
        checked["bits"] = tuple(sorted({int(size) for size in self.bits} - {0}))
        checked["max_power"] = self._nulls_added(profile)
        if self.mask.nulls and self.fec == "none" and not self.loads:
            raise ValueError(f"{self.method} cannot skip nulled carriers, so it needs a fec")

    def changed(self, **changes: Any) -> "Settings":
        """A copy with the settings changed that can be while a link runs."""
        if unknown := sorted(changes.keys() - set(_CHANGEABLE)):
            raise ValueError(f"{unknown[0]} cannot change now; only {', '.join(_CHANGEABLE)} can")
        return replace(self, **changes)

    @property
    def carriers(self) -> int:
        return len(self.profile.data_carriers)

    @property
    def adapts(self) -> bool:
        return self.method != "fixed"

    @property
    def loads(self) -> bool:
        return self.method not in ("fixed", "uniform")

    @cached_property
    def mask(self) -> Mask:
        return Mask(self.max_power, self.profile)

    @cached_property
    def rates(self) -> tuple[str, ...]:
        """The codes that the link picks from, sturdiest first."""
        if self.fec == "auto":
            return tuple(name for name in FEC_NAMES if name != "none")
        return (self.fec,)

    @cached_property
    def uniform_sizes(self) -> tuple[int, ...]:
        """Those under every cap. Failing that the smallest, since a link must start somehow."""
        sizes, caps = tuple(self.bits), np.ravel(15 if self.max_bits is None else self.max_bits)
        return tuple(size for size in sizes if size <= caps[caps > 0].min()) or sizes[:1]

    def permits(self, table: Table) -> bool:
        """Whether a loaded table keeps to the sizes, the caps and the mask."""
        under_caps = self.max_bits is None or bool(np.all(table.bits <= np.asarray(self.max_bits)))
        sizes = set(table.bits.tolist())
        return under_caps and sizes <= {0, *self.bits} and self.mask.allows(table)

    def _check_choices(self) -> None:
        for name, choices in _CHOICES.items():
            if not isinstance(value := getattr(self, name), str) or value not in choices:
                raise ValueError(f"{name} is {value!r}; give {', '.join(choices)}")
        if not isinstance(self.reliable, bool | int | np.bool_):
            raise ValueError(f"reliable is {self.reliable!r}; give True or False")
        if self.duplex == "half" and self.feedback == "pdu":
            raise ValueError("half duplex passes the turn with its feedback, so that must be 'air'")

    def _check_allocation(self) -> None:
        """`allocate` knows what it takes. A user's own function is not run just to ask."""
        method = describe(self.method)
        trial = method.name if not self.loads else "uniform" if method.mean_ber else "optimal"
        allocate(
            np.ones(self.carriers), trial, bits=self.bits, ber=self.ber, max_bits=self.max_bits
        )

    def _nulls_added(self, profile: Profile) -> ArrayLike | None:
        """A carrier that may have no bits is muted, so that uniform tables spare it too."""
        Mask(self.max_power, profile)
        if self.max_bits is None or np.all(self.max_bits):
            return self.max_power
        if not np.any(self.max_bits):
            raise ValueError("max_bits is 0 on every carrier")
        return np.where(self.max_bits, np.inf if self.max_power is None else self.max_power, 0)
