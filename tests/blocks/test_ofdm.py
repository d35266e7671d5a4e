"""`ofdm_tx` and `ofdm_rx` beside the stock pair, with only samples crossing."""

import inspect

import numpy as np
import pmt
import pytest

import bitload
from blocks.graphs import NAN, junk, payloads, run, tag, tags_named
from blocks.ofdm import LENGTH, LEVEL, TAPS, Pair, air, noise_in_a_bin, packet_source, packets_in
from blocks.ofdm import plan as plan_of
from gnuradio import blocks, digital, gr

WIDE = plan_of(256, range(-104, 105), [-91, -65, -39, -13, 13, 39, 65, 91])
OWN = plan_of(128, [*range(10, 45), *range(-50, -8)], [-40, -17, 21, 38])  # in no rising order
NARROW = plan_of(64, range(-12, 15), [-9, 3, 11])  # its header takes three symbols
MOVING_PILOTS = {
    "occupied_carriers": [
        [k for k in range(-26, 27) if k and k not in pilots]
        for pilots in ([-21, -7, 7, 21], [-14, 14], [-25, 3, 24])
    ],
    "pilot_carriers": ([-21, -7, 7, 21], [-14, 14], [-25, 3, 24]),
    "pilot_symbols": ([1, 1, 1, -1], [1, -1], [-1, 1, 1j]),
}


def table(seed, carriers=48):
    return {"bits": np.random.default_rng(seed).integers(0, 5, carriers).astype(np.uint8)}


def complaints(caplog):
    return [record.getMessage() for record in caplog.records if record.name == "bitload.blocks"]


@pytest.mark.parametrize("name", ["ofdm_tx", "ofdm_rx"])
def test_the_keywords_and_their_defaults_are_the_stock_ones(name):
    ours, stock = (
        [(each.name, each.default) for each in inspect.signature(kind).parameters.values()]
        for kind in (getattr(bitload.blocks, name), getattr(digital, name))
    )
    assert ours == [*stock, ("constellations", None), ("table", None), ("wait_for_table", False)]


@pytest.mark.parametrize(
    ("settings", "lengths"),
    [
        ({}, np.geomspace(1, 1500, 100)),
        (WIDE, np.geomspace(1, 1500, 100)),
        (OWN, [1500] * 175),  # noise takes one in 200, so fewer would leave the share to chance
    ],
    ids=["64", "256", "own"],
)
def test_live_tables_carry_five_bits_and_lose_no_more_than_stock_qpsk(settings, lengths):
    rng = np.random.default_rng(1)
    # Long packets come first, to fill the buffers: the short ones then go under loaded tables.
    packets = payloads(25, 1500) + [rng.bytes(round(n)) for n in rng.permutation(lengths)]
    ours = Pair(packets, settings, ber=1e-7)
    tap = blocks.vector_sink_c()
    ours.connect(ours.tx, tap)
    received = ours.received()
    arrived = iter(packets)
    assert all(packet in arrived for packet in received)  # each is right, and in order

    short = [packet[:200] for packet in packets]  # the stock pair stalls on long ones
    stock_share = len(Pair(short, settings, stock=True).received()) / len(short)
    assert len(received) / len(packets) >= max(stock_share, 0.98) - 0.02

    symbol_len = settings.get("fft_len", 64) * 5 // 4
    symbols = np.array([samples // symbol_len - 3 for _, samples in tags_named(tap, LENGTH)])
    lengths = np.array([*map(len, packets), 0])
    counted = (lengths > 700) & (np.arange(len(lengths)) >= 25)  # the others are mostly padding
    assert 8 * lengths[counted].sum() / symbols[counted].sum() / len(ours.tx.table.bits) >= 5


def samples_of(transmitter, packets):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(packet_source(packets), transmitter, sink)
    run(top)
    return sink


def heard_in(samples, receiver):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_c(np.r_[samples, np.zeros(400)]), receiver, sink)
    run(top)
    return sink


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_with_no_table_a_frame_is_as_long_as_a_stock_one(bits):
    packets = [bytes(1), bytes(50), bytes(200)]
    ours, stock = (
        samples_of(kind.ofdm_tx(bps_payload=bits, rolloff=3), packets)
        for kind in (bitload.blocks, digital)
    )
    assert tags_named(ours, LENGTH) == tags_named(stock, LENGTH)
    assert {str(each.key) for each in ours.tags()} == {LENGTH}
    # Zeros are scrambled, so they keep to the power of 52 carriers and make no impulse.
    assert np.mean(np.abs(ours.data()) ** 2) == pytest.approx(52, rel=0.1)
    assert np.abs(ours.data()).max() ** 2 < 52 * 20
    heard = heard_in(ours.data(), bitload.blocks.ofdm_rx())
    assert packets_in(heard) == packets
    assert [number for _, number in tags_named(heard, "packet_num")] == [0, 1, 2]
    assert not [each for each in heard.tags() if str(each.key).startswith("bitload")]


def test_a_loaded_frame_takes_the_symbols_that_its_table_needs():
    pair = Pair(payloads(1, 1500))
    pair.give("tx", table(0))
    pair.give("rx", table(0))
    tap = blocks.vector_sink_c()
    pair.connect(pair.tx, tap)
    assert pair.received() == pair.sent
    symbols = 3 + -(-8 * 1504 // int(table(0)["bits"].sum()))
    assert tags_named(tap, LENGTH)[0] == (0, 80 * symbols)


@pytest.mark.parametrize(
    ("settings", "channel"),
    [
        (NARROW, {}),
        (NARROW | {"bps_header": 2}, {}),
        (MOVING_PILOTS, {}),
        (plan_of(64, range(-26, 27), []), {}),
        ({"sync_word2": ()}, {}),
        ({"rolloff": 4, "scramble_bits": True}, {}),
        ({}, {"cfo_carriers": -3.4}),
        ({}, {"clock_ppm": 80}),
    ],
    ids=[
        "narrow",
        "dense header",
        "moving pilots",
        "no pilots",
        "one sync word",
        "rolloff",
        "CFO",
        "SFO",
    ],
)
def test_16_qam_arrives_whatever_the_plan_and_the_offsets(settings, channel):
    pair = Pair(payloads(4, 1500), settings | {"bps_payload": 4}, snr_db=35, **channel)
    assert pair.received() == pair.sent


def test_the_header_and_a_table_get_past_nulls_that_stop_the_stock_pair():
    packets, nulls = payloads(60, 200), {"taps": [0.7, 0, 0.7]}
    assert len(Pair(packets, stock=True, **nulls).received()) < 30
    carriers = np.array(inspect.signature(digital.ofdm_tx).parameters["occupied_carriers"].default)
    avoiding = {"bits": np.where(np.abs(np.abs(carriers[0]) - 16) < 3, 0, 2).astype(np.uint8)}
    pair = Pair(packets, **nulls)
    pair.give("tx", avoiding)
    pair.give("rx", avoiding)
    assert pair.received() == packets


@pytest.mark.parametrize("snr_db", [5, 10, 20, 30])
@pytest.mark.parametrize("settings", [{}, WIDE], ids=["64", "256"])
def test_the_noise_is_measured(snr_db, settings):
    fft_len = settings.get("fft_len", 64)
    pair = Pair(payloads(30, 40), settings, snr_db=snr_db)
    pair.received()
    assert len(pair.csi) > 20
    noise = np.array([csi["noise"] for csi in pair.csi])
    errors_db = 10 * np.log10(noise / noise_in_a_bin(snr_db, fft_len))
    assert np.abs(errors_db[3:].mean(axis=1)).max() < 1.5
    assert np.abs(errors_db[-1]).max() < 1.5
    carriers = pair.csi[0]["carriers"]
    true_snr = np.abs(np.fft.fft(TAPS, fft_len)[carriers]) ** 2 * 10 ** (snr_db / 10)
    snr = np.mean([csi["snr"] for csi in pair.csi], axis=0)
    assert abs(10 * np.log10(snr.mean() / true_snr.mean())) < 1
    assert np.corrcoef(snr, true_snr)[0, 1] > 0.95


def test_an_interferer_shows_in_the_noise_of_its_own_carriers():
    clean = np.array(samples_of(bitload.blocks.ofdm_tx(), payloads(40, 20)).data())
    rng = np.random.default_rng(0)
    white = rng.normal(size=(len(clean), 2)) @ [1, 1j]
    in_band = np.abs(np.fft.fftfreq(len(clean)) * 64 - 12) < 1.5
    samples = clean + 0.1 * white + np.fft.ifft(np.fft.fft(white) * in_band)
    top, receiver = gr.top_block(), bitload.blocks.ofdm_rx()
    store = blocks.message_debug()
    top.connect(blocks.vector_source_c(samples), receiver, blocks.null_sink(1))
    top.msg_connect(receiver, "csi", store, "store")
    run(top)
    csi = pmt.to_python(store.get_message(store.num_messages() - 1))
    noise_db = dict(zip(csi["carriers"], 10 * np.log10(csi["noise"] / (64 * 0.02)), strict=True))
    assert noise_db[12] == pytest.approx(20, abs=3)
    assert np.median([noise_db[k] for k in range(-20, -8)]) == pytest.approx(0, abs=2)


def test_the_longest_packets_pass_and_longer_ones_are_refused(caplog):
    packets = payloads(2, 4096)
    pair = Pair([packets[0], bytes(4097), bytes(100_000), packets[1]], {"bps_payload": 1})
    assert pair.received() == packets
    assert pair.tx.stats["rejected"] == 2
    (complaint,) = complaints(caplog)
    assert "at most 4096" in complaint


def test_a_table_too_thin_for_a_packet_gives_way_to_bps_payload(caplog):
    thin = {"bits": (np.arange(48) < 2).astype(np.uint8)}
    pair = Pair([*payloads(1, 50), *payloads(1, 1500)])
    pair.give("tx", thin)
    pair.give("rx", thin)
    assert pair.received() == pair.sent
    assert pair.tx.stats["fallbacks"] == 2  # the last is the padding
    assert "so few" in complaints(caplog)[0]


def test_a_table_at_only_one_end_gives_no_wrong_bytes(caplog):
    pair = Pair(payloads(10))
    pair.give("tx", table(1))
    pair.give("rx", table(2))
    assert pair.received() == []
    assert pair.rx.stats["unknown_tables"] == len(pair.csi) == 11  # so a new table can follow
    (complaint,) = complaints(caplog)
    assert "send each table to the receiver" in complaint

    pair = Pair(payloads(10))
    pair.give("tx", table(0))
    for seed in range(500):  # the receiver is far ahead
        pair.give("rx", table(seed))
    assert pair.received() == pair.sent


@pytest.mark.parametrize("end", ["tx", "rx"])
@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (table(0, 52), "52 values, but there are 48 data carriers"),
        (table(0) | {"carriers": np.arange(48, dtype=np.int32)}, "another carrier plan"),
    ],
    ids=["length", "plan"],
)
def test_a_wrong_table_gives_one_message_and_the_graph_goes_on(
    caplog, monkeypatch, end, wrong, cause
):
    monkeypatch.setattr("bitload.blocks._runtime.block._LOG_INTERVAL_S", 0)
    pair = Pair(payloads(5))
    for _ in range(20):
        pair.give(end, wrong)
    assert pair.received() == pair.sent
    (complaint,) = complaints(caplog)
    assert cause in complaint


def test_junk_on_the_table_ports_changes_nothing():
    pair = Pair(payloads(3))
    for message in junk():
        for part in (pair.tx._mapper, pair.rx._parser):
            part.to_basic_block()._post(pmt.intern("table"), message)
    assert pair.received() == pair.sent
    assert pair.tx.stats["rejected"] == pair.rx.stats["rejected"] == len(junk())


@pytest.mark.parametrize(
    "other", [plan_of(64, range(-24, 25), [-20, -6, 6, 20]), {"pilot_symbols": ((1, 1, 1, 1),)}]
)
def test_another_carrier_plan_at_the_far_end_gives_one_message(caplog, other):
    pair = Pair(payloads(30, 50), receiver=other)
    assert pair.received() == []
    (complaint,) = complaints(caplog)
    assert "same carrier plan" in complaint


def test_a_wrong_length_tag_gives_one_message(caplog):
    assert samples_of(bitload.blocks.ofdm_tx(packet_length_tag_key="len"), payloads(9)).data() == []
    (complaint,) = complaints(caplog)
    assert "no tag 'len'" in complaint


def test_a_table_for_a_coded_link_is_warned_of(caplog):
    pair = Pair(payloads(2, 1500))
    pair.give("tx", table(0) | {"ber": 1e-3})
    pair.give("rx", table(0))
    pair.received()
    (complaint,) = complaints(caplog)
    assert "ber=1e-7" in complaint


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"occupied_carriers": list(range(1, 20))}, "list of lists"),
        ({"occupied_carriers": ([1, 2, 70],)}, "outside an FFT of 64"),
        ({"occupied_carriers": (range(1, 20),)}, "7 is in both"),
        ({"occupied_carriers": ([-1, 63],)}, "twice"),
        ({"pilot_symbols": ((1, 1),)}, "2 values for 4"),
        ({"sync_word1": [1, 0] * 8}, "fft_len values"),
        ({"cp_len": 0}, "cp_len"),
    ],
)
@pytest.mark.parametrize("name", ["ofdm_tx", "ofdm_rx"])
def test_an_impossible_plan_is_refused(name, settings, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(bitload.blocks, name)(**settings)


@pytest.mark.parametrize("value", [NAN, 1e38, 0])
@pytest.mark.parametrize("start", [100, 170, 300])
def test_wild_samples_cost_only_their_frame(value, start):
    packets = payloads(5, 50)
    samples = np.array(samples_of(bitload.blocks.ofdm_tx(), packets).data())
    samples[2 * len(samples) // 5 + start :][:100] = value
    assert packets_in(heard_in(samples, bitload.blocks.ofdm_rx())) == packets[:2] + packets[3:]


def test_tags_on_a_packet_reach_its_first_sample():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    tags = [tag(0, LENGTH, 10), tag(0, "tx_time", 5)]
    top.connect(blocks.vector_source_b([0] * 10, tags=tags), bitload.blocks.ofdm_tx(), sink)
    run(top)
    assert tags_named(sink, "tx_time") == [(0, 5)]


def test_payloads_follow_a_fading_channel():
    packets, top, sink = payloads(40, 500), gr.top_block(), blocks.vector_sink_b()
    level, gate, _ = air()
    fading = bitload.blocks.channel("rayleigh", snr_db=50, doppler_hz=10, level=LEVEL * 7, seed=3)
    ends = bitload.blocks.ofdm_tx(bps_payload=2), bitload.blocks.ofdm_rx()
    top.connect(packet_source(packets), ends[0], level, gate, fading, ends[1], sink)
    run(top)
    assert len(set(packets_in(sink)) & set(packets)) >= 36  # the last has nothing behind it
