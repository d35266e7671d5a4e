"""A channel as read from a file: checked, scaled and described."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bitload.allocators.spatial import eigenmodes
from bitload.files.axes import arrange
from bitload.files.contents import Contents, Field, quoted
from bitload.files.limits import MAX_CARRIERS
from bitload.files.options import Options
from bitload.files.quantity import Quantity, find, read_quantity, to_linear


@dataclass(frozen=True, eq=False)
class ChannelFile:
    """What `read_channel` found.

    Attributes:
        snr: linear, [snapshot, carrier]; with several antennas, [snapshot, carrier, mode].
        h: the complex channel in noise of power 1, [snapshot, carrier] or
            [snapshot, carrier, rx, tx]; None if the file holds only SNRs.
        measured: [snapshot, carrier]; where it is false, `snr` and `h` are 0.
        carriers: the file's carrier numbers in the file's order, or else 0, 1, 2...
        numbered: whether the file gave those numbers.
        times: of the snapshots in seconds, if known.
        fft_len, spacing_hz: of the system that was measured, if known.
        summary: one line that says what was read, and in which unit.
    """

    _values: np.ndarray
    measured: np.ndarray
    carriers: np.ndarray
    numbered: bool
    times: np.ndarray | None
    fft_len: int | None
    spacing_hz: float | None
    summary: str

    @property
    def h(self) -> np.ndarray | None:
        return self._values if np.iscomplexobj(self._values) else None

    @cached_property
    def snr(self) -> np.ndarray:
        if self._values.ndim < 4:
            return _power(self._values)
        return eigenmodes(self._values)

    def __repr__(self) -> str:
        return f"<ChannelFile {self.summary}>"


def interpret(contents: Contents, name: str, options: Options) -> ChannelFile:
    """Give a parsed file its meaning."""
    quantity = read_quantity(contents.fields, options)
    others = [other for other in contents.fields if other is not quantity.field]
    notes = [quantity.description, *contents.notes, *_zero_db_note(quantity)]
    values = _over_noise(quantity, others, options.noise, notes)
    values, carriers, times = arrange(values, others, contents.is_arranged)
    values = _antenna_pair(values, options.antennas, notes)
    missing = np.isnan(values)
    if missing.all():
        raise ValueError("no carrier has a value")
    if missing.any():
        notes.append(f"{np.count_nonzero(missing):,} not measured")
        values = np.where(missing, 0, values)
    if options.snr_db is not None:
        values = _with_mean(values, ~missing, options.snr_db)
        notes.append(f"scaled to a mean SNR of {options.snr_db:g} dB")
    if not np.isfinite(_power(values).sum()):
        raise ValueError("the SNR is too large for floating point")
    fft_len = _setting(others, "fft_len")
    return ChannelFile(
        values,
        measured=~missing.reshape(*missing.shape[:2], -1).all(axis=2),
        carriers=np.arange(values.shape[1]) if carriers is None else carriers,
        numbered=carriers is not None,
        times=times,
        fft_len=int(fft_len) if fft_len and 1 <= fft_len <= 2 * MAX_CARRIERS else None,
        spacing_hz=_setting(others, "spacing"),
        summary=f"{name} ({contents.format}): {_size(values.shape)}; {'; '.join(notes)}",
    )


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values


def _times_power(values: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    return values * (np.sqrt(factor) if np.iscomplexobj(values) else factor)


def _zero_db_note(quantity: Quantity) -> list[str]:
    """Modems print 0 dB for a carrier that they do not use, but 0 dB is a usable SNR."""
    zeros = np.count_nonzero(quantity.values == 1) if "in dB" in quantity.description else 0
    if zeros < max(8, quantity.values.size / 10):
        return []
    return [f"{zeros:,} are exactly 0 dB (if that marks unused carriers, give --unused 0)"]


def _over_noise(
    quantity: Quantity, others: list[Field], noise: float | None, notes: list[str]
) -> np.ndarray:
    values = quantity.values
    if noise is not None:
        notes.append(f"noise power {noise:g}")
        return _times_power(values, 1 / noise)
    stored = find(others, "noise")
    if stored is None or quantity.field.meaning.role == "snr":
        notes.extend(["noise power 1"] if np.iscomplexobj(values) else [])
        return values
    if "dbm" in stored.name.lower():
        raise ValueError(f"{quoted(stored.name)} is not on the channel's scale; give --noise")
    power = to_linear(stored, stored.numbers().real, stored.meaning.unit)
    stored.refuse(power == 0, "a noise power must be above 0")
    if power.size == values.size:
        power = power.reshape(values.shape)
    elif power.size == 1 or (values.ndim > 1 and power.size == values.shape[1]):
        power = power.reshape(-1, *[1] * (values.ndim - 2))
    else:
        raise ValueError(f"{quoted(stored.name)} must be one power, or one per carrier")
    notes.append(f"noise power from {quoted(stored.name)}")
    return _times_power(values, 1 / power)


def _antenna_pair(values: np.ndarray, pair: tuple[int, int] | None, notes: list[str]) -> np.ndarray:
    counts = values.shape[2:] if values.ndim == 4 else (1, 1)
    if pair is None:
        return values[:, :, 0, 0] if values.shape[2:] == (1, 1) else values
    if not all(0 <= index < count for index, count in zip(pair, counts, strict=True)):
        raise ValueError(
            f"there is no antenna pair {pair[0]},{pair[1]}: it has {counts[0]} receive and "
            f"{counts[1]} transmit antennas, counted from 0"
        )
    notes.append(f"receive antenna {pair[0]}, transmit antenna {pair[1]}")
    return values[:, :, pair[0], pair[1]] if values.ndim == 4 else values


def _with_mean(values: np.ndarray, measured: np.ndarray, snr_db: float) -> np.ndarray:
    mean = _power(values).sum() / np.count_nonzero(measured)
    if mean == 0:
        raise ValueError(f"every carrier is dead, so no scale gives a mean SNR of {snr_db:g} dB")
    return _times_power(values, 10 ** (snr_db / 10) / mean)


def _setting(fields: list[Field], role: str) -> float | None:
    field = find([field for field in fields if field.values.size == 1 and not field.fault], role)
    value = field.numbers().real.item() * (field.meaning.scale or 1.0) if field else 0.0
    return value if 0 < value < np.inf else None


def _size(shape: tuple[int, ...]) -> str:
    text = f"{shape[1]:,} carrier{'s' * (shape[1] != 1)}"
    if shape[0] > 1:
        text = f"{shape[0]:,} snapshots of {text}"
    if len(shape) == 3:
        return f"{text} with {shape[2]} modes"
    return f"{text}, {shape[2]} receive × {shape[3]} transmit antennas" if shape[2:] else text
