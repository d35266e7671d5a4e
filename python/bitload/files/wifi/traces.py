"""The cell arrays that the Intel and Atheros tools' MATLAB scripts return, once saved."""

from typing import Any

import numpy as np

from bitload.files.choice import listed
from bitload.files.contents import Contents
from bitload.files.wifi.atheros import FFT_LENS
from bitload.files.wifi.capture import Capture, Packet, elapsed_s, occupied
from bitload.files.wifi.intel import GROUPS, IS_40_MHZ, grouped_carriers


def parse_trace(variables: dict[str, Any], container: str, wanted: str | None) -> Contents | None:
    """Parse the variable that is such a trace, if one is. Its values stay on the stored scale."""
    traces = {name: records for name, value in variables.items() if (records := _records(value))}
    if not traces or (wanted and wanted not in traces):
        return None
    if len(traces) > 1 and not wanted:
        raise ValueError(f"the channel may be {listed(list(traces))}; choose with --field")
    records = traces[wanted or next(iter(traces))]
    is_intel = any(_is_record(record) and "Nrx" in record for record in records)
    capture = Capture(f"{'Intel 5300' if is_intel else 'Atheros'} CSI Tool, {container}")
    for record in records:
        h = _estimate(record, is_intel) if _is_record(record) else None
        if h is None:
            capture.drop()
            continue
        stamp = _whole(record.get("timestamp_low", record.get("timestamp")))
        is_wide = is_intel and bool(_whole(record.get("rate")) & IS_40_MHZ)
        capture.add(Packet((is_wide, h.shape), stamp, h), values=h.size)
    packets = capture.chosen()
    h = np.array([packet.content for packet in packets], complex)
    if is_intel:
        carriers, fft_len = grouped_carriers(is_wide=packets[0].layout[0])
    else:
        fft_len = FFT_LENS[h.shape[1]]
        carriers = occupied(fft_len)
    times = elapsed_s(packets)
    return capture.contents(h, carriers, fft_len, times if times.any() else None)


def _records(value: Any) -> list[Any]:
    records = value if isinstance(value, list) else [value]
    return records if any(map(_is_record, records)) else []


def _is_record(value: Any) -> bool:
    keys = value.keys() if isinstance(value, dict) else set()
    return keys >= {"csi", "Nrx", "Ntx"} or keys >= {"csi", "nr", "nc"}


def _estimate(record: dict[str, Any], is_intel: bool) -> np.ndarray | None:
    """[carrier, rx, tx], from Intel's [tx, rx, carrier] or Atheros's [rx, tx, carrier]."""
    first, second = (
        _whole(record.get(key)) for key in (("Ntx", "Nrx") if is_intel else ("nr", "nc"))
    )
    csi = record["csi"]
    if not isinstance(csi, np.ndarray) or not first * second or csi.size % (first * second):
        return None
    count = csi.size // (first * second)
    if count not in ((GROUPS,) if is_intel else FFT_LENS) or csi.shape[-1] not in (count, 1):
        return None
    return csi.reshape(first, second, count).transpose((2, 1, 0) if is_intel else (2, 0, 1))


def _whole(value: Any) -> int:
    return int(value) % 2**32 if isinstance(value, float) and np.isfinite(value) else 0
