"""What real radios do to a signal: the settings, the presets and the stages that apply them.

Among them are carrier frequency offset (CFO), sampling frequency offset (SFO), phase noise,
IQ imbalance, DC offset, clipping and quantisation.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from bitload._checks import number, whole
from bitload.channel.band import Band, Samples
from bitload.channel.multipath import FixedTaps, Multipath
from bitload.channel.timing import Breaks, Delay, SamplingFrequencyOffset
from bitload.channel.waveforms import Tape, oscillator

Stage = Callable[[Samples], Samples]

_NEVER_CLIPS_DB = 200  # no signal gets there, and the limit's square would soon overflow float32
_DC_TURNS_APART = 0.382  # the golden angle, so that no two antennas' offsets are alike
_OF_A_MIXER = ("frequency_offset_carriers", "phase_noise_deg", "iq_gain_db", "iq_phase_deg")

# Each is a pair of radios, sender and receiver together. Estimates, not measurements.
RADIOS: dict[str, dict[str, float]] = {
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


@dataclass(frozen=True)
class Impairments:
    """Every fault of a pair of radios, all off by default. Levels are relative to the frame's."""

    frequency_offset_carriers: float = 0.0  # the CFO, in carrier spacings
    clock_offset_ppm: float = 0.0  # the SFO: positive if the sender's clock is the faster
    phase_noise_deg: float = 0.0  # RMS
    phase_noise_corner_hz: float = 10e3
    dc_db: float | None = None
    iq_gain_db: float = 0.0
    iq_phase_deg: float = 0.0
    clip_db: float | None = None  # the envelope at which the sender's amplifier saturates
    adc_bits: int | None = None  # over a full scale of ±1
    rolloff_db: float = 0.0  # loss at the outermost carrier, against the centre
    drop_samples: int = 0
    drop_every_samples: float = 1e6
    insert_samples: int = 0
    insert_every_samples: float = 1e6
    delay_samples: int = 0

    @classmethod
    def of(cls, radio: str | None, band: Band, settings: dict[str, Any]) -> "Impairments":
        """A preset with `settings` laid over it. A setting of None keeps the preset's."""
        if radio is not None and radio not in tuple(RADIOS):
            raise ValueError(f"unknown radio {radio!r}; choose from {', '.join(RADIOS)}")
        known = ["frequency_offset_hz", *(field.name for field in fields(cls))]
        if unknown := sorted(settings.keys() - known):
            raise ValueError(f"unknown setting {unknown[0]!r}; impairments are {', '.join(known)}")
        given = {name: value for name, value in settings.items() if value is not None}
        if "frequency_offset_hz" in given:
            if "frequency_offset_carriers" in given:
                raise ValueError("give frequency_offset_hz or frequency_offset_carriers, not both")
            limit = band.sample_rate / 2
            hertz = number("frequency_offset_hz", given.pop("frequency_offset_hz"), -limit, limit)
            given["frequency_offset_carriers"] = hertz / band.sample_rate * band.fft_len
        if band.real:
            _refuse_quadrature(radio, given)
        preset = RADIOS[radio] if radio else {}
        return cls(**preset | given).checked(band)

    def checked(self, band: Band) -> "Impairments":
        for name, check, low, high in (
            ("frequency_offset_carriers", number, -band.fft_len / 2, band.fft_len / 2),
            ("clock_offset_ppm", number, -10_000, 10_000),
            ("phase_noise_deg", number, 0, 180),
            ("phase_noise_corner_hz", number, 1e-3, 1e12),
            ("dc_db", number, -np.inf, 100),
            ("iq_gain_db", number, -20, 20),
            ("iq_phase_deg", number, -45, 45),
            ("clip_db", number, -100, np.inf),
            ("adc_bits", whole, 0, 24),
            ("rolloff_db", number, 0, 40),
            ("drop_samples", whole, 0, 2**24),
            ("drop_every_samples", number, 1, 1e15),
            ("insert_samples", whole, 0, 2**24),
            ("insert_every_samples", number, 1, 1e15),
            ("delay_samples", whole, 0, 2**26),
        ):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = check(name, value, low, high)
        if self.insert_samples > 100 * self.insert_every_samples:
            raise ValueError("insert_samples must be at most 100 times insert_every_samples")
        return self

    def sender(self, band: Band, rng: np.random.Generator) -> list[Stage]:
        """The stages before the air."""
        stages: list[Stage] = []
        if self.insert_samples:
            stages.append(Breaks(rng, self.insert_every_samples, self.insert_samples, insert=True))
        if self.delay_samples:
            stages.append(Delay(self.delay_samples))
        if self.clip_db is not None and self.clip_db < _NEVER_CLIPS_DB:
            stages.append(partial(_clip, limit=band.level * 10 ** (self.clip_db / 20)))
        if self.rolloff_db:
            rolloff = Multipath(FixedTaps(self.filter_taps(band)))
            stages.append(lambda x: rolloff(x[None])[0])
        return stages

    def filter_taps(self, band: Band) -> np.ndarray:
        """The radios' filters as five taps: 1 − c·sin⁴(πf), flat in the middle of the band."""
        edge = np.sin(np.pi * max(1, *map(abs, band.edges)) / band.fft_len) ** 4
        droop = (1 - 10 ** (-self.rolloff_db / 20)) / edge
        flat = np.array([0, 0, 1, 0, 0])
        sine_to_the_fourth = np.array([1, -4, 6, -4, 1]) / 16
        return band.normalised(flat - droop * sine_to_the_fourth)

    def clock(self) -> list[Stage]:
        """The stage after the air: SFO."""
        return [SamplingFrequencyOffset(self.clock_offset_ppm)] if self.clock_offset_ppm else []

    def tuner(self, band: Band, rng: np.random.Generator) -> list[Stage]:
        """The stage before the receiver's noise: CFO and phase noise, alike on every row."""
        stages: list[Stage] = []
        if self.frequency_offset_carriers or self.phase_noise_deg:
            cfo = self.frequency_offset_carriers / band.fft_len
            corner = self.phase_noise_corner_hz / band.sample_rate
            error = Tape(oscillator(rng, cfo, np.radians(self.phase_noise_deg), corner))
            stages.append(lambda x: x * error.take(x.shape[-1]))
        return stages

    def converter(self, band: Band, rng: np.random.Generator, antenna: int = 0) -> list[Stage]:
        """The stages after the receiver's noise: IQ imbalance, DC offset, the ADC, overflows."""
        stages: list[Stage] = []
        if self.iq_gain_db or self.iq_phase_deg:
            gain = 10 ** (self.iq_gain_db / 40)  # half of the imbalance on each branch
            skew = np.radians(self.iq_phase_deg)
            stages.append(partial(_iq_imbalance, gain=gain, skew=skew))
        if self.dc_db is not None:
            dc_turns = 0 if band.real else rng.random() + antenna * _DC_TURNS_APART
            dc = band.level * 10 ** (self.dc_db / 20) * np.exp(2j * np.pi * dc_turns)
            stages.append(lambda x: x + np.complex64(dc))
        if self.adc_bits:
            stages.append(partial(_quantise, steps=2 ** (self.adc_bits - 1)))
        if self.drop_samples:
            stages.append(Breaks(rng, self.drop_every_samples, self.drop_samples, insert=False))
        return stages


def _refuse_quadrature(radio: str | None, given: dict[str, Any]) -> None:
    if unfit := ["radio"] if radio else [name for name in _OF_A_MIXER if given.get(name)]:
        raise ValueError(
            f"{unfit[0]} is for complex samples, and this profile is real; a sound card's "
            "faults are clock_offset_ppm, clip_db, adc_bits, dc_db and rolloff_db"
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
