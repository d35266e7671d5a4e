"""Following a refusal's advice gives the right numbers, and what is no channel gets no advice."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import db, mat, npy, npz, savetxt, xlsx
from files.test_impulse import COMPLEX, TAPS, TIMES
from files.test_sweeps import GAIN_DB, HERTZ, SETTINGS, TRACE, rows

ADVICE = re.compile(
    r"--([a-z-]+)(?: (db|linear|amplitude|impulse|response|loss|complex\d+|float\d+))?"
)


def advised(read, content):
    """The first option that the refusal names, as a keyword and its value."""
    with pytest.raises(ValueError) as refusal:
        read(content)
    match = ADVICE.search(str(refusal.value))
    assert match, refusal.value
    return match[1].replace("-", "_"), match[2]


UNNAMED_TAPS = {
    "a column": (savetxt(TAPS), TAPS),
    "a row": (savetxt([TAPS], delimiter=","), TAPS),
    "numbered": (savetxt(np.c_[range(12), TAPS]), TAPS),
    "timed": (savetxt(np.c_[TIMES, TAPS]), TAPS),
    "a sheet": (xlsx(data=np.c_[TAPS].tolist()), TAPS),
    "beyond 1": (npy(3 * TAPS), 3 * TAPS),
    "a converter's integers": (npy((TAPS * 32768).astype("i2")), TAPS * 32768),
    "positive": (json.dumps([1, 0.5, 0.25]), [1, 0.5, 0.25]),
    "called h": (mat({"h": TAPS}), TAPS),
    "complex": (npy(np.r_[COMPLEX, np.zeros(20)]), np.r_[COMPLEX, np.zeros(20)]),
}


@pytest.mark.parametrize(("content", "taps"), UNNAMED_TAPS.values(), ids=UNNAMED_TAPS)
def test_unnamed_taps(read, content, taps):
    keyword, value = advised(read, content)
    assert_allclose(read(content, **{keyword: value}).taps, [taps])


@pytest.mark.parametrize(
    "content",
    [
        rows(HERTZ, GAIN_DB + 80),
        npy(np.c_[HERTZ, GAIN_DB + 80]),
        xlsx(data=np.c_[HERTZ / 1e9, GAIN_DB + 80].tolist()),
        "frequency,magnitude\n" + rows(HERTZ, GAIN_DB + 80),
    ],
    ids=["text", "array", "sheet in gigahertz", "magnitude"],
)
def test_levels_beside_frequencies(read, content):
    keyword, value = advised(read, content)
    assert_allclose(db(read(content, **{keyword: value})), [GAIN_DB + 80])


def test_an_amplitude_is_squared(read):
    assert_allclose(db(read(rows(HERTZ, 10 ** (GAIN_DB / 20)), unit="amplitude")), [GAIN_DB])


def test_one_of_several_traces(read):
    content = f"{SETTINGS}Trace 1:;;\n{TRACE}Trace 2:;;\n{TRACE.replace('-12', '-13')}"
    assert advised(read, content) == ("field", None)
    assert db(read(content, field="trace 2"))[0, 2] == pytest.approx(-13)


def test_a_title_tells_what_nameless_numbers_are(read):
    content = "Insertion loss of the long cable\n" + rows(HERTZ, -GAIN_DB)
    assert advised(read, content) == ("kind", "loss")
    assert_allclose(db(read(content, kind="loss")), [GAIN_DB])
    assert_allclose(db(read("# Attenuation: 10 dB\n" + rows(HERTZ, GAIN_DB))), [GAIN_DB])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# Noise floor\n" + rows(HERTZ, GAIN_DB - 130), "says that it is noise"),
        ("0 0\n30 -1.5\n150 -1.4\n310 -3.6\n370 -0.6\n", "power delay profile"),
        (rows(TIMES, -3.0 * np.arange(12) - 0.5), "times or frequencies"),
        (rows(HERTZ), "frequencies, with no values"),
    ],
    ids=range(4),
)
def test_nameless_numbers_that_seem_to_be_something_else(read, content, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read(content)
    assert not ADVICE.search(str(refusal.value))


def test_kind_overrules_a_doubt(read):
    assert_allclose(read(npz(h=TAPS), kind="response").h, [TAPS])
    assert_allclose(db(read("3\n10\n", kind="loss")), [[-3, -10]])
    assert_allclose(read("loss_linear\n2\n4\n").snr, [[0.5, 0.25]])


@pytest.mark.parametrize("count", [8, 48, 1000])
def test_faded_channels_are_not_taken_for_taps(read, count):
    for h in np.random.default_rng(count).normal(size=(20, count, 2)) @ [1, 1j]:
        assert_allclose(read(npy(h)).h, [h])
        gain_db = 10 * np.log10(np.abs(h) ** 2 / np.mean(np.abs(h) ** 2))
        assert_allclose(db(read(npy(gain_db))), [gain_db])


def test_unused_tones_are_not_taken_for_quiet_taps(read):
    snr_db = np.r_[np.zeros(40), 35.5, 20, 7, -2]
    assert_allclose(db(read(npy(snr_db))), [snr_db], atol=1e-9)


NO_CHANNELS = {
    '{"delays": [0, 0.3, 0.7], "powers": [0, -2.5, -6]}': "power delay profile",
    "delay_ns,power_db\n0,0\n10,-3\n20,-6\n": "power delay profile",
    "Tap,Delay (ns),Relative power (dB)\n1,0,0\n2,30,-1\n3,70,-2\n": "power delay profile",
    "tau,gain\n0,1\n1,0.5\n2,0.1\n": "power delay profile",
    '{"PathDelays": [0, 1e-7, 2e-7], "AveragePathGains": [0, -3, -6]}': "power delay profile",
    "Distance (m),Path loss (dB)\n1,40\n2,46\n4,52\n": "runs along 'Distance",
    "time,snr_db\n0,20\n1,21\n2,19\n": "series in time",
    "t (s),level (dBm)\n0,-60\n1,-61\n2,-59\n": "series in time",
    "tone,noise (dBm/Hz)\n1,-140\n2,-138\n": "is noise",
    "frequency,QLN\n1,-140\n2,-138\n": "no SNR or channel among",
    "tone,bits\n1,4\n2,6\n": "no SNR or channel among",
    "tone,SNR margin (dB)\n1,6\n2,6.5\n": "no SNR or channel among",
    "f (MHz),Return Loss (dB)\n1,-20\n2,-18\n": "no SNR or channel among",
    "f (MHz),Group delay (ns)\n1,20\n2,18\n": "no SNR or channel among",
    "* Freq(Hz) Z(Ohms) Phase(degrees)\n20 8.1 30\n40 9.2 -10\n": "no SNR or channel among",
}


@pytest.mark.parametrize("options", [{}, {"unit": "db"}, {"unit": "linear"}], ids=str)
@pytest.mark.parametrize("content", NO_CHANNELS)
def test_what_is_no_channel_is_named_and_gets_no_advice(read, content, options):
    with pytest.raises(ValueError, match=NO_CHANNELS[content]) as refusal:
        read(content, **options)
    assert not ADVICE.search(str(refusal.value))


@pytest.mark.parametrize("count", [1, 3])
def test_a_setting_in_each_record_is_not_a_carrier(read, count):
    records = [{"pilot_tone": 64 + n, "num_tones": 3, "snr_db": [3, 2, n]} for n in range(count)]
    assert_allclose(db(read(json.dumps(records))), [[3, 2, n] for n in range(count)], atol=1e-9)
