"""Blocks with a stream for each antenna."""

import numpy as np
import pytest

import bitload
from bitload.blocks._runtime.ticker import Interval
from blocks.graphs import Probe, payloads, pdu, post, running, tags_named, wait_for
from blocks.links import add_traffic, deliver
from gnuradio import analog, blocks, gr

MATRIX = np.array([[1, 0.4j], [0.3, -0.8], [0.5j, 0.5]])


def connect_through(top, sender, recipient, matrix):
    mixer = blocks.multiply_matrix_cc(matrix.tolist())
    for port in range(matrix.shape[1]):
        top.connect((sender, port), (mixer, port))
    for port in range(len(matrix)):
        adder = blocks.add_cc()
        top.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 0.005, port + 1), (adder, 1))
        top.connect((mixer, port), adder, (recipient, port))


@pytest.mark.parametrize(("rx", "tx"), [(2, 2), (3, 2), (1, 2), (2, 1)])
def test_an_allocator_loads_the_modes_between_a_transmitter_and_a_receiver(rx, tx):
    top, sent = gr.top_block(), payloads(2, 1000)
    transmitter = bitload.blocks.transmitter(antennas=tx, output="stream", fec="3/4")
    receiver = bitload.blocks.receiver(antennas=rx)
    connect_through(top, transmitter, receiver, MATRIX[:rx, :tx])
    allocator = bitload.blocks.allocator(ber=1e-5, power=48)
    top.msg_connect(receiver, "csi", allocator, "csi")
    received, tables = Probe(top, receiver, "pdu"), Probe(top, allocator, "table")
    with running(top):
        post(transmitter, "pdu", pdu(sent[0]))
        table = tables.wait()
        for end in (receiver, transmitter):
            post(end, "table", tables.store.get_message(0))
        wait_for(lambda: transmitter._table.total_bits > 96)
        post(transmitter, "pdu", pdu(sent[1]))
        received.wait(2)
    assert received.payloads() == sent
    assert (table["rx"], table["tx"], table["modes"]) == (rx, tx, min(rx, tx))
    assert transmitter._table.total_bits == table["total_bits"] > 48 * 5 * min(rx, tx)
    measured = np.linalg.svd(table["h"].reshape(48, rx, tx), compute_uv=False).mean(axis=0)
    true = np.linalg.svd(MATRIX[:rx, :tx], compute_uv=False)
    assert measured / measured[0] == pytest.approx(true / true[0], rel=0.15)


def test_every_antenna_has_the_bursts_tag_and_they_share_the_level():
    top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(3)]
    transmitter = bitload.blocks.transmitter(antennas=3, pad=10, level=0.1)
    for port, sink in enumerate(sinks):
        top.connect((transmitter, port), sink)
    post(transmitter, "pdu", pdu(payloads(1, 2000)[0]))
    with running(top):
        wait_for(lambda: all(tags_named(s, "packet_len") == [(0, len(s.data()))] for s in sinks))
    samples = np.array([sink.data() for sink in sinks])
    assert not samples[:, :10].any()
    assert np.sqrt(3 * np.mean(np.abs(samples) ** 2)) == pytest.approx(0.1, rel=0.05)


def test_a_table_for_other_antennas_is_refused(caplog):
    transmitter = bitload.blocks.transmitter(antennas=3)
    top = gr.top_block()
    for port in range(3):
        top.connect((transmitter, port), blocks.null_sink(gr.sizeof_gr_complex))
    by_mode = {"bits": np.full(96, 2, np.uint8), "gain": np.full(96, 0.7), "modes": 2}
    post(transmitter, "table", by_mode)
    post(transmitter, "table", by_mode | {"h": np.tile(MATRIX[:2].ravel(), 48), "rx": 2, "tx": 2})
    with running(top):
        wait_for(lambda: transmitter.stats["rejected"] == 2)
    assert "needs h, rx and tx" in caplog.text


def mimo_loop(near, far, expected_near=None, **both):
    top = gr.top_block()
    both = {"lockstep": 4096} | both
    top.a = bitload.blocks.transceiver(address=1, peer=2, antennas=near, peer_antennas=far, **both)
    top.b = bitload.blocks.transceiver(
        address=2, peer=1, antennas=far, peer_antennas=expected_near or near, **both
    )
    for sender, recipient, (rx, tx) in ((top.a, top.b, (far, near)), (top.b, top.a, (near, far))):
        air = bitload.blocks.channel("rayleigh", snr_db=22, mimo=(rx, tx), seed=rx)
        for port in range(tx):
            top.connect((sender, port), (air, port))
        for port in range(rx):
            top.connect((air, port), (recipient, port))
    top.traffic = bitload.blocks.payload_source(1000)
    add_traffic(top, top.traffic, top.a, top.b)
    return top


def modes_shown(dashboard):
    bits = dashboard._board.view.bits
    return bits.values.any(axis=0).sum() if bits else 0


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_monitor_shows_the_table_of_the_data_and_not_that_of_a_beacon(antennas):
    top = mimo_loop(antennas, antennas, fallback=False)
    top.b._link._monitor_due = Interval(0)
    monitor = Probe(top, top.b, "monitor")
    with running(top):
        wait_for(lambda: top.b.rx_table and not top.b.rx_table.is_uniform)
        deliver(top.traffic, 200)  # among which come several beacons
    shown = [
        (picture.get("fec", "").startswith("ldpc"), len(np.unique(picture["bits"])) > 2)
        for picture in monitor
    ]
    settled = shown.index((True, True))  # a link starts in version 1, and changes over
    assert all(is_loaded for _, is_loaded in shown[settled:])


@pytest.mark.parametrize(("near", "far"), [(2, 2), (3, 2), (1, 2)])
def test_transceivers_load_every_mode_and_the_dashboard_shows_them(near, far):
    top, dashboard, modes = mimo_loop(near, far), bitload.blocks.dashboard(), min(near, far)
    top.msg_connect(top.b, "monitor", dashboard, "monitor")
    with running(top):
        wait_for(lambda: top.a.stats["loaded"] and top.a.stats["streams"] == modes)
        deliver(top.traffic, 40)
        wait_for(lambda: modes_shown(dashboard) == modes)
    view = dashboard._board.view
    assert view.snr.values.shape == view.bits.values.shape == view.gain.values.shape == (48, modes)
    assert np.all(np.diff(view.snr.values) <= 0)
    assert top.a.stats["rejected"] == top.b.stats["rejected"] == dashboard.stats["rejected"] == 0


@pytest.mark.parametrize(
    ("near", "far", "expected_near"), [(2, 2, 2), (2, 1, 2), (1, 2, 1), (1, 2, 2), (3, 2, 2)]
)
def test_a_links_estimates_are_recorded_with_every_antenna(near, far, expected_near, tmp_path):
    top = mimo_loop(near, far, expected_near)
    sink = bitload.blocks.csi_sink(tmp_path / "link.csi")
    top.msg_connect(top.b, "csi", sink, "csi")
    with running(top):
        wait_for(lambda: sink.stats["recorded"] + sink.stats["rejected"] >= 20)
    assert sink.stats["rejected"] == 0
    assert bitload.read_channel(tmp_path / "link.csi").h.shape[1:] == (48, far, near)
