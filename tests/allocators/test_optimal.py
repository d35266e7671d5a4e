import numpy as np
import pytest

from allocators.oracles import least_cost_by_total, most_bits
from allocators.problems import MEAN_BER, draw
from bitload import allocate
from bitload.modulation import error_model


def check_against_the_dynamic_programme(case, seed):
    least = least_cost_by_total(case.costs)
    most = most_bits(least, case.budget)
    table = case.solve("optimal")
    case.check_limits(table)
    assert table.total_bits == most, seed
    assert table.total_power == pytest.approx(least[most], rel=1e-9, abs=0), seed
    for rate in {most, *np.random.default_rng(seed).integers(0, most + 1, 2).tolist()}:
        table = case.solve("optimal", rate=rate)
        assert table.total_bits >= rate
        assert table.total_power == pytest.approx(least[rate:].min(), rel=1e-9, abs=0), seed
    case.check_limits(table)
    with pytest.raises(ValueError, match=f"is {most} bits"):
        case.solve("optimal", rate=most + 1)


@pytest.mark.parametrize("first", range(0, 3000, 500))
def test_optimal_equals_the_dynamic_programme_in_bits_and_power(first):
    for seed in range(first, first + 500):
        check_against_the_dynamic_programme(draw(seed), seed)


@pytest.mark.parametrize(("carriers", "count"), [(300, 30), (1024, 10), (8192, 2)])
def test_optimal_equals_the_dynamic_programme_on_many_carriers(carriers, count):
    for seed in range(count):
        check_against_the_dynamic_programme(draw(seed, carriers), seed)


def test_optimal_gives_up_a_cheap_bit_where_greedy_does_not():
    keywords = {"model": {2: 0.0, 3: 10 * np.log10(1.6)}, "power": 3.2}
    assert allocate([1, 1], **keywords).bits.tolist() == [3, 3]
    keywords = {"model": {3: 10 * np.log10(3), 5: 10 * np.log10(5.1)}, "power": 8.2}
    assert allocate([1, 1, 1], **keywords).total_bits == 8
    assert allocate([1, 1, 1], "hughes-hartogs", **keywords).total_bits == 6


@pytest.mark.parametrize("first", range(0, 600, 200))
def test_optimal_mean_ber_equals_the_dynamic_programme_and_no_rival_beats_it(first):
    for seed in range(first, first + 200):
        case = draw(seed, curves=True)
        keywords, model = case.keywords, error_model(case.keywords["model"])
        power = np.minimum(case.budget / len(case.snr), keywords.get("max_power", np.inf))
        received = case.snr * power / 10 ** (keywords.get("margin_db", 0) / 10)
        target = keywords["ber"] * (1 + 1e-12)  # an SNR exactly on a threshold meets it
        excess = {
            bits: np.where(
                (received > 0) & (bits <= keywords.get("max_bits", 15)),
                bits * (model.ber(bits, received) - target),
                np.inf,
            )
            for bits in case.costs
        }
        tables = {method: case.solve(method) for method in MEAN_BER}
        best = tables["optimal-mean-ber"].total_bits
        assert best == most_bits(least_cost_by_total(excess), 0), seed
        for method, table in tables.items():
            case.check_caps(table)
            assert table.total_bits <= best, (seed, method)
            assert sum(e[table.bits == bits].sum() for bits, e in excess.items()) <= 0
            assert table.ber <= keywords["ber"] * (1 + 1e-9)
            assert np.allclose(table.power, power * (table.bits > 0), rtol=1e-9, atol=0)
