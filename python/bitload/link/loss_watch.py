"""Whether a link without repair keeps to `target_loss`, counted at the receiving end."""

_MEMORY_LOSSES = 20  # that the target allows in the stretch that is judged
_TOLERANCE = 2.0  # chance alone passes this many times the target in under 1 of 1,000 stretches
_LONGEST_GAP = 1000  # frames; a longer jump in their numbers is a peer that has restarted


class LossWatch:
    def __init__(self) -> None:
        self._payloads = 0.0
        self._lost = 0.0
        self._excess = False

    @property
    def missed_target(self) -> float | None:
        """The share of payloads lately lost, if that is clearly above the target."""
        return self._lost / self._payloads if self._excess else None

    def add(self, target: float | None, payloads: int, lost: int, frames_missed: int) -> None:
        """A frame that was missed altogether is taken to have held as many payloads as this one."""
        if not target:
            self._excess = False
            return
        missed = payloads * frames_missed if frames_missed < _LONGEST_GAP else 0
        kept = (1 - target / _MEMORY_LOSSES) ** (payloads + missed)
        self._payloads = kept * self._payloads + payloads + missed
        self._lost = kept * self._lost + lost + missed
        self._excess = self._lost > _TOLERANCE * max(target * self._payloads, _MEMORY_LOSSES / 4)
