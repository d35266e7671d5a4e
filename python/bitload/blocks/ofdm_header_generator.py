"""The header generator for GNU Radio's own OFDM transmitter."""

import numpy as np
import pmt

from bitload.blocks import _stock
from bitload.blocks._runtime.packets import NamedTags, PacketBlock
from bitload.phy.stock.header import NUMBER_BITS, Header, HeaderFormat
from bitload.phy.stock.plan import CarrierPlan, CarrierSets, PilotSymbols


class ofdm_header_generator(PacketBlock):
    """Gives a header's points for each packet from an `ofdm_mapper`: its length, number and table.

    It stands for the Packet Header Generator and the header's Chunks to Symbols. A header fills
    `header_symbols` symbols: one, if there are 48 data carriers or more.
    """

    def __init__(
        self,
        fft_len: int = 64,
        *,
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        length_tag: str = "packet_len",
    ) -> None:
        plan = CarrierPlan(fft_len, occupied_carriers, pilot_carriers, pilot_symbols)
        header_format = HeaderFormat(plan, bps_header)
        super().__init__("bitload_ofdm_header_generator", (np.complex64, np.complex64), length_tag)
        self._format = header_format
        self._number = 0
        self._unsent = np.zeros(0, np.complex64)

    @property
    def header_symbols(self) -> int:
        return self._format.symbols

    def _begin(self, tags: NamedTags) -> int:
        points = self._tagged_length(tags)
        if _stock.FIELDS_TAG not in tags:
            raise ValueError("a packet names no table: connect the output of an ofdm_mapper")
        fields = tags[_stock.FIELDS_TAG]
        header = Header(pmt.to_long(pmt.car(fields)), self._number, pmt.to_long(pmt.cdr(fields)))
        self._number = (self._number + 1) % 2**NUMBER_BITS
        self._unsent = self._format.map(header)
        tags.clear()
        tags[self._length_tag] = pmt.from_long(len(self._unsent))
        return points

    def _convert(self, items: np.ndarray, last: bool) -> np.ndarray:
        points = self._unsent
        self._unsent = points[:0]
        return points
