"""Clear channel assessment: by the headers of other pairs, and by energy above the noise floor."""

from collections import deque

from bitload.phy import DEFAULT_LEVEL, Profile, Reception
from bitload.phy.frame import Carrier

_BUSY_OVER_FLOOR = 4.0  # 6 dB: two symbols of noise never reach it
_INTRUDER_OVER_FLOOR = 10.0  # a weaker interferer is not worth deferring to
# A signal that outlasts this window is taken for the floor, so none stalls a link for good.
_FLOOR_SPANS = 16
_FLOOR_SPAN_SAMPLES = 2**17


class _RecentMinimum:
    def __init__(self) -> None:
        self._by_span: deque[tuple[int, float]] = deque()

    @property
    def value(self) -> float:
        """0 if there is none."""
        return min((power for _, power in self._by_span), default=0.0)

    def add(self, span: int, power: float) -> None:
        if self._by_span and self._by_span[-1][0] == span:
            power = min(power, self._by_span.pop()[1])
        self._by_span.append((span, power))

    def forget_before(self, span: int) -> None:
        while self._by_span and self._by_span[0][0] < span:
            self._by_span.popleft()


class CarrierSense:
    def __init__(self, profile: Profile) -> None:
        self.latest = Carrier()
        self.has_intruder = False  # another station's signal overlapped the peer's last frame
        carriers = len(profile.data_carriers) + len(profile.pilot_carriers)
        self._power_per_noise = DEFAULT_LEVEL**2 * profile.fft_len / carriers
        self._previous_power = 0.0
        self._span = 0
        self._in_silence = _RecentMinimum()
        self._under_frames = _RecentMinimum()
        self._floor_while_linked = _RecentMinimum()

    @property
    def is_occupied(self) -> bool:
        floor = self._floor_while_linked.value or self._in_silence.value
        return self.latest.reserved or 0 < _BUSY_OVER_FLOOR * floor < self.latest.power

    def sense(self, carrier: Carrier) -> None:
        self._previous_power = self.latest.power
        self.latest = carrier

    def hear(self, reception: Reception) -> None:
        """Learn the floor from the noise under the peer's frame, and from the silence before it.

        The second is the louder where a receiver has automatic gain control.
        """
        noise = self._power_per_noise * float(reception.estimate.noise.mean())
        self.has_intruder = 0 < _INTRUDER_OVER_FLOOR * self._under_frames.value < noise
        if not self.has_intruder:
            self._under_frames.add(self._span, noise)
            self._floor_while_linked.add(self._span, max(noise, self._in_silence.value))

    def tick(self, now: int, is_deaf: bool) -> None:
        """`is_deaf` says that this end has lately sent, and so may not be hearing the air."""
        if (span := now // _FLOOR_SPAN_SAMPLES) != self._span:
            self._span = span
            for each in (self._in_silence, self._under_frames, self._floor_while_linked):
                each.forget_before(span - _FLOOR_SPANS)
        if not is_deaf and self.latest.power > 0 and self._previous_power > 0:
            # One of the two may span the moment at which the receiver started.
            self._in_silence.add(span, max(self.latest.power, self._previous_power))
