"""The adaptive mapper block."""

from typing import Any

import numpy as np
import pmt

from bitload.blocks._runtime.packets import NamedTags
from bitload.blocks._vector_mapping import PACKET_TAG, VectorMapping
from bitload.modulation import GivenConstellations
from bitload.phy import Profile, resolve_profile


class mapper(VectorMapping):
    """Maps packets of bytes onto OFDM symbols, under the `table` last received.

    In: a tagged stream of bytes. Out: vectors of `fft_len` with DC in the middle, as the stock FFT
    block takes them with `shift=True`; pilots are 1. Until the first table, every carrier has
    `bits` bits. A table that spends more than `power` (default: one per carrier) is refused.
    `table` and `set_table` give one from Python, and `wait_for_table` maps nothing until the first.

    Each packet keeps the tags on its first byte, has its length tag rewritten in symbols, and gains
    the tag `bitload_packet`, from which a demapper learns its table and its length in bytes. With
    `length_tag=""` the stream needs no tags, and every 64 symbols count as a packet.

    No radio carries that tag. For the stock OFDM chain, with its header, use `ofdm_mapper`.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        bits: int = 2,
        power: float | None = None,
        length_tag: str = "packet_len",
        constellations: GivenConstellations = None,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        profile = resolve_profile(profile)
        types = np.uint8, (np.complex64, profile.fft_len)
        super().__init__(
            "bitload_mapper",
            types,
            profile,
            bits,
            power,
            length_tag,
            constellations,
            table,
            wait_for_table,
        )
        self._blank = np.zeros(profile.fft_len, np.complex64)
        self._blank[np.array(profile.pilot_carriers) + profile.fft_len // 2] = 1
        self._unmapped = np.zeros(0, np.uint8)

    def _begin(self, tags: NamedTags) -> int:
        length = self._length(tags, self._newest.total_bits)
        self._loading = self._newest
        self._unmapped = self._unmapped[:0]
        tags[self._length_tag] = pmt.from_long(self._loading.symbols_for(length))
        tags[PACKET_TAG] = pmt.cons(pmt.from_long(length), self._loading.message)
        return length

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        bits = np.concatenate([self._unmapped, np.unpackbits(items)])
        total_bits = self._loading.total_bits
        if last:
            bits = np.pad(bits, (0, -len(bits) % total_bits))
        count = len(bits) // total_bits
        self._unmapped = bits[count * total_bits :]
        symbols = np.tile(self._blank, (count, 1))
        if count:
            symbols[:, self._data_bins] = self._loading.mapper.map(bits[: count * total_bits])
        return symbols
