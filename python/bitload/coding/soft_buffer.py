"""What hybrid ARQ (HARQ) keeps of a body between one transmission and the next."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from bitload.coding.quantiser import Llrs


class SoftBuffer(ABC):
    """The log-likelihood ratios (LLRs) of one body, summed over its transmissions."""

    complete: bool  # every codeblock has decoded
    nbytes: int  # of memory held
    lacking_bits: int  # the mutual information that it still needs, above 0 unless complete

    @abstractmethod
    def add(self, llr: Llrs, offset: int) -> None:
        """Take a transmission that starts at this offset of the circular buffer."""

    @abstractmethod
    def decode(self) -> NDArray[np.uint8]:
        """The body's bytes, as well as they are known now."""
