"""The expected figures come from the papers, or from literal transcriptions run apart from us."""

import warnings
from functools import cache

import numpy as np
import pytest

from bitload import reproduce, sweep
from bitload.studies.papers import PAPERS, coordinate_ascent, gpa_cost, gpa_throughput, peak_ber

EXHIBITS = {
    "gpa-2010": "figure-3 figure-4 table-3",
    "gpa-2013": "figure-4 figure-5 figure-6 figure-7 figure-8 figure-9 table-2",
    "lambda": "figure-2 figure-3 figure-4 figure-5 table-1",
    "peak-ber": "figure-1 figure-2 figure-3 figure-4 figure-5 table-1 table-2",
    "dca": "figure-3 figure-4 figure-5 figure-6 figure-7 figure-8 table-1 table-1-curves",
}


@cache
def found(paper, experiment, trials):
    """One experiment's exhibits by name, and its claims by their words."""
    chosen = PAPERS[paper].experiments[experiment]
    findings = chosen.report(sweep(chosen.trial, trials))
    return {getattr(finding, "name", None) or finding.claim: finding for finding in findings}


def read(plot, curve, at):
    return np.interp(at, *plot.panels[0].curves[curve])


@pytest.mark.parametrize("paper", PAPERS)
def test_a_single_trial_gives_every_exhibit_without_a_warning(paper, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        result = reproduce(paper, trials=1)
        files = result.save(tmp_path / "new")
    names = {f"{name}.{kind}" for name in EXHIBITS[paper].split() for kind in ("png", "csv")}
    assert {file.name for file in (tmp_path / "new").iterdir()} == names | {"claims.csv"}
    assert all(file.stat().st_size > 100 for file in files)
    assert all(type(claim.holds) is bool for claim in result.claims)


def test_an_unknown_paper_is_refused():
    with pytest.raises(ValueError, match="choose from gpa-2010"):
        reproduce("gpa")


def test_the_gpa_family_carries_what_literal_transcriptions_carry():
    results = found("gpa-2013", 1, 400)
    expected = {
        "upa": [2.6, 57.4, 148.0, 174.5],
        "gpa": [21.0, 76.3, 163.7, 186.6],
        "g-gpa": [16.0, 70.7, 155.6, 177.2],
        "mu-gpa": [17.0, 73.6, 157.8, 178.5],
        "md-gpa": [2.9, 65.8, 160.9, 182.7],
    }
    for method, bits in expected.items():  # one channel in 400 moves the mean by about 0.9 bits
        assert read(results["figure-6"], method, [10, 20, 30, 35]) == pytest.approx(bits, abs=2.5)
    crossover = results["`mu-gpa` and `md-gpa` cross at 25.82 dB"]
    assert float(crossover.ours.split()[0]) == pytest.approx(28.3, abs=0.5)
    assert not crossover.holds


def test_iterations_and_operations_are_those_of_table_2():
    rows = {name: values for name, *values in found("gpa-2013", 2, 300)["table-2"].rows}
    for name, printed in {
        "gpa: iterations": [112.5, 600.6, 621.2],
        "group 0: subchannels": [1024, 946.8, 234.7],
        "group 0: iterations": [103.2, 425.1, 140.6],
        "gpa: 1,000 operations": [235.4, 1238.3, 1280.6],
        "g-gpa: 1,000 operations": [213.8, 812.2, 232.8],
        "g-gpa, carriers in order: 1,000 operations": [108.3, 408.5, 118.9],
    }.items():
        assert rows[name] == pytest.approx(printed, rel=0.08), name


def test_the_water_level_loses_what_a_literal_transcription_loses():
    results = found("lambda", 0, 60)
    loss = read(results["figure-4"], "lambda", [0, 4, 8, 12, 20])
    assert loss == pytest.approx([0.96, 0.40, 0.19, 0.097, 0.048], rel=0.5)
    assert not results["10 iterations are enough"].holds


def test_no_table_at_equal_power_beats_the_optimum_or_counts_above_the_target():
    results = found("peak-ber", 0, 40)
    for bits, ber, target, full in (
        ("figure-2", "figure-3", 1e-3, 48),
        ("figure-4", "figure-5", 1e-5, 312),
    ):
        curves = {label: y for label, (_, y) in results[bits].panels[0].curves.items()}
        assert np.all(curves["optimal-mean-ber"] >= list(curves.values()))
        assert curves["peak-ber"].sum() > 0.99 * curves["optimal-mean-ber"].sum()
        assert curves["peak-ber"][[0, -1]] == pytest.approx([0, full], abs=0.5)
        assert target / 2 < np.nanmax([row[-1] for row in results[ber].rows]) <= target
    assert results["table-1"].rows[-1][4] > 50  # rounding to the nearest size breaks the target


def test_counted_thresholds_are_those_of_table_1():
    rows = found("dca", 0, 40)["table-1"].rows
    printed, ours = (np.array([row[2:] for row in rows[start::2]]) for start in (0, 1))
    assert ours[:, :2] == pytest.approx(printed[:, :2], abs=0.3)
    assert ours[:, 3] == pytest.approx(printed[:, 3], abs=0.4)


def test_coordinate_ascent_carries_what_literal_transcriptions_carry():
    results = found("dca", 2, 30)
    assert read(results["figure-4"], "dca", [10, 20]) == pytest.approx([1.763, 4.356], abs=0.015)
    assert read(results["figure-4"], "upa", [10, 20]) == pytest.approx([0.844, 3.763], abs=0.02)
    loss = read(results["figure-7"], "lc-dca less dca", [10, 20])
    assert loss == pytest.approx([-0.020, -0.011], abs=0.003)
    assert read(results["figure-6"], "dca", [0, 20, 40]) == pytest.approx([1e-3] * 3, rel=0.1)


def test_each_stage_of_lr_keeps_to_the_budget():
    power, bits = (panel.curves for panel in found("dca", 1, 1)["figure-3"].panels)
    spent = [y.sum() for _, y in power.values()]
    assert spent[:2] == pytest.approx([128, 128])
    assert spent[2] < spent[3] <= 128
    assert np.all(bits["topped up"][1] >= bits["truncated"][1])


def test_each_half_of_the_band_counts_its_own_error_rate():
    ber, bits, _ = (panel.curves["20 dB"][1] for panel in found("dca", 3, 150)["figure-8"].panels)
    assert [ber[:64].mean(), ber[64:].mean()] == pytest.approx([1e-3, 1e-4], rel=0.15)
    assert bits[64:].max() <= 4 < bits[:64].min()


def test_the_printed_operations_are_the_formulas_at_the_printed_means():
    means = {  # Table 2 of the 2013 paper, at 35 dB
        "subchannels": 1024,
        "iterations": 621.2,
        "group_sizes": [234.7, 178.2, 293.0, 229.5, 80.9, 7.7],
        "group_iterations": [140.6, 89.6, 140.2, 96.7, 27.0, 1.55],
    }
    operations = gpa_cost._operations({name: np.array([mean]) for name, mean in means.items()})
    assert operations == pytest.approx([1280.6, 232.8, 118.9], rel=1e-3)


def test_a_range_does_not_hold_by_merely_containing_our_figure():
    snr_db = gpa_throughput._SNR_DB
    steady, growing = np.array([snr_db - 5, snr_db]), np.array([(snr_db + 1) / 1.3, snr_db])
    assert not gpa_throughput._upa_lag("", steady, (2, 8)).holds
    assert gpa_throughput._upa_lag("", growing, (2, 8)).holds


@pytest.mark.parametrize(("ber", "holds"), [(0.97e-3, True), (0.9e-3, False)])
def test_exactly_on_target_means_within_five_percent(ber, holds):
    ones = np.ones((5, len(coordinate_ascent._SNR_DB)))
    claims = {c.claim: c.holds for c in coordinate_ascent._power_claims(ones, ber * ones)}
    assert claims["`dca` meets the target exactly"] == holds


def test_one_bad_snr_does_not_make_the_gap_formula_clearly_worse():
    bits = np.ones((6, len(peak_ber._TSNR_DB)))
    bits[4:, 10] = 0.5
    findings = peak_ber._system_findings(1, bits, 1e-5 * bits)
    (claim,) = [f for f in findings if "gap formula" in getattr(f, "claim", "")]
    assert not claim.holds
