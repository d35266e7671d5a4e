"""Time and peak memory of `bitload measure`, on 10 and 100 million samples.

    .venv/bin/python benchmarks/long_capture.py

It writes 400 MB to a temporary folder. On a terminal, the command's progress bar shows.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from subprocess import PIPE, run

import numpy as np
from scipy.signal import resample

import bitload
from bitload.lab.waveform_files import write_waveform
from footprint import BITLOAD_WITH_PEAK
from measuring import require

PROFILE = Path(__file__).parents[1] / "examples" / "lab" / "led.toml"
RATE = 200e6
SCOPE_RATE = 500e6
CLOCK_ERROR = 200e-6
NOISE_RMS = 0.02
SAMPLES = (10_000_000, 100_000_000)
MOST_MB = 1000
MOST_TIME_RATIO = 10


def write_capture(path: Path, sent: bitload.Waveform, samples: int) -> None:
    loop = resample(sent.samples, round(sent.length * SCOPE_RATE / RATE * (1 + CLOCK_ERROR)))
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, samples, len(loop)):
            volts = loop + NOISE_RMS * rng.standard_normal(len(loop), np.float32)
            volts[: samples - start].astype("<f4").tofile(file)


def measure(folder: Path) -> tuple[dict, float, float]:
    """The command's report, its seconds and its peak memory in MB."""
    words = f"measure probe.npy scope.f32 --sample-rate {SCOPE_RATE} --json".split()
    command = [sys.executable, "-c", BITLOAD_WITH_PEAK, *words]
    start = time.perf_counter()
    printed = run(command, cwd=folder, stdout=PIPE, text=True, check=True).stdout
    report, kibibytes = printed.rsplit(maxsplit=1)
    return json.loads(report), time.perf_counter() - start, int(kibibytes) * 1024 / 1e6


def main() -> None:
    sent = bitload.waveform(PROFILE, sample_rate=RATE)
    noise_share = 2 * len(sent.loop.carriers) / sent.profile.fft_len * RATE / SCOPE_RATE
    true_db = 10 * np.log10(sent.level**2 / (NOISE_RMS**2 * noise_share))
    times = []
    with tempfile.TemporaryDirectory() as name:
        write_waveform(sent, Path(name, "probe.npy"))
        for samples in SAMPLES:
            write_capture(Path(name, "scope.f32"), sent, samples)
            report, seconds, peak_mb = measure(Path(name))
            error_db = report["mean_snr_db"] - true_db
            print(f"{samples:,} samples: {seconds:.1f} s, {peak_mb:.0f} MB, {error_db:+.3f} dB")
            require(abs(error_db) < 0.3, "the SNR is wrong")
            require(peak_mb < MOST_MB, "it took too much memory")
            times.append(seconds)
    require(times[1] < MOST_TIME_RATIO * times[0], "its time grows faster than the capture")


if __name__ == "__main__":
    main()
