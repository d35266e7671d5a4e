"""Made-up messages for the dashboard."""

import numpy as np

CARRIERS = np.array([-2, -1, 1, 2], np.int32)


def monitor(time=1.0, **changes):
    return {
        "time": time,
        "goodput": 3.0,
        "bit_rate": 1.8e6,
        "loss": 0.01,
        "carriers": CARRIERS,
        "snr": np.array([1, 10, 100, 289], np.float32),
        "bits": np.array([0, 2, 4, 4], np.uint8),
        "gain": np.array([0, 1.5, 1, 0.5], np.float32),
        "points": np.array([0.7 + 0.7j, -0.9 - 0.3j], np.complex64),
        "point_bits": np.array([2, 4], np.uint8),
    } | changes
