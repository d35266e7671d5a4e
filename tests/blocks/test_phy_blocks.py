"""The transmitter and the receiver without a link."""

from types import SimpleNamespace

import numpy as np
import pytest

import bitload
from blocks.graphs import (
    INF,
    NAN,
    Probe,
    bad_tables,
    junk,
    payloads,
    pdu,
    post,
    run,
    running,
    tags_named,
    wait_for,
)
from gnuradio import blocks, gr

LOADED = {"bits": np.arange(48, dtype=np.uint8) % 7, "gain": np.linspace(0.5, 1.3, 48)}


def wired(transmitter, receiver, *between):
    top = gr.top_block()
    top.connect(transmitter, *between, receiver)
    return SimpleNamespace(
        top=top, pdus=Probe(top, receiver, "pdu"), csi=Probe(top, receiver, "csi")
    )


def bursts_of(sent, **settings):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = bitload.blocks.transmitter(**settings)
    top.connect(transmitter, sink)
    for payload in sent:
        post(transmitter, "pdu", pdu(payload))
    name = settings.get("length_tag", "packet_len")
    with running(top):
        wait_for(lambda: len(tags_named(sink, name)) == len(sent))
        wait_for(lambda: len(sink.data()) >= sum(tags_named(sink, name)[-1]))
    return np.array(sink.data(), np.complex64), tags_named(sink, name)


def heard_in(samples):
    top, receiver = gr.top_block(), bitload.blocks.receiver()
    top.connect(blocks.vector_source_c(samples), receiver)
    received = Probe(top, receiver, "pdu")
    run(top)
    return received.payloads()


@pytest.mark.parametrize("output", ["bursts", "stream"])
@pytest.mark.parametrize("profile", ["ofdm64", "ofdm1024"])
def test_payloads_of_any_length_arrive(profile, output):
    sent = [payloads(1, length)[0] for length in (1, 4096, 37, 1500)]
    transmitter = bitload.blocks.transmitter(profile, output=output, bits=1)
    air = bitload.blocks.channel([1, 0.4j], profile=profile, snr_db=15)
    graph = wired(transmitter, bitload.blocks.receiver(profile), air)
    with running(graph.top):
        for payload in sent:
            post(transmitter, "pdu", pdu(payload))
        graph.pdus.wait(len(sent))
    assert graph.pdus.payloads() == sent


def test_bursts_are_padded_with_zeros_and_their_tags_tile_the_stream():
    samples, tags = bursts_of(payloads(4, 3000), length_tag="burst", pad=100, level=0.1)
    assert [start for start, _ in tags] == [0, *np.cumsum([length for _, length in tags])[:-1]]
    assert sum(tags[-1]) == len(samples)
    for start, length in tags:
        burst = samples[start : start + length]
        assert not burst[:100].any()
        assert not burst[-100:].any()
        assert np.sqrt(np.mean(np.abs(burst[100:-100]) ** 2)) == pytest.approx(0.1, rel=0.1)


def test_a_stream_is_zeros_while_idle_and_has_no_tags():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    head = blocks.head(gr.sizeof_gr_complex, 50_000)
    top.connect(bitload.blocks.transmitter(output="stream"), head, sink)
    run(top)
    assert (len(sink.data()), np.any(sink.data()), len(sink.tags())) == (50_000, False, 0)


def test_the_last_frame_of_a_finite_stream_is_delivered_and_the_flowgraph_ends():
    sent = payloads(5)
    assert heard_in(bursts_of(sent, pad=0)[0]) == sent


@pytest.mark.parametrize("value", [NAN, INF, 1e38])
def test_wild_samples_cost_only_the_frames_that_they_touch(value):
    sent = payloads(5)
    samples, tags = bursts_of(sent)
    start, length = tags[2]
    samples[start + 100 : start + length - 100] = value
    assert heard_in(samples) == sent[:2] + sent[3:]


def test_a_loaded_frame_needs_its_table_at_the_receiver(caplog):
    transmitter, receiver = bitload.blocks.transmitter(fec="none"), bitload.blocks.receiver()
    graph, (first, second) = wired(transmitter, receiver), payloads(2)
    post(transmitter, "table", LOADED)
    post(transmitter, "pdu", pdu(first))
    with running(graph.top):
        wait_for(lambda: receiver.stats["unknown_tables"] == 1)
    assert "send each table to the receiver" in caplog.text
    post(receiver, "table", LOADED)
    post(transmitter, "pdu", pdu(second))
    with running(graph.top):
        graph.pdus.wait()
    assert graph.pdus.payloads() == [second]


def test_the_receivers_estimate_drives_an_allocator_whose_table_serves_both():
    transmitter, receiver = bitload.blocks.transmitter(), bitload.blocks.receiver()
    settings = {"channel": [1, 0, 0.8], "snr_db": 20}
    graph = wired(transmitter, receiver, bitload.blocks.channel(**settings))
    allocator, sent = bitload.blocks.allocator(), payloads(2, 1000)
    graph.top.msg_connect(receiver, "csi", allocator, "csi")
    for block in (transmitter, receiver):
        graph.top.msg_connect(allocator, "table", block, "table")
    sink, tables = blocks.vector_sink_c(), Probe(graph.top, allocator, "table")
    graph.top.connect(transmitter, sink)
    for count, payload in enumerate(sent, 1):
        post(transmitter, "pdu", pdu(payload))
        with running(graph.top):
            graph.pdus.wait(count)
            tables.wait(count)
            wait_for(lambda: transmitter._arrived["table"] and receiver._arrived["table"])
    assert graph.pdus.payloads() == sent
    (_, uniform), (_, loaded) = tags_named(sink, "packet_len")
    assert loaded < 0.7 * uniform
    error_db = 10 * np.log10(graph.csi[0]["snr"] / bitload.simulated_channel(**settings).snr)
    assert abs(np.median(error_db)) < 1.5


def test_a_receiver_with_an_address_ignores_frames_for_others():
    transmitter = bitload.blocks.transmitter(address=3, peer=4)
    ours, theirs = (bitload.blocks.receiver(address=address, peer=3) for address in (4, 5))
    graph = wired(transmitter, ours)
    graph.top.connect(transmitter, theirs)
    overheard = Probe(graph.top, theirs, "pdu")
    post(transmitter, "pdu", pdu(b"for 4"))
    with running(graph.top):
        graph.pdus.wait()
        wait_for(lambda: theirs.stats["samples"] >= ours.stats["samples"])
    assert not len(overheard)


def test_ready_paces_a_source_so_that_nothing_is_dropped():
    transmitter, receiver = bitload.blocks.transmitter(bits=6), bitload.blocks.receiver()
    top, traffic = gr.top_block(), bitload.blocks.payload_source(20, count=1300)
    top.connect(transmitter, receiver)
    top.msg_connect(transmitter, "ready", traffic, "ready")
    top.msg_connect(traffic, "pdu", transmitter, "pdu")
    top.msg_connect(receiver, "pdu", traffic, "received")
    with running(top):
        wait_for(lambda: traffic.stats["delivered"] == 1300)
    assert (traffic.stats["corrupt"], transmitter.stats["dropped"]) == (0, 0)


def test_bad_messages_are_counted_and_change_nothing():
    transmitter, receiver = bitload.blocks.transmitter(), bitload.blocks.receiver()
    graph = wired(transmitter, receiver)
    tables = [*junk(), *bad_tables(), {"bits": np.zeros(48, np.uint8)}]
    others = [*junk(), pdu(bytes(4097))]
    for message in tables:
        post(transmitter, "table", message)
        post(receiver, "table", message)
    for message in others:
        post(transmitter, "pdu", message)
        post(transmitter, "frame", message)
    post(transmitter, "pdu", pdu(b"good"))
    with running(graph.top):
        graph.pdus.wait()
    assert graph.pdus.payloads() == [b"good"]
    assert receiver.stats["rejected"] == len(tables)
    assert transmitter.stats["rejected"] == len(tables) + 2 * len(others)


@pytest.mark.parametrize(
    "settings",
    [
        {"fec": "7/8"},
        {"bits": 0},
        {"output": "packets"},
        {"length_tag": ""},
        {"pad": -1},
        {"level": 2},
        {"address": -1},
        {"profile": "ofdm65"},
        {"sample_rate": 0},
    ],
)
def test_the_transmitter_refuses_bad_settings_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        bitload.blocks.transmitter(**settings)
