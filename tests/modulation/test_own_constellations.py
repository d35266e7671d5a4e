import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfc

import bitload
from bitload import Constellation, allocate, constellation
from bitload.coding import code_named
from bitload.modulation import thresholds_db
from bitload.phy.waveform.mapper import Mapper
from gnuradio import blocks, digital, dtv, gr

OWN = {3: Constellation.psk(3), 4: Constellation.apsk(4)}


def noise(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def label_bits(size):
    return np.arange(2**size)[:, None] >> np.arange(size)[::-1] & 1


def gray_8psk_ber(snr):
    """From the chance that the phase moves past each boundary (Pawula, Rice and Roberts)."""

    def past(angle):
        exponent = -snr * np.sin(angle) ** 2
        return quad(lambda t: np.exp(exponent / np.sin(t) ** 2), 0, np.pi - angle, epsabs=0)[0]

    # A point 1, 2, 3 and 4 places away has 1, 2, 2 and 2 wrong bits on average.
    return (past(np.pi / 8) + past(3 * np.pi / 8)) / (3 * np.pi)


@pytest.mark.parametrize("ber", [0.2, 1e-2, 1e-3, 1e-6, 1e-12])
def test_gray_8psk_has_the_thresholds_of_its_closed_form(ber):
    true_db = brentq(lambda db: np.log(gray_8psk_ber(10 ** (db / 10)) / ber), -5, 25)
    table = allocate([1.0], ber=ber, bits=[3], power=1e6, constellations=OWN)
    assert 10 * np.log10(table.total_power) == pytest.approx(true_db, abs=0.01)


@pytest.mark.parametrize("size", [1, 2, 5, 8])
@pytest.mark.parametrize(("model", "tolerance_db"), [("exact", 0.05), ("ldpc-2/3", 0.15)])
def test_turning_qam_changes_no_threshold(size, model, tolerance_db):
    turned = {size: constellation(size) * 7 * np.exp(0.3j)}
    for ber in (1e-2, 1e-6):
        own = thresholds_db(model, ber, [size], constellations=turned)
        assert own == pytest.approx(thresholds_db(model, ber, [size]), abs=tolerance_db)


def test_points_on_a_line_have_the_error_rate_of_pam():
    position = np.arange(16)
    pam = {4: (2 * position - 15)[np.argsort(position ^ position >> 1)]}
    snr = 10 ** (thresholds_db(ber=1e-4, bits=[4], constellations=pam)[4] / 10)
    assert 15 / 64 * erfc(np.sqrt(snr / 85)) == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("size", [2, 4, 6])
def test_scattered_points_make_the_errors_that_were_predicted(size):
    rng = np.random.default_rng(size)
    shape = Constellation(noise(rng, 2**size) + 0.5)
    snr_db = thresholds_db(ber=0.03, bits=[size], constellations={size: shape})[size]
    sent = rng.integers(2**size, size=60_000)
    heard = shape.points[sent] + noise(rng, len(sent)) * 10 ** (-snr_db / 20)
    decided = np.abs(heard[:, None] - shape.points).argmin(axis=1)
    assert label_bits(size)[sent ^ decided].mean() == pytest.approx(0.03, rel=0.06)


@pytest.mark.parametrize("fec", ["1/2", "5/6", "ldpc-1/2", "ldpc-5/6"])
@pytest.mark.parametrize("size", [3, 4])
def test_a_code_works_just_above_its_threshold_and_fails_just_below(fec, size):
    # Counting labels round the circle costs a code decibels, so QAM's curves would not do.
    own = {3: np.exp(2j * np.pi * np.arange(8) / 8), 4: Constellation.apsk(4)}
    code = code_named(fec)
    threshold_db = thresholds_db(code.model, 1e-3, [size], constellations=own)[size]
    rng = np.random.default_rng(1)
    mapper = Mapper([size] * 48, [1] * 48, interleave=True, constellations=own)
    slots = -(-code.slots_for(1008) // mapper.total_bits) * mapper.total_bits

    def counted_ber(snr):
        data = rng.integers(256, size=1008, dtype=np.uint8)
        points = mapper.map(code.encode(data, slots))
        heard = (points + noise(rng, points.shape) / np.sqrt(snr)).astype(np.complex64)
        llrs = mapper.compute_llrs(heard, np.full(points.shape, snr, np.float32))
        return np.unpackbits(code.decode(llrs, 1008) ^ data).mean()

    below, above = (
        np.mean([counted_ber(10 ** ((threshold_db + step_db) / 10)) for _ in range(10)])
        for step_db in (-0.5, 0.5)
    )
    assert above < 1e-3 < below


@pytest.mark.parametrize("method", sorted(set(bitload.methods()) - {"fixed"}))
def test_every_method_meets_the_target_where_a_size_needs_more_than_the_next(method):
    own = {3: np.arange(8) - 2}
    needs_db = thresholds_db(constellations=own)
    assert needs_db[3] > needs_db[4]
    snr = 10 ** np.linspace(0.5, 3, 60)
    table = allocate(snr, method, constellations=own)
    assert table.total_bits > 0
    assert table.total_power <= 60
    assert table.ber <= 1.001e-3


@pytest.mark.parametrize("interleave", [False, True])
def test_the_mapper_sends_each_label_and_gives_max_log_llrs(interleave):
    rng = np.random.default_rng(2)
    own = OWN | {7: Constellation(noise(rng, 128))}
    sizes, gains = [3, 0, 2, 4, 7, 3, 6], np.array([1, 0, 0.5, 2, 1.5, 0.7, 1])
    mapper = Mapper(sizes, gains, interleave, own)
    sent = rng.integers(2, size=(50, 25), dtype=np.uint8)
    points = mapper.map(sent.ravel())
    assert np.array_equal(mapper.demap(points), sent.ravel())

    heard = (points + 0.3 * noise(rng, points.shape)).astype(np.complex64)
    snr = rng.uniform(1, 9, points.shape).astype(np.float32)
    labels, llrs = [], []
    for n in np.flatnonzero(sizes):
        shape = gains[n] * (own[sizes[n]].points if sizes[n] in own else constellation(sizes[n]))
        bits = label_bits(sizes[n])
        labels += [*bits[np.abs(points[:, n, None] - shape).argmin(axis=1)].T]
        far = snr[:, n, None] * np.abs(heard[:, n, None] - shape) ** 2
        llrs += [far[:, bit == 0].min(axis=1) - far[:, bit == 1].min(axis=1) for bit in bits.T]
    slots = [[list(row) for row in labels].index(list(bit)) for bit in sent.T]
    assert interleave or slots == list(range(25))
    got = mapper.compute_llrs(heard, snr).reshape(50, 25)
    assert np.allclose(got, np.array(llrs)[slots].T, atol=1e-3)


def through(block, labels):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(labels))
    graph.connect(source, block, sink)
    graph.run()
    return np.array(sink.data())


@pytest.mark.parametrize(("size", "name"), [(4, dtv.MOD_16APSK), (5, dtv.MOD_32APSK)])
def test_apsk_is_that_of_dvb_s2(size, name):
    modulator = dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C3_4, name, dtv.INTERPOLATION_OFF)
    theirs = through(modulator, list(range(2**size)) * 8)[: 2**size]
    theirs /= np.sqrt(np.mean(np.abs(theirs) ** 2))
    assert np.allclose(Constellation.apsk(size).points, theirs, atol=1e-6)


def test_gnu_radios_objects_keep_their_labels_and_symbol_map():
    psk = digital.constellation_8psk()
    assert np.allclose(Constellation(psk).points, psk.points())
    assert np.allclose(Constellation(psk.base()).points, psk.points())
    mapped = digital.constellation_calcdist([1, 1j, -1, -1j], [0, 1, 3, 2], 4, 1)
    assert np.allclose(Constellation(mapped).points, [1, 1j, -1j, -1])


def test_equal_points_are_one_constellation_in_any_process():
    assert {pickle.loads(pickle.dumps(OWN[3])), Constellation.psk(3)} == {OWN[3]}
    assert thresholds_db(constellations={3: "psk", 4: "apsk"}) == thresholds_db(constellations=OWN)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"constellations": OWN[3]}, "give a dict by bits"),
        ({"constellations": {8: OWN[3]}}, "its key must be 3"),
        ({"constellations": {3: "8psk"}}, "none of qam, psk, apsk"),
        ({"constellations": {3: "apsk"}}, "APSK has 4 or 5 bits"),
        ({"constellations": {3: range(6)}}, "there are 6 points"),
        ({"constellations": {1: np.eye(3)}}, "or rows of I and Q"),
        ({"constellations": {1: [1, np.nan]}}, "must be finite"),
        ({"constellations": {2: [1, 1j, -1, 1j]}}, "points 1 and 3 are 0 apart"),
        ({"constellations": OWN, "model": "gap"}, "no account of constellations"),
        ({"constellations": OWN, "model": {3: 12.0}}, "no account of constellations"),
    ],
)
def test_a_mistake_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        allocate([100.0], **keywords)
