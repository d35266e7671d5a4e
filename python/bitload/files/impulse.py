"""Reads taps, and turns them into values by carrier."""

from dataclasses import replace

import numpy as np

from bitload.files.axes import seconds
from bitload.files.channel_file import ChannelFile
from bitload.files.choice import Choice
from bitload.files.contents import Field, quoted
from bitload.files.frequencies import is_regular
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.quantity import joined, over_noise

_SHORTEST_DFT = 64
_FASTEST_SOUND_HZ = 384e3  # up to this rate, two columns are two microphones
_LONGEST_STEP_S = 0.01  # between taps; a longer one in an unstated unit is not in seconds
STEP_ROUNDING = 0.3  # times are often printed with hardly enough digits


def read_impulse(choice: Choice) -> ChannelFile:
    """Read the field as taps. Real ones give the carriers from 0 to half the rate."""
    taps, rate_hz = _taps(choice)
    count = taps.shape[1]
    length = choice.options.dft_len or max(1 << (count - 1).bit_length(), _SHORTEST_DFT)
    is_real = np.isrealobj(taps)
    carriers = np.arange(length // 2 + 1) if is_real else np.arange(length) - length // 2
    check_limit(taps.size // count * len(carriers), MAX_VALUES, "values")
    folded = taps
    if count > length:  # taps a whole DFT apart have the same phase on every carrier
        padding = [(0, 0), (0, -count % length)] + [(0, 0)] * (taps.ndim - 2)
        folded = np.pad(taps, padding).reshape(len(taps), -1, length, *taps.shape[2:]).sum(axis=1)
    h = (np.fft.rfft if is_real else np.fft.fft)(folded, length, axis=1)[:, carriers]
    if not np.isfinite(h).all():
        raise ValueError("the SNR is too large for floating point")
    scalars = [other for other in choice.others if other.values.size == 1]
    return ChannelFile(
        over_noise(h, replace(choice, others=scalars)),
        carriers,
        numbered=True,
        times=seconds(choice, len(h)) if len(h) > 1 else None,
        fft_len=length,
        spacing_hz=rate_hz and rate_hz / length,
        taps=taps,
        tap_rate_hz=rate_hz,
    )


def _taps(choice: Choice) -> tuple[np.ndarray, float | None]:
    """Taps [snapshot, tap] or [snapshot, tap, rx, tx], and their rate."""
    field = choice.field
    if choice.unit == "db":
        raise ValueError("taps in dB have lost their signs: that is a power delay profile")
    stated_hz = choice.setting("sample_rate")
    if field.role == "h" and field.values.ndim == 2 and stated_hz:
        field.amend(role="level")  # the rate tells what two columns are
    field.refuse(~np.isfinite(field.numbers()), "a tap must be a finite number")
    taps, source = joined(choice)
    if not (taps.size and np.isfinite(taps).all()):
        raise ValueError(
            "a tap has no imaginary part" if taps.size else "there are no numbers in it"
        )
    rate_hz = choice.options.tap_rate_hz or stated_hz
    if not choice.contents.is_arranged:
        taps = _taps_second(taps)
        clock = choice.beside("delay", "time", "axis", sizes=[taps.shape[1]])
        clock_hz = _rate_hz(clock) if clock and taps.shape[1] > 1 else None
        rate_hz = rate_hz or clock_hz
        if taps.shape[2:] == (2, 1) and np.isrealobj(taps):
            taps = _two_columns(taps, rate_hz)
    check_limit(taps.shape[1], MAX_CARRIERS, "taps")
    check_limit(max(taps.shape[2:], default=1), MAX_ANTENNAS, "antennas or modes")
    kind = "complex" if np.iscomplexobj(taps) else "real"
    rate = f" at {rate_hz:,.10g} Hz" if rate_hz else ""
    choice.notes.insert(0, f"impulse response of {taps.shape[1]:,} {kind} taps{rate}{source}")
    return taps, rate_hz


def _taps_second(taps: np.ndarray) -> np.ndarray:
    """Arrange an array of any layout. Delay is the axis along which its power varies most."""
    if taps.size == max(taps.shape, default=1):
        return taps.reshape(1, -1)
    if taps.ndim > 4:
        raise ValueError(f"the shape is {taps.shape}, but taps are at most [snapshot, tap, rx, tx]")
    power = np.abs(taps / (np.abs(taps).max() or 1)) ** 2
    profiles = [np.moveaxis(power, a, 0).reshape(n, -1).mean(1) for a, n in enumerate(taps.shape)]
    axis = max(range(taps.ndim), key=lambda axis: (profiles[axis].std(), taps.shape[axis]))
    if axis == 0 and taps.ndim < 4 and taps.shape[1] <= MAX_ANTENNAS:
        taps = taps[None]  # a column for each receiver, as audio software has it
    else:
        taps = np.moveaxis(taps, axis, 1)
    return taps[..., None] if taps.ndim == 3 else taps


def _two_columns(taps: np.ndarray, rate_hz: float | None) -> np.ndarray:
    if rate_hz is None:
        raise ValueError(
            "two columns of taps may be real and imaginary parts, or two microphones; "
            "name them re and im, or give --tap-rate-hz, by which sound is told from radio"
        )
    return taps if rate_hz <= _FASTEST_SOUND_HZ else taps[:, :, 0, 0] + 1j * taps[:, :, 1, 0]


def _rate_hz(clock: Field) -> float | None:
    """Taps a second, if their times are in a known unit."""
    delays = clock.scaled()
    steps = np.diff(delays)
    if count := np.count_nonzero((steps < 0) & (delays[1:] == delays[0])):
        raise ValueError(
            f"{quoted(clock.name)} starts again, so it holds {count + 1} impulse responses, "
            "one below the other; keep one to a file"
        )
    if not ((steps > 0).all() and is_regular(steps, STEP_ROUNDING)):
        raise ValueError(
            f"{quoted(clock.name)} does not rise in even steps, so it seems to list paths, as "
            "a delay profile does; an impulse response has a tap for each sample"
        )
    longest_s = 1e3 if clock.meaning.scale else _LONGEST_STEP_S
    return float(1 / steps.mean()) if 1e-18 <= steps.mean() < longest_s else None
