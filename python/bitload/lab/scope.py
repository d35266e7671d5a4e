"""`measure`: from a capture of a waveform to its SNR and its counted errors."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from bitload._checks import number
from bitload.files.frequencies import hertz_text
from bitload.lab.acquisition import best_window, find_loop, lock_clock
from bitload.lab.capture import Capture, Levels, progress_bar, survey_levels
from bitload.lab.capture_files import open_capture
from bitload.lab.demodulation import LEAST_POWER, Demodulator
from bitload.lab.generator import RATE_RANGE, Waveform, refuse_aliasing
from bitload.lab.measurement import Measurement
from bitload.lab.resampling import Resampler
from bitload.lab.tally import Tally
from bitload.lab.tracking import Tracker
from bitload.lab.waveform_files import read_waveform

MIN_SYMBOLS = 16  # fewer give an SNR that is out by over 2 dB
MAX_RATIO = 128  # of the capture's rate to the waveform's: it bounds a block's memory

_EDGE_SAMPLES = 32  # of the waveform's, left out at each end, where filters have not settled
_BLOCK_SAMPLES = 2**16  # of the waveform's, over which the clock is taken as steady
_FIT_SYMBOLS = 256  # are fitted before any is judged, so that the fit adds under 0.02 dB of noise
_STEADY_CYCLES = 64  # of the highest carrier: a stretch so long has a steady power
_MAX_CLIPPED_SHARE = 1e-3  # which makes distortion at about -39 dB
_OWN_CLIPPING_SLACK = 1.5  # a capture may hold the waveform's own clipped samples, unevenly


def measure(
    waveform: Waveform | str | os.PathLike[str],
    capture: Any,
    *,
    sample_rate: float | None = None,
    columns: Sequence[str | int] = (),
    format: str | None = None,
    allow_clipping: bool = False,
    progress: bool = False,
) -> Measurement:
    """Measure the channel, and count the wrong bits, in a capture of a looping waveform.

    The capture may start anywhere, be inverted, have an offset, and run on a clock of its own.

    waveform        what `bitload.waveform` gave, or a file that `bitload waveform` wrote
    capture         samples, or a file: CSV, NumPy, MATLAB, HDF5, WAV, SigMF or raw
    sample_rate     the capture's; by default what its file says, or else the generator's
    columns         of a file that has several: a name or a number from 1; for I and Q, two
    format          of a raw file, as `bitload decode` takes it, such as "rf32" or "cs16"
    allow_clipping  measure a capture that the scope has clipped
    progress        show a progress bar, on a terminal

    Raises ValueError, with the cause, if it is too short, clipped, aliased or of something else.

    >>> from bitload import waveform
    >>> probe = waveform("ofdm64", symbols=100)
    >>> measure(probe, -probe.samples[123:]).ber
    0.0
    """
    sent = read_waveform(waveform) if isinstance(waveform, str | os.PathLike) else waveform
    if not isinstance(sent, Waveform):
        raise ValueError("the first argument must be what bitload.waveform gave, or its file")
    if not isinstance(capture, str | os.PathLike):
        return _measure(sent, Capture.of_array(capture), sample_rate, allow_clipping, progress)
    with open_capture(capture, not sent.profile.real, columns, format, progress) as opened:
        return _measure(sent, opened, sample_rate, allow_clipping, progress)


def _measure(
    sent: Waveform, capture: Capture, given_rate: float | None, allow_clipping: bool, progress: bool
) -> Measurement:
    rate = capture.sample_rate or sent.generator_rate if given_rate is None else given_rate
    ratio = _checked_ratio(sent, rate)
    capture = _of_the_same_kind(sent, capture)
    _refuse_if_short(sent, capture.length, ratio)
    steady = min(_STEADY_CYCLES / sent.loop.band_edge, MIN_SYMBOLS * sent.profile.symbol_len / 2)
    levels = survey_levels(
        capture, math.ceil(max(steady, sent.profile.symbol_len) * ratio), progress
    )
    _refuse_if_short(sent, len(levels.span), ratio)
    notes = list(_level_notes(sent, capture, levels, allow_clipping))

    edge = math.ceil(_EDGE_SAMPLES * ratio)
    span = levels.span[edge:-edge]
    tracker = _synchronise(
        sent, Resampler(capture, levels, ratio, sent.loop.band_edge), span, ratio
    )
    if tracker is None:
        raise ValueError(
            "the capture does not match this waveform. Either it is of another waveform (with "
            f"another table, seed or length) or of noise, or its sample rate is not "
            f"{hertz_text(rate)}, or the generator's is not {hertz_text(sent.generator_rate)}"
        )
    if tracker.clock.mirrored:
        notes.append("I and Q are swapped, or one is inverted; that was undone")
    tally = _count(sent, tracker, span.stop, progress)
    if (symbols := tally.symbols.sum()) < sent.symbols / 2:
        notes.append(f"the capture is short: {symbols} of the loop's {sent.symbols:,} symbols")
    return _result(sent, tracker, tally, levels, ratio, notes)


def _checked_ratio(sent: Waveform, rate: float) -> float:
    refuse_aliasing(sent, number("sample_rate", rate, *RATE_RANGE), "the capture's sample rate")
    if rate > MAX_RATIO * sent.sample_rate:
        raise ValueError(
            f"the capture's sample rate, {hertz_text(rate)}, is over {MAX_RATIO} times the "
            f"waveform's, {hertz_text(sent.sample_rate)}; make the waveform with its true "
            "sample_rate, or slow the scope"
        )
    return rate / sent.sample_rate


def _of_the_same_kind(sent: Waveform, capture: Capture) -> Capture:
    """Real or complex, as the waveform is. Simulations often hold real samples as complex ones."""
    if not sent.profile.real and capture.length and not capture.is_complex:
        raise ValueError(
            "the waveform is complex, but the capture is real; give both I and Q, or make the "
            "waveform with a real profile"
        )
    if not sent.profile.real or not capture.is_complex:
        return capture
    start = capture.read(0, _BLOCK_SAMPLES)
    if start.imag.std() > 1e-3 * start.real.std():
        raise ValueError("the waveform is real, but the capture is complex; give only I or Q")
    return replace(capture, read=lambda first, count: capture.read(first, count).real.copy())


def _refuse_if_short(sent: Waveform, samples: int, ratio: float) -> None:
    symbol_len = sent.profile.symbol_len
    needed = math.ceil(((MIN_SYMBOLS + 2) * symbol_len + 2 * _EDGE_SAMPLES) * ratio)
    if samples < needed:
        raise ValueError(
            f"the capture is too short: it has {samples:,} samples of signal, but needs "
            f"{needed:,} or more, and a whole loop is {sent.symbols * symbol_len * ratio:,.0f}"
        )


def _level_notes(
    sent: Waveform, capture: Capture, levels: Levels, allow_clipping: bool
) -> Iterator[str]:
    if silent := capture.length - len(levels.span):
        yield f"{silent:,} quiet samples at the capture's ends were left out"
    share = levels.clipped_share
    if share and share > _OWN_CLIPPING_SLACK * sent.clipped_share:
        clipped = f"the capture is clipped: {100 * share:.2g}% of its samples are at its limits"
        if share > _MAX_CLIPPED_SHARE and not allow_clipping:
            raise ValueError(
                f"{clipped}; widen the scope's vertical range, or give allow_clipping "
                "(--allow-clipping) to count that as noise"
            )
        yield clipped


def _block_symbols(sent: Waveform) -> int:
    return max(_BLOCK_SAMPLES // sent.profile.symbol_len, MIN_SYMBOLS)


def _synchronise(sent: Waveform, resampler: Resampler, span: range, ratio: float) -> Tracker | None:
    available = int(len(span) / ratio)
    if not (found := find_loop(sent.loop, resampler, span.start, ratio, available)):
        return None
    demodulator = Demodulator(sent.loop, resampler)
    symbols = min(_block_symbols(sent), available // sent.profile.symbol_len - 1)
    if not (clock := lock_clock(demodulator, *found, symbols)):
        return None
    return Tracker(demodulator, clock, *best_window(demodulator, clock, symbols))


def _count(sent: Waveform, tracker: Tracker, stop: int, progress: bool) -> Tally:
    expected = tracker.symbols_before(stop)
    tally = Tally(sent.loop, tracker.clock.symbol, expected)
    size = _block_symbols(sent)
    blocks = tracker.blocks(size, stop)
    with progress_bar("measuring", expected, "symbol", progress) as bar:
        while fitted := list(islice(blocks, math.ceil(_FIT_SYMBOLS / size))):
            for block in fitted:
                tally.add(block, tracker.fit)
                bar.update(len(block.sent))
    return tally


def _result(
    sent: Waveform, tracker: Tracker, tally: Tally, levels: Levels, ratio: float, notes: list[str]
) -> Measurement:
    data = slice(len(sent.bits))
    counted = sent.bits > 0
    filled = tally.symbols > 0
    energy = tally.noise_energy[filled, data] + LEAST_POWER
    noise = energy.sum(axis=0) / tally.symbols.sum()
    on_each_side = 0.5 if sent.profile.real else 1  # of a real carrier's amplitude
    return Measurement(
        sent,
        h=tracker.fit.h[data] * levels.rms / (sent.level * sent.loop.amplitude * on_each_side),
        snr=np.maximum(tracker.fit.power_gain[data], 0) / noise,
        carrier_gmi=tally.gmi[data] * counted,
        clock_ppm=1e6 * (tracker.mean_step / ratio - 1),
        notes=tuple(notes),
        batch_symbols=tally.symbols[filled],
        batch_noise=energy / tally.symbols[filled, None] / noise,
        batch_errors=np.where(counted, tally.errors[filled, data], 0),
    )
