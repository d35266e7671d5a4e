import numpy as np
import pytest

from bitload.phy.waveform import fourier


def noise(count, length):
    return np.random.default_rng(0).normal(size=(count, 2 * length)).view(complex).astype("c8")


@pytest.mark.parametrize("length", [*(2**n for n in range(15)), 17, 100, 1200])
@pytest.mark.parametrize("count", [1, 4, 7])
def test_each_row_is_transformed(length, count):
    rows, bins = noise(count, length), np.int32([length - 1, 0, length // 3, 0])
    spectra = np.fft.fft(rows)
    for transform, expected in (
        (fourier.forward(length), spectra),
        (fourier.forward(length, bins), spectra[:, bins]),
        (fourier.inverse(length), np.fft.ifft(rows) * length),
    ):
        result = transform(rows.copy())
        assert (result.dtype, result.shape) == (np.complex64, expected.shape)
        assert np.abs(result - expected).max() < 2e-6 * np.sqrt(length)


def test_a_row_of_junk_spoils_no_other():
    rows, transform = noise(6, 64), fourier.forward(64)
    clean = transform(rows)
    rows[[1, 4]] = np.nan
    assert np.array_equal(transform(rows)[[0, 2, 3, 5]], clean[[0, 2, 3, 5]])


def test_every_instruction_set_transforms_alike(same_on_every_instruction_set):
    same_on_every_instruction_set(
        lambda: [fourier.forward(length)(noise(5, length)).tobytes() for length in (64, 2048)]
    )
