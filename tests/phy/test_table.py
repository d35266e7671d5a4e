import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitload.phy import Table


@st.composite
def loadings(draw):
    bits = np.array(draw(st.lists(st.integers(0, 15), min_size=1, max_size=70).filter(any)))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    power = 10 ** rng.uniform(-1.2, 0, len(bits)) * (bits > 0)
    return bits, np.sqrt(power * len(bits) / power.sum() * draw(st.floats(0.01, 1)))


@given(loadings())
def test_a_quantised_table_spends_the_budget_in_the_proportions_asked(loading):
    bits, gain = loading
    table = Table.quantise(bits, gain)
    assert np.array_equal(table.bits, bits)
    assert table.total_power == pytest.approx(len(bits), rel=1e-5)
    assert np.ptp(20 * np.log10(table.gain[bits > 0] / gain[bits > 0])) <= 0.2501


@given(loadings(), st.floats(1, 2))
def test_quantising_never_lifts_a_carrier_over_its_mask(loading, slack):
    bits, gain = loading
    mask = np.maximum(gain**2 * slack, 1)
    assert np.all(Table.quantise(bits, gain, mask).power <= mask * (1 + 1e-5))


def test_a_mask_may_be_infinite():
    assert Table.quantise([2, 0], [1, 0], [np.inf, 0]).power.tolist() == pytest.approx([2, 0])


@given(loadings())
def test_both_ends_hold_the_same_numbers(loading):
    table = Table.quantise(*loading)
    copy = Table.from_bytes(table.to_bytes(), len(table.bits))
    assert (copy, copy.id, copy.gain.tobytes()) == (table, table.id, table.gain.tobytes())
    assert len(table.to_bytes()) <= 3 + 10 * len(table.bits) / 8


@given(loadings())
def test_a_table_cut_short_or_run_on_is_refused(loading):
    table = Table.quantise(*loading)
    data = table.to_bytes()
    for wrong in (*(data[:length] for length in range(len(data))), data + b"\0"):
        with pytest.raises(ValueError, match=f"for {len(table.bits)} carriers"):
            Table.from_bytes(wrong, len(table.bits))


@given(st.binary(min_size=5, max_size=5))
def test_no_bytes_make_a_table_over_budget(fields):
    table = Table.from_bytes(b"\0\0" + bytes([fields[0] | 0x11, fields[1] | 0x11]) + fields[2:], 4)
    assert table.power.sum() <= 4.0001


@pytest.mark.parametrize(
    ("bits", "gain", "message"),
    [
        ([2, 2], [1, 1.1], "the budget is 2"),
        ([0, 0], [1, 1], "no bits"),
        ([2, 16], [1, 1], "0 to 15"),
        ([2, 1.5], [1, 1], "whole numbers"),
        ([2, 2], [1, 0], "above 0"),
        ([2, 2], [1, np.nan], "finite"),
        ([2, 2], [1], "same length"),
    ],
)
def test_a_bad_table_is_refused(bits, gain, message):
    with pytest.raises(ValueError, match=message):
        Table.quantise(bits, gain)
