"""The recording format: what is stored today opens for ever, and a kill costs one record."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bitload import read_channel
from bitload.files import recording
from bitload.files.recording import Record, Recorder

STORED = Path(__file__).parent / "recordings"
SNR = np.array([[1, 10, 100], [2, 20, 0], [4, 40, 0.5]])
H = np.array([[1 + 2j, -3j, 0.5], [2, 1 - 1j, 0]])
MATRICES = np.arange(24).reshape(2, 2, 3, 2) * (1 - 0.5j)
CARRIERS = np.array([-1, 1, 2])


def record(path, rows, carriers=None, **options):
    recorder = Recorder(path, **options)
    for index, row in enumerate(rows):
        recorder.write(Record(index / 4, row, carriers))
    return path


def test_stored_recordings_of_version_1_open():
    """These files are what users hold. Never write them again; add new ones for a new version."""
    snr = read_channel(STORED / "v1_snr.csi")
    assert snr.snr.tolist() == SNR.tolist() and snr.h is None and not snr.numbered
    assert snr.times.tolist() == [0, 0.25, 0.5]
    assert "version 1" in snr.summary
    channel = read_channel(STORED / "v1_channel.csi")
    assert channel.h.tolist() == H.tolist() and channel.carriers.tolist() == [-1, 1, 2]
    assert read_channel(STORED / "v1_antennas.csi").h.tolist() == MATRICES.tolist()


def test_the_layout_is_the_documented_one(tmp_path):
    body = struct.pack("<dIBBBB3i6f", 0, 3, 1, 1, 0, 0, -1, 1, 2, 1, 2, -0.0, -3, 0.5, 0)
    expected = b"\x89BITLOAD-CSI\r\n\1\0" + body + struct.pack("<I", zlib.crc32(body))
    assert record(tmp_path / "a.csi", H[:1], CARRIERS).read_bytes() == expected


@pytest.mark.parametrize("rows", [SNR[:, :1], SNR[:1], SNR[:, :, None] * [1, 2], MATRICES[:1]])
def test_every_shape_comes_back(tmp_path, rows):
    channel = read_channel(record(tmp_path / "a.csi", rows))
    assert np.array_equal(channel.snr if channel.h is None else channel.h, rows)


def test_a_mix_of_channels_and_snrs_reads_as_snrs(tmp_path):
    channel = read_channel(record(tmp_path / "a.csi", [H[0], SNR[0]]))
    assert_allclose(channel.snr, [[5, 9, 0.25], SNR[0]])


def test_a_cut_at_any_byte_leaves_the_whole_records_and_can_be_appended_to(tmp_path):
    path = tmp_path / "a.csi"
    data = record(path, SNR).read_bytes()
    for length in range(16, len(data)):
        whole, left = divmod(length - 16, 32)
        path.write_bytes(data[:length])
        if whole:
            channel = read_channel(path)
            assert np.array_equal(channel.snr, SNR[:whole])
            assert (f"last {left} bytes" in channel.summary) == bool(left)
        else:
            with pytest.raises(ValueError, match="no whole estimate"):
                read_channel(path)
        assert np.array_equal(read_channel(record(path, SNR[whole:], append=True)).snr, SNR)


def test_a_damaged_record_is_never_read_or_cut_away(tmp_path):
    path = tmp_path / "a.csi"
    data = record(path, SNR).read_bytes()
    for index in range(48, 80):
        damaged = data[:index] + bytes([data[index] ^ 0x10]) + data[index + 1 :]
        path.write_bytes(damaged)
        assert np.array_equal(read_channel(path).snr, SNR[:1])
        with pytest.raises(ValueError, match="damaged at byte 48"):
            Recorder(path, append=True)
        assert path.read_bytes() == damaged


def test_a_later_version_is_refused_by_name(read):
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        read(b"\x89BITLOAD-CSI\r\n\2\0" + bytes(100))


def test_only_a_recording_is_appended_to(tmp_path):
    (path := tmp_path / "notes.txt").write_text("precious")
    with pytest.raises(ValueError, match="not a recording"):
        Recorder(path, append=True)
    assert path.read_text() == "precious"


def test_a_full_file_is_followed_by_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "MAX_VALUES", 6)
    (tmp_path / "a.1.csi").write_text("taken")
    record(tmp_path / "a.csi", SNR, CARRIERS)
    first, second = (read_channel(tmp_path / name) for name in ("a.csi", "a.2.csi"))
    assert np.array_equal(np.vstack([first.snr, second.snr]), SNR)
    assert second.carriers.tolist() == [-1, 1, 2]
    assert (tmp_path / "a.1.csi").read_text() == "taken"
