"""Gives a parsed file its meaning: a channel that is checked, scaled and described."""

from dataclasses import dataclass

import numpy as np

from bitload.files.abscissa import with_abscissa
from bitload.files.axes import Arranged, arrange, seconds
from bitload.files.channel_file import ChannelFile, power_of
from bitload.files.choice import choose, find
from bitload.files.contents import Contents, Field
from bitload.files.frequencies import even_spacing_hz, span_text
from bitload.files.impulse import Impulse, read_impulse, spectrum
from bitload.files.kinds import is_impulse
from bitload.files.limits import MAX_CARRIERS
from bitload.files.options import Options
from bitload.files.quantity import Quantity, read_quantity
from bitload.files.scaling import UNIT_NOISE, over_noise, with_mean

_RELATIVE = "relative levels, which --snr-db or --noise turns into SNRs"


@dataclass
class _Reading:
    """A channel by carrier, before the user's choice of antennas, band and mean SNR."""

    arranged: Arranged
    notes: list[str]
    fft_len: int | None
    spacing_hz: float | None
    impulse: Impulse | None = None


def interpret(contents: Contents, name: str, options: Options) -> ChannelFile:
    """Give a parsed file its meaning."""
    fields = contents.fields if contents.is_arranged else with_abscissa(contents.fields)
    field, others = choose(fields, options)
    is_in_time = is_impulse(contents, field, others, options)
    reading = (_from_taps if is_in_time else _by_carrier)(contents, field, others, options)
    notes = reading.notes
    values, numbers, times, frequencies_hz = reading.arranged
    carriers = np.arange(values.shape[1]) if numbers is None else numbers
    spacing_hz = reading.spacing_hz
    if frequencies_hz is not None:
        spacing_hz = spacing_hz or even_spacing_hz(frequencies_hz, carriers)
    elif spacing_hz and numbers is not None:
        frequencies_hz = spacing_hz * numbers
    values = _antenna_pair(values, options.antennas, notes)
    if options.band_hz:
        inside = _inside(frequencies_hz, options.band_hz)
        assert frequencies_hz is not None
        values = values[:, inside]
        carriers = carriers[inside]
        frequencies_hz = frequencies_hz[inside]
    if frequencies_hz is not None and len(carriers) > 1:
        span = span_text(frequencies_hz.min(), frequencies_hz.max())
        notes.append(span if spacing_hz else f"{span}, unevenly spaced")
    if _is_relative(contents, field, others, options, is_in_time):
        notes[:] = [*(note for note in notes if note != UNIT_NOISE), _RELATIVE]
    values, measured = _scaled(values, options.snr_db, notes)
    impulse = None if options.band_hz else reading.impulse  # which its taps would overstep
    return ChannelFile(
        values,
        measured=measured,
        carriers=carriers,
        numbered=numbers is not None,
        times=times,
        fft_len=None if options.band_hz else reading.fft_len,
        spacing_hz=abs(spacing_hz) if spacing_hz else None,
        summary=f"{name} ({contents.format}): {_size(values.shape)}; {'; '.join(notes)}",
        frequencies_hz=frequencies_hz,
        taps=_antenna_pair(impulse.taps, options.antennas, []) if impulse else None,
        tap_rate_hz=impulse.rate_hz if impulse else None,
    )


def _by_carrier(
    contents: Contents, field: Field, others: list[Field], options: Options
) -> _Reading:
    for option in ("tap_rate_hz", "dft_len"):
        if getattr(options, option):
            flag = option.replace("_", "-")
            raise ValueError(f"--{flag} is for an impulse response, and this is read by carrier")
    quantity = read_quantity(field, others, options)
    notes = [quantity.description, *contents.notes, *_zero_db_note(quantity)]
    if field.meaning.ports and len(set(field.meaning.ports)) == 1:
        notes.append("a reflection, not a path from one port to another")
    values = over_noise(quantity.values, field, others, options.noise, notes)
    fft_len = _setting(others, "fft_len")
    return _Reading(
        arrange(values, others, contents.is_arranged, notes),
        notes,
        fft_len=int(fft_len) if fft_len and 1 <= fft_len <= 2 * MAX_CARRIERS else None,
        spacing_hz=_setting(others, "spacing"),
    )


def _from_taps(contents: Contents, field: Field, others: list[Field], options: Options) -> _Reading:
    impulse = read_impulse(field, others, options, contents.is_arranged)
    h, carriers, dft_len = spectrum(impulse.taps, options.dft_len)
    if not np.isfinite(h).all():
        raise ValueError("the SNR is too large for floating point")
    notes = [impulse.description, *contents.notes]
    powers = [other for other in others if other.values.size == 1]
    h = over_noise(h, field, powers, options.noise, notes)
    return _Reading(
        Arranged(h, carriers, seconds(others, len(h)) if len(h) > 1 else None, None),
        notes,
        fft_len=dft_len,
        spacing_hz=impulse.rate_hz / dft_len if impulse.rate_hz else None,
        impulse=impulse,
    )


def _is_relative(
    contents: Contents, field: Field, others: list[Field], options: Options, is_in_time: bool
) -> bool:
    """Whether the file gives a gain or a level, and nothing says how strong the noise is."""
    if options.noise is not None or options.snr_db is not None or find(others, "noise"):
        return False
    if contents.is_relative is not None:
        return contents.is_relative
    role = field.meaning.role
    is_response = role != "snr" and find(others, "frequency", "axis") is not None
    return is_in_time or is_response or role in ("loss", "level") or options.kind == "loss"


def _zero_db_note(quantity: Quantity) -> list[str]:
    """Modems print 0 dB for a carrier that they do not use, but 0 dB is a usable SNR."""
    zeros = np.count_nonzero(quantity.values == 1) if "SNR in dB" in quantity.description else 0
    if zeros < max(8, quantity.values.size / 10):
        return []
    return [f"{zeros:,} are exactly 0 dB (if that marks unused carriers, give --unused 0)"]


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


def _inside(frequencies_hz: np.ndarray | None, band_hz: tuple[float, float]) -> np.ndarray:
    if frequencies_hz is None:
        raise ValueError("--band-hz needs frequencies, and it gives none")
    inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
    if not inside.any():
        span = span_text(frequencies_hz.min(), frequencies_hz.max())
        raise ValueError(f"nothing lies in the band {span_text(*band_hz)}; it covers {span}")
    return inside


def _scaled(
    values: np.ndarray, snr_db: float | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The values with 0 for NaN, at the mean SNR if one is given; and which were measured."""
    missing = np.isnan(values)
    if missing.all():
        raise ValueError("no carrier has a value")
    if missing.any():
        notes.append(f"{np.count_nonzero(missing):,} not measured")
        values = np.where(missing, 0, values)
    if snr_db is not None:
        values = with_mean(values, ~missing, snr_db)
        notes.append(f"scaled to a mean SNR of {snr_db:g} dB")
    if not np.isfinite(power_of(values).sum()):
        raise ValueError("the SNR is too large for floating point")
    return values, ~missing.reshape(*missing.shape[:2], -1).all(axis=2)


def _setting(fields: list[Field], role: str) -> float | None:
    field = find([field for field in fields if field.values.size == 1 and not field.fault], role)
    value = field.numbers().real.item() * (field.meaning.scale or 1.0) if field else 0.0
    return value if 0 < value < 1e18 else None


def _size(shape: tuple[int, ...]) -> str:
    text = f"{shape[1]:,} carrier{'s' * (shape[1] != 1)}"
    if shape[0] > 1:
        text = f"{shape[0]:,} snapshots of {text}"
    if len(shape) == 3:
        return f"{text} with {shape[2]} modes"
    return f"{text}, {shape[2]} receive × {shape[3]} transmit antennas" if shape[2:] else text
