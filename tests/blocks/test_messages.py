"""PMT conversion, against GNU Radio's own element-by-element calls."""

import numpy as np
import pmt
import pytest

from bitload.blocks._pmt import values as convert

KINDS = {
    "u8": np.uint8, "s8": np.int8, "u16": np.uint16, "s16": np.int16, "u32": np.uint32,
    "s32": np.int32, "u64": np.uint64, "s64": np.int64, "f32": np.float32, "f64": np.float64,
    "c32": np.complex64, "c64": np.complex128,
}  # fmt: skip


@pytest.mark.parametrize("count", [0, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_vectors_convert_as_gnu_radio_converts_them(kind, count):
    scale = {"u": 25, "s": -25, "f": -0.3, "c": 0.3 - 2j}[kind[0]]
    values = (np.arange(count) * scale).astype(KINDS[kind])
    theirs = getattr(pmt, f"init_{kind}vector")(count, values.tolist())
    ours = convert.from_array(values)
    assert getattr(pmt, f"{kind}vector_elements")(ours) == values.tolist()
    back = convert.to_array(theirs)
    assert back.dtype == values.dtype
    assert np.array_equal(back, values)


def test_complex_vectors_convert_where_the_serialised_layout_is_the_old_one(monkeypatch):
    monkeypatch.setattr(convert, "_PLAIN_COMPLEX", False)
    values = np.array([1 + 2j, -3j], np.complex64)
    assert pmt.c32vector_elements(convert.from_array(values)) == [1 + 2j, -3j]
    assert np.array_equal(convert.to_array(pmt.to_pmt(values)), values)


def test_dicts_convert_both_ways():
    fields = {"a": 1, "b": 2.5, "c": "text", "d": None, "e": True, "f": 1j, "g": {2: 9.8}}
    assert pmt.to_python(convert.encode(fields | {"h": np.float32(2)})) == fields | {"h": 2.0}
    assert convert.decode(pmt.to_pmt(fields)) == fields


@pytest.mark.parametrize("count", [2**31 - 1, 2**31, np.int64(2**40), -(2**31) - 1])
def test_a_count_survives_where_a_long_has_32_bits(monkeypatch, count):
    monkeypatch.setattr(convert, "_LONG_LIMIT", 2**31)
    value = convert.from_value(count)
    assert pmt.to_python(value) == count
    assert pmt.is_integer(value) == (count == 2**31 - 1)


def test_payloads_convert_both_ways():
    payload = bytes(range(256))
    message = convert.encode_payload(payload)
    assert pmt.is_pdu(message)
    assert bytes(pmt.u8vector_elements(pmt.cdr(message))) == payload
    assert convert.decode_payload(pmt.init_u8vector(256, list(payload))) == payload
