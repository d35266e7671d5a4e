"""The file blocks, wired to each other."""

import gc
import os
from contextlib import suppress
from importlib import import_module

import pmt
import pytest

from bitload import blocks
from bitload.transfer import FileSender
from blocks.graphs import Probe, finish, junk, pdu, post, running, wait_for
from gnuradio import gr
from radios.nodes import make_file


def listen_on_a_free_port():
    for port in range(20_000, 20_100):
        with suppress(OSError):
            return blocks.udp_socket(port=port, listen=True), port
    pytest.fail("no port is free")


@pytest.fixture
def pair(tmp_path, inbox):
    top = gr.top_block()
    sender, receiver = blocks.file_sender(make_file(tmp_path, 50_000)), blocks.file_receiver(inbox)
    top.msg_connect(sender, "out", receiver, "in")
    top.msg_connect(receiver, "out", sender, "in")
    return top, sender, receiver


def test_a_file_arrives_after_any_junk_and_both_ends_report_it(pair, tmp_path, inbox):
    top, sender, receiver = pair
    reports = [Probe(top, block, "progress") for block in (sender, receiver)]
    with running(top):
        for message in junk():
            for block, port in (sender, "in"), (sender, "ready"), (receiver, "in"):
                post(block, port, message)
        post(sender, "ready", {"limit": 100, "room": 100})
        wait_for(lambda: all(len(probe) and probe[-1]["whole"] for probe in reports))
    assert (inbox / "data.bin").read_bytes() == (tmp_path / "data.bin").read_bytes()
    assert (sender.stats["rejected"], receiver.stats["rejected"]) == (2 * len(junk()), len(junk()))
    assert [probe[-1]["received"] for probe in reports] == [50_000, 50_000]


def test_the_sender_leaves_room_for_what_others_post_and_a_stop_leaves_no_file(pair, inbox):
    top, sender, receiver = pair
    sent = Probe(top, sender, "out")
    with running(top):
        post(sender, "ready", {"limit": 30, "room": 10})
        sent.wait(10)
        wait_for(lambda: receiver.stats.get("received"))
        post(sender, "in", pmt.PMT_NIL)
        wait_for(lambda: sender.stats["rejected"])
        assert len(os.listdir(inbox)) == 1
    assert len(sent) == 10
    assert os.listdir(inbox) == []


@pytest.mark.parametrize("interruption", ["restart", "lock"])
def test_a_file_arrives_by_udp_across_an_interruption(tmp_path, inbox, monkeypatch, interruption):
    monkeypatch.setattr(import_module("bitload.blocks.file_sender"), "_NUDGE_INTERVAL_S", 0.05)
    original, top = make_file(tmp_path, 50_000), gr.top_block()
    sender, receiver = blocks.file_sender(original), blocks.file_receiver(inbox)
    listener, port = listen_on_a_free_port()
    client = blocks.udp_socket(port=port)
    for source, sink in (sender, receiver), (receiver, client), (listener, sender):
        top.msg_connect(source, "out", sink, "in")
    del listener, client, source, sink
    gc.collect()
    with running(top):
        post(sender, "ready", {"limit": 10, "room": 10})
        wait_for(lambda: receiver.stats.get("received"))
        if interruption == "lock":
            top.lock()
            top.unlock()
        else:
            top.stop()
            finish(top)
            top.start()
        post(sender, "ready", {"limit": 1000, "room": 990})
        wait_for(lambda: sender.stats["whole"])
    assert (inbox / "data.bin").read_bytes() == original.read_bytes()


def test_the_sender_offers_again_until_it_is_answered(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("bitload.blocks.file_sender"), "_NUDGE_INTERVAL_S", 0.01)
    top, sender = gr.top_block(), blocks.file_sender(make_file(tmp_path, 10))
    sent = Probe(top, sender, "out")
    with running(top):
        post(sender, "ready", {"limit": 3, "room": 3})
        sent.wait(3)
    assert sent.payloads() == 3 * [FileSender(tmp_path / "data.bin").next_payload()]


def test_a_peer_cannot_fill_the_table_of_symbols(tmp_path, inbox, monkeypatch):
    monkeypatch.setattr(import_module("bitload.blocks.file_receiver"), "_MAX_NAMED_FILES", 2)
    top, receiver = gr.top_block(), blocks.file_receiver(inbox)
    reports = Probe(top, receiver, "progress")
    with running(top):
        for name in "abc":
            post(receiver, "in", pdu(FileSender(make_file(tmp_path, 0, name)).next_payload()))
        reports.wait(3)
    assert [report["name"][-1:] for report in reports] == ["a", "b", ""]
    assert sorted(os.listdir(inbox)) == ["a", "b", "c"]


@pytest.mark.parametrize("is_wired", [True, False])
def test_an_abandoned_file_is_reported(tmp_path, inbox, caplog, is_wired):
    top, receiver = gr.top_block(), blocks.file_receiver(inbox / "copy")
    reports = Probe(top, receiver, "progress" if is_wired else "out")
    with running(top):
        for name, size in ("first", 7000), ("second", 0), ("third", 10):
            post(receiver, "in", pdu(FileSender(make_file(tmp_path, size, name)).next_payload()))
        wait_for(lambda: receiver.stats.get("size") == 10)
        reports.wait(3)
    said = " ".join(report["error"] for report in reports) if is_wired else caplog.text
    assert "abandoned: 0 of 7,000 bytes of first" in said
    assert "abandoned: 0 of 10 bytes of third" in caplog.text
