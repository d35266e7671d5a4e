#!/usr/bin/env python3
"""Send loaded symbols through a precoded 4×4 MIMO-OFDM channel and count the errors.

The SVD turns each carrier's matrix into four parallel modes, and one allocation shares the power
among all carriers and modes. Try --method upa, or a lower --snr-db and watch the weak modes close.
"""

import argparse

import numpy as np
from scipy.spatial import KDTree

import bitload

CARRIERS, ANTENNAS = 48, 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr-db", type=float, default=15, help="of one antenna pair, on average")
    parser.add_argument("--method", default="optimal")
    parser.add_argument("--ber", type=float, default=1e-3, help="the target")
    parser.add_argument("--symbols", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.symbols < 1 or options.seed < 0:
        parser.error("--symbols must be 1 or more, and --seed 0 or more")

    rng, noise_power = np.random.default_rng(options.seed), 10 ** (-options.snr_db / 10)
    h = bitload.draw_channel("rayleigh", CARRIERS, antennas=(ANTENNAS, ANTENNAS), seed=rng)
    precoder, combiner, gains = bitload.svd_beamforming(h)
    try:  # a power of one per carrier, for all the antennas together
        table = bitload.allocate(
            gains / noise_power, options.method, power=CARRIERS, ber=options.ber
        )
    except ValueError as error:
        parser.error(str(error))

    # Every array from here on is [carrier, mode or antenna, symbol].
    shape = (CARRIERS, ANTENNAS, options.symbols)
    labels = rng.integers(2 ** table.bits.astype(int)[..., None], size=shape)
    sent = precoder @ (table.gain[..., None] * modulate(labels, table.bits))
    noise = np.sqrt(noise_power / 2) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    heard = combiner @ (h @ sent + noise)
    scale = np.where(table.bits > 0, table.gain * np.sqrt(gains), 1)
    wrong = labels ^ decide(heard / scale[..., None], table.bits)
    errors = sum((wrong >> bit) & 1 for bit in range(15)).sum(axis=(0, 2))

    print("mode  gain (dB)  bits per symbol  power  measured BER")
    for mode, bits in enumerate(table.bits.sum(axis=0)):
        gain_db, power = 10 * np.log10(gains[:, mode].mean()), table.power[:, mode].sum()
        rate = f"{errors[mode] / (bits * options.symbols):.2e}" if bits else "-"
        print(f"{mode + 1:4}{gain_db:11.1f}{bits:17}{power:7.1f}{rate:>14}")
    total = table.total_bits * options.symbols
    print(f"{total:,} bits sent, with power {np.sum(np.abs(sent) ** 2) / options.symbols:.1f}")
    if total:
        print(f"BER predicted {table.ber:.2e}, measured {errors.sum() / total:.2e}")


def modulate(labels: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Each label's point in the constellation of its carrier and mode."""
    points = np.zeros(labels.shape, complex)
    for size in np.unique(bits[bits > 0]):
        points[bits == size] = bitload.constellation(int(size))[labels[bits == size]]
    return points


def decide(points: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """The label of the constellation point nearest to each of `points`."""
    labels = np.zeros(points.shape, int)
    for size in np.unique(bits[bits > 0]):
        ideal, heard = bitload.constellation(int(size)), points[bits == size]
        tree = KDTree(np.stack([ideal.real, ideal.imag], axis=-1))
        labels[bits == size] = tree.query(np.stack([heard.real, heard.imag], axis=-1))[1]
    return labels


if __name__ == "__main__":
    main()
