"""Puts a file's values in the order [snapshot, carrier], then [mode] or [rx, tx]."""

import math
from typing import NamedTuple

import numpy as np

from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.quantity import find

_FEW_ANTENNAS = 8  # a longer axis is taken for carriers


class Arranged(NamedTuple):
    """Values with their axes labelled, as far as the file labels them."""

    values: np.ndarray
    carriers: np.ndarray | None
    times: np.ndarray | None


def arrange(values: np.ndarray, fields: list[Field], is_arranged: bool) -> Arranged:
    """Arrange `values`, guided by the carrier numbers and times among the other `fields`."""
    if values.size == 0:
        raise ValueError("there are no numbers in it")
    modes = find(fields, "mode")
    if modes and values.ndim == 2 and not modes.locate and modes.values.size == values.shape[1]:
        values = values[None]  # one snapshot of [carrier, mode]
    if not is_arranged and (values.ndim < 2 or (values.ndim == 2 and 1 in values.shape)):
        values = values.ravel()
    carrier = find(fields, "carrier") if is_arranged else _carrier_field(fields, values)
    if values.ndim == 1 and (carrier is None or carrier.values.size == values.size):
        arranged = _from_rows(values, carrier, fields)
    else:
        if not is_arranged:
            values = _with_carriers_second(values, carrier.values.size if carrier else None)
        arranged = _from_array(values, carrier, fields)
    check_limit(arranged.values.shape[1], MAX_CARRIERS, "carriers")
    check_limit(max(arranged.values.shape[2:], default=1), MAX_ANTENNAS, "antennas or modes")
    return arranged


def _carrier_field(fields: list[Field], values: np.ndarray) -> Field | None:
    # Outside a table, one number is a setting (`n_carriers`), and so may be anything called `n`.
    named = find(
        [f for f in fields if f.locate or f.values.size > 1 or values.size == 1], "carrier"
    )
    return named or find([f for f in fields if f.values.size in values.shape[:2]], "index")


def _whole_numbers(field: Field) -> np.ndarray:
    numbers = field.numbers().ravel()
    bad = ~(np.abs(numbers) < 2**31) | (numbers != np.round(numbers.real))
    field.refuse(bad, "a carrier must have a whole number, under 2^31")
    return numbers.real.astype(np.int64)


def _labels(field: Field) -> np.ndarray:
    numbers = field.numbers().ravel()
    field.refuse(~np.isfinite(numbers), f"{quoted(field.name)} must say where each row belongs")
    return numbers


def _from_array(values: np.ndarray, carrier: Field | None, fields: list[Field]) -> Arranged:
    carriers = _whole_numbers(carrier) if carrier else None
    if carrier and carriers is not None:
        if len(carriers) != values.shape[1]:
            raise ValueError(
                f"{quoted(carrier.name)} numbers {len(carriers)} carriers, "
                f"but the channel has {values.shape[1]}"
            )
        carrier.refuse(_repeats(carriers), "that carrier has appeared before")
    return Arranged(values, carriers, _seconds(fields, len(values)))


def _with_carriers_second(values: np.ndarray, count: int | None) -> np.ndarray:
    shape = values.shape
    is_channel = np.iscomplexobj(values)
    if values.ndim == 1:
        return values[:, None] if count == 1 else values[None]
    if values.ndim == 2:
        return values.T if shape[0] == count != shape[1] else values
    if values.ndim == 3 and is_channel:
        is_one_snapshot = shape[1] <= _FEW_ANTENNAS if count is None else shape[1] != count
        return values[None] if is_one_snapshot else values[..., None]
    if values.ndim == 3 + is_channel:
        return values
    raise ValueError(
        f"the shape is {shape}, but an SNR is at most [snapshot, carrier, mode] "
        "and a complex channel at most [snapshot, carrier, rx, tx]"
    )


def _from_rows(values: np.ndarray, carrier: Field | None, fields: list[Field]) -> Arranged:
    """Gather a table with one value per row, whose other columns say where each belongs."""
    columns = [field for field in fields if field.values.size == values.size]
    carriers = None
    position = np.arange(len(values))
    if carrier:
        numbers = _whole_numbers(carrier)
        first, position = _groups(numbers)
        carriers = numbers[first]
    inner_roles = ("rx", "tx") if np.iscomplexobj(values) else ("mode",)
    inner = [find(columns, role) for role in inner_roles]
    inner_index = []
    if carrier and any(inner) and _repeats(position).any():
        inner_index = [_groups(_labels(f))[1] if f else 0 * position for f in inner]
    # Times tell snapshots apart only where they must: each carrier may have a time of its own.
    repeated = _repeats(_flat([position, *inner_index])[0]).any()
    counter = find(columns, "snapshot", "time") if repeated else find(columns, "snapshot")
    first_row = np.zeros(1, int)
    snapshot = np.zeros(len(values), int)
    if counter:
        first_row, snapshot = _groups(_labels(counter))
        if not carrier:
            position = _rank_in_group(snapshot)
    flat, shape = _flat([snapshot, position, *inner_index])
    if carrier:
        carrier.refuse(_repeats(flat), "that carrier has appeared before; add a snapshot column")
    gathered = np.full(shape, np.nan, values.dtype)
    gathered.flat[flat] = values
    seconds = _seconds(columns, len(values))
    return Arranged(gathered, carriers, None if seconds is None else seconds[first_row])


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


def _seconds(fields: list[Field], count: int) -> np.ndarray | None:
    """The times, if the file has `count` of them as plain numbers."""
    field = find([field for field in fields if field.values.size == count], "time")
    if field is None or field.fault or not np.isfinite(field.values).all():
        return None
    return field.numbers().real.ravel() * (field.meaning.scale or 1.0)
