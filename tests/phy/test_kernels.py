import numpy as np
import pytest

from bitload import simulated_channel
from bitload._kernels import coding, use_instruction_set
from bitload._kernels import phy as kernels
from bitload.coding.codes import CODES
from bitload.phy import FEC_NAMES, Frame, Receiver, Table, Transmitter
from bitload.phy.mapper import Mapper


def test_every_instruction_set_decodes_noise_alike(same_on_every_instruction_set):
    soft = np.random.default_rng(0).integers(-128, 128, 50_000, np.int8)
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
        soft = Mapper(table.bits, table.gain).demap(heard[0].points)
        arrays = [*sent, soft, *(x for h in heard for x in (h.points, h.estimate.snr))]
        return [array.tobytes() for array in arrays]

    same_on_every_instruction_set(link)


@pytest.mark.parametrize("sizes", [[2, 1, 0] * 9, [4, 2, 7] * 9])
def test_every_instruction_set_demaps_alike(sizes, same_on_every_instruction_set):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(50, 54)).astype(np.float32).view(np.complex64)
    snr = rng.exponential(20, points.shape).astype(np.float32)
    mapper = Mapper(sizes, rng.uniform(0.5, 2, 27), interleave=True)
    same_on_every_instruction_set(lambda: mapper.demap(points, snr).tobytes())


def c64(*shape):
    return np.ones(shape, np.complex64)


def f32(*shape):
    return np.ones(shape, np.float32)


KEPT, ROWS, SLIP = np.uint8([1, 1]), np.int32([0, 1]), np.zeros(4)
BPSK = kernels.Constellation(c64(2), f32(2, 1, 3), ROWS[None], 2)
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
        (kernels.Constellation, (c64(3), f32(2, 1, 3), ROWS[None], 2)),
        (kernels.Constellation, (c64(2), f32(1, 1, 3), ROWS[None], 2)),
        (coding.ErrorCurves, (f32(5, 3, 2), 0, 1, np.ones((1, 5)), 1)),
        (CURVES.loaded, (f32(2), f32(1), 1, KEPT)),
        (CURVES.loaded, (f32(2), f32(2), 1, KEPT + 2)),
        (kernels.Mapper, ([BPSK], KEPT, f32(1), 1)),
        (kernels.Mapper, ([BPSK], KEPT, f32(2), 2)),
        (kernels.Mapper, ([BPSK], KEPT, f32(2), -1)),
        (kernels.Mapper, ([BPSK], KEPT * 255, f32(2), 1)),
        (kernels.Mapper, ([BPSK], KEPT * 0, f32(2), 1)),
        (kernels.Mapper, ([None], KEPT, f32(2), 1)),
        (kernels.loaded_powers, (KEPT, SLIP)),
        (kernels.steps_below_peak, (KEPT, f32(1), 1)),
        (kernels.share_power, (KEPT, KEPT[:1], np.ones(64), 1)),
        (kernels.share_power, (KEPT, KEPT, np.ones(1), 1)),
        (kernels.pack_fields, (KEPT, KEPT[:1])),
        (kernels.unpack_fields, (b"", -1)),
        (MAPPER.map, (np.zeros(3, np.uint8), c64(2, 2), ROWS, ROWS)),
        (MAPPER.map, (np.zeros(4, np.uint8), c64(1, 2), ROWS, ROWS)),
        (MAPPER.map, (np.zeros(4, np.uint8), c64(2, 2), ROWS, ROWS - 1)),
        (MAPPER.median_confidence, (f32(1),)),
        (MAPPER.demap, (c64(2, 3), f32(2, 3), 1)),
        (MAPPER.demap, (c64(2, 2), f32(1, 2), 1)),
        (kernels.copy_sane, (c64(5), c64(8), 4)),
        (kernels.copy_sane, (c64(5), c64(8), -1)),
        (kernels.add_prefixes, (c64(2, 8), 9, 1)),
        (kernels.cut_windows, (c64(100), 2, 64, 80, 0, 0, 1)),
        (kernels.cut_windows, (c64(100), 2**62, 64, 4, 0, 0, 1)),
        (kernels.mean_and_power, (c64(0),)),
        (kernels.find_preamble, (c64(100), 0, 0.3, True)),
        (kernels.clipped_response, (c64(2, 5), c64(4))),
        (kernels.cheapest_shift, (c64(5), f32(4))),
        (kernels.mean_and_noise, (c64(3, 4), c64(4, 4), True)),
        (kernels.phase_slope, (c64(3, 4), c64(3, 4), c64(3), f32(4))),
        (kernels.best_ramp, (c64(2, 4), f32(4), c64(2, 4))),
        (kernels.best_ramp, (c64(1, 4), f32(4), c64(3, 4))),
        (kernels.align, (c64(2, 4), f32(3), SLIP, 1, f32(4))),
        (kernels.smooth, (c64(1, 4), f32(4), 1, c64(2, 5), c64(5, 2), f32(4))),
        (kernels.smooth, (c64(1, 4), f32(4), 1, c64(2, 4), c64(4, 1), f32(4))),
        (kernels.blend, (f32(4), f32(3), 0.5)),
        (kernels.Fourier, (1, ROWS)),
        (kernels.Fourier, (12, ROWS)),
        (kernels.Fourier(4, ROWS).apply, (c64(2, 3),)),
        (kernels.Fourier(4, ROWS).apply, (c64(4),)),
        (kernels.fold, (c64(2, 4), c64(3))),
        (kernels.with_soundings, (c64(1, 4), c64(1, 4), ROWS, c64(4))),
        (kernels.with_soundings, (c64(1, 3), c64(2, 4), ROWS, c64(4))),
        (kernels.mean_and_departures, (c64(0, 4), 1)),
        (kernels.combine_copies, (np.zeros(2, np.int8), KEPT, ROWS, 1)),
        (kernels.combine_copies, (np.zeros(2, np.int8), KEPT[:1], ROWS, 2)),
        (kernels.make_copies, (KEPT[:1], KEPT, ROWS)),
        (kernels.make_copies, (KEPT, KEPT, -ROWS)),
        (kernels.make_copies, (KEPT, KEPT[:1], ROWS)),
        (kernels.ratio_range, (f32(4), f32(3))),
        (kernels.equalise, (c64(1, 4), ROWS, f32(2, 1), c64(1, 4), f32(1), SLIP, f32(4))),
        (kernels.equalise, (c64(2, 4), ROWS, f32(2, 5), c64(1, 4), f32(1), SLIP, f32(4))),
        (kernels.equalise, (c64(2, 4), ROWS, f32(2, 1), c64(1, 4), f32(2), SLIP, f32(4))),
        (use_instruction_set, ("sparc",)),
    ],
)
def test_kernels_check_the_sizes_that_they_are_given(kernel, arguments):
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        kernel(*arguments)


def test_copies_of_a_bit_are_averaged_exactly():
    soft, flipped = np.int8([1, -1, 1, 127, 127, -127, -4, -2]), np.uint8([0, 1, 0, 1, 1, 0, 0, 0])
    bit_of = np.int32([0, 0, 0, 1, 1, 1, 2, 2])
    assert kernels.combine_copies(soft, flipped, bit_of, 3).tolist() == [1, -127, -2]


def test_points_that_are_not_numbers_stay_inside_the_tables():
    points = np.complex64([[np.nan, np.inf], [-1e38j, complex(np.nan, -np.inf)]])
    assert Mapper([15, 5], [1, 1]).demap(points, f32(2, 2)).shape == (40,)
    assert Mapper([2, 1], [1, 1]).demap(points, f32(2, 2)).shape == (6,)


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
