"""`waveform`: known bits as samples, made to suit an arbitrary waveform generator."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitload._checks import number, whole
from bitload._profile import Profile, resolve_profile
from bitload.files.frequencies import hertz_text
from bitload.lab.loop import PROBE_BITS, Loop
from bitload.modulation import MAX_BITS, Constellations, GivenConstellations
from bitload.phy.arrays import Samples

DEFAULT_CLIP_DB = 14.0  # the modem's: one real sample in two million is clipped
MAX_SAMPLES = 2**25  # in a loop: 1,000 symbols of the longest profile
RATE_RANGE = (1e-3, 1e13)

_MAX_GAIN = 1e3
_MAX_STRETCH = 0.01  # of a resampled loop, to fit the granularity: it moves every carrier


@dataclass(frozen=True, eq=False, repr=False)
class Waveform:
    """One loop for a generator. Make it with `waveform`, which describes the fields."""

    profile: Profile
    bits: NDArray[np.uint8]  # counted, by data carrier
    gain: NDArray[np.float32]
    symbols: int
    seed: int
    constellations: Constellations
    length: int  # of `samples`
    generator_rate: float  # at which to play `samples`
    clip_db: float
    full_scale: float

    @property
    def sample_rate(self) -> float:
        """Of the OFDM signal: the carrier spacing times the FFT's length."""
        return self.generator_rate * (self.symbols * self.profile.symbol_len / self.length)

    @property
    def level(self) -> float:
        """The RMS of the samples, were every carrier at power 1."""
        return self.full_scale / 10 ** (self.clip_db / 20)

    @property
    def frequencies_hz(self) -> NDArray[np.float64]:
        """Of the data carriers."""
        return np.array(self.profile.data_carriers) * self.sample_rate / self.profile.fft_len

    @property
    def total_bits(self) -> int:
        """Counted in each symbol."""
        return int(self.bits.sum(dtype=int))

    @property
    def gross_rate(self) -> float:
        """Bits a second, after the cost of the prefix and the pilots."""
        return self.total_bits * self.sample_rate / self.profile.symbol_len

    @cached_property
    def loop(self) -> Loop:
        return Loop(
            self.profile, self.bits, self.gain, self.symbols, self.seed, self.constellations
        )

    @cached_property
    def samples(self) -> Samples:
        """Float32 for a real profile, and otherwise complex64."""
        samples: Any = self.loop.samples(0, self.symbols)
        if self.profile.real:
            samples = samples.real
        if len(samples) != self.length:
            from scipy.signal import resample  # slow to load, and seldom needed

            samples = resample(samples, self.length)  # periodic, so it leaves no seam
        parts = (samples * self.level).astype(self.profile.dtype, copy=False).view(np.float32)
        return parts.clip(-self.full_scale, self.full_scale, out=parts).view(self.profile.dtype)

    @cached_property
    def papr_db(self) -> float:
        """The peak-to-average power ratio of the samples, after clipping."""
        power = np.abs(self.samples / np.float32(self.full_scale)) ** 2
        return 10 * math.log10(power.max() / power.mean(dtype=float))

    @cached_property
    def clipped_share(self) -> float:
        """Of the samples, or of their I and Q."""
        return float(np.mean(np.abs(self.samples.view(np.float32)) >= np.float32(self.full_scale)))

    def __repr__(self) -> str:
        return f"<Waveform: {self.symbols} symbols of {self.total_bits} bits>"


def waveform(
    profile: str | os.PathLike[str] | Profile,
    table: Any = None,
    *,
    symbols: int = 1000,
    sample_rate: float = 1.0,
    seed: int = 0,
    constellations: GivenConstellations = None,
    clip_db: float = DEFAULT_CLIP_DB,
    full_scale: float = 1.0,
    generator_rate: float | None = None,
    granularity: int = 1,
    idle_power: float = 0.0,
) -> Waveform:
    """Known bits under a table, as `.samples` that a generator plays in a loop.

    profile         a name, a TOML file or a `Profile`. A real one gives real samples
    table           what `allocate` gave, or a dict of `bits` and `gain` by data carrier. With none
                    it is a probe: QPSK at power 1 on every carrier
    symbols         in the loop. It is rounded up to suit `granularity`
    sample_rate     of the OFDM signal, and of the samples unless `generator_rate` is given
    seed            chooses the bits
    constellations  {bits: Constellation}, in place of QAM for those sizes
    clip_db         the clipping ratio: full scale over the RMS of a probe. So power 1 is the same
                    voltage in every waveform. I and Q are clipped separately
    full_scale      the largest sample, in volts or in the generator's codes
    generator_rate  resample to this rate. `sample_rate` then yields a little to fit the length
    granularity     the number of samples is a multiple of this
    idle_power      sound the carriers that have no bits at this power, so that they are measured

    >>> waveform("ofdm64", symbols=100, granularity=128).samples.shape
    (8320,)
    """
    shape = resolve_profile(profile)
    bits, gain = _loading(table, len(shape.data_carriers))
    gain[bits == 0] = math.sqrt(number("idle_power", idle_power, 0, 1))
    bits.setflags(write=False)
    gain.setflags(write=False)
    symbols = whole("symbols", symbols, 2, MAX_SAMPLES // shape.symbol_len)
    granularity = whole("granularity", granularity, 1, MAX_SAMPLES)
    rate = number("sample_rate", sample_rate, *RATE_RANGE)
    if generator_rate in (None, rate):
        multiple = granularity // math.gcd(granularity, shape.symbol_len)
        symbols += -symbols % multiple
        length = symbols * shape.symbol_len
    else:
        ratio = number("generator_rate", generator_rate, *RATE_RANGE) / rate
        length = _resampled_length(symbols * shape.symbol_len * ratio, granularity)
    if length > MAX_SAMPLES:
        raise ValueError(
            f"the loop would be {length:,} samples, but the limit is {MAX_SAMPLES:,}; "
            "give fewer symbols, a lower generator_rate or a finer granularity"
        )
    made = Waveform(
        shape,
        bits,
        gain,
        symbols,
        whole("seed", seed, 0, 2**63),
        Constellations.of(constellations),
        length,
        float(generator_rate or rate),
        number("clip_db", clip_db, 0, 40),
        number("full_scale", full_scale, 1e-9, 1e10),
    )
    refuse_aliasing(made, made.generator_rate, "generator_rate")
    return made


def refuse_aliasing(sent: Waveform, rate: float, name: str) -> None:
    """Refuse a sample rate, called `name`, that is under twice the highest carrier."""
    highest_hz = sent.loop.band_edge * sent.sample_rate
    if rate < 2 * highest_hz:
        raise ValueError(
            f"{name} is {hertz_text(rate)}, at which the carriers up to {hertz_text(highest_hz)} "
            f"are aliased; sample at over {hertz_text(2 * highest_hz)}, or use fewer carriers"
        )


def _resampled_length(exact: float, granularity: int) -> int:
    length = round(exact / granularity) * granularity
    if abs(length / exact - 1) > _MAX_STRETCH:
        raise ValueError(
            f"a loop of {exact:,.0f} samples is too short for a granularity of {granularity}; "
            "give more symbols"
        )
    return length


def _loading(table: Any, carriers: int) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Copies of the table's bits and gains."""
    if table is None:
        return np.full(carriers, PROBE_BITS, np.uint8), np.ones(carriers, np.float32)
    try:
        fields = table if isinstance(table, Mapping) else {"bits": table.bits, "gain": table.gain}
        bits, gain = np.array(fields["bits"], float), np.array(fields["gain"], float)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(
            f"table is {table!r:.60}; give what allocate returns, or a dict of bits and gain"
        ) from None
    if not bits.shape == gain.shape == (carriers,):
        raise ValueError(
            f"the table has {bits.size} sizes and {gain.size} gains, but the profile needs a row "
            f"of each for its {carriers} data carriers"
        )
    if not np.isin(bits, range(MAX_BITS + 1)).all():
        raise ValueError(f"the table's bits must be whole numbers from 0 to {MAX_BITS}")
    if not bits.any():
        raise ValueError("the table has no bits, so it can carry nothing")
    if not np.all((gain[bits > 0] >= 1 / _MAX_GAIN**2) & (gain[bits > 0] <= _MAX_GAIN)):
        raise ValueError(f"a carrier with bits needs a gain of {_MAX_GAIN**-2:g} to {_MAX_GAIN:g}")
    return bits.astype(np.uint8), gain.astype(np.float32)
