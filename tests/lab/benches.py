"""A linear channel between a generator and a scope, whose true SNR is known."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

import bitload

RATE = 100e6


def profile(fft_len, real=True):
    edge = int(0.4 * fft_len)
    carriers = range(2, edge) if real else [k for k in range(-edge, edge) if k not in (0, 1)]
    return bitload.Profile(fft_len, 16, carriers, [1], real=real)


def db(ratio):
    return 10 * np.log10(ratio)


@dataclass
class Bench:
    """Echoes, an inversion, an offset and white noise, on the scope's own clock."""

    ratio: float = 2.5  # the scope's rate over the generator's
    ppm: float = 200
    noise_rms: float = 0.015
    taps: tuple = (1, 0.5, 0.2, -0.1)
    loops: int = 1

    def response(self, cycles):
        return -np.polyval(self.taps[::-1], np.exp(-2j * np.pi * cycles))

    def snr(self, shape, level=10 ** (-14 / 20)):
        """At power 1: a carrier's share of the power, over the noise in its spacing."""
        carriers = np.array(shape.data_carriers)
        power = level**2 / (len(carriers) + len(shape.pilot_carriers))
        noise = self.noise_rms**2 * (1 + shape.real) / (shape.fft_len * self.ratio)
        return power * np.abs(self.response(carriers / shape.fft_len)) ** 2 / noise

    def capture(self, samples, seed=0):
        rng = np.random.default_rng(seed)
        echoed = -sum(tap * np.roll(samples, n) for n, tap in enumerate(self.taps))
        length = round(len(samples) * self.ratio * (1 + self.ppm * 1e-6))
        volts = echoed if length == len(samples) else signal.resample(echoed, length)
        volts = np.roll(np.tile(volts, self.loops), rng.integers(length))
        noise = rng.standard_normal(len(volts))
        if np.iscomplexobj(volts):
            noise = (noise + 1j * rng.standard_normal(len(volts))) / np.sqrt(2)
        return volts + self.noise_rms * noise + 0.7

    def measure(self, sent, seed=0):
        volts = self.capture(sent.samples, seed)
        return bitload.measure(sent, volts, sample_rate=self.ratio * sent.generator_rate)
