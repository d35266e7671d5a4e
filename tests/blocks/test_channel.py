import time

import numpy as np
import pytest

import bitload
from blocks.graphs import junk, post, run, tag, tags_named
from gnuradio import blocks, gr

SAMPLES = (0.2 * np.exp(2j * np.pi * np.random.default_rng(0).random(40_000))).astype(np.complex64)


def through(channel):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(SAMPLES), channel, sink)
    run(top)
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("settings", [{"doppler_hz": 50}, {"radio": "hackrf"}])
def test_the_block_gives_what_its_plain_model_gives(settings):
    expected = bitload.simulated_channel("rayleigh", seed=3, **settings)(SAMPLES)
    assert np.array_equal(through(bitload.blocks.channel("rayleigh", seed=3, **settings)), expected)


def test_setters_and_config_take_hold_and_bad_ones_change_nothing():
    channel = bitload.blocks.channel("rayleigh", snr_db=0)
    channel.set_doppler_hz(30)
    channel.set_snr_db(5)
    channel.set_interferer_db(-3)
    with pytest.raises(ValueError, match="snr_db"):
        channel.set_snr_db(float("nan"))
    post(channel, "config", {"snr_db": 12.0})
    bad = [*junk(), {"snr_db": 1.0, "interferer_db": "loud"}, {"interferer_db": 1.0, "snr_db": "x"}]
    for message in bad:
        post(channel, "config", message)
    model = bitload.simulated_channel("rayleigh", snr_db=12, interferer_db=-3)
    model.doppler_hz = 30
    assert np.array_equal(through(channel), model(SAMPLES))
    assert channel.stats["rejected"] == len(bad)


def test_in_real_time_it_is_no_faster_than_its_sample_rate():
    began = time.monotonic()
    assert len(through(bitload.blocks.channel(sample_rate=1e5, realtime=True))) == len(SAMPLES)
    assert time.monotonic() - began > 0.35


def test_tags_keep_their_place_as_samples_are_dropped():
    settings = {"snr_db": np.inf, "drop_samples": 300, "drop_every_samples": 5000}
    marks = range(0, 40_000, 1000)
    ramp = np.arange(1, 40_001, dtype=np.complex64)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(ramp, tags=[tag(at, "mark", at) for at in marks])
    top.connect(source, bitload.blocks.channel("awgn", **settings), sink)
    run(top)
    came_from, found = np.rint(np.abs(sink.data())) - 1, tags_named(sink, "mark")
    assert len(came_from) < 39_500
    assert [value for _, value in found] == list(marks)
    assert all(offset == np.searchsorted(came_from, value) for offset, value in found)
