"""What holds for every method."""

import numpy as np
import pytest

from allocators.oracles import qam_threshold
from allocators.problems import CURVED, MARGIN_ADAPTIVE, MEAN_BER, PER_CARRIER, draw
from bitload import allocate, methods

ADAPTIVE = (*PER_CARRIER, *MEAN_BER)


def test_every_method_is_listed_and_tested():
    assert sorted(methods()) == sorted([*ADAPTIVE, "fixed"])


@pytest.mark.parametrize("first", range(0, 2000, 500))
def test_no_method_breaks_a_limit_or_beats_the_optimum(first):
    for seed in range(first, first + 500):
        case = draw(seed, 8192 if seed == first else None)
        best = case.solve("optimal")
        for method in PER_CARRIER:
            table = case.solve(method)
            case.check_limits(table)
            assert table.total_bits <= best.total_bits, (seed, method)
            if table.total_bits == best.total_bits:
                assert table.total_power >= best.total_power * (1 - 1e-9), (seed, method)


@pytest.mark.parametrize("method", MARGIN_ADAPTIVE)
def test_a_rate_is_met_for_no_less_than_the_optimum_or_refused_with_the_most_that_fits(method):
    for seed in range(120):
        case = draw(seed)
        most = case.solve(method).total_bits
        for rate in (0, most // 2, most):
            table = case.solve(method, rate=rate)
            case.check_limits(table)
            assert rate <= table.total_bits < rate + 15, seed
            assert table.total_power >= case.solve("optimal", rate=rate).total_power * (1 - 1e-9)
        with pytest.raises(ValueError, match=f"is {most} bits"):
            case.solve(method, rate=10**6)


@pytest.mark.parametrize("method", PER_CARRIER)
def test_spread_scales_by_one_factor_up_to_the_budget_or_the_mask(method):
    for seed in range(40):
        case = draw(seed)
        kept, spread = case.solve(method), case.solve(method, spare="spread")
        case.check_limits(spread)
        assert np.array_equal(kept.bits, spread.bits)
        if kept.total_bits:
            assert np.allclose(spread.power, kept.power * spread.total_power / kept.total_power)
            at_mask = np.isclose(spread.power, case.keywords.get("max_power", np.inf))
            assert at_mask[kept.bits > 0].any() or np.isclose(spread.total_power, case.budget)


@pytest.mark.parametrize("model", CURVED)
def test_every_method_loads_a_good_channel_well_under_every_model(model):
    snr = 3000 * (0.2 + np.random.default_rng(1).exponential(size=64))
    keywords = {"model": model, "bits": range(1, 16)}
    best = allocate(snr, **keywords).total_bits
    for method in ADAPTIVE:
        assert allocate(snr, method, **keywords).total_bits > 0.75 * best, method


@pytest.mark.parametrize("method", ADAPTIVE)
class TestEdges:
    @pytest.mark.parametrize("carriers", [1, 2, 1000])
    @pytest.mark.parametrize("bits", [1, 4, 6])
    def test_a_flat_channel_just_over_a_threshold_carries_that_size(self, method, carriers, bits):
        snr = np.full(carriers, qam_threshold(bits, 1e-3) * (1 + 1e-6))
        table = allocate(snr, method, model="qam", bits=[1, 4, 6])
        assert np.all(table.bits == bits)

    @pytest.mark.parametrize("snr", [0, -0.0, 5e-324, 1e-300, 1e-30])
    def test_dead_carriers_carry_nothing(self, method, snr):
        table = allocate(np.full(5, snr), method, spare="spread")
        assert (table.total_bits, table.total_power, table.ber) == (0, 0, 0)

    @pytest.mark.parametrize("nothing", [{"power": 0}, {"max_power": 0}, {"max_bits": 0}])
    def test_nothing_allowed_is_nothing_sent(self, method, nothing):
        table = allocate([1e-30, 1, 1e3, 1e30], method, spare="spread", **nothing)
        assert (table.total_bits, table.total_power) == (0, 0)

    @pytest.mark.parametrize("snr", [1e10, 1e30, 1e308])
    def test_a_huge_snr_fills_every_carrier(self, method, snr):
        table = allocate(np.full(5, snr), method, spare="spread")
        assert table.bits.tolist() == [8] * 5
        assert table.total_power == pytest.approx(5)

    def test_sixty_decades_of_snr_load_the_strong_carriers(self, method):
        snr = np.logspace(-30, 30, 61)
        table = allocate(snr, method)
        assert table.total_power <= 61
        assert table.ber <= 1.0000001e-3
        assert not table.bits[snr < 1e-2].any()
        assert method == "uniform" or np.all(table.bits[snr > 1e4] == 8)

    def test_only_the_product_of_snr_and_power_matters(self, method):
        snr = np.random.default_rng(2).exponential(300, 40)
        bits = allocate(snr, method).bits
        for scale in (2.0**-100, 2.0**100):
            assert np.array_equal(allocate(snr * scale, method, power=40 / scale).bits, bits)
