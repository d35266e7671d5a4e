"""What the mapper and the demapper share: a table, and where packets end."""

from typing import Any

import numpy as np

from bitload._checks import number, whole
from bitload.blocks._pmt.tables import decode_table
from bitload.blocks._pmt.values import Pmt, encode
from bitload.blocks._runtime.packets import NamedTags, PacketBlock
from bitload.blocks._table_input import TableInput
from bitload.modulation import MAX_BITS, Constellations, GivenConstellations
from bitload.phy import Profile
from bitload.phy.waveform.mapper import Mapper

PACKET_TAG = "bitload_packet"
_UNTAGGED_SYMBOLS = 64  # a multiple of 8, so that under any table they hold whole bytes
_ROUNDING = 1 + 1e-5  # gains travel as float32


class Loading:
    """A table, ready to map with and to name in a tag."""

    def __init__(self, bits: np.ndarray, gain: np.ndarray, constellations: Constellations) -> None:
        self.total_bits = int(bits.sum(dtype=int))
        gain = gain.astype(np.float32)
        self.mapper = Mapper(bits, gain, constellations=constellations)
        self.message = encode({"bits": bits, "gain": gain})

    def symbols_for(self, length: int) -> int:
        """How many symbols carry a packet of this many bytes."""
        return -(-8 * length // self.total_bits)


class VectorMapping(TableInput, PacketBlock):
    """Converts packets of any length piece by piece, each under one table from start to end."""

    def __init__(
        self,
        name: str,
        types: tuple[Any, Any],
        profile: Profile,
        bits: int,
        power: float | None,
        length_tag: str,
        constellations: GivenConstellations,
        table: Any,
        wait_for_table: bool,
    ) -> None:
        carriers = len(profile.data_carriers)
        bits = whole("bits", bits, 1, MAX_BITS)
        power = carriers if power is None else number("power", power, 1e-12, 1e12)
        if not isinstance(length_tag, str):
            raise ValueError(f"length_tag is {length_tag!r}; give a tag's name, or '' for none")
        own = Constellations.of(constellations)
        super().__init__(name, types, length_tag)
        self._constellations = own
        self._data_bins = np.array(profile.data_carriers) + profile.fft_len // 2
        self._power = power
        gain = np.full(carriers, np.sqrt(self._power / carriers))
        self._newest = self._loading = Loading(np.full(carriers, bits, np.uint8), gain, own)
        self._add_table_input(table, wait_for_table)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._awaits_table:
            return self._wait()
        return super().general_work(input_items, output_items)

    def _use_table(self, message: Pmt) -> None:
        bits, gain = decode_table(message, len(self._data_bins), loaded=True)
        if (power := gain @ gain) > self._power * _ROUNDING:
            raise ValueError(
                f"the table spends {power:g}, but this block's power is {self._power:g}"
            )
        self._newest = Loading(bits, gain, self._constellations)

    def _length(self, tags: NamedTags, items_in_eight_symbols: int) -> int:
        """Of the packet that starts here. An untagged stream is cut where no padding is needed."""
        if not self._length_tag:
            return _UNTAGGED_SYMBOLS // 8 * items_in_eight_symbols
        return self._tagged_length(tags)
