import numpy as np
import pytest

from bitload import simulated_channel
from bitload._kernels import coding, use_instruction_set
from bitload._kernels import phy as kernels
from bitload.coding.codes import CODES
from bitload.phy import FEC_NAMES, Frame, Receiver, Table, Transmitter
from bitload.phy.waveform.mapper import Mapper


def test_every_instruction_set_decodes_noise_alike(same_on_every_instruction_set):
    soft = np.random.default_rng(0).integers(-128, 128, 200_000, np.int8)
    same_on_every_instruction_set(
        lambda: [
            code.decode(x, 1500).tobytes() for code in CODES.values() for x in (soft, soft // 90)
        ]
    )


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm1024"])
def test_every_instruction_set_sends_and_receives_alike(profile, same_on_every_instruction_set):
    def link():
        transmitter, receiver = Transmitter(profile), Receiver(profile)
        carriers = len(receiver.profile.data_carriers)
        receiver.hold(table := Table.quantise(np.arange(carriers) % 16, np.ones(carriers)))
        sent = [transmitter.modulate(Frame([bytes(3000)], table, fec)) for fec in FEC_NAMES]
        air = simulated_channel(profile=profile, radio="hackrf", doppler_hz=5, interferer_db=-5)
        heard = receiver.receive(air(np.concatenate([*sent, np.zeros(300)])))
        assert len(heard) == len(sent)
        soft = Mapper(table.bits, table.gain).compute_llrs(
            heard[0].points, f32(*heard[0].points.shape)
        )
        arrays = [*sent, soft, *(x for h in heard for x in (h.points, h.estimate.snr))]
        return [array.tobytes() for array in arrays]

    same_on_every_instruction_set(link)


@pytest.mark.parametrize("sizes", [[2, 1, 0] * 9, [4, 2, 7] * 9])
def test_every_instruction_set_demaps_alike(sizes, same_on_every_instruction_set):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(50, 54)).astype(np.float32).view(np.complex64)
    snr = rng.exponential(20, points.shape).astype(np.float32)
    mapper = Mapper(sizes, rng.uniform(0.5, 2, 27), interleave=True)
    same_on_every_instruction_set(lambda: mapper.compute_llrs(points, snr).tobytes())


def c64(*shape):
    return np.ones(shape, np.complex64)


def f32(*shape):
    return np.ones(shape, np.float32)


KEPT, ROWS, SLIP = np.uint8([1, 1]), np.int32([0, 1]), np.zeros(4)
SQUARE = np.int32([[0, 1], [0, 1]])
BPSK = kernels.Constellation(c64(2), f32(2, 1, 3), SQUARE, 2)
CURVES = coding.ErrorCurves(f32(5, 3, 2), 0, 1, np.ones((2, 5)), 1)
MAPPER = kernels.Mapper([BPSK], KEPT, f32(2), 1)


@pytest.mark.parametrize(
    ("kernel", "arguments"),
    [
        (coding.convolutional_encode, (np.zeros(10, np.uint8), KEPT, 171)),
        (coding.convolutional_encode, (np.zeros(10, np.uint8), KEPT[:0], 999)),
        (coding.viterbi_decode, (np.zeros(171, np.int8), KEPT, 10)),
        (coding.viterbi_decode, (np.zeros(171, np.int8), KEPT, -1)),
        (coding.viterbi_decode, (np.zeros(171, np.int8), KEPT, 2**61)),
        (kernels.Constellation, (c64(3), f32(2, 1, 3), SQUARE, 2)),
        (kernels.Constellation, (c64(2), f32(1, 1, 3), SQUARE, 2)),
        (coding.ErrorCurves, (f32(5, 3, 2), 0, 1, np.ones((1, 5)), 1)),
        (CURVES.loaded, (f32(2), f32(1), 1, KEPT)),
        (CURVES.loaded, (f32(2), f32(2), 1, KEPT + 2)),
        (kernels.Mapper, ([BPSK], KEPT, f32(1), 1)),
        (kernels.Mapper, ([BPSK], KEPT, f32(2), 2)),
        (kernels.Mapper, ([BPSK], KEPT, f32(2), -1)),
        (kernels.Mapper, ([BPSK], KEPT * 255, f32(2), 1)),
        (kernels.Mapper, ([BPSK], KEPT * 0, f32(2), 1)),
        (kernels.Mapper, ([None], KEPT, f32(2), 1)),
        (MAPPER.map, (np.zeros(3, np.uint8), c64(2, 2), ROWS, ROWS)),
        (MAPPER.map, (np.zeros(4, np.uint8), c64(1, 2), ROWS, ROWS)),
        (MAPPER.map, (np.zeros(4, np.uint8), c64(2, 2), ROWS, ROWS - 1)),
        (MAPPER.compute_llrs, (c64(2, 3), f32(2, 3))),
        (MAPPER.compute_llrs, (c64(2, 2), f32(1, 2))),
        (kernels.copy_sane, (c64(5), c64(8), 4)),
        (kernels.copy_sane, (c64(5), c64(8), -1)),
        (kernels.add_prefixes, (c64(2, 8), 9, 1)),
        (kernels.cut_windows, (c64(100), 2, 64, 80, 0, 0, 1)),
        (kernels.cut_windows, (c64(100), 2**62, 64, 4, 0, 0, 1)),
        (kernels.mean_and_power, (c64(0),)),
        (kernels.Constellation, (c64(3), 1)),
        (kernels.delayed_correlation, (c64(100), 0, 1)),
        (kernels.delayed_correlation, (c64(100), 80, 8)),
        (kernels.delayed_correlation, (c64(100), 2**62, 1)),
        (kernels.fit_through_time, (c64(3, 4), c64(4, 4), True, 0)),
        (kernels.project, (c64(1, 4), c64(5, 2), 1)),
        (kernels.reconstruct, (c64(1, 2), c64(3, 4), 1, c64(1, 4), f32(4))),
        (kernels.reconstruct, (c64(1, 2), c64(2, 4), 3, c64(1, 4), f32(4))),
        (kernels.reconstruct, (c64(1, 2), c64(2, 4), 1, c64(1, 3), f32(4))),
        (kernels.derotate_readings, (c64(2, 4), f32(3), SLIP, f32(4), 1, 1)),
        (kernels.moving_phase, (c64(2, 4), f32(2, 3), f32(2, 4), ROWS)),
        (kernels.moving_phase, (c64(2, 4), f32(2, 4), f32(2, 4), ROWS * 99)),
        (kernels.comb, (f32(4), f32(3), 2)),
        (kernels.comb, (f32(0), f32(1), 2)),
        (kernels.complex_comb, (c64(4), f32(3), 2)),
        (kernels.magnitudes_over, (c64(4), f32(3))),
        (kernels.Fourier, (1, ROWS)),
        (kernels.Fourier, (12, ROWS)),
        (kernels.Fourier(4, ROWS).apply, (c64(2, 3),)),
        (kernels.Fourier(4, ROWS).apply, (c64(4),)),
        (kernels.blank_impulses, (c64(400), 12, 25, 5, 6)),
        (kernels.blank_impulses, (c64(400), 16, 25, 5, 17)),
        (kernels.pilot_changes, (c64(3, 4), c64(2, 1), f32(4))),
        (kernels.pilot_changes, (c64(3, 4), c64(3, 5), f32(4))),
        (
            kernels.mmse_equalise,
            (c64(2, 6), ROWS, 0, c64(1, 4, 2, 1), f32(1), SLIP, c64(16), f32(4), None),
        ),
        (
            kernels.mmse_equalise,
            (c64(2, 8), ROWS, 0, c64(1, 4, 2, 5), f32(1), SLIP, c64(16), f32(20), None),
        ),
        (
            kernels.mmse_equalise,
            (c64(2, 8), ROWS, 0, c64(1, 4, 2, 1), f32(1), SLIP, c64(15), f32(4), None),
        ),
        (kernels.resample_windows, (c64(9), 2**40, 8, 8, 0, 1, 0, f32(4, 4))),
        (kernels.resample_windows, (c64(9), 1, 8, 8, 0, 1, 0, f32(0, 4))),
        (kernels.log_moments, (f32(0),)),
        (kernels.rescale_logs, (f32(3), 1, 1, f32(4), 1)),
        (kernels.equalise, (c64(1, 4), ROWS, 0, 4, c64(1, 4), f32(1), SLIP, f32(4), 1, 0, None)),
        (kernels.equalise, (c64(2, 4), ROWS, 0, 5, c64(1, 4), f32(1), SLIP, f32(4), 1, 0, None)),
        (kernels.equalise, (c64(2, 4), ROWS, 0, 4, c64(1, 4), f32(2), SLIP, f32(4), 1, 0, None)),
        (kernels.equalise, (c64(2, 4), ROWS, 0, 4, c64(1, 4), f32(1), SLIP, f32(4), 1, 0, c64(3))),
        (kernels.Fourier(4, ROWS).apply_to_windows, (c64(8), 2, 5, 0, 0, 1)),
        (kernels.inner_product, (c64(4), c64(3), None)),
        (kernels.inner_product, (c64(4), c64(4), f32(3))),
        (kernels.inner_product, (c64(4), c64(4), f32(0))),
        (kernels.mean_and_range, (f32(0), None)),
        (kernels.mean_and_range, (f32(3), f32(2))),
        (kernels.median, (f32(0), 1)),
        (kernels.median, (f32(3), 0)),
        (kernels.column_energies, (c64(4),)),
        (kernels.distance_and_energy, (f32(3), f32(2))),
        (kernels.blend, (f32(3), f32(2), 1)),
        (kernels.clip_sizes, (c64(4), 3, 1)),
        (kernels.lagged_products, (c64(2, 4), 2, f32(4))),
        (kernels.lagged_products, (c64(2, 4), 1, f32(3))),
        (kernels.match_strengths, (c64(2, 4), c64(2, 3))),
        (kernels.phase_steps, (c64(2, 4), c64(3, 4), c64(4), f32(4))),
        (coding.sum_copies, (f32(2), f32(2), ROWS, 1)),
        (coding.sum_copies, (f32(2), f32(1), ROWS, 2)),
        (coding.hard_decisions, (f32(15), 2)),
        (use_instruction_set, ("sparc",)),
    ],
)
def test_kernels_check_the_sizes_that_they_are_given(kernel, arguments):
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        kernel(*arguments)


def test_delayed_correlation_is_that_of_windows_without_their_means():
    x = np.random.default_rng(0).normal(1, size=600).view(complex).astype("c8")
    correlation, energy = kernels.delayed_correlation(x, 23, 5)
    window = lambda start: x[start : start + 20] - x[start : start + 20].mean()  # noqa: E731
    np.testing.assert_allclose(energy, [20 * window(5 * n).var() for n in range(55)], rtol=1e-4)
    expected = [np.vdot(window(n), window(n + 23)) for n in range(0, 255, 5)]
    np.testing.assert_allclose(correlation, expected, atol=1e-4)


def test_the_fit_through_time_is_least_squares():
    rng = np.random.default_rng(0)
    grid, sent = (
        rng.normal(size=(9, 10)).view(complex).astype("c8"),
        np.exp(1j * rng.normal(size=(7, 5))).astype("c8"),
    )
    for degree in 0, 1:
        mean, residue = kernels.fit_through_time(grid, sent, bool(degree), 0)
        squares = np.polyfit(range(7), grid[:7] / sent, degree, full=True)[1]
        np.testing.assert_allclose(mean[0], np.mean(grid[:7] / sent, axis=0), atol=1e-6)
        np.testing.assert_allclose(residue, squares / (6 - degree), rtol=1e-5)


def test_projection_and_reconstruction_are_matrix_products():
    rng = np.random.default_rng(0)
    readings, matrix = (
        rng.normal(size=(3, 14)).view(complex).astype("c8"),
        rng.normal(size=(7, 8)).view(complex).astype("c8"),
    )
    taps, gains = kernels.project(readings, matrix, 2)
    fit, misfit = kernels.reconstruct(taps, matrix.T, 2, readings, np.arange(7, dtype="f4"))
    np.testing.assert_allclose(taps, readings @ matrix, atol=1e-5)
    np.testing.assert_allclose(gains, np.cumsum(np.sum(abs(taps) ** 2, axis=0) - 2), rtol=1e-5)
    np.testing.assert_allclose(fit, taps[:, :2] @ matrix.T[:2], atol=1e-5)
    assert misfit == pytest.approx(np.sum(abs(fit - readings) ** 2 * np.arange(7)), rel=1e-5)


def test_the_moving_phase_is_that_of_a_moving_sum():
    rng = np.random.default_rng(0)
    heard, snr = rng.normal(size=(30, 6)).view(complex).astype("c8"), rng.random((30, 3), "f4")
    phasors, misfit = kernels.moving_phase(heard, snr, -f32(30, 3), np.int32([2]))
    readings = -np.sum(heard * snr, axis=1)
    sums = np.convolve(readings, np.ones(5), "same")
    np.testing.assert_allclose(phasors[0], sums / abs(sums), atol=1e-5)
    chords = abs(readings / abs(readings) - phasors[0])
    assert misfit[0] == pytest.approx(np.sum(abs(readings) * chords**2), rel=0.1)


def test_points_that_are_not_numbers_stay_inside_the_tables():
    points = np.complex64([[np.nan, np.inf], [-1e38j, complex(np.nan, -np.inf)]])
    assert Mapper([15, 5], [1, 1]).compute_llrs(points, f32(2, 2)).shape == (40,)
    assert Mapper([2, 1], [1, 1]).compute_llrs(points, f32(2, 2)).shape == (6,)


def test_any_array_is_read_but_only_a_fitting_one_is_written():
    values = np.arange(8, dtype=np.complex64)
    unaligned = np.frombuffer(b"\0" + values.tobytes(), np.complex64, offset=1)
    for given in values.astype(">c8"), np.repeat(values, 2)[::2], unaligned, values.tolist():
        kernels.copy_sane(given, buffer := c64(8), 0)
        assert np.array_equal(buffer, values)
        with pytest.raises(TypeError):
            kernels.copy_sane(values, given, 0)
    buffer.setflags(write=False)
    with pytest.raises(ValueError, match="read-only"):
        kernels.copy_sane(values, buffer, 0)
