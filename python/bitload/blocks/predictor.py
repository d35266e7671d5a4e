"""The predictor block."""

from typing import Any

import numpy as np

from bitload._checks import number
from bitload.blocks._pmt.csi import Estimate, checked_noise, decode_csi
from bitload.blocks._pmt.values import Pmt, encode, to_value
from bitload.blocks._runtime.block import Block
from bitload.link.adaptation.csi import geometric_mean
from bitload.link.adaptation.predictor import ChannelPredictor

_ESTIMATE_KEYS = ("snr", "snr_db", "h", "csi", "noise")
_MAX_CARRIER = 2**16


class predictor(Block):
    """Turns each channel estimate into a prediction, `ahead` estimates later, for an allocator.

    `csi` takes evenly spaced estimates, in any form that an allocator does. A complex `h` can be
    predicted about twice as far as an `snr`. `noise` serves an `h` that comes without its own.

    The output `csi` has the same keys, and `prediction_error` as a share of the channel's power.
    That error flattens `snr`, so that loading fades out where the channel cannot be foreseen.
    With matrices it is added to `noise` instead.
    """

    def __init__(self, ahead: float = 1.0, *, noise: Any = 1.0) -> None:
        super().__init__("bitload_predictor")
        self.set_ahead(ahead)
        self.set_noise(noise)
        self._predictor = ChannelPredictor()
        self._carriers: list[int] | None = None
        self._input("csi", self._on_csi)
        self._output("csi")

    def set_ahead(self, ahead: float) -> None:
        self._ahead = number("ahead", ahead, 0, 1e6)

    def set_noise(self, noise: Any) -> None:
        self._noise = checked_noise(noise)

    def _on_csi(self, message: Pmt) -> None:
        estimate = decode_csi(message, self._noise)
        has_phase = estimate.h is not None and len(estimate.h) == len(estimate.snr)
        if (carriers := _carriers_of(estimate) if has_phase else None) != self._carriers:
            self._predictor, self._carriers = ChannelPredictor(carriers), carriers
        values = estimate.h if has_phase else np.sqrt(estimate.snr)
        now = self._arrived["csi"]  # it counts those dropped too, which keeps the spacing true
        self._predictor.update(np.array([now]), np.array([values], np.complex64), error=0)
        h, power, error, *_ = self._predictor.predict(now + self._ahead)
        known = np.square(abs(h))
        fields: dict[str, Any] = {"snr": known.ravel()}
        if has_phase and estimate.noise is not None:
            noise = estimate.noise.ravel()
            if h.ndim > 1:
                fields = {"h": h.ravel(), "noise": noise + error * power}
            else:
                snr = geometric_mean(known, np.array([error * power], np.float32)) / noise
                fields = {"snr": snr.astype(np.float32), "h": h, "noise": noise}
            if len(noise) == 1:
                fields["noise"] = fields["noise"].item()
        others = {key: each for key, each in estimate.extras.items() if key not in _ESTIMATE_KEYS}
        self._publish("csi", encode(others | fields | {"prediction_error": float(error)}))


def _carriers_of(estimate: Estimate) -> list[int]:
    """As the message numbers them, or else side by side."""
    if "carriers" not in estimate.extras:
        return list(range(len(estimate.snr)))
    numbers = np.asarray(to_value(estimate.extras["carriers"]))
    if numbers.shape != estimate.snr.shape[:1] or not np.all(abs(numbers) <= _MAX_CARRIER):
        raise ValueError(f"carriers must number each carrier, within ±{_MAX_CARRIER}")
    return [int(each) for each in numbers]
