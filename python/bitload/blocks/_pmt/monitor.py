"""The `monitor` messages: a picture of the direction that a link receives."""

from typing import Any

import numpy as np

from bitload.blocks._pmt.values import Pmt, encode
from bitload.phy import Header, Profile, Reception

_MAX_POINTS = 4096  # enough to fill the plots of eight constellations
_SILENCE_S = 1.0  # without a frame, after which the SNR shown would mislead
_LONGEST_GAP = 1000  # frames; a longer jump in their numbers is a peer that has restarted


class Monitor:
    """Keeps the latest frame, and does its work only when a message is asked for."""

    def __init__(self, profile: Profile, sample_rate: float) -> None:
        self._profile = profile
        self._sample_rate = sample_rate
        self._header: Header | None = None
        self._shown: Reception | None = None
        self._is_new = False
        self._heard_at = 0
        self._expected = 0
        self._intact = 0
        self._previous_totals = np.zeros(4)

    def note(self, reception: Reception, samples: int) -> None:
        header = reception.header
        missed = (header.number - self._header.number - 1) % 2**16 if self._header else 0
        # A frame that was missed altogether is taken to have held as much as this one.
        self._expected += header.count * (1 + missed * (missed < _LONGEST_GAP))
        self._intact += len(reception.payloads)
        self._header = header
        self._heard_at = samples
        # A frame that holds only a report has the base MCS, whatever the data's table is.
        if reception.table and (header.poll or reception.table.id != 1 or not self._shown):
            self._shown = reception
            self._is_new = True

    def message(self, stats: dict[str, Any], snr: np.ndarray) -> Pmt:
        totals = np.array([stats["samples"], stats["received_bytes"], self._expected, self._intact])
        samples, received, expected, intact = totals - self._previous_totals
        self._previous_totals = totals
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
        shown = self._shown
        bits = np.zeros(len(self._profile.data_carriers), np.uint8)
        gain = np.zeros(len(bits), np.float32)
        points = np.zeros(0, np.complex64)
        fields = {}
        if shown and shown.table:
            bits = shown.table.bits
            gain = shown.table.gain
            fields["fec"] = shown.header.fec
            if self._is_new and shown.points is not None:
                points = (shown.points[:, bits > 0] / gain[bits > 0]).ravel()[:_MAX_POINTS]
        self._is_new = False
        sizes = np.resize(bits[bits > 0], len(points))
        return fields | {"bits": bits, "gain": gain, "points": points, "point_bits": sizes}
