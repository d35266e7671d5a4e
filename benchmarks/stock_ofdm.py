"""`ofdm_tx` and `ofdm_rx` with live tables, beside the stock pair in QPSK: docs/stock-ofdm.md."""

import argparse
import time

import numpy as np
import pmt

import bitload
from gnuradio import blocks, channels, digital, gr

TAPS = np.array([1, 0, 0.5j, 0.3]) / np.sqrt(1.34)
CFO_CARRIERS = 0.3
SNR_DB = 30
BER = 1e-7
STOCK_LONGEST = 200  # bytes; at an FFT of 256 the stock transmitter stalls on much more
LENGTH = "packet_length"
WIDE_PILOTS = (-91, -65, -39, -13, 13, 39, 65, 91)
PLANS = {
    64: {},
    256: {
        "fft_len": 256,
        "cp_len": 64,
        "occupied_carriers": ([k for k in range(-104, 105) if k and k not in WIDE_PILOTS],),
        "pilot_carriers": (WIDE_PILOTS,),
        "pilot_symbols": ((1, 1, 1, -1) * 2,),
    },
}


def measure(fft_len: int, length: int, count: int, *, stock: bool) -> str:
    """One more packet is sent than is counted: the last stays in the receiver."""
    kind = digital if stock else bitload.blocks
    tx = kind.ofdm_tx(bps_payload=2, **PLANS[fft_len])
    rx = kind.ofdm_rx(bps_payload=2, **PLANS[fft_len])
    sent = np.random.default_rng(0).integers(0, 256, (count + 1, length), np.uint8)
    noise_voltage = np.sqrt(fft_len / 10 ** (SNR_DB / 10))
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(
        blocks.vector_source_b(sent.ravel().tolist()),
        blocks.stream_to_tagged_stream(1, 1, length, LENGTH),
        tx,
        blocks.tag_gate(gr.sizeof_gr_complex),
        channels.channel_model(noise_voltage, CFO_CARRIERS / fft_len, 1, list(TAPS), 1),
        rx,
        sink,
    )
    if not stock:
        allocator = bitload.blocks.allocator(ber=BER)
        top.msg_connect(rx, "csi", allocator, "csi")
        top.msg_connect(allocator, "table", tx, "table")
        top.msg_connect(allocator, "table", rx, "table")
    started_s = time.process_time()
    top.run()
    cpu_ms = 1e3 * (time.process_time() - started_s) / count

    numbers = [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "packet_num"]
    if bytes(sink.data()) != sent[numbers].tobytes():
        raise SystemExit("wrong bytes arrived")
    share = sum(number < count for number in numbers) / count
    bits = 2 if stock else tx.table.bits.mean()
    name = "stock" if stock else "loaded"
    return f"| {fft_len} | {name} | {length:,} | {bits:.1f} | {share:.1%} | {cpu_ms:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=400, choices=range(1, 4096), metavar="N")
    count = parser.parse_args().packets
    print(
        "| FFT | pair | bytes | bits a carrier | arrived | CPU ms a packet |\n" + "|---" * 6 + "|"
    )
    for fft_len in PLANS:
        print(measure(fft_len, STOCK_LONGEST, count, stock=True), flush=True)
        for length in (1, STOCK_LONGEST, 1500):
            print(measure(fft_len, length, count, stock=False), flush=True)


if __name__ == "__main__":
    main()
