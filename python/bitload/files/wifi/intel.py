"""Logs of the Linux 802.11n CSI Tool, for the Intel 5300."""

import struct
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bitload.files.contents import Contents
from bitload.files.source import Source
from bitload.files.wifi.capture import Capture, Packet, bit_fields, elapsed_s, mirrored, stacked

GROUPS = 30
_BEAMFORMING = 0xBB  # the code of a record with an estimate
# Time, antennas, their signal strengths, noise, gain control, antenna order, size and rate.
_HEADER = np.dtype(
    [
        ("time_us", "<u4"),
        ("count", "<u4"),
        ("rx", "u1"),
        ("tx", "u1"),
        ("rssi_db", "u1", 3),
        ("noise_dbm", "i1"),
        ("agc_db", "u1"),
        ("order", "u1"),
        ("size", "<u2"),
        ("rate", "<u2"),
    ]
)
_OUTLINE = struct.Struct("<I4xBB6xHH")  # of the header: time, rx, tx, size and rate
IS_40_MHZ = 0x800  # in a packet's rate
_GROUP_PREFIX_BITS = 3
_PROBE_RECORDS = 64
# The tool's own constants for scaling: RSSI to dBm, the noise where the card gives none, and how
# the sender splits its power over one, two or three antennas.
_RSSI_OFFSET_DB = 44
_NO_NOISE = -127
_USUAL_NOISE_DBM = -92
_POWER_SPLIT = {1: 1.0, 2: 2.0, 3: 10**0.45}


def is_intel(source: Source) -> bool:
    records = islice(_records(source.data), _PROBE_RECORDS)
    return any(code == _BEAMFORMING and _packet(body) for code, body, _ in records)


def parse_intel(source: Source) -> Contents:
    """Parse the estimates, scaled to noise of power 1 unless the field `csi` is asked for."""
    capture = Capture("Intel 5300 CSI Tool")
    end = 0
    for code, body, end in _records(source.data):  # noqa: B007
        if code != _BEAMFORMING:
            capture.skip()
        elif packet := _packet(body):
            capture.add(packet, values=len(body) // 2)
        else:
            capture.drop()
    capture.end_at(len(source.data) - end)
    is_raw = source.options.field == "csi"
    packets = capture.chosen(None if is_raw else source.options.field)
    rows = stacked(packets)
    headers = rows[:, : _HEADER.itemsize].copy().view(_HEADER)[:, 0]
    h = _decoded(rows[:, _HEADER.itemsize :], headers)
    if not is_raw:
        h *= _scale(h, headers)[:, None, None, None]
        capture.notes.append("scaled by each packet's signal strength and noise")
    carriers, fft_len = grouped_carriers(is_wide=bool(headers["rate"][0] & IS_40_MHZ))
    return capture.contents(h, carriers, fft_len, elapsed_s(packets), is_relative=is_raw)


def grouped_carriers(is_wide: bool) -> tuple[np.ndarray, int]:
    """The 30 carriers that 802.11n reports at 20 MHz or at 40, and the FFT's length."""
    if is_wide:
        return mirrored(np.arange(2, 59, 4)), 128
    return np.r_[-28:-1:2, -1, 1:28:2, 28], 64


def _records(data: bytes) -> Iterator[tuple[int, memoryview, int]]:
    """Each whole record's code, body and end."""
    view = memoryview(data)
    start = 0
    while start + 3 <= len(data):
        size, code = struct.unpack_from(">HB", data, start)
        end = start + 2 + size
        if not size or end > len(data):
            return
        yield code, view[start + 3 : end], end
        start = end


def _packet(body: memoryview) -> Packet | None:
    if len(body) < _HEADER.itemsize:
        return None
    time_us, rx, tx, size, rate = _OUTLINE.unpack_from(body)
    needed = (GROUPS * (_GROUP_PREFIX_BITS + 16 * rx * tx) + 7) // 8
    if not (1 <= rx <= 3 and 1 <= tx <= 3 and size == needed <= len(body) - _HEADER.itemsize):
        return None
    return Packet((rx, tx, rate & IS_40_MHZ), time_us, body[: _HEADER.itemsize + size])


def _decoded(rows: np.ndarray, headers: np.ndarray) -> np.ndarray:
    """[packet, group, rx, tx], with the receive chains in the order of their antennas."""
    rx = int(headers["rx"][0])
    tx = int(headers["tx"][0])
    group_starts = _GROUP_PREFIX_BITS + np.arange(GROUPS) * (_GROUP_PREFIX_BITS + 16 * rx * tx)
    starts = (group_starts[:, None] + 16 * np.arange(rx * tx)).ravel()
    h = bit_fields(rows, starts, 8) + 1j * bit_fields(rows, starts + 8, 8).astype(float)
    antennas = (headers["order"][:, None] >> (2 * np.arange(rx))) & 3
    chains = np.argsort(antennas, axis=1, kind="stable")
    return np.take_along_axis(h.reshape(-1, GROUPS, rx, tx), chains[:, None, :, None], axis=2)


def _scale(h: np.ndarray, headers: np.ndarray) -> np.ndarray:
    """What makes |h|² an SNR, against thermal and quantisation noise, as `get_scaled_csi` does."""
    rx, tx = h.shape[2:]
    rssi = np.where(headers["rssi_db"] > 0, 10 ** (headers["rssi_db"] / 10), 0).sum(axis=1)
    received_mw = rssi * 10 ** (-(headers["agc_db"].astype(float) + _RSSI_OFFSET_DB) / 10)
    mw_per_count = received_mw / ((np.abs(h) ** 2).sum(axis=(1, 2, 3)) / GROUPS)
    noise_dbm = np.where(headers["noise_dbm"] == _NO_NOISE, _USUAL_NOISE_DBM, headers["noise_dbm"])
    noise_mw = 10 ** (noise_dbm / 10) + mw_per_count * rx * tx
    return np.sqrt(mw_per_count / noise_mw * _POWER_SPLIT[tx])
