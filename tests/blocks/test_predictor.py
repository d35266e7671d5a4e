import numpy as np
import pmt
import pytest

import bitload
from blocks.graphs import Probe, post, running, wait_for
from gnuradio import gr

CARRIERS = np.arange(-20, 20, dtype=np.int32)


def response(time):
    """Two paths with Doppler shifts of their own, whose notches sweep the band."""
    rays = [(1, 0, 0.011), (0.8, 3, -0.017)]
    turns = [(gain, shift * time - delay * CARRIERS / 64) for gain, delay, shift in rays]
    return 10 * sum(gain * np.exp(2j * np.pi * turn) for gain, turn in turns)


def predictions(messages, ahead):
    top, block = gr.top_block(), bitload.blocks.predictor(ahead)
    out = Probe(top, block, "csi")
    with running(top):
        for count, message in enumerate(messages, 1):
            post(block, "csi", pmt.to_pmt(message))
            wait_for(lambda count=count: len(out) + block.stats["rejected"] == count)
        return out.wait(len(out)), block.stats


FORMS = {
    "h": lambda h: {"h": h, "noise": 2.0},
    "snr": lambda h: {"snr": abs(h) ** 2 / 2},
}


@pytest.mark.parametrize(("form", "ahead"), [("h", 5), ("snr", 2)])
def test_it_gives_the_snr_to_come_and_keeps_other_keys(form, ahead):
    phases = np.exp(7j * np.random.default_rng(0).random(60))
    messages = [
        FORMS[form](response(n) * phase) | {"carriers": CARRIERS, "frame": n}
        for n, phase in enumerate(phases)
    ]
    last, _ = predictions(messages, ahead)
    now, then = (abs(response(59 + later)) / 2**0.5 for later in (0, ahead))
    assert last["frame"] == 59
    assert np.mean((last["snr"] ** 0.5 - then) ** 2) < np.mean((now - then) ** 2) / 4


def test_matrices_stay_matrices_and_a_bad_message_is_counted():
    h = np.arange(1, 13).astype(complex)
    good = {"h": h, "noise": 0.5, "rx": 2, "tx": 2}
    last, stats = predictions([good, {"snr": np.array([-1.0])}, *[good] * 20], ahead=1)
    assert (last["rx"], last["tx"], stats["rejected"]) == (2, 2, 1)
    assert np.allclose(last["h"], h, rtol=0.02)
    assert last["noise"] == pytest.approx(0.5, abs=0.1)
