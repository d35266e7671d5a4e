"""Impulse blanking: a click is set to zero, which costs a symbol far less than the click would."""

from collections import deque

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.phy.arrays import Points
from bitload.phy.front_end.stream import Stream

_TRIGGER = 25  # times the power around. An OFDM signal passes this once in 10⁹ samples
_REAL_TRIGGER = 38  # as seldom, since a real signal's power has a longer tail
_HOLD = 5  # near such a sample, this much is taken to be the same impulse
_REACH_SAMPLES = 6  # about as long as a radio's filters ring
_MIN_BLOCK = 16  # samples. Four blocks then give the power around to within an eighth
_REMEMBERED = 2**14  # blanked samples: a few per cent of the longest frame that a link sends
_BLOCKS_PER_FFT = 8  # a long FFT may carry a narrow signal, whose power needs longer to measure


def blank_impulses(
    samples: Points, block: int = _MIN_BLOCK, trigger: float = _REAL_TRIGGER
) -> list[int]:
    """In place, but for the context at either end. Gives which samples were blanked."""
    return kernels.blank_impulses(samples, block, trigger, _HOLD, _REACH_SAMPLES)


class ImpulseBlanker:
    """Compares each sample with the power before and after it, so a frame's start is no impulse."""

    def __init__(self, profile: Profile) -> None:
        self._trigger = _REAL_TRIGGER if profile.real else _TRIGGER
        self._block = _MIN_BLOCK * max(profile.fft_len // (_BLOCKS_PER_FFT * _MIN_BLOCK), 1)
        self.context = kernels.BLANKER_CONTEXT_BLOCKS * self._block  # samples to either side
        self._done_until = 0
        self._recent: deque[int] = deque(maxlen=_REMEMBERED)  # the numbers of blanked samples
        self.blanked_samples = 0

    def blank(self, stream: Stream) -> None:
        """Blank in place, as far as the stream shows what comes after."""
        blocks = (stream.end - self.context - self._done_until) // self._block
        if blocks <= 0:
            return
        start = self._done_until
        self._done_until += blocks * self._block
        samples = stream.between(start - self.context, self._done_until + self.context)
        if found := blank_impulses(samples, self._block, self._trigger):
            self.blanked_samples += len(found)
            self._recent.extend(start - self.context + place for place in found)

    def take_blanked(self, start: int) -> list[int]:
        """The samples blanked from this one on, counted from it. Earlier ones are forgotten."""
        while self._recent and self._recent[0] < start:
            self._recent.popleft()
        return [number - start for number in self._recent]
