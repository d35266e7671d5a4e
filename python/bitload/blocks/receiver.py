"""The receiver block."""

from functools import partial
from typing import Any, cast

import numpy as np

from bitload._checks import whole
from bitload.blocks._diagnosis import DiagnosisLog
from bitload.blocks._lockstep import LONGEST_DELAY, TIME_TAG
from bitload.blocks._pmt.tables import frame_table
from bitload.blocks._pmt.values import Pmt, encode, encode_payload, from_array, symbol, to_value
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.antennas import stacked
from bitload.blocks._runtime.wiring import wired_to
from bitload.blocks._station import Station
from bitload.blocks._stats import ReceiverBlockStats
from bitload.blocks._table_input import TableInput
from bitload.blocks.link import link
from bitload.link.diagnosis import diagnose
from bitload.modem import Observer
from bitload.phy import Profile, Receiver, Reception, resolve_profile
from bitload.phy.waveform.mask import Mask

# A default buffer fills, at a radio's rate, sooner than a frame is decoded.
_BUFFER_SAMPLES = 2**16


class receiver(Observer, TableInput):
    """The receiving half of the PHY: samples in, payloads and channel state (CSI) out.

    `pdu` gives each payload whose CRC holds, and `csi` each frame's `snr`, `h`, `noise` and
    `carriers`. A frame names its table. Uniform ones need no help; any other must have come on
    `table` first, or from a link whose `heard` is wired to `heard`. With `address` and `peer` it
    takes only frames to the one, from the other.

    There is an input for each of `antennas`. With several at either end, `csi` has a matrix for
    each carrier in `h`, with `rx` and `tx` in the place of `snr`. Under a real profile the samples
    are floats.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        address: int | None = None,
        peer: int | None = None,
        max_power: Any = None,
        antennas: int = 1,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        profile = resolve_profile(profile)
        for name, end in (("address", address), ("peer", peer)):
            if end is not None:
                whole(name, end, 0, 255)
        new_phy = partial(Receiver, profile, address, peer, max_power, antennas)
        phy = new_phy()
        super().__init__("bitload_receiver", [profile.dtype] * phy.antennas)
        self._new_phy = new_phy
        self._phy = phy
        self._mask = Mask(max_power, profile)
        self._carriers = len(profile.data_carriers)
        self._carrier_numbers = from_array(np.array(profile.data_carriers, np.int32))
        self._station: Station | None = None
        self._wanted: set[str] = set()
        self._step_pieces: list[np.ndarray] = []
        self._diagnosis_log = DiagnosisLog(lambda: self.diagnosis, self.alias)
        self._counts |= {"samples": 0}
        self._add_table_input(table, wait_for_table)
        self._output("pdu", "csi", "heard")
        scheduler.ask_for_input_buffer(self, _BUFFER_SAMPLES)

    @property
    def stats(self) -> ReceiverBlockStats:
        """The PHY's counts and measurements, and the `samples` heard."""
        return cast(ReceiverBlockStats, {**self._phy.stats, **self._counts})

    @property
    def diagnosis(self) -> dict[str, str]:
        """Each present trouble's name, and a sentence with its fix. Empty on a healthy link."""
        if self._station:
            with self._station.lock:
                return self._station.modem.diagnosis
        with self._lock:
            return diagnose(self._phy.symptoms, self._phy.profile)

    def start(self) -> bool:
        scheduler.settle_rate(self)
        self._wanted = {port for port in ("pdu", "csi") if self._connected(port)}
        wired = wired_to(self, "heard", link)
        self._station = wired.station if wired else None
        if wired:
            wired.station.modem.use_receiver(self._phy)
            wired.station.stream_has_ended = partial(scheduler.stream_has_ended, self)
            wired.watch(self)
        return True

    def stop(self) -> bool:
        scheduler.ask_for_input_buffer(self, _BUFFER_SAMPLES)
        return True

    def _use_table(self, message: Pmt) -> None:
        self._phy.hold(frame_table(message, self._carriers, self._mask.headroom))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._awaits_table and not self._station:
            return self._wait()
        samples = stacked(input_items)
        station = self._station
        if station and station.has_finished():
            return scheduler.WORK_DONE  # and the link ends with its stream
        self._counts["samples"] += samples.shape[-1]
        try:
            if not station:
                self._receive_alone(samples)
            elif station.lockstep:
                self._cut_into_steps(samples, station)
            else:
                station.hear(samples)
        except Exception as error:  # it would end the thread, and so stall the flowgraph
            self._reject("the stream", error)
            self._phy = self._new_phy()  # the old one may fail in the same way for ever
            if station:
                station.modem.use_receiver(self._phy)
        self.gateway.consume_each(samples.shape[-1])
        return 0

    def frame_heard(self, reception: Reception) -> None:
        self._publish_payloads([reception])

    def channel_sounded(self, reception: Reception) -> None:
        """On a link only these frames give `csi`, since a recording needs estimates of one size."""
        if "csi" in self._wanted:
            self._publish("csi", self._csi(reception))

    def _receive_alone(self, samples: np.ndarray) -> None:
        with self._lock:
            receptions = self._phy.receive(samples)
        for reception in receptions:
            if not reception.table:
                self._warn("cannot read a frame", "send each table to the receiver's table too")
            self.channel_sounded(reception)
        self._publish_payloads(receptions)
        self._diagnosis_log.look_if_due(self._counts["samples"])

    def _cut_into_steps(self, samples: np.ndarray, station: Station) -> None:
        """The modem gets one whole step at a time, so that nothing depends on the scheduler."""
        first = self.nitems_read(0)
        used = 0
        for tag in self.get_tags_in_range(0, first, first + samples.shape[-1], symbol(TIME_TAG)):
            boundary = tag.offset - first
            step = np.concatenate([*self._step_pieces, samples[..., used:boundary]], axis=-1)
            self._step_pieces.clear()
            used = boundary
            station.hear_step(to_value(tag.value), step)
        self._step_pieces.append(samples[..., used:].copy())
        if sum(piece.shape[-1] for piece in self._step_pieces) > LONGEST_DELAY:
            self._step_pieces.clear()
            raise ValueError(f"no {TIME_TAG} tags come; give both ends the same lockstep, or 0")

    def _publish_payloads(self, receptions: list[Reception]) -> None:
        if "pdu" in self._wanted:  # all are made first, so that the next block is woken once
            for message in [encode_payload(data) for each in receptions for data in each.payloads]:
                self._publish("pdu", message)

    def _csi(self, reception: Reception) -> Pmt:
        estimate = reception.estimate
        if (channel := estimate.channel) is not None:
            _, rx, tx = channel.shape
            matrices = {"h": channel.astype(np.complex64), "noise": 1.0, "rx": rx, "tx": tx}
            return encode(matrices | {"carriers": self._carrier_numbers})
        return encode(
            {
                "snr": estimate.snr.astype(np.float32),
                "h": estimate.h.astype(np.complex64),
                "noise": estimate.noise.astype(np.float32),
                "carriers": self._carrier_numbers,
            }
        )
