import runpy
import sys

import numpy as np
import pytest

from bitload.phy import fourier


def check_against_numpy(fft, ifft, shape):
    rng = np.random.default_rng(0)
    rows = (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)
    for ours, theirs in (fft, np.fft.fft), (ifft, np.fft.ifft):
        result = ours(rows.copy())
        assert result.dtype == np.complex64
        np.testing.assert_allclose(result, theirs(rows), atol=1e-4)


@pytest.mark.parametrize("shape", [(64,), (9, 64), (3, 100), (2, 67), (5, 1024)])
def test_each_row_is_transformed(shape):
    check_against_numpy(fourier.fft, fourier.ifft, shape)


class Changed:
    @staticmethod
    def c2c(rows, axes):
        return rows


class Wrong:
    @staticmethod
    def c2c(rows, *options):
        return rows


@pytest.mark.parametrize("engine", [None, Changed, Wrong], ids=["gone", "changed", "wrong"])
def test_the_public_functions_serve_if_the_engine_does_not(engine, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.fft._pocketfft.pypocketfft", engine)
    module = runpy.run_path(fourier.__file__)
    check_against_numpy(module["fft"], module["ifft"], (9, 64))
