"""What a receiver keeps of a body between transmissions, for hybrid ARQ (HARQ)."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from bitload.coding.quantiser import Llrs


class SoftBuffer(ABC):
    """The combined log-likelihood ratios (LLRs) of one body. `Code.soft_buffer` makes one."""

    @abstractmethod
    def add(self, llr: Llrs, offset: int) -> None:
        """Combine a transmission: every slot of what `Code.encode_more` gave for this offset."""

    @abstractmethod
    def decode(self) -> NDArray[np.uint8]:
        """The body's bytes, wrong ones included. Only codeblocks that failed are tried again."""

    @property
    @abstractmethod
    def complete(self) -> bool:
        """Whether every codeblock has decoded."""

    @property
    @abstractmethod
    def lacking_bits(self) -> int:
        """The mutual information that a further transmission should bring; 0 only if complete."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory held."""
