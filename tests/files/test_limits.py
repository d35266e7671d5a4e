"""Each limit is refused, and the largest files are read, in a process capped at 2 GB."""

import io
import resource
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from bitload import read_channel
from files import captures
from files.samples import hdf5, mat, npy, npz, wav, xlsx
from files.test_modems import pnm

MIB = 1 << 20
READER = """
import sys, bitload
try:
    print(bitload.read_channel(sys.argv[1], vector_length=int(sys.argv[2]) or None).snr.shape)
except ValueError as error:
    print(error)
"""


def capped(path, vector_length=0, stdin=None):
    """What the reader says with 2 GB of address space and a minute of processor time."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    command = [sys.executable, "-c", READER, str(path), str(vector_length)]
    return subprocess.check_output(command, preexec_fn=cap, stdin=stdin, text=True)


def deflated_zeros(mebibytes):
    """A raw deflate stream, made of one block many times over."""
    packer = zlib.compressobj(9, wbits=-15)
    return (packer.compress(bytes(MIB)) + packer.flush(zlib.Z_FULL_FLUSH)) * mebibytes


def zip_bomb(name, declared, others=()):
    """An archive whose member unpacks to 3 GB, whatever it has `declared`."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for other in others:
            archive.writestr(other, "")
        archive.writestr(name, deflated_zeros(3000))
        member = archive.getinfo(name)
        member.compress_type, member.file_size = zipfile.ZIP_DEFLATED, declared
    return stream.getvalue()


def matlab_bomb():
    packer = zlib.compressobj()
    tag = packer.compress(struct.pack("<II", 14, 3000 * MIB)) + packer.flush(zlib.Z_FULL_FLUSH)
    packed = tag + deflated_zeros(3000)
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def workbook(rows_xml, prologue=b""):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(data=[[1]]))) as plain,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for name in plain.namelist():
            content = plain.read(name)
            if name.endswith("sheet1.xml"):
                content = prologue + content.replace(b"</sheetData>", rows_xml + b"</sheetData>")
            changed.writestr(name, content)
    return stream.getvalue()


TOO_LARGE = {
    "npz bomb": (lambda: zip_bomb("h.npy", 3000 * MIB), "bytes once unpacked"),
    "npz bomb that lies": (lambda: zip_bomb("h.npy", 1000), "damaged"),
    "xlsx bomb": (lambda: zip_bomb("a.xml", 3000 * MIB, ["[Content_Types].xml"]), "once unpacked"),
    "mat bomb": (matlab_bomb, "bytes once unpacked"),
    "mat values": (lambda: mat({"h": np.zeros((17, MIB), "i1")}), "16,777,216 values"),
    "gzip bomb": (lambda: b"\x1f\x8b\x08" + bytes(7) + deflated_zeros(3000), "once unpacked"),
    "npy that lies": (lambda: npy([1.0]).replace(b"(1,), }       ", b"(16777216,), }"), "short"),
    "empty npy": (
        lambda: npy([1.0]).replace(b"(1,), }" + b" " * 21, b"(0,%d), }" % 10**20),
        "values",
    ),
    "npy values": (lambda: npz(snr_db=np.zeros((17, MIB), "i1")), "16,777,216 values"),
    "carriers": (lambda: npz(snr_db=np.zeros(MIB + 1, "i1")), "1,048,576 carriers"),
    "antennas": (lambda: npz(h=np.ones((1, 1, 65, 65), "c8")), "64 antennas"),
    "arrays": (lambda: npz(**{f"a{i}": [1] for i in range(1025)}), "1,024 files"),
    "lines": (lambda: b"-1\n" * (4 * MIB + 1), "4,194,304 lines"),
    "cells": (lambda: b"-1," * 10_000_001, "10,000,000 cells"),
    "spaced cells": (lambda: b"-1 " * 10_000_001, "10,000,000 cells"),
    "short rows": (lambda: b"-1," * 500_000 + b"\n1,2" * 1000, "10,000,000 cells"),
    "sparse table": (
        lambda: "frame,tone,snr\n" + "".join(f"{i},{i},3\n" for i in range(5000)),
        "16,777,216 values",
    ),
    "JSON cells": (lambda: b"[" + b"1," * 10_000_001 + b"1]", "10,000,000 cells"),
    "JSON depth": (lambda: b"[" * 2000 + b"1" + b"]" * 2000, "16 levels"),
    "JSON keys": (lambda: "[" + ",".join(f'{{"a{i}":1}}' for i in range(9999)) + "]", "1,024"),
    "sheet cells": (lambda: workbook(b"<row>" + b"<c></c>" * 5_000_001), "5,000,000 cells"),
    "sheet row": (lambda: workbook(b"<row>" + b"<c/>" * 2 * MIB + b"</row>"), "in one row"),
    "sheet entities": (lambda: workbook(b"", b'<!DOCTYPE a [<!ENTITY b "c">]>'), "no spreadsheet"),
    "Touchstone": (lambda: b"# Hz S RI R 50\n" + b"1 " * 10_000_001, "10,000,000 cells"),
    "analyser": (lambda: b"RBW,1\nSpan,9\n" + b"1,2\n" * (4 * MIB), "4,194,304 lines"),
    "WAV": (lambda: wav(np.zeros(MIB + 1), width=1), "1,048,576 taps"),
    "short taps": (lambda: npz(taps=np.tile(np.eye(1, 2, dtype="i1"), (MIB, 1))), "16,777,216"),
    "Octave matrix": (
        lambda: "# name: x\n# type: matrix\n# rows: 99999\n# columns: 99999\n1\n",
        "16,777,216 values",
    ),
    "Octave range": (lambda: "# name: x\n# type: range\n0 1e12 1\n", "10,000,000 cells"),
    "HDF5 values": (lambda: hdf5(lambda f: f.create_dataset("h", (10**10,), "f4")), "16,777,216"),
    "HDF5 chunk": (
        lambda: hdf5(
            lambda f: f.create_dataset("h", (4,), "f4", maxshape=(None,), chunks=(10**9,))
        ),
        "once unpacked",
    ),
    "HDF5 loop": (lambda: hdf5(lambda file: file.update(again=file["/"])), "16 levels"),
    "Wi-Fi values": (lambda: captures.feitcsi(np.ones((1992, 4, 4))) * 530, "16,777,216 values"),
    "packets": (lambda: captures.pcap([]) + bytes(16 * MIB + 16), "1,048,576 records"),
    "DOCSIS": (lambda: pnm(4, bytes(16 * MIB + 1)), "16,777,216 values"),
    "DSL tables": (lambda: b"Tone number  SNR\n1 2\n" * 1025, "1,024 tables"),
}


@pytest.mark.parametrize(("make", "message"), TOO_LARGE.values(), ids=TOO_LARGE)
def test_a_file_past_a_limit_is_refused(tmp_path, make, message):
    content, path = make(), tmp_path / "large"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert message in capped(path)
    path.unlink()


def test_a_huge_file_and_an_endless_input_are_refused(tmp_path):
    with open(path := tmp_path / "sparse", "wb") as stream:
        stream.truncate(10**10)
    assert "268,435,456 bytes" in capped(path)
    path.unlink()
    with open("/dev/zero", "rb") as zeros:
        assert "268,435,456 bytes" in capped("-", stdin=zeros)


def test_the_most_carriers_are_read_from_text(tmp_path):
    path = tmp_path / "large.csv"
    path.write_text("tone,SNR\n" + "".join(f"{k},{k % 40}.5\n" for k in range(MIB)))
    assert capped(path) == "(1, 1048576)\n"
    path.unlink()


def test_the_most_values_are_read_from_a_file_sink(tmp_path):
    with open(path := tmp_path / "large.c64", "wb") as stream:
        stream.truncate(16 * MIB * 8)
    assert capped(path, vector_length=64) == "(262144, 64)\n"
    path.unlink()


@pytest.mark.parametrize(
    "make",
    [
        lambda n: "tone;SNR\n" + "".join(f"{k};{k % 40},5\n" for k in range(n)),
        lambda n: " ".join(["0.5 - 2.25i"] * n),
        lambda n: "[" + ",".join(f'{{"tone":{k},"snr":3}}' for k in range(n)) + "]",
    ],
    ids=["column", "row", "JSON"],
)
def test_memory_grows_in_proportion(tmp_path, make):
    def peak(count):
        (path := tmp_path / "channel").write_text(make(count))
        tracemalloc.start()
        try:
            assert read_channel(path).snr.size == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20_000) < 5 * peak(5_000)
