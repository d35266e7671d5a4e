"""The yardstick of the goodput tests is itself checked, against the literature and a simulation."""

import numpy as np
import pytest
from benchmarks import ideal


@pytest.mark.parametrize(
    ("rate", "free_distance", "events_per_period"),
    [(1 / 2, 10, [11, 38, 193]), (2 / 3, 6, [1, 16, 48]), (3 / 4, 5, [8, 31, 160])],
)
def test_the_distance_spectra_are_the_known_ones(rate, free_distance, events_per_period):
    distances, events_per_bit = ideal.distance_spectrum(rate)
    period = len(ideal.PUNCTURING[rate]) // 2
    assert distances[0] == free_distance
    assert events_per_bit * period == pytest.approx(events_per_period)


def simulated_per(snr, packets, rng):
    """QPSK at rate 1/2. The all-zero word is lost if any path that left it ends up ahead of it."""
    registers = np.arange(128)
    outputs = [[bin(each & g).count("1") % 2 for g in (0o133, 0o171)] for each in registers]
    outputs = np.array(outputs, np.float32)
    metrics = np.full((64, packets), np.inf, np.float32)
    metrics[0] = 0
    for _ in range(ideal.PACKET_BITS):
        drawn = rng.choice(snr, (2, packets))
        llrs = rng.normal(2 * drawn, 2 * np.sqrt(drawn)).astype(np.float32)
        branches = np.vstack([metrics, metrics]) + outputs @ llrs
        metrics = np.minimum(branches[0::2], branches[1::2])
    return np.mean(metrics[0] < 0)


@pytest.mark.parametrize("snr_db", [np.full(48, 3.6), np.linspace(-2.4, 10.6, 48)])
def test_the_packet_error_rate_is_within_a_quarter_of_a_decibel_of_a_simulation(snr_db):
    def predicted(shift_db):
        return ideal.packet_error_rate(np.full(48, 2), 10 ** ((snr_db + shift_db) / 10), 1 / 2)

    measured = simulated_per(10 ** (snr_db / 10), 400, np.random.default_rng(0))
    assert 0.02 < predicted(0.25) < measured < predicted(-0.25) < 0.6
