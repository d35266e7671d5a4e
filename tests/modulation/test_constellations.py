import numpy as np
import pytest

from bitload import constellation


def neighbour_distances(bits):
    """The number of label bits that differ across each edge of the grid."""
    points = constellation(bits)
    grid = np.round(points / np.abs(points.real).min())
    label = {point: n for n, point in enumerate(grid)}
    assert len(label) == 2**bits
    return np.array(
        [(label[p] ^ label[p + d]).bit_count() for p in grid for d in (2, 2j) if p + d in label]
    )


@pytest.mark.parametrize("bits", range(1, 16))
def test_points_are_centred_at_unit_power_on_the_odd_grid(bits):
    points = constellation(bits)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert points.mean() == pytest.approx(0, abs=1e-12)
    grid = points / np.abs(points.real).min()
    assert np.allclose(grid.real % 2, 1)
    assert np.allclose(grid.imag % 2, bits > 1)


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 6, 8, 10, 12, 14])
def test_rectangles_are_gray_coded(bits):
    assert set(neighbour_distances(bits)) == {1}


@pytest.mark.parametrize("bits", range(5, 16, 2))
def test_crosses_have_the_textbook_power_and_are_nearly_gray(bits):
    points = constellation(bits)
    assert np.abs(points.real).min() ** -2 == pytest.approx((31 * 2**bits / 32 - 1) * 2 / 3)
    assert neighbour_distances(bits).mean() < 1.16


@pytest.mark.parametrize("bits", [0, 16, 2.5, "4"])
def test_other_sizes_are_refused(bits):
    with pytest.raises(ValueError, match="1 to 15 bits"):
        constellation(bits)
