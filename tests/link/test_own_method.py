"""`fallback=False`, and what a modem counts of a user's method."""

import pytest

from cli.own_methods import empty, raises, weak
from link.pairs import Pair


def test_without_fallback_a_weak_table_is_sent_until_that_is_changed():
    pair = Pair(method=weak, fallback=False)
    assert 0.2 < pair.settled(4e5) < 0.5
    assert pair.a.tx_table.bits[::2].max() == 0
    assert pair.b.stats["loaded_share"] > 0.8
    for modem in pair.a, pair.b:
        modem.configure(fallback=True)
    assert pair.settled(2e5) > 2
    assert pair.b.stats["loaded_share"] < 0.5


@pytest.mark.parametrize("fallback", [True, False])
def test_a_channel_too_fast_to_follow_unloads_the_link_only_with_fallback(fallback):
    pair = Pair({"doppler_hz": 60}, fallback=fallback, length=200)
    pair.run(8e5)
    assert not pair.a.stats["loaded"] if fallback else pair.b.stats["loaded_share"] >= 0.7


def test_a_method_that_loads_nothing_has_no_share():
    pair = Pair(method=empty, fallback=False)
    pair.run(2e5)
    stats = pair.b.stats
    assert stats["loaded_share"] == 0 and stats["empty_tables"] == stats["tables_offered"] > 0


def test_a_methods_own_exception_reaches_the_caller_and_is_counted():
    pair = Pair(method=raises)
    with pytest.raises(AttributeError, match="no_such_field"):
        pair.run(4e5)
    assert pair.b.stats["method_failures"] == 1
