"""Steps that the methods share, against plain references."""

import numpy as np

from bitload.allocators.levels import highest_usable, highest_within, pick
from bitload.allocators.mean_ber import first_over
from bitload.allocators.water import volume
from bitload.modulation.curve_table import GRID_DB, CurveTable


def test_tables_are_read_past_barred_levels_and_in_any_memory_order():
    table = np.asfortranarray([[0, 1, 3], [0, np.inf, 2], [0, 5, np.inf], [0, np.inf, np.inf]])
    levels = np.array([0, 9, 2, 9, 1, 9, 0, 9], np.uint8)[::2]
    assert pick(table, levels).tolist() == [0, 2, 5, 0]
    assert highest_usable(table).tolist() == [2, 2, 1, 0]
    assert highest_within(table, 2.0).tolist() == [1, 2, 0, 0]


def test_volume_counts_only_the_carriers_that_are_filling():
    floor, depth = np.array([1, 2, 3, 4, np.inf]), np.array([2, 5, 5, 5, 5.0])
    assert volume(floor, depth, 3.0) == (2 + 1 + 0, 2)


def test_first_over_equals_sorting_and_summing():
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = rng.integers(1, 30, rng.integers(1, 50)).astype(float)
        limit, rising = float(rng.integers(values.sum() + 9)), np.sort(values)
        assert first_over(values, limit) == [*rising[rising.cumsum() > limit], rising[-1]][0]


def test_curves_are_read_at_the_right_snr_over_the_whole_range_of_floats():
    def log_ber(snr_db):
        return -2 - (snr_db + 60) / 100 - (snr_db / 100) ** 3

    table = CurveTable([log_ber(GRID_DB)])
    rng = np.random.default_rng(0)
    snr_db = np.append(rng.uniform(-3000, 3000, 2500), rng.uniform(-60, 100, 2500))
    expected = np.exp(log_ber(np.clip(snr_db, GRID_DB[1], GRID_DB[-3])))
    snr = 10 ** (snr_db / 10)
    np.testing.assert_allclose(table.ber(snr), np.outer(expected, [0, 1]), rtol=1e-10)
    np.testing.assert_allclose(table.ber_at(snr, np.ones(5000, np.uint8)), expected, rtol=1e-10)
