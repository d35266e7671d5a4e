"""Our methods against literal transcriptions, and against independently checked figures."""

import numpy as np
import pytest

from allocators import papers
from allocators.oracles import qam_ber, qam_threshold
from bitload import allocate

GAP = -np.log(5e-3) / 1.5
UNCODED = dict(zip(range(2, 7), [9.8, 14.4, 16.6, 19.6, 22.6], strict=True))
CODED = dict(zip(range(2, 9), [6.9, 11.0, 12.8, 17.0, 18.7, 22.1, 23.6], strict=True))
GPA_FAMILY = ("upa", "gpa", "g-gpa", "mu-gpa", "md-gpa")
GPA_PAPER = {"model": "qam", "bits": range(1, 7)}
WLAN = {"model": "qam", "bits": [1, 2, 4, 6]}


def rayleigh(trials, carriers, snr_db):
    return np.random.default_rng(7).exponential(10 ** (snr_db / 10), (trials, carriers))


def any_channels(trials):
    rng = np.random.default_rng(3)
    for _ in range(trials):
        yield rng.exponential(10 ** rng.uniform(0, 3.5), int(2 ** rng.uniform(0, 8.5)))


def six_taps(trials, carriers):
    taps = np.random.default_rng(5).normal(size=(trials, 6, 2)) @ [1, 1j] / np.sqrt(2)
    return np.abs(np.fft.fft(taps, carriers)) ** 2


def mean_bits(channels, method, **keywords):
    return np.mean([allocate(snr, method, **keywords).total_bits for snr in channels])


@pytest.mark.parametrize("method", [*GPA_FAMILY, "dca", "lc-dca", "hughes-hartogs"])
@pytest.mark.parametrize("table", ["qam", "holes", "uncoded", "coded"])
def test_bits_equal_the_transcription(method, table):
    if table in ("qam", "holes"):
        keywords = GPA_PAPER if table == "qam" else WLAN
        thresholds = {bits: qam_threshold(bits, 1e-3) for bits in keywords["bits"]}
    else:
        keywords = {"model": UNCODED if table == "uncoded" else CODED}
        thresholds = {bits: 10 ** (db / 10) for bits, db in keywords["model"].items()}
    literal = getattr(papers, method.replace("-", "_"))
    for snr in [*any_channels(40), np.full(50, 77.0), np.tile([20.0, 300.0], 9)]:
        expected = literal(snr, len(snr), thresholds)
        assert allocate(snr, method, **keywords).bits.tolist() == expected.tolist()


@pytest.mark.parametrize("step", [0.3, 0.7, 0.9])
def test_lambda_equals_the_transcription(step):
    literal = {"step": step, "max_iterations": 10**6, "top_up": False}
    for snr in rayleigh(40, 256, 12):
        bits, tried = papers.lambda_iteration(snr, 256, GAP, step, 15)
        table = allocate(snr, "lambda", model="gap", bits=range(1, 16), **literal)
        assert (table.bits.tolist(), table.iterations) == (bits.tolist(), tried)


def test_lr_equals_the_transcription():
    alpha = -np.log(5e-3) / 1.6
    for snr in any_channels(60):
        table = allocate(snr, "lr", model="gap", gap_db=10 * np.log10(alpha), bits=range(1, 7))
        assert table.bits.tolist() == papers.lr(snr, len(snr), alpha, 6).tolist()


@pytest.mark.parametrize(
    ("method", "options", "literal"),
    [
        ("peak-ber", {}, papers.best_ceiling),
        ("peak-ber", {"first_guess": False}, papers.best_ceiling),
        ("removal", {}, papers.removal),
        ("fox", {}, papers.fox),
    ],
)
def test_mean_ber_methods_equal_the_transcription(method, options, literal):
    sizes = np.array([0, *WLAN["bits"]])
    for snr_db in (5, 12, 20, 30):
        for snr in rayleigh(8, 52, snr_db):
            ber = np.column_stack([0 * snr, *(qam_ber(bits, snr) for bits in sizes[1:])])
            table = allocate(snr, method, **WLAN, **options)
            assert table.bits.tolist() == literal(ber, sizes, 1e-3).tolist()


@pytest.mark.parametrize("method", ["hughes-hartogs", "levin-campello", "krongold", "dca"])
def test_the_classic_optimal_methods_are_optimal_on_convex_thresholds(method):
    for snr in [*any_channels(40), np.full(50, 77.0)]:
        best = allocate(snr, model="gap")
        for rate in (None, best.total_bits // 2):
            table = allocate(snr, method, model="gap", rate=rate)
            assert table.total_bits == (best.total_bits if rate is None else rate)
            assert table.total_power == pytest.approx(
                allocate(snr, model="gap", rate=rate).total_power
            )


@pytest.mark.parametrize("method", ["chow", "fischer-huber"])
def test_rounding_methods_meet_a_rate_exactly_within_half_a_decibel_of_the_optimum(method):
    for snr in rayleigh(20, 128, 25):
        table = allocate(snr, method, model="gap", rate=500)
        assert table.total_bits == 500
        assert table.total_power < allocate(snr, model="gap", rate=500).total_power * 10**0.05


def test_water_filling_and_leke_cioffi_on_a_channel_worked_by_hand():
    # Floors 1, 2, 5 and 50 under 19 of power: the level is 9, so 3.17, 2.17 and 0.85 bits.
    snr, keywords = 1 / np.array([1, 2, 5, 50]), {"model": "gap", "gap_db": 0, "power": 19}
    filled = allocate(snr, "water-filling", **keywords)
    assert filled.bits.tolist() == [3, 2, 0, 0]
    assert filled.power == pytest.approx([8, 7, 0, 0])
    assert allocate(snr, "leke-cioffi", **keywords).bits.tolist() == [3, 2, 1, 0]


@pytest.mark.parametrize(
    ("budget_db", "expected"),
    [
        (10, [2.6, 21.0, 16.0, 17.0, 2.9]),
        (20, [57.4, 76.3, 70.7, 73.6, 65.8]),
        (30, [148.0, 163.7, 155.6, 157.8, 160.9]),
        (35, [174.5, 186.6, 177.2, 178.5, 182.7]),
    ],
)
def test_gpa_family_throughput(budget_db, expected):
    channels, power = six_taps(1500, 32), 10 ** (budget_db / 10)
    means = [mean_bits(channels, method, power=power, **GPA_PAPER) for method in GPA_FAMILY]
    assert means == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(("budget_db", "expected"), [(15, 109.7), (25, 602.3), (35, 619.0)])
def test_gpa_iterations(budget_db, expected):
    power = 10 ** (budget_db / 10)
    counts = [allocate(g, "gpa", power=power, **GPA_PAPER).iterations for g in six_taps(800, 1024)]
    assert np.mean(counts) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("snr_db", "percent"), [(0, 0.96), (4, 0.40), (8, 0.19), (12, 0.097), (20, 0.048)]
)
def test_lambda_loss(snr_db, percent):
    channels, keywords = rayleigh(1000, 256, snr_db), {"model": "gap", "bits": range(1, 16)}
    share = mean_bits(channels, "lambda", **keywords) / mean_bits(channels, "optimal", **keywords)
    assert 100 * (1 - share) == pytest.approx(percent, rel=0.2)


def test_lambda_ends_soon_where_the_paper_creeps():
    # One deep fade starts the level at 1e20, from where it falls by a few thousand a step.
    snr = np.append(rayleigh(1, 255, 10), 1e-22)
    table = allocate(snr, "lambda", model="gap", top_up=False)
    assert table.iterations < 60
    assert table.total_bits >= allocate(snr, model="gap").total_bits - 1


@pytest.mark.parametrize("ripple", [0, 0.01, 0.1])
def test_lambda_keeps_its_bits_on_a_flat_channel(ripple):
    shape = 1 + ripple * np.random.default_rng(0).random(256)
    for snr_db in np.arange(-15, 30, 0.37):
        snr = shape * 10 ** (snr_db / 10)
        best = allocate(snr, model="gap").total_bits
        assert allocate(snr, "lambda", model="gap").total_bits >= max(0.89 * best, best - 8)


@pytest.mark.parametrize(("snr_db", "percent"), [(5, 98.0), (10, 99.0), (15, 99.4), (20, 99.6)])
def test_peak_ber_share_of_the_optimum(snr_db, percent):
    channels = rayleigh(400, 52, snr_db)
    best = mean_bits(channels, "optimal-mean-ber", **WLAN)
    assert 100 * mean_bits(channels, "peak-ber", **WLAN) / best == pytest.approx(percent, abs=0.4)


@pytest.mark.parametrize(
    ("model", "snr_db", "expected"),
    [
        (UNCODED, 10, [1.763, 1.763, 1.743, 0.844]),
        (UNCODED, 20, [4.356, 4.356, 4.345, 3.763]),
        (CODED, 10, [2.530, 2.529, 2.492, 1.661]),
        (CODED, 20, [5.654, 5.653, 5.593, 5.010]),
    ],
)
def test_dca_bits_per_carrier(model, snr_db, expected):
    # Rayleigh quantiles, dealt among ten channels, add no sampling error to that of the figures.
    channels = -np.log((np.arange(10240) + 0.5) / 10240).reshape(-1, 10).T * 10 ** (snr_db / 10)
    means = [
        mean_bits(channels, m, model=model) / 1024 for m in ("optimal", "dca", "lc-dca", "upa")
    ]
    # The figures come from a few channels: their upa is up to 0.016 from its closed form. That
    # error is shared by the methods, whose differences are held closer.
    thresholds, steps = 10 ** (np.array(list(model.values())) / 10), np.diff([0, *model])
    assert means[3] == pytest.approx(steps @ np.exp(-thresholds / 10 ** (snr_db / 10)), abs=1e-3)
    assert means == pytest.approx(expected, abs=0.02)
    assert np.diff(means[:3]) == pytest.approx(np.diff(expected[:3]), abs=0.003)


@pytest.mark.parametrize("method", ["optimal", "hughes-hartogs"])
def test_a_vdsl2_line_loads_as_its_modem_did(measured, method):
    line = np.load(measured / "vdsl2_17a_lantiq_162037.npz")
    tones = line["downstream"] & np.isfinite(line["snr_db"])
    snr, modem = 10 ** (line["snr_db"][tones] / 10), line["bits"][tones].astype(int)
    table = allocate(snr, method, model="gap", gap_db=15.4, bits=range(1, 16))
    assert (len(snr), modem.sum(), table.total_bits) == (2648, 29178, 29056)
    assert np.mean(table.bits == modem) == pytest.approx(0.82, abs=0.01)
    assert np.count_nonzero(np.abs(table.bits - modem) > 1) == 1
