"""Octave, HDF5 and MATLAB 7.3 workspaces; SigMF; GNU Radio's File Meta Sink; and foreign files."""

import bz2
import io
import json
import lzma
import struct
import subprocess
import sys
import tarfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bitload import read_channel
from files.captures import whole_channel
from files.samples import db, hdf5, mat73

H = np.array([[0.25 - 0.5j, 2j, -1], [1 + 1j, 3, 0.5j]])
SNR_DB = [12.5, -3.25, 21.0]


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n\n"


def octave_cell(*values):
    return f"# rows: 1\n# columns: {len(values)}\n" + "".join(
        octave("<cell-element>", *v) for v in values
    )


ROW = "# rows: 1\n# columns: 3\n"
CARRIERS = octave("carrier", "double_range", "# base, limit, increment\n-1 1 1")
VALUES = octave("snr_db", "matrix", ROW + " 12.5 -3.25 21")
OTHERS = (
    octave("site", "string", "# elements: 1\n# length: 3\nlab")
    + octave("ok", "bool matrix", ROW + " 1 0 1")
    + octave("f", "function handle", "@<anonymous>\n@(x) x + 1")
)
COLUMNS = {"carrier": [-1, 0, 1], "snr_db": SNR_DB}


def with_unit(file):
    file["line/snr"] = SNR_DB
    file["line/snr"].attrs["units"] = "dB"
    file["line/tone"] = [-1, 0, 1]
    file["line/note"] = "text"
    file["alias"] = h5py.SoftLink("/line/snr")


def as_octave_does(file):
    ends = np.array((-1, 1, 1), [("base", float), ("limit", float), ("increment", float)])
    for name, kind, value in (
        ("carrier", b"double_range", ends),
        ("snr_db", b"matrix", np.c_[SNR_DB]),
    ):
        group = file.create_group(name)
        group.attrs["OCTAVE_NEW_FORMAT"] = 1
        group["type"], group["value"] = np.bytes_(kind), value


TABLE = np.array(list(zip(*COLUMNS.values(), strict=True)), [("tone", "i2"), ("snr_db", ">f4")])
WORKSPACES = {
    "Octave": "# Created by Octave 7.3.0\n" + OTHERS + CARRIERS + VALUES,
    "Octave on Windows": (CARRIERS + VALUES).replace("\n", "\r\n"),
    "Octave 4": CARRIERS.replace("double_range", "range")
    + VALUES.replace("matrix", "global matrix"),
    "Octave integers": octave("k", "int16 matrix", "# ndims: 2\n 1 3\n -1\n 0\n 1") + VALUES,
    "Octave structure": octave(
        "result", "scalar struct", "# ndims: 2\n 1 1\n# length: 2\n" + CARRIERS + VALUES
    ),
    "Octave structure array": octave(
        "tones",
        "struct",
        "# ndims: 2\n 1 3\n# length: 2\n"
        + "".join(
            octave(key, "cell", octave_cell(*(("scalar", x) for x in column)))
            for key, column in COLUMNS.items()
        ),
    ),
}
HDF5_FILES = {
    "HDF5 with a unit": hdf5(with_unit),
    "HDF5 table": hdf5(lambda file: file.create_dataset("t", data=TABLE, compression="gzip")),
    "Octave's HDF5": hdf5(as_octave_does),
    "MATLAB 7.3": mat73({"result": COLUMNS, "site": "lab"}),
}


@pytest.mark.parametrize("name", WORKSPACES | HDF5_FILES)
def test_every_workspace_gives_the_same_channel(read, name):
    channel = read((WORKSPACES | HDF5_FILES)[name])
    assert_allclose(db(channel), [SNR_DB])
    assert channel.carriers.tolist() == [-1, 0, 1]


def test_matrices_keep_their_axes(read):
    def pair(x):
        return f"({x.real},{x.imag})"

    rows = "\n".join(" ".join(map(pair, row)) for row in H)
    by_column = "\n".join(map(pair, H.T.ravel()))
    for content in (
        octave("H", "complex matrix", f"# rows: 2\n# columns: 3\n{rows}"),
        octave("H", "float complex matrix", f"# ndims: 2\n 2 3\n{by_column}"),
        mat73({"H": H}),
    ):
        assert_allclose(read(content).h, H)
    content = hdf5(lambda file: file.update({"run/a": H, "run/b": 2 * H}))
    assert_allclose(read(content, field="/run/b").h, 2 * H)


def test_hdf5_never_reaches_into_other_files(read, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5(lambda file: file.update(snr_db=SNR_DB)))
    np.array(SNR_DB).tofile(tmp_path / "other.bin")

    def fill(file):
        file["snr_db"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "snr_db")
        file.create_dataset("snr", (3,), float, external=[(str(tmp_path / "other.bin"), 0, 24)])

    with pytest.raises(ValueError, match="no numbers"):
        read(hdf5(fill))


def test_a_damaged_workspace_is_named(read):
    with pytest.raises(ValueError, match="HDF5 file is damaged"):
        read(HDF5_FILES["HDF5 table"][:-100])
    with pytest.raises(ValueError, match="'snr_db' is damaged or cut short"):
        read(VALUES.replace(" 21", ""))


def test_without_h5py_the_install_command_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match=r"MATLAB 7\.3 needs h5py; .* pip install h5py"):
        read(HDF5_FILES["MATLAB 7.3"])


def sigmf(folder, datatype, parts, **more):
    about = {"datatype": datatype, "version": "1.0.0", "sample_rate": 2e6} | more
    meta = {"global": {f"core:{key}": value for key, value in about.items()}, "captures": []}
    (folder / "a.sigmf-meta").write_text(json.dumps(meta))
    parts.tofile(folder / "a.sigmf-data")
    return folder / "a.sigmf-data"


@pytest.mark.parametrize(
    ("datatype", "part"),
    [("ci16_le", "<i2"), ("ci16_be", ">i2"), ("ci8", "i1"), ("cf64_le", "<f8")],
)
def test_sigmf_by_either_file_or_as_an_archive(tmp_path, datatype, part):
    h = whole_channel(3, 8)
    data = sigmf(tmp_path, datatype, h.view(float).astype(part))
    with tarfile.open(tmp_path / "b.sigmf", "w") as archive:
        for suffix in (".sigmf-meta", ".sigmf-data"):
            archive.add(data.with_suffix(suffix), f"a/a{suffix}")
    for path in (data, data.with_suffix(".sigmf-meta"), tmp_path / "b.sigmf"):
        assert_allclose(read_channel(path, vector_length=8).h, h)
        with pytest.raises(ValueError, match="SigMF recording of samples"):
            read_channel(path)


def test_sigmf_channels_are_antennas_and_its_rate_is_the_taps(tmp_path):
    taps = whole_channel(5, 2)
    channel = read_channel(
        sigmf(tmp_path, "cf32_le", taps.astype("<c8"), num_channels=2), kind="impulse"
    )
    assert_allclose(channel.taps[0, :, :, 0], taps)
    assert channel.tap_rate_hz == 2e6


def test_sigmf_data_alone_is_not_guessed_at(read):
    with pytest.raises(ValueError, match="sigmf-meta that describes it is not beside it"):
        read(H.astype("<c8").tobytes(), "alone.sigmf-data", vector_length=3)


META_SINKS = """
import sys, numpy, pmt
from gnuradio import blocks, gr
extra = pmt.dict_add(pmt.make_dict(), pmt.intern("site"), pmt.intern("lab"))
for name, length, is_detached in ("inline", 8, False), ("detached", 8, True), ("stream", 1, False):
    graph = gr.top_block()
    path = f"{sys.argv[1]}/{name}"
    sink = blocks.file_meta_sink(
        8 * length, path, 500, 1, blocks.GR_FILE_FLOAT, True, 4, extra, is_detached
    )
    graph.connect(blocks.vector_source_c(numpy.arange(80) + 1j, False, length), sink)
    graph.run()
    sink.close()
"""
SUNK = (np.arange(80) + 1j).reshape(10, 8)


@pytest.fixture(scope="module")
def sinks(tmp_path_factory):
    """Files that GNU Radio's own block wrote, in segments of four items."""
    folder = tmp_path_factory.mktemp("sinks")
    subprocess.run([sys.executable, "-c", META_SINKS, folder], check=True, timeout=120)
    return folder


@pytest.mark.parametrize("name", ["inline", "detached", "detached.hdr"])
def test_a_file_meta_sink_needs_no_option(sinks, name):
    channel = read_channel(sinks / name)
    assert_allclose(channel.h, SUNK)
    assert_allclose(channel.times, np.arange(10) / 500)


def test_a_file_meta_sinks_stream_needs_its_vector_length(sinks):
    with pytest.raises(ValueError, match="give --vector-length"):
        read_channel(sinks / "stream")
    assert_allclose(read_channel(sinks / "stream", vector_length=8).h, SUNK)
    with pytest.raises(ValueError, match="its header gives vectors of 8"):
        read_channel(sinks / "inline", vector_length=4)


def test_a_file_meta_sink_that_was_killed(sinks, read):
    content = (sinks / "inline").read_bytes()
    at = content.rindex(b"bytes\x0b") + 6
    channel = read(content[:at] + bytes(8) + content[at + 8 : -5])
    assert_allclose(channel.h, SUNK[:9])
    assert "last 59 bytes" in channel.summary


def meta_sink(vectors):
    """One segment, as GNU Radio 3.8 serialised its header."""
    entries = {
        "strt": struct.pack(">BQ", 11, 150),
        "bytes": struct.pack(">BQ", 11, 8 * vectors.size),
        "cplx": b"\0",
        "type": struct.pack(">Bi", 3, 5),
        "size": struct.pack(">Bi", 3, 8 * vectors.shape[1]),
        "rx_time": struct.pack(">BIBQBd", 12, 2, 11, 7, 4, 0.5),
        "rx_rate": struct.pack(">Bd", 4, 10),
    }
    pairs = (b"\7\7\2\0" + bytes([len(key)]) + key.encode() + x for key, x in entries.items())
    return (b"".join(pairs) + b"\6").ljust(150, b"\0") + vectors.astype("<c8").tobytes()


def test_an_older_file_meta_sink(read):
    assert_allclose(read(meta_sink(H)).h, H)
    assert_allclose(read(meta_sink(H)).times, [7.5, 7.6])


def tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a"))
    return stream.getvalue()


FLOATS = np.ones(512, "<f4").tobytes()
FOREIGN = {
    "bzip2": bz2.compress(FLOATS),
    "xz": lzma.compress(FLOATS),
    "tar archive": tar(),
    "picture": b"\x89PNG\r\n\x1a\n" + FLOATS,
    "sound file": b"fLaC" + FLOATS,
    "TDMS": b"TDSm" + FLOATS,
    "PicoScenes": b"\0\1\0\0\x15\x03\x15\x20" + FLOATS,
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\nsize 1234\n",
    "web page": b"<!DOCTYPE html>\n<p>1</p>",
    "CITIfile": b"# made today\nCITIFILE A.01.00\nBEGIN\n1,-2\nEND\n",
    "MDIF": b"VAR a = 1\nBEGIN ACDATA\n# GHz S MA R 50\n% F n11x n11y\n1 0.5 30\nEND\n",
    "no format that is known|not floating-point": np.random.default_rng(0).bytes(4096),
    "no format that is known|not floating": whole_channel(512).view(float).astype("<i2").tobytes(),
}


@pytest.mark.parametrize("options", [{}, {"vector_length": 4}])
@pytest.mark.parametrize("what", FOREIGN)
def test_a_foreign_file_is_named_and_no_option_is_advised(read, what, options):
    with pytest.raises(ValueError, match=what) as refusal:
        read(FOREIGN[what], **options)
    assert " --" not in str(refusal.value)


def test_doubles_are_not_read_as_singles(read):
    h = np.random.default_rng(0).normal(size=(9, 8, 2)) @ [1, 1j]
    with pytest.raises(ValueError, match="give --dtype complex128"):
        read(h.tobytes(), vector_length=8)
    assert_allclose(read(h.tobytes(), vector_length=8, dtype="complex128").h, h)


# For the tests of damage, and for the fuzzer.
SEEDS = [*WORKSPACES.values(), meta_sink(H)]
