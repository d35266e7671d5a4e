"""Half duplex: a frame hands the turn to the peer, and a time-out takes it back."""

import zlib

from bitload.link.round_trip import RoundTrip

_MAX_BACKOFF_EXPONENT = 3  # two ends need no more to part, and an outage should end promptly
_GOLDEN_SECTION = 0x9E3779B1  # of 2**32: spreads the CRCs of similar texts, which are related


class HalfDuplex:
    """Carrier sense with binary exponential back-off, for two stations."""

    def __init__(self, address: int, peer: int, round_trip: RoundTrip, frame_samples: int) -> None:
        self._address = address
        self._peer = peer
        self._round_trip = round_trip
        self._frame_samples = frame_samples
        self._quiet_until = 0

    def may_send(self, now: int) -> bool:
        return now >= self._quiet_until

    def heard(self, crossed: bool) -> None:
        """If the frame crossed ours on its way, each end has heard one: the lower address goes."""
        if not crossed or self._address < self._peer:
            self._quiet_until = 0

    def sent(self, end: int, unanswered: int) -> None:
        """Wait for an answer. The two ends draw different times, and so do not collide again."""
        timeout = self._round_trip.timeout
        # The wait must outgrow a frame whose start was missed, or a round trip not yet measured.
        slot = timeout if self._round_trip.mean is None else self._frame_samples // 2
        exponent = min(max(unanswered - 1, 0), _MAX_BACKOFF_EXPONENT)
        wait = timeout + slot * (2**exponent - 1)
        self._quiet_until = end + round(wait * (1 + self._jitter(end)))

    def _jitter(self, now: int) -> float:
        """From 0 to 1. A hash, so that a run repeats exactly."""
        return zlib.crc32(f"{now} {self._address}".encode()) * _GOLDEN_SECTION % 2**32 / 2**32
