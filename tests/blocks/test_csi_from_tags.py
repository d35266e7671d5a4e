import numpy as np
import pytest

import bitload
from blocks.graphs import NAN, Probe, running, tag
from gnuradio import blocks, digital, gr

CARRIERS = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]


def test_it_reads_the_stock_channel_estimator():
    rng = np.random.default_rng(0)
    bins = np.arange(-32, 32)
    used = (abs(bins) <= 26) & (bins != 0)
    sync = [rng.choice([-1, 1], 64) * used * (bins % 2), rng.choice([-1, 1], 64) * used]
    response = 1 + 0.5j * np.exp(-2j * np.pi * 3 * bins / 64)
    symbols = np.array([*sync, used]) * response
    top, block = gr.top_block(), bitload.blocks.csi_from_tags(noise=0.01)
    estimator = digital.ofdm_chanest_vcvc(sync[0].tolist(), sync[1].tolist(), 1)
    top.connect(blocks.vector_source_c(symbols.ravel(), vlen=64), estimator, block)
    csi = Probe(top, block, "csi")
    with running(top):
        estimate = csi.wait()
    assert estimate["carriers"].tolist() == CARRIERS
    assert estimate["noise"] == 0.01
    assert np.allclose(estimate["h"], response[np.array(CARRIERS) + 32])


def test_bad_tags_are_counted_and_the_next_good_one_works():
    good = np.arange(64).astype(np.complex64)
    values = [1, "text", good[1:], good.real.copy(), good * NAN, good]
    tags = [tag(index, "taps", value) for index, value in enumerate(values)]
    block = bitload.blocks.csi_from_tags(tag="taps", carriers=[1, -1], item="byte", vector_length=1)
    top = gr.top_block()
    top.connect(blocks.vector_source_b([0] * 10, tags=tags), block)
    csi = Probe(top, block, "csi")
    with running(top):
        assert csi.wait()["h"].tolist() == [31, 33]
    assert (len(csi), block.stats["rejected"]) == (1, 5)


@pytest.mark.parametrize(
    "settings",
    [{"noise": 0}, {"noise": [1, 2]}, {"carriers": [32]}, {"carriers": []}, {"item": ""}],
)
def test_bad_settings_are_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        bitload.blocks.csi_from_tags(**settings)
