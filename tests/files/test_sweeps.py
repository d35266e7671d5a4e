"""Responses by frequency: analysers' traces, audio programs' exports, and bare columns."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import db, mat, npy, npz, savetxt, xlsx

HERTZ = np.array([1e6, 1.5e6, 2e6, 2.5e6, 3e6])
GAIN_DB = np.array([-3.5, -4.75, -12.0, -7.25, -8.5])
DEGREES = np.array([170.0, 60, -50, -160, 90])
H = 10 ** (GAIN_DB / 20) * np.exp(1j * np.radians(DEGREES))


def rows(*columns, gap=",", end="\n"):
    return "".join(gap.join(f"{x:.12g}" for x in row) + end for row in zip(*columns, strict=True))


BODY = rows(HERTZ, GAIN_DB)
SETTINGS = "Type;FSV;\nVersion;1.0;\nCenter Freq;2000000;Hz\nRBW;1000;Hz\nx-Unit;Hz;\ny-Unit;dBm;\n"
TRACE = "Values;5;\n" + rows(HERTZ, GAIN_DB, gap=";", end=";\n")
SWEEP = "Start Frequency,1 MHz\nStop Frequency,3 MHz\nRBW,3000\nY Axis Units,dBm\n"
LEVELS = {
    "named": "Frequency (Hz),Gain (dB)\n" + BODY,
    "gigahertz": "Freq [GHz],Magnitude [dB]\n" + rows(HERTZ / 1e9, GAIN_DB),
    "units alone": "kHz;dBm\n" + rows(HERTZ / 1e3, GAIN_DB, gap=";").replace(".", ","),
    "units in a comment": "# MHz dB\n" + rows(HERTZ / 1e6, GAIN_DB, gap=" "),
    "units in cells": "freq,level\n"
    + "".join(f"{f / 1e6} MHz,{g} dBm\n" for f, g in zip(HERTZ, GAIN_DB, strict=True)),
    "a negative amplitude is in dB": "Freq,Amp\n" + BODY,
    "AutoEq": "frequency,raw\n" + BODY,
    "loss": "f_hz,Insertion Loss (dB)\n" + rows(HERTZ, -GAIN_DB),
    "data sheet": "MHz;dB/100m\n" + rows(HERTZ / 1e6, -GAIN_DB, gap=";"),
    "loss as a negative": "f_hz,IL\n" + BODY,
    "no header": BODY,
    "no header, sheet": xlsx(data=np.c_[HERTZ, GAIN_DB].tolist()),
    "no header, on its side": rows(*np.c_[HERTZ, GAIN_DB]),
    "two columns, .npy": npy(np.c_[HERTZ, GAIN_DB]),
    "two rows, .mat": mat({"data": np.array([HERTZ, GAIN_DB])}),
    "JSON pairs": json.dumps(np.c_[HERTZ, GAIN_DB].tolist()),
    "arrays": npz(freq=HERTZ, s11_db=GAIN_DB - 9, s21_db=GAIN_DB),
    "Room EQ Wizard, no phase": "* Dated: 1 May\n*\n* Freq(Hz) SPL(dB) Phase(degrees)\n"
    + rows(HERTZ, GAIN_DB, gap="\t"),
    "header between spaces": "Frequency (Hz)   Level (dB)\n" + rows(HERTZ, GAIN_DB, gap="\t\t"),
    "header with a column too many": "frequency_hz,gain_db,phase_deg\n" + BODY,
    "Rohde & Schwarz": SETTINGS + TRACE,
    "Rohde & Schwarz, German": "sep=;\n"
    + (SETTINGS + TRACE).replace(".", ",").replace("\n", "\r\n"),
    "Rohde & Schwarz, volts": SETTINGS.replace("dBm", "V") + rows(HERTZ, np.abs(H), gap=";"),
    "Rohde & Schwarz, blank traces": SETTINGS
    + "Trace 1:;;\n"
    + TRACE
    + "Trace 2:;;\nTrace Mode;BLANK;\n",
    "Keysight": "Trace\nSwept SA\nA.14.16,N9020A\n" + SWEEP + "DATA\n" + BODY,
    "levels alone": SWEEP + "Trace Data\n" + rows(GAIN_DB),
    "Tektronix": "[Parameters]\nSpan,2000000,Hz\nRBW,300,Hz\n[Trace]\n" + rows(GAIN_DB, HERTZ),
    "FieldFox": "! FILETYPE CSV\n! DATA Freq,S11,S21\n! FREQ UNIT MHz\n! DATA UNIT dB\nBEGIN\n"
    + rows(HERTZ / 1e6, GAIN_DB - 9, GAIN_DB)
    + "END\n",
    "settings and a header": SWEEP + "Freq,Amp\nMHz,dBm\n" + rows(HERTZ / 1e6, GAIN_DB),
    "settings in a sheet": xlsx(
        data=[line.split(";") for line in (SETTINGS + "Values;5").splitlines()]
        + np.c_[HERTZ, GAIN_DB].tolist()
    ),
}
CHANNELS = {
    "Room EQ Wizard": "* Note: ; \n* Freq(Hz), SPL(dB), Phase(degrees)\n"
    + rows(HERTZ, GAIN_DB, DEGREES, gap=", "),
    "FRD": rows(HERTZ, GAIN_DB, DEGREES, gap=" "),
    "PNA": "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)\n"
    + rows(HERTZ, GAIN_DB - 9, -DEGREES, GAIN_DB, DEGREES)
    + "END\n",
    "ZNB": "# Version 1.00\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
    + rows(HERTZ, H.imag, H.real, H.real, H.imag, gap=";", end=";\n"),
    "PNA with remarks": "BEGIN CH1_DATA\nFreq(Hz),S11(DB),S21(DB),S21(DEG),Note\n"
    + rows(HERTZ, np.full(5, np.nan), GAIN_DB, DEGREES, end=",ok\n")
    + "END,,,,ok\n",
    "LTspice": "Freq.\tV(out)\n"
    + "".join(
        f"{f:e}\t({g:e}dB,{d:e}°)\n" for f, g, d in zip(HERTZ, GAIN_DB, DEGREES, strict=True)
    ),
    "complex beside an axis": savetxt(np.c_[HERTZ, H]),
}


@pytest.mark.parametrize("name", LEVELS | CHANNELS)
def test_a_sweep_gives_its_gain_and_its_frequencies(read, name):
    channel = read((LEVELS | CHANNELS)[name])
    assert_allclose(db(channel), [GAIN_DB])
    assert_allclose(channel.frequencies_hz, HERTZ)
    assert channel.spacing_hz == pytest.approx(5e5)
    assert "1 MHz to 3 MHz; relative levels" in channel.summary
    if name in CHANNELS:
        assert_allclose(channel.h, [H])


def test_another_s_parameter_comes_with_its_own_phase(read):
    for options in ({"ports": (1, 1)}, {"field": "S11(DB)"}):
        channel = read(CHANNELS["PNA"], **options)
        assert_allclose(channel.h, [H.conj() * 10 ** (-9 / 20)])
        assert "a reflection" in channel.summary


def test_uneven_frequencies_are_kept_and_told(read):
    hertz = np.geomspace(20, 20480, 11)
    channel = read(rows(hertz + 0.25, -np.arange(11.0)))
    assert_allclose(channel.frequencies_hz, hertz + 0.25)
    assert channel.spacing_hz is None and "unevenly spaced" in channel.summary


@pytest.mark.parametrize(
    "hertz",
    [
        [1e6, 2e6],
        [25, 31, 40, 50, 63, 80, 100, 125, 160, 200],
        np.round(np.geomspace(10, 12, 16), 1) + 0.01,
    ],
    ids=["two", "third octaves", "rounded"],
)
def test_a_nameless_first_column_is_not_taken_for_values(read, hertz):
    gain_db = -np.arange(len(hertz)) % 3 - 4.5
    channel = read(rows(hertz, gain_db))
    assert_allclose(db(channel), [gain_db])
    assert_allclose(channel.frequencies_hz, hertz)


def test_a_band_keeps_a_part_and_sets_the_mean_there(read):
    channel = read(BODY, band_hz=(1.4e6, 2e6), snr_db=10)
    assert channel.frequencies_hz.tolist() == [1.5e6, 2e6]
    assert channel.snr.mean() == pytest.approx(10)
    with pytest.raises(ValueError, match="it covers 1 MHz to 3 MHz"):
        read(BODY, band_hz=(10, 20))


@pytest.mark.parametrize(
    "content",
    [
        "frequency_hz,gain_db\n" + BODY + rows(HERTZ, GAIN_DB - 1),
        "time,frequency_hz,gain_db\n"
        + rows(np.tile([0, 2], 5), np.repeat(HERTZ, 2), np.c_[GAIN_DB, GAIN_DB - 1].ravel()),
        BODY + rows(HERTZ, GAIN_DB - 1),
        npz(frequency_hz=HERTZ, gain_db=np.c_[GAIN_DB, GAIN_DB - 1]),
    ],
    ids=["appended", "interleaved", "nameless", "array"],
)
def test_sweeps_that_repeat_are_snapshots(read, content):
    channel = read(content)
    assert_allclose(db(channel), [GAIN_DB, GAIN_DB - 1])
    assert_allclose(channel.frequencies_hz, HERTZ)


def test_a_level_is_divided_by_a_noise_in_the_same_unit(read):
    content = "freq (Hz),signal (dBm),noise (dBm)\n" + rows(HERTZ, GAIN_DB, np.full(5, -30))
    assert_allclose(db(read(content)), [GAIN_DB + 30])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SETTINGS.replace("x-Unit;Hz", "x-Unit;s") + TRACE, "against time"),
        ("Span,0\nRBW,100\nDATA\n" + BODY, "against time"),
        (SETTINGS + TRACE.replace("Values;5", "Values;6"), "announces '6' values, but holds 5"),
        (SETTINGS + TRACE.replace("2000000", "oops"), "line 10 is text amid"),
        (SETTINGS + TRACE.replace("-12", "-1x"), "line 10, column 2 is '-1x'"),
        (SETTINGS.replace("dBm", "VSWR") + TRACE, "in 'vswr', which is no gain"),
        (rows(HERTZ, H.real, H.imag), "nothing says what the others are"),
    ],
    ids=range(7),
)
def test_a_trace_that_is_no_response_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


# For the tests of damage, and for the fuzzer.
SEEDS = [*LEVELS.values(), *CHANNELS.values()]
