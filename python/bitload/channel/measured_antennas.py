"""Takes the antennas of a MIMO link out of a measured channel."""

from dataclasses import replace

import numpy as np

from bitload.files import ChannelFile

_QUARTER_TURN = np.pi / 2
_MIN_CLUSTERING = 0.7  # of phase steps about quarter turns: 0.2 radians RMS. Fading has none
_MIN_STEPS = 8  # fewer could cluster by chance


def chosen_antennas(
    recording: ChannelFile, first: tuple[int, int], mimo: tuple[int, int]
) -> tuple[ChannelFile, str]:
    """So many antennas (rx, tx) from these on, and a note if the ends have changed places.

    A channel is reciprocal, so a file of 3×2 antennas holds the 2×3 way back as well.
    """
    h = recording.h
    if h is None or h.ndim != 4:
        held = "SNRs alone" if h is None else "one pair of antennas"
        raise ValueError(
            f"mimo is {mimo}, but the file holds {held}; it needs complex gains for every pair"
        )
    h = _without_quarter_turns(h)
    rx, tx = (slice(start, start + count) for start, count in zip(first, mimo, strict=True))
    for order, note in ((0, 1, 2, 3), ""), ((0, 1, 3, 2), "ends exchanged, "):
        chosen = h.transpose(order)[..., rx, tx]
        if chosen.shape[2:] == mimo:
            taps = None if recording.taps is None else recording.taps.transpose(order)[..., rx, tx]
            return replace(recording, values=chosen, taps=taps), note
    raise ValueError(
        f"mimo is {mimo}, counted from antennas {first}, but the file has only "
        f"{h.shape[2]} receiving and {h.shape[3]} sending antennas"
    )


def _without_quarter_turns(h: np.ndarray) -> np.ndarray:
    """Some cards' receivers lock, packet by packet, at any of four phases against each other.

    That would replay as violent fading. `h` is [snapshot, carrier, rx, tx].
    """
    h = h.copy()
    for rx in range(1, h.shape[2]):
        against_first = h[:, :, rx] * h[:, :, 0].conj()
        heard = np.flatnonzero(against_first.any(axis=(1, 2)))
        changes = against_first[heard[1:]] * against_first[heard[:-1]].conj()
        steps = np.angle(changes.sum(axis=(1, 2)))
        if len(steps) >= _MIN_STEPS and np.cos(4 * steps).mean() > _MIN_CLUSTERING:
            jumps = np.cumsum(np.rint(steps / _QUARTER_TURN)) * _QUARTER_TURN
            h[heard[1:], :, rx] *= np.exp(-1j * jumps)[:, None, None]
    return h
