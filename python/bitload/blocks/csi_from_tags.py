"""The block that takes channel estimates from a stock OFDM receiver's tags."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from bitload._checks import whole
from bitload.blocks._pmt.csi import checked_noise
from bitload.blocks._pmt.values import Pmt, encode, symbol, to_array
from bitload.blocks._runtime.block import Block
from bitload.phy import Profile, resolve_profile

_ITEMS = {"complex": np.complex64, "byte": np.uint8}


class csi_from_tags(Block):
    """Publishes each tagged channel estimate on `csi`, as `h`, `noise` and `carriers`.

    A stock receiver's tag holds `fft_len` values with DC in the middle. Those of `carriers`
    (default: the profile's data carriers) are kept. The tag comes with no noise figure, so give
    `noise`, the noise power in a bin of the receiver's FFT: `fft_len` times that of a sample.

    The stream itself is discarded. Its items are `vector_length` (default: `fft_len`) values of
    type `item`, "complex" or "byte".
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        noise: Any = 1.0,
        tag: str = "ofdm_sync_chan_taps",
        carriers: Iterable[int] | None = None,
        vector_length: int | None = None,
        item: str = "complex",
    ) -> None:
        profile = resolve_profile(profile)
        fft_len = profile.fft_len
        numbers = np.array(profile.data_carriers if carriers is None else sorted(carriers))
        bins = numbers + fft_len // 2
        if numbers.dtype.kind != "i" or numbers.ndim != 1 or bins[0] < 0 or bins[-1] >= fft_len:
            raise ValueError(f"carriers must list signed carrier numbers of an FFT of {fft_len}")
        length = whole(
            "vector_length", fft_len if vector_length is None else vector_length, 1, 2**20
        )
        if item not in _ITEMS:
            raise ValueError(f"item is {item!r}; give {' or '.join(_ITEMS)}")
        super().__init__("bitload_csi_from_tags", [(_ITEMS[item], (length,))])
        self._fft_len = fft_len
        self._carriers = numbers.astype(np.int32)
        self._bins = bins
        self._tag = tag
        self.set_noise(noise)
        self._output("csi")

    def set_noise(self, noise: Any) -> None:
        power = checked_noise(noise)
        if power.size not in (1, len(self._bins)):
            raise ValueError(f"noise has {power.size} values for {len(self._bins)} carriers")
        self._noise = power.item() if power.size == 1 else power

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        first = self.nitems_read(0)
        count = len(input_items[0])
        for tag in self.get_tags_in_range(0, first, first + count, symbol(self._tag)):
            try:
                self._publish("csi", self._estimate(tag.value))
            except ValueError as error:
                self._reject(f"the tag {self._tag}", error)
        self.consume(0, count)
        return 0

    def _estimate(self, taps: Pmt) -> Pmt:
        if not pmt.is_c32vector(taps) or pmt.length(taps) != self._fft_len:
            raise ValueError(f"it must be a complex vector of {self._fft_len} values")
        h = to_array(taps)[self._bins]
        if not np.isfinite(h).all():
            raise ValueError("it holds NaN or infinity")
        return encode({"h": h, "noise": self._noise, "carriers": self._carriers})
