"""JSON, NumPy, MATLAB, Excel and raw files."""

import datetime
import gzip
import json
import pickle
import struct

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from bitload import read_channel
from files.samples import db, mat, npy, npz, xlsx

CARRIERS, SNR_DB = [-1, 1, 2], [12.5, -3.25, 21.0]
PAIRS = list(zip(CARRIERS, SNR_DB, strict=True))
RECORDS = [{"Carrier": carrier, "SNR": snr_db} for carrier, snr_db in PAIRS]
COLUMNS = {"carrier": CARRIERS, "snr_db": SNR_DB}
ROWS = [("carrier", "SNR (dB)"), *PAIRS]
H = np.array([[0.25 - 0.5j, 2j, -1], [1 + 1j, 3, 0.5j]])

NUMBERED = {
    "JSON columns": json.dumps(COLUMNS | {"site": "lab", "ok": True, "tags": ["a", "b"]}),
    "JSON records": json.dumps(RECORDS, indent=2),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON wrapped": json.dumps({"snr": 15, "result": {"tones": RECORDS}}),
    "JSON by carrier": json.dumps({"snr_db": dict(PAIRS)}),
    "JSON with a unit": json.dumps({"tone": CARRIERS, "snr": {"unit": "dB", "values": SNR_DB}}),
    "JSON strings": json.dumps({"tone": CARRIERS, "value": ["12,5 dB", "−3.25 dB", "21 dB"]}),
    "JSON in UTF-16": json.dumps(COLUMNS).encode("utf-16"),
    "npz": npz(**COLUMNS, other=np.arange(7), name="lab"),
    "npy with names": npy(np.array(PAIRS, [("carrier", "i2"), ("snr_db", ">f4")])),
    "mat": mat(COLUMNS | {"site": "lab", "ok": np.ones(3, bool), "none": []}),
    "mat compressed": mat(COLUMNS, do_compression=True, oned_as="column"),
    "mat version 4": mat(COLUMNS | {"site": "lab"}, format="4"),
    "mat struct": mat({"result": COLUMNS}),
    "mat struct array": mat({"tones": np.array(PAIRS, [("carrier", "O"), ("snr_db", "O")])}),
    "xlsx": xlsx(data=ROWS),
    "xlsx with a title": xlsx(data=[["Line 7"], ["FFT size", 64], [], *([None, *r] for r in ROWS)]),
    "xlsx with text": xlsx(data=[ROWS[0], ["-1", "12,5"], [1, "−3.25"], [2, " 21 "]]),
    "xlsx with notes": xlsx(notes=[["Read me"]], settings=[["gain", 3]], data=ROWS, empty=[]),
    "gzip": gzip.compress(json.dumps(COLUMNS).encode()),
}


@pytest.mark.parametrize("content", NUMBERED.values(), ids=NUMBERED)
def test_every_format_gives_the_same_channel_whatever_its_name(read, content):
    channel = read(content)
    assert_allclose(db(channel), [SNR_DB])
    assert channel.carriers.tolist() == CARRIERS


COMPLEX = {
    "JSON parts": json.dumps({"re": H.real.tolist(), "im": H.imag.tolist()}),
    "JSON pairs": json.dumps({"h": np.dstack([H.real, H.imag]).tolist()}),
    "JSON records": json.dumps([[{"re": x.real, "im": x.imag} for x in row] for row in H]),
    "JSON text": json.dumps([[str(x) for x in row] for row in H]),
    "JSON snapshots": "\n".join(json.dumps({"h": [str(x) for x in row]}) for row in H),
    "npy": npy(H),
    "npy by columns": npy(np.asfortranarray(H.astype(">c8"))),
    "npz, a column for each snapshot": npz(csi=H.T, carrier=[0, 1, 2]),
    "mat": mat({"H": H}),
    "mat version 4": mat({"H": H}, format="4"),
    "mat beside a mask": mat({"anything": H, "tones": np.array([True, False, True]), "none": {}}),
    "mat beside labels": mat({"anything": H, "words": np.array(["up", "down"], object)}),
    "mat single": mat({"anything": H.astype(np.complex64)}),
    "mat cell": mat({"H": np.array([H[0], H[1], None], object)[:2]}),
    "xlsx": xlsx(data=[[f"{x.real}{x.imag:+}i" for x in row] for row in H]),
}


@pytest.mark.parametrize("content", COMPLEX.values(), ids=COMPLEX)
def test_every_format_holds_complex_snapshots(read, content):
    assert_allclose(read(content).h, H)


def test_bare_arrays_follow_the_rule_for_unnamed_numbers(read):
    for save in (npy, json.dumps, lambda values: mat({"x": values})):
        assert_allclose(db(read(save(SNR_DB))), [SNR_DB])
        assert_allclose(read(save([1, 2, 3]), unit="linear").snr, [[1, 2, 3]])
        with pytest.raises(ValueError, match="--unit"):
            read(save([1, 2, 3]))


def test_nan_and_null_are_not_measured(read):
    for content in (npz(snr_db=[10, np.nan]), '{"snr_db": [10, null]}', '{"snr_db": [10, NaN]}'):
        channel = read(content)
        assert_allclose(channel.snr, [[10, 0]])
        assert channel.measured.tolist() == [[True, False]]


@pytest.mark.parametrize("save", [lambda h: npz(h=h), lambda h: mat({"h": h})])
def test_antenna_matrices_give_eigenmodes_or_one_pair(read, save):
    h = np.random.default_rng(1).normal(size=(4, 5, 3, 2, 2)) @ [1, 1j]
    assert_allclose(read(save(h)).snr, np.linalg.svd(h, compute_uv=False) ** 2)
    assert_allclose(read(save(h), antennas=(2, 1)).h, h[:, :, 2, 1])
    with pytest.raises(ValueError, match="no antenna pair 3,0"):
        read(save(h), antennas=(3, 0))


def test_a_big_endian_matlab_file_of_version_4(read):
    content = struct.pack(">5I7s2d", 1000, 1, 2, 0, 7, b"snr_db", 12.5, -3)
    assert_allclose(db(read(content)), [[12.5, -3]])


def test_a_big_endian_matlab_file_with_packed_integers(read):
    parts = struct.pack(">IIII", 6, 8, 6, 0) + struct.pack(">IIii", 5, 8, 1, 3)
    parts += struct.pack(">HH4s", 1, 1, b"x") + struct.pack(">HH3bx", 3, 1, 10, -10, 20)
    content = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(parts)) + parts
    assert_allclose(read(content).snr, [[10, 0.1, 100]])


def test_raw_vectors(read):
    single = H.astype("<c8").tobytes()
    assert_allclose(read(single, vector_length=3).h, H)
    assert "--dtype float32" in read(single, vector_length=3).summary
    assert read(single, vector_length=1).h.shape == (6, 1)
    cut = read(single[:-5], vector_length=3)
    assert_allclose(cut.h, H[:1])
    assert "last 19 bytes" in cut.summary
    real = np.array(SNR_DB, "<f4").tobytes()
    for options in ({"dtype": "float32"}, {"unit": "db"}, {"name": "snr.f32"}):
        assert_allclose(db(read(real, vector_length=3, **options)), [SNR_DB])


def test_a_sheet_is_chosen_only_when_one_holds_a_channel(read):
    content = xlsx(up=ROWS, down=[["SNR"], [10], [20]])
    with pytest.raises(ValueError, match="'up', 'down'; choose with --sheet"):
        read(content)
    assert_allclose(read(content, sheet="Down").snr, [[10, 100]])
    with pytest.raises(ValueError, match="no sheet is called 'left'"):
        read(content, sheet="left")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xlsx(data=[*ROWS, [3, "#DIV/0!"]]), "row 5, column B is '#DIV/0!'"),
        (xlsx(data=[*ROWS, [3, datetime.date(2024, 5, 12)]]), "row 5, column B is '2024-05-12"),
        (xlsx(data=[*ROWS, [3, True]]), "row 5, column B is 'True'"),
        (xlsx(data=ROWS)[:-30], "damaged or cut short"),
        ('{"snr_db": [1, 2,]}', "line 1, column 18 is not valid JSON"),
        ('{"snr_db": [1, "x"]}', r"snr_db\[1\] is 'x'"),
        ('{"snr_db": [1, true]}', r"snr_db\[1\] is 'True'"),
        ('{"snr_db": [[1, 2], [3]]}', "rows of different lengths"),
        ('{"snr_db": [1, 2], "snr_db": [3, 4]}', "given twice"),
        ('{"snr_db": [1, 2], "carrier": [1, 2, 3]}', "numbers 3 carriers, but the channel has 2"),
        ('[{"k": 1, "snr": 3}, {"k": 1.5, "snr": 3}]', "'k' of record 2 is 1.5"),
        ('{"snr": [1, 2]}', "--unit"),
        ("[]", "no numbers"),
        (npy(np.ones(5))[:-1], "cut short"),
        (npy(np.ones(5)).replace(b"shape", b"shap("), "header is damaged"),
        (npy(np.ones((2,) * 5, complex)), "the shape is"),
        (npz(a=[-1, 2], b=[-3, 4]), "'a', 'b'; choose with --field"),
        (npz(snr_linear=[[1, 2], [3, -4]]), r"snr_linear\[1, 1\] is -4"),
        (npz(h=[1j, np.inf]), "must be finite"),
        (npz(h=[1e200j, 1]), "too large for floating point"),
        (mat(COLUMNS)[:-9], "damaged or cut short"),
        (mat({"snr_db": scipy.sparse.eye(3)}), "save a full array"),
        (mat({"x": np.ones(9)}, format="4")[:-9], "damaged or cut short"),
        # An unknown type of data makes SciPy's reader crash.
        (mat({"x": np.ones(9)}).replace(b"\x09\0\0\0\x48", b"\x08\0\0\0\x48"), "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "MATLAB 7.3 file is damaged"),
        ("# Created by Octave 7.3.0\n# name: x\n1 2\n", "Octave file is damaged"),
        (b"Octave-1-L" + bytes(50), "save -v7"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
        (H.astype("<c8").tobytes(), "--vector-length"),
        (b"\0\0\xff\xfe" + H.astype("<c8").tobytes()[4:], "--vector-length|binary"),
        (gzip.compress(b"1\n2\n")[:-3], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_a_refusal_names_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "dbm"},
        {"noise": 0},
        {"noise": float("nan")},
        {"snr_db": "loud"},
        {"vector_length": 0},
        {"dtype": "float32"},
        {"antennas": 1},
        {"decimal": ","},
        {"field": 2},
    ],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} is"):
        read("-1\n2\n", **options)


def test_nothing_is_ever_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    objects = np.array([Trap(), Trap()])
    for content in (npy(objects), npz(snr_db=objects), pickle.dumps(Trap())):
        with pytest.raises(ValueError, match="pickled objects, which are never loaded"):
            read(content)
    assert_allclose(db(read(npz(snr_db=SNR_DB, notes=objects))), [SNR_DB])
    assert not (tmp_path / "unpickled").exists()


def test_the_measured_archives_read_as_numpy_reads_them(measured):
    paths = sorted(measured.glob("*.npz"))
    assert len(paths) >= 6
    for path in paths:
        channel, stored = read_channel(path), np.load(path)
        assert np.array_equal(channel.carriers, stored["tone" if "tone" in stored else "carrier"])
        if "h" in stored:
            assert_allclose(channel.h, stored["h"])
            assert_allclose(channel.times, stored["t"])
            assert (channel.fft_len, channel.spacing_hz) == (
                stored["fft_len"],
                stored["spacing_hz"],
            )
        else:
            snr_db = np.atleast_2d(stored["snr_db"]).astype(float)
            assert_allclose(channel.snr, np.nan_to_num(10 ** (snr_db / 10)))
            assert np.array_equal(channel.measured, ~np.isnan(snr_db))
