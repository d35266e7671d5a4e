"""The block that replays the channel estimates in a file."""

import os
import threading
import time
from typing import Any

import numpy as np

from bitload._checks import number
from bitload.blocks._pmt.values import Pmt, encode
from bitload.blocks._runtime import scheduler, wiring
from bitload.blocks._runtime.ending import MAX_LEAD, POLL_S, MessageBlock, lead_over
from bitload.blocks._stats import CsiSourceStats
from bitload.files import read_channel

_DEFAULT_INTERVAL_S = 0.1
_LONGEST_INTERVAL_S = 1e6  # a thread cannot be asked to wait without bound
_MAX_CATCH_UP_S = 0.1  # after a stall, no more than this is made up in a burst


class csi_source(MessageBlock):
    """Sends a file's snapshots on `csi`, one every `interval_s` and one for each message on `next`.

    An `interval_s` of None follows the times in the file, and 0 leaves the pace to `next` alone.
    `repeat` starts over after the last snapshot. Without it the block waits for a slow listener,
    so that none is skipped, and then ends. Other keywords are `read_channel`'s.

    A message is a dict with `snr` and the `snapshot` number. If the file has them, it also has
    `carriers`, and `h` with `noise`; for several antennas, `h`, `rx` and `tx` stand for `snr`.
    `stats` counts those `sent`.
    """

    stats: CsiSourceStats

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        interval_s: float | None = _DEFAULT_INTERVAL_S,
        repeat: bool = True,
        **read_options: Any,
    ) -> None:
        channel = read_channel(path, **read_options)
        values = channel.snr if channel.h is None else channel.h
        if np.abs(values).max() > np.finfo(np.float32).max ** (1 if channel.h is None else 0.5):
            raise ValueError(f"{path}: the SNR is too large for a message's single precision")
        super().__init__("bitload_csi_source")
        self._channel = channel
        self._values = values
        self._repeat = repeat
        self._counts["sent"] = 0
        self._changed = threading.Condition(self._lock)
        self._pacer: threading.Thread | None = None
        self.set_interval_s(interval_s)
        self._input("next", self._on_next)
        self._output("csi")

    def set_interval_s(self, interval_s: float | None) -> None:
        if interval_s is not None:
            interval_s = number("interval_s", interval_s, 0, _LONGEST_INTERVAL_S)
        elif len(self._values) > 1 and not self._has_times():
            raise ValueError("the file has no rising times to follow; give interval_s")
        with self._changed:
            self._interval_s = interval_s
            self._changed.notify_all()

    def start(self) -> bool:
        super().start()
        self._end_if_spent()
        with self._changed:
            self._pacer = threading.Thread(target=self._keep_pace, daemon=True)
            self._pacer.start()
        return True

    def stop(self) -> bool:
        with self._changed:
            self._pacer = None
            self._changed.notify_all()
        return True

    def _has_times(self) -> bool:
        times = self._channel.times
        return times is not None and times[-1] > times[0] and bool(np.all(np.diff(times) >= 0))

    def _has_more(self) -> bool:
        return self._repeat or self._counts["sent"] < len(self._values)

    def _end_if_spent(self) -> None:
        if not self._has_more():
            scheduler.tell_to_end(self)

    def _gap_s(self) -> float:
        """From the snapshot last sent to the next."""
        times = self._channel.times
        index = self._counts["sent"] % len(self._values)
        if self._interval_s is not None:
            return self._interval_s
        if times is None or len(times) == 1:
            return _DEFAULT_INTERVAL_S
        gap_s = times[index] - times[index - 1] if index else np.ptp(times) / (len(times) - 1)
        return min(float(gap_s), _LONGEST_INTERVAL_S)

    def _keep_pace(self) -> None:
        awaited = [] if self._repeat else wiring.listeners(self, "csi")
        last_s: float | None = None
        while True:
            with self._changed:
                if self._pacer is not threading.current_thread() or not self._has_more():
                    return
                now_s = time.monotonic()
                due_s = now_s if last_s is None else last_s + self._gap_s()
                if self._interval_s == 0 or due_s > now_s:
                    self._changed.wait(None if self._interval_s == 0 else due_s - now_s)
                    continue
                if lead_over(awaited) > MAX_LEAD:
                    self._changed.wait(POLL_S)
                    continue
                self._send()
                last_s = max(due_s, now_s - _MAX_CATCH_UP_S)
            time.sleep(0)  # a pace that cannot be kept must still let `stop` take the lock

    def _on_next(self, _: Pmt) -> None:
        if self._has_more():
            self._send()

    def _send(self) -> None:
        index = self._counts["sent"] % len(self._values)
        self._publish("csi", encode(self._fields(self._values[index]) | {"snapshot": index}))
        self._counts["sent"] += 1
        self._end_if_spent()

    def _fields(self, values: np.ndarray) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if np.iscomplexobj(values):
            fields = {"h": values.astype(np.complex64), "noise": 1.0}
            values = np.abs(values) ** 2
        if values.ndim == 3:
            fields |= {"rx": values.shape[1], "tx": values.shape[2]}
        else:
            fields["snr"] = values.astype(np.float32)
        if self._channel.numbered and values.ndim != 2:  # modes lie side by side in `snr`
            fields["carriers"] = self._channel.carriers.astype(np.int32)
        return fields
