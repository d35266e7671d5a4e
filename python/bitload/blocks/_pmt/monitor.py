"""The `monitor` messages: a picture of the direction that a link receives."""

from typing import Any

import numpy as np

from bitload.blocks._pmt.values import Pmt, encode
from bitload.phy import Header, Profile, Reception

_MOST_POINTS = 4096
_SILENCE_S = 1.0
_LONGEST_GAP = 1000  # frames; a longer jump in their numbers is a peer that has restarted


class Monitor:
    """Keeps the latest frame, and does its work only when a message is asked for."""

    def __init__(self, profile: Profile, sample_rate: float) -> None:
        self._profile, self._sample_rate = profile, sample_rate
        self._header: Header | None = None
        self._shown: Reception | None = None
        self._is_new = False
        self._heard_at = self._expected = self._intact = 0
        self._before = np.zeros(4)

    def note(self, reception: Reception, samples: int) -> None:
        header = reception.header
        missed = (header.number - self._header.number - 1) % 2**16 if self._header else 0
        # A frame that was missed altogether is taken to have held as much as this one.
        self._expected += header.count * (1 + missed * (missed < _LONGEST_GAP))
        self._intact += len(reception.payloads)
        self._header, self._heard_at = header, samples
        # A frame that holds only a report is always sturdy, and says nothing of the data's table.
        if reception.table and (header.poll or reception.table.id != 1 or not self._shown):
            self._shown, self._is_new = reception, True

    def message(self, stats: dict[str, Any], snr: np.ndarray) -> Pmt:
        totals = np.array([stats["samples"], stats["received_bytes"], self._expected, self._intact])
        (samples, received, expected, intact), self._before = totals - self._before, totals
        bits_per_sample = 8 * received / max(samples, 1)
        carriers = self._profile.data_carriers
        silent = stats["samples"] - self._heard_at > _SILENCE_S * self._sample_rate
        fields = {
            "carriers": np.array(carriers, np.int32),
            "snr": np.zeros(0, np.float32) if silent else snr.astype(np.float32),
            "time": stats["samples"] / self._sample_rate,
            "goodput": bits_per_sample * self._profile.symbol_len / len(carriers),
            "bit_rate": bits_per_sample * self._sample_rate,
            "loss": 1 - intact / expected if expected else 0.0,
        }
        return encode(stats | fields | self._frame())

    def _frame(self) -> dict[str, Any]:
        """The table and the code of the frame shown, and its points if they are new."""
        carriers, shown = len(self._profile.data_carriers), self._shown
        bits, gain = np.zeros(carriers, np.uint8), np.zeros(carriers, np.float32)
        points, fields = np.zeros(0, np.complex64), {}
        if shown and shown.table:
            bits, gain, fields = shown.table.bits, shown.table.gain, {"fec": shown.header.fec}
            if self._is_new and shown.points is not None:
                points = (shown.points[:, bits > 0] / gain[bits > 0]).ravel()[:_MOST_POINTS]
        self._is_new = False
        sizes = np.resize(bits[bits > 0], len(points))
        return fields | {"bits": bits, "gain": gain, "points": points, "point_bits": sizes}
