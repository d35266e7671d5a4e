"""The transmitter block."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, cast

import numpy as np
import pmt

from bitload._checks import number, whole
from bitload.blocks._lockstep import STALL_ADVICE, TIME_TAG
from bitload.blocks._pmt.credit import Credit
from bitload.blocks._pmt.tables import frame_table
from bitload.blocks._pmt.values import Pmt, decode_payload, from_integer, symbol
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.outbox import Outbox
from bitload.blocks._station import Station
from bitload.blocks._stats import TransmitterBlockStats
from bitload.blocks._table_input import TableInput
from bitload.coding import BASE_CODE
from bitload.modulation import MAX_BITS
from bitload.phy import (
    DEFAULT_LEVEL,
    FEC_NAMES,
    MAX_PAYLOAD,
    Frame,
    Profile,
    Table,
    Transmitter,
    resolve_profile,
)
from bitload.phy.waveform.mask import Mask

_OUTPUTS = ("bursts", "stream")
_QUEUE_PAYLOADS = 1024  # 4 MB at most
_BUFFER_S = 0.004  # of a stream: a fast one then takes few calls, and more would delay feedback
_MAX_BUFFER_SAMPLES = 2**17  # one HackRF transfer; more would save no calls
_POLL_S = 0.005  # between looks at an idle link's timers: well below any round trip
_STEP_WAIT_S = 0.05  # the longest that lock-step holds the thread, which must notice a `stop`
_MAX_AHEAD_S = 0.25  # no radio holds more than this in bursts that have yet to leave


class transmitter(TableInput):
    """The sending half of the PHY: payloads in, samples out.

    Alone, it sends each `pdu` as one frame, under the `table` last received; until the first,
    every carrier has `bits` bits. `ready` tells a source how many payloads it may have sent. With
    a link's `frame` wired to `frame`, it asks the link for a frame whenever one could leave.

    `output="bursts"`, for a USRP, gives nothing while idle, and each frame between `pad` zeros
    under one `length_tag`; `sample_rate` is then the clock between bursts. `output="stream"`, for a
    HackRF or a simulation, never pauses and gives zeros while idle.

    There is an output for each of `antennas`, and `level` is that of all together. Under a
    real profile the samples are floats.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        fec: str = BASE_CODE.name,
        bits: int = 2,
        address: int = 1,
        peer: int = 2,
        level: float = DEFAULT_LEVEL,
        max_power: Any = None,
        output: str = "bursts",
        length_tag: str = "packet_len",
        pad: int = 64,
        sample_rate: float = 1e6,
        antennas: int = 1,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        profile = resolve_profile(profile)
        if output not in _OUTPUTS:
            raise ValueError(f"output is {output!r}; give {' or '.join(_OUTPUTS)}")
        if not isinstance(length_tag, str) or (output == "bursts" and not length_tag):
            raise ValueError(f"length_tag is {length_tag!r}; give the name of the length tag")
        phy = Transmitter(profile, level, max_power, antennas=antennas)
        super().__init__("bitload_transmitter", None, [profile.dtype] * phy.antennas)
        self._phy = phy
        self._carriers = len(profile.data_carriers)
        self._mask = Mask(max_power, profile)
        self._table = Table.uniform(whole("bits", bits, 1, MAX_BITS), self._carriers)
        self._ends: dict[str, Any] = {
            "source": whole("address", address, 0, 255),
            "destination": whole("peer", peer, 0, 255),
        }
        self.set_fec(fec)
        self._bursts = output == "bursts"
        self._length_tag = symbol(length_tag)
        self._pad = whole("pad", pad, 0, 2**20)
        self._sample_rate = number("sample_rate", sample_rate, 1, 1e12)
        if not self._bursts:
            buffer_samples = min(1 + int(_BUFFER_S * sample_rate), _MAX_BUFFER_SAMPLES)
            for port in range(phy.antennas):
                self.set_min_output_buffer(port, buffer_samples)
        self._station: Station | None = None
        self._on_end: Callable[[], None] = lambda: None
        self._queue: deque[bytes] = deque()
        self._credit = Credit()
        self._outbox = Outbox()
        self._now = 0  # the time of the next sample to leave, in samples
        self._epoch = 0.0  # the wall clock at sample 0
        self._source_has_ended = False
        self._counts |= {"frames_sent": 0}
        self._input("pdu", self._on_pdu, backlog=4 * _QUEUE_PAYLOADS, keep=_QUEUE_PAYLOADS)
        self._add_table_input(table, wait_for_table)
        self._input("frame", self._on_frame)
        self._output("ready")

    @property
    def stats(self) -> TransmitterBlockStats:
        return cast(TransmitterBlockStats, super().stats)

    def set_fec(self, fec: str) -> None:
        if fec not in FEC_NAMES:
            raise ValueError(f"fec is {fec!r}; give {', '.join(FEC_NAMES)}")
        self._fec = fec

    def serve(self, station: Station, on_end: Callable[[], None]) -> None:
        """For a link: send its frames until the flowgraph stops, and say when the stream ends."""
        self._station = station
        self._on_end = on_end
        station.modem.use_transmitter(self._phy)
        if station.lockstep:
            station.lockstep.skip_to(self._now)
            if self._bursts:
                self._warn("cannot keep in step", 'lockstep needs output="stream"')
        if (antennas := station.modem.settings.antennas) != self._phy.antennas:
            self._warn("cannot send", f"its link has antennas={antennas}; give it the same")

    def start(self) -> bool:
        self._outbox = Outbox()  # a restart empties the buffers, so an open burst is lost
        self._epoch = time.monotonic() - self._now / self._sample_rate
        self._source_has_ended = False
        self._announce_room(repeat=True)
        return True

    def stop(self) -> bool:
        if self._station and scheduler.stream_has_ended(self):
            self._on_end()
        self._station = None
        return True

    def _on_pdu(self, message: Pmt) -> None:
        if len(self._queue) >= _QUEUE_PAYLOADS:
            self._drop("pdu")
            self._discard("pdu")
            return
        payload = decode_payload(message)
        if self._station:
            raise ValueError("a link feeds this transmitter; send payloads to the link")
        if not 1 <= len(payload) <= MAX_PAYLOAD:
            raise ValueError(f"a payload has {len(payload)} bytes; give 1 to {MAX_PAYLOAD}")
        self._queue.append(payload)

    def _use_table(self, message: Pmt) -> None:
        table = frame_table(message, self._carriers, self._mask.headroom)
        if not table.suits(self._phy.antennas):
            raise ValueError(f"the table is not for {self._phy.antennas} sending antennas")
        self._table = table

    def _on_feeder_end(self, port: str | None) -> None:
        """The last table is no reason to end: payloads may still come."""
        if port == "table":
            super()._on_feeder_end(port)
        else:
            self._source_has_ended = True

    def _on_frame(self, message: Pmt) -> None:
        if not scheduler.is_wake(message):
            raise ValueError("frame takes no messages; wire it to a link's frame")

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._station and not self._outbox and self._station.has_finished():
            return scheduler.WORK_DONE
        if self._awaits_table and not self._station:
            if self._bursts or self._no_table_will_come:
                scheduler.wake(self, "frame")
                return self._wait()
        elif self._source_has_ended:
            scheduler.obey(self)
        count = self._give_bursts(output_items) if self._bursts else self._give_stream(output_items)
        self._announce_room()
        if not count and self._station:  # or the scheduler would sleep while the link's timers run
            scheduler.wake(self, "frame")
        return count

    def _give_bursts(self, outputs: list[np.ndarray]) -> int:
        if not self._outbox:
            self._follow_the_clock()
            if (samples := self._next_samples(wait_s=_POLL_S)) is not None:
                silence = np.zeros((self._pad, *samples.shape[1:]), samples.dtype)
                burst = np.concatenate([silence, samples, silence])
                self._outbox.add(burst, [(self._length_tag, pmt.from_long(len(burst)))])
                self._now += len(burst)
        return self._outbox.drain(self, *outputs)

    def _follow_the_clock(self) -> None:
        """Set `_now` to when the next burst would leave: after the last, and not in the past."""
        clock = time.monotonic()
        self._epoch = min(self._epoch, clock + _MAX_AHEAD_S - self._now / self._sample_rate)
        self._now = max(self._now, int((clock - self._epoch) * self._sample_rate))

    def _give_stream(self, outputs: list[np.ndarray]) -> int:
        station = self._station
        step = station.lockstep.step if station and station.lockstep else 0
        filled = 0
        while filled < len(outputs[0]):
            end = filled + step - self._now % step if step else None
            pieces = [out[filled:end] for out in outputs]
            if station and step and self._now % step == 0:
                if not self._begin_step(station, wait_s=0 if filled else _STEP_WAIT_S):
                    break
                self._tag_time(filled)
            if not self._outbox and (samples := self._next_samples()) is not None:
                self._outbox.add(samples)
            if not (count := self._outbox.drain(self, *pieces)):
                if self._has_outlived_its_link():
                    break  # GNU Radio ends a finished block once it gives nothing
                for piece in pieces:
                    piece[:] = 0
                count = len(pieces[0])
            filled += count
            self._now += count
        return filled

    def _begin_step(self, station: Station, wait_s: float) -> bool:
        if station.lockstep and station.lockstep.has_stalled:
            self._warn("is stalled by lockstep", STALL_ADVICE)
        try:
            return station.begin_step(self._now, wait_s)
        except Exception as error:  # it would end the thread, and so stall the flowgraph
            self._reject("a step", error)
            return True

    def _tag_time(self, index: int) -> None:
        position = self.nitems_written(0) + index
        for port in range(self._phy.antennas):
            self.add_item_tag(port, position, symbol(TIME_TAG), from_integer(self._now))

    def _has_outlived_its_link(self) -> bool:
        """Whether the link has ended, and as many samples have left as it heard."""
        if not self._station or not scheduler.was_told_to_end(self):
            return False
        return self._now >= self._station.samples_heard

    def _next_samples(self, wait_s: float = 0) -> np.ndarray | None:
        """The next frame, if any. With several antennas it is [sample, antenna]."""
        try:
            burst = (
                self._station.next_burst(self._now, wait_s) if self._station else self._own_burst()
            )
        except Exception as error:  # it would end the thread, and so stall the flowgraph
            self._reject("a frame", error)
            return None
        self._counts["frames_sent"] += burst is not None
        return None if burst is None else burst.T

    def _own_burst(self) -> np.ndarray | None:
        if not self._queue or self._awaits_table:
            return None
        number = self._counts["frames_sent"] % 2**16
        payloads = (self._queue.popleft(),)
        antennas = self._phy.antennas
        frame = Frame(
            payloads, self._table, self._fec, number=number, antennas=antennas, **self._ends
        )
        return self._phy.modulate(frame)

    def _announce_room(self, repeat: bool = False) -> None:
        room = _QUEUE_PAYLOADS - len(self._queue)
        if (message := self._credit.update(self._arrived["pdu"], room, repeat=repeat)) is not None:
            self._publish("ready", message)
