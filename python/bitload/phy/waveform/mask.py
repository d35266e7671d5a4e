"""Spectral masks: what a user gives, and what that means for each carrier."""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._checks import number
from bitload._profile import Profile
from bitload.phy.table import Table

_ROUNDING = 1e-9  # of the sample rate, so that a carrier exactly on a notch's edge is in it


class Notch(NamedTuple):
    """A range of frequency from the centre, and the most power in it against a full carrier's."""

    low: float
    high: float
    level_db: float | None = None  # None keeps it empty


@dataclass(frozen=True, init=False, eq=False)
class SpectralMask:
    """A mask in ranges of frequency, to give wherever a modem or a block takes `max_power`.

    notches      each is (low, high) to keep empty, or (low, high, level_db) to turn down. The
                 frequencies are from the centre, in the unit of `sample_rate`
    sample_rate  in hertz; by default frequencies are shares of the sample rate
    max_power    a limit on each data carrier, to be held as well

    Frames under any such mask are filtered outside the band too, so one with no notch does that.

    >>> SpectralMask([(140e3, 300e3)], sample_rate=1e6).notches
    (Notch(low=140000.0, high=300000.0, level_db=None),)
    """

    notches: tuple[Notch, ...]
    sample_rate: float
    max_power: ArrayLike | None

    def __init__(
        self,
        notches: Iterable[Sequence[float | None]] = (),
        sample_rate: float = 1.0,
        max_power: ArrayLike | None = None,
    ) -> None:
        fields = vars(self)
        fields["sample_rate"] = number("sample_rate", sample_rate, 1e-9, 1e15)
        if isinstance(notches, str) or not isinstance(notches, Iterable):
            raise ValueError(f"notches is {notches!r}; give a list of ranges, [(low, high), ...]")
        fields["notches"] = tuple(self._checked(notch) for notch in notches)
        fields["max_power"] = copy(max_power)

    def _checked(self, given: Sequence[float | None]) -> Notch:
        if not isinstance(given, tuple | list | np.ndarray) or len(given) not in (2, 3):
            raise ValueError(
                f"notches holds {given!r}, but each is (low, high) or (low, high, level_db); "
                "give a list of them, even for one"
            )
        low, high = (number("a notch's edge", edge, -math.inf, math.inf) for edge in given[:2])
        if low >= high:
            raise ValueError(f"the notch from {low:g} to {high:g} must have its low edge first")
        nyquist = self.sample_rate / 2
        if low >= nyquist or high <= -nyquist:
            raise ValueError(
                f"the notch from {low:g} to {high:g} lies outside ±{nyquist:g}; give frequencies "
                "from the centre of the band, and for hertz give sample_rate too"
            )
        if len(given) == 2 or given[2] is None:
            return Notch(low, high)
        return Notch(low, high, number("a notch's level_db", given[2], -math.inf, 0))


MaxPower: TypeAlias = ArrayLike | SpectralMask | None


class Mask:
    """`max_power` on one profile's carriers, split into two parts.

    Below 1 it is a filter, `shape`, that the whole frame passes through, pilots and preamble too.
    A receiver sees that as part of the channel. What remains is `headroom`, the limit on a table's
    power. What the carriers spill into a notch is left to a `Shaper`.
    """

    def __init__(self, max_power: MaxPower, profile: Profile) -> None:
        self.shape: NDArray[np.float32] | None = None  # amplitudes: data carriers, then pilots
        self.headroom: NDArray[np.float64] | None = None
        self.nulls = 0  # how many data carriers it mutes
        self.covers_guard_bands = isinstance(max_power, SpectralMask)
        ranges = max_power if isinstance(max_power, SpectralMask) else SpectralMask()
        per_carrier = ranges.max_power if isinstance(max_power, SpectralMask) else max_power
        if per_carrier is None and not ranges.notches:
            return
        count = len(profile.data_carriers)
        given = _checked_caps(math.inf if per_carrier is None else per_carrier, count)
        caps = np.minimum(np.r_[given, _pilot_caps(given, profile)], _notch_caps(ranges, profile))
        data_caps = caps[:count]
        if not data_caps.any():
            raise ValueError("the mask leaves no data carrier; make its notches narrower")
        self.nulls = count - int(np.count_nonzero(data_caps))
        self.headroom = np.where(data_caps > 0, np.maximum(data_caps, 1), 0)
        if caps.min() < 1:
            self.shape = np.sqrt(np.minimum(caps, 1)).astype(np.float32)

    def allows(self, table: Table) -> bool:
        """A uniform table always fits: the filter mutes what the mask nulls, and FEC fills in."""
        return table.is_uniform or table.fits(self.headroom)


def with_nulls(max_power: MaxPower, in_use: ArrayLike) -> MaxPower:
    """The same mask, but 0 on each data carrier that is not in use."""
    if isinstance(max_power, SpectralMask):
        caps = np.where(in_use, np.inf if max_power.max_power is None else max_power.max_power, 0)
        return SpectralMask(max_power.notches, max_power.sample_rate, caps)
    return np.where(in_use, np.inf if max_power is None else max_power, 0)


def _checked_caps(max_power: ArrayLike, count: int) -> NDArray[np.float64]:
    caps = np.asarray(max_power)
    if caps.shape not in ((), (count,)) or caps.dtype.kind not in "iuf":
        raise ValueError(
            f"max_power must be one number, one for each of {count} carriers, "
            "or a bitload.SpectralMask for ranges of frequency"
        )
    caps = np.broadcast_to(caps.astype(float), count)
    if not np.all(caps >= 0) or not caps.any():
        raise ValueError("max_power cannot be negative or NaN, nor 0 on every carrier")
    return caps


def _pilot_caps(data_caps: NDArray[np.float64], profile: Profile) -> NDArray[np.float64]:
    """A pilot obeys the stricter of the two data carriers beside it, unless none would be left."""
    next_above = np.searchsorted(profile.data_carriers, profile.pilot_carriers)
    beside = data_caps.take([next_above - 1, next_above], mode="clip")
    stricter = beside.min(axis=0)
    return stricter if stricter.any() else beside.max(axis=0)


def _notch_caps(mask: SpectralMask, profile: Profile) -> NDArray[np.float64]:
    """A notch takes the carriers within it. One that falls between two carriers takes both."""
    frequencies = np.array(profile.data_carriers + profile.pilot_carriers) / profile.fft_len
    caps = np.full(len(frequencies), np.inf)
    for notch in mask.notches:
        low = notch.low / mask.sample_rate
        high = notch.high / mask.sample_rate
        distance = np.maximum(low - frequencies, frequencies - high)
        taken = distance <= _ROUNDING
        if not taken.any():
            taken = distance < 1 / profile.fft_len - _ROUNDING
        cap = 0 if notch.level_db is None else 10 ** (notch.level_db / 10)
        caps[taken] = np.minimum(caps[taken], cap)
    return caps
