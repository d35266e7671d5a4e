"""Slow, plain answers that share no code with the product."""

import numpy as np
from scipy.special import erfc, erfcinv


def q(x):
    return erfc(x / np.sqrt(2)) / 2


def qam_ber(bits, snr):
    """Al-Hanafy and Weiss (2013), equation (5), multiplied out to keep its small values."""
    if bits == 1:
        return q(np.sqrt(2 * snr))
    axis = 2 * (1 - 1 / np.sqrt(2**bits)) * q(np.sqrt(3 * snr / (2**bits - 1)))
    return (2 * axis - axis**2) / bits


def qam_threshold(bits, ber):
    """Their equation (6)."""
    if bits == 1:
        return erfcinv(2 * ber) ** 2
    tail = (1 - np.sqrt(1 - ber * bits)) / (2 * (1 - 1 / np.sqrt(2**bits)))
    return (2**bits - 1) / 3 * 2 * erfcinv(2 * tail) ** 2


def least_cost_by_total(costs):
    """For each total of bits, the least sum of costs[b][carrier]: a dynamic programme."""
    carriers = len(next(iter(costs.values())))
    least = np.zeros(1)
    for i in range(carriers):
        before, least = least, np.concatenate([least, np.full(max(costs), np.inf)])
        for bits, cost in costs.items():
            if cost[i] < np.inf:
                reached = least[bits : bits + len(before)]
                np.minimum(reached, before + cost[i], out=reached)
    return least


def most_bits(least, budget):
    return int(np.flatnonzero(least <= budget * (1 + 1e-12))[-1])
