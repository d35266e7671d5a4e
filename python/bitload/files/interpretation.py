"""Gives a parsed file its meaning: a channel that is checked, scaled and described."""

from dataclasses import replace

import numpy as np

from bitload.files.abscissa import with_abscissa
from bitload.files.axes import arrange
from bitload.files.channel_file import ChannelFile, power_of
from bitload.files.choice import Choice, choose, find
from bitload.files.contents import Contents
from bitload.files.frequencies import even_spacing_hz, span_text
from bitload.files.impulse import read_impulse
from bitload.files.kinds import is_impulse
from bitload.files.options import Options
from bitload.files.quantity import over_noise, read_quantity, times_power


def interpret(contents: Contents, name: str, options: Options) -> ChannelFile:
    """Give a parsed file its meaning."""
    fields = contents.fields if contents.is_arranged else with_abscissa(contents)
    choice = choose(fields, contents, options)
    notes = choice.notes
    if is_impulse(choice):
        channel = read_impulse(choice)
    elif options.tap_rate_hz or options.dft_len:
        flag = "--tap-rate-hz" if options.tap_rate_hz else "--dft-len"
        raise ValueError(f"{flag} is for an impulse response, and this is read by carrier")
    else:
        channel = arrange(over_noise(read_quantity(choice), choice), choice)
    is_relative = _is_relative(channel, choice)
    is_scaled = is_relative or options.noise or find(choice.others, "noise")
    if np.iscomplexobj(channel.values) and not is_scaled:
        notes.append("noise power 1")
    channel = _with_antennas(channel, options.antennas, notes)
    channel = _in_band(channel, options.band_hz, notes)
    channel = _with_mean(channel, options.snr_db, notes)
    if is_relative:
        notes.append("relative levels, which --snr-db or --noise turns into SNRs")
    summary = f"{name} ({contents.format}): {_size(channel.values.shape)}; {'; '.join(notes)}"
    return replace(channel, summary=summary)


def _is_relative(channel: ChannelFile, choice: Choice) -> bool:
    """Whether the file gives a gain or a level, and nothing says how strong the noise is."""
    if choice.options.noise or choice.options.snr_db is not None or find(choice.others, "noise"):
        return False
    if choice.contents.is_relative is not None:
        return choice.contents.is_relative
    role = choice.options.kind if choice.options.kind == "loss" else choice.field.role
    is_response = role != "snr" and channel.frequencies_hz is not None
    return is_response or channel.taps is not None or role in ("loss", "level")


def _with_antennas(
    channel: ChannelFile, pair: tuple[int, int] | None, notes: list[str]
) -> ChannelFile:
    counts = channel.values.shape[2:] if channel.values.ndim == 4 else (1, 1)
    rx, tx = pair or (0, 0)
    if not (0 <= rx < counts[0] and 0 <= tx < counts[1]):
        raise ValueError(
            f"there is no antenna pair {rx},{tx}: it has {counts[0]} receive and "
            f"{counts[1]} transmit antennas, counted from 0"
        )
    if pair:
        notes.append(f"receive antenna {rx}, transmit antenna {tx}")
    if channel.values.ndim < 4 or (not pair and counts != (1, 1)):
        return channel
    taps = None if channel.taps is None else channel.taps[..., rx, tx]
    return replace(channel, values=channel.values[..., rx, tx], taps=taps)


def _in_band(
    channel: ChannelFile, band_hz: tuple[float, float] | None, notes: list[str]
) -> ChannelFile:
    """The channel with its frequencies and their spacing, as far as they lie in the band."""
    hertz = channel.frequencies_hz
    if hertz is None and channel.spacing_hz and channel.numbered:
        hertz = channel.spacing_hz * channel.carriers
    if hertz is None:
        if band_hz:
            raise ValueError("--band-hz needs frequencies, and it gives none")
        return channel
    spacing_hz = abs(channel.spacing_hz or even_spacing_hz(hertz, channel.carriers) or 0) or None
    if band_hz:
        inside = (hertz >= band_hz[0]) & (hertz <= band_hz[1])
        if not inside.any():
            span = span_text(hertz.min(), hertz.max())
            raise ValueError(f"nothing lies in the band {span_text(*band_hz)}; it covers {span}")
        hertz = hertz[inside]
        # The taps and the FFT's length describe the whole channel, so they are left behind.
        values = channel.values[:, inside]
        channel = ChannelFile(values, channel.carriers[inside], channel.numbered, channel.times)
    if len(hertz) > 1:
        notes.append(span_text(hertz.min(), hertz.max()) + ", unevenly spaced" * (not spacing_hz))
    return replace(channel, frequencies_hz=hertz, spacing_hz=spacing_hz)


def _with_mean(channel: ChannelFile, snr_db: float | None, notes: list[str]) -> ChannelFile:
    """The channel at this mean SNR over what was measured, if one is given."""
    values = channel.values
    missing = np.count_nonzero(np.isnan(values))
    if missing == values.size:
        raise ValueError("no carrier has a value")
    if missing:
        notes.append(f"{missing:,} not measured")
    mean = np.nanmean(power_of(values))
    if not np.isfinite(mean):
        raise ValueError("the SNR is too large for floating point")
    if snr_db is None:
        return channel
    factor = 10 ** (snr_db / 10) / mean
    if not np.isfinite(factor):
        raise ValueError(f"every carrier is dead, so no scale gives a mean SNR of {snr_db:g} dB")
    notes.append(f"scaled to a mean SNR of {snr_db:g} dB")
    return replace(channel, values=times_power(values, factor))


def _size(shape: tuple[int, ...]) -> str:
    text = f"{shape[1]:,} carrier{'s' * (shape[1] != 1)}"
    if shape[0] > 1:
        text = f"{shape[0]:,} snapshots of {text}"
    if len(shape) == 3:
        return f"{text} with {shape[2]} modes"
    return f"{text}, {shape[2]} receive × {shape[3]} transmit antennas" if shape[2:] else text
