"""What the dashboard has to show, and how each message changes that. No Qt here."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pmt

from bitload._checks import number
from bitload.blocks._pmt.csi import decode_csi
from bitload.blocks._pmt.tables import MAX_BITS, decode_table
from bitload.blocks._pmt.values import Pmt, split, to_value

_HISTORY_ROWS = 600  # about one for each pixel of the plot
_MAX_POINTS = 4096  # as many as a `monitor` message holds
_MIN_FRAMES_AVERAGED = 4  # payloads arrive a frame at a time
_FRAMES_AWAITED = 2  # before a pause counts as one: a frame may run over its usual length
_AFTERGLOW_S = 0.5  # older points stay this long, so that a large constellation fills in
_AFTERGLOW_MESSAGES = 8
_MAX_TROUBLES = 5  # more would crowd out the plots
_MAX_SENTENCE = 300  # characters


class Spectrum(NamedTuple):
    """Values by [carrier, eigenmode], with the carriers' numbers."""

    carriers: np.ndarray
    values: np.ndarray


class Points(NamedTuple):
    """Received values, and the size of the constellation that each belongs to."""

    time: float
    values: np.ndarray
    sizes: np.ndarray


@dataclass(frozen=True)
class View:
    """Each row of `history` is a time, and the goodput, bit rate and loss since the row before."""

    snr: Spectrum | None = None
    bits: Spectrum | None = None
    gain: Spectrum | None = None
    points: tuple[Points, ...] = ()
    history: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))
    names: dict[str, str] = field(default_factory=dict)
    frame_s: float = 0.0
    diagnosis: dict[str, str] = field(default_factory=dict)

    def averages(self, seconds: float) -> np.ndarray:
        """The history, with each row averaged over the `seconds` that end at its time."""
        seconds = max(seconds, _MIN_FRAMES_AVERAGED * self.frame_s)
        times, rates = self.history[:, 0], self.history[:, 1:]
        if len(times) < 2:
            return self.history
        totals = np.cumsum(rates * np.diff(times, prepend=times[0])[:, None], axis=0)
        # Where frames are long, average over whole ones: from one arrival to another.
        rows = np.arange(len(times))
        arrivals = np.maximum.accumulate(np.where(rates[:, 0] > 0, rows, 0))
        settled = np.where(times - times[arrivals] < _FRAMES_AWAITED * self.frame_s, arrivals, rows)
        ends = np.maximum(settled[1:], 1)
        starts = np.minimum(settled[np.searchsorted(times, times[ends] - seconds)], ends - 1)
        means = (totals[ends] - totals[starts]) / (times[ends] - times[starts])[:, None]
        return np.column_stack([times[1:], means])


class Board:
    """Where the block leaves the newest view for its widget.

    Views are replaced, never changed, so that neither side takes a lock. A widget that held one
    would hang the program when Ctrl-C stops the flowgraph from inside a redraw.
    """

    view = View()


def with_csi(view: View, message: Pmt, noise: Any) -> View:
    estimate = decode_csi(message, noise)
    snr = estimate.snr
    carriers = len(snr) if snr.ndim == 2 else snr.size // _modes(estimate.extras, snr.size)
    return replace(view, snr=_spectrum(snr, carriers, estimate.extras))


def with_table(view: View, message: Pmt) -> View:
    fields, _ = split(message)
    size = len(_vector(fields, "bits", "iuf"))
    modes = _modes(fields, size)
    bits, gain = (_spectrum(part, size // modes, fields) for part in decode_table(message, size))
    return replace(view, bits=bits, gain=gain, names=_names(fields))


def with_monitor(view: View, message: Pmt, history_s: float) -> View:
    fields, _ = split(message)
    keys = ("time", "goodput", "bit_rate", "loss")
    if missing := [key for key in keys if key not in fields]:
        raise ValueError(f"there is no {missing[0]}; connect this port to a link's monitor")
    row = [number(key, to_value(fields[key]), 0, 1 if key == "loss" else 1e15) for key in keys]
    frame_s = number("frame_time", to_value(fields.get("frame_time", pmt.from_long(0))), 0, 1e15)
    view = with_table(view, message)
    heard = len(_vector(fields, "snr", "f"))
    return replace(
        view,
        snr=with_csi(view, message, noise=1.0).snr if heard else None,
        points=_afterglow(view.points, _points(fields, row[0]), frame_s),
        diagnosis=_diagnosis(fields),
        history=_extended(view.history, row, history_s + (_MIN_FRAMES_AVERAGED + 1) * frame_s),
        frame_s=frame_s,
    )


def _modes(fields: dict[str, Pmt], size: int) -> int:
    modes = to_value(fields["modes"]) if "modes" in fields else 1
    if not size or not isinstance(modes, int) or modes < 1 or size % modes:
        raise ValueError("there must be a value for each carrier, or for each of its modes")
    return modes


def _vector(fields: dict[str, Pmt], key: str, kinds: str) -> np.ndarray:
    values = np.asarray(to_value(fields.get(key, pmt.PMT_NIL)))
    if values.ndim != 1 or values.dtype.kind not in kinds:
        raise ValueError(f"{key} is missing, or is not a vector of the right type")
    return values


def _spectrum(values: np.ndarray, count: int, fields: dict[str, Pmt]) -> Spectrum:
    carriers = _vector(fields, "carriers", "iuf") if "carriers" in fields else np.arange(count)
    if len(carriers) != count or not np.all(np.abs(carriers) < 2**31):
        raise ValueError(f"carriers must hold {count} carrier numbers")
    order = np.argsort(carriers)
    return Spectrum(carriers[order].astype(float), values.reshape(count, -1)[order])


def _names(fields: dict[str, Pmt]) -> dict[str, str]:
    given = {key: fields[key] for key in ("method", "fec") if key in fields}
    names = {key: str(name)[:40] for key, name in given.items() if pmt.is_symbol(name)}
    if "-" in names.get("fec", ""):  # a family and a rate
        names["fec"] = names["fec"].replace("-", " ").upper()
    return names


def _diagnosis(fields: dict[str, Pmt]) -> dict[str, str]:
    troubles = to_value(fields.get("diagnosis", pmt.PMT_NIL)) or {}
    if not isinstance(troubles, dict):
        raise ValueError("diagnosis must be a dict from each trouble's name to a sentence")
    if failures := to_value(fields.get("method_failures", pmt.from_long(0))):
        troubles["method-failed"] = f"{failures} answers so far; the log says why."
    shown = list(troubles.items())[:_MAX_TROUBLES]
    return {str(name)[:40]: str(sentence)[:_MAX_SENTENCE] for name, sentence in shown}


def _points(fields: dict[str, Pmt], time: float) -> Points:
    values, sizes = _vector(fields, "points", "c"), _vector(fields, "point_bits", "u")
    if len(values) != len(sizes) or np.any(sizes > MAX_BITS):
        raise ValueError(f"point_bits must give each point's size, at most {MAX_BITS}")
    values, sizes = values[-_MAX_POINTS:], sizes[-_MAX_POINTS:]
    shown = np.isfinite(values) & (sizes > 0)
    return Points(time, values[shown], sizes[shown])


def _afterglow(older: tuple[Points, ...], newest: Points, frame_s: float) -> tuple[Points, ...]:
    glow_s = max(_AFTERGLOW_S, _FRAMES_AWAITED * frame_s)
    recent = [old for old in older if len(old.values) and 0 <= newest.time - old.time < glow_s]
    return (*recent[1 - _AFTERGLOW_MESSAGES :], newest)


def _extended(history: np.ndarray, row: list[float], history_s: float) -> np.ndarray:
    """Add a row, and forget those that are too old or, after a restart, lie in its future."""
    times = history[:, 0]
    history = np.vstack([history[(times < row[0]) & (times >= row[0] - history_s - 1)], row])
    if len(history) > _HISTORY_ROWS:  # merge the two neighbours that together cover the least time
        first = np.argmin(history[2:, 0] - history[:-2, 0]) + 1
        spans = np.diff(history[first - 1 : first + 2, 0])
        history[first + 1, 1:] = spans @ history[first : first + 2, 1:] / spans.sum()
        history = np.delete(history, first, axis=0)
    return history
