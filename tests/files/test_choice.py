"""The channel is told from what stands beside it, and each choice that a refusal offers works."""

import ast
import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import db, mat, npz, xlsx
from files.test_sweeps import DEGREES, GAIN_DB, HERTZ, rows

VOLTS = 2 * 10 ** (GAIN_DB / 20)


@pytest.mark.parametrize(
    "names",
    [
        "Ch1 Amplitude (V),Ch2 Amplitude (V),Gain (dB)",
        "Amplitude1 [Vrms],Amplitude2 [Vrms],Gain [dB]",
        "Amplitude (Vpp),Vout,Gain (dB)",
        "Vin mag,Vout mag,gain_db",
    ],
)
def test_a_bode_table_gives_its_gain(read, names):
    channel = read(f"Frequency (Hz),{names}\n" + rows(HERTZ, np.full(5, 2), VOLTS, GAIN_DB))
    assert_allclose(db(channel), [GAIN_DB])
    assert_allclose(channel.frequencies_hz, HERTZ)


@pytest.mark.parametrize(
    "names",
    [
        "Amplitude,Gain (dB)",
        "Channel 1 Magnitude (dB),Channel 2 Magnitude (dB)",
        "Amplitude (V),Response (dB)",
    ],
)
def test_a_bode_table_that_leaves_doubt_lists_the_choices(read, names):
    content = f"Frequency (Hz),{names}\n" + rows(HERTZ, np.full(5, 2), GAIN_DB)
    choices = offered(read, content)
    assert choices == names.split(",")
    assert_allclose(db(read(content, field=choices[1])), [GAIN_DB])


def test_a_bode_table_takes_the_first_probes_frequencies_in_any_order(read):
    header = "Gain [dB],P2 Freq,P2 Ampl [V],P1 Freq\n-,kHz,-,kHz\n"
    channel = read(header + rows(GAIN_DB, HERTZ / 999, VOLTS, HERTZ / 1000))
    assert_allclose(db(channel), [GAIN_DB])
    assert_allclose(channel.frequencies_hz, HERTZ)


def trace(setting, values):
    return f"Trace Name,x\nIFBW,300\n{setting}\nFrequency,Formatted Data\n" + rows(HERTZ, values)


@pytest.mark.parametrize(
    "content",
    [
        trace("Format,Phase", DEGREES) + trace("Format,Log Mag", GAIN_DB),
        trace("Format,Lin Mag", VOLTS / 2) + trace("Format,Expand Phase", DEGREES),
        trace("Y Unit,deg", DEGREES) + trace("Y Unit,dB", GAIN_DB),
        trace("Format,Group Delay", DEGREES) + trace("Format,Log Mag", GAIN_DB),
        "Format,Phase,Log Mag\n" + rows(HERTZ, DEGREES, GAIN_DB),
        "Frequency,Trace 1 (deg),Trace 2 (dB)\n" + rows(HERTZ, DEGREES, GAIN_DB),
    ],
    ids=range(6),
)
def test_a_phase_trace_is_never_a_gain(read, content):
    assert_allclose(db(read(content)), [GAIN_DB])


def test_a_phase_alone_is_refused(read):
    with pytest.raises(ValueError, match="'phase', which is no gain"):
        read(trace("Format,Phase", DEGREES))
    with pytest.raises(ValueError, match="is a phase"):
        read("f,gain_db,phase\n" + rows(HERTZ, GAIN_DB, DEGREES), field="phase")


def offered(read, content):
    """The values for --field in a refusal, as a user would copy them."""
    with pytest.raises(ValueError, match="choose with --field") as refusal:
        read(content)
    listing = re.search("may be (.*); choose", str(refusal.value))[1]
    choices = list(ast.literal_eval(listing))
    assert listing == ", ".join(f"'{choice}'" for choice in choices)
    return choices


def side_by_side(names, curves, above=()):
    columns = [column for curve in curves for column in curve]
    header = [cell for name in names for cell in ("Hz", name)]
    return [*above, header, *np.transpose(columns).tolist()]


def text(table):
    return "".join("\t".join(map(str, row)) + "\n" for row in table)


NAMES = {
    "the same": ["dB"] * 3,
    "the same but for case": ["level a (dB)", "level A (dB)", "LEVEL A (dB)"],
    "as another is numbered": ["dB", "dB", "dB (2)"],
    "long": [f"{'Prototype' * 8}_{end} (dB)" for end in "abc"],
    "very long": [f"dB {'Prototype' * 50}_{end}" for end in "abc"],
    "awkward": ["Bob's (dB)", "C:\\new (dB)", "a\u200cb (dB)"],
}
LAYOUTS = {
    "text": lambda names, curves: text(side_by_side(names, curves)),
    "sheet": lambda names, curves: xlsx(data=side_by_side(names, curves)),
    "labelled": lambda names, curves: text(
        side_by_side(names, curves, [["Near", "", "Mid", "", "Far", ""]])
    ),
    "JSON": lambda names, curves: json.dumps(
        {
            key: {"freq": list(hertz), name: list(values)}
            for key, name, (hertz, values) in zip("xyz", names, curves, strict=True)
        }
    ),
    "traces": lambda names, curves: "".join(
        f"Trace\nRBW,10\nSpan,1e6\nFrequency,{name}\n{rows(*curve)}"
        for name, curve in zip(names, curves, strict=True)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_each_choice_that_is_offered_reads_its_own_curve(read, names, layout):
    curves = [(HERTZ * n, GAIN_DB - n) for n in (1, 2, 3)]
    content = LAYOUTS[layout](names, curves)
    for choice, (hertz, gain_db) in zip(offered(read, content), curves, strict=True):
        channel = read(content, field=choice)
        assert_allclose(db(channel), [gain_db])
        assert_allclose(channel.frequencies_hz, hertz)


def test_numbered_curves_keep_their_own_frequencies(read):
    content = "f1,gain1 (dB),f2,gain2 (dB)\n" + rows(HERTZ, GAIN_DB, 2 * HERTZ, GAIN_DB - 1)
    second = read(content, field=offered(read, content)[1])
    assert_allclose(db(second), [GAIN_DB - 1])
    assert_allclose(second.frequencies_hz, 2 * HERTZ)


def test_each_column_of_each_trace_can_be_chosen(read):
    content = "".join(
        "Trace\nRBW,10\nSpan,1e6\nFrequency,High (dBm),Low (dBm)\n"
        + rows(HERTZ, GAIN_DB - n, GAIN_DB - n - 1)
        for n in (0, 2)
    )
    found = [db(read(content, field=choice))[0] for choice in offered(read, content)]
    assert_allclose(found, [GAIN_DB - n for n in range(4)])


def test_a_curve_is_chosen_by_the_label_above_it_and_may_be_the_shorter(read):
    content = "Near,,Far,\nHz,dB,Hz,dB\n10,-1,15,-4\n20,-2,25,-5\n30,-3,,\n"
    far = read(content, field="far")
    assert_allclose(db(far), [[-4, -5]])
    assert far.frequencies_hz.tolist() == [15, 25]


def test_numbered_columns_may_share_a_suffix_with_digits(read):
    header = ",".join(f"sc{k} ant 1/2" for k in (4, 5, 6))
    channel = read(f"{header}\n1,2,3\n4,5,6\n", unit="linear")
    assert channel.snr.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert channel.carriers.tolist() == [4, 5, 6]


def test_carriers_that_all_come_round_again_are_another_snapshot(read):
    channel = read("cable,tone,snr_db\nold,7,1\nold,8,2\nnew,7,3\nnew,8,4\n")
    assert_allclose(db(channel), [[1, 2], [3, 4]])


def test_one_frequency_is_kept(read):
    assert read("# GHz S RI R 50\n2.4 0 0 0.5 0 0.5 0 0 0\n").frequencies_hz.tolist() == [2.4e9]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (mat({"H": np.r_[np.linspace(1, 2, 40), 90, 3, 700]}), "--kind response if .* impulse for"),
        ("run,tap,h\n1,0,1\n1,1,-0.5\n2,0,0.7\n2,1,0.1\n3,0,1\n", "holds 3 impulse responses"),
        ("xdslctl: ADSL driver and PHY status\nSNR (dB): 6.1 9.0\n", "DSL .* adsl info --SNR"),
        ("> w dmt show snrm\n6.5 7.5 8.5 % 0~ 2\n", "DSL .* margins by tone, but no SNR"),
        (npz(h=[1j, 2], snr_db=[1, 2], sinr_db=[3, 4]), "'snr_db', 'sinr_db'; choose"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_true_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
