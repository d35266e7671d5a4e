"""A row that sums up a table is not data, wherever it stands."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import db, xlsx

KILOHERTZ = [30, 40, 50, 60, 70]
GAIN_DB = [-7.5, -9.25, -4.0, -11.5, -13.75]
PAIRS = list(zip(KILOHERTZ, GAIN_DB, strict=True))
# A header, a row of data and a summary.
LAYOUTS = {
    "frequencies": ("f (kHz),gain (dB)", "{f},{g}", "{label},-9.2"),
    "carriers": ("tone,SNR", "{f},{g}", "{label},-9.2"),
    "value first": ("SNR,tone", "{g},{f}", "-9.2,{label}"),
    "no header": ("", "{f}000,{g}", "{label},-9.2"),
    "a label column": ("name,f (kHz),SNR", "a{f},{f},{g}", "{label},,-9.2"),
    "labels alone": ("name,SNR", "a{f},{g}", "{label},-9.2"),
    "label on the right": ("f (kHz),SNR", "{f},{g}", ",-9.2,{label}"),
    "indented": (",f (kHz),SNR", ",{f},{g}", ",{label},-9.2"),
    "one column": ("SNR", "{g}", "{label},-9.2"),
    "one column, label on the right": ("SNR", "{g}", "-9.2,{label}"),
    "one cell": ("SNR", "{g}", "{label}: -9.2"),
    "a wider summary": ("f (kHz),SNR", "{f},{g}", "{label},-9.2,3.1,5"),
    "an analyser": ("RBW,300\nSpan,40000\ny-Unit,dBm", "{f}000,{g}", "{label},-9.2"),
}


def table(layout, label, position, gap=","):
    header, row, summary = LAYOUTS[layout]
    lines = [row.format(f=f, g=g) for f, g in PAIRS]
    lines.insert(position, summary.format(label=label))
    return "\n".join([header, *lines, ""]).replace(",", gap)


@pytest.mark.parametrize("position", [0, 2, 5])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_summary_is_left_out(read, layout, position):
    for label in ("Mean", "TOTAL", "overall dB", "Average SNR", "Std. dev.", "Max", "Mittelwert"):
        for gap in ",;\t":
            content = table(layout, label, position, gap)
            assert_allclose(db(read(content)), [GAIN_DB], err_msg=content)


def test_the_frequencies_are_kept_and_the_user_is_told(read):
    rows = [("Freq (kHz)", "dB"), *PAIRS, ("Avg", -9.2), ("latitude", 52.5), ("decay", "Slow")]
    for content in (xlsx(data=rows), "".join(f"{a}\t{b}\n" for a, b in rows)):
        channel = read(content)
        assert_allclose(channel.frequencies_hz, 1e3 * np.array(KILOHERTZ))
        assert "7 is left out" in channel.summary


@pytest.mark.parametrize(
    "content",
    [
        "time,snr0,snr1,snr2\n0,5,6,-7\n1,7,8,-9\nmean,6,7,-8\n",
        "5,6,-7\n7,8,-9\n,,\nmean 6,7,-8\n",
        "run,snr0,snr1,snr2,mean\na,5,6,-7,1.3\nb,7,8,-9,2\nmean,6,7,-8,1.7\n",
        "name,tone,snr\na,1,5\na,2,6\na,3,-7\nb,1,7\nb,2,8\nb,3,-9\nAverage,2,1.7\n",
        "run,tone,snr\n1,1,5\n1,2,6\n1,3,-7\n1,Total,4\n2,1,7\n2,2,8\n2,3,-9\n2,Total,6\n",
    ],
)
def test_a_summary_is_no_snapshot(read, content):
    assert_allclose(db(read(content)), [[5, 6, -7], [7, 8, -9]])


@pytest.mark.parametrize(
    "content",
    [
        "tone,1,2,3,Average\nSNR,5,6,-7,1.3\n",
        "tone,1,2,3\nMean SNR,5,6,-7\n",
        json.dumps({"snr_db": {"1": 5, "2": 6, "3": -7, "mean": 1.3}}),
        "tone,snr,quality\n1,5,good\n2,6,max\n3,-7,average\n",
        "note,tone,snr\n,1,5\npeak,2,6\n,3,-7\n",
        "detector,tone,snr\nRMS,1,5\nRMS,2,6\nRMS,3,-7\n",
    ],
)
def test_data_is_kept_whatever_it_is_called(read, content):
    channel = read(content)
    assert_allclose(db(channel), [[5, 6, -7]])
    assert channel.carriers.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("frequencies", "Keskiarvo", 5), "line 7, column 1 is 'Keskiarvo'"),
        (table("frequencies", "", 5), "line 7, column 1 is empty"),
        (table("no header", "", 5), "line 7, column 1 is empty"),
        ("time,snr0,snr1\n0,5,6\n1,7,8\nKeskiarvo,6,7\n", "line 4, column 1 is 'Keskiarvo'"),
        ("SNR\n5\n7\nAverage\n6\n", "line 4, column 1 is 'Average'"),
        (json.dumps([{"id": n, "snr_db": 5} for n in ("a", "b", "Mean")]), "'Mean' is a summary"),
    ],
)
def test_a_row_that_may_be_a_summary_is_refused_with_its_place(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
