"""What a program can do with one end of a link, be that a `link` or a `transceiver`."""

import time

import numpy as np

from bitload.blocks._controls import LoadingControls
from bitload.blocks._station import Station
from bitload.modem import Observer
from bitload.phy import Table

_TURN_S = 3.0  # the longest wait for a turn to send
_LONG_FRAME_SYMBOLS = 1200  # and for the frame that is on the air
_RADIO_QUEUE_S = 0.5  # that a driver may hold before samples leave


class LinkControls(LoadingControls):
    station: Station

    def send(self, payload: bytes) -> bool:
        """Queue a payload from Python. False, and nothing queued, when the queue is full."""
        with self.station.lock:
            is_queued = self.station.modem.send(payload)
            self.station.wake()
        return is_queued

    def identify(self, callsign: str) -> None:
        """Send this callsign in the next frame, in the clear."""
        with self.station.lock:
            self.station.modem.identify(callsign)
            self.station.wake()

    def sign_off(self) -> None:
        """Before `stop`: send any `callsign` as the last frame, and wait until it has left."""
        station = self.station
        if not (station.identification and station.has_transmitter):
            return
        sample_rate = station.identification.sample_rate
        symbol_s = station.modem.profile.symbol_len / sample_rate
        station.sign_off()
        if station.has_signed_off.wait(_TURN_S + _LONG_FRAME_SYMBOLS * symbol_s):
            time.sleep(_RADIO_QUEUE_S)  # by when the frame has been made, and its end is known
            time.sleep(max(station.burst_end - station.silent_from, 0) / sample_rate)

    def finish(self) -> None:
        """End once nothing is queued or unacknowledged. The blocks on its streams end with it."""
        self.station.finish_after(0)

    def watch(self, observer: Observer) -> None:
        """As `Modem.watch`. The hooks are called from the flowgraph's threads."""
        with self.station.lock:
            self.station.modem.watch(observer)

    def set_fec(self, fec: str) -> None:
        self.configure(fec=fec)

    @property
    def diagnosis(self) -> dict[str, str]:
        """Each present trouble's name, and a sentence with its fix. Empty on a healthy link."""
        with self.station.lock:
            return self.station.modem.diagnosis

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return self.station.idle

    @property
    def snr(self) -> np.ndarray:
        """Each data carrier's linear SNR in the last frame heard; empty before the first."""
        return self.station.snr

    @property
    def mode_snr(self) -> np.ndarray:
        """The averaged linear SNR [carrier, mode] of each eigenmode; empty before any frame."""
        with self.station.lock:
            return self.station.modem.mode_snr if len(self.snr) else np.zeros((0, 0), np.float32)

    @property
    def tx_table(self) -> Table:
        return self.station.modem.tx_table

    @property
    def rx_table(self) -> Table | None:
        return self.station.modem.rx_table
