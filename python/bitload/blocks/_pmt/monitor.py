"""The `monitor` messages: a picture of the direction that a link receives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bitload.blocks._pmt.values import Pmt, encode
from bitload.channel import eigenmodes
from bitload.link.adaptation.pacing import frame_symbols
from bitload.modem import Observer
from bitload.phy import Header, Profile, Reception

_MAX_POINTS = 4096  # enough to fill the plots of eight constellations
_SILENCE_S = 1.0  # without a frame, after which the SNR shown would mislead
_SILENCE_FRAMES = 4  # if that is longer, as on a sound card
_LONGEST_GAP = 1000  # frames; a longer jump in their numbers is a peer that has restarted


class Monitor(Observer):
    """Keeps the latest frame, and does its work only when a message is asked for."""

    def __init__(
        self, profile: Profile, sample_rate: float, samples_heard: Callable[[], int]
    ) -> None:
        self._samples_heard = samples_heard
        self._profile = profile
        self._sample_rate = sample_rate
        frame_samples = frame_symbols(profile) * profile.symbol_len
        self._frame_s = frame_samples / sample_rate
        self._silence_samples = max(_SILENCE_S * sample_rate, _SILENCE_FRAMES * frame_samples)
        self._header: Header | None = None
        self._shown: Reception | None = None
        self._is_new = False
        self._heard_at = 0
        self._expected = 0
        self._intact = 0
        self._lost = 0  # of the expected payloads, as reported so far
        self._previous_totals = np.zeros(3)

    def frame_heard(self, reception: Reception) -> None:
        header = reception.header
        missed = (header.number - self._header.number - 1) % 2**16 if self._header else 0
        # A frame that was missed altogether is taken to have held as much as this one.
        self._expected += header.count * (1 + missed * (missed < _LONGEST_GAP))
        self._intact += len(reception.payloads)
        self._header = header
        self._heard_at = self._samples_heard()
        if not self._shown:
            self._show(reception)

    def data_heard(self, reception: Reception) -> None:
        """Frames of data are shown: reports, beacons and redundancy have their own tables."""
        if not _may_be_damaged_report(reception.header):
            self._show(reception)

    def _show(self, reception: Reception) -> None:
        if reception.table:
            self._shown = reception
            self._is_new = True

    def message(self, stats: dict[str, Any], snr: np.ndarray) -> Pmt:
        totals = np.array([stats["samples"], stats["received_bytes"], self._expected])
        samples, received, expected = totals - self._previous_totals
        self._previous_totals = totals
        # Redundancy may repair a payload after it was reported lost. That offsets a later loss.
        lost = int(np.clip(self._expected - self._intact - self._lost, 0, expected))
        self._lost += lost
        bits_per_sample = 8 * received / max(samples, 1)
        carriers = self._profile.data_carriers
        silent = stats["samples"] - self._heard_at > self._silence_samples
        fields = {
            "carriers": np.array(carriers, np.int32),
            "time": stats["samples"] / self._sample_rate,
            "frame_time": self._frame_s,
            "goodput": bits_per_sample * self._profile.symbol_len / len(carriers),
            "bit_rate": bits_per_sample * self._sample_rate,
            "loss": lost / expected if expected else 0.0,
        }
        fields |= self._frame() | self._spectra(snr)
        if silent:
            fields["snr"] = np.zeros(0, np.float32)
        return encode(stats | fields)

    def _spectra(self, snr: np.ndarray) -> dict[str, Any]:
        """SNR, bits and gain. With several antennas they are [carrier, mode], strongest first."""
        shown = self._shown
        carriers = len(self._profile.data_carriers)
        table = shown.table if shown else None
        streams = table.streams if table else 1
        if shown and shown.estimate.channel is not None and min(shown.estimate.channel.shape) > 1:
            snr = eigenmodes(shown.estimate.channel)
        modes = max(snr.size // carriers, streams)
        spectra = {
            "snr": _by_mode(snr, carriers, modes).astype(np.float32) if snr.size else snr,
            "bits": _by_mode(
                table.bits if table else np.zeros(carriers, np.uint8), carriers, modes
            ),
            "gain": _by_mode(table.gain if table else np.zeros(carriers, "f4"), carriers, modes),
        }
        return spectra | {"modes": modes} if modes > 1 else spectra

    def _frame(self) -> dict[str, Any]:
        """The code of the frame shown, and its points if they are new."""
        shown = self._shown
        bits = np.zeros(len(self._profile.data_carriers), np.uint8)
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
        return fields | {"points": points, "point_bits": sizes}


def _may_be_damaged_report(header: Header) -> bool:
    """What failed its CRC could have been data, but a report alone comes unpolled in BPSK."""
    return not (header.poll or header.loaded) and header.table_id == 1


def _by_mode(values: np.ndarray, carriers: int, modes: int) -> np.ndarray:
    """[carrier, mode], with zeros for the modes that are not in use."""
    used = values.reshape(carriers, -1)
    return np.pad(used, [(0, 0), (0, modes - used.shape[1])])
