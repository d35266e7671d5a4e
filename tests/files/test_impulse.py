"""Impulse responses, in each format that holds them."""

import io
import json
import struct

import numpy as np
import pytest
import scipy.io.wavfile
from numpy.testing import assert_allclose

from files.samples import hdf5, mat, npy, npz, savetxt, wav, xlsx

TAPS = np.array([0, 0.125, 0.75, -0.5, 0.25, -0.125, 0.0625, 0, -0.03125, 0, 0, 0])
TIMES = np.arange(len(TAPS)) / 48000
COMPLEX = TAPS * np.exp(1j * np.arange(len(TAPS)) ** 2)


def scipy_wav(samples):
    stream = io.BytesIO()
    scipy.io.wavfile.write(stream, 48000, samples)
    return stream.getvalue()


def dtft(taps, cycles):
    return np.exp(-2j * np.pi * np.outer(cycles, np.arange(len(taps)))) @ taps


def with_rate(file):
    file["rir"] = TAPS
    file["rir"].attrs["fs"] = 48000


WIZARD = (
    "* Impulse Response data saved by REW\n0.75 // Peak value before normalisation\n"
    "2 // Peak index\n12 // Response length\n2.0833333333333333E-5 // Sample interval (seconds)\n"
    "-1.0 // Start time (seconds)\n* Data start\n" + "".join(f"{tap}\n" for tap in TAPS)
)
TIMED = {
    **{f"WAV of {8 * width} bits": wav(TAPS, width=width) for width in (1, 2, 3, 4)},
    "WAV of floats": scipy_wav(TAPS.astype("f4")),
    "WAV of 64 bits": scipy_wav((TAPS * 2.0**63).astype("i8")),
    "WAV with no total size": b"RIFF" + bytes(4) + wav(TAPS)[8:],
    "Room EQ Wizard": WIZARD,
    "Room EQ Wizard with commas": WIZARD.replace(".", ","),
    "seconds": savetxt(np.c_[TIMES, TAPS], header="time,value", delimiter=",", comments=""),
    "milliseconds": savetxt(np.c_[TIMES * 1e3 - 5, TAPS], header="Time(ms) Amplitude"),
    "delays": json.dumps({"delay_us": list(TIMES * 1e6), "h": list(TAPS)}),
    "sheet": xlsx(data=[["t (s)", "h"], *np.c_[TIMES, TAPS].tolist()]),
    "h and fs": mat({"h": TAPS, "fs": 48000}),
    "oscilloscope": savetxt(
        np.c_[TIMES, TAPS], header="x-axis,1\nsecond,Volt", delimiter=",", comments=""
    ),
    "npz": npz(impulse_response=TAPS, sample_rate=48000),
    "mat": mat({"ir": TAPS, "Fs": 48000}, oned_as="column"),
}


@pytest.mark.parametrize("content", [*TIMED.values(), hdf5(with_rate)], ids=[*TIMED, "HDF5"])
def test_taps_become_a_response_in_hertz(read, content):
    channel = read(content)
    assert_allclose(channel.taps, [TAPS])
    assert channel.tap_rate_hz == pytest.approx(48000)
    assert_allclose(channel.frequencies_hz, np.linspace(0, 24000, 33))
    assert_allclose(channel.h, [dtft(TAPS, channel.frequencies_hz / 48000)], atol=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        npz(cir=COMPLEX),
        json.dumps({"cir": np.c_[COMPLEX.real, COMPLEX.imag].tolist()}),
        savetxt(np.c_[range(12), COMPLEX.real, COMPLEX.imag], header="tap re im"),
    ],
    ids=["npz", "JSON pairs", "text"],
)
@pytest.mark.parametrize("dft_len", [None, 5, 100])
def test_complex_taps_give_both_sides_at_any_resolution(read, content, dft_len):
    channel = read(content, dft_len=dft_len, tap_rate_hz=2e7)
    assert len(channel.carriers) == (dft_len or 64) and channel.frequencies_hz[0] < -7e6
    assert_allclose(channel.h, [dtft(COMPLEX, channel.frequencies_hz / 2e7)], atol=1e-9)


def test_each_microphone_is_a_receiver(read):
    both = np.c_[TAPS, -TAPS / 2]
    sofa = hdf5(lambda file: file.update({"Data.IR": both.T[None], "Data.SamplingRate": [48000]}))
    for content in (wav(both), npz(brir=both, fs=48000), mat({"h": both, "fs": 48000}), sofa):
        assert_allclose(read(content, antennas=(1, 0)).taps.reshape(-1, 12)[-1], -TAPS / 2)


def test_rows_of_taps_are_snapshots_however_many(read):
    taps = np.outer(np.linspace(1, 2, 100), COMPLEX)
    for stored in (taps, taps.T):
        assert_allclose(read(npy(stored), kind="impulse").taps, taps)


def test_raw_taps(read):
    content = COMPLEX.astype("<c8").tobytes()
    assert_allclose(read(content, kind="impulse").taps, [COMPLEX], atol=1e-7)
    assert read(content, kind="impulse", vector_length=6).taps.shape == (2, 6)


@pytest.mark.parametrize(
    "samples",
    [
        0.5 * np.sin(np.arange(4000) ** 2 / 5000),
        np.random.default_rng(0).normal(0, 0.1, 4000),
        np.r_[np.zeros(100), np.full(200, 0.5)],
    ],
    ids=["sweep", "noise", "step"],
)
def test_a_signal_is_not_an_impulse_response(read, samples):
    text = savetxt(np.c_[np.arange(len(samples)), samples], header="time value")
    for content in (wav(samples), text):
        with pytest.raises(ValueError, match="does not die away"):
            read(content)
    assert_allclose(read(wav(samples), kind="impulse").taps, [samples], atol=1e-4)


def test_a_mu_law_wav_is_expanded(read):
    codes = bytes([0x80, 0x0F, 0xEF]) + b"\xff" * 61
    header = struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, 7, 1, 8000, 8000, 1, 8, b"data", 64)
    channel = read(b"RIFF" + struct.pack("<I", 100) + b"WAVE" + header + codes)
    assert_allclose(channel.taps.ravel()[:4] * 2**15, [32124, -16764, 132, 0])  # from ITU-T G.711


def test_a_wav_that_is_cut_short_says_so(read):
    assert "cut short" in read(wav(np.r_[TAPS, np.zeros(60)])[:-20]).summary
    assert "cut short" not in read(wav(TAPS)).summary


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (wav(TAPS)[:30], "not a WAV file, or is damaged"),
        ("time,value\n0,1\n1,nan\n2,-0.5\n", "line 3, column 2 is empty or NaN"),
        ("delay_ns,re,im\n0,1,0\n30,0.5,0.1\n310,0.1,0\n", "seems to list paths"),
    ],
    ids=range(3),
)
def test_what_cannot_be_taps_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


# For the tests of damage, and for the fuzzer.
SEEDS = [*TIMED.values(), npz(cir=[COMPLEX, COMPLEX])]
