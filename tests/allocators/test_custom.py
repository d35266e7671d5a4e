"""Methods that users write."""

import numpy as np
import pytest

from bitload import allocate, methods, register
from bitload.allocators import registry

SNR = np.array([[1000.0, 100], [10, 0]])


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_methods", dict(registry._methods))


def equal_shares(problem, backoff=1.0):
    fits = problem.cost <= backoff * problem.power / len(problem.snr)
    return (fits * np.arange(16)).max(axis=1)


def test_a_function_works_directly_and_by_its_registered_name():
    register("mine", equal_shares)
    assert methods()[-1] == "mine"
    keywords = {"bits": [2, 4, 6], "margin_db": 1, "max_bits": 5, "spare": "spread"}
    expected = allocate(SNR, "upa", **keywords)
    for method, name in [("mine", "mine"), (equal_shares, "equal_shares")]:
        table = allocate(SNR, method, **keywords)
        assert np.array_equal(table.bits, expected.bits)
        assert np.array_equal(table.power, expected.power)
        assert (table.ber, table.method) == (expected.ber, name)


def test_options_reach_the_function():
    assert allocate(SNR, equal_shares, backoff=0).total_bits == 0
    assert allocate(SNR, lambda _, **o: o["name"], name=[1, 0, 0, 0]).total_bits == 1
    with pytest.raises(ValueError, match="no option 'bakoff'; it takes backoff"):
        allocate(SNR, equal_shares, bakoff=0)


def test_the_function_sees_the_whole_problem():
    seen = []
    keywords = {"model": {2: 10, 4: 20}, "power": 3, "max_power": 0.5, "rate": 0}
    allocate(SNR, lambda problem: seen.append(problem) or [0] * 4, **keywords)
    (problem,) = seen
    assert (problem.power, problem.bits, problem.rate) == (3, (2, 4), 0)
    assert problem.snr.tolist() == [1000, 100, 10, 0]
    assert (problem.ber.tolist(), problem.max_power.tolist()) == ([1e-3] * 4, [0.5] * 4)
    assert problem.cost[1, :5] == pytest.approx([0, np.inf, 0.1, np.inf, np.inf])


def test_the_function_may_choose_the_power_too():
    table = allocate(SNR, lambda _: ([4, 2, 0, 0], [1.5, 2.5, 0, 0]))
    assert table.power.ravel().tolist() == [1.5, 2.5, 0, 0]
    assert allocate([1e3, 1e3], lambda _: (4, 2)).bits.tolist() == [4, 2]


def test_writing_on_the_problem_moves_no_limit():
    def scribble(problem):
        problem.cost[:] = problem.snr[:] = 0
        return [8, 8, 8, 0]

    snr = SNR.copy()
    with pytest.raises(ValueError, match="the budget is 4"):
        allocate(snr, scribble)
    assert np.array_equal(snr, SNR)


@pytest.mark.parametrize(
    ("answer", "keywords", "message"),
    [
        (None, {}, "bits must be real numbers"),
        ([1, 1], {}, "2 entries for 4 carriers"),
        ([9, 0, 0, 0], {}, r"bits\[0\] is 9, not one of"),
        ([0, 1.5, 0, 0], {}, r"bits\[1\] is 1.5, not one of"),
        ([0, 0, 0, 1], {}, r"bits\[3\] is 1, but that carrier is dead"),
        ([4, 0, 0, 0], {"max_bits": 3}, "capped lower"),
        ([8, 8, 0, 0], {}, "the budget is 4"),
        (([4, 0, 0, 0], [0.001, 0, 0, 0]), {}, r"power\[0\] is 0.001, but 4 bits need"),
        (([4, 0, 0, 0], [np.nan, 0, 0, 0]), {}, r"power\[0\] is nan"),
        (([4, 0, 0, 0], [2, 0, 0, 0]), {"max_power": 1}, "over max_power"),
        ([4, 0, 0, 0], {"rate": 5}, "rate is 5, but the most that custom fits.* 4 bits"),
    ],
)
def test_a_table_that_breaks_a_limit_is_refused(answer, keywords, message):
    with pytest.raises(ValueError, match=message):
        allocate(SNR, lambda _: answer, **keywords)


def test_only_the_users_own_names_can_be_replaced():
    register("mine", equal_shares)
    register("mine", lambda _: [0] * 4)
    assert allocate(SNR, "mine").total_bits == 0
    with pytest.raises(ValueError, match="built-in"):
        register("optimal", equal_shares)
    with pytest.raises(ValueError, match="a name and a function"):
        register(equal_shares, "mine")
