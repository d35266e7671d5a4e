"""Touchstone files, written here from the specification."""

import gzip
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import xlsx

HERTZ = np.array([1e6, 2e6, 5e6, 9e6])
UNITS = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def network(ports):
    return np.random.default_rng(ports).uniform(-0.4, 0.4, (len(HERTZ), ports, ports, 2)) @ [1, 1j]


def pairs(values, form):
    if form == "RI":
        parts = values.real, values.imag
    else:
        size = np.abs(values)
        parts = 20 * np.log10(size) if form == "DB" else size, np.angle(values, deg=True)
    return " ".join(f"{a:.12e} {b:.12e}" for a, b in zip(*parts, strict=True))


def version_1(s, unit="MHz", form="RI", options=None):
    """Two ports are listed by column on one line; more by row, four values to a line."""
    lines = ["! made for a test", options or f"# {unit} S {form} R 50"]
    for hertz, matrix in zip(HERTZ, s, strict=True):
        rows = [matrix.T.ravel()] if len(matrix) <= 2 else matrix
        parts = [pairs(row[at : at + 4], form) for row in rows for at in range(0, len(row), 4)]
        lines += [f"{hertz / UNITS[unit]:.9f} {parts[0]}", *parts[1:]]
    return "\n".join(lines) + "\n"


def version_2(s, keywords="", listed=np.ravel, options="# Hz S RI R 50"):
    rows = "".join(f"{f} {pairs(listed(m), 'RI')}\n" for f, m in zip(HERTZ, s, strict=True))
    return (
        f"[Version] 2.0\n{options}\n[Number of Ports] {s.shape[1]}\n"
        f"[Number of Frequencies] {len(s)}\n{keywords}[Network Data]\n{rows}[End]\n"
    )


S = network(2)
PLAIN = version_1(S)
TWO_PORTS = {
    **{f"{u} {f}": version_1(S, u, f) for u in UNITS for f in ("RI", "MA", "DB")},
    "defaults": version_1(S, "GHz", "MA", "# S R 50"),
    "options in another order": version_1(S, options="# r 75 ri s mhz"),
    "no space after #": version_1(S, options="#MHZ S RI R 50.0 ! remark"),
    "noise parameters": PLAIN + "! noise\n2 0.7 0.64 69 0.38\n9 2.7 0.46 -33 0.4\n",
    "remarks": PLAIN.replace("\n", " ! Port Impedance 50 0\n\n"),
    "Windows": ("! 25 °C\n" + PLAIN).replace("\n", "\r\n").encode("cp1252"),
    "UTF-16": PLAIN.encode("utf-16"),
    "tabs": PLAIN.replace(" ", "\t"),
    "decimal commas": PLAIN.replace(".", ","),
    "saved as CSV": PLAIN.replace(" ", ",").replace("\n", ",,\n"),
    "saved as European CSV": PLAIN.replace(" ", ";").replace(".", ","),
    "opened in a spreadsheet": xlsx(data=[line.split() for line in PLAIN.splitlines()]),
    "from a terminal": PLAIN.replace("# MHz", "\x1b[32m# MHz\x1b[0m"),
    "gzip": gzip.compress(PLAIN.encode()),
    "version 2 by rows": version_2(S, "[Two-Port Data Order] 12_21\n"),
    "version 2 by columns": version_2(S, "[Two-Port Data Order] 21_12\n", lambda m: m.T.ravel()),
    "version 2, lower": version_2(
        S, "[Two-Port Data Order] 21_12\n[Matrix Format] Lower\n", lambda m: m[np.tril_indices(2)]
    ),
    "version 2 with more": version_2(
        S,
        "[two-port data order] 12_21\n[Reference]\n50\n75\n"
        "[Begin Information]\n[Maker] x\n1 2 3\n[End Information]\n",
    ).replace("[End]\n", "[Noise Data]\n2 0.7 0.64 69 0.38\n[End]\n"),
}


@pytest.mark.parametrize("name", ["cable.s2p", "cable.txt"])
@pytest.mark.parametrize("content", TWO_PORTS.values(), ids=TWO_PORTS)
def test_s21_is_read_with_its_frequencies(read, content, name):
    channel = read(content, name)
    assert_allclose(channel.h, [S[:, 1, 0]], atol=1e-10)
    assert_allclose(channel.frequencies_hz, HERTZ)
    assert "'S21'" in channel.summary and "unevenly spaced" in channel.summary


def test_a_file_with_no_option_line_is_known_by_its_suffix(read):
    assert_allclose(read(version_1(S, "GHz", "MA", "!"), "a.S2P").h, [S[:, 1, 0]], atol=1e-10)


@pytest.mark.parametrize("write", [version_1, version_2])
@pytest.mark.parametrize("ports", [1, 3, 4, 5, 12])
def test_any_pair_of_ports(read, write, ports):
    s = network(ports)
    for to, source in {(1, 1), (ports, 1), (1, ports), (ports, (ports + 1) // 2)}:
        channel = read(write(s), ports=(to, source))
        assert_allclose(channel.h, [s[:, to - 1, source - 1]], atol=1e-10)
        assert ("a reflection" in channel.summary) == (to == source)
    with pytest.raises(ValueError, match=f"no port {ports + 1}: it has {ports}"):
        read(write(s), ports=(ports + 1, 1))


def test_a_path_may_be_named_as_a_field(read):
    assert_allclose(read(PLAIN, field="s12").h, [S[:, 0, 1]], atol=1e-10)


def test_differential_ports(read):
    s = network(4)
    sdd21 = (s[:, 1, 0] - s[:, 1, 2] - s[:, 3, 0] + s[:, 3, 2]) / 2
    assert_allclose(read(version_1(s), ports=((2, 4), (1, 3))).h, [sdd21], atol=1e-10)
    mixed = read(version_2(s, "[Mixed-Mode Order] D1,3 C1,3 D2,4 C2,4\n"))
    assert_allclose(mixed.h, [s[:, 2, 0]], atol=1e-10)


def test_crosstalk_is_not_passed_off_as_the_through_path(read):
    s = network(4)
    s[:, 2, 0] = 20
    assert "--ports 3,1 is a far stronger path" in read(version_1(s)).summary


@pytest.mark.parametrize("parameter", "YZ")
def test_other_parameters_are_converted(read, parameter):
    z = (np.eye(2) + S) @ np.linalg.inv(np.eye(2) - S)  # normalised, as version 1 stores it
    values, scale = (z, 50) if parameter == "Z" else (np.linalg.inv(z), 1 / 50)
    old = version_1(values, options=f"# MHz {parameter} RI R 50")
    new = version_2(values * scale, "[Two-Port Data Order] 12_21\n", options=f"# Hz {parameter} RI")
    for content in (old, new):
        assert_allclose(read(content).h, [S[:, 1, 0]], atol=1e-8)


def test_a_falling_sweep_is_not_cut_short_as_noise_data(read):
    lines = PLAIN.splitlines()
    channel = read("\n".join(lines[:2] + lines[:1:-1]))
    assert_allclose(channel.frequencies_hz, HERTZ[::-1])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.rsplit(" ", 1)[0], "line 6 does not start 9 numbers"),
        (PLAIN.replace("2.000000000 ", ""), "line 3 does not start 9|line 4 does not start 9"),
        (PLAIN.replace("5.000000000", "five"), "line 5 has 'five'"),
        (PLAIN.replace("RI", "XY"), "line 2 is no option line"),
        ("# MHz S DB R 50\n", "no network data"),
        (version_2(S).replace("Frequencies] 4", "Frequencies] 5"), "announces '5' frequencies"),
        (version_2(S).replace("Ports] 2", "Ports] 99999"), "too large"),
    ],
    ids=range(7),
)
def test_damage_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, "cable.s2p")


def test_a_comment_that_names_units_is_no_option_line(read):
    assert read("# Hz dB\n100 -3.5\n200 -4.5\n300 -5.5\n").snr.shape == (1, 3)


def test_without_the_library_the_install_command_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(ValueError, match=f"pip install scikit-rf numpy=={np.__version__}"):
        read(PLAIN)


# For the tests of damage, and for the fuzzer.
SEEDS = [*list(TWO_PORTS.values())[11:], version_1(network(3))]
