"""The channel: sender's impairments, multipath, other signals, noise, receiver's impairments."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import default_rng
from numpy.typing import ArrayLike

from bitload._declaration import changed, takes_changes
from bitload.allocators.spatial import eigenmodes
from bitload.channel.antennas import Antennas, Attenuated, on_each_antenna
from bitload.channel.band import Band, Samples
from bitload.channel.disturbances import interferer, neighbour, pulses, swap_iq
from bitload.channel.impairments import Impairments, Stage
from bitload.channel.long_multipath import LongMultipath
from bitload.channel.multipath import BLOCK, FadingTaps, FixedTaps, Multipath, Taps
from bitload.channel.paths import MAX_TAPS
from bitload.channel.settings import ChannelSettings
from bitload.channel.waveforms import Tape, white_noise

_NOISELESS_SNR_DB = 300  # stands in for infinity in `snr`, which `allocate` needs finite

T = TypeVar("T")


class _Live(Generic[T]):
    """A setting as an attribute of a `Channel`, which can be set between calls."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, channel: Any, owner: type) -> T:
        return getattr(channel.settings if channel else ChannelSettings, self._name)

    def __set__(self, channel: Any, value: T) -> None:
        channel.configure(**{self._name: value})


class Channel:
    """One direction of a simulated link. Call it with samples; `simulated_channel` makes one.

    The output does not depend on how the input is cut up. It is as long as the input, unless
    the clocks differ or samples are dropped or inserted. `snr_db`, `doppler_hz`,
    `iq_swapped` and the level of each disturbance, such as `click_db`, can be set between calls.
    `summary` says what is simulated. With `mimo`, it takes [tx, sample] and gives [rx, sample].
    Under a real profile, samples are float32.
    """

    snr_db = _Live[float]()
    doppler_hz = _Live[float]()
    interferer_db = _Live[float | None]()
    neighbour_db = _Live[float | None]()
    click_db = _Live[float | None]()
    burst_db = _Live[float | None]()
    gain_step_db = _Live[float]()
    iq_swapped = _Live[bool]()

    def __init__(
        self,
        settings: ChannelSettings,
        band: Band,
        antennas: Antennas,
        taps: Taps,
        seeds: np.random.SeedSequence,
        summary: str,
    ) -> None:
        # A seed each, so that turning one thing on leaves the others as they were.
        noise, narrowband, sender, tuner, converter, adjacent, click, burst = seeds.spawn(8)
        impairments = Impairments(settings, band)
        self.summary = summary
        self._band = band
        self._antennas = antennas
        self._taps = taps
        self._adopt(settings)
        self._multipath = _multipath(taps, antennas.gains)
        self._filter_gain = np.abs(band.response(impairments.filter_taps())) ** 2
        noise_seeds = [noise, *noise.spawn(antennas.rx - 1)]
        self._noise = [Tape(white_noise(default_rng(seed))) for seed in noise_seeds]
        self._samples_heard = 0
        clicks = settings.click_samples, settings.click_every_samples, default_rng(click)
        bursts = settings.burst_samples, settings.burst_every_samples, default_rng(burst)

        # A radio's antennas share a clock and a stream, so each draws the same breaks.
        at_tx = partial(on_each_antenna, count=antennas.tx)
        at_rx = partial(on_each_antenna, count=antennas.rx)
        self._stages: list[Stage] = [
            *at_tx(lambda _: impairments.sender(default_rng(sender))),
            self._multipath,
            self._adding("interferer_db", interferer(settings, band, default_rng(narrowband))),
            *at_rx(lambda _: impairments.clock()),
            # The neighbour comes after the clock, whose resampler is flat only where carriers are.
            self._adding("neighbour_db", neighbour(settings, band, default_rng(adjacent))),
            *at_rx(lambda _: impairments.sideband()),
            *impairments.tuner(default_rng(tuner)),
            self._adding("click_db", pulses("click", *clicks)),
            self._adding("burst_db", pulses("burst", *bursts)),
            self._add_noise,
            self._step_gain,
            *at_rx(lambda antenna: impairments.converter(default_rng(converter), antenna)),
            self._swap_iq,
        ]
        self._nothing = np.zeros((antennas.rx, 0), np.complex64)

    @takes_changes(ChannelSettings)
    def configure(self, **changes: Any) -> None:
        """Make all of the changes, or with a ValueError none.

        A new `doppler_hz` takes hold within 8,192 samples.
        """
        self._adopt(changed(self.settings, changes))

    def __call__(self, samples: ArrayLike) -> np.ndarray:
        """Pass samples through the channel."""
        if self._band.real and np.iscomplexobj(samples):
            raise ValueError("samples are complex, but this profile is real; give float32")
        x = _as_samples(samples, self.mimo)
        starts = range(0, x.shape[1], BLOCK)
        with np.errstate(invalid="ignore", over="ignore"):  # NaN and infinity just pass through
            pieces = [self._pass(x[:, start : start + BLOCK]) for start in starts]
        y = pieces[0] if len(pieces) == 1 else np.concatenate([self._nothing, *pieces], axis=1)
        heard = y.real.copy() if self._band.real else y
        return heard if self.mimo else heard[0]

    @property
    def dtype(self) -> type[np.generic]:
        """That of the samples."""
        return np.float32 if self._band.real else np.complex64

    @property
    def sample_rate(self) -> float:
        return self._band.sample_rate

    @property
    def mimo(self) -> tuple[int, int] | None:
        """The numbers of antennas (rx, tx), if they were given."""
        return self._antennas.mimo

    @property
    def fades(self) -> bool:
        """Whether this is a fading model, whose `doppler_hz` can be other than 0."""
        return isinstance(self._taps, FadingTaps)

    @property
    def taps(self) -> np.ndarray:
        """The multipath's impulse response now; with `mimo`, [rx, tx, tap]."""
        taps = (self._multipath.taps.real if self._band.real else self._multipath.taps).copy()
        return taps if self.mimo else taps[0, 0]

    @property
    def snr(self) -> np.ndarray:
        """Each data carrier's true linear SNR now, from multipath, roll-off and noise alone.

        With `mimo` it is [carrier, mode]: that of each eigenmode with all of a carrier's power.
        """
        h = np.moveaxis(self._band.response(self._multipath.taps), -1, 0)
        gain = eigenmodes(h) if self.mimo else np.abs(h[:, 0]) ** 2
        snr = gain * self._filter_gain[:, None] * 10 ** (min(self.snr_db, _NOISELESS_SNR_DB) / 10)
        return snr if self.mimo else snr[:, 0]

    def _pass(self, x: Samples) -> Samples:
        for stage in self._stages:
            if not x.size:
                return self._nothing
            x = stage(x)
        return x

    def _adopt(self, settings: ChannelSettings) -> None:
        if settings.iq_swapped and self._band.real:
            raise ValueError("iq_swapped is for complex samples, and this profile is real")
        if isinstance(self._taps, FadingTaps):
            self._taps.doppler_hz = settings.doppler_hz
        elif settings.doppler_hz:
            raise ValueError(
                f"doppler_hz is {settings.doppler_hz:g}, but this channel does not fade; "
                "use a fading model, such as rayleigh"
            )
        self.settings = settings

    def _adding(self, level_name: str, signal: Iterator[Samples]) -> Stage:
        """A stage that adds a signal of power 1, from one direction, at the level so named."""
        tape = Tape(signal)
        frame_level = self._band.level * (np.sqrt(2) if self._band.real else 1)  # half is real

        def add(x: Samples) -> Samples:
            if (level_db := getattr(self.settings, level_name)) is not None:
                amplitude = np.float32(frame_level * 10 ** (level_db / 20))
                x += tape.take(x.shape[-1]) * (amplitude * self._antennas.steering)
            return x

        return add

    def _step_gain(self, x: Samples) -> Samples:
        """The receiver's gain rises and falls back, in turn."""
        if self.gain_step_db:
            times = self._samples_heard + np.arange(x.shape[-1])
            steps_taken = times // round(self.settings.gain_step_every_samples)
            x[:, steps_taken % 2 == 1] *= np.float32(10 ** (self.gain_step_db / 20))
        self._samples_heard += x.shape[-1]
        return x

    def _add_noise(self, x: Samples) -> Samples:
        if power := self._band.noise_power(self.snr_db):
            for row, noise in zip(x, self._noise, strict=True):
                row += noise.take(len(row)) * np.float32(np.sqrt(power))
        return x

    def _swap_iq(self, x: Samples) -> Samples:
        return swap_iq(x) if self.iq_swapped else x


def _multipath(taps: Taps, gains: np.ndarray) -> Multipath | LongMultipath:
    source = Attenuated(taps, gains)
    if isinstance(taps, FixedTaps) and taps.length > MAX_TAPS:
        return LongMultipath(source.next_block()[:, :, 0])
    return Multipath(source)


def _as_samples(samples: ArrayLike, mimo: tuple[int, int] | None) -> Samples:
    """[tx, sample] in complex64, or an error that says what was given instead."""
    if isinstance(samples, bytes | bytearray):
        raise ValueError(
            "samples are raw bytes, but must be numbers; read them with "
            "np.frombuffer(data, np.complex64)"
        )
    try:
        if samples is None or isinstance(samples, str):
            raise TypeError
        x = np.ascontiguousarray(samples, dtype=np.complex64)
    except (TypeError, ValueError):
        raise ValueError(f"samples must be one row of numbers, not {samples!r:.60}") from None
    tx = mimo[1] if mimo else 1
    if x.ndim == 1 and tx == 1:
        return x[None]
    if not mimo:
        raise ValueError(
            f"samples have shape {x.shape}, but must be one row; "
            "for several antennas give the channel mimo=(rx, tx)"
        )
    if x.ndim != 2 or len(x) != tx:
        raise ValueError(
            f"samples have shape {x.shape}, but mimo is {mimo}, which is (rx, tx), "
            f"so they must be [{tx}, samples]"
        )
    return x
