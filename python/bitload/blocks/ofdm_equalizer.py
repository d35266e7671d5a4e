"""The equaliser for GNU Radio's own OFDM receiver."""

import numpy as np
import pmt

from bitload._checks import whole
from bitload.blocks import _stock
from bitload.blocks._pmt.values import encode, from_array
from bitload.blocks._runtime.packets import NamedTags, WholePacketBlock
from bitload.modulation import GivenConstellations
from bitload.phy.arrays import power_of
from bitload.phy.stock.header import HeaderFormat
from bitload.phy.stock.payload import PayloadFormat
from bitload.phy.stock.plan import CarrierPlan, CarrierSets, PilotSymbols
from bitload.phy.stock.tracking import Tracker
from bitload.phy.stock.training import Trainer, Training

_PARTS = ("header", "payload")
# The noise is unknown until a header has been read. Its channel is smoothed as if the SNR were
# this many times its constellation's size: just enough to read it, where smoothing helps most.
_HEADER_SNR_PER_POINT = 2.0


class ofdm_equalizer(WholePacketBlock):
    """Equalises a frame's `part`, "header" or "payload", and leaves its points unsliced.

    One stands for each OFDM Frame Equalizer. The payload's tracks the pilots, measures each
    carrier's noise, and gives `snr`, `h`, `noise` and `carriers` on `csi` for every frame.

    `sync_word` is the last one sent. Give it unless it has power 1 on every carrier in use.
    The payload's follows its own decisions, so it needs the mapper's `constellations`.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        *,
        part: str = "payload",
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        sync_word: _stock.SyncWord | None = None,
        frame_length_tag: str = "frame_len",
        constellations: GivenConstellations = None,
    ) -> None:
        if part not in _PARTS:
            raise ValueError(f"part is {part!r}; give {' or '.join(_PARTS)}")
        plan = CarrierPlan(fft_len, occupied_carriers, pilot_carriers, pilot_symbols)
        cp_len = whole("cp_len", cp_len, 1, plan.fft_len)
        header = HeaderFormat(plan, bps_header)
        trainer = Trainer(plan, cp_len, sync_word)
        max_symbols = max(PayloadFormat(plan, header.symbols).max_symbols, header.symbols)
        tracker = Tracker(plan, cp_len, header, constellations)
        vectors = np.complex64, plan.fft_len
        super().__init__(
            "bitload_ofdm_equalizer", (vectors, vectors), frame_length_tag, max_symbols
        )
        self._is_for_headers = part == "header"
        self._plan = plan
        self._header = header
        self._trainer = trainer
        self._tracker = tracker
        self._carrier_numbers = from_array(plan.data_carriers.astype(np.int32))
        self._output("csi")

    def _begin(self, tags: NamedTags) -> int:
        return self._header.symbols if self._is_for_headers else self._tagged_length(tags)

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        plan = self._plan
        taps = _stock.vector_tag(tags, _stock.TAPS_TAG, plan.fft_len, "OFDM Channel Estimation")
        integer_cfo = pmt.to_long(tags.get(_stock.INTEGER_CFO_TAG, pmt.from_long(0)))
        with np.errstate(all="ignore"):  # wild samples cost their frame, and no more
            if self._is_for_headers:
                grid = self._tracker.grid(items, 0, integer_cfo)
                points = self._equalise_header(grid, taps, tags)
            else:
                grid = self._tracker.grid(items, self._header.symbols, integer_cfo)
                points = self._equalise_payload(grid, taps, tags)
        vectors = np.zeros((len(points), plan.fft_len), np.complex64)
        vectors[:, plan.bins] = points
        return vectors

    def _equalise_header(self, grid: np.ndarray, taps: np.ndarray, tags: NamedTags) -> np.ndarray:
        h, noise = self._trainer.rough_channel(taps, _HEADER_SNR_PER_POINT * 2**self._header.size)
        tags[_stock.HEARD_TAG] = from_array(grid)
        tags[_stock.SNR_TAG] = from_array((power_of(h) / noise)[self._plan.data_columns])
        return self._tracker.equalise_header(grid, h)

    def _equalise_payload(self, grid: np.ndarray, taps: np.ndarray, tags: NamedTags) -> np.ndarray:
        training = self._train(taps, tags)
        h = training.h[self._plan.data_columns]
        noise = training.noise[self._plan.data_columns]
        snr = from_array(power_of(h) / noise)
        csi = {"snr": snr, "h": h, "noise": noise, "carriers": self._carrier_numbers}
        self._publish("csi", encode(csi))
        if _stock.TABLE_TAG not in tags:
            return grid[:0]
        tags[_stock.SNR_TAG] = snr
        del tags[_stock.TAPS_TAG], tags[_stock.HEARD_TAG], tags[_stock.SENT_TAG]
        return self._tracker.equalise_payload(grid, training, _stock.tagged_table(tags, self._plan))

    def _train(self, taps: np.ndarray, tags: NamedTags) -> Training:
        header = self._header
        sent = self._plan.pilots(0, header.symbols)
        points = _stock.vector_tag(tags, _stock.SENT_TAG, header.slots, "ofdm_header_parser")
        sent[header.rows, self._plan.data_columns[header.indices]] = points
        heard = _stock.vector_tag(tags, _stock.HEARD_TAG, sent.size, "the header's ofdm_equalizer")
        return self._trainer.train(taps, heard.reshape(sent.shape), sent)
