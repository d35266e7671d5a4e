"""The link's dealings with its allocator: the problem that it poses, and the table that it makes.

With several modes, each pair of a carrier and a mode is one entry of a flat problem with one
budget. So any allocator serves, and the rank follows from the modes that it loads.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.coding import Code
from bitload.link.adaptation.channel_view import ChannelView, Floats
from bitload.link.adaptation.outer_loop import USUAL_PER
from bitload.phy import Table
from bitload.phy.table import checked_loading
from bitload.settings import Settings

# A quantised precoder leaks between modes, and a table with no room for that loses a code rate.
_LEAKAGE_DB_PER_MODE = 0.1

Request = tuple[Floats, dict[str, Any]]


class Draft(NamedTuple):
    """An allocator's answer, not yet quantised: [carrier], or [carrier, mode] for a precoder."""

    bits: NDArray[np.uint8]
    power: Floats
    total_bits: int


def ber_target(settings: Settings, code: Code, payload_bits: float) -> Any:
    """The bit error rate to load for: what the payloads need, unless the user's `ber` is lower."""
    needed = code.ber_for(settings.target_loss or USUAL_PER, payload_bits)
    needed = 2 ** (round(2 * math.log2(needed)) / 2)  # `allocate` keeps thresholds that recur
    return np.minimum(settings.ber, needed)


def request_for(
    settings: Settings, view: ChannelView, code: Code, payload_bits: float, margin_db: float
) -> Request:
    keywords = {
        "model": code.model,
        "ber": _for_each_mode(ber_target(settings, code, payload_bits), view).tolist(),
        "bits": settings.bits,
        "constellations": settings.own_constellations or None,
        "margin_db": margin_db + _LEAKAGE_DB_PER_MODE * (view.modes - 1),
        "max_bits": _for_each_mode(settings.max_bits, view),
        "max_power": _mode_caps(settings.mask.headroom, view),
        "power": float(settings.carriers) if view.modes > 1 else None,
        "spare": "spread",
    }
    given = {name: value for name, value in keywords.items() if value is not None}
    return view.mode_snr.ravel(), given


def checked_draft(settings: Settings, view: ChannelView, bits: ArrayLike, gain: ArrayLike) -> Draft:
    """ValueError if the answer breaks the budget, the mask or the allowed sizes."""
    if view.antennas > 1:
        bits, gain = (np.reshape(each, (settings.carriers, -1)) for each in (bits, gain))
    sizes, power, _ = checked_loading(bits, gain, settings.mask.headroom)
    listed = sizes.ravel().tolist()
    if not set(listed) <= {0, *settings.bits}:
        raise ValueError(f"the table has sizes other than the link's bits, {settings.bits}")
    return Draft(sizes, power, sum(listed))


def table_from(draft: Draft, settings: Settings, view: ChannelView) -> Table:
    if view.antennas == 1:
        return Table.nearest(draft.bits, draft.power, settings.mask.headroom)
    rank = int(np.flatnonzero(draft.bits.any(axis=0))[-1]) + 1
    bits, power = (np.ascontiguousarray(each[:, :rank]) for each in (draft.bits, draft.power))
    return Table.nearest(bits, power, settings.mask.headroom, view.precoder(rank))


def _for_each_mode(setting: Any, view: ChannelView) -> Any:
    return np.repeat(setting, view.modes) if view.modes > 1 and np.ndim(setting) else setting


def _mode_caps(headroom: NDArray[np.float64] | None, view: ChannelView) -> ArrayLike | None:
    """A mask limits the sum over a carrier's modes, so those that can use a share split it."""
    if headroom is None or view.modes == 1:
        return headroom
    share = np.minimum(headroom, view.modes)[:, None] / view.modes
    usable = view.mode_snr * share > 1
    usable[:, 0] = True
    return np.where(usable, (headroom / usable.sum(axis=1))[:, None], 0).ravel()
