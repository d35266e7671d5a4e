"""What real radios do to a signal: the settings, the presets and the stages that apply them.

Among them are carrier frequency offset (CFO), sampling frequency offset (SFO), phase noise,
IQ imbalance, DC offset, clipping and quantisation.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bitload._checks import number
from bitload.channel.band import Band, Samples
from bitload.channel.multipath import FixedTaps, Multipath
from bitload.channel.settings import ChannelSettings
from bitload.channel.timing import Breaks, Delay, SamplingFrequencyOffset
from bitload.channel.waveforms import Tape, oscillator

Stage = Callable[[Samples], Samples]

_NEVER_CLIPS_DB = 200  # no signal gets there, and the limit's square would soon overflow float32
_DC_TURNS_APART = 0.382  # the golden angle, so that no two antennas' offsets are alike
_PHASE_NOISE_CORNER_HZ = 10e3
_BREAK_EVERY_SAMPLES = 1e6
_OF_A_MIXER = (
    "phase_noise_deg",
    "iq_gain_db",
    "iq_phase_deg",
)

# Each is a pair of radios, sender and receiver together. Estimates, not measurements.
RADIOS: dict[str, dict[str, Any]] = {
    "usrp": {
        "frequency_offset_carriers": 0.6,
        "clock_offset_ppm": 4.0,
        "phase_noise_deg": 1.0,
        "dc_db": -30.0,
        "iq_gain_db": 0.05,
        "iq_phase_deg": 0.3,
        "clip_db": 12.0,
        "adc_bits": 12,
        "rolloff_db": 1.0,
    },
    "hackrf": {
        "frequency_offset_carriers": 3.9,
        "clock_offset_ppm": 40.0,
        "phase_noise_deg": 1.5,
        "dc_db": 3.0,
        "iq_gain_db": 0.2,
        "iq_phase_deg": 1.0,
        "clip_db": 10.0,
        "adc_bits": 8,
        "rolloff_db": 2.0,
    },
}


class Impairments:
    """The stages of a pair of radios: a preset's, with the settings that were given laid over."""

    def __init__(self, settings: ChannelSettings, band: Band) -> None:
        if band.real:
            _refuse_quadrature(settings)
        self._cfo_carriers = _cfo_carriers(settings, band)
        preset = RADIOS[settings.radio] if settings.radio else {}
        unset = {name: value for name, value in preset.items() if getattr(settings, name) is None}
        self._faults = replace(settings, **unset)
        self._band = band

    def sender(self, rng: np.random.Generator) -> list[Stage]:
        """The stages before the air."""
        faults = self._faults
        stages: list[Stage] = []
        if faults.insert_samples:
            period = faults.insert_every_samples or _BREAK_EVERY_SAMPLES
            if faults.insert_samples > 100 * period:
                raise ValueError("insert_samples must be at most 100 times insert_every_samples")
            stages.append(Breaks(rng, period, faults.insert_samples, insert=True))
        if faults.delay_samples:
            stages.append(Delay(faults.delay_samples))
        if faults.clip_db is not None and faults.clip_db < _NEVER_CLIPS_DB:
            stages.append(partial(_clip, limit=self._band.level * 10 ** (faults.clip_db / 20)))
        if faults.rolloff_db:
            rolloff = Multipath(FixedTaps(self.filter_taps()))
            stages.append(lambda x: rolloff(x[None])[0])
        return stages

    def filter_taps(self) -> np.ndarray:
        """The radios' filters as five taps: 1 − c·sin⁴(πf), flat in the middle of the band."""
        edge = np.sin(np.pi * max(1, *map(abs, self._band.edges)) / self._band.fft_len) ** 4
        droop = (1 - 10 ** (-(self._faults.rolloff_db or 0) / 20)) / edge
        flat = np.array([0, 0, 1, 0, 0])
        sine_to_the_fourth = np.array([1, -4, 6, -4, 1]) / 16
        return self._band.normalised(flat - droop * sine_to_the_fourth)

    def clock(self) -> list[Stage]:
        """The stage after the air: SFO."""
        ppm = self._faults.clock_offset_ppm
        return [SamplingFrequencyOffset(ppm)] if ppm else []

    def sideband(self) -> list[Stage]:
        """The stage before `tuner`: real samples shift as between single-sideband radios."""
        if not (self._band.real and (self._cfo_carriers or self._faults.frequency_ramp_hz_per_s)):
            return []
        analytic = Multipath(FixedTaps(self._band.sideband_taps()))
        return [lambda x: analytic(x.real[None].astype(np.complex64))[0]]

    def tuner(self, rng: np.random.Generator) -> list[Stage]:
        """The stage before the receiver's noise: CFO and phase noise, alike on every row."""
        faults = self._faults
        stages: list[Stage] = []
        slope = (faults.frequency_ramp_hz_per_s or 0) / self._band.sample_rate**2
        if self._cfo_carriers or slope or faults.phase_noise_deg:
            cfo = self._cfo_carriers / self._band.fft_len
            corner_hz = faults.phase_noise_corner_hz or _PHASE_NOISE_CORNER_HZ
            corner = corner_hz / self._band.sample_rate
            jitter = np.radians(faults.phase_noise_deg or 0)
            error = Tape(oscillator(rng, cfo, jitter, corner, slope))
            stages.append(lambda x: x * error.take(x.shape[-1]))
        return stages

    def converter(self, rng: np.random.Generator, antenna: int = 0) -> list[Stage]:
        """The stages after the receiver's noise: IQ imbalance, DC offset, the ADC, overflows."""
        faults = self._faults
        stages: list[Stage] = []
        if faults.iq_gain_db or faults.iq_phase_deg:
            gain = 10 ** ((faults.iq_gain_db or 0) / 40)  # half of the imbalance on each branch
            skew = np.radians(faults.iq_phase_deg or 0)
            stages.append(partial(_iq_imbalance, gain=gain, skew=skew))
        if faults.dc_db is not None:
            dc_turns = 0 if self._band.real else rng.random() + antenna * _DC_TURNS_APART
            dc = self._band.level * 10 ** (faults.dc_db / 20) * np.exp(2j * np.pi * dc_turns)
            stages.append(lambda x: x + np.complex64(dc))
        if faults.adc_bits:
            stages.append(partial(_quantise, steps=2 ** (faults.adc_bits - 1)))
        if faults.drop_samples:
            period = faults.drop_every_samples or _BREAK_EVERY_SAMPLES
            stages.append(Breaks(rng, period, faults.drop_samples, insert=False))
        return stages


def _cfo_carriers(settings: ChannelSettings, band: Band) -> float:
    hertz, carriers = settings.frequency_offset_hz, settings.frequency_offset_carriers
    if hertz is not None and carriers is not None:
        raise ValueError("give frequency_offset_hz or frequency_offset_carriers, not both")
    if hertz is not None:
        limit = band.sample_rate / 2
        return number("frequency_offset_hz", hertz, -limit, limit) / band.sample_rate * band.fft_len
    if carriers is not None:
        return number("frequency_offset_carriers", carriers, -band.fft_len / 2, band.fft_len / 2)
    return RADIOS[settings.radio]["frequency_offset_carriers"] if settings.radio else 0.0


def _refuse_quadrature(settings: ChannelSettings) -> None:
    if unfit := [name for name in ("radio", *_OF_A_MIXER) if getattr(settings, name)]:
        raise ValueError(
            f"{unfit[0]} is for complex samples, and this profile is real; a sound card's "
            "faults are clock_offset_ppm, clip_db, adc_bits, dc_db and rolloff_db, and a "
            "sideband radio's is frequency_offset_hz"
        )


def _clip(x: Samples, limit: float) -> Samples:
    ceiling = np.float32(limit**2)
    return x * np.sqrt(ceiling / np.maximum(x.real**2 + x.imag**2, ceiling))


def _iq_imbalance(x: Samples, gain: float, skew: float) -> Samples:
    y = np.empty_like(x)
    y.real = np.float32(gain) * x.real
    y.imag = np.float32(np.cos(skew) / gain) * x.imag + np.float32(np.sin(skew) / gain) * x.real
    return y


def _quantise(x: Samples, steps: int) -> Samples:
    scale = np.float32(steps)
    codes = np.clip(np.rint(x.view(np.float32) * scale), -scale, scale - np.float32(1))
    return (codes / scale).view(np.complex64)
