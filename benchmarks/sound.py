"""Goodput over a sound card's channels, beside amodem. Prints the table of docs/sound.md.

Both send at the same RMS level, through the same simulated channel: 48 kHz, 40 dB, clocks 50 ppm
apart. Neither is charged for its start: amodem's training, or the settling of the tables.
"""

import argparse
import io
import logging
from pathlib import Path

import amodem.config
import amodem.main
import numpy as np
from scipy.signal import resample_poly

import bitload
from bitload.channel import Channel
from bitload.phy import DEFAULT_LEVEL
from bitload.simulation import Simulation, Traffic

RATE = 48_000
SNR_DB = 40
CLOCK_OFFSET_PPM = 50
PAYLOAD_BYTES = 1000
FEEDBACK_DELAY_SAMPLES = RATE // 5
SECONDS = {"audio": (30, 120), "audio-room": (60, 180)}  # to settle, and then measured
AMODEM_SECONDS = 3  # of data, all of which must arrive
FULL_SCALE = 2**15


def channel(taps: np.ndarray, profile: str, direction: int = 1) -> Channel:
    return bitload.simulated_channel(
        taps,
        profile=profile,
        snr_db=SNR_DB,
        sample_rate=RATE,
        clock_offset_ppm=direction * CLOCK_OFFSET_PPM,
        seed=1 + direction,
    )


def our_kbits(taps: np.ndarray, profile: str, method: str) -> float:
    ends = bitload.Modem(profile, 1, 2, method), bitload.Modem(profile, 2, 1, method)
    channels = channel(taps, profile), channel(taps, profile, -1)
    traffic = Traffic(PAYLOAD_BYTES), Traffic(count=0)
    simulation = Simulation(ends, channels, traffic, feedback_delay_samples=FEEDBACK_DELAY_SAMPLES)
    settling, measured = SECONDS[profile]
    simulation.run(settling * RATE)
    arrivals = []  # (seconds, payloads so far), a frame at a time
    while simulation.now < (settling + measured) * RATE:
        if any(simulation.step()):
            arrivals.append((simulation.now / RATE, traffic[0].delivered))
    if len(arrivals) < 2:
        return 0.0
    # Frames last seconds, so count from one's end to another's.
    seconds, payloads = np.subtract(arrivals[-1], arrivals[0])
    return 8e-3 * PAYLOAD_BYTES * payloads / seconds


def amodem_kbits(taps: np.ndarray, profile: str) -> float:
    """The fastest of its settings that delivers everything."""
    for nominal, config in sorted(amodem.config.bitrates.items(), reverse=True):
        data = np.random.default_rng(0).bytes(AMODEM_SECONDS * nominal * 125)
        samples = _amodem_samples(config, data)
        data_samples = len(samples) - len(_amodem_samples(config, b""))
        if _amodem_decoded(config, samples, data_samples, channel(taps, profile)) == data:
            return 8e-3 * len(data) * config.Fs / data_samples
    return 0.0


def _amodem_samples(config: amodem.config.Configuration, data: bytes) -> np.ndarray:
    sound = io.BytesIO()
    amodem.main.send(config, io.BytesIO(data), sound)
    return np.frombuffer(sound.getvalue(), np.int16).astype(float)


def _amodem_decoded(
    config: amodem.config.Configuration,
    samples: np.ndarray,
    data_samples: int,
    air: Channel,
) -> bytes:
    own_rate = int(config.Fs)
    level = samples[: -int(config.silence_stop * own_rate)][-data_samples:].std()
    sent = resample_poly(samples * DEFAULT_LEVEL / level, RATE, own_rate, window=("kaiser", 9))
    heard = resample_poly(air(sent), own_rate, RATE, window=("kaiser", 9))
    sound = (heard * (FULL_SCALE - 1) / np.abs(heard).max()).astype(np.int16)
    decoded = io.BytesIO()
    amodem.main.recv(config, io.BytesIO(sound.tobytes()), decoded)
    return decoded.getvalue()


def impulse_response(path: Path) -> np.ndarray:
    """The first, where the file has one for each ear."""
    response = np.load(path)["impulse_response"]
    return response.reshape(len(response), -1)[:, 0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--close", type=Path, help="an .npz with an impulse_response, for audio")
    parser.add_argument("--room", type=Path, help="the same, for audio-room")
    arguments = parser.parse_args()
    logging.disable()  # amodem logs a traceback for each setting that fails
    rows = [("a flat cable", np.ones(1), "audio")]
    for path, profile in (arguments.close, "audio"), (arguments.room, "audio-room"):
        if path:
            rows.append((path.stem, impulse_response(path), profile))
    print("| channel | profile | loaded, kbit/s | `uniform` | amodem |\n|---|---|---|---|---|")
    for name, taps, profile in rows:
        loaded, uniform = (our_kbits(taps, profile, method) for method in ("optimal", "uniform"))
        rival = amodem_kbits(taps, profile)
        print(f"| {name} | `{profile}` | {loaded:.0f} | {uniform:.0f} | {rival:.1f} |", flush=True)


if __name__ == "__main__":
    main()
