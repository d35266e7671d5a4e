"""Half duplex: a frame hands the turn to the peer, and a time-out takes it back."""

import zlib

from bitload.link.round_trip import RoundTrip

_MOST_DOUBLINGS = 3


class Turns:
    def __init__(self, address: int, peer: int, round_trip: RoundTrip, frame_samples: int) -> None:
        self._address, self._peer = address, peer
        self._round_trip, self._frame_samples = round_trip, frame_samples
        self._quiet_until = 0

    def heard(self, crossed: bool) -> None:
        """If the frame crossed ours on its way, each end has heard one: the lower address goes."""
        if not crossed or self._address < self._peer:
            self._quiet_until = 0

    def sent(self, end: int, unanswered: int) -> None:
        """Wait for an answer. The two ends draw different times, and so do not collide again."""
        timeout = self._round_trip.timeout
        # The wait must outgrow a frame whose start was missed, or a round trip not yet measured.
        step = timeout if self._round_trip.mean is None else self._frame_samples // 2
        wait = timeout + step * (2 ** min(max(unanswered - 1, 0), _MOST_DOUBLINGS) - 1)
        draw = zlib.crc32(f"{end} {self._address}".encode()) * 0x9E3779B1 % 2**32 / 2**32
        self._quiet_until = end + round(wait * (1 + draw))

    def is_ours(self, now: int) -> bool:
        return now >= self._quiet_until
