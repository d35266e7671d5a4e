"""The block that records channel estimates."""

import os
import time
from typing import Any

import numpy as np

from bitload.blocks._pmt.csi import Estimate, checked_noise, decode_csi
from bitload.blocks._pmt.values import Pmt, to_value
from bitload.blocks._runtime.ending import MessageBlock
from bitload.blocks._stats import CsiSinkStats
from bitload.files.recording import Record, Recorder
from bitload.files.writing import keep_earlier

_BACKLOG = 4096  # estimates: some seconds of frames, to ride out a slow disk


class csi_sink(MessageBlock):
    """Records each estimate on `csi`, with its time, in a file that `read_channel` reads.

    `csi` takes every form that the allocator does, and `noise` serves a channel that comes without
    its own. All estimates must have the size of the first. Each is in the file as soon as it has
    been handled, so a kill loses only those still waiting. `append` continues an existing
    recording, which is otherwise kept under a numbered name. `stats` counts those `recorded`.
    """

    stats: CsiSinkStats

    def __init__(
        self, path: str | os.PathLike[str], *, noise: Any = 1.0, append: bool = False
    ) -> None:
        if not os.fspath(path):
            raise ValueError("path is empty; name a file to record to, such as estimates.csi")
        noise = checked_noise(noise)
        if not append:
            keep_earlier(path)
        recorder = Recorder(path, append=append)
        super().__init__("bitload_csi_sink")
        self._noise = noise
        self._recorder = recorder
        self._origin_s: float | None = None
        self._counts["recorded"] = 0
        self._input("csi", self._on_csi, backlog=_BACKLOG, keep=_BACKLOG // 2)

    def _on_csi(self, message: Pmt) -> None:
        estimate = decode_csi(message, self._noise)
        values = _values(estimate)
        carriers = _carriers(estimate)
        now_s = time.monotonic()
        origin_s = now_s - self._recorder.last_time_s if self._origin_s is None else self._origin_s
        self._recorder.write(Record(now_s - origin_s, values, carriers))
        self._origin_s = origin_s
        self._counts["recorded"] += 1


def _values(estimate: Estimate) -> np.ndarray:
    """The channel in noise of power 1, or the SNR if no channel came with it."""
    snr, h, noise = estimate.snr, estimate.h, estimate.noise
    if h is not None and noise is not None and h.ndim == 3:
        return h.astype(complex) / np.sqrt(noise).reshape(-1, 1, 1)
    if h is not None and h.shape == snr.shape and np.isfinite(h).all():
        return np.sqrt(snr) * np.exp(1j * np.angle(h))  # the sender's own SNR stands
    return snr


def _carriers(estimate: Estimate) -> np.ndarray | None:
    if "carriers" not in estimate.extras:
        return None
    carriers = np.asarray(to_value(estimate.extras["carriers"]))
    count = len(estimate.snr)
    if (
        carriers.dtype.kind not in "iu"
        or carriers.shape != (count,)
        or len(np.unique(carriers)) < count
        or np.abs(carriers.astype(float)).max() >= 2**31
    ):
        raise ValueError(f"carriers must be {count} different whole numbers, one for each value")
    return carriers
