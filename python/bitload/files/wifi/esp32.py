"""The CSI_DATA lines that the ESP32 CSI Tool and Espressif's esp-csi print."""

import re

import numpy as np

from bitload.files.contents import Contents
from bitload.files.encoding import Text
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size
from bitload.files.wifi.capture import Capture, Packet, elapsed_s, fft_order, occupied

# A line as the tools print it, or their header above rows whose columns someone has rearranged.
_MARK = re.compile(
    rb'(CSI_DATA"?[,;\t][^\n\r\[]{20,400}|local_timestamp[^\[]{20,800})\[ ?-?\d+[ ,;\t]+-?\d'
)
_PROBE_BYTES = 1 << 20  # a boot log may come first
_VALUES = re.compile(r"\[([-\d ,;\t]{1,8192})\]")
_DELIMITER = re.compile(r"[,;\t]")
_ADDRESS = re.compile(r"([0-9a-f]{2}:){5}[0-9a-f]{2}")
# The columns that matter, counted from the one after CSI_DATA, by how many come before the values.
_CLASSIC = {"mac": 1, "bandwidth": 6, "secondary_channel": 16, "local_timestamp": 17, "sig_len": 19}
_USUAL_COLUMNS = {
    24: _CLASSIC | {"len": 23},  # the ESP32 CSI Tool
    23: _CLASSIC | {"len": 21, "first_word": 22},  # esp-csi
    13: {"mac": 1, "local_timestamp": 8, "sig_len": 9, "len": 11, "first_word": 12},  # C5 and C6
}
_LEGACY_LEN = 64  # carriers of the legacy long training field (LLTF), which comes first
_LEGACY_EDGE = 26
_NULL_FROM = 30  # carriers this far out are exactly 0, whichever field is stored
_FIRST_WORD = slice(0, 2)  # the carriers that a flaw of the hardware overwrites
_HT_FIELD = "ht-ltf"


def is_esp32(text: Text, source: Source) -> bool:
    return _MARK.search(text.data, 0, _PROBE_BYTES) is not None


def parse_esp32(text: Text, source: Source) -> Contents:
    """Parse the legacy training field, which every packet has, or the field `HT-LTF`."""
    check_size(text, " ", ",")
    wanted = source.options.field
    is_ht = (wanted or "").lower() == _HT_FIELD
    capture = Capture("ESP32")
    columns: dict[str, int] = {}
    for line in text.open():
        if "local_timestamp" in line:
            names = [name.strip(' "\n') for name in _DELIMITER.split(line, 64)]
            origin = names.index("type") + 1 if "type" in names else 0
            columns = {name: index - origin for index, name in enumerate(names)}
        elif "CSI_DATA" in line or (columns and "type" not in columns and "[" in line):
            _add(capture, line, columns, is_ht)
    packets = capture.chosen(None if is_ht else wanted)
    parts = np.array([packet.content for packet in packets], float)
    h = parts[:, 1::2] + 1j * parts[:, ::2]
    is_overwritten = np.mean([packet.detail for packet in packets]) > 0.5 and not is_ht
    if is_overwritten:
        h[:, _FIRST_WORD] = np.nan
    _, is_classic, has_secondary = packets[0].layout
    if is_ht:
        carriers = fft_order(h.shape[1])
        h[:, ~np.isin(carriers, occupied(h.shape[1]))] = np.nan
    elif h.shape[1] == _LEGACY_LEN:
        carriers = _legacy_carriers(h, is_centred=has_secondary or not is_classic)
        capture.notes += ["the legacy training field"] if is_classic else []
    else:
        h[:, ~h.any(axis=0)] = np.nan
        capture.notes.append("in the order stored, since this chip's layout is not known")
        return capture.contents(h, None, None, elapsed_s(packets))
    return capture.contents(h, carriers, len(carriers), elapsed_s(packets))


def _add(capture: Capture, line: str, columns: dict[str, int], is_ht: bool) -> None:
    match = _VALUES.search(line)
    cells = [cell.strip(' "\n') for cell in _DELIMITER.split(_VALUES.sub("", line, 1), 64)]
    # Columns count from the word CSI_DATA, since a serial log may have other output before it.
    origin = next((n + 1 for n, cell in enumerate(cells) if cell.endswith("CSI_DATA")), 0)
    columns = columns or _USUAL_COLUMNS.get(len(cells) - origin - 1, {})
    row = {name: cells[origin + n] for name, n in columns.items() if 0 <= origin + n < len(cells)}
    try:
        parts = [int(part[:9]) for part in re.findall(r"[-\d]+", match[1])] if match else []
        stated = _whole(row.get("len", str(len(parts))))
        time_us = _whole(row.get("local_timestamp", "0")) % 2**32
        length_byte = _whole(row.get("sig_len", "-1"))
    except ValueError:
        capture.drop()
        return
    # The ESP32 CSI Tool can print the legacy field alone, and still state the whole length.
    if not parts or len(parts) % 2 or len(parts) not in (stated, 2 * _LEGACY_LEN):
        capture.drop()
        return
    # Where no column owns up to the flaw, it shows: the frame's length stands in the first byte.
    is_overwritten = row.get("first_word") == "1" or (parts[0] - length_byte) % 256 == 0
    is_classic = "secondary_channel" in row
    has_secondary = row.get("secondary_channel", "0") != "0"
    if is_ht:
        count = 2 * _LEGACY_LEN if row.get("bandwidth") == "1" else _LEGACY_LEN
        is_in_fft_order = is_classic and (count > _LEGACY_LEN or not has_secondary)
        parts = parts[2 * _LEGACY_LEN : 2 * (_LEGACY_LEN + count)]
        if len(parts) < 2 * count or not is_in_fft_order:
            capture.skip()
            return
    elif is_classic:
        parts = parts[: 2 * _LEGACY_LEN]
    sender = row.get("mac", "").lower()
    packet = Packet(
        (len(parts), is_classic, has_secondary),
        time_us,
        np.array(parts, np.int32),
        sender if _ADDRESS.fullmatch(sender) else "",
        detail=is_overwritten,
    )
    capture.add(packet, values=len(parts) // 2)


def _whole(cell: str) -> int:
    return int(cell.removesuffix(".0"))  # pandas makes floats of a column that has a gap


def _legacy_carriers(h: np.ndarray, is_centred: bool) -> np.ndarray:
    """The carriers' numbers, by where the guard band lies. Marks it and DC as not measured."""
    orders = [np.arange(_LEGACY_LEN) - _LEGACY_LEN // 2, fft_order(_LEGACY_LEN)]
    orders = orders if is_centred else orders[::-1]
    for carriers in orders:
        if np.mean(np.nan_to_num(h[:, np.abs(carriers) >= _NULL_FROM]) == 0) > 0.9:
            h[:, (carriers == 0) | (np.abs(carriers) > _LEGACY_EDGE)] = np.nan
            return carriers
    return orders[0]
