"""When a station sends its callsign."""

from bitload.link.messages import checked_callsign
from bitload.phy import Frame

_INTERVAL_S = 550  # licences commonly allow ten minutes, and it may have to wait for a long frame


class Identification:
    """The callsign is due at the start, and then within every ten minutes."""

    def __init__(self, callsign: str, sample_rate: float) -> None:
        self.callsign = callsign
        self.sample_rate = sample_rate
        self._message = checked_callsign(callsign).to_bytes()
        self._due_at = 0.0

    def falls_due(self, now: int) -> bool:
        """True once for each time that it should be sent."""
        if now < self._due_at:
            return False
        self._due_at = now + _INTERVAL_S * self.sample_rate
        return True

    def is_in(self, frame: Frame) -> bool:
        return self._message in frame.payloads
