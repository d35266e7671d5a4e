"""Any table that is saved comes back, and no file causes anything but a one-line refusal."""

import csv
import io
import traceback
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bitload.files.numerals import parse_number
from files import (
    test_containers,
    test_impulse,
    test_modems,
    test_sweeps,
    test_touchstone,
    test_wifi,
)
from files.samples import db
from files.test_formats import COMPLEX
from files.test_formats import NUMBERED as CONTAINERS
from files.test_tables import NUMBERED as TABLES

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = [
    content.encode() if isinstance(content, str) else content
    for content in (*TABLES.values(), *CONTAINERS.values(), *COMPLEX.values())
] + [path.read_bytes() for path in sorted(Path(__file__).parent.glob("recordings/*"))]
SEEDS += [
    content.encode() if isinstance(content, str) else content
    for module in (
        test_containers,
        test_impulse,
        test_modems,
        test_sweeps,
        test_touchstone,
        test_wifi,
    )
    for content in module.SEEDS
]
TOKENS = [*',;\t \n"#[]{}:-()', "snr", "re", "im", "carrier", "t", "1", "2.5", "1e999", "nan", "3j"]


def refusal_is_ours(error):
    """False for a ValueError that NumPy or Python raised, whose message would not help."""
    frame = traceback.extract_tb(error.__context__.__traceback__)[-1]
    return "bitload" in frame.filename and frame.line.startswith("raise")


def assert_sound_or_refused(read, content, **options):
    try:
        channel = read(content, **options)
    except ValueError as error:
        assert str(error).isprintable() and len(str(error)) < 1500
        assert refusal_is_ours(error), error
        return
    assert channel.snr.shape[:2] == channel.measured.shape
    assert len(set(channel.carriers)) == channel.snr.shape[1]
    assert np.isfinite(channel.snr).all() and (channel.snr >= 0).all()
    assert channel.summary.isprintable()


@settings(max_examples=300)
@given(
    table=st.dictionaries(st.integers(-2000, 2000), st.floats(-60, 90), min_size=1, max_size=12),
    style=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", ",,"]),
    form=st.sampled_from([".4f", ".17g", ".6e"]),
    order=st.permutations(range(3)),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], ["Résumé of run 3"], ["FFT size", "64"], ["# SNR; dB"]]),
    note=st.sampled_from(["ok", "a, b; c", "5 €", 'the "best"']),
)
def test_a_saved_table_comes_back(
    read, table, style, form, order, quoting, newline, encoding, title, note
):
    delimiter, mark = style
    rows = [["carrier", "SNR (dB)", "note"]]
    rows += [[key, format(value, form).replace(".", mark), note] for key, value in table.items()]
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=newline)
    writer.writerows([title, *([row[column] for column in order] for row in rows)])
    channel = read(stream.getvalue().encode(encoding))
    assert channel.carriers.tolist() == list(table)
    assert_allclose(db(channel)[0], list(table.values()), atol=1e-4)


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_a_complex_number_comes_back_from_each_spelling(number):
    sign = "-" if number.imag < 0 else "+"
    for text in (repr(number), f"{number.real!r} {sign} {abs(number.imag)!r}i"):
        assert parse_number(text) == number


@settings(max_examples=600)
@example(["a\n", "\f'1'\n"], None)
@given(st.lists(st.sampled_from(TOKENS), max_size=40), st.sampled_from([None, "linear"]))
def test_any_text_is_read_or_refused(read, tokens, unit):
    assert_sound_or_refused(read, "".join(tokens), unit=unit)


def test_a_damaged_file_is_read_or_refused(read):
    rng = np.random.default_rng(7)
    for seed in SEEDS:
        for _ in range(2 if seed.startswith(b"MATLAB") else 15):  # each of those takes a process
            content = bytearray(seed)
            for _ in range(rng.integers(1, 4)):
                start = rng.integers(len(content) + 1)
                content[start : start + rng.integers(3)] = rng.bytes(rng.integers(3))
            assert_sound_or_refused(read, bytes(content))
