"""The arguments and the result of `allocate`."""

import dataclasses
import pickle

import numpy as np
import pytest

from allocators.oracles import qam_ber
from allocators.problems import MARGIN_ADAPTIVE, MEAN_BER
from bitload import allocate, methods
from bitload.allocators import water_level

SNR = np.random.default_rng(0).exponential(200, 24)


def test_the_result_is_frozen_and_travels():
    table = allocate(SNR)
    assert (table.bits.dtype, table.method) == (np.uint8, "optimal")
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.total_bits = 0
    for array in (table.bits, table.power, table.gain):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(table)).power, table.power)


@pytest.mark.parametrize("shape", [(6, 4), (2, 3, 4), (24, 1)])
def test_any_shape_is_one_problem(shape):
    table = allocate(np.asfortranarray(SNR.reshape(shape)))
    assert table.bits.shape == table.power.shape == table.gain.shape == shape
    assert np.array_equal(table.bits.ravel(), allocate(SNR).bits)


def test_scalars_lists_and_other_number_types_are_taken():
    assert allocate(100).bits.shape == ()
    whole = np.round(SNR)
    for snr in (whole.tolist(), whole.astype(int), whole.astype(">f4"), np.repeat(whole, 2)[::2]):
        table = allocate(snr, power=np.int64(24), bits=np.arange(9), margin_db=np.float32(0))
        assert np.array_equal(table.bits, allocate(whole).bits)


def test_a_masked_carrier_is_dead():
    snr = np.ma.masked_array([1000, 1000, np.nan], mask=[False, True, True])
    assert allocate(snr).bits.tolist() == allocate([1000, 0, 0]).bits.tolist()


def test_fixed_below_a_bare_threshold_does_not_claim_the_target():
    assert allocate([11, 20], "fixed", model={2: 10}).ber == pytest.approx(1e-3)
    assert np.isnan(allocate([9, 20], "fixed", model={2: 10}).ber)


def test_a_rate_that_only_the_method_misses_is_sent_to_optimal():
    most = allocate(SNR / 10).total_bits
    with pytest.raises(ValueError, match=f"that chow fits .*; method 'optimal' fits {most}$"):
        allocate(SNR / 10, "chow", rate=most)
    with pytest.raises(ValueError, match=f"the caps is {most} bits$"):
        allocate(SNR / 10, rate=most + 1)


def test_caps_broadcast_over_modes():
    table = allocate(np.full((3, 2), 1e6), max_bits=[[1], [2], [3]], max_power=[1, 0])
    assert table.bits.tolist() == [[1, 0], [2, 0], [3, 0]]


@pytest.mark.parametrize("method", ["optimal", "water-filling", "peak-ber", "uniform"])
@pytest.mark.parametrize("keywords", [{}, {"margin_db": 2}, {"spare": "spread"}])
def test_ber_is_predicted_from_the_power_sent(method, keywords):
    table = allocate(SNR + 20, method, model="qam", **keywords)
    loaded = zip(table.bits.tolist(), table.power * (SNR + 20), strict=True)
    errors = sum(bits * qam_ber(bits, snr) for bits, snr in loaded if bits)
    assert table.ber == pytest.approx(errors / table.total_bits, rel=1e-6)


def test_each_carrier_meets_its_own_target():
    targets = np.tile([1e-2, 1e-6], 12)
    table = allocate(SNR, model="qam", ber=targets)
    for i in np.flatnonzero(table.bits):
        assert qam_ber(int(table.bits[i]), table.power[i] * SNR[i]) == pytest.approx(targets[i])


def test_a_mapping_gives_the_sizes_and_bits_narrows_them():
    model = {2: 10, 4: 17, 10: 30}
    assert allocate([1e6], model=model).bits == [10]
    assert allocate([1e6], model=model, bits=[2, 3, 4]).bits == [4]
    assert allocate([1e6], model=model, ber=1e-5).ber == pytest.approx(1e-5)


def test_a_table_that_fits_exactly_is_not_lost_to_rounding():
    for carriers in range(1, 200):
        for method in ("optimal", "upa", "dca", "water-filling"):
            table = allocate(np.full(carriers, 10**1.7), method, model={4: 17}, max_power=1)
            assert table.total_bits == 4 * carriers
            assert table.total_power <= carriers


def test_the_water_finds_its_level_at_once_on_a_wide_flat_channel():
    snr = np.full(100_003, 10**1.7 / 0.7)
    table = allocate(snr, "water-filling", model={4: 17}, power=0.7 * len(snr))
    assert (table.total_bits, table.iterations) == (4 * len(snr), 1)


def test_fixed_does_not_adapt_but_keeps_the_caps():
    table = allocate([0, 1, 1e4, 1e4, 1e4], "fixed", bits=[4], max_bits=[8, 8, 8, 3, 8],
                     max_power=[1, 1, 0.5, 1, 0])  # fmt: skip
    assert table.bits.tolist() == [4, 4, 4, 0, 0]
    assert table.power.tolist() == [1, 1, 0.5, 0, 0]
    assert table.ber > 0.2
    assert allocate([1, 2], "fixed", bits=[4], power=0).total_bits == 0


def test_uniform_takes_the_largest_size_on_target_and_skips_dead_carriers():
    snr = SNR + 50
    size = max(bits for bits in range(1, 9) if qam_ber(bits, snr).mean() <= 1e-3)
    table = allocate([*snr, 0], "uniform", model="qam")
    assert table.bits.tolist() == [size] * 24 + [0]
    assert table.power[:24] == pytest.approx(1)


def test_the_water_level_holds_the_power():
    level, floor = water_level([[1, 0.5], [0.2, 0]], model="gap", gap_db=0, power=19)
    assert (level, floor.tolist()) == (pytest.approx(9), [[1, 2], [5, np.inf]])
    level, _ = water_level([1, 0.5, 0.2], model="gap", gap_db=0, power=19, max_bits=[1, 8, 8])
    assert level == pytest.approx(12.5)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"snr": [1, -3.2]}, r"snr\[1\] is -3.2, but a linear SNR cannot be negative"),
        ({"snr": [[1, 2], [np.nan, 1]]}, r"snr\[1, 0\] is nan"),
        ({"snr": np.inf}, "snr is inf"),
        ({"snr": []}, "snr is empty"),
        ({"snr": [1j]}, "snr is complex"),
        ({"snr": "high"}, "snr must be real numbers"),
        ({"snr": None}, "snr must be real numbers"),
        ({"snr": [[1, 2], [3]]}, "snr"),
        ({"method": "lcdca"}, "did you mean 'lc-dca'"),
        ({"method": ["gpa"]}, "unknown method"),
        ({"power": -1}, "power is -1"),
        ({"power": np.nan}, "power is nan"),
        ({"power": [1, 2]}, "power must be one number"),
        ({"ber": 0}, "ber is 0"),
        ({"ber": 0.5}, "ber is 0.5"),
        ({"ber": np.nan}, "ber is nan"),
        ({"ber": 2.0, "model": {2: 10}}, "ber is 2"),
        ({"ber": 0.3, "model": "gap"}, "meets with no signal"),
        ({"ber": [1e-3, 1e-4]}, r"ber has shape \(2,\) and snr \(24,\)"),
        ({"bits": []}, "at least one size"),
        ({"bits": [2, 16]}, "the size 16"),
        ({"bits": [2.5]}, "the size 2.5"),
        ({"bits": 4}, r"list of sizes: \[4\] for that one alone, or max_bits=4"),
        ({"max_power": np.ma.masked_less(SNR, 50)}, "max_power has masked entries"),
        ({"snr": SNR.reshape(6, 4), "max_bits": [2] * 6}, r"one per row, max_bits\[:, None\]"),
        ({"model": "turbo"}, "unknown model 'turbo'"),
        ({"model": [1, 2]}, "a name or"),
        ({"model": {}}, "at least one size"),
        ({"model": {2: np.nan}}, r"model\[2\] is nan"),
        ({"model": {2: 10}, "bits": [4]}, "no threshold for any"),
        ({"gap_db": 9.8}, "gap_db needs model='gap'"),
        ({"gap_db": np.nan, "model": "gap"}, "gap_db is nan"),
        ({"gap_db": "3", "model": "gap"}, "a number for gap_db"),
        ({"margin_db": np.inf}, "margin_db is inf"),
        ({"max_bits": -1}, "max_bits is -1"),
        ({"max_power": [1] * 23 + [np.nan]}, r"max_power\[23\] is nan"),
        ({"rate": -1}, "rate is -1"),
        ({"spare": "burn"}, "'keep' or 'spread'"),
        ({"step": 0.5}, "optimal has no option 'step'"),
        ({"method": "lambda", "step": 0}, "step is 0"),
        ({"method": "lambda", "top_up": "no"}, "top_up is 'no', but must be True or False"),
        ({"method": "peak-ber", "first_guess": "no"}, "first_guess is 'no'"),
        ({"bits": "1,2"}, "bits is the text '1,2'"),
        ({"snr": b"abcd"}, "snr must be real numbers"),
        ({"method": "fixed"}, "fixed needs one size.*'uniform'"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        allocate(**{"snr": SNR} | keywords)


@pytest.mark.parametrize("method", sorted(set(methods()) - set(MARGIN_ADAPTIVE)))
def test_a_method_that_cannot_aim_for_a_rate_names_one_that_can(method):
    with pytest.raises(ValueError, match="use method 'optimal'"):
        allocate(SNR, method, rate=10, bits=[2])


@pytest.mark.parametrize("method", MEAN_BER)
@pytest.mark.parametrize("keywords", [{"model": {2: 10}}, {"ber": np.tile([1e-3, 1e-4], 12)}])
def test_a_mean_needs_curves_and_one_target(method, keywords):
    with pytest.raises(ValueError, match="use method 'optimal'"):
        allocate(SNR, method, **keywords)


@pytest.mark.parametrize("model", ["exact", "qam", "gap", "cc-1/2"])
def test_bits_on_a_dead_carrier_are_half_wrong_under_every_model(model):
    assert allocate([0, 1e9], "fixed", bits=[4], model=model).ber == pytest.approx(0.25)
