"""Puts a file's values in the order [snapshot, carrier], then [mode] or [rx, tx]."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bitload.files.choice import find
from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit

_FEW_ANTENNAS = 8  # a longer axis is taken for carriers
_HIGHEST_HZ = 1e18
_WIFI_CARRIERS = (30, 52, 56)  # counts that no array of antennas has


class Arranged(NamedTuple):
    """Values with their axes labelled, as far as the file labels them."""

    values: np.ndarray
    carriers: np.ndarray | None
    times: np.ndarray | None
    frequencies_hz: np.ndarray | None


def arrange(
    values: np.ndarray, fields: list[Field], is_arranged: bool, notes: list[str]
) -> Arranged:
    """Arrange `values`, guided by the carriers, frequencies and times among the other `fields`."""
    if values.size == 0:
        raise ValueError("there are no numbers in it")
    modes = find(fields, "mode")
    if modes and values.ndim == 2 and not modes.locate and modes.values.size == values.shape[1]:
        values = values[None]  # one snapshot of [carrier, mode]
    if not is_arranged and (values.ndim < 2 or (values.ndim == 2 and 1 in values.shape)):
        values = values.ravel()
    carrier = find(fields, "carrier") if is_arranged else _carrier_field(fields, values)
    frequency = _frequency_field(fields, values, carrier is not None, notes)
    for axis in fields:  # a row that is no snapshot, such as a summary, has text there
        if axis.meaning.role in ("time", "snapshot") and np.isfinite(axis.values).any():
            axis.numbers()
    if frequency and values.shape == frequency.values.shape:
        count = np.flatnonzero(~np.isnan(frequency.values))[-1] + 1
        if np.isnan(values[count:]).all():  # a longer curve stands beside this one
            values = values[:count]
            frequency = replace(frequency, values=frequency.values[:count])
    if values.ndim == 1 and (carrier is None or carrier.values.size == values.size):
        arranged = _from_rows(values, carrier, frequency, fields)
    else:
        if not is_arranged:
            label = carrier or frequency
            values = _with_carriers_second(values, label.values.size if label else None, notes)
        arranged = _from_array(values, carrier, frequency, fields)
    check_limit(arranged.values.shape[1], MAX_CARRIERS, "carriers")
    check_limit(max(arranged.values.shape[2:], default=1), MAX_ANTENNAS, "antennas or modes")
    return arranged


def _carrier_field(fields: list[Field], values: np.ndarray) -> Field | None:
    # Outside a table, one number is a setting (`n_carriers`), and so may be anything called `n`.
    named = find(
        [f for f in fields if f.locate or f.values.size > 1 or values.size == 1], "carrier"
    )
    return named or find([f for f in fields if f.values.size in values.shape[:2]], "index")


def _frequency_field(
    fields: list[Field], values: np.ndarray, has_carriers: bool, notes: list[str]
) -> Field | None:
    """One that stays the same is a setting, such as the centre frequency."""
    sized = [f for f in fields if f.values.size in values.shape and not np.isnan(f.values).all()]
    varying = [f for f in sized if values.size == 1 or (f.values != f.values.flat[0]).any()]
    field = find(varying, "frequency", "axis")
    if field is None:
        return None
    if has_carriers and (field.fault or np.isnan(field.values).any()):
        notes.append(f"{quoted(field.name)} has gaps or bad cells, so its frequencies are not used")
        return None
    if field.meaning.scale is None:
        notes.append(f"frequencies from {quoted(field.name)}, in hertz since no unit is named")
    return field


def _hertz(field: Field) -> np.ndarray:
    hertz = field.numbers().real.ravel() * (field.meaning.scale or 1.0)
    field.refuse(~(np.abs(hertz) < _HIGHEST_HZ), "each value needs a frequency")
    return hertz


def _whole_numbers(field: Field) -> np.ndarray:
    numbers = field.numbers().ravel()
    bad = ~(np.abs(numbers) < 2**31) | (numbers != np.round(numbers.real))
    field.refuse(bad, "a carrier must have a whole number, under 2^31")
    return numbers.real.astype(np.int64)


def _labels(field: Field) -> np.ndarray:
    numbers = field.numbers().ravel()
    field.refuse(~np.isfinite(numbers), f"{quoted(field.name)} must say where each row belongs")
    return numbers


def _from_array(
    values: np.ndarray, carrier: Field | None, frequency: Field | None, fields: list[Field]
) -> Arranged:
    carriers = _whole_numbers(carrier) if carrier else None
    if carrier and carriers is not None:
        if len(carriers) != values.shape[1]:
            raise ValueError(
                f"{quoted(carrier.name)} numbers {len(carriers)} carriers, "
                f"but the channel has {values.shape[1]}"
            )
        carrier.refuse(_repeats(carriers), "that carrier has appeared before")
    fits = frequency is not None and frequency.values.size == values.shape[1]
    frequencies_hz = _hertz(frequency) if frequency and fits else None
    return Arranged(values, carriers, seconds(fields, len(values)), frequencies_hz)


def _with_carriers_second(values: np.ndarray, count: int | None, notes: list[str]) -> np.ndarray:
    shape = values.shape
    is_channel = np.iscomplexobj(values)
    if values.ndim == 1:
        return values[:, None] if count == 1 else values[None]
    if values.ndim == 2:
        return values.T if shape[0] == count != shape[1] else values
    if is_channel and values.ndim <= 4 and _has_carriers_last(shape, count):
        is_one_snapshot = values.ndim == 3 and shape[0] <= _FEW_ANTENNAS
        names = "rx, tx" if is_one_snapshot else "snapshot, rx" + ", tx" * (values.ndim - 3)
        notes.append(f"axes taken as [{names}, carrier]")
        values = np.moveaxis(values[None] if is_one_snapshot else values, -1, 1)
        return values if values.ndim == 4 else values[..., None]
    if values.ndim == 3 and is_channel:
        is_one_snapshot = shape[1] <= _FEW_ANTENNAS if count is None else shape[1] != count
        return values[None] if is_one_snapshot else values[..., None]
    if values.ndim == 3 + is_channel:
        return values
    raise ValueError(
        f"the shape is {shape}, but an SNR is at most [snapshot, carrier, mode] "
        "and a complex channel at most [snapshot, carrier, rx, tx]"
    )


def _has_carriers_last(shape: tuple[int, ...], count: int | None) -> bool:
    """Whether the antennas come before the carriers, as most Wi-Fi tools have them."""
    if count is not None:
        return count == shape[-1] and count not in shape[:2]
    if max(shape[1:-1]) > _FEW_ANTENNAS or shape[-1] <= _FEW_ANTENNAS:
        return False
    may_be_one_snapshot = len(shape) == 3 and shape[0] > _FEW_ANTENNAS  # [carrier, rx, many tx]
    return not may_be_one_snapshot or shape[-1] > MAX_ANTENNAS or shape[-1] in _WIFI_CARRIERS


def _from_rows(
    values: np.ndarray, carrier: Field | None, frequency: Field | None, fields: list[Field]
) -> Arranged:
    """Gather a table with one value per row, whose other columns say where each belongs."""
    columns = [field for field in fields if field.values.size == values.size]
    carriers = None
    position = np.arange(len(values))
    first = position
    hertz = _hertz(frequency) if frequency else None
    if carrier:
        numbers = _whole_numbers(carrier)
        first, position = _groups(numbers)
        carriers = numbers[first]
    elif hertz is not None and _is_swept_again(hertz):
        first, position = _groups(hertz)
    is_placed = carrier is not None or len(first) < len(values)
    inner_roles = ("rx", "tx") if np.iscomplexobj(values) else ("mode",)
    inner = [find(columns, role) for role in inner_roles]
    inner_index = []
    if is_placed and any(inner) and _repeats(position).any():
        inner_index = [_groups(_labels(f))[1] if f else 0 * position for f in inner]
    # Times tell snapshots apart only where they must: each carrier may have a time of its own.
    repeated = _repeats(_flat([position, *inner_index])[0]).any()
    counter = find(columns, "snapshot", "time") if repeated else find(columns, "snapshot")
    first_row = np.zeros(1, int)
    snapshot = np.zeros(len(values), int)
    if counter:
        first_row, snapshot = _groups(_labels(counter))
        if not is_placed:
            position = _rank_in_group(snapshot)
            hertz = hertz if len(first_row) == 1 else None
    elif repeated and (not carrier or np.ptp(np.bincount(position)) == 0):
        first_row, snapshot = _groups(_rank_in_group(_flat([position, *inner_index])[0]))
    flat, shape = _flat([snapshot, position, *inner_index])
    if label := carrier or frequency:
        label.refuse(_repeats(flat), "that carrier has appeared before; add a snapshot column")
    gathered = np.full(shape, np.nan, values.dtype)
    gathered.flat[flat] = values
    times = seconds(columns, len(values))
    return Arranged(
        gathered,
        carriers,
        times=None if times is None else times[first_row],
        frequencies_hz=None if hertz is None else hertz[first],
    )


def _is_swept_again(hertz: np.ndarray) -> bool:
    """Whether the frequencies come round again. Rounding, or two segments, repeat only a few."""
    return bool(np.mean(_repeats(hertz)) >= 1 / 3)


def _flat(indices: list[np.ndarray]) -> tuple[np.ndarray, tuple[int, ...]]:
    shape = tuple(int(index.max()) + 1 for index in indices)
    check_limit(math.prod(shape), MAX_VALUES, "values")
    return np.asarray(np.ravel_multi_index(tuple(indices), shape)), shape


def _groups(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct label first appears, and each row's group, in order of appearance."""
    _, first, group = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[group]


def _rank_in_group(group: np.ndarray) -> np.ndarray:
    order = np.argsort(group, kind="stable")
    rank = np.empty_like(group)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def _repeats(labels: np.ndarray) -> np.ndarray:
    seen = np.ones(len(labels), bool)
    seen[np.unique(labels, return_index=True)[1]] = False
    return seen


def seconds(fields: list[Field], count: int) -> np.ndarray | None:
    """The times, if the file has `count` of them as plain numbers."""
    field = find([field for field in fields if field.values.size == count], "time")
    if field is None or field.fault or not np.isfinite(field.values).all():
        return None
    return field.numbers().real.ravel() * (field.meaning.scale or 1.0)
