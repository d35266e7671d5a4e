"""The allocator block."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pmt

from bitload.allocators import (
    KEYWORDS,
    Allocation,
    allocate,
    describe,
    failed_method,
    refuse_import,
)
from bitload.allocators.failures import failure_text
from bitload.blocks._controls import LoadingControls
from bitload.blocks._pmt.csi import checked_noise, decode_csi
from bitload.blocks._pmt.values import Pmt, decode, encode, from_array, to_value
from bitload.blocks._runtime.ending import MessageBlock
from bitload.blocks._stats import AllocatorStats

_PER_CARRIER = ("ber", "max_bits", "max_power")


class allocator(LoadingControls, MessageBlock):
    """Bit and power loading: turns channel state information (CSI) into bits and gains.

    `method` is a name from `bitload.methods()`, a function, `"module:function"` or
    `"path.py:function"`, and the keywords are `allocate`'s.
    `csi` takes a dict or PDU metadata with `snr`, `snr_db`, or `h` and `noise` (with `rx` and `tx`
    for matrices); a bare vector or PDU, real as `snr` and complex as `h`; or the metadata of
    gr-ieee802-11. `noise` serves a channel that comes without its own. A keyword in that dict holds
    for the one message; on `config` it holds from then on.

    `table` gives a dict of `bits`, `gain`, `total_bits`, `total_power`, `ber` and `method`, with
    the input's other keys. `bits` and `gain` give the two vectors as PDUs.

    If a method of your own raises or breaks a rule, no table goes out. The traceback is logged,
    `stats` counts it in `method_failures`, and `failure` keeps the exception.
    """

    stats: AllocatorStats

    def __init__(
        self, method: str | Callable[..., Any] = "optimal", *, noise: Any = 1.0, **keywords: Any
    ) -> None:
        super().__init__("bitload_allocator")
        self._settings: dict[str, Any] = {"method": "optimal"}
        self._noise = np.ones(1)
        self.configure(method=method, noise=noise, **keywords)
        self._counts |= {"tables": 0, "method_failures": 0}
        self._failure: Exception | None = None
        self.on_failure: Callable[[], None] = lambda: None  # a link must not wait for that table
        self._vector_ports: list[str] = []
        self._input("csi", self._on_csi)
        self._input("config", self._on_config)
        self._output("table", "bits", "gain")

    @property
    def failure(self) -> Exception | None:
        """The latest failure of a method of your own, if there was one."""
        return self._failure

    def configure(self, **changes: Any) -> None:
        """Change any of the constructor's arguments: all of them, or with a ValueError none."""
        with self._lock:
            noise = checked_noise(changes.pop("noise")) if "noise" in changes else self._noise
            settings = _merged(self._settings, changes)
            _validate(settings)
            self._settings = settings
            self._noise = noise

    def set_model(self, model: Any) -> None:
        self.configure(model=model)

    def set_max_bits(self, max_bits: Any) -> None:
        self.configure(max_bits=max_bits)

    def set_max_power(self, max_power: Any) -> None:
        self.configure(max_power=max_power)

    def set_rate(self, rate: int | None) -> None:
        self.configure(rate=rate)

    def set_spare(self, spare: str) -> None:
        self.configure(spare=spare)

    def set_noise(self, noise: Any) -> None:
        self.configure(noise=noise)

    def start(self) -> bool:
        self._vector_ports = [port for port in ("bits", "gain") if self._connected(port)]
        return super().start()

    def _on_config(self, message: Pmt) -> None:
        changes = decode(message)
        refuse_import(changes.get("method"))
        self.configure(**changes)

    def _on_csi(self, message: Pmt) -> None:
        self._catch_up("config")
        estimate = decode_csi(message, self._noise)
        table = self._allocate(estimate.snr, self._settings_for(estimate.extras))
        fields = {
            "bits": from_array(table.bits),
            "gain": from_array(table.gain.astype(np.float32)),
            "total_bits": table.total_bits,
            "total_power": table.total_power,
            "ber": table.ber,
            "method": table.method,
        }
        if estimate.snr.ndim == 2:
            fields["modes"] = estimate.snr.shape[1]
        self._counts["tables"] += 1
        self._publish("table", encode(estimate.extras | fields))
        for port in self._vector_ports:
            self._publish(port, pmt.cons(pmt.PMT_NIL, fields[port]))

    def _allocate(self, snr: np.ndarray, settings: dict[str, Any]) -> Allocation:
        try:
            return allocate(snr, **settings)
        except Exception as error:
            if method := failed_method(error):
                self._note_failure(method, error)
            raise

    def _note_failure(self, method: str, error: Exception) -> None:
        self._failure = error
        self._counts["method_failures"] += 1
        count = self._counts["method_failures"]
        self._warn(f"method {method!r} failed", f"no table ({count} so far)", failure_text(error))
        self.on_failure()

    def _settings_for(self, fields: dict[str, Pmt]) -> dict[str, Any]:
        method = to_value(fields["method"]) if "method" in fields else self._settings["method"]
        refuse_import(method)
        known = ("method", *KEYWORDS, *(describe(method).options or self._settings))
        changes = {key: to_value(value) for key, value in fields.items() if key in known}
        return _merged(self._settings, changes) if changes else self._settings


def _merged(settings: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A new method sheds the options of the old, and a new model the gap."""
    if changes.get("method", settings["method"]) != settings["method"]:
        settings = {key: value for key, value in settings.items() if key in KEYWORDS}
    if changes.get("model", "gap") != "gap":
        settings = {key: value for key, value in settings.items() if key != "gap_db"}
    return settings | changes


def _validate(settings: dict[str, Any]) -> None:
    """Raise what `allocate` would raise for these settings on any channel."""
    method = describe(settings["method"])
    trial = dict(settings)
    if not method.built_in:  # it may well refuse a channel that it was not written for
        taken = trial.keys() - KEYWORDS if method.options is None else {"method", *method.options}
        trial = {key: value for key, value in trial.items() if key not in taken}
    shape = np.broadcast_shapes(*(np.shape(trial.get(key, 0)) for key in _PER_CARRIER))
    if isinstance(rate := trial.get("rate"), Real) and 0 < float(rate) < np.inf and not shape:
        trial["rate"] = 1  # whether more fits depends on the estimate
    allocate(np.full(shape or 4, 1e12), **trial)
