import numpy as np
import pytest

import bitload

SNRS = 100 * np.random.default_rng(0).exponential(size=(3, 24))


def mean(field, method, **keywords):
    return np.mean([getattr(bitload.allocate(snr, method, **keywords), field) for snr in SNRS])


def test_each_method_is_held_against_the_optimum_of_its_own_problem():
    result = bitload.compare(SNRS, ber=1e-4)
    scores = {score.method: score for score in result.scores}
    assert scores.keys() | result.refused.keys() == set(bitload.methods())
    assert "one size" in result.refused["fixed"]
    for method, optimum in ("upa", "optimal"), ("uniform", "optimal-mean-ber"):
        bits, best = mean("total_bits", method, ber=1e-4), mean("total_bits", optimum, ber=1e-4)
        assert (scores[method].total_bits, scores[method].optimum) == (bits, optimum)
        assert scores[method].shortfall == pytest.approx(1 - bits / best)
    assert all(score.shortfall >= 0 and score.ber < 1.001e-4 for score in result.scores)


def test_with_a_rate_the_shortfall_is_in_power():
    result = bitload.compare(SNRS, ["chow", "gpa", "optimal"], rate=60)
    assert [score.method for score in result.scores] == ["optimal", "chow"]
    excess = mean("total_power", "chow", rate=60) / mean("total_power", "optimal", rate=60) - 1
    assert result.scores[1].shortfall == pytest.approx(excess)
    assert list(result.refused) == ["gpa"]


def test_a_function_of_ones_own_can_be_compared():
    def silent(problem):
        return np.zeros(len(problem.snr), int)

    _, own = bitload.compare(SNRS, [silent, "dca"]).scores
    assert (own.method, own.shortfall, own.ber) == ("silent", 1, 0)
    with pytest.raises(ValueError, match="one name"):
        bitload.compare(SNRS, [lambda problem: 0, lambda problem: 1])


def test_one_method_needs_no_list():
    assert [score.method for score in bitload.compare(SNRS, "gpa").scores] == ["gpa"]


def test_an_option_goes_to_the_methods_that_take_it():
    scores = {s.method: s for s in bitload.compare(SNRS, ["gpa", "lambda"], step=0.1).scores}
    assert scores["lambda"].iterations == mean("iterations", "lambda", step=0.1)
    assert scores["lambda"].iterations != mean("iterations", "lambda")
    assert scores["gpa"].total_bits == mean("total_bits", "gpa")


def test_fixed_does_not_outrank_the_optimum_by_breaking_the_target():
    *_, last = bitload.compare(SNRS, ["fixed", "upa", "optimal"], bits=[6]).scores
    assert last.method == "fixed" and last.shortfall < 0 and last.ber > 1e-3


def test_on_a_dead_channel_nobody_falls_short():
    assert {score.shortfall for score in bitload.compare([np.zeros(4)]).scores} == {0}


@pytest.mark.parametrize(
    ("channels", "keywords", "message"),
    [
        ([], {}, "channels is empty"),
        (SNRS[0], {}, r"for one channel give \[snr\]"),
        (SNRS, {"ber": 2}, "ber"),
        (SNRS, {"methods": ["dcb"]}, "unknown method"),
        (SNRS, {"methods": []}, "methods is empty"),
        (SNRS, {"methods": ["gpa"], "step": 0.5}, "takes 'step'"),
    ],
)
def test_a_bad_problem_is_raised_and_not_blamed_on_the_methods(channels, keywords, message):
    with pytest.raises(ValueError, match=message):
        bitload.compare(channels, **keywords)
