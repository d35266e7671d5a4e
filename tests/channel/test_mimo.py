import numpy as np
import pytest

from bitload import draw_channel, eigenmodes, svd_beamforming


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


@pytest.mark.parametrize("antennas", [(4, 4), (3, 2), (2, 5), (1, 1)])
def test_beamforming_leaves_parallel_channels_with_the_eigenmodes_gains(antennas):
    h, modes = draw_channel("rayleigh", 12, antennas=antennas, seed=0), min(antennas)
    precoder, combiner, gains = svd_beamforming(h)
    assert np.allclose(gains, np.linalg.eigvalsh(adjoint(h) @ h)[:, ::-1][:, :modes])
    assert np.allclose(eigenmodes(h), gains)
    assert np.allclose(combiner @ h @ precoder, np.sqrt(gains)[..., None] * np.eye(modes))
    assert np.allclose(adjoint(precoder) @ precoder, np.eye(modes))
    assert np.allclose(combiner @ adjoint(combiner), np.eye(modes))


def test_a_keyhole_has_one_mode():
    assert eigenmodes(np.outer([1, 2], [3, 4j])) == pytest.approx([125, 0])


@pytest.mark.parametrize("function", [eigenmodes, svd_beamforming])
@pytest.mark.parametrize(
    ("h", "message"),
    [
        ([1, 2], "shape"),
        (np.zeros((0, 2, 2)), "empty"),
        ([[1, np.nan]], r"h\[0, 1\]"),
        ("a", "numbers"),
    ],
)
def test_bad_matrices_are_refused(function, h, message):
    with pytest.raises(ValueError, match=message):
        function(h)
