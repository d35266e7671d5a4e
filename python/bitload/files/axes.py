"""Puts a file's values in the order [snapshot, carrier], then [mode] or [rx, tx]."""

import math
from dataclasses import replace

import numpy as np

from bitload.files.channel_file import ChannelFile
from bitload.files.choice import Choice, find
from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit

_FEW_ANTENNAS = 8  # a longer axis is taken for carriers
_HIGHEST_HZ = 1e18
_WIFI_CARRIERS = (30, 52, 56)  # counts that no array of antennas has


def arrange(values: np.ndarray, choice: Choice) -> ChannelFile:
    """Arrange `values`, guided by the carriers, frequencies and times that stand beside them."""
    if values.size == 0:
        raise ValueError("there are no numbers in it")
    is_arranged = choice.contents.is_arranged
    modes = find(choice.others, "mode")
    if modes and values.ndim == 2 and not modes.locate and modes.values.size == values.shape[1]:
        values = values[None]  # one snapshot of [carrier, mode]
    if not is_arranged and values.ndim <= 2 and values.size == max(values.shape, default=1):
        values = values.ravel()
    # Outside a table, one number is a setting (`n_carriers`), and so may be anything called `n`.
    may_number = [f for f in choice.others if f.locate or f.values.size > 1 or values.size == 1]
    carrier = find(choice.others if is_arranged else may_number, "carrier")
    carrier = carrier or choice.beside("index", sizes=values.shape[:2])
    frequency = _frequency(values, choice, carrier is not None)
    if values.ndim == 1 and (carrier is None or carrier.values.size == values.size):
        channel = _from_rows(values, carrier, frequency, choice)
    else:
        if not is_arranged:
            label = carrier or frequency
            values = _with_carriers_second(
                values, label.values.size if label else None, choice.notes
            )
        channel = _from_array(values, carrier, frequency, choice)
    check_limit(channel.values.shape[1], MAX_CARRIERS, "carriers")
    check_limit(max(channel.values.shape[2:], default=1), MAX_ANTENNAS, "antennas or modes")
    fft_len = int(choice.setting("fft_len") or 0)
    return replace(
        channel,
        fft_len=fft_len if 1 <= fft_len <= 2 * MAX_CARRIERS else None,
        spacing_hz=choice.setting("spacing"),
    )


def seconds(choice: Choice, count: int) -> np.ndarray | None:
    """The times, if the file has `count` of them as plain numbers."""
    for role in ("snapshot", "time"):
        field = choice.beside(role, sizes=[count])
        if field and np.isfinite(field.values).any():
            field.numbers()  # a row that has text amid these numbers may be a summary
    return field.scaled() if field and np.isfinite(field.values).all() else None


def _frequency(values: np.ndarray, choice: Choice, has_carriers: bool) -> Field | None:
    """The frequencies. One that stays the same is a setting, such as the centre frequency."""
    sized = [f for f in choice.others if f.values.size in values.shape]
    varying = [f for f in sized if values.size == 1 or (f.values != f.values.flat[0]).any()]
    varying.sort(key=lambda f: list(filter(str.isdigit, f.name)))  # of two probes', the first
    field = find([f for f in varying if not np.isnan(f.values).all()], "frequency", "axis")
    if field is None:
        return None
    name = quoted(field.name)
    if has_carriers and np.isnan(field.values).any():
        choice.notes.append(f"{name} has gaps or bad cells, so its frequencies are not used")
        return None
    is_bad = ~(np.abs(field.scaled()) < _HIGHEST_HZ)
    if values.ndim == 1:  # beside a longer curve, rows hold nothing of this one
        is_bad &= ~(np.isnan(values) & np.isnan(field.scaled()))
    field.refuse(is_bad, "each value needs a frequency")
    if field.meaning.scale is None:
        choice.notes.append(f"frequencies from {name}, in hertz since no unit is named")
    return field


def _whole_numbers(field: Field) -> np.ndarray:
    numbers = field.numbers().ravel()
    bad = ~(np.abs(numbers) < 2**31) | (numbers != np.round(numbers.real))
    field.refuse(bad, "a carrier must have a whole number, under 2^31")
    return numbers.real.astype(np.int64)


def _from_array(
    values: np.ndarray, carrier: Field | None, frequency: Field | None, choice: Choice
) -> ChannelFile:
    count = values.shape[1]
    carriers = _whole_numbers(carrier) if carrier else np.arange(count)
    if carrier:
        if len(carriers) != count:
            name = quoted(carrier.name)
            raise ValueError(
                f"{name} numbers {len(carriers)} carriers, but the channel has {count}"
            )
        carrier.refuse(_turns(carriers) > 0, "that carrier has appeared before")
    hertz = frequency.scaled() if frequency and frequency.values.size == count else None
    return ChannelFile(values, carriers, bool(carrier), seconds(choice, len(values)), hertz)


def _with_carriers_second(values: np.ndarray, count: int | None, notes: list[str]) -> np.ndarray:
    """Arrange an array that has `count` carriers, if that is known."""
    shape = values.shape
    is_channel = np.iscomplexobj(values)
    if values.ndim <= 2:
        values = np.atleast_2d(values)
        return values.T if len(values) == count != values.shape[1] else values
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
    values: np.ndarray, carrier: Field | None, frequency: Field | None, choice: Choice
) -> ChannelFile:
    """Gather a table with one value per row, whose other columns say where each belongs."""
    size = len(values)
    hertz = frequency.scaled() if frequency else np.zeros(size)
    rows = np.flatnonzero(~np.isnan(hertz))

    def groups(*roles: str) -> np.ndarray | None:
        if (field := choice.beside(*roles, sizes=[size])) is None:
            return None
        field.refuse(~np.isfinite(field.numbers()), f"{quoted(field.name)} must place each row")
        return _groups(field.numbers().ravel()[rows])

    places = _whole_numbers(carrier) if carrier else hertz
    # Rounding, or two segments of a sweep, repeat only a few frequencies.
    is_placed = bool(carrier or (frequency and np.mean(_turns(hertz[rows]) > 0) >= 1 / 3))
    position = _groups(places[rows]) if is_placed else np.arange(len(rows))
    inner = []
    if _turns(position).any():
        found = [groups(role) for role in (("rx", "tx") if np.iscomplexobj(values) else ("mode",))]
        if any(index is not None for index in found):
            inner = [0 * position if index is None else index for index in found]
    cells = _flat([position, *inner])[0]
    turns = _turns(cells)
    # Times tell snapshots apart only where they must: each carrier may have a time of its own.
    snapshot = groups("snapshot", "time") if turns.any() else groups("snapshot")
    if snapshot is None:
        snapshot = turns if not carrier or np.ptp(np.bincount(cells)) == 0 else 0 * turns
    elif not is_placed:
        position = _turns(snapshot)
        frequency = None if snapshot.any() else frequency
    flat, shape = _flat([snapshot, position, *inner])
    if label := carrier or frequency:
        is_repeat = np.isin(np.arange(size), rows[_turns(flat) > 0])
        label.refuse(is_repeat, "that carrier has appeared before; add a snapshot column")
    gathered = np.full(shape, np.nan, values.dtype)
    gathered.flat[flat] = values[rows]
    first, starts = (rows[np.unique(index, return_index=True)[1]] for index in (position, snapshot))
    times = seconds(choice, size)
    return ChannelFile(
        gathered,
        carriers=places[first] if carrier else np.arange(shape[1]),
        numbered=bool(carrier),
        times=None if times is None else times[starts],
        frequencies_hz=hertz[first] if frequency else None,
    )


def _flat(indices: list[np.ndarray]) -> tuple[np.ndarray, tuple[int, ...]]:
    shape = tuple(int(index.max()) + 1 for index in indices)
    check_limit(math.prod(shape), MAX_VALUES, "values")
    return np.asarray(np.ravel_multi_index(tuple(indices), shape)), shape


def _groups(labels: np.ndarray) -> np.ndarray:
    """Each label's number, in order of first appearance."""
    _, first, group = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[group]


def _turns(labels: np.ndarray) -> np.ndarray:
    """How often each label has appeared before."""
    order = np.argsort(labels, kind="stable")
    turns = np.empty(len(labels), int)
    turns[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return turns
