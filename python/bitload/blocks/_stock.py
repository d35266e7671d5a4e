"""What the blocks for GNU Radio's own OFDM chain share: its defaults, and the tags between them.

No tag crosses the air. Each passes between two blocks of one end.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from bitload.blocks._pmt.tables import decode_table
from bitload.blocks._pmt.values import Pmt, split, to_array, to_value
from bitload.blocks._runtime.packets import NamedTags
from bitload.phy import Table
from bitload.phy.stock.plan import CarrierPlan, CarrierSets
from gnuradio import blocks, gr
from gnuradio.digital import ofdm_txrx

SyncWord = Sequence[complex] | np.ndarray

OCCUPIED_CARRIERS = ofdm_txrx._def_occupied_carriers
PILOT_CARRIERS = ofdm_txrx._def_pilot_carriers
PILOT_SYMBOLS = ofdm_txrx._def_pilot_symbols
DEFAULT_MAX_SYMBOLS = 48  # the longest payload in the stock prefixer's default buffer, at 64 + 16

# From the stock channel estimator.
TAPS_TAG = "ofdm_sync_chan_taps"
INTEGER_CFO_TAG = "ofdm_sync_carr_offset"
# From the mapper to the header generator: (length in bytes . table id).
FIELDS_TAG = "bitload_header_fields"
# From the header's equaliser and parser, through the stock demultiplexer, to the payload's blocks.
HEARD_TAG = "bitload_header_heard"
SENT_TAG = "bitload_header_sent"
TABLE_TAG = "bitload_table"
BYTES_TAG = "bitload_bytes"
# From an equaliser: each data carrier's SNR.
SNR_TAG = "bitload_snr"


def sync_words(
    fft_len: int,
    occupied_carriers: CarrierSets,
    pilot_carriers: CarrierSets,
    given: tuple[SyncWord | None, SyncWord | None],
) -> tuple[list[complex], list[complex]]:
    """Those given, or for None the stock ones. The second may be empty."""
    makers = ofdm_txrx._make_sync_word1, ofdm_txrx._make_sync_word2
    # The stock functions seed NumPy's global generator, which is the user's.
    state = np.random.get_state()  # noqa: NPY002
    first, second = (
        list(
            map(complex, make(fft_len, occupied_carriers, pilot_carriers) if word is None else word)
        )
        for make, word in zip(makers, given, strict=True)
    )
    np.random.set_state(state)  # noqa: NPY002
    if len(first) != fft_len or len(second) not in (0, fft_len):
        raise ValueError(f"a sync word must have fft_len values, which is {fft_len}")
    return first, second


def table_for(plan: CarrierPlan, message: Pmt) -> Table:
    """The table in a message, as both ends hold it."""
    bits, gain = decode_table(message, len(plan.data_carriers), loaded=True)
    carriers = split(message)[0].get("carriers")
    if carriers is not None and not np.array_equal(to_value(carriers), plan.data_carriers):
        raise ValueError(
            "the table was made for another carrier plan: its carriers are not occupied_carriers"
        )
    return Table.quantise(bits, gain)


def vector_tag(tags: NamedTags, name: str, length: int | None, source: str) -> np.ndarray:
    """The values of a tag that the block `source` must have left."""
    if name not in tags or not pmt.is_uniform_vector(tags[name]):
        raise ValueError(f"the tag {name} is missing: {source} must come earlier in the chain")
    values = to_array(tags[name])
    if length is not None and len(values) != length:
        raise ValueError(f"{source} has another carrier plan: give both the same")
    return values


def tagged_table(tags: NamedTags, plan: CarrierPlan) -> Table:
    data = vector_tag(tags, TABLE_TAG, None, "ofdm_header_parser")
    return Table.from_bytes(data.tobytes(), len(plan.data_carriers))


def log_to(owner: gr.hier_block2, block: Any, path: str, port: int = 0) -> None:
    """For `debug_log`: write a block's output to a file."""
    item_size = block.output_signature().sizeof_stream_item(port)
    owner.connect((block, port), blocks.file_sink(item_size, path))
