"""Every setting of one end of a link. CONTRIBUTING.md says how to add one."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bitload._checks import number
from bitload._declaration import changed, checked, setting
from bitload._forms import (
    DURATION,
    FILE,
    NUMBER_BY_CARRIER,
    PROFILE,
    SIZES,
    WHOLE_NUMBER_BY_CARRIER,
)
from bitload._key import Key, checked_key
from bitload._profile import MAX_ANTENNAS, NAMED_PROFILES
from bitload.allocators import allocate, describe
from bitload.coding import AUTO, UNCODED, Code, codes_for, fec_choices
from bitload.modulation import MAX_BITS, Constellations, GivenConstellations
from bitload.modulation.written import CONSTELLATIONS
from bitload.phy import DEFAULT_LEVEL, Profile, Table, resolve_profile
from bitload.phy.waveform.mask import Mask, MaxPower, with_nulls

DEFAULT_BER = 1e-3
DEFAULT_BITS = range(1, 9)  # a radio's own noise and distortion seldom allow more
_DEFAULT_REAL_BITS = range(1, MAX_BITS + 1)  # a cable's do

if TYPE_CHECKING:

    class _ProfileOrName:
        """Tells a type checker that the field takes either, and holds a `Profile`."""

        def __get__(self, settings: object, owner: type) -> Profile: ...
        def __set__(self, settings: object, value: str | Profile) -> None: ...
else:
    _ProfileOrName = str | Profile

_loading = partial(setting, group="Loading")
_advanced = partial(setting, group="Advanced")


@dataclass(frozen=True, eq=False)
class Settings:
    """Once made, `profile` is a `Profile`, `bits` a rising tuple, and `peer_antennas` a count."""

    profile: _ProfileOrName = setting(
        "ofdm64",
        "Profile",
        f"the OFDM layout, the same at both ends: {', '.join(NAMED_PROFILES)}, or your own",
        check=resolve_profile,
        form=PROFILE,
        on_face=True,
    )
    address: int = setting(1, "Address", "this end's, 0 to 255", within=(0, 255), on_face=True)
    peer: int = setting(2, "Peer", "the other end's address", within=(0, 255), on_face=True)
    method: str | Callable[..., Any] = setting(
        "optimal",
        "Method",
        "the allocator; your own is module:function or path.py:function. uniform adapts one size "
        "for all carriers, and fixed sends the one size allowed, with no need of feedback",
        live=True,
        on_face=True,
    )
    fec: str = setting(
        AUTO,
        "FEC",
        "a family whose rate the link picks, or one code; a bare rate is convolutional. "
        f"One of {', '.join(fec_choices())}",
        live=True,
        on_face=True,
    )
    reliable: bool | None = setting(
        None,
        "Reliable",
        "repair by ARQ, so that every payload arrives once and in order. By default that starts "
        "once the peer is heard; yes waits for the peer, and no never repairs",
    )
    duplex: str = setting(
        "full",
        "Duplex",
        "half takes turns with the peer on one frequency or wire",
        choices={"full": "Full", "half": "Half"},
    )
    _: KW_ONLY
    feedback: str = setting(
        "air",
        "Feedback",
        "pdu leaves it to you to carry each end's feedback to the other, over any path",
        choices={"air": "Over the air", "pdu": "As PDUs"},
        flag=None,
    )
    max_delay_samples: int | None = setting(
        None,
        "Max Delay",
        "for voice and video: drop a payload that cannot arrive within this time",
        within=(1, 2**31),
        flag="--max-delay",
        form=DURATION,
    )
    broadcast: bool = setting(
        False, "Broadcast", "there is no reverse link, so never poll; the same at both ends"
    )
    key: Key | None = setting(
        None,
        "Key File",
        "a file from `bitload key`, or in Python its 32 bytes; the same at both ends",
        check=checked_key,
        form=FILE,
        is_secret=True,
    )
    encrypt: bool = setting(
        True,
        "Encrypt",
        "with a key: hide the payloads, and do not only authenticate them; the same at both ends",
        shown_if="key",
    )

    bits: Iterable[int] = _loading(
        DEFAULT_BITS,
        "Sizes",
        "the allowed bits per carrier, from 1 to 15; a real profile has them all by default",
        unit="bits",
        form=SIZES,
        live=True,
        on_face=False,
    )
    constellations: GivenConstellations = _loading(
        None,
        "Constellations",
        "by bits, what takes the place of QAM: psk, apsk or your own points; the same at both ends",
        check=Constellations.of,
        form=CONSTELLATIONS,
    )
    # Values by carrier are copied, since the caller may go on to change a list or an array.
    ber: ArrayLike = _loading(
        DEFAULT_BER,
        "Target BER",
        "the highest bit error rate after decoding; the link aims lower if its payloads need that",
        check=copy,
        form=NUMBER_BY_CARRIER,
        live=True,
        on_face=False,
    )
    margin_db: float = _loading(
        0.0, "Margin", "added to every SNR threshold", within=(-100, 100), live=True
    )
    max_bits: ArrayLike | None = _loading(
        None,
        "Max Bits",
        "a cap on a carrier's bits: one number, or one per carrier",
        check=copy,
        form=WHOLE_NUMBER_BY_CARRIER,
    )
    max_power: MaxPower = _loading(
        None,
        "Power Mask",
        "a cap on a carrier's linear power: one number, or one per carrier; 0 empties a carrier",
        check=copy,
        form=NUMBER_BY_CARRIER,
    )
    power: float | None = _loading(
        None, "Total Power", "a budget below one per carrier turns the whole frame down", live=True
    )
    target_loss: float | None = _loading(
        None,
        "Target Loss",
        "the packet error rate (PER) to aim at; by default whatever gives most goodput",
        within=(1e-6, 0.5),
        live=True,
    )
    fallback: bool = _loading(
        True,
        "Fall Back",
        "send a uniform table where that beats the method's; the same at both ends",
        live=True,
    )

    antennas: int = setting(
        1, "Antennas", "this end's, 1 to 4", within=(1, MAX_ANTENNAS), group="Antennas"
    )
    peer_antennas: int | None = setting(
        None, "Peer's Antennas", "by default as many", within=(1, MAX_ANTENNAS), group="Antennas"
    )
    precoding: str = setting(
        "svd",
        "Precoding",
        "svd loads the channel's eigenmodes, and none is open loop; the same at both ends",
        choices={"svd": "Eigenmodes (SVD)", "none": "None (open loop)"},
        group="Antennas",
        shown_if="antennas > 1 or peer_antennas not in (None, 1)",
        on_face=True,
    )

    level: float = _advanced(
        DEFAULT_LEVEL, "Level", "a frame's RMS amplitude, whatever the table", within=(1e-6, 1)
    )
    queue: str = _advanced(
        "fifo",
        "Queue",
        "fq-codel lets flows of IP packets take turns, and drops some to keep the delay short",
        choices={"fifo": "First in first out", "fq-codel": "For IP packets (FQ-CoDel)"},
        flag=None,
    )

    def __post_init__(self) -> None:
        kept = vars(self)
        kept |= checked(Settings, kept)
        codes_for(self.fec)
        if self.address == self.peer:
            raise ValueError(f"address and peer are both {self.peer}, but must differ")
        kept["peer_antennas"] = self.peer_antennas or self.antennas
        if self.power is not None:
            kept["power"] = number("power", self.power, 1e-6, self.carriers)
        if self.bits is DEFAULT_BITS and self.profile.real:
            kept["bits"] = _DEFAULT_REAL_BITS
        if isinstance(self.bits, Iterable):
            kept["bits"] = tuple(self.bits)
        self._check_allocation()
        kept["bits"] = tuple(sorted({int(size) for size in self.bits} - {0}))
        kept["max_power"] = self._nulls_added(self.profile)
        self._check_consistency()

    def changed(self, **changes: Any) -> "Settings":
        """A copy with the settings changed that can be while a link runs."""
        return changed(self, changes)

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
    def repairs(self) -> bool:
        return self.reliable is not False and not self.broadcast

    @property
    def waits_for_peer(self) -> bool:
        """Whether no payload leaves before the peer has been heard."""
        return bool(self.reliable) or (self.key is not None and not self.broadcast)

    @property
    def polls(self) -> bool:
        """Whether frames ask for reports."""
        has_use = self.adapts or self.repairs or self.waits_for_peer or self.duplex == "half"
        return has_use and not self.broadcast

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

    @property
    def own_constellations(self) -> Constellations:
        return Constellations.of(self.constellations)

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
        if self.broadcast and (self.reliable or self.duplex == "half"):
            raise ValueError(
                "a broadcast has no reverse link, so is neither reliable nor half duplex"
            )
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
