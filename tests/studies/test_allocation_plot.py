import numpy as np
import pytest

from bitload import allocate
from bitload.studies import allocation_plot

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def drawn(monkeypatch):
    """The figures, kept rather than saved."""
    figures = []
    monkeypatch.setattr(allocation_plot, "save", lambda figure, path: figures.append(figure))
    return figures


def test_each_value_stands_over_its_carrier_and_holes_stay_empty(drawn):
    snr, carriers = np.array([1000.0, 30, 100, 0]), [2, -2, 1, -1]
    table = allocate(snr, model="gap", gap_db=10)
    allocation_plot.plot_allocation("", snr, table, carriers, model="gap", gap_db=10)
    _, water, bits, power = drawn[0].axes
    for axes, values in (bits, table.bits), (power, table.power):
        heights, edges, _ = axes.patches[0].get_data()
        assert edges.tolist() == [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]
        np.testing.assert_array_equal(heights, [values[1], values[3], np.nan, values[2], values[0]])
    wanted = 10 * np.log10((4 + 10 / 1000 + 10 / 30 + 10 / 100) / 3)
    assert water.lines[-1].get_ydata()[0] == pytest.approx(wanted)


def test_each_method_gets_a_row_with_its_modes_summed(drawn):
    snr = np.array([[900.0, 50], [200, 3], [40, 0]])
    tables = {method: allocate(snr, method) for method in ("optimal", "upa")}
    allocation_plot.plot_allocations("", snr, tables)
    shown = drawn[0].axes[2].collections[0].get_array().reshape(2, 3)
    assert np.array_equal(shown, [table.bits.sum(axis=1) for table in tables.values()])


@pytest.mark.parametrize(
    ("snr", "carriers"),
    [([5.0], None), ([0.0, 0.0], [7, 7]), ([[1e30, 1e-30], [20, 0], [5, 4]], [0.5, 2.25, 9])],
)
def test_odd_channels_can_be_drawn(tmp_path, snr, carriers):
    allocation_plot.plot_allocation(tmp_path / "a.svg", snr, allocate(snr), carriers)
    allocation_plot.plot_allocations(tmp_path / "b", snr, {"optimal": allocate(snr)}, carriers)
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()
    assert (tmp_path / "b").read_bytes().startswith(b"\x89PNG")


def test_an_unknown_format_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match=r"\.png, \.svg or \.pdf"):
        allocation_plot.plot_allocation(tmp_path / "a.csv", [9.0], allocate([9.0]))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("hertz", "label", "scale"),
    [([20, 200, 2000, 9000], "kHz", "log"), ([5e6, 1e6, 2e6, 2.5e6], "MHz", "linear")],
)
def test_each_value_stands_over_its_frequency(drawn, hertz, label, scale):
    snr = np.array([1000.0, 30, 100, 4000])
    table = allocate(snr)
    allocation_plot.plot_allocation("", snr, table, range(4), hertz)
    _, _, bits, power = drawn[0].axes
    heights, edges, _ = bits.patches[0].get_data()
    cells = np.searchsorted(edges, np.array(hertz) / {"kHz": 1e3, "MHz": 1e6}[label]) - 1
    assert heights[cells].tolist() == table.bits.tolist() and len(heights) == 4
    assert (power.get_xlabel(), power.get_xscale()) == (f"frequency ({label})", scale)
