"""How samples are stored as bytes."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Each short name's SigMF datatype.
RAW_FORMATS = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_([lb])e)?")


@dataclass(frozen=True)
class SampleFormat:
    """A SigMF datatype. Whole numbers are scaled so that full scale is 1."""

    datatype: str
    part: np.dtype  # of I or of Q
    is_complex: bool

    @property
    def name(self) -> str:
        return next((n for n, kind in RAW_FORMATS.items() if kind == self.datatype), self.datatype)

    @property
    def sample_bytes(self) -> int:
        return self.part.itemsize * (2 if self.is_complex else 1)

    def decode(self, data: bytes) -> np.ndarray:
        """Complex64, or float32 if the format is real."""
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32)
        if self.part.kind != "f":
            parts -= self._zero
            parts /= self._full_scale
        return parts.view(np.complex64) if self.is_complex else parts

    def encode(self, samples: np.ndarray) -> bytes:
        parts: NDArray[np.float32] = np.ascontiguousarray(samples).view(np.float32)
        if self.part.kind != "f":
            limits = np.iinfo(self.part)
            counts = np.rint(np.nan_to_num(parts).clip(-1, 1) * self._full_scale + self._zero)
            parts = counts.clip(limits.min, limits.max)
        return parts.astype(self.part).tobytes()

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (8 * self.part.itemsize - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale - 0.5 if self.part.kind == "u" else 0.0


def sample_format(name: str) -> SampleFormat:
    """The format with this short name, or this SigMF datatype."""
    datatype = RAW_FORMATS.get(name, name)
    if not (match := _DATATYPE.fullmatch(datatype)):
        raise ValueError(
            f"the format is {name!r}; give {', '.join(RAW_FORMATS)} or a SigMF datatype"
        )
    domain, number, order = match.groups()
    part = np.dtype(f"{'>' if order == 'b' else '<'}{number[0]}{int(number[1:]) // 8}")
    return SampleFormat(datatype, part, is_complex=domain == "c")
