"""The kernels refuse arrays that do not fit together, and let other threads run."""

import sys
import threading

import numpy as np
import pytest

from bitload import allocate
from bitload._kernels import loading
from bitload.modulation.models import curve_table, error_model

COST = np.tile([0.0, 1, 3], (4, 1))
SIZES, LEVELS, ONES = np.array([0, 1, 2], np.uint8), np.ones(4, np.uint8), np.ones(4)
CURVES = (np.zeros((5, 3)), 0.0, 1.0)
CALLS = {
    "costs": (ONES, COST, SIZES, 1.0, ONES, ONES),
    "error_rates": (CURVES, ONES, SIZES, ONES),
    "largest_within": (COST, ONES),
    "flood": (COST, np.ones(3), ONES, 1.0),
    "volume": (ONES, ONES, 1.0),
    "under_ceiling": (COST, SIZES, LEVELS, LEVELS, 1.0, 1.0),
    "pick": (COST, LEVELS),
    "hull": (COST, SIZES),
    "greedy": (COST, SIZES, LEVELS, 9.0, loading.Order.NEXT_COST),
    "knapsack": (COST, SIZES, 9.0, None),
    "finish": (COST, SIZES, LEVELS, 9.0, ONES, True, ONES, CURVES),
}


def spoilt(value):
    if value is CURVES:
        return [(np.zeros((3, 3)), 0.0, 1.0), (np.zeros((5, 2)), 0.0, 1.0)]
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
        loading.knapsack(COST, np.array(sizes, np.uint8), 9.0, None)


def test_volume_counts_only_the_carriers_that_are_filling():
    floor, depth = np.array([1, 2, 3, 4, np.inf]), np.array([2, 5, 5, 5, 5.0])
    assert loading.volume(floor, depth, 3.0) == (2 + 1 + 0, 2)


def test_first_over_equals_sorting_and_summing():
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = rng.integers(1, 30, rng.integers(1, 50)).astype(float)
        limit, rising = float(rng.integers(values.sum() + 9)), np.sort(values)
        assert (
            loading.first_over(values, limit) == [*rising[rising.cumsum() > limit], rising[-1]][0]
        )


def test_every_instruction_set_gives_the_same_error_rates(same_on_every_instruction_set):
    sizes = np.arange(16, dtype=np.uint8)
    curves = curve_table(error_model("exact"), tuple(range(1, 16)))
    snr = np.append(0, 10 ** np.random.default_rng(0).uniform(-8, 12, 5000))
    same_on_every_instruction_set(lambda: loading.error_rates(curves, snr, sizes, None).tobytes())
    same_on_every_instruction_set(lambda: allocate(snr, "peak-ber").ber)


def test_curves_are_read_at_the_right_snr_over_the_whole_range_of_floats():
    line = np.tile(-1 - np.arange(604.0)[:, None] / 100, 2)  # falls by 0.01 in 10 dB
    snr = 10 ** np.random.default_rng(0).uniform(-300, 300, 5000)
    rates = loading.error_rates((line, -3010.0, 10.0), snr, SIZES[:2], None)
    np.testing.assert_allclose(rates[:, 1], np.exp(-1 - (np.log10(snr) + 301) / 100), rtol=1e-10)


def test_strided_arrays_are_read_rightly():
    levels = np.array([0, 9, 2, 9, 1, 9, 0, 9], np.uint8)[::2]
    assert loading.pick(np.asfortranarray(COST), levels).tolist() == [0, 3, 1, 0]


def test_another_thread_runs_during_a_kernel():
    cost = np.outer(np.random.default_rng(0).random(50_000), [0, 1, 3])
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: go.wait() and ran.append(True))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that only the kernel can hand over the GIL
    try:
        other.start()
        go.set()
        assert any(loading.knapsack(cost, SIZES, 1e4, None) and ran for _ in range(5000))
    finally:
        sys.setswitchinterval(interval)
        other.join()
