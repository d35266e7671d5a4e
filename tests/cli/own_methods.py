"""A researcher's file of methods: sound, weak and broken."""

import sys

import numpy as np


def equal_shares(problem, backoff=1.0):
    fits = problem.cost <= backoff * problem.power / len(problem.snr)
    return (fits * np.arange(16)).max(axis=1)


def weak(problem):
    """Valid, but one bit on every other carrier at most."""
    bits = np.minimum(equal_shares(problem), 1)
    bits[::2] = 0
    return bits


def timid(problem):
    """Valid, but it keeps 20 dB in hand, and so loads nothing on a poor channel."""
    return equal_shares(problem, backoff=0.01)


def raises(problem):
    return problem.no_such_field


def raises_value_error(problem):
    return int("not a number")


def exits(problem):
    sys.exit(0)


def overspends(problem):
    return np.ones(len(problem.snr)), np.full(len(problem.snr), problem.power)


def empty(problem):
    return np.zeros(len(problem.snr), int)
