"""The `receiver` block in a running flowgraph beside the stock one, in CPU seconds.

Every thread of the flowgraph counts: the source, the sink and the scheduler too.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pmt

import bitload
from bitload.phy import Frame, Table, Transmitter
from gnuradio import blocks, digital, gr, pdu
from measuring import Row, Stopwatch, Trial, best_of, require

PAYLOAD_BYTES = 400
FRAMES = 1000
PACKED = 5  # payloads of that size that a link puts in a frame
GAP_SAMPLES = 160
SNR_DB = 30
TARGET = 5  # times the speed of the stock receiver

# Wires a receiver to a source, and gives a function that returns what it delivered.
Attach = Callable[[gr.top_block, gr.basic_block], Callable[[], bytes]]


def rows() -> list[Row]:
    """Each receiver gets the same payloads from its own transmitter. Times are per sample."""
    rng = np.random.default_rng(0)
    sent = [rng.bytes(PAYLOAD_BYTES) for _ in range(FRAMES)]
    single, packed, stock = best_of(
        _receiving(_our_receiver, _on_air(_our_frames(sent)), sent),
        _receiving(_our_receiver, _on_air(_packed_frames(sent)), sent),
        _receiving(_stock_receiver, _on_air(_stock_frames(sent)), sent),
    )
    work, peer = "receiver block, a million samples, {}", "digital.ofdm_rx, uncoded"
    return [
        Row(work.format("one payload a frame"), peer, single, stock, TARGET),
        Row(work.format("frames as a link fills them"), peer, packed, stock, TARGET),
    ]


def _receiving(attach: Attach, samples: np.ndarray, sent: list[bytes]) -> Trial:
    source = blocks.vector_source_c(samples)

    def trial() -> float:
        source.rewind()
        top = gr.top_block()
        received = attach(top, source)
        with Stopwatch() as watch:
            top.run()
        top.disconnect_all()
        require(received() == b"".join(sent), f"{attach.__name__} did not deliver what was sent")
        return watch.seconds * 1e6 / len(samples)

    return trial


def _our_receiver(top: gr.top_block, source: gr.basic_block) -> Callable[[], bytes]:
    receiver, store = bitload.blocks.receiver(), blocks.message_debug()
    top.connect(source, receiver)
    top.msg_connect(receiver, "pdu", store, "store")
    return lambda: b"".join(
        bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(index))))
        for index in range(store.num_messages())
    )


def _stock_receiver(top: gr.top_block, source: gr.basic_block) -> Callable[[], bytes]:
    receiver, sink = digital.ofdm_rx(bps_payload=2), blocks.vector_sink_b()
    top.connect(source, receiver, sink)
    top.stock_receiver = receiver  # or Python would collect it
    return lambda: bytes(sink.data())


def _our_frames(sent: list[bytes]) -> list[np.ndarray]:
    transmitter = bitload.blocks.transmitter(fec="1/2", bits=2, pad=0)
    return _bursts(sent, transmitter, "pdu", transmitter)


def _packed_frames(sent: list[bytes]) -> list[np.ndarray]:
    transmitter, table = Transmitter(), Table.uniform(2, 48)
    groups = (sent[n : n + PACKED] for n in range(0, FRAMES, PACKED))
    return [transmitter.modulate(Frame(group, table, number=n)) for n, group in enumerate(groups)]


def _stock_frames(sent: list[bytes]) -> list[np.ndarray]:
    to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
    transmitter = digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2)
    return _bursts(sent, to_stream, "pdus", to_stream, transmitter)


def _bursts(
    sent: list[bytes], first: gr.basic_block, port: str, *chain: gr.basic_block
) -> list[np.ndarray]:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(*chain, sink)
    for payload in sent:
        vector = pmt.init_u8vector(len(payload), list(payload))
        first.to_basic_block()._post(pmt.intern(port), pmt.cons(pmt.PMT_NIL, vector))

    def lengths() -> list[int]:
        return [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "packet_len"]

    with _running(top):
        _wait_for(lambda: len(lengths()) == len(sent) and sink.nitems_read(0) == sum(lengths()))
    return np.split(np.array(sink.data(), np.complex64), len(sent))


def _on_air(frames: list[np.ndarray]) -> np.ndarray:
    """The frames at unit power, with short gaps, noise and a tail of silence."""
    level = np.sqrt(np.mean(np.abs(frames[0]) ** 2))
    padded = [np.pad(frame / level, (GAP_SAMPLES, 0)) for frame in frames]
    samples = np.concatenate([*padded, np.zeros(20_000)])
    noise = np.random.default_rng(1).normal(size=2 * len(samples)).view(complex) / np.sqrt(2)
    return (0.2 * (samples + 10 ** (-SNR_DB / 20) * noise)).astype(np.complex64)


@contextmanager
def _running(top: gr.top_block) -> Iterator[None]:
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def _wait_for(done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError("the flowgraph stalled")
        time.sleep(0.02)
