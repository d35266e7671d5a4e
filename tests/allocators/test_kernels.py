"""The kernels equal plain references, refuse arrays that do not fit, and let other threads run."""

import itertools
import sys
import threading

import numpy as np
import pytest

from bitload._kernels import loading

COST = np.tile([0.0, 1, 3], (4, 1))
SIZES, LEVELS, ONES = np.array([0, 1, 2], np.uint8), np.ones(4, np.uint8), np.ones(4)
PER_BIT = loading.Order.COST_PER_BIT
CALLS = {
    "costs": (ONES, COST, SIZES, 1.0, ONES, ONES),
    "tally": (COST, SIZES, LEVELS),
    "hull": (COST, SIZES),
    "greedy": (COST, SIZES, LEVELS, 9.0, loading.Order.NEXT_COST),
    "cheapest_moves": (COST, SIZES, LEVELS, 1.0, 9.0, 3),
}


def spoilt(value):
    if value is COST:
        return [COST.ravel(), np.zeros((4, 17)), np.zeros((4, 0))]
    if value is LEVELS:
        return [LEVELS[:2], LEVELS + 2]
    return [value[:2]] if isinstance(value, np.ndarray) else []


@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_size_is_refused(name):
    kernel, good = getattr(loading, name), CALLS[name]
    kernel(*good)
    for n, value in enumerate(good):
        for bad in spoilt(value):
            with pytest.raises(ValueError):
                kernel(*good[:n], bad, *good[n + 1 :])


@pytest.mark.parametrize("sizes", [[0, 2, 1], [0, 1, 16], [1, 2, 3]])
def test_sizes_rise_from_nothing_to_at_most_fifteen(sizes):
    with pytest.raises(ValueError, match="sizes must"):
        loading.hull(COST, np.array(sizes, np.uint8))


def test_costs_are_thresholds_over_snr_within_the_caps():
    rng = np.random.default_rng(0)
    snr, max_bits, max_power = rng.exponential(2, 50), rng.uniform(0, 4, 50), rng.uniform(0, 9, 50)
    expected = 1.5 * COST[:1] / snr[:, None]
    expected[(max_bits[:, None] < SIZES) | (expected > max_power[:, None])] = np.inf
    np.testing.assert_allclose(
        loading.costs(snr, COST[:1], SIZES, 1.5, max_bits, max_power), expected
    )


def test_a_tally_reads_and_sums_each_carrier_at_its_level():
    sizes, levels = np.array([0, 2, 6], np.uint8), np.array([2, 0, 1, 2], np.uint8)
    bits, cost, total_bits, total_cost = loading.tally(COST * [[1], [2], [3], [4]], sizes, levels)
    assert (bits.tolist(), total_bits) == ([6, 0, 2, 6], 14)
    assert (cost.tolist(), total_cost) == ([3, 0, 3, 12], 18)


def test_the_hull_keeps_the_levels_that_no_chord_passes_under():
    sizes = [0, 1, 2, 4, 5, 8]
    cost = np.random.default_rng(0).random((200, 6)).cumsum(axis=1)
    expected = cost.copy()
    for low, middle, high in itertools.combinations(range(6), 3):
        share = (sizes[middle] - sizes[low]) / (sizes[high] - sizes[low])
        chord = (1 - share) * cost[:, low] + share * cost[:, high]
        expected[chord < cost[:, middle], middle] = np.inf
    np.testing.assert_array_equal(loading.hull(cost, np.array(sizes, np.uint8)), expected)


def plain_greedy(cost, sizes, budget, order, rate, retire, once):
    """Searches every carrier for the best upgrade, at every step."""
    levels, active = [0] * len(cost), set(range(len(cost)))

    def extra(i):
        return cost[i, levels[i] + 1] - cost[i, levels[i]]

    keys = {
        "EXTRA_COST": extra,
        "COST_PER_BIT": lambda i: extra(i) / (sizes[levels[i] + 1] - sizes[levels[i]]),
        "NEXT_COST": lambda i: cost[i, levels[i] + 1],
    }
    while active and sum(sizes[level] for level in levels) < rate:
        best = min(active, key=keys[order])
        fits = extra(best) <= budget
        if not (fits or retire):
            break
        if fits:
            budget -= extra(best)
            levels[best] += 1
        if not fits or once or levels[best] == len(sizes) - 1:
            active.remove(best)
    return levels


@pytest.mark.parametrize("order", ["EXTRA_COST", "COST_PER_BIT", "NEXT_COST"])
def test_the_binned_greedy_equals_a_search_at_every_step(order):
    rng, sizes = np.random.default_rng(0), [0, 1, 2, 4, 7]
    for rate, retire, once in itertools.product([25, 10**6], [False, True], [False, True]):
        for budget in rng.uniform(0, 100, 5):
            cost = np.pad(rng.exponential(1, (40, 4)).cumsum(axis=1), [(0, 0), (1, 0)])
            rules = (budget, getattr(loading.Order, order), rate, retire, once)
            found = loading.greedy(cost, np.array(sizes, np.uint8), None, *rules).levels
            assert found.tolist() == plain_greedy(cost, sizes, budget, order, rate, retire, once)


def test_moves_are_combined_as_well_as_by_trying_every_table():
    rng = np.random.default_rng(0)
    sizes, carriers = np.array([0, 1, 3, 4], np.uint8), np.arange(5)
    tables = np.array(list(itertools.product(range(4), repeat=5)))
    for _ in range(50):
        levels = rng.integers(0, 4, 5).astype(np.uint8)
        penalty = rng.random((5, 4))
        penalty[carriers, levels] = 0
        gains = sizes[tables].astype(int).sum(axis=1) - int(sizes[levels].sum())
        totals = penalty[carriers, tables].sum(axis=1)
        least = {gain: totals[gains == gain].min(initial=np.inf) for gain in range(1, 5)}

        moves = loading.cheapest_moves(penalty + 2.0 * sizes, sizes, levels, 2.0, 0.8, 7)
        found = loading.combine_moves(moves, 4, 0.8)
        assert list(found) == [gain for gain in least if least[gain] < 0.8]
        for gain, (total, moved) in found.items():
            assert total == pytest.approx(least[gain])
            assert sum(penalty[move] for move in moved.items()) == pytest.approx(total)
            assert sum(int(sizes[to]) - int(sizes[levels[i]]) for i, to in moved.items()) == gain


def test_strided_arrays_are_read_rightly():
    levels = np.array([0, 9, 2, 9, 1, 9, 0, 9], np.uint8)[::2]
    climb = loading.greedy(np.asfortranarray(COST), SIZES, levels, 4.0, PER_BIT)
    assert (climb.levels.tolist(), climb.spent) == ([0, 2, 1, 0], 4)


def test_another_thread_runs_during_a_kernel():
    cost = np.outer(np.random.default_rng(0).random(50_000), [0, 1, 3])
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: go.wait() and ran.append(True))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that only the kernel can hand over the GIL
    try:
        other.start()
        go.set()
        assert any(loading.greedy(cost, SIZES, None, 1e4, PER_BIT) and ran for _ in range(5000))
    finally:
        sys.setswitchinterval(interval)
        other.join()
