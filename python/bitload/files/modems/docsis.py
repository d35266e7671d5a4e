"""A DOCSIS 3.1 cable modem's proactive network maintenance (PNM) files."""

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
# After the mark and the version. Carrier 0 is at `zero_hz`, and `first` is the first active one.
_HEADER = np.dtype(
    [
        ("time_s", ">u4"),
        ("modem", "V7"),
        ("zero_hz", ">u4"),
        ("first", ">u2"),
        ("spacing_khz", "u1"),
        ("size", ">u4"),
    ]
)
_SAMPLE_RATE_KHZ = 204_800
_NOT_MEASURED = 0xFF
_ONE = 1 << 13  # a coefficient has 13 bits after the point


def is_docsis(source: Source) -> bool:
    """Tabs and line ends are kinds too, so those need the version, or a zero, after them."""
    data = source.data
    if data[:3] not in _VERSION_BYTES or len(data) < 8 or not 1 <= data[3] <= max(_OTHER_KINDS):
        return False
    return data[3] not in b"\t\n" or b"\0" in data[:32]


def parse_docsis(source: Source) -> Contents:
    """Parse RxMER or a channel estimate. Reports that follow one another are snapshots."""
    data = source.data
    kind = data[3]
    if kind in _OTHER_KINDS:
        raise ValueError(f"it is a DOCSIS file with {_OTHER_KINDS[kind]}, not RxMER or a channel")
    start = 4 + _VERSION_BYTES[data[:3]]
    body = start + _HEADER.itemsize
    first_header = np.frombuffer(data[:body].ljust(body, b"\0"), _HEADER, offset=start)
    _, _, zero_hz, first, spacing_khz, size = first_header.item()
    item_bytes = 4 if kind == _CHANNEL_ESTIMATE else 1
    if not (size and spacing_khz) or size % item_bytes or len(data) % (body + size):
        raise ValueError("the DOCSIS file is damaged or cut short, or holds several channels")
    reports = np.frombuffer(data, np.uint8).reshape(-1, body + size)
    check_limit(len(reports) * size // item_bytes, MAX_VALUES, "values")
    check_limit(len(reports), MAX_RECORDS, "records")
    headers = reports[:, start:body].copy().view(_HEADER).ravel()
    layouts = headers[["zero_hz", "first", "spacing_khz", "size"]]
    if (reports[:, :4] != reports[0, :4]).any() or (layouts != layouts[0]).any():
        raise ValueError("its DOCSIS reports are of different channels; keep one to a file")
    content = reports[:, body:].copy()
    if kind == _RXMER:
        values = Field("RxMER (dB)", np.where(content == _NOT_MEASURED, np.nan, content / 4))
    else:
        values = Field("h", (content.view(">i2") / _ONE).view(complex))
    carriers = first + np.arange(size // item_bytes)
    fields = [
        values,
        Field("carrier", carriers),
        Field("frequency_hz", zero_hz + 1e3 * spacing_khz * carriers),
        Field("fft_len", np.array(_SAMPLE_RATE_KHZ / spacing_khz)),
        Field("time", headers["time_s"] - float(headers["time_s"][0])),
    ]
    return Contents("DOCSIS PNM", fields, is_arranged=True, is_relative=kind != _RXMER)
