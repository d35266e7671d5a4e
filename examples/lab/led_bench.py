"""A simulated bench: a generator at 200 MS/s, an LED, a photodiode and an 8-bit scope at 625 MS/s.

    python3 led_bench.py WAVEFORM.csv CAPTURE.csv

The LED goes dark below its threshold, droops at high current, and has a bandwidth of 10 MHz. The
receiver inverts. The scope triggers anywhere in the loop, and its clock is 150 ppm fast.
"""

import sys

import numpy as np
from scipy import signal

GENERATOR_RATE = 200e6
SCOPE_RATE = 625e6
CLOCK_ERROR = 150e-6
BIAS = 0.55  # of the current above the threshold, in the generator's volts
DROOP = 0.04  # of the light, per volt squared
BANDWIDTH_HZ = 10e6
NOISE_VOLTS = 0.01
VOLTS_PER_CODE = 2 / 256
LOOPS = 2


def capture(samples: np.ndarray, seed: int = 0) -> np.ndarray:
    """The scope's volts while the generator repeats these samples."""
    rng = np.random.default_rng(seed)
    length = round(len(samples) * SCOPE_RATE / GENERATOR_RATE * (1 + CLOCK_ERROR))
    drive = np.roll(np.tile(signal.resample(samples, length), LOOPS), rng.integers(length))
    current = np.maximum(drive + BIAS, 0)
    light = signal.lfilter(
        *signal.butter(1, BANDWIDTH_HZ, fs=SCOPE_RATE), current - DROOP * current**2
    )
    volts = rng.normal(-light, NOISE_VOLTS)
    return VOLTS_PER_CODE * np.round(volts / VOLTS_PER_CODE)


def save(path: str, volts: np.ndarray) -> None:
    """As a scope does: settings, a header, and times around the trigger."""
    times = (np.arange(len(volts)) - len(volts) // 2) / SCOPE_RATE
    with open(path, "w") as file:
        file.write(f"Model,Simulated\nRecord Length,{len(volts)}\n\nTIME,CH1\n")
        file.writelines(map("{:.7e},{:.4f}\n".format, times.tolist(), volts.tolist()))


if __name__ == "__main__":
    save(sys.argv[2], capture(np.loadtxt(sys.argv[1])))
