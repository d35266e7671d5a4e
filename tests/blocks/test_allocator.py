import logging
from types import SimpleNamespace

import numpy as np
import pmt
import pytest

import bitload
from blocks.graphs import INF, NAN, Probe, junk, pdu, post, running, wait_for
from gnuradio import gr

RNG = np.random.default_rng(1)
H = 10 * (RNG.normal(size=52) + 1j * RNG.normal(size=52))
SNR = np.abs(H) ** 2


def wired(*arguments, **settings):
    top, block = gr.top_block(), bitload.blocks.allocator(*arguments, **settings)
    probes = {port: Probe(top, block, port) for port in ("table", "bits", "gain")}
    return SimpleNamespace(top=top, block=block, **probes)


def ask(graph, message):
    count = len(graph.table)
    post(graph.block, "csi", message)
    return graph.table.wait(count + 1)


def same(table, expected):
    return np.array_equal(table["bits"], expected.bits.ravel()) and np.allclose(
        table["gain"], expected.gain.ravel(), rtol=1e-5
    )


FORMS = {
    "snr": {"snr": SNR},
    "snr, float32": {"snr": SNR.astype(np.float32)},
    "snr, generic vector": {"snr": SNR.tolist()},
    "snr_db": {"snr_db": 10 * np.log10(SNR)},
    "h and noise": {"h": H * 3, "noise": 9},
    "h and noise by carrier": {"h": H * np.arange(1, 53), "noise": np.arange(1.0, 53) ** 2},
    "h alone": {"h": (H * 2).astype(np.complex64)},
    "PDU metadata": pdu(b"payload", {"snr": SNR}),
    "real vector": SNR,
    "complex vector": H * 2,
    "real PDU": pdu(SNR),
    "complex PDU": pdu(H * 2),
    "complex PDU with noise": pdu(H * 3, {"noise": 9.0}),
    "gr-ieee802-11": pdu(b"frame", {"csi": H * 0.01, "snr": float(10 * np.log10(SNR.mean()))}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_estimate_gives_the_same_table(form):
    graph = wired(noise=4.0)
    with running(graph.top):
        assert same(ask(graph, FORMS[form]), bitload.allocate(SNR))


def test_the_three_outputs_agree_and_other_keys_pass_through():
    graph, expected = wired("gpa"), bitload.allocate(SNR, "gpa")
    with running(graph.top):
        table = ask(graph, {"snr": SNR, "frame": 7, "origin": ("a", 1)})
        bits, gain = graph.bits.wait()[1], graph.gain.wait()[1]
    assert (bits.dtype, gain.dtype) == (np.uint8, np.float32)
    assert np.array_equal(table["bits"], bits)
    assert np.array_equal(table["gain"], gain)
    assert (table["method"], table["frame"], table["origin"]) == ("gpa", 7, ("a", 1))
    assert table["total_bits"] == expected.total_bits
    assert table["total_power"] == pytest.approx(expected.total_power)
    assert table["ber"] == pytest.approx(expected.ber)


def test_every_method_is_served():
    graph = wired()
    with running(graph.top):
        for method in bitload.methods():
            bits = [4] if method == "fixed" else [2, 3, 4, 5, 6]
            table = ask(graph, {"snr": SNR, "method": method, "bits": bits})
            assert same(table, bitload.allocate(SNR, method, bits=bits)), method


def test_keywords_hold_for_one_message_and_config_from_then_on():
    graph = wired(ber=1e-4)
    mask = np.linspace(0, 2, 52)
    once = {"ber": 1e-2, "max_power": mask, "model": "gap", "method": "lambda", "step": 0.3}
    with running(graph.top):
        assert same(ask(graph, {"snr": SNR} | once), bitload.allocate(SNR, **once))
        assert same(ask(graph, SNR), bitload.allocate(SNR, ber=1e-4))
        post(graph.block, "config", {"model": {2: 9.0, 4: 16.0}, "power": 20})
        post(graph.block, "config", pmt.cons(pmt.intern("margin_db"), pmt.from_double(3)))
        expected = bitload.allocate(SNR, model={2: 9.0, 4: 16.0}, power=20, margin_db=3)
        wait_for(lambda: same(ask(graph, SNR), expected))


def test_a_config_holds_for_the_estimate_sent_right_after_it():
    graph = wired()
    with running(graph.top):
        for method in ["gpa", "dca"] * 20:
            post(graph.block, "config", {"method": method})
            assert ask(graph, SNR)["method"] == method


def test_setters_take_hold_and_a_new_method_sheds_the_options_of_the_old():
    graph = wired("lambda", step=0.5)
    with running(graph.top):
        graph.block.set_method("dca")
        graph.block.set_ber(1e-5)
        graph.block.set_margin_db(1)
        graph.block.set_power(30)
        graph.block.set_bits([2, 4])
        graph.block.set_model("qam")
        graph.block.set_noise(2)
        with pytest.raises(ValueError, match="ber"):
            graph.block.set_ber(2)
        settings = {"ber": 1e-5, "margin_db": 1, "power": 30, "bits": [2, 4], "model": "qam"}
        assert same(ask(graph, H), bitload.allocate(SNR / 2, "dca", **settings))


def test_a_function_serves_as_the_method_with_its_options():
    def flat(problem, size=1):
        assert len(problem.snr) == 52  # the constructor must not try it on a channel of its own
        return np.where(problem.cost[:, size] < 1, size, 0)

    graph = wired(flat, size=2)
    with running(graph.top):
        assert set(ask(graph, SNR)["bits"]) == {0, 2}
        assert set(ask(graph, {"snr": SNR, "size": 3})["bits"]) == {0, 3}
    with pytest.raises(ValueError, match="shape"):
        bitload.blocks.allocator(flat, shape=2)


def test_matrices_are_loaded_across_carriers_and_eigenmodes():
    h = 5 * (RNG.normal(size=(8, 3, 2)) + 1j * RNG.normal(size=(8, 3, 2)))
    noise = np.arange(1.0, 9)
    graph = wired()
    with running(graph.top):
        table = ask(graph, {"h": h.ravel(), "rx": 3, "tx": 2, "noise": noise})
    assert same(table, bitload.allocate(np.linalg.svd(h)[1] ** 2 / noise[:, None]))
    assert table["modes"] == 2


BAD_ESTIMATES = [
    {"snr": -SNR},
    {"snr": SNR * INF},
    {"snr": H},
    {"snr": 20.0},
    {"snr_db": SNR * 1e6},
    {"h": H * NAN},
    {"h": H, "noise": 0},
    {"h": H, "noise": SNR[1:]},
    {"h": H, "rx": 3, "tx": 1},
    {"h": H, "rx": 0},
    {"h": H * NAN, "rx": 2, "tx": 2},
    {"csi": H},
    {"csi": H * 0, "snr": 10.0},
    {"snr": SNR, "method": "no-such-method"},
    {"snr": SNR, "ber": "small"},
    {"snr": SNR, "max_power": SNR[1:]},
    {"snr": SNR, "rate": 10**9},
    pdu(b"a payload on the wrong port"),
]
BAD_CONFIGS = [
    {"ber": 0.9},
    {"power": -1},
    {"margin_db": 3, "spare": "x"},
    {"step": 1},
    {"noise": 0},
]


@pytest.mark.filterwarnings("error")
def test_bad_messages_are_counted_logged_sparingly_and_change_nothing(caplog):
    graph = wired()
    bad = [("csi", message) for message in [*junk(), *BAD_ESTIMATES]]
    bad += [("config", message) for message in [*junk(), *BAD_CONFIGS]]
    with caplog.at_level(logging.WARNING), running(graph.top):
        for count, (port, message) in enumerate(bad, 1):
            post(graph.block, port, message)
            wait_for(lambda count=count: graph.block.stats["rejected"] + len(graph.table) == count)
            assert not len(graph.table), message
        assert same(ask(graph, H), bitload.allocate(SNR))
    assert 2 <= len(caplog.records) < len(bad) / 4


@pytest.mark.parametrize(
    "settings", [{"method": "best"}, {"ber": 0}, {"noise": -1}, {"bits": [16]}, {"stride": 2}]
)
def test_the_constructor_refuses_bad_settings(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        bitload.blocks.allocator(**settings)
