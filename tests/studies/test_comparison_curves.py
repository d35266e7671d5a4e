"""`bitload compare` over several SNRs, and the errors that it counts."""

import csv
import json

import numpy as np
import pytest
from scipy.special import erfc
from scipy.stats import ncx2

import bitload
from bitload.cli import main


def report(capsys, line):
    assert main(["compare", *line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def column(curves, name, method="optimal"):
    return [s[name] for each in curves["points"] for s in each["methods"] if s["method"] == method]


@pytest.fixture
def line(tmp_path, monkeypatch):
    """The SNRs in line.npz, at a mean of 1."""
    monkeypatch.chdir(tmp_path)
    snr = np.geomspace(1, 100, 32)
    np.savez("line.npz", snr_db=10 * np.log10(snr))
    return snr / snr.mean()


@pytest.mark.parametrize("words", ["line.npz --snr-db 20 10", "--snr-db 10 20 line.npz"])
def test_bits_follow_the_snr_and_counted_errors_meet_the_target(capsys, line, words):
    curves = report(capsys, f"{words} --method optimal --ber 0.01 --constellations 3=psk,4=apsk")
    own = {"ber": 0.01, "constellations": {3: "psk", 4: "apsk"}}
    bits = [bitload.allocate(line * mean, **own).total_bits for mean in (10, 100)]
    assert [point["snr_db"] for point in curves["points"]] == [10, 20]
    assert column(curves, "total_bits") == bits
    assert column(curves, "counted_ber") == pytest.approx([0.01, 0.01], rel=0.06)


def test_one_snr_may_still_come_before_the_file(capsys, line):
    (score,) = report(capsys, "--snr-db 20 line.npz --method optimal")["methods"]
    assert score["total_bits"] == bitload.allocate(100 * line).total_bits


def test_power_for_a_rate_falls_with_the_snr_and_has_a_gap_where_it_cannot_fit(capsys, line):
    curves = report(capsys, "line.npz --snr-db -5 20 30 --rate 64 --method optimal --count 0")
    assert "--power raises the budget" in curves["points"][0]["refused"]["optimal"]
    least = bitload.allocate(100 * line, rate=64).total_power
    assert column(curves, "total_power") == pytest.approx([least, least / 10])


@pytest.mark.parametrize("training", [None, 1, 4])
def test_bpsk_makes_the_errors_of_theory_under_ideal_and_noisy_estimates(training):
    snr = 2.0
    if training is None:
        theory = erfc(np.sqrt(snr)) / 2
    else:  # Proakis, appendix B: the sign of a product of two noisy copies of the channel
        a, b = (snr * (np.sqrt(training) + sign) ** 2 / 2 for sign in (-1, 1))
        theory = (ncx2.sf(b, 2, a) + ncx2.cdf(a, 2, b) if a else np.exp(-b / 2)) / 2
    counting = {"counted_symbols": 4, "training_symbols": training}
    (score,) = bitload.compare([np.full(4000, snr)] * 8, "fixed", bits=[1], **counting).scores
    assert score.counted_bits == 128_000
    assert score.counted_ber == pytest.approx(theory, rel=0.06)
    assert score.counted_ber_low < score.counted_ber < score.counted_ber_high


def test_methods_load_by_the_noisy_estimate_and_spare_dead_carriers():
    snr = np.repeat([0, 12.0], 100)
    (score,) = bitload.compare([snr], "upa", training_symbols=1).scores
    assert not score.first.bits[:100].any()
    assert len(set(score.first.bits[100:])) > 1


def test_the_curves_are_printed_drawn_and_saved(capsys, line):
    words = "compare line.npz --snr-db 10 20 --method gpa upa --count 1 --ber 1e-9 --seed 3"
    assert main([*words.split(), "--plot", "a.svg", "--csv", "a.csv"]) == 0
    out = capsys.readouterr().out
    assert out.split()[:5] == ["Bits", "10", "dB", "20", "dB"]
    assert out.partition("Counted uncoded BER")[2].count("<") == 4
    with open("a.csv") as table, open("a.svg") as figure:
        rows = [(float(row["snr_db"]), row["method"]) for row in csv.DictReader(table)]
        assert "counted uncoded BER" in figure.read()
    assert rows == [(10, "gpa"), (10, "upa"), (20, "gpa"), (20, "upa")]


@pytest.mark.parametrize(
    "text",
    [
        "1,0\n0,1\n0,-2\n-1,0\n",
        "\ufeffI;Q\r\n1;0\r\n0;1\r\n0;-2\r\n-1;0\r\n\r\n",
        "# shaped\n1+0i\n0+1i\n0-2i\n-1+0i",
    ],
)
def test_points_come_from_a_file(capsys, line, tmp_path, text):
    (tmp_path / "points.csv").write_bytes(text.encode())
    words = "line.npz --snr-db 20 --method optimal --bits 2 --constellations 2=points.csv"
    (score,) = report(capsys, words)["methods"]
    table = bitload.allocate(100 * line, bits=[2], constellations={2: [1, 1j, -2j, -1]})
    assert score["total_power"] == pytest.approx(table.total_power)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("line.npz --snr-db 10 2O", "give numbers"),
        ("--snr-db 10,20", "give numbers"),
        ("--snr-db 0 5 --rate 100000", "the most that"),
        ("--training 0", "--training is 0"),
        ("line.npz --csv line.npz", "would replace the input"),
        ("--constellations 3=8psk", "give qam, psk, apsk or a file"),
        ("--constellations 3=line.npz", "needs a line of I,Q"),
    ],
)
def test_a_mistake_is_named(capsys, line, words, message):
    try:
        status = main(["compare", *words.split()])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err
