"""An OFDM transmitter and receiver, with only samples between them."""

import numpy as np
import pmt

import bitload
from blocks.graphs import Probe, run, tag, tags_named
from gnuradio import blocks, channels, digital, gr

LENGTH = "packet_length"
TAPS = np.array([1, 0, 0.5j, 0.3]) / np.sqrt(1.34)
LEVEL = 0.02


def plan(fft_len, data, pilots):
    return {
        "fft_len": fft_len,
        "cp_len": fft_len // 4,
        "occupied_carriers": ([k for k in data if k and k not in pilots],),
        "pilot_carriers": (pilots,),
        "pilot_symbols": ([1, -1, 1j, 1, -1, -1, 1, 1][: len(pilots)],),
    }


def packet_source(packets, length_tag=LENGTH):
    starts = np.cumsum([0, *map(len, packets)]).tolist()
    tags = [tag(starts[n], length_tag, len(packet)) for n, packet in enumerate(packets)]
    return blocks.vector_source_b(list(b"".join(packets)), tags=tags)


def packets_in(sink, length_tag=LENGTH):
    data = bytes(sink.data())
    return [data[start : start + length] for start, length in tags_named(sink, length_tag)]


def noise_in_a_bin(snr_db, fft_len=64):
    """A carrier of power 1 reaches the receiver's FFT with the amplitude LEVEL * fft_len."""
    return (LEVEL * fft_len) ** 2 / 10 ** (snr_db / 10)


def air(snr_db=30, fft_len=64, cfo_carriers=0.3, taps=TAPS, clock_ppm=0):
    """Blocks that pass only samples. `snr_db` is that of a carrier whose channel is 1."""
    voltage = np.sqrt(noise_in_a_bin(snr_db, fft_len) / fft_len)
    clock = 1 + clock_ppm * 1e-6
    return (
        blocks.multiply_const_cc(LEVEL),
        blocks.tag_gate(gr.sizeof_gr_complex),
        channels.channel_model(voltage, cfo_carriers / fft_len, clock, list(taps), 7),
    )


class Pair(gr.top_block):
    """With `ber`, an allocator closes the loop. One last packet pushes the others through."""

    def __init__(self, packets, settings=None, *, ber=None, stock=False, receiver=None, **channel):
        gr.top_block.__init__(self)
        settings = {"bps_payload": 2} | (settings or {})
        kind = digital if stock else bitload.blocks
        self.sent = packets
        self.tx = kind.ofdm_tx(**settings)
        settings.pop("rolloff", None)
        self.rx = kind.ofdm_rx(**settings | (receiver or {}))
        self.sink = blocks.vector_sink_b()
        fft_len = settings.get("fft_len", 64)
        between = air(fft_len=fft_len, **channel)
        self.padding = bytes(range(200))
        self.connect(packet_source([*packets, self.padding]), self.tx, *between, self.rx, self.sink)
        if not stock:
            self.csi = Probe(self, self.rx, "csi")
        if ber:
            allocator = bitload.blocks.allocator(ber=ber)
            self.msg_connect(self.rx, "csi", allocator, "csi")
            for end in (self.tx, self.rx):
                self.msg_connect(allocator, "table", end, "table")

    def give(self, end, table):
        """A hier block takes no posts, so this goes to the part behind its port."""
        part = self.tx._mapper if end == "tx" else self.rx._parser
        part.to_basic_block()._post(pmt.intern("table"), pmt.to_pmt(table))

    def received(self):
        run(self)
        return [packet for packet in packets_in(self.sink) if packet != self.padding]
