"""The demapper for GNU Radio's own OFDM receiver."""

import numpy as np
import pmt

from bitload.blocks import _stock
from bitload.blocks._runtime.packets import NamedTags, WholePacketBlock, checked_length
from bitload.modulation import GivenConstellations
from bitload.phy.stock.header import HeaderFormat
from bitload.phy.stock.payload import PayloadFormat
from bitload.phy.stock.plan import CarrierPlan, CarrierSets, PilotSymbols

_OUTPUT_TYPES = {"bytes": np.uint8, "llrs": np.float32}


class ofdm_demapper(WholePacketBlock):
    """Turns the stock serializer's points back into exactly the bytes that were mapped.

    It stands for the payload's Constellation Decoder and Repack Bits, and uses the table that the
    header named. With `output="llrs"` it gives a float for each bit instead, highest bit first:
    the log-likelihood ratio (LLR) ln P(1)/P(0). gr-fec's decoders take those as they are.
    """

    def __init__(
        self,
        fft_len: int = 64,
        *,
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        output: str = "bytes",
        length_tag: str = "packet_len",
        constellations: GivenConstellations = None,
    ) -> None:
        if output not in _OUTPUT_TYPES:
            raise ValueError(f"output is {output!r}; give {' or '.join(_OUTPUT_TYPES)}")
        plan = CarrierPlan(fft_len, occupied_carriers, pilot_carriers, pilot_symbols)
        payload = PayloadFormat(plan, HeaderFormat(plan, bps_header).symbols, constellations)
        types = np.complex64, _OUTPUT_TYPES[output]
        super().__init__("bitload_ofdm_demapper", types, length_tag, payload.max_symbols * fft_len)
        self._plan = plan
        self._payload = payload
        self._gives_llrs = output == "llrs"

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        payload = self._payload
        snr = _stock.vector_tag(
            tags, _stock.SNR_TAG, len(self._plan.data_carriers), "ofdm_equalizer"
        )
        table = _stock.tagged_table(tags, self._plan)
        length = checked_length(tags.pop(_stock.BYTES_TAG, pmt.PMT_NIL))
        del tags[_stock.SNR_TAG], tags[_stock.TABLE_TAG]
        if len(items) != payload.symbols(length, table) // payload.period * payload.slots:
            raise ValueError("the serializer has another carrier plan: give both the same")
        points = items.reshape(-1, payload.slots)
        if self._gives_llrs:
            return payload.compute_llrs(points, snr, table, length)
        return payload.demap(points, table, length)
