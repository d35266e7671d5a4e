import numpy as np
import pytest
from scipy.spatial import cKDTree

from bitload import allocate, constellation
from bitload.modulation import MODELS, error_model, thresholds_db
from bitload.modulation.coded_curves import CODED_BER, CODED_SNR_DB
from bitload.modulation.thresholds import ladder_for


def simulated_ber(bits, snr_db, errors, ber):
    """Sends random labels through Gaussian noise and decides for the nearest point."""
    rng, points = np.random.default_rng(bits), constellation(bits)
    plane = np.column_stack([points.real, points.imag])
    sent = rng.integers(len(points), size=int(errors / ber / bits))
    noise = rng.normal(0, np.sqrt(10 ** (-snr_db / 10) / 2), (len(sent), 2))
    # Noise shorter than half the grid's step cannot cause an error.
    risky = np.hypot(*noise.T) >= np.abs(points.real).min()
    _, decided = cKDTree(plane).query(plane[sent[risky]] + noise[risky])
    return sum(int(wrong).bit_count() for wrong in decided ^ sent[risky]) / (len(sent) * bits)


@pytest.mark.parametrize("bits", range(1, 16))
@pytest.mark.parametrize(("ber", "errors"), [(1e-1, 20000), (1e-3, 2000)])
def test_simulated_ber_at_the_exact_threshold_is_the_target(bits, ber, errors):
    snr_db = thresholds_db("exact", ber, [bits])[bits]
    # About four standard deviations of the count.
    tolerance = 4.5 / np.sqrt(errors)
    assert simulated_ber(bits, snr_db, errors, ber) == pytest.approx(ber, rel=tolerance)


@pytest.mark.parametrize(
    ("model", "ber", "bits", "expected", "tolerance"),
    [
        ("qam", 1e-3, range(1, 7), [6.790, 9.799, 13.353, 16.542, 19.579, 22.548], 1e-3),
        ("qam", 1e-4, [2, 4, 6], [11.409, 18.225, 24.301], 1e-3),
        ("exact", 1e-3, range(2, 9), [9.8, 14.4, 16.6, 19.6, 22.6, 25.4, 28.5], 0.3),
        ("gap", 1e-3, [1, 2], [5.48, 10.25], 0.01),
    ],
)
def test_published_thresholds(model, ber, bits, expected, tolerance):
    assert list(thresholds_db(model, ber, bits).values()) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ber", [3e-2, 1e-2, 1e-3, 3e-5, 1e-6, 1e-12, 1e-30])
def test_thresholds_lie_on_the_curves(model, ber):
    for bits, snr_db in thresholds_db(model, ber, range(1, 16)).items():
        on_curve = error_model(model).ber(bits, np.array([10 ** (snr_db / 10)]))
        if "ldpc" in model:  # a decade falls within 0.1 dB, so it is the SNR that must be close
            around = error_model(model).ber(bits, 10 ** ((snr_db + np.array([-2e-3, 2e-3])) / 10))
            assert around[0] > ber > around[1]
        else:
            assert on_curve == pytest.approx(ber, rel=1e-4 if "cc" in model else 1e-6, abs=0)
        table = allocate([1e9], model=model, ber=ber, bits=[bits])
        assert table.ber == pytest.approx(ber, rel=1e-6, abs=0)


@pytest.mark.parametrize("ber", [1e-3, 1e-5, 1e-7])
def test_a_stronger_code_needs_less_snr(ber):
    models = ("cc-1/2", "cc-2/3", "cc-3/4", "cc-5/6", "exact")
    table = [list(thresholds_db(model, ber, range(1, 16)).values()) for model in models]
    assert np.all(np.diff(table, axis=0) > 0)


@pytest.mark.parametrize("model", ["exact", "qam", "gap"])
@pytest.mark.parametrize("ber", [3e-2, 1e-3, 1e-30])
def test_uncoded_thresholds_rise_with_size(model, ber):
    # Not so the coded ones: the decoder can do better on a square than on the cross below it.
    assert np.all(np.diff(list(thresholds_db(model, ber, range(1, 16)).values())) > 0)


@pytest.mark.parametrize("code_rate", CODED_SNR_DB)
def test_coded_curves_fall_from_a_half_through_the_measured_points(code_rate):
    snr = np.append(0, np.logspace(-6, 30, 4000))
    for bits, measured_db in enumerate(CODED_SNR_DB[code_rate], start=1):
        curve = error_model(f"cc-{code_rate}").ber(bits, snr)
        assert curve[0] == 0.5
        assert np.all(np.diff(curve) <= 0)
        assert curve[-1] < 1e-100
        ours = [thresholds_db(f"cc-{code_rate}", ber, [bits])[bits] for ber in CODED_BER]
        assert ours == pytest.approx(measured_db, abs=1e-4)


def test_ladders_share_their_curves_however_many_other_models_come_between():
    first = ladder_for("ldpc-1/2", 1.1e-5, range(1, 9), None)
    for rate in ("1/5", "1/4", "1/3", "2/5", "3/5", "2/3", "3/4", "4/5", "5/6"):
        ladder_for(f"ldpc-{rate}", 1.1e-5, range(1, 9), None)
    assert ladder_for("ldpc-1/2", 2.3e-5, range(1, 9), None).curves is first.curves
