"""The small kernels, each beside the NumPy that it stands for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bitload._kernels import coding
from bitload._kernels import phy as kernels

# Around the eight lanes of a vector, and longer than a run that is summed in floats.
SHAPES = [(1, 1), (2, 3), (7, 8), (9, 13), (17, 52), (3, 700)]
every_shape = pytest.mark.parametrize("shape", SHAPES, ids=str)


def gaussian(*shape, seed=0):
    parts = np.random.default_rng(seed).normal(size=(*shape, 2))
    return parts.astype(np.float32).view(np.complex64)[..., 0]


def powers(count, seed=0):
    return np.random.default_rng(seed).uniform(0.5, 2, count).astype(np.float32)


@every_shape
def test_sums_of_complex_values(shape):
    a, b, noise = gaussian(*shape), gaussian(*shape, seed=1), powers(shape[1])
    assert kernels.energy(a) == pytest.approx(np.sum(abs(a) ** 2), rel=1e-5)
    assert_allclose(kernels.column_energies(a), np.sum(abs(a) ** 2, axis=0), 1e-5)
    assert kernels.mean_and_power(a) == pytest.approx((a.mean(), np.mean(abs(a) ** 2)), abs=1e-5)
    assert kernels.inner_product(a, b, None) == pytest.approx(np.vdot(a, b), abs=1e-3)
    assert kernels.inner_product(a, b, noise) == pytest.approx(np.vdot(a, b / noise), abs=1e-3)


@pytest.mark.parametrize("count", [1, 2, 9, 300])
def test_statistics_of_real_rows(count):
    a, b = powers(count), powers(count, seed=1)
    for values, divisors in (a, None), (a / b, b):
        expected = values.mean(), values.min(), values.max()
        assert kernels.mean_and_range(a, divisors) == pytest.approx(expected)
    assert_allclose(kernels.distance_and_energy(a, b), [(a - b) @ (a - b), a @ a + b @ b], 1e-5)
    assert_allclose(kernels.blend(a, b, 0.25), 0.75 * a + 0.25 * b, 1e-6)


@pytest.mark.parametrize("stride", [1, 3])
def test_the_median_with_and_without_ties(stride):
    for count in range(1, 70):
        for values in powers(count, seed=count), np.round(3 * powers(count, seed=count)):
            ranked = np.sort(values[::stride])
            assert kernels.median(values, stride) == ranked[len(ranked) // 2]


def test_the_median_leaves_the_values_as_they_were():
    values = np.round(9 * powers(40))
    kernels.median(values, 1)
    assert_array_equal(values, np.round(9 * powers(40)))


@pytest.mark.parametrize("count", [0, 1, 63, 64, 65, 200])
def test_the_first_value_over_a_level_is_found_anywhere(count):
    for first in range(count + 1):
        values = np.resize(np.float32([0, 1, np.nan]), count)
        values[first::50] = 1.5
        assert kernels.first_above(values, 1) == first


def test_the_quantiser_takes_its_scale_from_the_llrs_that_are_not_erased():
    llr = np.resize(np.float32([0, -1, 2, 0, -2, 0, 2, 3, -2, 0, 9]), 5000)
    assert coding.llr_magnitudes(llr) == (2, 9)


def test_the_median_of_junk_comes_to_an_end():
    assert np.isnan(kernels.median(np.full(9, np.nan, np.float32), 1))
    assert kernels.median(np.float32([np.nan, np.inf, 1, -np.inf, np.nan]), 1) == 1


def test_only_the_outliers_of_each_run_are_clipped():
    values = gaussian(3, 20) * np.float32([[1], [100], [0.01]])
    values[:, 4] *= 1000
    ceilings = 3 * abs(values).mean(axis=1, keepdims=True)
    assert_allclose(
        kernels.clip_sizes(values, 20, 3), values / np.maximum(abs(values), ceilings), 1e-5
    )


@pytest.mark.parametrize("shape", SHAPES[1:], ids=str)
def test_the_steps_from_one_row_to_a_later_one(shape):
    rows, sent, h = gaussian(*shape), gaussian(*shape, seed=1), gaussian(shape[1], seed=2)
    noise, lag = powers(shape[1]), shape[0] // 2
    products = rows[lag:] * rows[:-lag].conj() / noise
    assert_allclose(kernels.lagged_products(rows, lag, noise), products, atol=1e-5)
    gains = np.sum(rows * np.conj(sent * h) / noise, axis=1)
    steps = np.angle(gains[1:] / gains[:-1])
    assert_allclose(kernels.phase_steps(rows, sent, h, noise), steps, atol=1e-3)


@every_shape
def test_each_trial_is_matched_to_every_row(shape):
    rows, trials = gaussian(*shape), gaussian(5, shape[1], seed=1)
    assert_allclose(kernels.match_strengths(rows, trials), abs(rows @ trials.conj().T).sum(0), 1e-4)


def test_readings_are_turned_back_by_any_angle():
    angles = np.linspace(-40, 40, 999)
    readings = np.ones((1, len(angles)), np.complex64)
    kernels.derotate_readings(readings, np.ones(1, np.float32), angles, powers(len(angles)), 1, 1)
    assert_allclose(readings[0], np.exp(-1j * angles), atol=1e-5)


@pytest.mark.parametrize("count", [1, 7, 8, 19])
def test_the_spectra_of_windows(count):
    samples, bins = gaussian(20 * count), np.int32([15, 0, 3, 4, 9])
    shifted = 0.5 * (samples - 0.1j) * np.exp(-2j * np.pi * 0.03 * np.arange(len(samples)))
    windows = shifted.reshape(count, 20)[:, :16]
    assert_allclose(
        kernels.cut_windows(samples, count, 16, 20, 0.1j, 0.03, 0.5), windows, atol=1e-5
    )
    spectra = kernels.Fourier(16, bins).apply_to_windows(samples, count, 20, 0.1j, 0.03, 0.5)
    assert_allclose(spectra, np.fft.fft(windows)[:, bins], atol=1e-5)


def test_copies_are_summed_and_decisions_packed():
    llr = gaussian(2500).real.copy()
    llr[:3] = 0, -0.0, np.nan
    for length in 0, 1, 128, 312:
        assert_array_equal(coding.hard_decisions(llr, length), np.packbits(llr[: 8 * length] > 0))
    llr, signs, bits = llr[3:13], np.sign(llr[13:23]), np.int32([0, 0, 1, 1, 1, 3, 3, 2, 2, 0])
    assert_allclose(coding.sum_copies(llr, signs, bits, 4), np.bincount(bits, llr * signs), 1e-5)


@pytest.mark.parametrize("count", [1, 15, 16, 17, 31, 32, 33, 100])
@pytest.mark.parametrize("spacing", [1, 10])
def test_a_comb_is_a_correlation_with_spread_weights(count, spacing):
    weights = np.float32([1, 0, -0.5, 2])
    values = gaussian(count + 3 * spacing)
    spread = np.kron(weights, np.arange(spacing) == 0)[: 3 * spacing + 1]
    expected = np.correlate(values, spread)
    assert_allclose(kernels.complex_comb(values, weights, spacing), expected, atol=1e-5)
    assert_allclose(kernels.comb(values.real, weights, spacing), expected.real, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-28, 1, 1e28])
def test_magnitudes_are_divided_even_where_their_squares_would_not_fit(scale):
    values, divisors = gaussian(37) * np.float32(scale), powers(37) * np.float32(scale)
    assert_allclose(kernels.magnitudes_over(values, divisors), abs(values) / divisors, 1e-5)


@pytest.mark.parametrize(("lag", "block"), [(20, 1), (20, 2), (33, 3), (80, 8), (288, 28)])
@pytest.mark.parametrize("spare_blocks", [0, 5, 70])
def test_delayed_correlation_for_any_block(lag, block, spare_blocks):
    window = lag // block * block
    samples = gaussian(2 * window + (3 + spare_blocks) * block) + np.complex64(0.5j)
    correlation, energy = kernels.delayed_correlation(samples, lag, block)
    windows = np.lib.stride_tricks.sliding_window_view(samples, window)
    starts = block * np.arange(2 + spare_blocks)
    centred = windows - windows.mean(axis=1, keepdims=True)
    expected = np.sum(centred[starts].conj() * centred[starts + lag], axis=1)
    assert_allclose(correlation, expected, atol=1e-3)
    assert_allclose(energy, window * windows[::block].var(axis=1)[: len(energy)], 1e-4)


@every_shape
@pytest.mark.parametrize("ranks", [1, 7, 8, 28])
def test_matrix_products_of_any_width(shape, ranks):
    readings, matrix = gaussian(*shape), gaussian(shape[1], ranks, seed=1)
    taps, _ = kernels.project(readings, matrix, 0)
    fit, _ = kernels.reconstruct(taps, matrix.T, ranks, readings, powers(shape[1]))
    assert_allclose(taps, readings @ matrix, atol=1e-3)
    assert_allclose(fit, taps @ matrix.T, atol=1e-3)


@pytest.mark.parametrize("shape", SHAPES[1:], ids=str)
def test_the_pilots_changes_are_what_no_turn_of_phase_removes(shape):
    rows, width = shape
    grid, noise = gaussian(rows, width + 2), powers(width + 2)
    sent = np.exp(1j * gaussian(*shape, seed=1).real)
    readings = grid[:, 2:] / sent / np.sqrt(noise[2:])
    turns = np.angle(np.sum(readings[1:] * readings[:-1].conj(), axis=1, keepdims=True))
    distances = abs(readings[1:] - readings[:-1] * np.exp(1j * turns)) ** 2
    changes, energies = kernels.pilot_changes(grid, sent, noise)
    assert_allclose(changes, distances.sum(axis=1), 1e-4)
    assert_allclose(energies, np.sum(abs(readings) ** 2, axis=1), 1e-4)
