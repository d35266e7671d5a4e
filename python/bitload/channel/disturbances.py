"""What a shared band does to a signal: clicks, bursts, a neighbour, gain steps, swapped I and Q."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bitload._checks import number, whole
from bitload.channel.band import Band, Samples
from bitload.channel.multipath import BLOCK
from bitload.channel.waveforms import Tape, narrowband_noise, white_noise

NEIGHBOUR_SIDES = ("upper", "lower", "both")
GAIN_STEP_PERIOD = 50000.0  # samples

# As shares of the sample rate. With these a neighbour fills 0.45 to 0.5 beside a built-in profile.
_NEIGHBOUR_GAP = 0.04375
_NEIGHBOUR_WIDTH = 0.05
_MAX_GAP_SAMPLES = 1e15
_MAX_PULSE_SAMPLES = 2**24


class Additive:
    """Adds a signal of power 1 at `level_db` against a frame's power, or nothing at None.

    It comes from one source, whose phase at each antenna is `steering` [antenna, 1].
    """

    def __init__(self, name: str, blocks: Iterator[Samples], band: Band, steering: Samples) -> None:
        self._steering = steering
        self._name = name
        self._tape = Tape(blocks)
        self._frame_level = band.level * (np.sqrt(2) if band.real else 1)  # the real part has half
        self._level_db: float | None = None

    @property
    def level_db(self) -> float | None:
        return self._level_db

    @level_db.setter
    def level_db(self, value: float | None) -> None:
        self._level_db = None if value is None else number(self._name, value, -np.inf, 100)

    def __call__(self, x: Samples) -> Samples:
        if self._level_db is not None:
            amplitude = self._frame_level * 10 ** (self._level_db / 20)
            x += self._tape.take(x.shape[-1]) * (np.float32(amplitude) * self._steering)
        return x


@dataclass(frozen=True)
class Pulses:
    """White noise in pulses of `length` samples, which start at random, `period` apart."""

    length: int
    period: float

    @classmethod
    def checked(cls, kind: str, length: int, period: float) -> "Pulses":
        length = whole(f"{kind}_samples", length, 1, _MAX_PULSE_SAMPLES)
        period = number(f"{kind}_every_samples", period, 1, _MAX_GAP_SAMPLES)
        if period <= length:
            raise ValueError(
                f"{kind}_every_samples is {period:g}, from one start to the next, "
                f"so it must be more than {kind}_samples, {length}"
            )
        return cls(length, period)

    def signal(self, rng: np.random.Generator) -> Iterator[Samples]:
        noise = Tape(white_noise(rng))
        chance_of_start = 1 / (self.period - self.length + 1)
        while True:
            silence = int(rng.geometric(chance_of_start)) - 1
            for count in _in_blocks(silence):
                yield np.zeros(count, np.complex64)
            for count in _in_blocks(self.length):
                yield noise.take(count)


CLICKS = Pulses(length=4, period=5000.0)
BURSTS = Pulses(length=1000, period=20000.0)


@dataclass(frozen=True)
class Interferer:
    """Where a narrowband signal sits and how wide it is, both in carriers."""

    carrier: float
    width_carriers: float

    def signal(self, rng: np.random.Generator, fft_len: int) -> Iterator[Samples]:
        return narrowband_noise(rng, self.carrier / fft_len, self.width_carriers / fft_len)


@dataclass(frozen=True)
class Neighbour:
    """Adjacent channels: bands of noise, equally strong, with places and width in carriers."""

    centres: tuple[float, ...]
    width: float

    @classmethod
    def beside(cls, band: Band, side: str, gap: float | None, width: float | None) -> "Neighbour":
        """An adjacent channel, which starts `gap` beyond the outermost carrier."""
        if not isinstance(side, str) or side not in NEIGHBOUR_SIDES:
            raise ValueError(f"neighbour_side is {side!r}; give {', '.join(NEIGHBOUR_SIDES)}")
        gap = _NEIGHBOUR_GAP * band.fft_len if gap is None else gap
        width = _NEIGHBOUR_WIDTH * band.fft_len if width is None else width
        gap = number("neighbour_gap_carriers", gap, 0, band.fft_len)
        width = number("neighbour_width_carriers", width, 0, band.fft_len)
        lowest, highest = band.edges
        lower = lowest - gap - width / 2
        upper = highest + gap + width / 2
        return cls({"upper": (upper,), "lower": (lower,), "both": (lower, upper)}[side], width)

    def signal(self, rng: np.random.Generator, fft_len: int) -> Iterator[Samples]:
        bands = [narrowband_noise(rng, at / fft_len, self.width / fft_len) for at in self.centres]
        share = np.float32(1 / np.sqrt(len(bands)))
        for blocks in zip(*bands, strict=True):
            yield share * np.sum(blocks, axis=0)


class GainSteps:
    """A receiver's gain that rises by `step_db` and falls back, a step each `period` samples."""

    def __init__(self, period: float) -> None:
        self._period = round(number("gain_step_every_samples", period, 1, _MAX_GAP_SAMPLES))
        self._step_db = 0.0
        self._now = 0

    @property
    def step_db(self) -> float:
        return self._step_db

    @step_db.setter
    def step_db(self, value: float) -> None:
        self._step_db = number("gain_step_db", value, -100, 100)

    def __call__(self, x: Samples) -> Samples:
        if self._step_db:
            steps_taken = (self._now + np.arange(x.shape[-1])) // self._period
            x[:, steps_taken % 2 == 1] *= np.float32(10 ** (self._step_db / 20))
        self._now += x.shape[-1]
        return x


@dataclass(frozen=True)
class Disturbances:
    """When and where each one strikes. How hard is a setting of the channel, which can change."""

    neighbour: Neighbour
    clicks: Pulses
    bursts: Pulses
    gain_step_period: float

    @classmethod
    def usual(cls, band: Band) -> "Disturbances":
        return cls(Neighbour.beside(band, "upper", None, None), CLICKS, BURSTS, GAIN_STEP_PERIOD)


def swap_iq(x: Samples) -> Samples:
    swapped = np.empty_like(x)
    swapped.real = x.imag
    swapped.imag = x.real
    return swapped


def _in_blocks(count: int) -> Iterator[int]:
    return (min(BLOCK, count - done) for done in range(0, count, BLOCK))
