"""Text tables: every way of saving one gives the clean file's numbers, or a clear refusal."""

import io
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bitload import read_channel
from files.samples import db, savetxt

CARRIERS, SNR_DB = [-2, -1, 1, 2], [12.5, -3.25, 21.0, 7.125]
H = [0.3 - 0.2j, -1.5 + 2j, 4 + 0j, -0.25j]
BODY = "-2,12.5\n-1,-3.25\n1,21\n2,7.125\n"
CLEAN = "carrier,SNR (dB)\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TITLED = "Mesure à 25 °C – labo\n" + CLEAN

NUMBERED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "Tone number    SNR (dB)\n" + BODY.replace(",", "        "),
    "names of several words": "Tone number SNR in dB\n" + BODY.replace(",", " "),
    "markdown": "| carrier | SNR |\n|---|--:|\n"
    + "".join(f"| {c} | {s} |\n" for c, s in zip(CARRIERS, SNR_DB, strict=True)),
    "fenced": f"```csv\n{CLEAN}```\n",
    "ruled": "carrier   SNR\n-------   ---\n" + BODY.replace(",", "   "),
    "value first": "snr_db,carrier\n12.5,-2\n-3.25,-1\n21,1\n7.125,2\n",
    "no header": BODY,
    "no header, value first": "12.5,-2\n-3.25,-1\n21,1\n7.125,2\n",
    "no header, titled": "Line 7\n" + BODY,
    "other columns": 'note,SNR margin,tone,SNR\n"a, b",6,-2,12.5\n'
    '"x\ny",6,-1,-3.25\n,,1,21\n-,6,2,7.125',
    "remark beside": CLEAN.replace("21\n", "21,best one\n"),
    "pandas index": ",carrier,snr_db\n0,-2,12.5\n1,-1,-3.25\n2,1,21\n3,2,7.125\n",
    "column headed #": "#,SNR\n" + BODY,
    "unknown names": "Träger;Störabstand [dB]\n" + BODY.replace(",", ";"),
    "labels that are names": "label,tone,snr\nsnr,-2,12.5\nh,-1,-3.25\nx,1,21\ny,2,7.125\n",
    "column headed i": "i,SNR\n" + BODY,
    "on its side": "carrier,-2,-1,1,2\nSNR (dB),12.5,-3.25,21,7.125\n",
    "carriers on top": "-2,-1,1,2\n12.5,-3.25,21,7.125\n",
    **{
        name: ("\ufeff" + TITLED).encode(name)
        for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    },
    **{f"bare {name}": TITLED.encode(name) for name in ("utf-16-le", "utf-16-be", "cp1252")},
    "cp1251": ("Измерение\n" + CLEAN).encode("cp1251"),
    "cp1252 dashes": CLEAN.replace("-", "–").encode("cp1252"),
    "cp932": ("測定結果\n" + CLEAN).encode("cp932"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "Ctrl-Z": CLEAN + "\x1a",
    "stray NUL": "a\0b\n" + CLEAN,
    "no last newline": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "decimal commas, tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas, spaces": EUROPEAN.replace(";", " "),
    "decimal commas, quoted": 'carrier,snr_db\n-2,"12,5"\n-1,"-3,25"\n1,21\n2,"7,125"\n',
    "semicolons, points": CLEAN.replace(",", ";"),
    "sep hint": "sep=;\n" + EUROPEAN,
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", "  ,\t ").replace("\n", " \xa0\n  "),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "leading delimiters": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    **{
        header: f"{header}\n{BODY}"
        for header in (
            "CARRIER,SNR (DB)",
            "Carrier,snr_db",
            "Sub-carrier,SNR[dB]",
            "toneIndex,SnrDb",
            "k,snr",
            "Tone #,S/N",
            "bin,RxMER (dB)",
            'carrier,"SNR\n(dB)"',
            "carrier,SNR\n,dB",
            "carrier,SNR\n-,-",
            "carrier,value (dB)",
        )
    },
    "typographic minus": CLEAN.replace("-", "−"),
    "units in cells": "tone value\n-2 12.5 dB\n-1 -3.25 dB\n1 21dB\n2 7.125 dB\n",
    "tenths of a dB": "tone,SNR (0.1 dB)\n-2,125\n-1,-32.5\n1,210\n2,71.25\n",
    "exponents": "carrier,snr_db\n-2.0,1.25E+01\n-1.0,-3.25D0\n+1,2.1e1\n2e0,7.125\n",
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,\n  \n"),
    "comments": "# it's \"open, 1,2\n% b\n" + CLEAN.replace("21\n", "21 # best\n// c\n# 9,9\n"),
    "quoted comment": '"# one, two",\n' + CLEAN,
    "header in a comment": savetxt(np.c_[CARRIERS, SNR_DB], header="carrier snr_db"),
    "prose in a comment": "# SNR in dB, measured on Tuesday\n" + BODY,
    "titles": "SNR report,\n2024\nFFT size,64\nDate,2024-01-05\n\n" + CLEAN,
    "long preamble": "".join(f"setting {i}: on\n" for i in range(1000)) + CLEAN,
    "title that is a name": "SNR\n" + CLEAN,
    "header on each page": CLEAN.replace("\n1,", "\ncarrier,SNR (dB)\n1,"),
    "footer": CLEAN + "End of report\n",
    "terminal colours": "\x1b[1m" + CLEAN.replace("21", "\x1b[32m21\x1b[0m"),
}


@pytest.mark.parametrize("content", NUMBERED.values(), ids=NUMBERED)
def test_a_table_reads_as_the_clean_one(read, content):
    channel = read(content)
    assert_allclose(db(channel), [SNR_DB])
    assert channel.carriers.tolist() == CARRIERS
    assert channel.numbered and channel.h is None and "dB" in channel.summary


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n-3.25\n21\n7.125\n",
        "12,5\n-3,25\n21\n7,125\n",
        "SNR\n12,5\n-3,25\n21,0\n7,125\n",
        "SNR, dB\n12,5\n-3,25\n21,0\n7,125\n",
        "Line A, Tuesday\nSNR (dB)\n12.5\n-3.25\n21\n7.125\n",
        "# snr_db\n12.5\n-3.25\n21\n7.125\n",
        "12.5,\n-3.25,\n21,\n7.125\n",
        "12.5,-3.25,21,7.125",
        "12.5, -3.25, 21, 7.125,\n",
        "12,5;-3,25;21;7,125",
        "12.5 -3.25 21 7.125",
        "[12.5  -3.25  21.  7.125]",
        "SNR (dB),12.5,-3.25,21,7.125",
        "SNR (dB)\n12.5,-3.25,21,7.125",
        "a,12.5\nb,-3.25\nc,21\nd,7.125\n",
        "label,snr_db\na,12.5\nb,-3.25\nc,21\nd,7.125\n",
        "frequency (kHz),snr_db\n0,12.5\n4.3,-3.25\n8.6,21\n12.9,7.125\n",
        ",0\n0,12.5\n1,-3.25\n2,21\n3,7.125\n",
    ],
)
def test_one_column_or_one_row_is_one_snapshot(read, content):
    channel = read(content)
    assert_allclose(db(channel), [SNR_DB])
    assert channel.carriers.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "content",
    [
        "0.3-0.2i\n-1.5+2i\n4+0i\n-0-0.25i\n",
        "0.3-0.2i,-1.5+2i,4,-0.25i",
        "   0.3000 - 0.2000i  -1.5000 + 2.0000i   4.0000 + 0.0000i   0.0000 - 0.2500i\n",
        "h\n(0.3-0.2j)\n(-1.5+2j)\n(4+0j)\n-0.25j\n",
        "h\n(0.3+-0.2j)\n(-1.5+2j)\n(4+0j)\n(0+-0.25j)\n",
        savetxt(H),
        savetxt([H], delimiter=","),
        str(np.array(H)),
        "k;H\n0;0,3−0,2i\n1;−1,5+2i\n2;4\n3;−0,25i\n",
        "re,im\n0.3,-0.2\n-1.5,2\n4,0\n0,-0.25\n",
        "Imag,i,Real\n-0.2,0,0.3\n2,1,-1.5\n0,2,4\n-0.25,3,0\n",
        "I\tQ\n0.3\t-0.2\n-1.5\t2\n4\t0\n0\t-0.25\n",
        "h_re0,h_im0,h_re1,h_im1,h_re2,h_im2,h_re3,h_im3\n0.3,-0.2,-1.5,2,4,0,0,-0.25\n",
        savetxt(np.c_[np.abs(H), np.angle(H, deg=True)], header="|H|,phase (deg)", delimiter=","),
    ],
)
def test_complex_values_are_the_channel(read, content):
    channel = read(content)
    assert_allclose(channel.h, [H], atol=1e-12)
    assert_allclose(channel.snr, np.abs([H]) ** 2)


@pytest.mark.parametrize(
    ("content", "carriers"),
    [
        ("12.5,-3.25,21\n1.5,2.5,3.5\n", [0, 1, 2]),
        ("Var1,Var2,Var3\n12.5,-3.25,21\n1.5,2.5,3.5\n", [0, 1, 2]),
        (",0,1,2\n0,12.5,-3.25,21\n1,1.5,2.5,3.5\n", [0, 1, 2]),
        ("time,-1,1,2\n0.5,12.5,-3.25,21\n0.75,1.5,2.5,3.5\n", [-1, 1, 2]),
        ("snapshot,snr_-1,snr_1,snr_2\n0,12.5,-3.25,21\n1,1.5,2.5,3.5\n", [-1, 1, 2]),
        ("tone-1,tone-2,tone-3\n12.5,-3.25,21\n1.5,2.5,3.5\n", [1, 2, 3]),
        ("tone,snr1,snr2\n5,12.5,1.5\n6,-3.25,2.5\n7,21,3.5\n", [5, 6, 7]),
        ("frame,tone,snr\n7,5,12.5\n7,6,-3.25\n7,7,21\n9,7,3.5\n9,5,1.5\n9,6,2.5\n", [5, 6, 7]),
    ],
)
def test_several_snapshots(read, content, carriers):
    channel = read(content)
    assert_allclose(db(channel), [[12.5, -3.25, 21], [1.5, 2.5, 3.5]])
    assert channel.carriers.tolist() == carriers


def test_a_square_table_with_a_column_for_each_snapshot_is_not_transposed(read):
    assert_allclose(db(read("tone,snr1,snr2\n5,1,3\n6,2,4\n")), [[1, 2], [3, 4]])


def test_a_first_snapshot_is_not_mistaken_for_a_header(read):
    assert read("1,2,3,4\n8,6,7,5\n", unit="linear").snr.tolist() == [[1, 2, 3, 4], [8, 6, 7, 5]]
    assert read(f"{',' * 30}-1.5\n{'2.5,' * 30}3\n").measured.sum(axis=1).tolist() == [1, 31]


def test_text_is_never_read_as_raw_vectors(read):
    assert_allclose(db(read(CLEAN, vector_length=2)), [SNR_DB])


def test_times_are_in_seconds(read):
    assert_allclose(read("t (ms),tone,snr\n5,1,3\n25,1,4\n").times, [0.005, 0.025])
    dated = "timestamp,tone,snr\n2024-01-05T10:00:00Z,1,3\n2024-01-05T10:00:30Z,1,4\n"
    assert np.diff(read(dated).times) == 30


def test_antenna_columns_make_matrices(read):
    rows = [f"7,{rx},{tx},{1 + rx + 2 * tx},0" for rx in (0, 1) for tx in (0, 1)]
    channel = read("\n".join(["carrier,rx,tx,re,im", *rows]))
    assert channel.h.tolist() == [[[[1, 3], [2, 4]]]]


def test_a_comma_between_columns_is_no_thousands_separator(read):
    assert read("1,125.5\n2,250.5\n3,375.5\n", unit="linear").snr.tolist() == [
        [125.5, 250.5, 375.5]
    ]


def test_thousands_separators(read):
    for content in (
        'snr_linear\n"1,250"\n3.5\n',
        "snr_linear\n1.250\n3,5\n",
        "lin\n1\u202f250\n3,5",
    ):
        assert read(content).snr.tolist() == [[1250, 3.5]]


@pytest.mark.parametrize("dead", ["-Inf", "-inf", "−∞", "-Infinity"])
def test_minus_infinity_db_is_a_dead_carrier(read, dead):
    channel = read(f"SNR\n10\n{dead}\n20\n")
    assert_allclose(channel.snr, [[10, 0, 100]])
    assert channel.measured.all()


@pytest.mark.parametrize("missing", ["", "NaN", "n/a", "#N/A", "-", "null"])
def test_a_missing_value_is_not_measured_and_is_counted(read, missing):
    channel = read(f"tone,SNR\n1,{missing}\n2,10\n3,{missing}\n4,20\n")
    assert_allclose(channel.snr, [[0, 10, 0, 100]])
    assert channel.measured.tolist() == [[False, True, False, True]]
    assert "2 not measured" in channel.summary


def test_a_missing_first_value_keeps_its_place(read):
    assert read("n/a\n-10\n20\n").measured.tolist() == [[False, True, True]]
    assert read("n/a,-1.5,3\n2.5,1,3\n").measured.tolist() == [[False, True, True], [True] * 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\n# note\n" + CLEAN.replace("21", "2l"), "line 7, column 2 is '2l'"),
        (CLEAN.replace("12.5", "abc"), "line 2, column 2 is 'abc'"),
        (CLEAN.replace("12.5", "1_2"), "line 2, column 2 is '1_2'"),
        (CLEAN.replace("21", "1_2"), "line 4, column 2 is '1_2'"),
        (CLEAN.replace("-2,", "x,"), "line 2, column 1 is 'x'"),
        (CLEAN.replace("1,21", "x,y"), "line 4, column 2 is 'y'"),
        (CLEAN + "last,9.3\n", "line 6, column 1 is 'last'"),
        (CLEAN.replace("21", "inf"), "line 4, column 2 is inf"),
        (CLEAN.replace("21", "21,5"), "line 4, column 3 is a number beyond"),
        (CLEAN.replace(",21", ""), "line 4, column 2 is missing"),
        (CLEAN.replace("\n1,", "\n1.5,"), "line 4, column 1 is 1.5, but a carrier must"),
        (CLEAN.replace("\n1,", "\n-2,"), "line 4, column 1 is -2, but that carrier has appeared"),
        (CLEAN.replace("\n1,", "\noops\n1,"), "line 4, column 1 is text amid"),
        (CLEAN.replace("21", '"21'), "line 4 opens a quote"),
        ("tone,SNR\n1,-2,5\n2,3,25\n", "line 2, column 3 is a number beyond"),
        ("SNR\nabc\n12\n", "line 2, column 1 is 'abc'"),
        ("SNR\n12\n13\nabc\n", "line 4, column 1 is 'abc'"),
        ("SNR\nabout 5\n12\n13\n", "line 2, column"),
        ("#DIV/0!\n-1\n2\n", "line 1, column 1 is '#DIV/0!'"),
        ("x,-1.5,2\n1.5,2.5,3\n", "line 1, column 1 is 'x'"),
        ("1.5,x,-2\n1.5,2.5,3\n", "line 1, column 2 is 'x'"),
        ("1.5,(3.25),-2\n1.5,(2.5),3\n", "line 1, column 2 is '.3.25.'"),
        ("1.5,-2,3\n1.5,2\n", "line 2, column 3 is missing"),
        ("snr_linear\n1\n-2\n", "line 3, column 1 is -2, but a linear power cannot be negative"),
        ("t,tone,snr\n,1,3\n0,2,3\n1,1,4\n1,2,4\n", "line 2, column 1 is empty"),
        ("tone,SNR\n-2,\n-1,\n1,\n", "no carrier has a value"),
        ("carrier\n1\n2\n", "no SNR or channel among 'carrier'"),
        ("re\n1\n2\n", "no imaginary part"),
        ("carrier,snr_db\n", "no numbers"),
        ("", "empty"),
    ],
)
def test_a_fault_is_reported_with_its_place(read, content, message):
    with pytest.raises(ValueError, match=f"channel: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "asked", "options", "snr"),
    [
        ("10\n20\n", "--unit", {"unit": "db"}, [[10, 100]]),
        ("10\n20\n", "--unit", {"unit": "linear"}, [[10, 20]]),
        ("tone,value\n1,10\n2,20\n", "--unit", {"unit": "dB"}, [[10, 100]]),
        ("10,5\n20,25\n", "--decimal", {"decimal": "comma", "unit": "linear"}, [[10.5, 20.25]]),
        ("10,5\n20,5\n", "--decimal", {"decimal": "point", "unit": "linear"}, [[10, 5], [20, 5]]),
        ("k\tlin\n1\t1,250\n2\t7\n", "--decimal", {"decimal": "comma"}, [[1.25, 7]]),
        ("k\tlin\n1\t1,250\n2\t7\n", "--decimal", {"decimal": "point"}, [[1250, 7]]),
        ("SNR up,SNR down\n10,20\n0,30\n", "--field", {"field": "snr down"}, [[100, 1000]]),
        ("0.5,3\n1.5,1\n2.5,7\n", "re and im", {"unit": "linear"}, [[0.5, 3], [1.5, 1], [2.5, 7]]),
    ],
)
def test_what_is_ambiguous_is_asked_for(read, content, asked, options, snr):
    with pytest.raises(ValueError, match=asked):
        read(content)
    assert_allclose(read(content, **options).snr, snr)


def test_a_counting_column_beside_several_unnamed_ones_needs_a_header(read):
    with pytest.raises(ValueError, match="add a header"):
        read("1,0.5,-0.5\n2,0.25,1.5\n3,0.5,2.5\n4,1.5,-0.5\n")


def test_a_second_table_is_refused(read):
    with pytest.raises(ValueError, match="second table"):
        read("1,5.5\n2,6.5\n3,7.5\n" + CLEAN)
    with pytest.raises(ValueError, match="line 6"):
        read(CLEAN + "carrier,bits\n-2,4\n")


def test_the_summary_says_what_was_read_and_in_which_unit(read):
    assert read(TITLED).summary.endswith(
        "channel (CSV): 4 carriers; SNR in dB from 'SNR (dB)'; lines 3 to 6"
    )
    assert "dB (no unit is given, and some values are negative)" in read("3\n-1\n").summary
    assert "linear SNR from 'SNR'" in read("SNR\n3\n1\n", unit="linear").summary
    assert "--unit overrules the name" in read("snr_db\n3\n1\n", unit="linear").summary


def test_noise_or_a_mean_snr_scales_the_channel(read):
    content = "1+1i\n2i\n"
    assert_allclose(read(content, noise=0.5).snr, [[4, 8]])
    assert_allclose(read(content, snr_db=10).snr, [[20 / 3, 40 / 3]])
    assert_allclose(read("h,noise\n1+1i,0.5\n2i,2\n").snr, [[4, 2]])
    assert_allclose(read("snr_linear\n1\nnan\n3\n", snr_db=10).snr, [[5, 0, 15]])


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    channel = read_channel("-")
    assert_allclose(db(channel), [SNR_DB])
    assert channel.summary.startswith("standard input")


def test_a_modem_report_reads_as_it_is(measured):
    path = measured / "vdsl2_broadcom_snr.txt"
    printed = np.loadtxt(path, skiprows=9)
    channel = read_channel(path)
    assert channel.carriers.tolist() == list(range(4096))
    assert_allclose(db(channel)[0], printed[:, 1], atol=1e-9)
    assert "--unused 0" in channel.summary
    assert np.array_equal(read_channel(path, unused=0).measured[0], printed[:, 1] != 0)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("count", [3, 3000])
def test_one_accent_in_a_header_is_understood(read, encoding, count):
    body = "".join(f"{tone};{tone % 7}.5\n" for tone in range(count))
    loss = read(f"Ton;Dämpfung (dB)\n{body}".encode(encoding))
    assert_allclose(db(loss)[0, :3], [-0.5, -1.5, -2.5])
    assert "'Dämpfung (dB)'" in loss.summary
