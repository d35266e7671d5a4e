"""A DOCSIS 3.1 cable modem's proactive network maintenance (PNM) files."""

import struct
from typing import NamedTuple

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.limits import MAX_RECORDS, MAX_VALUES, check_limit
from bitload.files.source import Source

_CHANNEL_ESTIMATE = 2
_RXMER = 4  # the receive modulation error ratio of each carrier
_OTHER_KINDS = {
    1: "a symbol capture",
    3: "a constellation display",
    5: "a histogram",
    6: "upstream pre-equaliser coefficients",
    7: "upstream pre-equaliser coefficients",
    8: "an error correction summary",
    9: "a spectrum analysis",
    10: "a modulation profile",
}
_VERSION_BYTES = {b"PNN": 2, b"PNM": 0}  # the older header has no version
# Time, the frequency of carrier 0, the first active carrier, the spacing in kHz, and the size.
_HEADER = struct.Struct(">I7xIHBI")
_SAMPLE_RATE_KHZ = 204_800
_NOT_MEASURED = 0xFF
_ONE = 1 << 13  # a coefficient has 13 bits after the point


class _Report(NamedTuple):
    time_s: int
    layout: tuple[int, int, int, int, int]  # the kind, and then as in the header
    content: bytes


def is_docsis(source: Source) -> bool:
    """Tabs and line ends are kinds too, so those need the version, or a zero, after them."""
    data = source.data
    if data[:3] not in _VERSION_BYTES or len(data) < 8 or not 1 <= data[3] <= max(_OTHER_KINDS):
        return False
    return data[3] not in b"\t\n" or b"\0" in data[:32]


def parse_docsis(source: Source) -> Contents:
    """Parse RxMER or a channel estimate. Reports that follow one another are snapshots."""
    reports = _reports(source.data)
    kind, zero_hz, first, spacing_khz, _ = reports[0].layout
    content = b"".join(report.content for report in reports)
    if kind == _RXMER:
        quarters = np.frombuffer(content, np.uint8).reshape(len(reports), -1)
        values = Field("RxMER (dB)", np.where(quarters == _NOT_MEASURED, np.nan, quarters / 4))
    else:
        parts = np.frombuffer(content, ">i2").reshape(len(reports), -1) / _ONE
        values = Field("h", parts.view(complex))
    carriers = first + np.arange(values.values.shape[1])
    fields = [
        values,
        Field("carrier", carriers),
        Field("frequency_hz", zero_hz + 1e3 * spacing_khz * carriers),
        Field("fft_len", np.array(_SAMPLE_RATE_KHZ / spacing_khz)),
        Field("time", np.array([report.time_s - reports[0].time_s for report in reports])),
    ]
    return Contents("DOCSIS PNM", fields, is_arranged=True, is_relative=kind != _RXMER)


def _reports(data: bytes) -> list[_Report]:
    if data[3] in _OTHER_KINDS:
        raise ValueError(
            f"it is a DOCSIS file with {_OTHER_KINDS[data[3]]}, not RxMER or a channel"
        )
    reports: list[_Report] = []
    start = 0
    while start < len(data):
        at_header = start + 4 + _VERSION_BYTES[data[:3]]
        body = at_header + _HEADER.size
        if not data.startswith(data[:4], start) or body > len(data):
            raise ValueError("the DOCSIS file is damaged or cut short")
        time_s, zero_hz, first, spacing_khz, size = _HEADER.unpack_from(data, at_header)
        item_bytes = 4 if data[3] == _CHANNEL_ESTIMATE else 1
        check_limit((len(reports) + 1) * size // item_bytes, MAX_VALUES, "values")
        check_limit(len(reports) + 1, MAX_RECORDS, "records")
        start = body + size
        if start > len(data) or not size or size % item_bytes or not spacing_khz:
            raise ValueError("the DOCSIS file is damaged or cut short")
        layout = data[3], zero_hz, first, spacing_khz, size
        if reports and layout != reports[0].layout:
            raise ValueError("its DOCSIS reports are of different channels; keep one to a file")
        reports.append(_Report(time_s, layout, data[body:start]))
    return reports
