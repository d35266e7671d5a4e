"""The adaptive demapper block."""

from typing import Any

import numpy as np
import pmt

from bitload.blocks._pmt.tables import decode_table
from bitload.blocks._runtime.packets import NamedTags, checked_length
from bitload.blocks._vector_mapping import PACKET_TAG, Loading, VectorMapping
from bitload.modulation import GivenConstellations
from bitload.phy import Profile, resolve_profile


class demapper(VectorMapping):
    """Turns equalised OFDM symbols back into packets of bytes, by hard decisions.

    In: a tagged stream of `fft_len` vectors with DC in the middle, at the mapper's scale. Out: a
    tagged stream of bytes. A packet that still has the mapper's `bitload_packet` tag is read with
    the table named there, so both blocks switch on the same packet. Any other is read with the
    `table` last received; its length tag counts symbols, and its padding comes out too. With
    `length_tag=""`, as for the mapper, every 64 symbols count as a packet.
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
        types = (np.complex64, profile.fft_len), np.uint8
        super().__init__(
            "bitload_demapper",
            types,
            profile,
            bits,
            power,
            length_tag,
            constellations,
            table,
            wait_for_table,
        )
        self._unpacked = np.zeros(0, bool)
        self._bytes_left = 0

    def _begin(self, tags: NamedTags) -> int:
        if PACKET_TAG in tags:
            named = tags.pop(PACKET_TAG)
            length = checked_length(pmt.car(named))
            table = pmt.cdr(named)
            if not pmt.equal(table, self._loading.message):
                self._loading = Loading(
                    *decode_table(table, len(self._data_bins), loaded=True), self._constellations
                )
            symbols = self._loading.symbols_for(length)
        else:
            symbols, self._loading = self._length(tags, 8), self._newest
            length = symbols * self._loading.total_bits // 8
        self._bytes_left, self._unpacked = length, self._unpacked[:0]
        tags[self._length_tag] = pmt.from_long(length)
        return symbols

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        llrs = self._loading.mapper.demap(np.ascontiguousarray(items[:, self._data_bins]))
        bits = np.concatenate([self._unpacked, llrs.ravel() > 0])
        count = min(len(bits) // 8, self._bytes_left)
        self._bytes_left -= count
        self._unpacked = bits[8 * count :]
        return np.packbits(bits[: 8 * count])
