"""The channel: sender's impairments, multipath, other signals, noise, receiver's impairments."""

from functools import partial

import numpy as np
from numpy.random import default_rng
from numpy.typing import ArrayLike

from bitload._checks import number
from bitload.allocators.spatial import eigenmodes
from bitload.channel.antennas import Antennas, Attenuated, on_each_antenna
from bitload.channel.band import Band, Samples
from bitload.channel.disturbances import Additive, Disturbances, GainSteps, Interferer, swap_iq
from bitload.channel.impairments import Impairments, Stage
from bitload.channel.long_multipath import LongMultipath
from bitload.channel.multipath import BLOCK, FadingTaps, FixedTaps, Multipath, Taps
from bitload.channel.paths import MAX_TAPS
from bitload.channel.waveforms import Tape, white_noise

_NOISELESS_SNR_DB = 300  # stands in for infinity in `snr`, which `allocate` needs finite


class Channel:
    """One direction of a simulated link. Call it with samples; `simulated_channel` makes one.

    The output does not depend on how the input is cut up. It is as long as the input, unless
    the clocks differ or samples are dropped or inserted. `snr_db`, `doppler_hz`,
    `iq_swapped` and the level of each disturbance, such as `click_db`, can be set between calls.
    `summary` says what is simulated. With `mimo`, it takes [tx, sample] and gives [rx, sample].
    Under a real profile, samples are float32.
    """

    def __init__(
        self,
        band: Band,
        taps: Taps,
        impairments: Impairments,
        interferer: Interferer,
        seeds: np.random.SeedSequence,
        summary: str,
        disturbances: Disturbances | None = None,
        antennas: Antennas | None = None,
        gains: np.ndarray | None = None,
    ) -> None:
        """`gains` [rx, tx] are amplitudes that the taps are scaled by."""
        disturbances = disturbances or Disturbances.usual(band)
        antennas = antennas or Antennas()
        # A seed each, so that turning one thing on leaves the others as they were.
        noise, interference, sender, tuner, converter, neighbour, clicks, bursts = seeds.spawn(8)
        self.summary = summary
        self._band = band
        self._antennas = antennas
        self._taps = taps
        self._multipath = _multipath(taps, gains)
        self._filter_gain = np.abs(band.response(impairments.filter_taps(band))) ** 2
        noise_seeds = [noise, *noise.spawn(antennas.rx - 1)]
        self._noise = [Tape(white_noise(default_rng(seed))) for seed in noise_seeds]

        added = partial(Additive, band=band, steering=antennas.steering)
        narrowband = interferer.signal(default_rng(interference), band.fft_len)
        adjacent = disturbances.neighbour.signal(default_rng(neighbour), band.fft_len)
        self._interferer = added("interferer_db", narrowband)
        self._neighbour = added("neighbour_db", adjacent)
        self._clicks = added("click_db", disturbances.clicks.signal(default_rng(clicks)))
        self._bursts = added("burst_db", disturbances.bursts.signal(default_rng(bursts)))
        self._gain_steps = GainSteps(disturbances.gain_step_period)

        # A radio's antennas share a clock and a stream, so each draws the same breaks.
        at_tx = partial(on_each_antenna, count=antennas.tx)
        at_rx = partial(on_each_antenna, count=antennas.rx)
        self._stages: list[Stage] = [
            *at_tx(lambda _: impairments.sender(band, default_rng(sender))),
            self._multipath,
            self._interferer,
            *at_rx(lambda _: impairments.clock()),
            self._neighbour,  # after the clock, whose resampler is flat only where carriers are
            *impairments.tuner(band, default_rng(tuner)),
            self._clicks,
            self._bursts,
            self._add_noise,
            self._gain_steps,
            *at_rx(lambda antenna: impairments.converter(band, default_rng(converter), antenna)),
            self._swap_iq,
        ]
        self._nothing = np.zeros((antennas.rx, 0), np.complex64)
        self._snr_db = np.inf
        self._iq_swapped = False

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
    def snr_db(self) -> float:
        """The mean SNR over the data carriers at equal power; infinity for no noise."""
        return self._snr_db

    @snr_db.setter
    def snr_db(self, value: float) -> None:
        self._snr_db = number("snr_db", value, -200, np.inf)

    @property
    def interferer_db(self) -> float | None:
        """The interferer's power against a frame's; None for no interferer."""
        return self._interferer.level_db

    @interferer_db.setter
    def interferer_db(self, value: float | None) -> None:
        self._interferer.level_db = value

    @property
    def neighbour_db(self) -> float | None:
        """The adjacent channel's power against a frame's; None for no neighbour."""
        return self._neighbour.level_db

    @neighbour_db.setter
    def neighbour_db(self, value: float | None) -> None:
        self._neighbour.level_db = value

    @property
    def click_db(self) -> float | None:
        """The power during a click against a frame's; None for no clicks."""
        return self._clicks.level_db

    @click_db.setter
    def click_db(self, value: float | None) -> None:
        self._clicks.level_db = value

    @property
    def burst_db(self) -> float | None:
        """The power during a burst against a frame's; None for no bursts."""
        return self._bursts.level_db

    @burst_db.setter
    def burst_db(self, value: float | None) -> None:
        self._bursts.level_db = value

    @property
    def gain_step_db(self) -> float:
        """How far the receiver's gain steps up, and then back; 0 for a steady gain."""
        return self._gain_steps.step_db

    @gain_step_db.setter
    def gain_step_db(self, value: float) -> None:
        self._gain_steps.step_db = value

    @property
    def iq_swapped(self) -> bool:
        """Whether the receiver has I and Q the wrong way round, which mirrors the spectrum."""
        return self._iq_swapped

    @iq_swapped.setter
    def iq_swapped(self, value: bool) -> None:
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise ValueError(f"iq_swapped is {value!r}; give True or False")
        if value and self._band.real:
            raise ValueError("iq_swapped is for complex samples, and this profile is real")
        self._iq_swapped = bool(value)

    @property
    def fades(self) -> bool:
        """Whether this is a fading model, whose `doppler_hz` can be other than 0."""
        return isinstance(self._taps, FadingTaps)

    @property
    def doppler_hz(self) -> float:
        """The largest Doppler shift. A new value takes hold within 8,192 samples."""
        return self._taps.doppler_hz if isinstance(self._taps, FadingTaps) else 0.0

    @doppler_hz.setter
    def doppler_hz(self, value: float) -> None:
        if isinstance(self._taps, FadingTaps):
            self._taps.doppler_hz = value
        elif number("doppler_hz", value, 0, np.inf):
            raise ValueError(
                f"doppler_hz is {value!r}, but this channel does not fade; "
                "use a fading model, such as rayleigh"
            )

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
        snr = gain * self._filter_gain[:, None] * 10 ** (min(self._snr_db, _NOISELESS_SNR_DB) / 10)
        return snr if self.mimo else snr[:, 0]

    def _pass(self, x: Samples) -> Samples:
        for stage in self._stages:
            if not x.size:
                return self._nothing
            x = stage(x)
        return x

    def _add_noise(self, x: Samples) -> Samples:
        if power := self._band.noise_power(self._snr_db):
            for row, noise in zip(x, self._noise, strict=True):
                row += noise.take(len(row)) * np.float32(np.sqrt(power))
        return x

    def _swap_iq(self, x: Samples) -> Samples:
        return swap_iq(x) if self._iq_swapped else x


def _multipath(taps: Taps, gains: np.ndarray | None) -> Multipath | LongMultipath:
    source = taps if gains is None else Attenuated(taps, gains)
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
